"""A lognormal curve from the shaking at which each building failed, or was last known to stand."""

import numpy as np
from scipy.special import log_ndtr

from georisk.derivation.ordinal import Curves
from georisk.io.errors import InputError


def fit_capacities(
    ln_g: np.ndarray, censored: np.ndarray, weight: np.ndarray | None = None, beta: float | None = None
) -> Curves:
    """Maximum likelihood. With nothing censored, it is the mean and the deviation of ln g."""
    weight = np.ones(len(ln_g)) if weight is None else weight
    failed, standing = ln_g[~censored], ln_g[censored]
    if not len(failed):
        raise InputError("every capacity is censored, so nothing says where failure lies. Add stronger shaking")
    if beta is None and np.ptp(failed) < 1e-9 and (standing <= failed[0]).all():
        raise InputError("the capacities are all the same, so β would be 0. Add more, or give --beta")
    share = weight / weight.sum()
    known = share[~censored] @ failed, share[~censored] @ failed**2
    bounds, which = np.unique(standing, return_inverse=True)
    shares = np.bincount(which, share[censored], len(bounds))
    mean, deviation = share @ ln_g, beta or max(ln_g.std(), 0.1)
    # Expectation and maximisation: each censored value stands for the tail above it.
    for _ in range(100_000):
        z = (bounds - mean) / deviation
        excess = deviation * np.exp(-(z**2) / 2 - log_ndtr(-z)) / np.sqrt(2 * np.pi)
        first = known[0] + shares @ (mean + excess)
        second = known[1] + shares @ (mean**2 + deviation**2 + excess * (bounds + mean))
        before, mean, deviation = (mean, deviation), first, beta or np.sqrt(second - first**2)
        if abs(mean - before[0]) + abs(deviation - before[1]) < 1e-9:
            return Curves(np.exp([mean]), np.array([deviation]))
    raise InputError("the fit does not settle, since nearly every capacity is censored. Add stronger shaking")
