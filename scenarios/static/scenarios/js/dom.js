// Builds elements from text, never from HTML, so that a name typed by a user stays a name.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== null && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

export const el = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const readJson = (id) => JSON.parse(document.getElementById(id).textContent);

export const csrfToken = () => JSON.parse(document.body.getAttribute("hx-headers"))["X-CSRFToken"];

const colors = new Map();

/** A colour of the theme by name, such as "good" or "queue". */
export function color(name) {
  if (!colors.has(name)) colors.set(name, getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim());
  return colors.get(name);
}

export const routeColor = (number) => color(`route-${(number - 1) % 10}`);

let tipOwner = null;

export function hideTip() {
  document.querySelector(".tip")?.remove();
  tipOwner = null;
}

/** After a scroll, a tip stays only with the focus or the pointer. Reaching a node by keyboard often scrolls. */
export function reviewTip() {
  if (tipOwner?.node.matches(":focus-visible")) tipOwner.showBeside();
  else if (!tipOwner?.node.matches(":hover")) hideTip();
}

/** Shows a title and further lines beside a point of the window. */
export function showTip(x, y, title, lines = []) {
  hideTip();
  const tip = el("div", { class: "tip", role: "status" }, el("strong", {}, title), lines.map((line) => el("div", {}, line)));
  document.body.append(tip);
  tip.style.left = `${Math.max(4, Math.min(x + 12, innerWidth - tip.offsetWidth - 8))}px`;
  tip.style.top = `${y + tip.offsetHeight + 24 > innerHeight ? y - tip.offsetHeight - 10 : y + 14}px`;
}

export function attachTip(node, title, lines) {
  const show = (x, y) => {
    showTip(x, y, title, lines);
    tipOwner = { node, showBeside };
  };
  const showBeside = () => {
    const box = node.getBoundingClientRect();
    show(box.right, box.bottom);
  };
  node.addEventListener("pointerenter", (event) => show(event.clientX, event.clientY));
  node.addEventListener("pointerleave", hideTip);
  node.addEventListener("focus", showBeside);
  node.addEventListener("blur", hideTip);
}
