// The regions of one level on the map: their outlines from vector tiles, their colours and their names.

import { el } from "./dom.js";
import { map } from "./map.js";
import { polygonsIn } from "./mvt.js";

const SIDE = 256, SHARPNESS = 2, FEW = 30, LETTER = 7.2, LINE = 17;
const labels = L.layerGroup().addTo(map), canvases = new Set();
let shown = { rows: new Map(), level: 0 };

function paint(canvas) {
  const pen = canvas.getContext("2d"), { rows, filled, chosen } = shown;
  pen.clearRect(0, 0, canvas.width, canvas.height);
  const stroke = (path, strokeStyle, width) => Object.assign(pen, { strokeStyle, lineWidth: width * SHARPNESS, lineJoin: "round" }).stroke(path);
  for (const { name, path } of canvas.polygons) {
    const colour = filled && rows.get(name)?.colour;
    // Over a base map, the land must let it through.
    Object.assign(pen, { fillStyle: colour || "#fbfbf9", globalAlpha: !shown.overBase ? 1 : colour ? 0.7 : 0 }).fill(path);
    pen.globalAlpha = 1;
    stroke(path, colour ? "#fff" : "#a5aeb8", colour && rows.size > 500 ? 0.15 : 0.7);
  }
  for (const { path } of canvas.polygons.filter(({ name }) => name === chosen)) stroke(path, "#1d2733", 2);
}

const Tiles = L.GridLayer.extend({
  createTile({ z, x, y }, done) {
    const canvas = Object.assign(el("canvas", { width: SIDE * SHARPNESS, height: SIDE * SHARPNESS }), { polygons: [] });
    canvases.add(canvas);
    fetch(`tiles/regions/${z}/${x}/${y}.mvt?level=${shown.level}&run=${shown.run}`)
      .then((response) => (response.ok ? response.arrayBuffer() : new ArrayBuffer(0)))
      .then((buffer) => {
        canvas.polygons = polygonsIn(buffer, "region", canvas.width);
        paint(canvas);
        done(null, canvas);
      }, done);
    return canvas;
  },
});
const tiles = new Tiles({ maxZoom: 22, noWrap: true, bounds: [[-85.05, -179.999], [85.05, 179.999]], zIndex: 2, className: "region-tiles" });
tiles.on("tileunload", ({ tile }) => canvases.delete(tile));

// The rows come in order of what is at stake, and each gets its name if there is room.
function label() {
  labels.clearLayers();
  const taken = [], size = map.getSize(), gap = shown.rows.size > FEW ? 36 : 0;
  // From far out, a name would hide the whole result.
  if (!shown.bounds || map.project(shown.bounds.getNorthWest()).distanceTo(map.project(shown.bounds.getSouthEast())) < 150) return;
  for (const { label, point } of shown.rows.values()) {
    const { x, y } = point ? map.latLngToContainerPoint([point[1], point[0]]) : {}, half = (label.length * LETTER) / 2;
    if (!(x > half && x < size.x - half && y > LINE && y < size.y - LINE) || taken.length >= FEW) continue;
    if (taken.some((other) => Math.abs(other.x - x) < other.half + half + gap && Math.abs(other.y - y) < LINE + gap)) continue;
    taken.push({ x, y, half });
    const icon = L.divIcon({ className: "region-label", html: el("span", {}, label), iconSize: [0, 0] });
    labels.addLayer(L.marker([point[1], point[0]], { icon, interactive: false, keyboard: false }));
  }
}
map.on("moveend", label);

export function showOutlines({ rows, level }, settings) {
  const before = shown.level;
  shown = { rows: new Map(rows.map((row) => [row.region, row])), level, ...settings };
  if (level !== before) tiles.remove().addTo(map);
  else canvases.forEach(paint);
  label();
}

export function regionAt(place) {
  const { x, y } = map.latLngToContainerPoint(place), frame = map.getContainer().getBoundingClientRect();
  for (const canvas of canvases) {
    const box = canvas.getBoundingClientRect(), scale = canvas.width / box.width;
    const at = [(x + frame.left - box.left) * scale, (y + frame.top - box.top) * scale];
    const hit = at.every((side) => side >= 0 && side < canvas.width) && canvas.polygons.find(({ path }) => canvas.getContext("2d").isPointInPath(path, ...at));
    if (hit) return hit.name;
  }
}

const tip = L.tooltip({ direction: "top", offset: [0, -6] });
map.on("mousemove mouseout", ({ type, latlng }) => {
  const row = type === "mousemove" && shown.filled && shown.rows.get(regionAt(latlng));
  if (row) tip.setLatLng(latlng).setContent(el("span", {}, `${row.label}: ${row.cells.at(-1)[1]}`)).addTo(map);
  else tip.remove();
});
