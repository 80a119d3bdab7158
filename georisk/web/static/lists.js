// The side bar's text: warnings, totals, the legend and the ranked lists.

import { byId, choice, el, get, quiet, swatch, terms } from "./dom.js";
import { count, figure, onLayer, percent } from "./format.js";

const PAGE = 10;
const items = (texts) => texts.map((text) => el("li", {}, text));

export function showSummary(summary) {
  document.title = byId("title").textContent = summary.title;
  Object.assign(byId("caveat"), { textContent: summary.caveat, hidden: !summary.caveat });
  byId("attribution").textContent = summary.attribution;
  byId("totals").replaceChildren(...terms(summary.headlines));
  byId("warnings").replaceChildren(...items([...summary.warnings, summary.ranges_cover, summary.track_record].filter(Boolean)));
  const assumed = summary.assumptions.map(({ share, text }) => `${percent(share)} of rows. ${text}`);
  byId("assumptions").replaceChildren(...items([...summary.limits, ...assumed]));
  byId("rank-by").replaceChildren(...summary.rankings.map(({ by, label }) => el("option", { value: by }, label)));
  byId("assumed").open = !summary.warnings.length;
}

export function showLegend(layer) {
  byId("scale").replaceChildren(
    el("div", {}, el("strong", {}, layer.name), quiet(layer.units)),
    el("ul", {}, layer.classes.map(({ colour, label }) => el("li", {}, swatch(colour), label))),
  );
}

export function showRegions(regions, layer, open) {
  const value = (region) => region[layer.property] ?? -1;
  const worstFirst = regions.toSorted((one, other) => value(other) - value(one)).slice(0, 200);
  byId("region-list").replaceChildren(
    ...worstFirst.map((region) =>
      choice(region.region, `${count(region.buildings)} buildings`, onLayer(layer, region[layer.property]), () => open(region.region)),
    ),
  );
}

let latestList = 0;

export async function showRanked(rankings, open, more = false) {
  const list = byId("ranked-list"), by = byId("rank-by").value, mine = ++latestList;
  const offset = more ? list.children.length : 0;
  const { total, buildings } = await get("priorities", { by, region: byId("rank-region").value, limit: PAGE, offset });
  if (mine !== latestList) return;
  const entries = buildings.map((building) => {
    const note = [building.region, building.class_in_words, by === "priority" && building.retrofit].filter(Boolean).join(" · ");
    const value = figure(building[rankings.find((ranking) => ranking.by === by).figure], 2).replace("not known", "›");
    return choice(`${count(building[`${by}_rank`])}. Building ${building.id}`, note, value, () => open(building.id));
  });
  if (more) list.append(...entries);
  else list.replaceChildren(...(total ? entries : [quiet("No building here has this rank.", "li")]));
  byId("more").hidden = offset + PAGE >= total;
}
