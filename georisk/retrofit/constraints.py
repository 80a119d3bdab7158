"""A policy as a knapsack problem. Constraints that cannot all hold are named."""

from dataclasses import dataclass

import numpy as np

from georisk.io.errors import InputError, listing
from georisk.io.values import folded
from georisk.retrofit.benefit import Appraisal, Economics
from georisk.retrofit.knapsack import Problem
from georisk.retrofit.policy import Policy
from georisk.retrofit.solver import NoPlanError, Solution, solve


@dataclass(frozen=True)
class Candidates:
    """`positions` are their rows in the result, rising. `region` and `use` index the lists of names.

    `best_first` has them in order of their best ratio of benefit to cost.
    """

    options: list[str]
    appraisals: Appraisal
    positions: np.ndarray
    count: np.ndarray
    region: np.ndarray
    regions: list[str]
    use: np.ndarray
    uses: list[str]
    best_first: np.ndarray


@dataclass(frozen=True)
class Constraints:
    """The policy, with an entry for each candidate in `weight`, `included` and `excluded`."""

    policy: Policy
    candidates: Candidates
    weight: np.ndarray
    included: np.ndarray
    excluded: np.ndarray

    def problem(self, cost: np.ndarray, benefit: np.ndarray, rows: np.ndarray | slice = slice(None)) -> Problem:
        """For these candidates. A row of many buildings is split into as many parts. Benefits are weighted by use."""
        policy, regions = self.policy, self.candidates.regions
        units = np.maximum(np.ceil(self.candidates.count[rows] - 1e-9), 1).astype(np.int64)
        is_open = (benefit >= policy.min_bcr * cost) & ~self.excluded[rows, None]
        nothing = np.where(self.included[rows] & is_open.any(axis=1), np.nan, 0.0)[:, None]
        cost, benefit = (
            np.hstack([nothing, np.where(is_open, figure, np.nan)]) / units[:, None] for figure in (cost, benefit)
        )
        least = np.array([policy.region_min.get(name, 0.0) for name in regions])
        most = np.array([policy.region_max.get(name, np.inf) for name in regions])
        return Problem(
            cost, benefit * self.weight[rows, None], units, self.candidates.region[rows], policy.total or 0, least, most
        )

    def solved(self, problem: Problem, exactly: bool = True) -> Solution:
        self._check(problem)
        try:
            return solve(problem, exactly)
        except NoPlanError as error:
            limits = [
                f"{kind} of {name} ({amount:,.0f})"
                for kind, amounts in (("region_min", self.policy.region_min), ("region_max", self.policy.region_max))
                for name, amount in amounts.items()
            ]
            verdict = "No choice of whole buildings meets" if error.args[0] else "No plan was found that meets"
            raise InputError(
                f"{verdict} all of: the budget ({problem.budget:,.0f}), {listing(limits)}. "
                "Leave more room between them."
            ) from None

    def _check(self, problem: Problem) -> None:
        needed = problem.spending(problem.cheapest())
        dearest = np.bincount(problem.region, np.nanmax(problem.cost, axis=1, initial=0) * problem.units, len(needed))
        for at, name in enumerate(self.candidates.regions):
            least, most = problem.least[at], problem.most[at]
            if least > most:
                raise _clash(f"region_min of {name} ({least:,.0f}) is above its region_max ({most:,.0f})")
            if least == most > 0:
                raise _clash(
                    f"region_min and region_max of {name} are equal, and whole buildings will not cost exactly that. "
                    f"Lower the minimum a little, as to {least * 0.95:,.0f}"
                )
            if needed[at] > most:
                raise _clash(f"include costs at least {needed[at]:,.0f} in {name}, above its region_max ({most:,.0f})")
            if least > dearest[at]:
                after = [key for key in ("region", "exclude", "min_bcr") if getattr(self.policy, key)]
                raise _clash(
                    f"region_min of {name} ({least:,.0f}) is more than the {dearest[at]:,.0f} that can be spent there"
                    + (f" under {listing(after)}" if after else "")
                )
        if (total := np.maximum(needed, problem.least).sum()) > problem.budget:
            causes = ["include"] * bool(needed.any()) + [f"region_min of {name}" for name in self.policy.region_min]
            raise _clash(f"{listing(causes)} need at least {total:,.0f}, and the budget is {problem.budget:,.0f}")


def _clash(text: str) -> InputError:
    return InputError(f"These cannot all hold: {text}.")


def constraints_of(
    candidates: Candidates, policy: Policy, economics: Economics, positions: dict[str, np.ndarray]
) -> Constraints:
    """`positions` has the rows in the result of the policy's `include` and `exclude`."""
    weights = {folded(use): weight for use, weight in policy.weights.items()}
    if unknown := sorted(weights.keys() - set(candidates.uses)):
        raise InputError(
            f"No building with an option has the use {listing(unknown)}. Their uses are: {listing(candidates.uses)}."
        )
    included, excluded = (np.isin(candidates.positions, rows) for rows in positions.values())
    named, positions_named = candidates.appraisals.take(included), candidates.positions[included]
    passing = (named.benefit(economics) >= policy.min_bcr * named.cost).any(axis=1)
    for pool, why in (
        (positions_named, "no priced option, or lies outside the plan's region"),
        (positions_named[passing], f"no option that reaches min_bcr ({policy.min_bcr:g})"),
    ):
        if len(barred := np.flatnonzero(~np.isin(positions["include"], pool))):
            raise _clash(f"include has {listing(policy.include[at] for at in barred)}, which has {why}")
    weight = np.array([*(weights.get(use, 1.0) for use in candidates.uses), 1.0])[candidates.use]
    return Constraints(policy, candidates, weight, included, excluded)
