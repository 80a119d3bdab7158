// Everything from the result enters the page through these, as text and never as markup.

import { language } from "./words.js";

export const byId = (id) => document.getElementById(id);

export function el(tag, properties = {}, ...children) {
  const { style, ...rest } = properties;
  const node = Object.assign(document.createElement(tag), rest);
  Object.assign(node.style, style);
  node.append(...children.flat().filter(Boolean));
  return node;
}

export function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat());
  return node;
}

export const quiet = (text, tag = "span") => el(tag, { className: "quiet" }, text);
export const swatch = (background) => el("span", { className: "swatch", style: { background } });
export const terms = (pairs) => pairs.filter(Boolean).flatMap(([name, value]) => [el("dt", {}, name), el("dd", {}, value)]);
export const row = (tag, cells, properties = {}) => el("tr", properties, cells.map((cell) => el(tag, {}, cell)));

export const keyFigures = (figures) =>
  figures.map(({ label, figure, range }) => el("div", {}, el("dt", {}, label), el("dd", {}, figure), el("dd", { className: "quiet" }, range)));
export const option = (value, label, selected = false) => el("option", { value, selected }, label);

export function choice(label, note, figure, onclick, rank = "") {
  const text = el("span", {}, label, note && quiet(note));
  return el("li", {}, el("button", { type: "button", onclick }, rank && el("span", { className: "rank" }, `${rank}.`), text, el("span", {}, figure)));
}

export async function get(path, parameters = {}) {
  const response = await fetch(new URL(`api/v1/${path}?${new URLSearchParams({ ...parameters, language })}`, location.origin + location.pathname));
  const body = await response.json();
  if (!response.ok) throw new Error(body.description);
  return body;
}
