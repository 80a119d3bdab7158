"""Which buildings get which option, and what that buys."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from georisk.retrofit.benefit import Appraisal, Economics
from georisk.retrofit.constraints import Candidates, Constraints
from georisk.retrofit.solver import Solution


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
    problem = constraints.problem(candidates.appraisals.cost, candidates.appraisals.benefit(economics))
    solution = constraints.solved(problem)

    row, option = np.nonzero(solution.selection[:, 1:])
    order = np.argsort(-problem.benefit[row, option + 1] / problem.cost[row, option + 1], kind="stable")
    row, option = row[order], option[order]
    line, year, parts = _by_year(solution.selection[row, option + 1], problem.cost[row, option + 1], policy.yearly)
    return Allocation(economics, constraints, solution, row[line], option[line], parts / problem.units[row[line]], year)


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
