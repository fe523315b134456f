// The server's SVG, made part of the page.

import { element } from "./dom";

const SHAPES = new Set("svg g rect circle ellipse line polyline polygon path text tspan title".split(" "));
const ACTIVE_ATTRIBUTE = /^(on|style$)|href$/i;

/** `text` is the same picture, for a screen reader. */
export function figureOf(svg: string, text: string): HTMLElement {
  return element("figure", "", drawing(svg, text) ?? element("pre", "", text));
}

/** Gives `undefined` if the text is no SVG image. */
function drawing(svg: string, description: string): SVGSVGElement | undefined {
  const image: Element = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  if (!(image instanceof SVGSVGElement) || image.querySelector("parsererror")) {
    return undefined;
  }
  keepOnlyShapes(image);
  image.setAttribute("role", "group");
  image.setAttribute("aria-label", description);
  for (const link of image.querySelectorAll("[data-source]")) {
    const labels = [...link.querySelectorAll("text")].map((label) => label.textContent);
    link.setAttribute("tabindex", "0");
    link.setAttribute("role", "link");
    link.setAttribute("aria-label", `Go to the code for ${labels.join(" ") || "this arrow"}`);
  }
  const width = Number(image.getAttribute("width"));
  const adopted = document.adoptNode(image);
  adopted.style.setProperty("--natural-width", `${String(width)}px`);
  return adopted;
}

/** The server escapes a user's text, and the page's policy stops scripts. This is a third fence. */
function keepOnlyShapes(image: SVGSVGElement): void {
  for (const part of [image, ...image.querySelectorAll("*")]) {
    if (!(part instanceof SVGElement && SHAPES.has(part.localName))) {
      part.remove();
    }
    for (const name of part.getAttributeNames().filter((it) => ACTIVE_ATTRIBUTE.test(it))) {
      part.removeAttribute(name);
    }
  }
}
