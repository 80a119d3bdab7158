"""Curves that rise with shaking, and their exact integrals over hazard curves.

The annual rate of whatever a curve P(g) describes is ∫ rate(g) dP(g).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
from scipy.special import log_ndtr, ndtr

from georisk.kernel.hazard_curves import HazardCurves

_LARGEST_EXPONENT = 300


@dataclass(frozen=True)
class LognormalCurve:
    """The highest of some curves Φ(ln(g / median) / β).

    Shaking is first held within `range_g`. At or below `no_damage_g` the curve is 0.
    """

    medians_g: tuple[float, ...]
    betas: tuple[float, ...]
    range_g: tuple[float, float] = (0.0, np.inf)
    no_damage_g: float = 0.0

    def at(self, g: np.ndarray) -> np.ndarray:
        held = np.clip(g, *self.range_g)
        return np.where((held > self.no_damage_g) & (g > 0), self._unlimited(held), 0.0)

    def annual_rate(self, hazard: HazardCurves) -> np.ndarray:
        low, high = max(self.range_g[0], self.no_damage_g), self.range_g[1]
        rate = np.zeros(len(hazard))
        if low > 0:
            step_g = low if self.no_damage_g >= self.range_g[0] else 0.0
            rate += self._unlimited(np.array(low)) * hazard.rate_at(step_g)
        for ln_low, ln_high, ln_median, beta in self._pieces(low, high):
            rate += _lognormal_rate(hazard, ln_median, beta, ln_low, ln_high)
        return rate

    def _unlimited(self, g: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return ndtr((np.log(g[..., None] / self.medians_g) / self.betas).max(axis=-1))

    def _pieces(self, low_g: float, high_g: float) -> list[tuple[float, float, float, float]]:
        """Each stretch of ln g over which one of the curves is the highest, with that curve."""
        lines = list(zip(np.log(self.medians_g), self.betas, strict=True))
        low, high = np.log(low_g) if low_g else -np.inf, np.log(high_g)
        crossings = {(m * c - n * b) / (c - b) for (m, b), (n, c) in combinations(lines, 2) if b != c}
        pieces: list[tuple[float, float, float, float]] = []
        for start, end in pairwise([low, *sorted(u for u in crossings if low < u < high and abs(u) < 50), high]):
            middle = (max(start, -60) + min(end, 60)) / 2
            highest = max(lines, key=lambda line: (middle - line[0]) / line[1])
            if pieces and pieces[-1][2:] == highest:
                start = pieces.pop()[0]
            pieces.append((start, end, *highest))
        return pieces


@dataclass(frozen=True)
class TableCurve:
    """Straight between levels, 0 below the first and level after the last."""

    levels_g: np.ndarray
    values: np.ndarray

    def at(self, g: np.ndarray) -> np.ndarray:
        return np.interp(g, self.levels_g, self.values, left=0.0)

    def annual_rate(self, hazard: HazardCurves) -> np.ndarray:
        gradient = np.diff(self.values) / np.diff(self.levels_g)
        ramps = (np.diff(hazard.area_up_to(self.levels_g)) * gradient).sum(axis=1)
        return self.values[0] * hazard.rate_at(self.levels_g[0]) + ramps


Curve = LognormalCurve | TableCurve


def highest_of_tables(tables: Sequence[TableCurve]) -> TableCurve:
    """The upper envelope, with a level added wherever two tables cross."""
    starts = np.array([table.levels_g[0] for table in tables])
    # A table that starts later than the others starts with a step.
    feet = starts[starts > starts.min()] * (1 - 1e-7)
    levels = np.unique(np.concatenate([feet, *(table.levels_g for table in tables)]))
    found = [levels]
    for one, other in combinations(tables, 2):
        gap = one.at(levels) - other.at(levels)
        at = np.flatnonzero(gap[:-1] * gap[1:] < 0)
        found.append(levels[at] + np.diff(levels)[at] * gap[at] / (gap[at] - gap[at + 1]))
    levels = np.unique(np.concatenate(found))
    return TableCurve(levels, np.max([table.at(levels) for table in tables], axis=0))


def _lognormal_rate(hazard: HazardCurves, ln_median: float, beta: float, ln_low: float, ln_high: float) -> np.ndarray:
    """∫ rate dΦ(z) between two levels of shaking, with z = ln(g / median) / β.

    Segment j gives  rate_j · exp(s·z_j + s²/2) · [Φ(z_j+1 + s) − Φ(z_j + s)],  where s = slope_j · β.
    """
    # z is negated here: Φ(b) − Φ(a) = Φ(−a) − Φ(−b), and that keeps its digits where the factor is large.
    z = (ln_median - hazard.ln_g) * (1 / beta)
    s = hazard.slope * beta
    ln_factor = hazard.ln_rate + s * (0.5 * s - z)
    z_low, z_high = (ln_median - ln_low) / beta, (ln_median - ln_high) / beta
    if np.isfinite([z_low, z_high]).any():
        z = np.clip(z, z_high, z_low)
    below_first_point = np.exp(hazard.ln_rate[:, 0]) * (ndtr(-z[:, 0]) - ndtr(-z_low))

    start, end = z - s, np.empty_like(z)
    end[:, :-1], end[:, -1] = z[:, 1:] - s[:, :-1], z_high
    end[:, -1] -= s[:, -1]
    with np.errstate(over="ignore", invalid="ignore"):
        segments = np.exp(ln_factor) * (ndtr(start) - ndtr(end))
    # On steep segments the factor overflows and Φ underflows, so those are worked in logs.
    if ln_factor.max(initial=0) > _LARGEST_EXPONENT:
        steep = ln_factor > _LARGEST_EXPONENT
        segments[steep] = np.subtract(*np.exp(ln_factor[steep] + log_ndtr([start[steep], end[steep]])))
    return below_first_point + np.maximum(sum(segments.T), 0)
