// The budget slider, with the plan's totals and downloads.

import { byId, el, get, terms } from "./dom.js";
import { money } from "./format.js";
import { language, tr } from "./words.js";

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

// Gives whether there is a plan to show.
export async function showBudget(budget, region, moveSlider) {
  const mine = ++latest, asked = { ...(budget && { budget }), ...(region && { region }) };
  const link = (path, text) => el("a", { href: `api/v1/${path}?${new URLSearchParams({ ...asked, language })}`, download: "" }, text);
  const reports = ["pdf", "html", "xlsx"].map((ending) => link(`report.${ending}`, `${tr("Report")} (${ending})`));
  byId("downloads").replaceChildren(...(budget ? [link("plan.csv", `${tr("Plan")} (csv)`)] : []), ...reports);
  byId("plan-totals").replaceChildren();
  byId("plan-note").textContent = budget ? tr("Planning…") : "";
  if (!budget) moveSlider(0);
  try {
    const plan = budget && (await get("plan", { ...asked, limit: 0 }));
    if (!plan || mine !== latest) return false;
    moveSlider(plan.budget);
    byId("plan-totals").replaceChildren(...terms([[tr("For"), region || tr("The whole area")], ...plan.headlines]));
    byId("plan-note").textContent = plan.note;
    return true;
  } catch (error) {
    if (mine === latest) byId("plan-note").textContent = `${tr("No plan could be made.")} ${error.message}`;
    return false;
  }
}
