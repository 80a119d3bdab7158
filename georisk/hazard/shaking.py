"""The hazard curves of some cells, for any spectral period and ground type."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from georisk.hazard.spectrum import SOIL_FACTOR, surface_factor
from georisk.io.errors import InputError, listing
from georisk.kernel.hazard_curves import HazardCurves, curves_through
from georisk.kernel.measures import PGA, measure_name

# Where PGA stands on a logarithmic axis of periods.
PGA_PERIOD_S = 0.01


@dataclass(frozen=True)
class Shaking:
    """`cell` has an entry for each building, −1 where there is no hazard. The rest have one for each cell."""

    cell: np.ndarray
    curves: dict[float, HazardCurves]
    flags: np.ndarray
    on_rock: bool
    lone_slope: float
    # The rate of the most frequent shaking that is given. Weaker shaking than that is extrapolated.
    first_rate: np.ndarray
    soil_by_period: bool = True

    def scaled(self, factor: float) -> Self:
        curves = {period_s: curves.amplified(np.array([factor])) for period_s, curves in self.curves.items()}
        return replace(self, curves=curves)

    def needs_spectrum(self, period_s: float) -> bool:
        return base_period(period_s, list(self.curves)) != period_s

    def at(self, period_s: float, cells: np.ndarray, ground: np.ndarray) -> HazardCurves:
        """Curves at the surface."""
        base_s = base_period(period_s, list(self.curves))
        given = self.curves[base_s][cells] if base_s in self.curves else self._between(base_s, cells)
        if self.on_rock and not self.soil_by_period and base_s == period_s:
            return given.amplified(SOIL_FACTOR[ground])
        return given.amplified(surface_factor(period_s, base_s, self.on_rock)[ground])

    def _between(self, period_s: float, cells: np.ndarray) -> HazardCurves:
        """Log-log between the nearest periods, at every rate at which either of their curves bends."""
        low, high, weight = periods_around(period_s, list(self.curves))
        one, other = self.curves[low][cells], self.curves[high][cells]
        ln_rate = np.sort(np.column_stack([one.ln_rate, other.ln_rate]))[:, ::-1]
        # One more point, beyond both curves' last, carries their final slopes.
        rate = np.exp(np.column_stack([ln_rate, ln_rate[:, -1] - 1e-6]))
        rate = np.maximum(rate, 1e-300)
        g = [one.intensity_at(at) ** (1 - weight) * other.intensity_at(at) ** weight for at in rate.T]
        return curves_through(np.column_stack(g), rate, self.lone_slope)


def base_period(period_s: float, given: list[float]) -> float:
    """The period at which to read the shaking. Past the longest that is given, the spectrum carries on from that."""
    return min(period_s, max(given)) if PGA in given else period_s


def periods_around(period_s: float, given: list[float]) -> tuple[float, float, float]:
    """The nearest periods on both sides, and the weight of the longer."""
    shorter, longer = [p for p in given if p < period_s], [p for p in given if p > period_s]
    if not shorter or not longer:
        raise InputError(
            f"The model needs {measure_name(period_s)}, and the shaking has only "
            f"{listing(map(measure_name, sorted(given)))}. Give it at that period or on both sides "
            "of it, or give PGA too, to use the Eurocode 8 spectrum. If a file holds another measure than it says, "
            "give its `measure` in the recipe."
        )
    low, high = max(shorter), min(longer)
    weight = np.log(period_s / (low or PGA_PERIOD_S)) / np.log(high / (low or PGA_PERIOD_S))
    return low, high, weight
