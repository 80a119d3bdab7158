"""From the relaxation to a plan of whole buildings: round, spend the rest, and call scipy where that is not enough."""

from dataclasses import dataclass

import numpy as np

from georisk.io.arrays import groups_of
from georisk.retrofit.knapsack import Problem, Relaxation, relax, rounded_down

GOOD_ENOUGH_GAP = 5e-4
CORE_ROWS = (200, 2000)
# The count keeps the plan from depending on the machine. The time is for limits that leave almost no room.
MOST_NODES = 3000
MOST_SECONDS = 8
MOST_FILLS = 200
# Sums made in another order must not land above the budget.
_MARGIN = 1e-13


@dataclass(frozen=True)
class Solution:
    selection: np.ndarray
    benefit: float
    bound: float


class NoPlanError(Exception):
    """Its argument says whether it is proven that there is none."""


def solve(problem: Problem, exactly: bool = True) -> Solution:
    """Unless `exactly`, scipy is called only when rounding breaks a limit."""
    relaxation = relax(problem)
    selection, bound = _filled(problem, rounded_down(problem, relaxation)), relaxation.bound
    best = selection if is_feasible(problem, selection) else None

    def benefit(selected: np.ndarray) -> float:
        return float(problem.total(problem.benefit, selected).sum())

    # Rounding up to a minimum may have given a row what it can never have.
    selection = np.where(
        np.isin(np.arange(len(selection)), _affordable(problem))[:, None], selection, problem.cheapest()
    )
    for size in CORE_ROWS:
        if best is not None and (not exactly or benefit(best) >= bound * (1 - GOOD_ENOUGH_GAP)):
            break
        core = _core(problem, relaxation, size)
        found, own_bound = _by_milp(problem, selection if best is None else best, core)
        if found is not None and (best is None or benefit(found) > benefit(best)):
            best = _filled(problem, found)
        if len(core) == len(_affordable(problem)):
            if best is None:
                raise NoPlanError(own_bound == -np.inf)
            bound = min(bound, own_bound)
            break
    if best is None:
        raise NoPlanError(False)
    return Solution(best, benefit(best), max(bound, benefit(best)))


def is_feasible(problem: Problem, selection: np.ndarray) -> bool:
    spent = problem.spending(selection)
    return bool(spent.sum() <= problem.budget and (spent <= problem.most).all() and (spent >= problem.least).all())


def _filled(problem: Problem, selection: np.ndarray) -> np.ndarray:
    """Spend what is left, each time on the change that gains the most."""
    selection, spent = selection.copy(), problem.spending(selection)
    row, start = np.nonzero(selection)
    for _ in range(MOST_FILLS):
        room = np.minimum(problem.budget * (1 - _MARGIN) - spent.sum(), problem.most * (1 - _MARGIN) - spent)
        cost, gain = (figure[row] - figure[row, start][:, None] for figure in (problem.cost, problem.benefit))
        fits = (
            (cost > 0) & (cost <= room[problem.region[row], None]) & (gain > 0) & (selection[row, start] > 0)[:, None]
        )
        if not fits.any():
            break
        at, end = np.unravel_index(np.where(fits, gain / np.where(fits, cost, 1), 0).argmax(), fits.shape)
        region = problem.region[row[at]]
        parts = min(selection[row[at], start[at]], int(room[region] // cost[at, end]))
        selection[row[at], start[at]] -= parts
        selection[row[at], end] += parts
        spent[region] += parts * cost[at, end]
        alive = fits.any(axis=1)
        row, start = np.append(row[alive], row[at]), np.append(start[alive], end)
    return selection


def _affordable(problem: Problem) -> np.ndarray:
    """The rows that have a choice to make."""
    limit = np.minimum(problem.budget, problem.most)[problem.region]
    return np.flatnonzero((problem.cost <= limit[:, None]).sum(axis=1) > 1)


def _core(problem: Problem, relaxation: Relaxation, size: int) -> np.ndarray:
    """The rows whose steps lie nearest to where the relaxation stopped, overall or in a limited region."""
    rows = _affordable(problem)
    if len(rows) <= size:
        return rows
    steps = relaxation.steps
    limited = (problem.least > 0) | np.isfinite(problem.most)
    distance = np.full(len(problem.units), np.inf)
    for _, at in groups_of(np.where(limited, np.arange(len(limited)), -1)[problem.region[steps.row]]):
        np.minimum.at(distance, steps.row[at], np.abs(np.arange(len(at)) - relaxation.share[at].sum()))
    return np.sort(rows[np.argsort(distance[rows], kind="stable")[:size]])


def _by_milp(problem: Problem, selection: np.ndarray, core: np.ndarray) -> tuple[np.ndarray | None, float]:
    """The best choices for the core, with the other rows held; and a bound on any such plan."""
    from scipy import optimize, sparse

    held = selection.copy()
    held[core] = 0
    spent, kept = problem.spending(held), float(problem.total(problem.benefit, held).sum())
    if not len(core):
        return None, kept if is_feasible(problem, selection) else -np.inf
    at, column = np.nonzero(~np.isnan(problem.cost[core]))
    row, variables = core[at], np.arange(len(at))
    cost, benefit = problem.cost[row, column], problem.benefit[row, column]
    money, worth = max(cost.max(), 1e-9) / 1000, max(benefit.max(), 1e-9) / 1000
    by_row = sparse.csr_array((np.ones(len(at)), (at, variables)))
    by_region = sparse.csr_array((cost / money, (problem.region[row], variables)), (len(spent), len(at)))

    bound = np.inf
    # The solver may overstep a limit by its tolerance. If it does, the limits are drawn in by a little more.
    for slack in (0, 0.01):
        least, most = (problem.least - spent) / money, (problem.most - spent) / money
        constraints = [
            optimize.LinearConstraint(by_row, problem.units[core], problem.units[core]),
            optimize.LinearConstraint(by_region, least + slack * (least > 0), np.maximum(most - slack, 0)),
            optimize.LinearConstraint(cost / money, ub=(problem.budget - spent.sum()) / money - slack),
        ]
        options = {"node_limit": MOST_NODES, "time_limit": MOST_SECONDS, "mip_rel_gap": GOOD_ENOUGH_GAP / 2}
        found = optimize.milp(-benefit / worth, constraints=constraints, integrality=np.ones(len(at)), options=options)
        if found.x is None:
            return None, -np.inf if found.status == 2 and not slack else bound
        bound = bound if slack else kept - found.mip_dual_bound * worth
        held[row, column] = np.round(found.x)
        if is_feasible(problem, held):
            return held, bound
    return None, bound
