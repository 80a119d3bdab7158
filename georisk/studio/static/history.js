// Earlier runs, and the comparison of two.

import { byId, el, quiet, row } from "../shared/dom.js";
import { count } from "../shared/format.js";
import { language, tr } from "../shared/words.js";
import { ask, showError } from "./server.js";

export const viewerOf = (name) => `results/${encodeURIComponent(name)}/?language=${language}`;
const ticked = () => [...byId("results").querySelectorAll(":checked")].map(({ value }) => encodeURIComponent(value));

export async function showHistory() {
  const { results } = await ask("GET", "results");
  byId("history").hidden = !results.length;
  byId("compare").hidden = results.length < 2;
  byId("results").replaceChildren(
    ...results.map(({ name, title, when, models, key_figures: [first] }) => {
      const tick = el("input", { type: "checkbox", value: name, ariaLabel: `${title}, ${when}`, hidden: results.length < 2 });
      return el("li", {}, tick, el("div", {}, el("a", { href: viewerOf(name) }, title), quiet([when, models, first && `${first.label}: ${first.figure}`].filter(Boolean).join(" · "))));
    }),
  );
}

async function compare() {
  const { runs, changed, moved, first } = await ask("GET", `comparison/${ticked().reverse().join("/")}`);
  const head = (title) => row("th", [title, ...[tr("Before"), tr("After")].map((when, at) => [when, quiet(`${runs[at].when} · ${runs[at].models}`)])]);
  const labels = new Set(runs.flatMap((run) => run.key_figures.map(({ label }) => label)));
  const cell = (found) => (found ? [found.figure, quiet(found.range)] : "–");
  const figures = [...labels].map((label) => row("td", [label, ...runs.map((run) => cell(run.key_figures.find((found) => found.label === label)))]));
  const place = ([rank, words]) => [rank ? tr("no. {rank}", { rank: count(rank) }) : "–", quiet(words)];
  byId("comparison").replaceChildren(
    el("table", {}, head(tr("Totals")), figures),
    el("p", {}, tr("Rows that changed: {changed}. Others that moved in rank: {moved}.", { changed: count(changed), moved: count(moved) })),
    first.length ? el("table", {}, head(tr("Building")), first.map(({ id, before, after }) => row("td", [id, place(before), place(after)]))) : "",
  );
}

byId("results").onchange = () => (byId("compare").disabled = ticked().length !== 2);
byId("compare").onclick = () => (showError("history", ""), compare().catch(({ message }) => showError("history", message)));
