"""A policy as a knapsack problem. Demands that cannot all hold are named."""

from dataclasses import dataclass

import numpy as np

from georisk.io.errors import InputError, listing
from georisk.io.values import folded
from georisk.query.candidates import Candidates, check_regions
from georisk.retrofit.knapsack import Problem
from georisk.retrofit.policy import Policy
from georisk.retrofit.solver import NoPlanError, Solution, solve
from georisk.store.reader import Store


@dataclass(frozen=True)
class Constraints:
    """The policy, with an entry for each candidate in `weight`, `included` and `excluded`."""

    policy: Policy
    candidates: Candidates
    weight: np.ndarray
    included: np.ndarray
    excluded: np.ndarray

    def problem(self, cost: np.ndarray, benefit: np.ndarray) -> Problem:
        """A row of many buildings is split into as many parts. Benefits are weighted by use."""
        policy, regions = self.policy, self.candidates.regions
        units = np.maximum(np.ceil(self.candidates.count - 1e-9), 1).astype(np.int64)
        is_open = (benefit >= policy.min_bcr * cost) & ~self.excluded[:, None]
        nothing = np.where(self.included & is_open.any(axis=1), np.nan, 0.0)[:, None]
        cost, benefit = (
            np.hstack([nothing, np.where(is_open, own, np.nan)]) / units[:, None] for own in (cost, benefit)
        )
        least = np.array([policy.region_min.get(name, 0.0) for name in regions])
        most = np.array([policy.region_max.get(name, np.inf) for name in regions])
        return Problem(
            cost, benefit * self.weight[:, None], units, self.candidates.region, policy.total or 0, least, most
        )

    def solved(self, problem: Problem, exactly: bool = True) -> Solution:
        self._check(problem)
        try:
            return solve(problem, exactly)
        except NoPlanError as error:
            limits = [
                f"{kind} of {name} ({own:,.0f})"
                for kind, amounts in (("region_min", self.policy.region_min), ("region_max", self.policy.region_max))
                for name, own in amounts.items()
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


def constraints_of(store: Store, candidates: Candidates, policy: Policy, benefit: np.ndarray) -> Constraints:
    check_regions(store, *policy.region_min, *policy.region_max)
    weights = {folded(use): weight for use, weight in policy.weights.items()}
    if unknown := sorted(weights.keys() - set(candidates.uses)):
        raise InputError(
            f"No building with an option has the use {listing(unknown)}. Their uses are: {listing(candidates.uses)}."
        )
    positions = {name: _positions(store, getattr(policy, name), name) for name in ("include", "exclude")}
    included, excluded = (np.isin(candidates.positions, own) for own in positions.values())
    passing = (benefit >= policy.min_bcr * candidates.appraisals.cost).any(axis=1)
    for pool, why in (
        (candidates.positions, "no priced option, or lies outside the plan's region"),
        (candidates.positions[passing], f"no option that reaches min_bcr ({policy.min_bcr:g})"),
    ):
        if len(barred := np.flatnonzero(~np.isin(positions["include"], pool))):
            raise _clash(f"include has {listing(policy.include[at] for at in barred)}, which has {why}")
    weight = np.array([*(weights.get(use, 1.0) for use in candidates.uses), 1.0])[candidates.use]
    return Constraints(policy, candidates, weight, included, excluded)


def _positions(store: Store, ids: list[str], key: str) -> np.ndarray:
    positions = [store.position_of(own) for own in ids]
    if unknown := [own for own, position in zip(ids, positions, strict=True) if position is None]:
        raise InputError(f"{key} has ids that are not in the result: {listing(unknown)}.")
    return np.array(positions, np.int64)
