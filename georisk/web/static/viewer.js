// Ties the page together. The view lives in the address, so a link restores it.

import { byId, el, get } from "./dom.js";
import { showCurves } from "./events.js";
import { showLegend, showRanked, showRegions, showSummary } from "./lists.js";
import * as drawn from "./map.js";
import { buildingPanel, cellPanel, othersHere, regionPanel } from "./panel.js";
import { setUpBudget, showBudget } from "./plan.js";

const { map } = drawn;
const say = (text) => (byId("message").textContent = text);
window.addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  say(event.reason.message);
});

const [summary, { layers }, totals, outlines] = await Promise.all(["summary", "layers", "regions", "outlines"].map((path) => get(path)));
const regions = new Map(totals.regions.map((region) => [region.region, region]));
const inUse = totals.regions.filter((region) => region.rows > 0);
const view = { layer: layers[0], chosen: {} };
let opener = null, latestChoice = 0;

function remember() {
  const { lat, lng } = map.getCenter();
  const state = { layer: view.layer.id, at: [lat.toFixed(6), lng.toFixed(6), map.getZoom()].join("/"), ...view.chosen };
  for (const id of ["by-region", "basemap"]) if (byId(id).checked) state[id] = "on";
  if (byId("budget").value) state.budget = byId("budget").value;
  if (byId("rank-region").value) state.within = byId("rank-region").value;
  history.replaceState(null, "", `#${new URLSearchParams(state).toString().replaceAll("%2F", "/")}`);
}

async function restore() {
  const state = new URLSearchParams(location.hash.slice(1));
  const [lat, lon, zoom] = (state.get("at") ?? "").split("/").map(parseFloat);
  const placed = [lat, lon, zoom].every(Number.isFinite);
  view.layer = layers.find((layer) => layer.id === state.get("layer")) ?? layers.find((layer) => summary.totals[layer.property] != null) ?? layers[0];
  for (const id of ["by-region", "basemap"]) byId(id).checked = state.has(id);
  byId("budget").value = state.get("budget") ?? "";
  byId("rank-region").value = regions.get(state.get("within"))?.rows ? state.get("within") : "";
  if (placed) map.setView([lat, lon], zoom, { animate: false });
  else map.fitBounds(drawn.boundsOf(summary.assessed_bounds), { maxZoom: 17, padding: [20, 20], animate: false });
  draw();
  if (state.has("building")) await openBuilding(state.get("building"), !placed);
  else if (regions.has(state.get("region"))) await openRegion(state.get("region"), !placed);
  else closePanel();
  await showLists();
}

function showLists() {
  remember();
  const curves = summary.has_curves && showCurves(summary.currency, byId("rank-region").value);
  return Promise.all([showRanked(summary.rankings, openBuilding), showBudget(summary.run, moveSlider), curves]);
}

function draw() {
  for (const radio of byId("layers").elements) radio.checked = radio.value === view.layer.id;
  drawn.showLayer(view.layer, summary.run, regions, byId("by-region").checked);
  drawn.showBase(byId("basemap").checked);
  showLegend(view.layer);
  showRegions(inUse, view.layer, openRegion);
  remember();
}

function openPanel(content, chosen = {}, geometry = null) {
  if (!byId("panel").contains(document.activeElement)) opener = document.activeElement;
  byId("panel-body").replaceChildren(...content.filter(Boolean));
  Object.assign(byId("panel"), { hidden: false, scrollTop: 0 }).focus();
  choose(chosen, geometry);
}

function closePanel() {
  byId("panel").hidden = true;
  opener?.focus();
  choose({}, null);
}

function choose(chosen, geometry) {
  latestChoice += 1;
  view.chosen = chosen;
  drawn.mark(geometry);
  map.invalidateSize();
  say("");
  remember();
}

function showBuilding(building, others = []) {
  const content = [...buildingPanel(building, summary), ...othersHere(others, (id) => openBuilding(id, false))];
  openPanel(content, { building: building.id }, building.geometry);
}

async function openBuilding(id, fly = true) {
  const mine = ++latestChoice, building = await get("building", { id });
  if (mine !== latestChoice) return;
  showBuilding(building);
  if (!fly || !building.geometry) return;
  byId("by-region").checked = false;
  draw();
  drawn.flyTo(L.geoJSON(building.geometry).getBounds(), building.count > 1 ? 11 : 18);
}

async function openRegion(name, fly = true) {
  const mine = ++latestChoice, region = await get("region", { name }), outline = drawn.outlineOf(name);
  if (mine !== latestChoice) return;
  openPanel(regionPanel(region), { region: name }, outline?.feature.geometry);
  byId("rank-region").value = regions.get(name).rows ? name : "";
  showLists();
  if (fly && outline) drawn.flyTo(outline.getBounds());
}

async function inspect(place) {
  if (byId("by-region").checked) return;
  const mine = ++latestChoice, zoom = Math.round(map.getZoom());
  const { building, ids, cell } = await get("point", { lon: place.wrap().lng, lat: place.lat, zoom });
  if (mine !== latestChoice) return;
  if (zoom >= drawn.FOOTPRINTS_FROM_ZOOM && building) showBuilding(building, ids.slice(1));
  else if (zoom < drawn.FOOTPRINTS_FROM_ZOOM && cell) openPanel(cellPanel(cell, layers));
  else closePanel();
}

async function search(event) {
  event.preventDefault();
  const text = byId("query").value.trim();
  const found = await get("search", { q: text });
  if (found.buildings.length) await openBuilding(text);
  else if (found.regions.length) await openRegion(found.regions[0]);
  else say(`No building or region is called “${text}”.`);
}

// A new run makes everything on the page stale at once.
async function reloadIfReplaced() {
  const { run } = await get("summary");
  if (run !== summary.run) location.reload();
}

const moveSlider = setUpBudget(summary, showLists);
byId("planning").hidden = false;
byId("curves").hidden = byId("worst").hidden = !summary.has_curves;
showSummary(summary);
drawn.addOutlines(outlines);
byId("layers").append(
  ...layers.map((layer) => {
    const onchange = () => ((view.layer = layer), draw());
    return el("label", {}, el("input", { type: "radio", name: "layer", value: layer.id, onchange }), layer.name);
  }),
);
byId("region-names").append(...inUse.map(({ region }) => el("option", { value: region })));
byId("rank-region").append(...inUse.map(({ region }) => el("option", { value: region }, region)));
byId("regions").hidden = byId("rank-region").hidden = regions.size < 2;
byId("by-region-switch").hidden = !outlines.features.length;
byId("basemap-switch").hidden = !document.body.dataset.basemap;

byId("by-region").onchange = byId("basemap").onchange = draw;
byId("rank-by").onchange = () => showRanked(summary.rankings, openBuilding);
byId("rank-region").onchange = showLists;
byId("more").onclick = () => showRanked(summary.rankings, openBuilding, true);
byId("search").onsubmit = search;
byId("close").onclick = closePanel;
document.addEventListener("keydown", ({ key }) => key === "Escape" && closePanel());
map.getContainer().addEventListener("keydown", ({ key, target }) => key === "Enter" && target === map.getContainer() && inspect(map.getCenter()));
map.on("click", ({ latlng }) => inspect(latlng));
drawn.onRegionClick((name) => openRegion(name, false));
window.addEventListener("hashchange", restore);
setInterval(() => document.hidden || reloadIfReplaced(), 30_000);

await restore().finally(() => map.on("moveend", remember));
document.body.dataset.ready = "yes";
