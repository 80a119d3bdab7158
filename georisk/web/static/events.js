// The exceedance curves of a result of events, and its worst earthquakes.

import { exceedanceChart } from "./charts.js";
import { byId, choice, el, get, row } from "./dom.js";
import { count, figure, money } from "./format.js";
import { flyTo, showEvents } from "./map.js";
import { localFigure, tr } from "./words.js";

const TITLES = { loss: tr("Loss"), deaths: tr("Deaths"), collapses: tr("Collapses") };
let latest = 0;

export async function showCurves(currency, region) {
  const mine = ++latest, { curves, worst_events, intervals_cover } = await get("curves", { region });
  if (mine !== latest) return;
  const shown = (quantity, value) => (quantity === "loss" ? money(value, currency, 2) : figure(value, 2));
  const choices = byId("curve-of"), chosen = choices.value, quantities = [...new Set(curves.map(({ quantity }) => quantity))];
  choices.replaceChildren(...quantities.map((value) => el("option", { value, selected: value === chosen }, TITLES[value])));
  choices.onchange = byId("curve-kind").onchange = () => {
    const points = curves.filter(({ quantity, kind }) => quantity === choices.value && kind === byId("curve-kind").value);
    const show = (value) => shown(choices.value, value), planned = points[0]?.value_after != null;
    const head = row("th", [tr("Return period (years)"), TITLES[choices.value], tr("Sampling interval"), ...(planned ? [tr("After the plan")] : [])]);
    const rows = points.map((point) =>
      row("td", [count(point.return_period), show(point.value), `${show(point.low)} – ${show(point.high)}`, ...(planned ? [show(point.value_after)] : [])]),
    );
    byId("curve").replaceChildren(...(points.length ? [exceedanceChart(points, show), el("table", {}, head, rows)] : []));
  };
  choices.onchange();
  byId("intervals-cover").textContent = intervals_cover;
  const harm = (event) => Object.keys(TITLES).map((name) => event[name] != null && shown(name, event[name])).find(Boolean);
  byId("worst-list").replaceChildren(
    ...worst_events.map((event, at) =>
      choice(`${tr("Magnitude")} ${localFigure(event.magnitude.toFixed(1))}`, `${tr("Event")} ${event.event}`, harm(event), () => flyTo(L.latLng(event.lat, event.lon).toBounds(80_000)), at + 1),
    ),
  );
  (byId("worst").ontoggle = () => showEvents(byId("worst").open ? worst_events : []))();
}
