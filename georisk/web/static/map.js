// What is drawn on the map.

import { byId, el } from "./dom.js";
import { colourOn } from "./format.js";

export const map = window.georiskMap;
export const FOOTPRINTS_FROM_ZOOM = 14;
const options = { maxZoom: 22, noWrap: true, bounds: [[-85.05, -179.999], [85.05, 179.999]] };
const address = document.body.dataset.basemap;
const credit = address.includes("openstreetmap")
  ? '© <a href="https://www.openstreetmap.org/copyright" target="_blank" rel="noopener">OpenStreetMap</a> contributors'
  : "";
const base = L.tileLayer(address, { ...options, maxNativeZoom: 19, className: "base-tiles", zIndex: 1, attribution: credit });
// The risk lies above the outlines, which would hide a small town on the national map.
for (const [name, zIndex] of [["risk", 410], ["marks", 420]]) Object.assign(map.createPane(name).style, { zIndex, pointerEvents: "none" });
const tiles = L.tileLayer("", { ...options, pane: "risk", className: "risk-tiles", zIndex: 2 });
const planned = L.tileLayer("", { ...options, pane: "risk", className: "plan-tiles", zIndex: 3 });
const outlines = L.geoJSON(null, { onEachFeature: (feature, shape) => shapes.set(feature.id, shape) }).addTo(map);
const shapes = new Map();
const marked = L.geoJSON(null, {
  interactive: false,
  pane: "marks",
  style: { color: "#00a6ed", weight: 4, fill: false },
  pointToLayer: (_, place) => L.circleMarker(place, { radius: 9, interactive: false, pane: "marks" }),
}).addTo(map);

export const boundsOf = ([west, south, east, north]) => L.latLngBounds([south, west], [north, east]);
export const outlineOf = (name) => shapes.get(name);
export const showBase = (on) => (on && address ? base.addTo(map) : base.remove());
export const addOutlines = (collection) => outlines.addData(collection);

export function showLayer(layer, run, regions, byRegion) {
  tiles.setUrl(`tiles/${layer.id}/{z}/{x}/{y}.png?run=${run}`);
  if (byRegion) tiles.remove();
  else tiles.addTo(map);
  for (const [name, shape] of shapes) {
    const region = regions.get(name), fill = byRegion && region.rows > 0;
    shape.setStyle({ color: "#8f99a5", weight: 0.7, fill, fillOpacity: 0.85, fillColor: colourOn(layer, region[layer.property]) });
    shape.unbindTooltip();
    if (fill) shape.bindTooltip(el("span", {}, name), { sticky: true });
  }
}

// The risk fades, so that the plan stands out.
export function showPlan(query) {
  tiles.setOpacity(query ? 0.25 : 1);
  byId("plan-key").hidden = !query;
  if (query) planned.setUrl(`api/v1/plan/{z}/{x}/{y}.png?${query}`).addTo(map);
  else planned.remove();
}

const events = L.layerGroup().addTo(map);

export function showEvents(worst) {
  events.clearLayers();
  for (const [at, { lat, lon }] of worst.entries()) {
    const icon = L.divIcon({ className: "event", html: el("span", {}, String(at + 1)), iconSize: [24, 24] });
    events.addLayer(L.marker([lat, lon], { icon, interactive: false, keyboard: false }));
  }
}

export function onRegionClick(open) {
  outlines.on("click", ({ propagatedFrom }) => propagatedFrom.options.fill && open(propagatedFrom.feature.id));
}

export function mark(geometry) {
  marked.clearLayers();
  if (geometry) marked.addData(geometry);
}

export function flyTo(bounds, maxZoom = 18) {
  map.invalidateSize();
  const animate = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  map.flyToBounds(bounds, { maxZoom, padding: [30, 30], duration: 0.8, animate });
}
