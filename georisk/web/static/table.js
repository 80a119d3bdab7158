// The table of regions, which sorts by any of its columns.

import { byId, el, swatch } from "./dom.js";
import { language, tr } from "./words.js";

const PAGE = 12;

// `order` is a column's number from 1, and is negative to put the largest first.
export function showRegionTable({ columns, rows }, order, { open, sort }, most = PAGE) {
  const column = Math.abs(order) - 1, table = byId("region-table");
  const value = (row) => row.cells[column - 1][0] ?? -1;
  const compare = (one, other) => (column ? value(one) - value(other) : one.label.localeCompare(other.label, language));
  const head = [tr("Region"), ...columns].map((title, at) => {
    const next = at === column ? -order : at ? -at - 1 : 1, ariaSort = at !== column ? null : order > 0 ? "ascending" : "descending";
    return el("th", { scope: "col", ariaSort }, el("button", { type: "button", onclick: () => sort(next) }, title));
  });
  const lines = rows.toSorted((one, other) => Math.sign(order) * compare(one, other)).slice(0, most).map((row) => {
    const name = el("th", { scope: "row" }, el("button", { type: "button", onclick: () => open(row.region) }, swatch(row.colour), row.label));
    return el("tr", {}, name, row.cells.map(([, words]) => el("td", {}, words)));
  });
  const focused = [...table.querySelectorAll("button")].indexOf(document.activeElement);
  table.replaceChildren(el("thead", {}, el("tr", {}, head)), el("tbody", {}, lines));
  // The keyboard stays on a heading, and after going down a level it starts at the first region.
  if (focused >= 0) table.querySelectorAll("button")[Math.min(focused, head.length)]?.focus({ preventScroll: true });
  byId("regions").hidden = rows.length < 2;
  byId("more-regions").hidden = rows.length <= most;
  byId("more-regions").onclick = () => showRegionTable({ columns, rows }, order, { open, sort }, most + 100);
}
