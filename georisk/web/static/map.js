// What is drawn on the map, other than regions.

import { byId, el } from "./dom.js";
import { tr } from "./words.js";

export const map = window.georiskMap;
export const FOOTPRINTS_FROM_ZOOM = 14;
const options = { maxZoom: 22, noWrap: true, bounds: [[-85.05, -179.999], [85.05, 179.999]] };
const address = document.body.dataset.basemap;
const credit = address.includes("openstreetmap")
  ? '© <a href="https://www.openstreetmap.org/copyright" target="_blank" rel="noopener">OpenStreetMap</a> contributors'
  : "";
const base = L.tileLayer(address, { ...options, maxNativeZoom: 19, className: "base-tiles", zIndex: 1, attribution: credit });
for (const [name, zIndex] of [["risk", 410], ["marks", 420]]) Object.assign(map.createPane(name).style, { zIndex, pointerEvents: "none" });
const tiles = L.tileLayer("", { ...options, pane: "risk", className: "risk-tiles", zIndex: 2 });
const planned = L.tileLayer("", { ...options, pane: "risk", className: "plan-tiles", zIndex: 3 });
const events = L.layerGroup().addTo(map), circles = L.layerGroup().addTo(map), renderer = L.canvas();
const marked = L.geoJSON(null, {
  interactive: false,
  pane: "marks",
  style: { color: "#00a6ed", weight: 4, fill: false },
  pointToLayer: (_, place) => L.circleMarker(place, { radius: 9, interactive: false, pane: "marks" }),
}).addTo(map);
map.attributionControl.setPrefix("Leaflet");
map.zoomControl.remove();
L.control.zoom({ zoomInTitle: tr("Zoom in"), zoomOutTitle: tr("Zoom out") }).addTo(map);
L.control.scale({ imperial: false }).addTo(map);

export const boundsOf = ([west, south, east, north]) => L.latLngBounds([south, west], [north, east]);
export const showBase = (on) => (on && address ? base.addTo(map) : base.remove());
export const showTiles = (url) => (url ? tiles.setUrl(url).addTo(map) : tiles.remove());

// Circles grow more slowly than the map, so that zooming in parts them.
function sizeCircles() {
  const all = circles.getLayers();
  if (!all.length) return;
  const spread = L.bounds(all.map((circle) => map.project(circle.getLatLng()))).getSize();
  const largest = Math.min(Math.max(0.9 * Math.sqrt(Math.max(spread.x, spread.y)), 16), 70);
  for (const circle of all) circle.setRadius(Math.max(largest * Math.sqrt(circle.options.share), largest / 14));
}
map.on("zoomend", sizeCircles);

export function showPlaces(places) {
  circles.clearLayers();
  byId("circle-key").hidden = !places.length;
  for (const [lon, lat, size, fillColor] of places) {
    const look = { fillColor, fillOpacity: 0.9, color: "#1d273355", weight: 0.5 };
    circles.addLayer(L.circleMarker([lat, lon], { ...look, renderer, interactive: false, share: size / (places[0][2] || 1) }));
  }
  sizeCircles();
}

// The smallest circle that covers a point, since the small lie on top.
export function placeAt(place) {
  const point = map.latLngToLayerPoint(place);
  return circles.getLayers().findLast((circle) => map.latLngToLayerPoint(circle.getLatLng()).distanceTo(point) <= circle.getRadius() + 2)?.getLatLng();
}

// The risk fades, so that the plan stands out.
export function showPlan(query) {
  map.getContainer().classList.toggle("with-plan", Boolean(query));
  byId("plan-key").hidden = !query;
  if (query) planned.setUrl(`api/v1/plan/{z}/{x}/{y}.png?${query}`).addTo(map);
  else planned.remove();
}

export function showEvents(worst) {
  events.clearLayers();
  for (const [at, { lat, lon }] of worst.entries()) {
    const icon = L.divIcon({ className: "event", html: el("span", {}, String(at + 1)), iconSize: [24, 24] });
    events.addLayer(L.marker([lat, lon], { icon, interactive: false, keyboard: false, zIndexOffset: 1000 - 50 * at }));
  }
}

export function mark(geometry) {
  marked.clearLayers();
  if (geometry) marked.addData(geometry);
}

// The legend floats over a wide map, and must not hide what is shown.
export function flyTo(bounds, maxZoom = 18, animate = !matchMedia("(prefers-reduced-motion: reduce)").matches) {
  map.invalidateSize();
  const legend = byId("legend"), hidden = getComputedStyle(legend).position === "absolute" ? legend.offsetWidth : 0;
  map[animate ? "flyToBounds" : "fitBounds"](bounds, { maxZoom, paddingTopLeft: [12, 12], paddingBottomRight: [12 + hidden, 12], duration: 0.6, animate });
}
