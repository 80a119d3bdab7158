"""From hazard curves and damage curves to annual rates, loss and probability."""

from collections.abc import Sequence

import numpy as np

from georisk.kernel.curves import Curve
from georisk.kernel.hazard_curves import HazardCurves

# Few enough points for the temporaries to stay in the processor's cache.
POINTS_AT_ONCE = 16_000


def annual_rates(hazard: HazardCurves, curves: Sequence[Curve]) -> np.ndarray:
    """How often each curve's state is reached or passed, as (hazard curves, curves)."""
    rates = np.empty((len(hazard), len(curves)), order="F")
    step = max(1, POINTS_AT_ONCE // hazard.ln_g.shape[1])
    for start in range(0, len(hazard), step):
        rows = slice(start, start + step)
        some = hazard[rows].by_columns()
        for column, curve in enumerate(curves):
            rates[rows, column] = curve.annual_rate(some)
    return rates


def annual_consequence(state_rates: np.ndarray, per_state: Sequence[float]) -> np.ndarray:
    """Σ over states of (rate of the state − rate of the next) × the state's consequence.

    With loss ratios this is the expected annual loss ratio; with death rates, deaths per person indoors.
    """
    return np.add.reduce(state_rates.T * np.diff(per_state, prepend=0.0)[:, None])


def probability_within(annual_rate: np.ndarray, years: float) -> np.ndarray:
    return -np.expm1(-annual_rate * years)
