"""The multiple-choice knapsack and its linear relaxation, which is solved exactly by sorting."""

from dataclasses import dataclass

import numpy as np

from georisk.io.arrays import groups_of


@dataclass(frozen=True)
class Problem:
    """Each row has `units` equal parts, and each part takes one column of `cost` and `benefit`, which are a part's.

    Column 0 is doing nothing. NaN is a choice that the row does not have. `least` and `most` are by region.
    """

    cost: np.ndarray
    benefit: np.ndarray
    units: np.ndarray
    region: np.ndarray
    budget: float
    least: np.ndarray
    most: np.ndarray

    def total(self, per_unit: np.ndarray, selection: np.ndarray) -> np.ndarray:
        """For each row. `chosen` counts its parts in each column."""
        return np.where(selection > 0, per_unit * selection, 0).sum(axis=1)

    def spending(self, selection: np.ndarray) -> np.ndarray:
        return np.bincount(self.region, self.total(self.cost, selection), len(self.least))

    def cheapest(self) -> np.ndarray:
        """Of equally cheap choices, the best."""
        cost = np.nan_to_num(self.cost, nan=np.inf)
        column = np.where(cost == cost.min(axis=1, keepdims=True), self.benefit, -np.inf).argmax(axis=1)
        return (np.arange(cost.shape[1]) == column[:, None]) * self.units[:, None]


@dataclass(frozen=True)
class Steps:
    """Moves of a whole row from one choice to a dearer one along its convex hull, the best return first."""

    row: np.ndarray
    start: np.ndarray
    end: np.ndarray
    cost: np.ndarray
    benefit: np.ndarray


@dataclass(frozen=True)
class Relaxation:
    """`share` of each step is taken, `forced` of it for a regional minimum. No plan beats `bound`."""

    steps: Steps
    share: np.ndarray
    forced: np.ndarray
    bound: float


def hull_steps(problem: Problem) -> Steps:
    rows, at = np.arange(len(problem.units)), problem.cheapest().argmax(axis=1)
    ceiling, found = np.full(len(rows), np.inf), []
    for _ in range(max(problem.cost.shape[1] - 1, 1)):
        cost, benefit = (figure[rows] - figure[rows, at][:, None] for figure in (problem.cost, problem.benefit))
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = np.where(cost > 0, benefit / cost, -np.inf)
        end = slope.argmax(axis=1)
        best = np.flatnonzero(cost[np.arange(len(rows)), end] > 0)
        rows, at, end = rows[best], at[best], end[best]
        # Rounding must not put a row's later step before its earlier one.
        ceiling = np.minimum(ceiling[best], slope[best, end])
        found.append((rows, at, end, *(figure[best, end] * problem.units[rows] for figure in (cost, benefit)), ceiling))
        at = end
    *columns, slope = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(-slope, kind="stable")
    return Steps(*(column[order] for column in columns))


def relax(problem: Problem) -> Relaxation:
    """Each region first meets its minimum with its best steps. The rest goes to the best steps left anywhere."""
    steps, base = hull_steps(problem), problem.cheapest()
    spent = problem.spending(base)
    forced, allowed = np.zeros(len(steps.row)), np.ones(len(steps.row))
    limited = np.flatnonzero(((problem.least > 0) | np.isfinite(problem.most))[problem.region[steps.row]])
    for region, at in groups_of(problem.region[steps.row[limited]]):
        steps_there = limited[at]
        forced[steps_there] = _filling(steps.cost[steps_there], problem.least[region] - spent[region])
        allowed[steps_there] = _filling(steps.cost[steps_there], problem.most[region] - spent[region])
    free = (allowed - forced) * (steps.benefit > 0)
    share = forced + free * _filling(free * steps.cost, problem.budget - spent.sum() - forced @ steps.cost)
    return Relaxation(steps, share, forced, float(problem.total(problem.benefit, base).sum() + share @ steps.benefit))


def rounded_down(problem: Problem, relaxation: Relaxation) -> np.ndarray:
    """Whole parts only. What a minimum forces is rounded up, and paid for by dropping the last free steps."""
    steps = relaxation.steps
    units = problem.units[steps.row]
    forced = np.ceil(relaxation.forced * units - 1e-9)
    free = np.maximum(np.floor(relaxation.share * units + 1e-9) - forced, 0)
    selection, unit_cost = problem.cheapest(), steps.cost / units
    left = problem.budget - problem.spending(selection).sum() - forced @ unit_cost
    taken = (forced + np.floor(free * _filling(free * unit_cost, left))).astype(selection.dtype)
    at = np.flatnonzero(taken)
    np.add.at(selection, (steps.row[at], steps.end[at]), taken[at])
    np.subtract.at(selection, (steps.row[at], steps.start[at]), taken[at])
    return selection


def _filling(costs: np.ndarray, money: float) -> np.ndarray:
    """The share of each cost that the money pays, in turn."""
    ends = np.cumsum(costs)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(ends <= money, 1, np.clip(np.nan_to_num((money - ends + costs) / costs), 0, 1))
