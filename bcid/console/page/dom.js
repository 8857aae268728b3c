// Building the page. Names come from users and devices, so they only ever go in as text.

export const $ = (id) => document.getElementById(id);

export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** Leaves unchanged text alone, so that a screen reader does not repeat it. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function isInWindow(node) {
  const { top, bottom } = node.getBoundingClientRect();
  return bottom > 0 && top < innerHeight;
}

const built = new WeakMap();

/** Give `parent` the children `build(item)`, anew only when `items` change: focus and choices survive. */
export function setChildren(parent, items, build) {
  const key = JSON.stringify(items);
  if (built.get(parent) === key) return;
  built.set(parent, key);
  parent.replaceChildren(...items.flatMap(build));
}

export const percent = (share) => `${Math.round(share * 100)} %`;
export const fileName = (path) => path.split("/").pop();
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1) + (/[.?!]$/.test(text) ? "" : ".");
