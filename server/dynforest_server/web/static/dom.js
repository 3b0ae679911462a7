// Small helpers for the page. Text only ever becomes text nodes, so no label can be markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** Leaves equal text alone, so that neither a selection nor a screen reader is disturbed. */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

export function setOutcome(target, text, failed = false) {
  target.className = failed ? "problem" : "hint";
  setText(target, text);
}

/** Replaces the children if their text differs, and keeps the focus at its place among them. */
export function setChildren(target, children) {
  if (children.map((child) => child.textContent).join("") === target.textContent) return;
  const place = [...target.children].findIndex((child) => child.contains(document.activeElement));
  target.replaceChildren(...children);
  children[Math.min(place, children.length - 1)]?.querySelector("button")?.focus();
}

/** A line of a list: something that may be long, and something short on the right. */
export function line(text, aside = "") {
  const main = element("span", "clip", text);
  main.title = text;
  return element("li", "", main, element("span", "hint", aside));
}

/** Shows what is the matter and what to do about it. Without a title, hides the notice. */
export function showNotice(target, title, text, commands) {
  target.hidden = !title;
  if (!title) return;
  const parts = [element("h1", "", title), element("p", "", text)];
  setChildren(target, commands ? [...parts, element("pre", "", commands)] : parts);
}
