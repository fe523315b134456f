// What the proofs say of the place at the cursor: a failing input, and a pointer's shape.

import type { Figure, Proofs, Shape, Witness } from "../src/panel/messages";
import { element, sentence } from "./dom";
import { figureOf } from "./drawing";

export function proofSections({ witness, shape }: Proofs): HTMLElement[] {
  const sections = [...(witness ? [witnessSection(witness)] : []), ...(shape ? [shapeSection(shape)] : [])];
  // It heads the summary, which follows.
  return sections.length === 0 ? [] : [...sections, element("h2", "", "What the whole function does")];
}

function witnessSection({ function: name, message, figures, program }: Witness): HTMLElement {
  const code = element("details", "", element("summary", "", "The same input as C0"), element("pre", "", program));
  return element(
    "section",
    "proof witness",
    element("h2", "", "How ", element("code", "", name), " fails"),
    element("p", "", ...sentence(message)),
    element("div", "figures", ...figures.map((figure) => captioned(figure, []))),
    ...(program === "" ? [] : [code]),
  );
}

function shapeSection({ variable, facts, assumes, cases, omittedCases, key }: Shape): HTMLElement {
  const total = cases.length + omittedCases;
  const number = (index: number): HTMLElement[] =>
    total > 1 ? [element("strong", "", `Case ${String(index + 1)} of ${String(total)}`)] : [];
  const tips = [...key];
  if (omittedCases > 0) {
    tips.unshift(omittedCases === 1 ? "One more case is not drawn." : `${String(omittedCases)} more cases are not drawn.`);
  }
  return element(
    "section",
    "proof shape",
    element("h2", "", "The shape of ", element("code", "", variable)),
    element("p", "", ...sentence(facts.join(" "))),
    ...assumes.map((assumption) => element("p", "tip", ...sentence(assumption))),
    element("div", "figures", ...cases.map((figure, index) => captioned(figure, number(index)))),
    element("p", "tip", ...sentence(tips.join(" "))),
  );
}

function captioned({ svg, text }: Figure, caption: HTMLElement[]): HTMLElement {
  return element("div", "case", ...caption, figureOf(svg, text));
}
