import { svg } from "./dom.js";
import { figure, percent } from "./format.js";
import { tr } from "./words.js";

const WIDTH = 340, HEIGHT = 160, RIGHT = 16, TOP = 8, BOTTOM = 32;
const STATE_COLOURS = ["#e6b422", "#fe9929", "#e05c10", "#a63603", "#4d1502"];

export const stateColour = (index, states) => STATE_COLOURS[states > 1 ? Math.round((index * 4) / (states - 1)) : 4];

// The x axis is logarithmic, and the y axis runs from 0.
function chart({ label, xTitle, xTicks, yTicks, yText, lines, band = [], left = 40 }) {
  const [low, high] = [xTicks[0], xTicks.at(-1)].map(Math.log);
  const x = (value) => left + ((Math.log(value) - low) / (high - low)) * (WIDTH - left - RIGHT);
  const y = (value) => HEIGHT - BOTTOM - (value / yTicks.at(-1)) * (HEIGHT - TOP - BOTTOM);
  return svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label },
    yTicks.flatMap((tick) => [
      svg("line", { class: "grid", x1: left, x2: WIDTH - RIGHT, y1: y(tick), y2: y(tick) }),
      svg("text", { x: left - 4, y: y(tick) + 3, "text-anchor": "end" }, yText(tick)),
    ]),
    xTicks.flatMap((tick) => [
      svg("line", { class: "grid", x1: x(tick), x2: x(tick), y1: TOP, y2: y(0) }),
      svg("text", { x: x(tick), y: y(0) + 13, "text-anchor": "middle" }, figure(tick)),
    ]),
    svg("text", { x: (WIDTH + left) / 2, y: HEIGHT - 4, "text-anchor": "middle" }, xTitle),
    svg("polygon", { class: "band", points: band.map(([across, up]) => `${x(across)},${y(up)}`).join(" ") }),
    lines.map(({ points, colour, dashed }) =>
      svg("polyline", {
        points: points.map(([across, up]) => `${x(across)},${y(up)}`).join(" "),
        stroke: colour,
        "stroke-dasharray": dashed ? "4 3" : "none",
      }),
    ),
  );
}

export function fragilityChart({ states, loss_curve, shaking_g, measure }) {
  const curves = states.length ? states.map((state) => state.curve) : [loss_curve];
  return chart({
    label: states.length ? tr("Fragility curves") : tr("Loss curve"),
    xTitle: `${measure} (g)`,
    xTicks: [0.01, 0.03, 0.1, 0.3, 1, 3],
    yTicks: [0, 0.25, 0.5, 0.75, 1],
    yText: percent,
    lines: curves.map((curve, index) => ({
      points: curve.map((value, at) => [shaking_g[at], value]),
      colour: stateColour(index, curves.length),
    })),
  });
}

export function hazardChart({ hazard, measure, rarest_given_years }) {
  const points = hazard.map((point) => [point.return_period, point.g]);
  const given = points.filter(([years]) => years <= rarest_given_years * 1.001);
  const step = [0.05, 0.1, 0.2, 0.5, 1, 2].find((size) => points.at(-1)[1] <= 4 * size) ?? Math.ceil(points.at(-1)[1] / 4);
  return chart({
    label: tr("Hazard curve"),
    xTitle: `${tr("Return period (years)")}, ${measure}`,
    xTicks: [10, 100, 1000, 10000],
    yTicks: [0, 1, 2, 3, 4].map((tick) => tick * step),
    yText: (tick) => `${figure(tick)} g`,
    lines: [{ points, colour: "#1a56a0", dashed: true }, { points: given, colour: "#1a56a0" }],
  });
}

export function exceedanceChart(points, show) {
  const line = (key) => points.map((point) => [point.return_period, point[key]]);
  const most = points.at(-1).high || 1, power = 10 ** Math.floor(Math.log10(most / 4));
  const step = power * [1, 2, 5, 10].find((size) => 4 * size * power >= most);
  const first = Math.floor(Math.log10(points[0].return_period)), last = Math.max(Math.ceil(Math.log10(points.at(-1).return_period)), first + 1);
  return chart({
    label: tr("Exceedance curve"),
    xTitle: tr("Return period (years)"),
    xTicks: Array.from({ length: last - first + 1 }, (_, at) => 10 ** (first + at)),
    yTicks: [0, 1, 2, 3, 4].map((tick) => tick * step),
    yText: show,
    left: 72,
    band: [...line("low"), ...line("high").reverse()],
    lines: [{ points: line("value"), colour: "#1a56a0" }, ...(points[0].value_after == null ? [] : [{ points: line("value_after"), colour: "#00695c", dashed: true }])],
  });
}
