import numpy as np
import pytest
from scipy import optimize, sparse

from georisk.retrofit import solver
from georisk.retrofit.knapsack import Problem, relax
from georisk.retrofit.solver import NoPlanError, solve


def random_problem(seed, rows, constrained):
    rng = np.random.default_rng(seed)
    cost = rng.lognormal(11, 0.9, (rows, 1)) * [0, 1, 1.3, 1.9]
    benefit = cost * rng.uniform(0.05, 0.6, (rows, 1)) * rng.uniform(0.6, 1, (rows, 4))
    closed = rng.random((rows, 4)) < [0.03 * constrained, 0, 0.3, 0.3]
    cost[closed] = benefit[closed] = np.nan
    units = np.where(rng.random(rows) < 0.1, rng.integers(2, 9, rows), 1)
    budget = rng.uniform(0.05, 0.9) * (cost[:, 1] * units).sum()
    least, most = np.zeros(4), np.full(4, np.inf)
    if constrained:
        least[[0, 2]], most[[1, 2]] = rng.uniform(0.1, 0.3, 2) * budget, np.array([0.1, 0.35]) * budget
    return Problem(cost, benefit, units, rng.integers(4, size=rows), budget, least, most)


def by_scipy(problem, whole=True):
    """The whole problem, written out plainly. None if it has no solution."""
    rows, columns = problem.cost.shape
    cost, benefit = (np.nan_to_num(own).ravel() / 1e4 for own in (problem.cost, problem.benefit))
    in_region = np.repeat(problem.region, columns) == np.arange(4)[:, None]
    constraints = [
        optimize.LinearConstraint(sparse.kron(sparse.eye(rows), np.ones(columns)), problem.units, problem.units),
        optimize.LinearConstraint(in_region * cost, problem.least / 1e4, problem.most / 1e4),
        optimize.LinearConstraint(cost, ub=problem.budget / 1e4),
    ]
    bounds = optimize.Bounds(0, np.where(np.isnan(problem.cost), 0, np.inf).ravel())
    found = optimize.milp(
        -benefit, constraints=constraints, integrality=int(whole), bounds=bounds, options={"mip_rel_gap": 2e-4}
    )
    return None if found.x is None else -found.fun * 1e4


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("rows", [3, 12, 60, 500])
def test_a_plan_keeps_its_limits_and_is_within_half_a_percent_of_the_optimum(rows, constrained):
    solved = 0
    for seed in range(16 if rows < 60 else 4):
        problem = random_problem(seed, rows, constrained)
        if (optimum := by_scipy(problem)) is None:
            with pytest.raises(NoPlanError):
                solve(problem)
            continue
        solution, solved = solve(problem), solved + 1
        spent = np.bincount(problem.region, np.nansum(problem.cost * solution.selection, axis=1), 4)
        assert spent.sum() <= problem.budget
        assert ((problem.least <= spent) & (spent <= problem.most)).all()
        assert (solution.selection >= 0).all() and (solution.selection.sum(axis=1) == problem.units).all()
        assert not solution.selection[np.isnan(problem.cost)].any()
        assert 0.995 * optimum <= np.nansum(problem.benefit * solution.selection) <= solution.bound * (1 + 1e-9)
        assert solution.bound >= optimum * (1 - 1e-6)
        assert relax(problem).bound == pytest.approx(by_scipy(problem, whole=False), rel=1e-6)
    assert solved or (rows == 3 and constrained)


def test_a_stronger_option_can_beat_the_next_building(monkeypatch):
    monkeypatch.setattr(solver, "CORE_ROWS", ())
    cost, benefit = np.array([[0, 10, 20.0], [0, 10, np.nan]]), np.array([[0, 9, 16.0], [0, 5, np.nan]])
    solution = solve(Problem(cost, benefit, np.ones(2, int), np.zeros(2, int), 20, np.zeros(1), np.array([np.inf])))
    assert (solution.selection.argmax(axis=1).tolist(), solution.benefit, solution.bound) == ([2, 0], 16, 16)
