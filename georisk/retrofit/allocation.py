"""A plan: which buildings get which option, and what that buys."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from georisk.engine.study import Study
from georisk.io.arrays import nullable
from georisk.io.errors import InputError
from georisk.query.candidates import Candidates, load_candidates
from georisk.retrofit.constraints import Constraints, constraints_of
from georisk.retrofit.policy import Policy
from georisk.retrofit.solver import Solution
from georisk.store.reader import Store

_ABOUT = ("region", "class", "storeys", "priority_rank", "needs_consent", "assumed", "lon", "lat")


@dataclass(frozen=True)
class Allocation:
    """It has a line for each building, option and year, the best return first.

    A line's `row` and `option` index the candidates, and `share` is its part of that row.
    """

    study: Study
    constraints: Constraints
    solution: Solution
    row: np.ndarray
    option: np.ndarray
    share: np.ndarray
    year: np.ndarray

    @property
    def candidates(self) -> Candidates:
        return self.constraints.candidates

    def figures(self) -> dict[str, np.ndarray]:
        """For each line."""
        appraisals = self.candidates.appraisals.take(self.row)
        whole = {"cost": appraisals.cost, "benefit": appraisals.benefit(self.study), **vars(appraisals)}
        own = {name: values[np.arange(len(self.row)), self.option] * self.share for name, values in whole.items()}
        return {"buildings": self.candidates.count[self.row] * self.share, **own}

    def totals(self) -> dict[str, Any]:
        figures, policy, solution = self.figures(), self.constraints.policy, self.solution

        def sums(lines: np.ndarray | slice) -> dict[str, float | None]:
            own = {name: _sum(values[lines]) for name, values in figures.items()}
            return own | {"bcr": (own["benefit"] or 0) / own["cost"] if own["cost"] else None}

        def by(key: str, codes: np.ndarray, names: Any) -> list[dict[str, Any]]:
            return [{key: names[code], **sums(codes == code)} for code in np.unique(codes).tolist()]

        return {
            "budget": policy.total,
            "currency": self.study.currency,
            "objective": self.study.recipe.retrofit.objective,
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

    def table(self, store: Store, lines: slice = slice(None)) -> pa.Table:
        about = store.take(self.candidates.positions[self.row[lines]], ["id", *_ABOUT])
        figures = {name: values[lines] for name, values in self.figures().items()}
        return pa.table(
            {
                "id": about["id"],
                "retrofit": pa.array(self.candidates.options, pa.string()).take(self.option[lines]),
                "cost": figures["cost"],
                "benefit": figures["benefit"],
                "bcr": figures["benefit"] / figures["cost"],
                "buildings": figures["buildings"],
                "share": self.share[lines],
                "year": self.year[lines] + 1,
                **{f"annual_{name}": nullable(figures[name]) for name in ("loss_avoided", "deaths_avoided")},
                **{name: about[name] for name in _ABOUT},
            }
        )


def _sum(values: np.ndarray) -> float | None:
    return None if len(values) and np.isnan(values).all() else float(np.nansum(values))


def allocate(store: Store, study: Study, policy: Policy, candidates: Candidates | None = None) -> Allocation:
    if policy.total is None:
        raise InputError("A plan needs a budget. Give --budget, such as --budget 20M.")
    candidates = candidates or load_candidates(store, study, policy.region)
    benefit = candidates.appraisals.benefit(study)
    constraints = constraints_of(store, candidates, policy, benefit)
    problem = constraints.problem(candidates.appraisals.cost, benefit)
    solution = constraints.solved(problem)

    row, option = np.nonzero(solution.selection[:, 1:])
    order = np.argsort(-problem.benefit[row, option + 1] / problem.cost[row, option + 1], kind="stable")
    row, option = row[order], option[order]
    line, year, parts = _by_year(solution.selection[row, option + 1], problem.cost[row, option + 1], policy.yearly)
    return Allocation(study, constraints, solution, row[line], option[line], parts / problem.units[row[line]], year)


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
