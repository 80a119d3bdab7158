"""The odds of collapse, by shaking and by whatever else was surveyed."""

import numpy as np
from scipy.special import expit, ndtri

from georisk.io.errors import InputError


def odds_ratios(terms: dict[str, np.ndarray], collapsed: np.ndarray, count: np.ndarray) -> dict[str, list[float]]:
    """For one unit more of each term: the ratio, and its 90% interval by Wald."""
    design = np.column_stack([np.ones(len(count)), *(term - term.mean() for term in terms.values())])
    if np.linalg.matrix_rank(design) < design.shape[1]:
        raise InputError("one factor is constant, or follows from the others")
    values = np.zeros(design.shape[1])
    for _ in range(25):
        chance = expit(design @ values)
        covariance = np.linalg.pinv((design.T * (count * chance * (1 - chance))) @ design, rcond=0)
        step = covariance @ (design.T @ (count * (collapsed - chance)))
        values += step
        if np.abs(step).max() < 1e-8 and np.abs(design @ values).max() < 50:
            spread = ndtri(0.95) * np.sqrt(np.diag(covariance))
            bounds = np.column_stack([values, values - spread, values + spread])[1:]
            return dict(zip(terms, np.exp(bounds.clip(-700, 700)).tolist(), strict=True))
    raise InputError("all or none collapsed at some value of a factor, so its odds have no finite ratio")
