// Ties the page together. Each control changes the state, and the page is then drawn from that.

import { byId, choice, el, get, option } from "./dom.js";
import { showCurves } from "./events.js";
import { showFigures, showLegend, showPath, showRanked, showSummary } from "./lists.js";
import * as drawn from "./map.js";
import { buildingPanel, cellPanel, othersHere, placePanel } from "./panel.js";
import { setUpBudget, showBudget } from "./plan.js";
import { regionAt, showOutlines } from "./regions.js";
import { changeState, readState, state } from "./state.js";
import { showRegionTable } from "./table.js";
import { tr } from "./words.js";

const { map } = drawn, FILTERS = ["kind", "storeys", "use"];
const say = (text) => (byId("message").textContent = text);
window.addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  say(event.reason.message);
});

const [summary, options, stored] = await Promise.all(["summary", "view/options", "layers"].map((path) => get(path)));
const regionName = (name) => (name === "unassigned" ? tr("In no region") : name);
let view = null, hasPlan = false, opener = null, latestView = 0, latestChoice = 0;

function layerAndView() {
  const holds = ({ id }) => id === state.layer;
  const layer = options.layers.find(({ views }) => views.some(holds)) ?? options.layers.find((layer) => layer.has_results) ?? options.layers[0];
  return [layer, layer.views.find(holds) ?? layer.views[0]];
}

const isByRegion = () => options.has_outlines && (state["by-region"] ? state["by-region"] === "on" : options.opens_on_regions);

async function draw() {
  const mine = ++latestView, [layer, shownAs] = layerAndView(), byRegion = isByRegion(), when = hasPlan && (state.when || "work");
  const narrowed = Object.fromEntries([...FILTERS.map((name) => [name, state[name]]), ["after", when === "after" && state.budget]].filter(([, value]) => value));
  const asked = { layer: shownAs.id, region: state.region, ...narrowed };
  showControls(layer, shownAs, byRegion, when);
  const found = await get("view", { ...asked, places: !byRegion });
  if (mine !== latestView) return;
  view = found;
  const chosen = FILTERS.filter((name) => state[name]).map((name) => `${byId(name).labels[0].firstChild.data.trim()}: ${byId(name).selectedOptions[0]?.text ?? state[name]}`);
  showFigures(view, [...chosen, ...(narrowed.after ? [tr("After the plan")] : [])]);
  showPath(view.path, regionName, openRegion);
  showLegend(layer.name, shownAs.units, (byRegion ? view.by_region : (view.by_place ?? view)).legend);
  showRegions();
  if (options.has_outlines) showOutlines(view.by_region, { run: summary.run, filled: byRegion, chosen: state.region, overBase: Boolean(state.basemap), bounds: drawn.boundsOf(summary.bounds) });
  const isStored = shownAs.id === layer.id && !Object.keys(narrowed).length, run = summary.run;
  const tiles = isStored ? `tiles/${layer.id}/{z}/{x}/{y}.png?run=${run}` : `api/v1/view/{z}/{x}/{y}.png?${new URLSearchParams({ ...asked, run })}`;
  drawn.showTiles(!byRegion && !view.by_place && tiles);
  drawn.showPlaces(view.by_place?.places ?? []);
  drawn.showPlan(when === "work" && new URLSearchParams({ budget: state.budget, region: state.region, run }));
  drawn.showBase(state.basemap);
}

function showControls(layer, shownAs, byRegion, when) {
  for (const radio of byId("layers").elements) radio.checked = radio.value === layer.id;
  for (const radio of byId("when").elements) radio.checked = radio.value === when;
  byId("when").hidden = !when;
  byId("shown-as").replaceChildren(...layer.views.map(({ id, units }) => option(id, units, id === shownAs.id)));
  byId("shown-as").hidden = layer.views.length < 2;
  byId("by-region").checked = byRegion;
  byId("basemap").checked = Boolean(state.basemap);
  for (const name of FILTERS) byId(name).value = state[name];
}

function showRegions() {
  const sort = (order) => (changeState({ order: String(order) }), showRegions());
  const order = Number(state.order), { rows } = view.by_region;
  showRegionTable(view.by_region, [1, 2, 3, 4].includes(Math.abs(order)) ? order : -3, { open: openRegion, sort });
  const names = new Set([...view.path, ...rows.map(({ region }) => region).sort((one, other) => one.localeCompare(other))]);
  byId("region").replaceChildren(option("", tr("All")), ...[...names].map((name) => option(name, regionName(name), name === state.region)));
  byId("region").parentNode.hidden = names.size < 2;
}

const change = (changes) => (changeState(changes), say(""), draw());
const showList = (more = false) => showRanked(summary.rankings, state.region, openBuilding, more);

// All that depends on the region or the budget.
async function drawAll() {
  hasPlan = false;
  const planned = showBudget(state.budget, state.region, moveSlider).then((found) => (hasPlan = found) && draw());
  await Promise.all([draw(), showList(), planned, summary.has_curves && showCurves(summary.currency, state.region)]);
}

function frame(animate) {
  drawn.flyTo(drawn.boundsOf(view?.bounds ?? summary.assessed_bounds), 17, animate);
}

// Below the finest regions are the buildings.
async function openRegion(region) {
  const holdsOthers = region ? (await get("region", { name: region })).holds_others : null;
  changeState({ region, "by-region": holdsOthers == null ? "" : holdsOthers ? "on" : "off" });
  closePanel(false);
  await drawAll();
  frame();
}

function openPanel(content, building = "", geometry = null) {
  if (!byId("panel").contains(document.activeElement)) opener = document.activeElement;
  byId("panel-body").replaceChildren(...content.filter(Boolean));
  Object.assign(byId("panel"), { hidden: false, scrollTop: 0 }).focus();
  choose(building, geometry);
}

