// A key to the signs in access paths, which are not C0.

import { element, sentence } from "./dom";

const SIGNS = [
  { sign: ")*", meaning: "`(…)*` is any number of these steps, even none." },
  { sign: ")+", meaning: "`(…)+` is one or more of these steps." },
  { sign: ")?", meaning: "`(…)?` is this step, or none." },
  { sign: "|", meaning: "`|` means “or”." },
  { sign: "[..]", meaning: "`[..]` is any element of the array." },
];

/** Explains only the signs that the facts use. */
export function notationKey(facts: string[]): HTMLElement[] {
  const used = SIGNS.filter(({ sign }) => facts.some((fact) => fact.includes(sign)));
  return used.length === 0 ? [] : [element("p", "tip", ...sentence(used.map(({ meaning }) => meaning).join(" ")))];
}
