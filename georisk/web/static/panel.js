// What the side panel says about a building, a region or a cell.

import { fragilityChart, hazardChart, stateColour } from "./charts.js";
import { choice, el, quiet, row, terms } from "./dom.js";
import { count, figure, money, onLayer, people, percent } from "./format.js";

export function buildingPanel(building, summary) {
  const { explanation } = building;
  const facts = [
    building.region,
    building.class,
    building.storeys && `${figure(building.storeys)} ${building.storeys === 1 ? "storey" : "storeys"}`,
    building.position,
    building.count != null && building.count !== 1 && `stands for ${figure(building.count)} buildings`,
  ];
  const heading = [el("h2", {}, `Building ${building.id}`), quiet(facts.filter(Boolean).join(" · "), "p")];
  if (explanation.left_out) {
    return [...heading, el("p", { className: "caveat" }, `It has no results, as it is ${explanation.left_out}.`)];
  }
  const assumed = [
    ...screening(explanation.screening),
    el("h3", {}, "What was assumed"),
    explanation.assumed.length ? el("ul", {}, explanation.assumed.map(({ text }) => el("li", {}, text))) : "Nothing.",
  ];
  if (summary.event) {
    const curves = explanation.classes.flatMap((own) => [el("h3", {}, `Curves: ${own.name} (${own.model})`), fragilityChart(own)]);
    return [...heading, ...scenarioFigures(building, building.count, summary), ...assumed, ...curves];
  }
  return [
    ...heading,
    el("dl", {}, terms(buildingFigures(building, summary))),
    el("h3", {}, "Retrofit options"),
    ...options(building, summary.currency),
    ...assumed,
    ...explanation.classes.flatMap((own) => damage(own, summary, explanation.classes.length > 1)),
    el("h3", {}, "Shaking at this site"),
    hazardChart(explanation.classes[0]),
    quiet(`On ground type ${building.ground_type}. The dashed part is beyond the rarest hazard given.`, "p"),
  ];
}

function buildingFigures(building, { currency, horizon_years }) {
  return [
    [`Collapse in ${horizon_years} years`, percent(building.collapse_probability)],
    ["Expected annual loss", `${money(building.eal, currency)} (${percent(building.eal_ratio)} of its value)`],
    ["Deaths a year", figure(building.annual_deaths, 2)],
    ["Retrofit priority", building.priority_rank ? `no. ${count(building.priority_rank)}` : "none"],
    ["Rank by deaths", building.risk_rank ? `no. ${count(building.risk_rank)}` : "none"],
    ["PGA at 475 years", building.pga_475 == null ? "not known" : `${figure(building.pga_475, 2)} g`],
    ["Floor area and value", `${figure(building.floor_area)} m², ${money(building.value, currency)}`],
    ["Occupants", figure(building.occupants, 2)],
    building.extrapolated_share != null && ["Extrapolated", `${percent(building.extrapolated_share)} of the collapse rate`],
  ];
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

// For a building or a region. `whole` is the number of buildings that it stands for.
function scenarioFigures(own, whole, { currency }) {
  const figures = [
    ["Shaking", `${figure(own.intensity, 2)} g`],
    ["Mean damage grade", figure(own.mean_damage, 2)],
    ["Collapse", percent(own.collapse_probability)],
    ["Loss", `${money(own.loss, currency)} (${percent(own.loss_ratio)} of the value)`],
    ...["Deaths", "Injuries", "Displaced"].map((name) => [name, (whole > 1 ? people : figure)(own[name.toLowerCase()], 2)]),
  ];
  const grades = own.grade_0 == null ? [] : [0, 1, 2, 3, 4, 5].map((grade) => own[`grade_${grade}`]);
  const sum = grades.reduce((total, part) => total + part, 0);
  const rows = grades.map((part, grade) => barRow(`grade ${grade}`, part / sum, grade ? stateColour(grade - 1, 5) : "#a3a3a3"));
  return [el("dl", {}, terms(figures)), grades.length && el("h3", {}, "Damage"), el("table", {}, rows)];
}

function damage(own, { horizon_years }, isMix) {
  const name = `${own.name} (${own.model})${isMix ? `, weight ${percent(own.weight)}` : ""}`;
  if (!own.states.length) return [el("h3", {}, `Loss by shaking: ${name}`), fragilityChart(own)];
  const rows = own.states.map((state, index) => barRow(state.name, state.probability, stateColour(index, own.states.length)));
  return [
    el("h3", {}, `Damage: ${name}`),
    quiet(`The chance of this damage or worse in ${horizon_years} years, and then at each level of shaking.`, "p"),
    el("table", {}, rows),
    own.collapse_share < 1 && own.collapse_share != null && quiet(`${percent(own.collapse_share)} of the last state is collapse.`, "p"),
    fragilityChart(own),
  ];
}

export function regionPanel(region, summary) {
  const { currency, horizon_years } = summary;
  if (summary.event && region.rows_ok) return [el("h2", {}, region.region), ...scenarioFigures(region, region.buildings, summary)];
  const figures = [
    ["Buildings assessed", `${count(region.buildings_assessed)} of ${count(region.buildings)}`],
    ["Their value", money(region.value, currency)],
    ["Expected annual loss", money(region.eal, currency)],
    [`Collapses in ${horizon_years} years`, `${figure(region.expected_collapses, 2)} (${percent(region.collapse_probability)})`],
    ["Deaths a year", figure(region.annual_deaths, 2)],
    region.bcr != null && ["Retrofitting them all", `${money(region.retrofit_cost, currency)}, ratio ${figure(region.bcr, 2)}`],
  ];
  return [el("h2", {}, region.region), el("dl", {}, terms(region.rows_ok ? figures : figures.slice(0, 1)))];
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
