/** Strings among the children become text nodes, so nothing is ever read as HTML. */
export function element(tag: keyof HTMLElementTagNameMap, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** Sets what is between backticks as code. */
export function sentence(text: string): (Node | string)[] {
  return text.split("`").map((piece, index) => (index % 2 === 0 ? piece : element("code", "", piece)));
}
