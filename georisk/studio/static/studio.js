// Ties the studio together. Each change goes into the recipe, and the page is then drawn from that.

import { byId, option } from "../shared/dom.js";
import { count } from "../shared/format.js";
import { tr } from "../shared/words.js";
import { showForm } from "./form.js";
import { showHistory, viewerOf } from "./history.js";
import { showPreview } from "./preview.js";
import { ask, clearErrors, showError } from "./server.js";

let queue = Promise.resolve(), waiting = 0, isRunning = false, canRun = false;
const refusals = {};

// Changes take turns, so that a run starts from all that was done before it.
function change(part, work) {
  waiting += 1;
  document.body.ariaBusy = "true";
  delete refusals[part];
  queue = queue.then(work).catch((error) => (refusals[error.part || part] = error.message)).then(async () => {
    if (waiting === 1) await draw().catch(({ message }) => showError("run", message));
    document.body.ariaBusy = String(--waiting > 0);
  });
  return queue;
}

const partOf = ([section, inner]) => (["columns", "values"].includes(inner) ? "columns" : section === "scenario" ? "hazard" : section);
const choose = (key, value) => change(partOf(key), () => ask("PATCH", "recipe", JSON.stringify({ key, value })));
const remove = (role) => change(role, () => ask("DELETE", `inputs/${role}`));

async function draw() {
  const found = await ask("GET", "recipe"), { recipe } = found, focused = document.activeElement.id;
  clearErrors();
  for (const [part, message] of Object.entries({ ...found.errors, ...refusals })) showError(part, message);
  showForm(found, choose, remove);
  showPreview(found);
  byId(focused)?.focus({ preventScroll: true });
  const model = recipe.model?.name ?? found.usual_model;
  if (![...byId("model").options].some(({ value }) => value === model)) byId("model").append(option(model, model));
  byId("model").value = model;
  if (focused !== "title") byId("title").value = recipe.title ?? "";
  byId("file").textContent = recipe.buildings ? tr("The recipe is {file}. The command georisk run takes it too.", found) : "";
  byId("demo").hidden = Boolean(recipe.buildings);
  canRun = Boolean(recipe.buildings && (recipe.hazard || recipe.scenario || recipe.sources));
  showRun({ stage: Object.keys(found.errors).length ? tr("Correct what is marked in red.") : canRun ? "" : tr("Add buildings and hazard.") });
}

function showRun({ stage, done, rows }) {
  byId("run").disabled = isRunning || !canRun;
  byId("progress").hidden = byId("cancel").hidden = !isRunning;
  if (rows) Object.assign(byId("progress"), { max: rows, value: done });
  else byId("progress").removeAttribute("value");
  byId("stage").textContent = rows ? `${stage}: ${tr("{some} of {all}", { some: count(done), all: count(rows) })}` : stage;
}

async function follow(news) {
  for (; (isRunning = news.state === "running"); news = await ask("GET", "run")) {
    showRun(news);
    await new Promise((wake) => setTimeout(wake, 250));
  }
  showRun({ stage: news.state === "cancelled" ? tr("Cancelled. Nothing was changed.") : "" });
  if (news.state === "done") location.assign(viewerOf(news.name));
  if (news.state === "failed") throw Object.assign(new Error(news.error), news);
}

async function run() {
  await queue;
  clearErrors();
  await ask("POST", "run").then(follow).catch(({ part, message }) => {
    isRunning = false;
    showRun({ stage: "" });
    showError(partOf([part]), message).scrollIntoView({ block: "center" });
  });
}

function upload(role, files) {
  const batch = `inputs/${role}/${Date.now()}`;
  change(role, async () => {
    for (const file of files) {
      byId(role).querySelector(".chosen").textContent = tr("Copying {file}…", { file: file.name });
      await ask("PUT", `${batch}/${encodeURIComponent(file.name)}`, file);
    }
    await ask("POST", batch);
  });
}

for (const box of document.querySelectorAll(".input")) {
  const zone = box.querySelector(".drop"), picker = zone.querySelector("input");
  const take = (files) => files.length && upload(box.id, [...files]);
  picker.onchange = () => (take(picker.files), (picker.value = ""));
  zone.ondragover = zone.ondragleave = ({ type }) => void zone.classList.toggle("over", type === "dragover");
  zone.ondrop = ({ dataTransfer }) => (zone.classList.remove("over"), void take(dataTransfer.files));
}
// A file that misses its box must not replace the page.
for (const type of ["dragover", "drop"]) window.addEventListener(type, (event) => event.preventDefault());
byId("title").onchange = ({ target }) => choose(["title"], target.value || null);
byId("model").onchange = ({ target }) => choose(["model", "name"], target.value);
byId("demo").onclick = () => change("run", () => ask("POST", "demo")).then(run);
byId("run").onclick = run;
byId("cancel").onclick = () => ask("DELETE", "run");

const [news] = await Promise.all([ask("GET", "run"), change("run", () => {}), showHistory()]);
document.body.dataset.ready = "yes";
if (news.state === "running") follow(news).catch(({ part, message }) => showError(partOf([part]), message));
