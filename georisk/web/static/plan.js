// The budget slider, with the plan's totals and downloads.

import { byId, el, get, terms } from "./dom.js";
import { money } from "./format.js";
import { showPlan } from "./map.js";

const STEPS = [1, 1.5, 2, 3, 5, 7];
let latest = 0;

// Round amounts, over the three powers of ten below what it would cost to retrofit everything.
export function setUpBudget({ totals, currency, plans_retrofits, report_title }, onChange) {
  byId("budget-row").hidden = !totals.retrofit_cost;
  if (!plans_retrofits) byId("planning").querySelector("summary").textContent = report_title;
  const top = Math.floor(Math.log10(totals.retrofit_cost || 1));
  const budgets = [0, ...[3, 2, 1, 0].flatMap((down) => STEPS.map((step) => step * 10 ** (top - down)))];
  const slider = Object.assign(byId("budget-slider"), { max: budgets.length - 1 });
  const typed = (budget) => (budget ? budget.toLocaleString("en", { maximumFractionDigits: 2 }).replaceAll(",", " ") : "");
  slider.oninput = () => {
    byId("budget").value = typed(budgets[slider.value]);
    slider.ariaValueText = money(budgets[slider.value], currency);
  };
  slider.onchange = byId("budget").onchange = onChange;
  byId("currency").textContent = currency;
  return (budget) => (slider.value = budgets.findLastIndex((step) => step <= budget));
}

export async function showBudget(run, moveSlider) {
  const mine = ++latest, budget = byId("budget").value.trim(), region = byId("rank-region").value;
  const asked = { ...(budget && { budget }), ...(region && { region }) };
  const link = (path, text) => el("a", { href: `api/v1/${path}?${new URLSearchParams(asked)}`, download: "" }, text);
  const reports = ["pdf", "html", "xlsx"].map((ending) => link(`report.${ending}`, `Report (${ending})`));
  byId("downloads").replaceChildren(...(budget ? [link("plan.csv", "Plan (csv)")] : []), ...reports);
  byId("plan-totals").replaceChildren();
  byId("plan-note").textContent = budget ? "Planning…" : "";
  showPlan(null);
  if (!budget) return moveSlider(0);
  try {
    const plan = await get("plan", { ...asked, limit: 0 });
    if (mine !== latest) return;
    moveSlider(plan.budget);
    byId("plan-totals").replaceChildren(...terms([["For", region || "the whole area"], ...plan.headlines]));
    byId("plan-note").textContent = plan.note;
    showPlan(new URLSearchParams({ ...asked, run }));
  } catch (error) {
    if (mine === latest) byId("plan-note").textContent = error.message;
  }
}
