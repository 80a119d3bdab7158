"""How sure a plan is: it is made again for cases in which the uncertain figures are drawn afresh."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from georisk.engine.study import Study
from georisk.io.arrays import whole
from georisk.io.errors import InputError
from georisk.query import variants
from georisk.query.variants import SHIFTS, Variant
from georisk.retrofit.allocation import Allocation
from georisk.retrofit.knapsack import relax
from georisk.runtime.parallel import in_threads
from georisk.store.reader import Store

USUAL_CASES = 100
# Above this, cases are run only when they are asked for.
USUAL_MOST_CANDIDATES = 50_000


@dataclass(frozen=True)
class Sensitivity:
    """`share_in_plan` and `survey_value` have an entry for each candidate."""

    cases: int
    unsolved: int
    seed: int
    models: list[str]
    share_in_plan: np.ndarray
    survey_value: np.ndarray

    def table(self, store: Store, plan: Allocation, most: int | None = None) -> pa.Table:
        """The candidates, first those where a survey is worth the most, and then the closest calls."""
        doubt = (
            self.share_in_plan
            * (1 - self.share_in_plan)
            * np.nanmin(plan.candidates.appraisals.cost, axis=1, initial=np.inf)
        )
        order = np.lexsort((-doubt, -self.survey_value))[:most]
        about = store.take(
            plan.candidates.positions[order], ["id", "region", "class", "storeys", "assumed", "lon", "lat"]
        )
        figures = {"in_plan": np.isin(order, plan.row), "share_in_plan": self.share_in_plan[order]}
        return pa.table(
            {"id": about["id"], **figures, "survey_value": self.survey_value[order]}
            | {name: about[name] for name in about.column_names}
        )


def cases_for(plan: Allocation) -> int:
    asked = plan.constraints.policy.cases
    if not len(plan.candidates.positions):
        return 0
    return asked if asked is not None else USUAL_CASES * (len(plan.candidates.positions) <= USUAL_MOST_CANDIDATES)


def sensitivity_of(store: Store, run_study: Study, plan: Allocation) -> Sensitivity | None:
    if not (cases := cases_for(plan)):
        return None
    policy = plan.constraints.policy
    rows = _assessed_rows(store, policy.region)
    candidate = np.searchsorted(whole(rows["position"]).to_numpy(), plan.candidates.positions)
    chances = variants.shift_chances(rows)
    studies = variants.rival_studies(run_study, policy.models)[:cases]
    # Models take turns, so that each has its share of the cases.
    seeds = np.random.SeedSequence(policy.seed).spawn(cases)
    times_in, solved, survey_value = np.zeros(len(candidate)), 0, np.zeros(0)
    for number, study in enumerate(studies):
        by_shift = _by_shift(study, rows, chances)
        if study is run_study:
            survey_value = _survey_value(plan, by_shift, chances, candidate)
        for taken in _cases(plan, by_shift, chances, candidate, seeds[number :: len(studies)]):
            times_in += taken
            solved += 1
    models = [study.models[0].name for study in studies]
    return Sensitivity(solved, cases - solved, policy.seed, models, times_in / solved, survey_value) if solved else None


def _assessed_rows(store: Store, region: str | None) -> pa.Table:
    tables = []
    for start, table in store.numbered_tables([*variants.COLUMNS, "region"]):
        table = table.append_column("position", pa.array(start + np.arange(len(table)))).take(
            store.tree.rows_in(table, region)
        )
        tables.append(table.filter(table[variants.TYPOLOGY].is_valid()))
    return pa.concat_tables(tables).combine_chunks()


def _by_shift(study: Study, rows: pa.Table, chances: np.ndarray) -> Variant:
    """Each figure has the shift as its first axis."""
    usual = variants.variant_of(study, rows)
    stacked = Variant(*(np.repeat(figure[None], len(SHIFTS), axis=0) for figure in vars(usual).values()))
    for index, shift in enumerate(SHIFTS):
        if shift and len(at := np.flatnonzero(chances[:, index])):
            variant = variants.variant_of(
                study, variants.shifted(rows.take(at), shift, study.inventory.valuation.defaults)
            )
            stacked.cost[index, at], stacked.benefit[index][:, at] = variant.cost, variant.benefit
    return stacked


def _cases(
    plan: Allocation, by_shift: Variant, chances: np.ndarray, candidate: np.ndarray, seeds: list[np.random.SeedSequence]
) -> Iterator[np.ndarray]:
    """For each case that has a plan, which candidates are in it."""
    options = plan.economics.catalogue.priced.values()
    prices = np.array(
        [[*(option.cost_range or [option.cost_per_m2] * 2), option.cost_per_m2] for option in options], float
    )
    factors = np.array([[*(option.factor_range or [option.factor] * 2), option.factor] for option in options])

    def case(seed: np.random.SeedSequence) -> np.ndarray | None:
        rng = np.random.default_rng(seed)
        dearer = rng.uniform(prices[:, 0], prices[:, 1]) / prices[:, 2]
        factor = rng.uniform(factors[:, 0], factors[:, 1])
        shift = (rng.random(len(chances))[:, None] >= chances.cumsum(axis=1)).sum(axis=1)
        cost = by_shift.cost[shift[candidate], candidate] * dearer
        low, usual, high = by_shift.benefit[shift[candidate], :, candidate].transpose(1, 0, 2)
        # Benefit is taken as straight between the three factors at which it was worked out.
        above = factor > factors[:, 2]
        span = np.where(above, factors[:, 1], factors[:, 0]) - factors[:, 2]
        benefit = usual + (np.where(above, high, low) - usual) * (factor - factors[:, 2]) / np.where(span, span, 1)
        try:
            selection = plan.constraints.solved(plan.constraints.problem(cost, benefit), exactly=False).selection
        except InputError:
            return None
        return selection[:, 1:].sum(axis=1) > 0

    return (taken for taken in in_threads(case, seeds) if taken is not None)


def _survey_value(plan: Allocation, by_shift: Variant, chances: np.ndarray, candidate: np.ndarray) -> np.ndarray:
    """The benefit that is to be expected from learning a building's storeys before deciding on it."""
    constraints, appraisals = plan.constraints, plan.candidates.appraisals
    relaxation = relax(constraints.problem(appraisals.cost, appraisals.benefit(plan.economics)))
    # What money returns elsewhere: the best step that the budget did not reach.
    unreached = np.flatnonzero(relaxation.share < 1)[:1]
    price = max(
        float((relaxation.steps.benefit[unreached] / relaxation.steps.cost[unreached]).sum()),
        constraints.policy.min_bcr,
    )
    net = by_shift.benefit[:, 1, candidate] * constraints.weight[:, None] - price * by_shift.cost[:, candidate]
    best = np.nan_to_num(np.fmax.reduce(net, axis=2)).T * chances[candidate]
    value = np.maximum(best, 0).sum(axis=1) - np.maximum(best.sum(axis=1), 0)
    return np.where(constraints.included | constraints.excluded, 0, np.maximum(value, 0))
