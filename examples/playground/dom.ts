/// <reference lib="dom" />

export function byId<T extends HTMLElement = HTMLInputElement>(id: string): T {
  return document.getElementById(id) as T;
}

/** Makes an element. A string among its children is text, never markup. */
export function element(
  tag: string,
  className: string,
  ...children: (Node | string)[]
): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** Lists warnings and an error, in place of those that were there. */
export function showMessages(
  id: string,
  warnings: string[],
  error?: string,
): void {
  byId(id).replaceChildren(
    ...error ? [element("p", "error", error)] : [],
    ...warnings.map((warning) => element("p", "warning", warning)),
  );
}
