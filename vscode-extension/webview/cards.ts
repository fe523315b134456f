// One card for each strategy: its verdict, facts and picture.

import type { Effects, Picture, Strategy } from "../src/panel/messages";
import { element, sentence } from "./dom";
import { figureOf } from "./drawing";
import { notationKey } from "./notation";

const DESCRIPTIONS: Record<Strategy, string> = {
  default: "The one that hints and hovers use.",
  wsr: "Forgets if a callee reads before it writes.",
  faa: "Keeps one order for a callee's steps.",
  dsa: "Merges all that one pointer may reach.",
  apa: "Names objects by paths of up to 3 fields.",
};

export function cards(effects: Effects): HTMLElement[] {
  const { pictures } = effects;
  const [first] = pictures;
  if (first === undefined) {
    return [element("p", "notice", "An error hides what this function does. Fix it to see the picture.")];
  }
  const isComparing = pictures.length > 1;
  const all = pictures.map((picture) => (isComparing ? comparedCard(picture, first) : singleCard(picture, effects)));
  const parts = [element("div", isComparing ? "cards compared" : "cards", ...all)];
  if (isComparing) {
    const explanation = "Each strategy lists all that may happen. A coarser one also lists things that cannot. ";
    const key = [element("span", "differs", "Marked"), " facts differ from the default's."];
    parts.unshift(element("p", "tip", explanation, ...key), overview(pictures, first));
  }
  parts.push(...notationKey(pictures.flatMap((picture) => picture.facts)));
  return parts;
}

/** Large pictures do not fit on one screen, so this says first which are worth a look. */
function overview(pictures: Picture[], standard: Picture): HTMLElement {
  const rows = pictures.map((picture) => {
    const cells = [element("code", "", picture.strategy), verdict(picture), likeness(picture, standard)];
    return element("tr", "", ...cells.map((cell) => element("td", "", cell)));
  });
  return element("table", "overview", ...rows);
}

function likeness(picture: Picture, standard: Picture): HTMLElement | string {
  if (picture === standard) {
    return "";
  }
  if (picture.facts.join() !== standard.facts.join()) {
    return element("span", "differs", "other facts");
  }
  return picture.text === standard.text ? "the same facts and picture" : "the same facts, with another picture";
}

/** The plain facts come first, then the two kinds of picture, and the exact expressions last. */
function singleCard(picture: Picture, { example, isExampleFirst }: Effects): HTMLElement {
  const only = (isExact: boolean): HTMLElement =>
    facts({ ...picture, facts: picture.facts.filter((fact) => fact.startsWith("Exactly: ") === isExact) }, picture);
  const graph = element("div", "graph", ...figure(picture));
  if (picture.svg !== "") {
    graph.append(element("p", "tip jump", "Click a box of this picture to go to its code, or use Tab and Enter."));
  }
  if (example.length === 0) {
    return element("section", "card", verdict(picture), only(false), graph, only(true));
  }
  graph.prepend(element("h3", "", "All that a call may do"));
  const figures = example.map(({ svg, text }) => element("div", "case", figureOf(svg, text)));
  const call = element("div", "example", element("h3", "", "One example"), element("div", "figures", ...figures));
  const drawings = isExampleFirst ? [call, graph] : [graph, call];
  return element("section", "card", verdict(picture), only(false), ...drawings, only(true));
}

/** The pictures come first here, so that those of one row line up. */
function comparedCard(picture: Picture, standard: Picture): HTMLElement {
  const title = element("div", "title", element("h2", "", picture.strategy), verdict(picture));
  const description = element("p", "tip", DESCRIPTIONS[picture.strategy]);
  return element("section", "card", title, description, ...figure(picture), facts(picture, standard));
}

function verdict({ verdict: text }: Picture): HTMLElement {
  const badge = element("span", "verdict", text);
  badge.dataset.verdict = text;
  return badge;
}

function facts(picture: Picture, standard: Picture): HTMLElement {
  const items = picture.facts.map((fact) => element("li", standard.facts.includes(fact) ? "" : "differs", ...sentence(fact)));
  return element("ul", "facts", ...items);
}

function figure({ svg, text, verdict: purity }: Picture): HTMLElement[] {
  if (svg === "") {
    return purity === "unknown" ? [] : [element("p", "tip", "It touches no memory that its caller can see, so there is nothing to draw.")];
  }
  return [figureOf(svg, text)];
}
