"""Lognormal curves with one β, by maximum likelihood from counts of damage grades: an ordered probit on ln g."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from georisk.io.errors import InputError

# Pooling shaking this close moves a usual β by under 0.01%, and makes a refit independent of the survey's size.
POOLED_LN_G = 0.02
WIDEST_BETA = 3.0


@dataclass(frozen=True)
class Curves:
    """Both have a value for each state."""

    medians: np.ndarray
    betas: np.ndarray

    def reached(self, g: np.ndarray) -> np.ndarray:
        return ndtr(np.log(g[:, None] / self.medians) / self.betas)


def grade_chances(reached: np.ndarray) -> np.ndarray:
    """From P(state or worse) to P(grade), with grade 0 first."""
    ordered = np.maximum.accumulate(reached[:, ::-1], axis=1)[:, ::-1]
    return -np.diff(ordered, axis=1, prepend=1.0, append=0.0)


def tally(ln_g: np.ndarray, grade: np.ndarray, count: np.ndarray, states: int, width: float) -> tuple[np.ndarray, ...]:
    """The levels of ln g, pooled within `width`, and the count of each grade at each."""
    ln_g, grade, count = (column[count > 0] for column in (ln_g, grade, count))
    level = np.unique(np.round(ln_g / width), return_inverse=True)[1]
    totals = np.bincount(level, count)
    counts = np.bincount(level * (states + 1) + grade, count, len(totals) * (states + 1))
    return np.bincount(level, count * ln_g) / totals, counts.reshape(-1, states + 1)


def fit_counts(ln_g: np.ndarray, counts: np.ndarray, beta: float | None = None, free_beta: bool = False) -> Curves:
    """`counts` is (levels, grades). A grade that nobody has gets the median of the next."""
    states, seen = counts.shape[1] - 1, counts.sum(axis=0) > 0
    if not seen[0]:
        raise InputError(
            f"{'none is undamaged' if states > 1 else 'all collapsed'}, so nothing says where damage starts. "
            "The buildings that were not harmed seem to be missing: add them"
        )
    if not seen[-1]:
        raise InputError(
            f"none {'has grade 5' if states > 1 else 'collapsed'}, so nothing says what shaking brings collapse. "
            "Merge it with another class, or add data from stronger shaking"
        )
    if free_beta:
        splits = (np.add.reduceat(counts, [0, state + 1], axis=1) for state in range(states))
        fits = [fit_counts(ln_g, split) for split in splits]
        return Curves(np.concatenate([fit.medians for fit in fits]), np.concatenate([fit.betas for fit in fits]))
    if beta is None:
        _check_spread(ln_g, counts[:, seen])
    centre = np.average(ln_g, weights=counts.sum(axis=1))
    slope, cuts = _most_likely(ln_g - centre, counts[:, seen], beta)
    if slope < 1 / WIDEST_BETA:
        raise InputError(
            f"damage hardly rises with shaking, so β would be above {WIDEST_BETA:g}. "
            "Check the intensities, or give --beta"
        )
    return Curves(np.exp(centre + cuts / slope)[np.cumsum(seen)[:-1] - 1], np.full(states, 1 / slope))


def _check_spread(ln_g: np.ndarray, counts: np.ndarray) -> None:
    if np.ptp(ln_g) < POOLED_LN_G:
        raise InputError("one level of shaking cannot fix both a median and β. Give --beta, such as 0.6")
    levels = np.where(counts > 0, ln_g[:, None], np.nan)
    lowest, highest = np.nanmin(levels, axis=0), np.nanmax(levels, axis=0)
    if (highest[:-1] <= lowest[1:]).all():
        raise InputError("shaking separates the grades perfectly, so β would be 0. Add data, or give --beta")
    if (highest[1:] <= lowest[:-1]).all():
        raise InputError("damage falls as shaking rises. Check the intensities and the order of the grades")


def _most_likely(x: np.ndarray, counts: np.ndarray, beta: float | None) -> tuple[float, np.ndarray]:
    """Newton's method on P(state) = Φ(slope · x − cut), in which the log likelihood is concave."""
    level, grade = np.nonzero(counts)
    weight, slope = counts[level, grade], 1 / (beta or 1.0)
    # Each observation lies between an upper and a lower probit, both linear in the parameters.
    picks = np.eye(counts.shape[1] + 1)[:, 1:-1]
    upper, lower = (np.column_stack([x[level], -picks[grade + step]]) for step in (0, 1))
    mildest, worst = grade == 0, grade == counts.shape[1] - 1

    def chances(values: np.ndarray) -> tuple[np.ndarray, ...]:
        high, low = np.where(mildest, 40.0, upper @ values), np.where(worst, -40.0, lower @ values)
        return np.maximum(np.where(low > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low)), 1e-300), high, low

    values = np.append(slope, ndtri(np.cumsum(counts.sum(axis=0))[:-1] / counts.sum()))
    free = slice(0 if beta is None else 1, None)
    chance, high, low = chances(values)
    for _ in range(100):
        at_high, at_low = (np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) / chance for z in (high, low))
        scores = at_high[:, None] * upper - at_low[:, None] * lower
        information = (scores.T * weight) @ scores + (upper.T * (weight * at_high * high)) @ upper
        information -= (lower.T * (weight * at_low * low)) @ lower
        step = np.zeros_like(values)
        step[free] = np.linalg.lstsq(information[free, free], (weight @ scores)[free])[0]
        if np.abs(step).max() < 1e-5:
            return values[0] + step[0], (values + step)[1:]
        floor = weight @ np.log(chance) - 1e-12 * weight.sum()
        while weight @ np.log((found := chances(values + step))[0]) < floor:
            step /= 2
        values, (chance, high, low) = values + step, found
    raise InputError("the fit does not settle, since the grades hardly overlap. Add data, or give --beta")
