// What the side panel says about a building, a region or a cell.

import { fragilityChart, hazardChart, stateColour } from "./charts.js";
import { choice, el, quiet, row, terms } from "./dom.js";
import { count, figure, money, onLayer, percent } from "./format.js";

export function buildingPanel(building, summary) {
  const { explanation } = building;
  const facts = [
    building.region,
    explanation.class_in_words,
    building.storeys && !explanation.class_in_words?.includes("storey") && `${figure(building.storeys)} ${building.storeys === 1 ? "storey" : "storeys"}`,
    building.position,
    building.count != null && building.count !== 1 && `stands for ${figure(building.count)} buildings`,
  ];
  const heading = [el("h2", {}, `Building ${building.id}`), quiet(facts.filter(Boolean).join(" · "), "p")];
  if (explanation.left_out) {
    return [...heading, el("p", { className: "caveat" }, `It has no results, as it is ${explanation.left_out}.`)];
  }
  const [first] = explanation.classes;
  return [
    ...heading,
    el("dl", {}, terms(explanation.figures)),
    ...grades(building),
    ...(summary.plans_retrofits ? [el("h3", {}, "Retrofit options"), ...options(building, summary.currency)] : []),
    ...screening(explanation.screening),
    el("h3", {}, "What was assumed"),
    explanation.assumed.length ? el("ul", {}, explanation.assumed.map(({ text }) => el("li", {}, text))) : "Nothing.",
    ...explanation.classes.toSorted((one, other) => other.weight - one.weight).flatMap((fragility) => damage(fragility, summary, explanation.classes.length > 1)),
    ...(first.hazard ? siteHazard(first, building.ground_type) : []),
  ];
}

function siteHazard(fragility, ground) {
  const note = quiet(`On ground type ${ground}. The dashed part is beyond the rarest hazard given.`, "p");
  return [el("h3", {}, "Shaking at this site"), hazardChart(fragility), note];
}

function options({ explanation, retrofit, needs_consent }, currency) {
  if (!explanation.options.length) return [el("p", {}, "No priced option fits this building.")];
  const rows = explanation.options.map((option) =>
    row("td", [option.name, money(option.cost, currency), money(option.benefit, currency), figure(option.bcr, 2)], {
      className: option.name === retrofit ? "best" : "",
      title: option.description,
    }),
  );
  return [
    el("table", {}, row("th", ["Option", "Cost", "Benefit", "Ratio"]), rows),
    needs_consent && el("p", { className: "caveat" }, "It is a heritage building, so any work needs consent."),
  ];
}

function screening(methods) {
  const shown = (value) => (typeof value === "number" ? figure(value) : value === true ? "yes" : value || "no");
  const found = methods.map(({ title, verdict, reason, figures }) => {
    const pairs = Object.entries(figures).map(([name, value]) => [name.replaceAll("_", " "), shown(value)]);
    return el("details", {}, el("summary", {}, `${title}: ${verdict}`), quiet(reason, "p"), el("dl", {}, terms(pairs)));
  });
  const note = quiet("These are other methods' scores. None is part of the map's figures.", "p");
  return found.length ? [el("h3", {}, "Screening"), note, ...found] : [];
}

function barRow(name, share, background) {
  const style = { width: `${Math.max(share * 9, 0.1)}rem`, background };
  return row("td", [name, el("span", { className: "bar", style }), percent(share)]);
}

// For a building or a region, if it has damage grades.
function grades(figures) {
  if (figures.grade_0 == null) return [];
  const parts = [0, 1, 2, 3, 4, 5].map((grade) => figures[`grade_${grade}`]);
  const sum = parts.reduce((total, part) => total + part, 0);
  const rows = parts.map((part, grade) => barRow(`grade ${grade}`, part / sum, grade ? stateColour(grade - 1, 5) : "#a3a3a3"));
  return [el("h3", {}, "Damage"), el("table", {}, rows)];
}

function damage(fragility, { horizon_years }, isMix) {
  const name = `${fragility.name} (${[fragility.model, fragility.description].filter(Boolean).join(": ")})${isMix ? `, weight ${percent(fragility.weight)}` : ""}`;
  if (!fragility.states.length) return [el("h3", {}, `Loss by shaking: ${name}`), fragilityChart(fragility)];
  if (fragility.states[0].probability == null) return [el("h3", {}, `Curves: ${name}`), fragilityChart(fragility)];
  const rows = fragility.states.map((state, index) => barRow(state.name, state.probability, stateColour(index, fragility.states.length)));
  return [
    el("h3", {}, `Damage: ${name}`),
    quiet(`The chance of this damage or worse in ${horizon_years} years, and then at each level of shaking.`, "p"),
    el("table", {}, rows),
    fragility.collapse_share < 1 && fragility.collapse_share != null && quiet(`${percent(fragility.collapse_share)} of the last state is collapse.`, "p"),
    fragilityChart(fragility),
  ];
}

export function regionPanel(region) {
  return [el("h2", {}, region.region), el("dl", {}, terms(region.headlines)), ...grades(region)];
}

export function cellPanel(cell, layers) {
  return [
    el("h2", {}, `${count(cell.buildings)} in this cell`),
    el("dl", {}, terms(layers.map((layer) => [layer.name, `${onLayer(layer, cell[layer.property])} (${layer.units})`]))),
    quiet("Zoom in to see single buildings.", "p"),
  ];
}

export function othersHere(ids, open) {
  const list = el("ol", { className: "choices" }, ids.map((id) => choice(id, "", "›", () => open(id))));
  return ids.length ? [el("h3", {}, "Also at this place"), list] : [];
}
