// The "Show Heap" panel, on the page's side.

import type { HeapView, PageMessage, View } from "../src/panel/messages";
import { cards } from "./cards";
import { element } from "./dom";
import { proofSections } from "./proofs";

const AGE_LABELS: Record<HeapView["age"], string> = {
  current: "",
  old: "Old picture: fix the error to update it",
  unknown: "",
};

const editor = acquireVsCodeApi<{ isComparing: boolean }>();
const heading = part("function", HTMLElement);
const age = part("age", HTMLElement);
const compare = part("compare", HTMLInputElement);
const content = part("content", HTMLElement);
const proofs = part("proofs", HTMLElement);
const drawn = new Map<HTMLElement, string>();

function part<T>(id: string, kind: new () => T): T {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) {
    throw new Error(`The page has no #${id}`);
  }
  return found;
}

function send(message: PageMessage): void {
  editor.postMessage(message);
}

function show(view: View): void {
  if (view.kind === "notice") {
    heading.textContent = "";
    age.textContent = "";
    content.className = "";
    draw(proofs, "", () => []);
    draw(content, view.text, () => [element("p", "notice", view.text)]);
    return;
  }
  // An old comparison may outlive the checkbox.
  const effects = compare.checked ? view.effects : { ...view.effects, pictures: view.effects.pictures.slice(0, 1) };
  heading.textContent = view.function;
  age.textContent = AGE_LABELS[view.age];
  content.className = view.age;
  const shown = compare.checked ? { witness: null, shape: null } : view.proofs;
  draw(proofs, JSON.stringify(shown), () => proofSections(shown));
  draw(content, JSON.stringify(effects), () => cards(effects));
}

/** Leaves an unchanged part alone, with its scroll position, focus and selection. */
function draw(part: HTMLElement, key: string, build: () => Node[]): void {
  if (key !== drawn.get(part)) {
    drawn.set(part, key);
    part.replaceChildren(...build());
  }
}

function jump(event: Event): void {
  const link = event.target instanceof Element ? event.target.closest("[data-source]") : null;
  if (link !== null) {
    event.preventDefault();
    send({ kind: "jump", source: Number(link.getAttribute("data-source")) });
  }
}

function askForView(): void {
  editor.setState({ isComparing: compare.checked });
  send({ kind: "show", isComparing: compare.checked });
}

window.addEventListener("message", (event: MessageEvent<View>) => {
  show(event.data);
});
content.addEventListener("click", jump);
content.addEventListener("keydown", (event) => {
  if (event.key === "Enter" || event.key === " ") {
    jump(event);
  }
});
compare.addEventListener("change", askForView);
compare.checked = editor.getState()?.isComparing ?? false;
askForView();
