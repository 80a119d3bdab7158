"""Which buildings get which option, and what that buys."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from georisk.retrofit.benefit import Appraisal, Economics
from georisk.retrofit.constraints import Candidates, Constraints
from georisk.retrofit.solver import Solution

SHORTEST_LIST, SPARE_ROWS = 50_000, 10_000


@dataclass(frozen=True)
class Allocation:
    """It has a line for each building, option and year, the best return first.

    A line's `row` and `option` index the candidates, and `share` is its part of that row.
    """

    economics: Economics
    constraints: Constraints
    solution: Solution
    row: np.ndarray
    option: np.ndarray
    share: np.ndarray
    year: np.ndarray

    @property
    def candidates(self) -> Candidates:
        return self.constraints.candidates

    def figures(self, appraisals: Appraisal | None = None) -> dict[str, np.ndarray]:
        """For each line: as it was planned, or by other appraisals of the lines' rows."""
        appraisals = appraisals or self.candidates.appraisals.take(self.row)
        whole = {"cost": appraisals.cost, "benefit": appraisals.benefit(self.economics), **vars(appraisals)}
        figures = {name: values[np.arange(len(self.row)), self.option] * self.share for name, values in whole.items()}
        return {"buildings": self.candidates.count[self.row] * self.share, **figures}

    def totals(self) -> dict[str, Any]:
        figures, policy, solution = self.figures(), self.constraints.policy, self.solution

        def sums(lines: np.ndarray | slice) -> dict[str, float | None]:
            summed = {name: known_sum(values[lines]) for name, values in figures.items()}
            return summed | {"bcr": (summed["benefit"] or 0) / summed["cost"] if summed["cost"] else None}

        def by(key: str, codes: np.ndarray, names: Any) -> list[dict[str, Any]]:
            return [{key: names[code], **sums(codes == code)} for code in np.unique(codes).tolist()]

        return {
            "budget": policy.total,
            "currency": self.economics.currency,
            "objective": self.economics.settings.objective,
            "region": policy.region,
            "candidates": len(self.candidates.positions),
            "lines": len(self.row),
            **sums(slice(None)),
            "weighted_benefit": solution.benefit,
            "bound": solution.bound,
            "gap": 1 - solution.benefit / solution.bound if solution.bound > 0 else 0.0,
            "by_option": by("retrofit", self.option, self.candidates.options),
            "by_region": by("region", self.candidates.region[self.row], self.candidates.regions),
            "by_year": by("year", self.year, range(1, len(policy.yearly) + 1)),
        }


def known_sum(values: np.ndarray) -> float | None:
    return None if len(values) and np.isnan(values).all() else float(np.nansum(values))


def allocate(economics: Economics, constraints: Constraints) -> Allocation:
    candidates, policy = constraints.candidates, constraints.policy
    appraisals = candidates.appraisals.take(rows := shortlist(economics, constraints))
    problem = constraints.problem(appraisals.cost, appraisals.benefit(economics), rows)
    solution = constraints.solved(problem)

    row, option = np.nonzero(solution.selection[:, 1:])
    order = np.argsort(-problem.benefit[row, option + 1] / problem.cost[row, option + 1], kind="stable")
    row, option = row[order], option[order]
    line, year, parts = _by_year(solution.selection[row, option + 1], problem.cost[row, option + 1], policy.yearly)
    share = parts / problem.units[row[line]]
    return Allocation(economics, constraints, solution, rows[row[line]], option[line], share, year)


def shortlist(economics: Economics, constraints: Constraints) -> np.ndarray:
    """The candidates with the best ratios, as far as the budget reaches, and some more to spend its last part on.

    No other can be in the relaxation, so its bound holds for them all. A policy that favours some needs them all.
    """
    candidates, policy = constraints.candidates, constraints.policy
    order, size = candidates.best_first, SHORTEST_LIST
    while size < len(order) and not (policy.weights or policy.include or policy.region_min or policy.region_max):
        appraisals = candidates.appraisals.take(rows := order[:size])
        problem = constraints.problem(appraisals.cost, appraisals.benefit(economics), rows)
        with np.errstate(invalid="ignore"):
            best = np.nan_to_num(problem.benefit / problem.cost).argmax(axis=1)
        cost = problem.cost[np.arange(size), best]
        affordable = np.flatnonzero((cost > 0) & (cost <= problem.budget))
        reached = np.cumsum((cost * problem.units)[affordable]).searchsorted(problem.budget)
        if reached + SPARE_ROWS < len(affordable):
            return np.sort(rows[: max(affordable[reached + SPARE_ROWS], SHORTEST_LIST)])
        size *= 2
    return np.arange(len(order))


def _by_year(parts: np.ndarray, part_cost: np.ndarray, instalments: list[float]) -> tuple[np.ndarray, ...]:
    """Each part is done, in turn, in the first year by which the money is there. What is unspent carries over."""
    before = np.cumsum(parts * part_cost) - parts * part_cost
    done, found = np.zeros_like(parts), []
    for year, money in enumerate([*np.cumsum(instalments)[:-1], np.inf]):
        paid = np.clip(np.floor((money - before) / part_cost), 0, parts).astype(parts.dtype)
        line = np.flatnonzero(paid > done)
        found.append((line, np.full(len(line), year), (paid - done)[line]))
        done = paid
    return tuple(map(np.concatenate, zip(*found, strict=True)))
