"""What a budget buys under the best plan, and under the simple rules that a plan must beat."""

from dataclasses import dataclass

import numpy as np

from georisk.engine.study import Study
from georisk.exposure.spellings import year_in
from georisk.io.arrays import coded, floats
from georisk.io.values import as_text, folded
from georisk.retrofit.constraints import Candidates, Constraints
from georisk.retrofit.knapsack import hull_steps
from georisk.retrofit.policy import Policy
from georisk.runtime.language import english
from georisk.store.reader import Store

BEST = english("Best plan")


@dataclass(frozen=True)
class BenefitCurve:
    """Running totals, from nothing on, as buildings are taken in one order."""

    cost: np.ndarray
    benefit: np.ndarray

    def at(self, budgets: np.ndarray | float) -> np.ndarray:
        return np.interp(budgets, self.cost, self.benefit)


def benefit_curves(store: Store, study: Study, candidates: Candidates) -> dict[str, BenefitCurve]:
    """None heeds the policy's limits or weights. A simple rule gives each building its best-ratio option."""
    cost, benefit = candidates.appraisals.cost, candidates.appraisals.benefit(study.economics)
    nobody = np.zeros(len(cost), bool)
    steps = hull_steps(Constraints(Policy(), candidates, np.ones(len(cost)), nobody, nobody).problem(cost, benefit))
    curves = {BEST: _curve(steps.cost[steps.benefit > 0], steps.benefit[steps.benefit > 0])}

    year_column = store.manifest.columns.get("year")
    about = store.take(candidates.positions, ["storeys", "collapse_probability", *filter(None, [year_column])])
    keys = {
        english("Tallest first"): -floats(about["storeys"]),
        english("Riskiest first"): -floats(about["collapse_probability"]),
    }
    if year_column:
        meanings = {
            folded(text): str(meaning) for text, meaning in study.inventory.settings.values.get("year", {}).items()
        }
        codes, texts = coded(as_text(about[year_column]))
        years = [(year_in(meanings.get(folded(text), text)) or [np.nan])[0] for text in texts]
        keys[english("Oldest first")] = np.array([*years, np.nan])[codes]
    option = np.nan_to_num(benefit / cost, nan=-1).argmax(axis=1)
    # Ties fall in a fixed random order, since the stored order would favour one corner of the map.
    shuffled = np.random.default_rng(0).permutation(len(cost))
    for name, key in keys.items():
        if len(np.unique(key[~np.isnan(key)])) > 1:
            order = shuffled[np.argsort(key[shuffled], kind="stable")]
            curves[name] = _curve(cost[order, option[order]], benefit[order, option[order]])
    return curves


def _curve(cost: np.ndarray, benefit: np.ndarray) -> BenefitCurve:
    return BenefitCurve(*(np.cumsum(np.append(0, figure)) for figure in (cost, benefit)))
