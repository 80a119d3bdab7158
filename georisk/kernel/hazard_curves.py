"""Hazard curves as straight segments in log-log, extended at both ends."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import exprel

MOST_FREQUENT_RATE = 0.1
# Stands for a vertical step. Anything steeper loses more to rounding than it gains.
STEEPEST_SLOPE = 1e6
_STEPS_TO_ZERO = np.array([0.25, 0.5, 0.75, 0.95, 1])


@dataclass(frozen=True)
class HazardCurves:
    """One curve a row; every array is (curves, points).

    From point j to the next, rate = rate_j · (g / g_j)^−slope_j. The last slope runs on without limit.
    Below the first point the rate stays level: weaker shaking is not counted.
    """

    ln_g: np.ndarray
    ln_rate: np.ndarray
    slope: np.ndarray

    def __len__(self) -> int:
        return len(self.ln_g)

    def __getitem__(self, rows: np.ndarray | slice) -> Self:
        return type(self)(self.ln_g[rows], self.ln_rate[rows], self.slope[rows])

    @classmethod
    def stacked(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate(arrays) for arrays in zip(*(vars(part).values() for part in parts), strict=True)))

    def by_columns(self) -> Self:
        """The same curves, stored point by point, which makes steps along a curve quick."""
        return type(self)(*map(np.asfortranarray, (self.ln_g, self.ln_rate, self.slope)))

    def amplified(self, factor: np.ndarray) -> Self:
        return replace(self, ln_g=self.ln_g + np.log(factor)[:, None])

    def beyond_last_point(self) -> Self:
        """With that point twice, so that these stack with those of `before_rate`."""
        return type(self)(self.ln_g[:, [-1, -1]], self.ln_rate[:, [-1, -1]], self.slope[:, [-1, -1]])

    def before_rate(self, rate: np.ndarray) -> Self:
        """From the first point down to this rate, and level from there on."""
        ln_rate = np.column_stack([self.ln_rate[:, 0], np.minimum(np.log(rate), self.ln_rate[:, 0])])
        with np.errstate(divide="ignore", invalid="ignore"):
            ln_g = np.column_stack([self.ln_g[:, 0], np.maximum(np.log(self.intensity_at(rate)), self.ln_g[:, 0])])
            slope = np.nan_to_num(np.minimum(-np.diff(ln_rate) / np.diff(ln_g), STEEPEST_SLOPE))
        return type(self)(ln_g, ln_rate, np.column_stack([slope, np.zeros(len(self))]))

    def intensity_at(self, rate: float | np.ndarray) -> np.ndarray:
        """The shaking in g that is exceeded at this annual rate; 0 if none is that frequent."""
        target = np.broadcast_to(np.log(rate), len(self))
        reached = (self.ln_rate >= target[:, None] - 1e-12).sum(axis=1)
        at = np.arange(len(self)), np.maximum(reached - 1, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            ln_g = self.ln_g[at] + (self.ln_rate[at] - target) / self.slope[at]
        return np.where(reached > 0, np.exp(ln_g), 0.0)

    def rate_at(self, g: float) -> np.ndarray:
        """The annual rate at which this shaking is exceeded."""
        if g <= 0:
            return np.exp(self.ln_rate[:, 0])
        at, past = self._segment_of(np.log(g))
        return np.exp(self.ln_rate[at] - self.slope[at] * past)

    def area_up_to(self, levels_g: np.ndarray) -> np.ndarray:
        """∫ rate dg from 0 to each level, as (curves, levels)."""
        start = np.exp(self.ln_g + self.ln_rate)
        width = np.diff(self.ln_g)
        whole = start[:, :-1] * width * exprel((1 - self.slope[:, :-1]) * width)
        before = np.cumsum(np.column_stack([start[:, 0], whole]), axis=1)
        areas = np.zeros((len(self), len(levels_g)))
        for column in np.flatnonzero(levels_g > 0):
            ln_level = np.log(levels_g[column])
            at, past = self._segment_of(ln_level)
            area = before[at] + start[at] * past * exprel((1 - self.slope[at]) * past)
            areas[:, column] = area * np.exp(np.minimum(ln_level - self.ln_g[:, 0], 0))
        return areas

    def _segment_of(self, ln_g: float) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray]:
        at = np.arange(len(self)), np.maximum((self.ln_g <= ln_g).sum(axis=1) - 1, 0)
        return at, np.maximum(ln_g - self.ln_g[at], 0)


def curves_through(g: np.ndarray, rate: np.ndarray, lone_slope: float) -> HazardCurves:
    """Curves through points of rising shaking and falling rate, which broadcast to (curves, points).

    Points with no shaking, a zero rate or an infinite one are dropped. A curve with one point left
    takes `lone_slope`; a curve with none is a true zero.
    """
    g, rate = np.broadcast_arrays(np.atleast_2d(g), np.atleast_2d(rate))
    usable = (g > 0) & (rate > 0) & np.isfinite(rate)
    quiet = ~usable.any(axis=1, keepdims=True)
    first = usable.argmax(axis=1)[:, None]
    # A level run of rates at the rare end would otherwise go on to infinite shaking.
    last = np.where(usable, rate, np.inf).argmin(axis=1)[:, None]
    ln_g, ln_rate = (np.log(_packed(axis, first, last, quiet)) for axis in (g, rate))

    with np.errstate(divide="ignore", invalid="ignore"):
        slope = np.minimum(-np.diff(ln_rate) / np.diff(ln_g), STEEPEST_SLOPE)
    final = np.take_along_axis(slope, np.maximum(last - first - 1, 0), axis=1)
    final = np.where(last > first, final, lone_slope)
    slope = np.column_stack([np.where(np.isnan(slope), final, slope), final])

    # A map of zeros at a frequent return period already says that there is no frequent shaking.
    extends = (g[:, 0] > 0) & (slope[:, 0] > 0)
    rise = np.where(extends, np.maximum(np.log(MOST_FREQUENT_RATE) - ln_rate[:, 0], 0), 0)
    ln_g[:, 0] -= rise / np.where(extends, slope[:, 0], 1)
    ln_rate[:, 0] += rise
    ln_rate[quiet[:, 0]] = -np.inf
    return HazardCurves(ln_g, ln_rate, slope)


def ended_at_zero(g: np.ndarray, rate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points for curves that state a level which is never exceeded, so that they are not extended past it.

    From the last rate above zero to that level, the rate is the lower of a straight line and the last slope.
    """
    width, each = g.shape[1], np.arange(len(g))
    last = width - 1 - (rate > 0)[:, ::-1].argmax(axis=1)
    zero, before = np.minimum(last + 1, width - 1), np.maximum(last - 1, 0)
    (g_before, g_last, g_zero), (rate_before, rate_last) = g[each, [before, last, zero]], rate[each, [before, last]]
    ends = (rate[each, zero] == 0) & (rate_last > 0) & np.isfinite(rate_last) & (g_zero > g_last) & (g_last > 0)
    if not ends.any():
        return g, rate
    with np.errstate(all="ignore"):
        slope = np.nan_to_num(np.log(rate_before / rate_last) / np.log(g_last / g_before), posinf=0).clip(0)
        more_g = g_last[:, None] + (g_zero - g_last)[:, None] * _STEPS_TO_ZERO
        falls = np.minimum((more_g / g_last[:, None]) ** -slope[:, None], 1 - _STEPS_TO_ZERO).clip(1e-100)
        falls[:, -1] = falls[:, -2] * 1e-9
        more_rate = rate_last[:, None] * falls
    # A rate of zero is dropped later, so it fills what is left of each row.
    g = np.pad(g, ((0, 0), (0, len(_STEPS_TO_ZERO))), "edge")
    rate = np.pad(rate, ((0, 0), (0, len(_STEPS_TO_ZERO))))
    at = each[ends, None], zero[ends, None] + np.arange(len(_STEPS_TO_ZERO))
    g[at], rate[at] = more_g[ends], more_rate[ends]
    return np.maximum.accumulate(g, axis=1), rate


def _packed(values: np.ndarray, first: np.ndarray, last: np.ndarray, quiet: np.ndarray) -> np.ndarray:
    """Each row from its first usable point on, with the last repeated to fill two columns or more."""
    width = max(values.shape[1], 2)
    if not first.any() and (last == width - 1).all():
        return values
    return np.where(quiet, 1.0, np.take_along_axis(values, np.minimum(first + np.arange(width), last), axis=1))