function closePanel(refocus = true) {
  if (refocus && !byId("panel").hidden) opener?.focus();
  byId("panel").hidden = true;
  choose("", null);
}

function choose(building, geometry) {
  latestChoice += 1;
  drawn.mark(geometry);
  map.invalidateSize({ pan: true });
  say("");
  changeState({ building });
}

function showBuilding(building, others = []) {
  openPanel([...buildingPanel(building, summary), ...othersHere(others, (id) => openBuilding(id, false))], building.id, building.geometry);
}

async function openBuilding(id, fly = true) {
  const mine = ++latestChoice, building = await get("building", { id });
  if (mine !== latestChoice) return;
  showBuilding(building);
  if (!fly || !building.geometry) return;
  drawn.flyTo(L.geoJSON(building.geometry).getBounds(), building.count !== 1 ? 11 : 18);
  if (isByRegion()) await change({ "by-region": "off" });
}

async function inspect(clicked) {
  if (isByRegion()) return regionAt(clicked) && openRegion(regionAt(clicked));
  const mine = ++latestChoice, point = view.by_place ? drawn.placeAt(clicked) : clicked.wrap();
  if (!point) return closePanel();
  const zoom = view.by_place ? 22 : Math.round(map.getZoom()), isNear = zoom >= drawn.FOOTPRINTS_FROM_ZOOM;
  const { building, ids, cell, place } = await get("point", { lon: point.lng, lat: point.lat, zoom });
  if (mine !== latestChoice) return;
  if (view.by_place && place) openPanel(placePanel(place, (id) => openBuilding(id, false)), "", building.geometry);
  else if (isNear && building) showBuilding(building, place?.rows.filter(({ id }) => id !== ids[0]) ?? []);
  else if (!isNear && cell) openPanel(cellPanel(cell, stored.layers));
  else closePanel();
}

async function search(event) {
  event.preventDefault();
  const text = byId("query").value.trim(), { buildings, regions, named } = await get("search", { q: text });
  const found = [
    ...buildings.map((id) => [tr("Building {id}", { id }), "", () => openBuilding(id)]),
    ...regions.slice(0, 10).map((name) => [regionName(name), tr("Region"), () => openRegion(name)]),
    ...named.map(({ id, title, class_in_words }) => [title, class_in_words, () => openBuilding(id)]),
  ];
  byId("found").replaceChildren(...(found.length > 1 ? found.map(([label, note, open]) => choice(label, note, "›", open)) : []));
  if (found.length) await found[0][2]();
  else say(tr("No building or region is called “{text}”.", { text }));
}

async function restore() {
  readState();
  const [lat, lon, zoom] = state.at.split("/").map(parseFloat), isPlaced = [lat, lon, zoom].every(Number.isFinite), { building } = state;
  if (isPlaced) map.setView([lat, lon], zoom, { animate: false });
  else frame(false);
  if (state.region) await get("region", { name: state.region }).catch(() => changeState({ region: "" }));
  byId("budget").value = state.budget;
  byId("filters").open ||= FILTERS.some((name) => state[name]);
  await drawAll();
  if (!isPlaced) frame(false);
  if (building) await openBuilding(building, !isPlaced);
  else closePanel();
}

// A new run makes everything on the page stale at once.
async function reloadIfReplaced() {
  const { run } = await get("summary");
  if (run !== summary.run) location.reload();
}

const moveSlider = setUpBudget(summary, () => (changeState({ budget: byId("budget").value.trim() }), drawAll()));
showSummary(summary);
byId("layers").append(
  ...options.layers.map(({ id, name }) => el("label", {}, el("input", { type: "radio", name: "layer", value: id, onchange: () => change({ layer: id }) }), name)),
);
for (const name of FILTERS) {
  const choices = options.choices[name] ?? [];
  byId(name).append(...choices.map(({ value, label }) => option(value, label)));
  byId(name).parentNode.hidden = choices.length < 2;
  byId(name).onchange = ({ target }) => change({ [name]: target.value });
}
byId("planning").hidden = false;
byId("curves").hidden = byId("worst").hidden = !summary.has_curves;
byId("by-region-switch").hidden = !options.has_outlines;
byId("basemap-switch").hidden = !document.body.dataset.basemap;

byId("shown-as").onchange = ({ target }) => change({ layer: target.value });
byId("when").onchange = ({ target }) => change({ when: target.value });
byId("by-region").onchange = ({ target }) => change({ "by-region": target.checked ? "on" : "off" });
byId("basemap").onchange = ({ target }) => change({ basemap: target.checked ? "on" : "" });
byId("region").onchange = ({ target }) => openRegion(target.value);
byId("rank-by").onchange = () => showList();
byId("more").onclick = () => showList(true);
byId("search").onsubmit = search;
byId("close").onclick = closePanel;
document.addEventListener("keydown", ({ key }) => key === "Escape" && closePanel());
map.getContainer().addEventListener("keydown", ({ key, target }) => key === "Enter" && target === map.getContainer() && inspect(map.getCenter()));
map.on("click", ({ latlng }) => inspect(latlng));
new ResizeObserver(() => map.invalidateSize()).observe(byId("map"));
window.addEventListener("hashchange", restore);
setInterval(() => document.hidden || reloadIfReplaced(), 30_000);

const rememberPlace = () => changeState({ at: [map.getCenter().lat.toFixed(6), map.getCenter().lng.toFixed(6), +map.getZoom().toFixed(2)].join("/") });
await restore().finally(() => (rememberPlace(), map.on("moveend", rememberPlace)));
document.body.dataset.ready = "yes";
