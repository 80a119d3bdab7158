// What the side panel says about a building, a place or a cell.

import { fragilityChart, hazardChart, stateColour } from "./charts.js";
import { choice, el, keyFigures, quiet, row, terms } from "./dom.js";
import { count, figure, money, onLayer, percent } from "./format.js";
import { tr } from "./words.js";

export function buildingPanel(building, summary) {
  const { explanation } = building;
  const named = tr("Building {id}", { id: building.id }), positions = { isolated: tr("isolated"), end: tr("at the end of a row"), enclosed: tr("inside a row") };
  const facts = [
    explanation.class_in_words,
    building.storeys && !explanation.class_in_words?.includes(` ${building.storeys} `) && `${tr("Storeys")}: ${figure(building.storeys, 2)}`,
    positions[building.position],
    !explanation.title.endsWith(building.region) && building.region,
    explanation.title !== named && tr("id {id}", { id: building.id }),
  ];
  const heading = [el("h2", {}, explanation.title), quiet(facts.filter(Boolean).join(" · "), "p")];
  if (explanation.left_out) return [...heading, el("p", { className: "caveat" }, `${tr("No results")}: ${explanation.left_out}.`)];
  const [first] = explanation.classes;
  return [
    ...heading,
    el("dl", {}, terms(explanation.figures)),
    ...grades(building),
    ...(summary.plans_retrofits ? [el("h3", {}, tr("Retrofit options")), ...options(building, summary.currency)] : []),
    ...screening(explanation.screening),
    el("h3", {}, tr("What was assumed")),
    explanation.assumed.length ? el("ul", {}, explanation.assumed.map(({ text }) => el("li", {}, text))) : tr("Nothing."),
    ...explanation.classes.toSorted((one, other) => other.weight - one.weight).flatMap((fragility) => damage(fragility, summary, explanation.classes.length > 1)),
    ...(first.hazard ? siteHazard(first, building.ground_type) : []),
  ];
}

function siteHazard(fragility, ground) {
  const note = quiet(tr("On ground type {ground}. The dashed part is beyond the rarest hazard given.", { ground }), "p");
  return [el("h3", {}, tr("Shaking at this site")), hazardChart(fragility), note];
}

function options({ explanation, retrofit, needs_consent }, currency) {
  if (!explanation.options.length) return [el("p", {}, tr("No priced option fits this building."))];
  const rows = explanation.options.map((option) =>
    row("td", [option.description || option.name, money(option.cost, currency), money(option.benefit, currency), figure(option.bcr, 2)], {
      className: option.name === retrofit ? "best" : "",
      title: option.name,
    }),
  );
  return [
    el("table", {}, row("th", [tr("Work"), tr("Cost"), tr("Benefit"), tr("Ratio")]), rows),
    needs_consent && el("p", { className: "caveat" }, tr("It is a heritage building, so any work needs consent.")),
  ];
}

function screening(methods) {
  const shown = (value) => (typeof value === "number" ? figure(value) : value === true ? tr("yes") : value || tr("no"));
  const found = methods.map(({ title, verdict, reason, figures }) => {
    const pairs = Object.entries(figures).map(([name, value]) => [name.replaceAll("_", " "), shown(value)]);
    return el("details", {}, el("summary", {}, `${title}: ${verdict}`), quiet(reason, "p"), el("dl", {}, terms(pairs)));
  });
  const note = quiet(tr("These are other methods' scores. None is part of the map's figures."), "p");
  return found.length ? [el("h3", {}, tr("Screening of single buildings")), note, ...found] : [];
}

function barRow(name, share, background) {
  const style = { width: `${Math.max(share * 9, 0.1)}rem`, background };
  return row("td", [name, el("span", { className: "bar", style }), percent(share)]);
}

// For a building or a region, if it has damage grades.
export function grades(figures) {
  if (figures.grade_0 == null) return [];
  const parts = [0, 1, 2, 3, 4, 5].map((grade) => figures[`grade_${grade}`]);
  const sum = parts.reduce((total, part) => total + part, 0);
  const rows = parts.map((part, grade) => barRow(tr("grade {grade}", { grade }), part / sum, grade ? stateColour(grade - 1, 5) : "#a3a3a3"));
  return [el("h3", {}, tr("Damage")), el("table", {}, rows)];
}

function damage(fragility, { horizon_years }, isMix) {
  const name = `${fragility.in_words}${isMix ? ` (${percent(fragility.weight)})` : ""}`, source = quiet(`${fragility.model}: ${fragility.name}`, "p");
  if (!fragility.states.length) return [el("h3", {}, `${tr("Loss")}: ${name}`), source, fragilityChart(fragility)];
  if (fragility.states[0].probability == null) return [el("h3", {}, `${tr("Damage")}: ${name}`), source, fragilityChart(fragility)];
  const rows = fragility.states.map((state, index) => barRow(state.in_words, state.probability, stateColour(index, fragility.states.length)));
  return [
    el("h3", {}, `${tr("Damage")}: ${name}`),
    source,
    quiet(tr("The chance of this damage or worse in {years} years, and then at each level of shaking.", { years: figure(horizon_years) }), "p"),
    el("table", {}, rows),
    fragility.collapse_share < 1 && fragility.collapse_share != null && quiet(tr("{share} of the last state is collapse.", { share: percent(fragility.collapse_share) }), "p"),
    fragilityChart(fragility),
  ];
}

const rowList = (rows, open) => el("ol", { className: "choices" }, rows.map(({ id, title, class_in_words }) => choice(title, class_in_words, "›", () => open(id))));

export function placePanel({ name, key_figures, rows }, open) {
  const note = quiet(tr("All its buildings, as they are today."), "p");
  return [el("h2", {}, name || tr("This place")), note, el("dl", { className: "keys" }, keyFigures(key_figures)), rowList(rows, open)];
}

export function cellPanel(cell, layers) {
  return [
    el("h2", {}, tr("Buildings in this cell: {count}", { count: count(cell.buildings) })),
    el("dl", {}, terms(layers.map((layer) => [layer.name, `${onLayer(layer, cell[layer.property])} (${layer.units})`]))),
    quiet(`${tr("All its buildings, as they are today.")} ${tr("Zoom in to see single buildings.")}`, "p"),
  ];
}

export function othersHere(rows, open) {
  return rows.length ? [el("h3", {}, tr("Also at this place")), rowList(rows, open)] : [];
}
