// Building elements, and bringing the page up to date without losing focus. Text only ever goes in as text.

const SVG_TAGS = new Set(["svg", "g", "path", "circle", "rect", "line", "text"]);
const HANDLERS = ["onclick", "onchange", "oninput", "onsubmit"];

const nodesOf = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** h("p.muted", {title: "…"}, "text", child, [more]); the attributes may be left out. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag || "div");
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (HANDLERS.includes(name)) element[name] = value;
    // The content security policy refuses a style attribute, but allows the same through the object model.
    else if (name === "style") Object.assign(element.style, value);
    else if (name.startsWith("aria-") && value != null) element.setAttribute(name, value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  if (classes.length) element.classList.add(...classes.filter(Boolean));
  element.append(...nodesOf(rest));
  return element;
}

/** Makes these very nodes the parent's children. As in `h`, they may be in lists, and what is false is left out. */
export const setChildren = (parent, ...children) => parent.replaceChildren(...nodesOf(children));

/** Makes these the parent's children, keeping the elements that are already there where it can. */
export function update(parent, ...children) {
  const wanted = nodesOf(children).map((child) => (child instanceof Node ? child : new Text(child)));
  wanted.forEach((next, index) => {
    const present = parent.childNodes[index];
    if (!present) parent.append(next);
    else if (present.nodeName !== next.nodeName || present.dataset?.key !== next.dataset?.key)
      present.replaceWith(next);
    else if (next instanceof Text) present.data === next.data || (present.data = next.data);
    else patch(present, next);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function patch(present, next) {
  for (const name of present.getAttributeNames()) {
    if (!next.hasAttribute(name) && name !== "open") present.removeAttribute(name);
  }
  for (const { name, value } of next.attributes) {
    if (name === "open" || present.getAttribute(name) === value) continue;
    if (name === "style") present.style.cssText = next.style.cssText;
    else present.setAttribute(name, value);
  }
  for (const name of HANDLERS) present[name] = next[name];
  update(present, [...next.childNodes]);
}

/** A user's name for something. It may run right to left, and must not take its neighbours with it. */
export const named = (text) => h("bdi", text);

export const section = (title, ...children) => h("section", h("h2", title), children);

/** Rows of label and value. */
export const facts = (rows) =>
  h(
    "dl.facts",
    rows.filter(Boolean).map(([label, value]) => h("div", h("dt", label), h("dd", value))),
  );

/** Buttons of which one is chosen. */
export const choices = (label, options, chosen, choose) =>
  h(
    ".choices",
    { role: "group", "aria-label": label },
    options.map(([value, text]) =>
      h("button", { type: "button", "aria-pressed": value === chosen, onclick: () => choose(value) }, text),
    ),
  );

let toastTimer;
export function toast(text) {
  const element = document.getElementById("toast");
  element.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.textContent = ""), 6000);
}
