// Where the buildings and the hazard lie, and what a run would assume.

import { byId, el, row } from "../shared/dom.js";
import { count } from "../shared/format.js";
import { tr } from "../shared/words.js";

const map = L.map("map", { preferCanvas: true, zoomControl: false, scrollWheelZoom: false, zoomSnap: 0.25 }).setView([43, 17], 4);
const credit = '© <a href="https://www.openstreetmap.org/copyright" target="_blank" rel="noopener">OpenStreetMap</a> contributors';
const base = L.tileLayer(document.body.dataset.basemap, { opacity: 0.6, attribution: credit }), drawn = L.featureGroup().addTo(map);
let framed = "";
map.attributionControl.setPrefix("Leaflet");
L.control.zoom({ zoomInTitle: tr("Zoom in"), zoomOutTitle: tr("Zoom out") }).addTo(map);
L.control.scale({ imperial: false }).addTo(map);
byId("basemap").onchange = ({ target }) => (target.checked ? base.addTo(map) : base.remove());

export function showPreview({ dots, hazard_boxes, rows, rows_seen, rows_off_the_hazard, assumptions, warnings }) {
  drawn.clearLayers();
  for (const [west, south, east, north] of hazard_boxes) L.rectangle([[south, west], [north, east]], { color: "#b87a00", weight: 1, fillColor: "#fbe9c0", fillOpacity: 0.6 }).addTo(drawn);
  for (const [lon, lat, hasHazard] of dots) L.circleMarker([lat, lon], { radius: 2, stroke: false, fillColor: hasHazard ? "#1a56a0" : "#c2410c", fillOpacity: 0.8 }).addTo(drawn);
  // Buildings that have hazard are shown close. If none has, both must be in view.
  const isOnIt = dots.some(([, , hasHazard]) => hasHazard) && (rows_off_the_hazard != null || !hazard_boxes.length);
  const bounds = isOnIt ? L.latLngBounds(dots.map(([lon, lat]) => [lat, lon])) : drawn.getBounds();
  if (bounds.isValid() && bounds.toBBoxString() !== framed) map.fitBounds(bounds, { padding: [15, 15], maxZoom: 16, animate: false });
  framed = bounds.isValid() ? bounds.toBBoxString() : "";

  const seen = { all: count(rows_seen), some: count(rows_seen - rows_off_the_hazard) }, isPart = rows_seen >= 100_000 && rows !== rows_seen;
  const overlap = rows_off_the_hazard == null ? `${tr("Rows")}: ${seen.all}.` : tr("Rows that lie on the hazard: {some} of {all}.", seen);
  byId("overlap").textContent = rows_seen ? `${overlap} ${isPart ? tr("Only the file's first rows are counted here.") : ""}` : "";
  byId("warnings").replaceChildren(...warnings.map((text) => el("p", { className: "caveat" }, text)));
  byId("assumed").hidden = !assumptions.length;
  byId("assumed").querySelector("table").replaceChildren(row("th", [tr("Rows"), tr("Assumption")]), ...assumptions.map(({ rows, text }) => row("td", [count(rows), text])));
}
