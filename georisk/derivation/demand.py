"""The PGA that drives a building to a displacement, by N2 or the capacity spectrum method."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from georisk.derivation.building import Analysis
from georisk.derivation.pushover import Capacity
from georisk.exposure.spellings import GROUND_TYPES
from georisk.hazard.spectrum import spectral_shape
from georisk.io.arrays import groups_of
from georisk.io.columns import Columns
from georisk.io.errors import InputError
from georisk.kernel.measures import GRAVITY

PERIODS_S = np.arange(1001) / 100
# ATC-40's share of the ideal loop's damping, for buildings whose loops are poor.
LOOP_SHARE = 1 / 3
LEAST_DAMPING_FACTOR = 0.55
MOST_OVER_ELASTIC = 3


@dataclass(frozen=True)
class Spectrum:
    """Elastic, at 5% damping, over the PGA at the surface."""

    periods: np.ndarray
    shape: np.ndarray

    def at(self, period_s: np.ndarray) -> np.ndarray:
        """Past its last period, the displacement stays as it is."""
        return np.interp(period_s, self.periods, self.shape) * np.minimum(self.periods[-1] / period_s, 1) ** 2

    @property
    def corner_s(self) -> float:
        """Where the plateaus of acceleration and of velocity meet: T_C, for a spectrum of Eurocode 8."""
        return (self.periods * self.shape).max() / self.shape.max()


def spectrum_of(analysis: Analysis) -> Spectrum:
    """The envelope of all that are given, each over its own PGA. With none, it is ground type B's."""
    codes = np.array([spectral_shape(period) for period in PERIODS_S])
    grounds = analysis.ground_types or ([] if analysis.spectra else ["B"])
    spectra = [Spectrum(PERIODS_S, codes[:, GROUND_TYPES.index(ground)]) for ground in grounds]
    spectra += [spectrum for path in analysis.spectra for spectrum in _read_spectra(path)]
    periods = np.unique(np.concatenate([spectrum.periods for spectrum in spectra]))
    return Spectrum(periods, np.max([spectrum.at(np.maximum(periods, 1e-12)) for spectrum in spectra], axis=0))


def _read_spectra(path: Path) -> list[Spectrum]:
    """A table of `period` and `sa`; or that of `georisk simulate`, which has an envelope for each site."""
    columns = Columns.of(path)
    is_simulated = "sa" not in columns and all(name in columns for name in ("site", "scenario", "component", "median"))
    periods, sa = (columns.numbers(name, blanks=False) for name in ("period", "median" if is_simulated else "sa"))
    columns.refuse(sa <= 0, "median" if is_simulated else "sa", "must be above 0")
    if not is_simulated:
        return [_checked(periods, sa, path)]
    rows = np.flatnonzero((columns.texts("scenario") == "mcsi") & (columns.texts("component") == "larger"))
    if not len(rows):
        raise InputError(f"{path}: it has no row with the scenario mcsi and the component larger.")
    sites = np.unique(columns.texts("site")[rows], return_inverse=True)[1]
    return [_checked(periods[rows[at]], sa[rows[at]], path) for _, at in groups_of(sites)]


def _checked(periods: np.ndarray, sa: np.ndarray, path: Path) -> Spectrum:
    order = np.argsort(periods)
    periods, sa = periods[order], sa[order]
    if not 0 <= periods[0] <= 0.02 or not 1 <= periods[-1] <= 20 or not np.diff(periods).all():
        raise InputError(f"{path}: its periods must run from 0 s, the PGA, to between 1 and 20 s, each once.")
    if sa.max() > 10 * sa[0]:
        raise InputError(f"{path}: it peaks at {sa.max() / sa[0]:.3g} times its PGA. Give spectral accelerations.")
    return Spectrum(periods, sa / sa[0])


def pga_reaching(capacity: Capacity, roof: np.ndarray, spectrum: Spectrum, method: str) -> np.ndarray:
    """In g, for roof displacements as (curves, states). Both methods invert exactly, so nothing is searched for."""
    moving = (capacity.mass @ capacity.shape)[:, None]
    participation = moving / (capacity.mass @ capacity.shape**2)[:, None]
    yield_roof, strength = capacity.yield_roof()[:, None], capacity.shear.max(axis=1, keepdims=True)
    period_s = 2 * np.pi * np.sqrt(moving * yield_roof / strength)
    yield_g, ductility = strength / participation / moving / GRAVITY, roof / yield_roof
    if method == "n2":
        short = 1 + (ductility - 1) * np.minimum(period_s / spectrum.corner_s, 1)
        reduction = np.where(ductility > 1, np.maximum(short, ductility / MOST_OVER_ELASTIC), ductility)
        return yield_g * reduction / spectrum.at(period_s)
    plastic = np.maximum(ductility, 1)
    damping = 0.05 + LOOP_SHARE * 2 / np.pi * (1 - 1 / plastic)
    damped = np.maximum(np.sqrt(0.1 / (0.05 + damping)), LEAST_DAMPING_FACTOR)
    pga = yield_g * np.minimum(ductility, 1) / (damped * spectrum.at(period_s * np.sqrt(plastic)))
    return np.maximum.accumulate(pga, axis=1)
