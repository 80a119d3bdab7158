"""The coefficients of ground-motion equations, from pygmm's tables."""

from collections.abc import Callable
from functools import cache
from importlib.metadata import distribution
from typing import NamedTuple

import numpy as np

from georisk.io.errors import InputError
from georisk.kernel.measures import PGA, measure_name


class Prediction(NamedTuple):
    """Of the logarithm of shaking in g: its median, and its σ between events, within one and in all."""

    ln_median: np.ndarray
    between: np.ndarray
    within: np.ndarray
    total: np.ndarray


@cache
def coefficients(name: str) -> np.ndarray:
    """A row for each period, with PGA first. It is read as a file, since pygmm is slow to import."""
    table = np.genfromtxt(
        str(distribution("pygmm").locate_file(f"pygmm/data/{name}.csv")), delimiter=",", names=True, skip_header=2
    )
    return np.sort(table[table["period"] >= 0], order="period")


def at_period(table: np.ndarray, period_s: float, predict: Callable[[np.void], Prediction]) -> Prediction:
    """Periods between the table's are interpolated in log-log."""
    if period_s > table["period"][-1]:
        raise InputError(f"{measure_name(period_s)} is needed, and the equation ends at {table['period'][-1]:g} s.")
    at = 0 if period_s == PGA else max(int(np.searchsorted(table["period"], period_s)), 1)
    if at < 2 or table["period"][at] == period_s:
        return predict(table[at])
    low, high = table[at - 1], table[at]
    weight = np.log(period_s / low["period"]) / np.log(high["period"] / low["period"])
    return Prediction(
        *((1 - weight) * one + weight * other for one, other in zip(predict(low), predict(high), strict=True))
    )
