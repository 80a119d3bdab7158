"""Damage at a given level of shaking."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from georisk.kernel.curves import Curve, LognormalCurve

_STEPS = np.linspace(-5, 5, 201)
_WEIGHTS = np.exp(-(_STEPS**2) / 2) / np.exp(-(_STEPS**2) / 2).sum()


def chance_at(curve: Curve, g: np.ndarray, sigma: np.ndarray | None = None) -> np.ndarray:
    """The curve's value, averaged over lognormal shaking of median `g` if it has a `sigma`.

    For a lognormal curve that is exactly the same curve with β' = √(β² + σ²). Other curves are summed in steps.
    """
    if sigma is None or not sigma.any():
        return curve.at(g)
    if (
        isinstance(curve, LognormalCurve)
        and curve.range_g == (0, np.inf)
        and not curve.no_damage_g
        and len(set(curve.betas)) == 1
    ):
        with np.errstate(divide="ignore"):
            return ndtr(np.log(g / min(curve.medians_g)) / np.hypot(curve.betas[0], sigma))
    total = np.zeros_like(g)
    for step, weight in zip(_STEPS, _WEIGHTS, strict=True):
        total += weight * curve.at(g * np.exp(step * sigma))
    return total


def weighted(reached: Sequence[np.ndarray], per_state: Sequence[float] | None, like: np.ndarray) -> np.ndarray:
    """Σ over states of the chance of being in it × its consequence. NaN if there are no consequences."""
    if not per_state:
        return np.full_like(like, np.nan)
    total = np.zeros_like(like)
    for chance, step in zip(reached, np.diff(per_state, prepend=0.0), strict=True):
        total += chance * step
    return total


def grades_reached(reached: Sequence[np.ndarray], collapse: np.ndarray) -> list[np.ndarray]:
    """The chance of EMS-98 grades 1 to 5 or worse. Grade 5 is collapse, and the rest of the last state is grade 4."""
    return [*reached[:4], collapse] if len(reached) in (4, 5) else [np.full_like(collapse, np.nan)] * 5
