// Elements are built from nodes and never from markup, so users' text stays text.

export const $ = (selector, within = document) => within.querySelector(selector);

export function element(tag, attributes = {}, ...children) {
  const isSvg = ["svg", "rect", "polyline", "title"].includes(tag);
  const made = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) made.setAttribute(name, value === true ? "" : value);
  }
  return fill(made, ...children);
}

/** Replace an element's children. Lists are flattened, and what is false or absent is left out. */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat(Infinity).filter(child => child !== false && child != null));
  return parent;
}

export const quiet = (...children) => element("p", {class: "quiet"}, ...children);
export const classes = (...names) => names.filter(Boolean).join(" ");

/** On a phone each row becomes a card, and its cells show their `data-label`. */
export function table(header, rows) {
  const cells = row => row.map((cell, n) => element("td", {"data-label": header[n]}, cell));
  return element(
    "table", {},
    element("thead", {}, element("tr", {}, header.map(name => element("th", {}, name)))),
    element("tbody", {}, rows.map(row => element("tr", {}, cells(row)))),
  );
}

/** Say something briefly, on the screen and to a screen reader. An empty text takes it away. */
export function say(text) {
  clearTimeout(say.timer);
  $("#said").textContent = text;
  say.timer = setTimeout(() => fill($("#said")), 6000);
}
