// The recipe as a form: its files, its columns and the file's own words.

import { byId, el, option, quiet, row } from "../shared/dom.js";
import { count } from "../shared/format.js";
import { tr } from "../shared/words.js";

const USUAL_COLUMNS = {
  id: tr("Id"), name: tr("Name or address"), storeys: tr("Storeys"), height: tr("Height"), year: tr("Year built"), material: tr("Material"),
  taxonomy: tr("GEM taxonomy"), use: tr("Use"), floor_area: tr("Floor area"), value: tr("Value"), occupants: tr("Occupants"),
  count: tr("Number of buildings"), ground_type: tr("Ground type"),
};
const PLACE_COLUMNS = { lon: tr("Longitude"), lat: tr("Latitude"), wkt: "WKT" };
const MEANINGS = {
  masonry: tr("unreinforced masonry"), brick: tr("clay brick"), stone: tr("stone"), adobe: tr("adobe"), "confined-masonry": tr("confined masonry"),
  concrete: tr("concrete"), steel: tr("steel"), timber: tr("timber"), unknown: tr("not known"), true: tr("yes"), false: tr("no"),
};
const UNITS = ["g", "%g", "m/s2", "cm/s2", "g/10", "ln(g)"];
const nameOf = (path) => String(path).split("/").pop();
const fields = (...pairs) => el("div", { className: "fields" }, pairs.filter(Boolean).map(([title, control]) => el("label", {}, title, control)));

// `choose` takes a key of the recipe and its value. Each control has an id, so that the keyboard can return to it.
export function showForm(found, choose, remove) {
  const { recipe } = found;
  const list = (key, choices, chosen, more = {}) =>
    el("select", { id: key.join("/"), onchange: ({ target }) => choose(key, choices[target.selectedIndex][0]), ...more }, choices.map(([value, label]) => option(String(value), label, value === chosen)));
  const text = (key, value = "", read = String) => el("input", { id: key.join("/"), type: "text", value, onchange: ({ target }) => choose(key, target.value.trim() ? read(target.value.trim()) : null) });
  const ofColumns = (role, usual) => found.other_columns[role] && fields([tr("Column"), list([role, "column"], [[null, "–"], ...found.other_columns[role].map((name) => [name, name])], [recipe[role].column ?? usual].flat().at(-1))]);

  const section = recipe.scenario?.path ? "scenario" : "hazard", hazardFiles = recipe.hazard?.files ?? [];
  const periodOf = ({ path, return_period }) => return_period ?? found.hazard.find((item) => item.path === path)?.return_period ?? "";
  const isOneMap = ({ path, bands, columns }) => path && !bands && !columns && !/\.(csv|tsv|txt|xlsx?|xml)$/i.test(path) && found.hazard.filter((item) => item.path === path).length < 2;
  const unit = [tr("Unit of the shaking"), list([section, "unit"], [[null, tr("As the file says, or g")], ...UNITS.map((name) => [name, name])], recipe[section]?.unit ?? null)];
  const periods = hazardFiles.filter(isOneMap).toSorted((one, other) => periodOf(one) - periodOf(other))
    .map((file) => [nameOf(file.path), text(["hazard", "files", file.path, "return_period"], periodOf(file), (typed) => Number(typed) || typed)]);
  const times = [["average", tr("On average")], ["day", tr("by day")], ["night", tr("by night")]];
  const reading = ["layer", "crs", "encoding", "decimal"].map((key) => [key, text(["buildings", key], recipe.buildings?.[key])]);
  const more = (title, role, ...content) => el("details", { open: Boolean(found.errors[role] || byId(role).querySelector("details")?.open) }, el("summary", {}, title), content);

  const inputs = {
    buildings: [recipe.buildings?.path, more(tr("If the file does not say how to read it"), "buildings", fields(...reading))],
    hazard: section === "scenario"
      ? [recipe.scenario.path, fields([tr("People indoors"), list(["scenario", "time"], times, recipe.scenario.time ?? "average")], unit)]
      : [[...hazardFiles, ...Object.values(recipe.hazard?.maps ?? {}), ...[recipe.sources?.files ?? []].flat()].map((file) => file.path ?? file), recipe.hazard && more(tr("Return periods, in years, and the unit"), "hazard", fields(...periods, unit))],
    regions: [recipe.regions?.path, ofColumns("regions", "name")],
    soil: [recipe.soil?.path, ofColumns("soil")],
    stock: [recipe.stock?.path],
  };
  for (const [role, [paths, settings]] of Object.entries(inputs)) {
    const names = [paths ?? []].flat().map(nameOf), button = el("button", { type: "button", onclick: () => remove(role) }, tr("Remove"));
    byId(role).querySelector(".chosen").replaceChildren(...(names.length ? [el("div", { className: "files" }, names.join(", "), button), settings].filter(Boolean) : []));
  }
  showColumns(found, list);
}

function showColumns({ recipe, samples, columns, has_shapes, values, doubts }, list) {
  const named = { ...columns, name: [recipe.buildings?.columns?.name ?? []].flat().join(" + ") };
  const titles = { ...(has_shapes ? {} : PLACE_COLUMNS), ...USUAL_COLUMNS };
  const lines = [...new Set([...Object.keys(titles), ...Object.keys(columns)])].map((ours) => {
    const theirs = named[ours] ?? "", title = titles[ours] ?? ours, isOwn = theirs && !(theirs in samples);
    const choices = [["", "–"], ...(isOwn ? [[theirs, ours === "name" ? theirs : tr("From the file's own layout")]] : []), ...Object.keys(samples).map((name) => [name, name])];
    return row("td", [title, list(["buildings", "columns", ours], choices, theirs, { ariaLabel: title }), quiet((samples[theirs] ?? []).join(" · "))]);
  });
  byId("columns").hidden = !Object.keys(samples).length && !byId("columns-error").textContent;
  byId("doubts").replaceChildren(...doubts.map((text) => el("p", { className: "caveat" }, text)));
  byId("column-table").replaceChildren(row("th", [tr("What"), tr("Your column"), tr("Examples")]), ...lines);
  byId("values").replaceChildren(
    ...Object.entries(values).flatMap(([ours, { meanings, words }]) => {
      const choices = [[null, "–"], ...meanings.map((meaning) => [meaning, MEANINGS[meaning] ?? meaning])];
      const lines = words.map(({ text, rows, meaning }) => row("td", [text, list(["buildings", "values", ours, text], choices, meaning, { ariaLabel: text, ariaInvalid: String(meaning === null) }), count(rows)]));
      return [el("h3", {}, titles[ours] ?? ours), el("table", {}, row("th", [tr("Your word"), tr("Its meaning"), tr("Rows")]), lines)];
    }),
  );
}
