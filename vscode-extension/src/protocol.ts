// What the server offers beyond the standard protocol. docs/protocol.md describes it.

import { RequestType } from "vscode-languageclient/node";
import type { Location, TextDocumentIdentifier, TextDocumentPositionParams } from "vscode-languageclient/node";
import type { Effects, Proofs, Strategy } from "./panel/messages";

export interface ServerSettings {
  hints: { effects: boolean; escapes: boolean; proofs: boolean };
  proofs: { enabled: boolean };
  pictures: "svg" | "text" | "off";
  strategy: string;
  theme: "light" | "dark";
}

export interface Heap extends Effects, Proofs {
  function: string;
  /** False while an error hides the facts. */
  isKnown: boolean;
  /** True while `witness` and `shape` may yet arrive. */
  isProving: boolean;
  /** What each `data-source` in the pictures stands for. */
  sources: Location[];
}

export interface Program {
  origin: "readme" | "nearby" | "alone";
  description: string;
  files: string[];
  /** What follows `heapsight run`. */
  arguments: string[];
  folder: string;
}

export interface RunnableProgram extends Program {
  /** The file that has `main`, as a path from `folder`. */
  main: string;
}

export const heapRequest = new RequestType<
  TextDocumentPositionParams & { strategies: readonly Strategy[] },
  Heap | null,
  void
>("heapsight/heap");

export const programRequest = new RequestType<{ textDocument: TextDocumentIdentifier }, Program | null, void>(
  "heapsight/program",
);

export const runnableProgramsRequest = new RequestType<{ textDocument: TextDocumentIdentifier }, RunnableProgram[], void>(
  "heapsight/runnablePrograms",
);
