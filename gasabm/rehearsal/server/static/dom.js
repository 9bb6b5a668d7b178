// Pages are built from elements and text nodes alone, so a name or a message can never become markup.

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export const h = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (label, onclick, attributes = {}) => h("button", { type: "button", onclick, ...attributes }, label);

export const byId = (id) => document.getElementById(id);

/** Shows these children, and keeps the elements that are there. So a running clock costs nobody a click or the focus. */
export function show(parent, ...children) {
  const wanted = present(children).map((child) => (child instanceof Node ? child : new Text(child)));
  const keyed = new Map([...parent.children].map((child) => [keyOf(child), child]));
  wanted.forEach((next, k) => {
    const there = parent.childNodes[k];
    const kept = keyOf(next) ? keyed.get(keyOf(next)) : there;
    if (kept?.nodeName !== next.nodeName || keyOf(kept) !== keyOf(next)) {
      parent.insertBefore(next, there ?? null);
      return;
    }
    if (kept !== there) parent.insertBefore(kept, there);
    update(kept, next);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

const keyOf = (node) => node.getAttribute?.("data-key") ?? null;

function update(kept, next) {
  if (kept instanceof Text) {
    if (kept.data !== next.data) kept.data = next.data;
    return;
  }
  for (const { name } of [...kept.attributes]) {
    if (!next.hasAttribute(name) && name !== "open") kept.removeAttribute(name);
  }
  for (const { name, value } of next.attributes) {
    if (kept.getAttribute(name) !== value) kept.setAttribute(name, value);
  }
  Object.assign(kept, { onclick: next.onclick, onchange: next.onchange });
  if (kept.type === "checkbox") kept.checked = next.checked;
  show(kept, [...next.childNodes]);
}

export const figure = (value) => value.toLocaleString("en", Math.abs(value) < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
