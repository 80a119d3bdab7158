// The side bar's text: figures, warnings, the legend and the ranked list.

import { byId, choice, el, get, keyFigures, option, quiet, swatch, terms } from "./dom.js";
import { figure, percent } from "./format.js";
import { grades } from "./panel.js";
import { tr } from "./words.js";

const PAGE = 10;
const items = (texts) => texts.filter(Boolean).map((text) => el("li", {}, text));

export function showSummary(summary) {
  document.title = byId("title").textContent = summary.title;
  // Only one caveat is set off: the run's, if it has one that changes the totals, and else the author's.
  Object.assign(byId("caveat"), { textContent: summary.caveat, hidden: !summary.caveat, className: summary.main_warning ? "quiet" : "caveat" });
  Object.assign(byId("main-warning"), { textContent: summary.main_warning, hidden: !summary.main_warning });
  byId("attribution").textContent = summary.attribution;
  const warnings = summary.warnings.filter((text) => text !== summary.main_warning);
  byId("warnings").replaceChildren(...items([summary.track_record, summary.ranges_cover, ...warnings]));
  if (warnings.length) byId("limits").querySelector("summary").append(quiet(` · ${tr("Warnings")}: ${warnings.length}`));
  const assumed = summary.assumptions.map(({ share, text }) => `${tr("{share} of the rows", { share: percent(share) })}. ${text}`);
  byId("assumptions").replaceChildren(...items([...assumed, ...summary.limits]));
  byId("rank-by").replaceChildren(...summary.rankings.map(({ by, label }) => option(by, label)));
}

export function showFigures(view, narrowings) {
  byId("narrowed").textContent = narrowings.join(" · ");
  byId("key-figures").replaceChildren(...keyFigures(view.key_figures.length ? view.key_figures : view.headlines.map(([label, figure]) => ({ label, figure }))));
  byId("totals").replaceChildren(...terms(view.headlines));
  byId("grades").replaceChildren(...grades(view.totals));
}

export function showPath(path, label, open) {
  const link = (name) => el("button", { type: "button", onclick: () => open(name) }, name ? label(name) : tr("The whole area"));
  byId("path").hidden = !path.length;
  byId("path").replaceChildren(...["", ...path.slice(0, -1)].flatMap((name) => [link(name), " › "]), el("strong", {}, label(path.at(-1))));
}

export function showLegend(name, units, classes) {
  byId("scale").replaceChildren(
    el("div", {}, el("strong", {}, name), " ", quiet(units)),
    el("ul", {}, classes.map(({ colour, label }) => el("li", {}, swatch(colour), label))),
  );
}

let latestList = 0;

export async function showRanked(rankings, region, open, more = false) {
  const list = byId("ranked-list"), by = byId("rank-by").value, mine = ++latestList;
  const offset = more ? list.children.length : 0;
  const { total, buildings, ties } = await get("priorities", { by, region, limit: PAGE, offset });
  if (mine !== latestList) return;
  const entries = buildings.map((building, at) => {
    const note = [building.class_in_words, !building.title.endsWith(building.region) && building.region].filter(Boolean).join(" · ");
    const value = building[rankings.find((ranking) => ranking.by === by).figure];
    return choice(building.title, note, value == null ? "›" : figure(value, 2), () => open(building.id), `${building.tied ? "=" : ""}${offset + at + 1}`);
  });
  if (more) list.append(...entries);
  else list.replaceChildren(...(total ? entries : [quiet(tr("No building here has this rank."), "li")]));
  if (ties || !more) byId("ties").textContent = ties;
  byId("more").hidden = offset + PAGE >= total;
}
