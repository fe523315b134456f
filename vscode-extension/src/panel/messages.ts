// What the extension and the panel's page say to each other. Both import this file.

export const STRATEGIES = ["default", "wsr", "faa", "dsa", "apa"] as const;
export type Strategy = (typeof STRATEGIES)[number];

export interface Picture {
  strategy: Strategy;
  verdict: string;
  /** Sentences, with code between backticks. */
  facts: string[];
  /** Empty if the function touches no memory. */
  svg: string;
  text: string;
}

export interface Figure {
  svg: string;
  text: string;
}

export interface Witness {
  function: string;
  message: string;
  figures: Figure[];
  program: string;
}

export interface Shape {
  variable: string;
  facts: string[];
  assumes: string[];
  cases: Figure[];
  omittedCases: number;
  /** Sentences that explain the signs in the pictures. */
  key: string[];
}

/** What holds of the whole function. */
export interface Effects {
  pictures: Picture[];
  /** One call, before and after. It is empty if none was found. */
  example: Figure[];
  isExampleFirst: boolean;
}

/** Of one place in a function. */
export interface Proofs {
  witness: Witness | null;
  shape: Shape | null;
}

export interface HeapView {
  kind: "heap";
  function: string;
  /** `old` pictures date from before an error. `unknown` means that there are none from then. */
  age: "current" | "old" | "unknown";
  effects: Effects;
  proofs: Proofs;
}

export type View = HeapView | { kind: "notice"; text: string };

export type PageMessage =
  /** Sent when the page loads, and when its checkbox changes. */
  | { kind: "show"; isComparing: boolean }
  | { kind: "jump"; source: number };
