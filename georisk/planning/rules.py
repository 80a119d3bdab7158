"""What a budget buys under the best plan, and under the simple rules that a plan must beat."""

from dataclasses import dataclass

import numpy as np

from georisk.arrays import coded, floats
from georisk.engine.study import Study
from georisk.exposure.spellings import year_in
from georisk.files.values import as_text, folded
from georisk.planning.candidates import Candidates
from georisk.planning.demands import Demands
from georisk.planning.knapsack import hull_steps
from georisk.planning.policy import Policy
from georisk.results.store import Store

BEST = "Best plan"


@dataclass(frozen=True)
class Curve:
    """Running totals, from nothing on, as buildings are taken in one order."""

    cost: np.ndarray
    benefit: np.ndarray

    def at(self, budgets: np.ndarray | float) -> np.ndarray:
        return np.interp(budgets, self.cost, self.benefit)


def curves_of(store: Store, study: Study, candidates: Candidates) -> dict[str, Curve]:
    """None heeds the policy's limits or weights. A simple rule gives each building its best-ratio option."""
    cost, benefit = candidates.offers.cost, candidates.offers.benefit(study)
    nobody = np.zeros(len(cost), bool)
    steps = hull_steps(Demands(Policy(), candidates, np.ones(len(cost)), nobody, nobody).problem(cost, benefit))
    curves = {BEST: _curve(steps.cost[steps.benefit > 0], steps.benefit[steps.benefit > 0])}

    year_column = store.manifest["columns"].get("year")
    about = store.take(candidates.positions, ["storeys", "collapse_probability", *filter(None, [year_column])])
    keys = {"Tallest first": -floats(about["storeys"]), "Riskiest first": -floats(about["collapse_probability"])}
    if year_column:
        meanings = {folded(text): str(own) for text, own in study.recipe.buildings.values.get("year", {}).items()}
        codes, texts = coded(as_text(about[year_column]))
        years = [(year_in(meanings.get(folded(text), text)) or [np.nan])[0] for text in texts]
        keys["Oldest first"] = np.array([*years, np.nan])[codes]
    option = np.nan_to_num(benefit / cost, nan=-1).argmax(axis=1)
    # Ties fall in a fixed random order, since the stored order would favour one corner of the map.
    shuffled = np.random.default_rng(0).permutation(len(cost))
    for name, key in keys.items():
        if len(np.unique(key[~np.isnan(key)])) > 1:
            order = shuffled[np.argsort(key[shuffled], kind="stable")]
            curves[name] = _curve(cost[order, option[order]], benefit[order, option[order]])
    return curves


def _curve(cost: np.ndarray, benefit: np.ndarray) -> Curve:
    return Curve(*(np.cumsum(np.append(0, own)) for own in (cost, benefit)))
