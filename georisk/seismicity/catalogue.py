"""Years of earthquakes, sampled in blocks. Each has its own seed, so nothing depends on how work is shared."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from georisk.hazard.equations import mechanism_of
from georisk.hazard.residuals import Residuals
from georisk.io.arrays import groups_of
from georisk.seismicity.faults import PATCHES
from georisk.seismicity.model import SourceModel

EVENTS_A_BLOCK = 4000


@dataclass(frozen=True)
class Events:
    """In order of year. `kind` indexes the catalogue's kinds, and `outlines_km` is 0 for a point."""

    block: int
    year: np.ndarray
    branch: np.ndarray
    kind: np.ndarray
    magnitude: np.ndarray
    lon: np.ndarray
    lat: np.ndarray
    depth_km: np.ndarray
    rake: np.ndarray
    outlines_km: np.ndarray
    windows_km: np.ndarray
    terms: np.ndarray

    @classmethod
    def none(cls) -> "Events":
        whole, real, outlines = np.zeros(0, int), np.zeros(0), np.zeros((0, PATCHES, 4), complex)
        return cls(0, whole, whole, whole, real, real, real, real, real, outlines, real + 0j, real[None])


@dataclass(frozen=True)
class Catalogue:
    model: SourceModel
    residuals: Residuals
    years: int

    @cached_property
    def _bins(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The branch, magnitude and annual rate of each."""
        branches = self.model.branches
        return (
            np.repeat(np.arange(len(branches)), [len(branch.source.rates) for branch in branches]),
            np.concatenate([branch.source.magnitudes for branch in branches]),
            np.concatenate([branch.source.rates * branch.weight for branch in branches]),
        )

    @cached_property
    def pairs(self) -> tuple[list[tuple[str, float]], np.ndarray]:
        """The distinct pairs of equation and magnitude, and that of each bin. With a mechanism, a pair is a kind."""
        keys = [(self.model.branches[at].equation, magnitude) for at, magnitude in zip(*self._bins[:2], strict=True)]
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        return list(numbers), np.array([numbers[key] for key in keys])

    @property
    def events_a_year(self) -> float:
        return float(self._bins[2].sum())

    @property
    def years_a_block(self) -> int:
        return int(np.clip(EVENTS_A_BLOCK / self.events_a_year, 1, 100_000))

    @property
    def blocks(self) -> range:
        return range(-(-self.years // self.years_a_block))

    def events(self, block: int) -> Events:
        """A whole block is drawn, so that a longer run starts with the same years."""
        rng, (branch, magnitude, rate) = np.random.default_rng([self.residuals.seed, block]), self._bins
        bins = np.repeat(np.arange(len(rate)), rng.poisson(rate * self.years_a_block))
        year = block * self.years_a_block + rng.integers(self.years_a_block, size=len(bins)) + 1
        places, outlines = np.zeros((4, len(bins))), np.zeros((len(bins), PATCHES, 4), complex)
        for number, rows in groups_of(branch[bins]):
            ruptures = self.model.branches[number].source.sample(rng, magnitude[bins[rows]])
            places[:, rows] = ruptures.lon, ruptures.lat, ruptures.depth_km, ruptures.rake
            outlines[rows] = 0 if ruptures.outlines_km is None else ruptures.outlines_km
        terms, windows = self.residuals.of_events(rng, len(bins))
        kept = np.argsort(year, kind="stable")[: np.count_nonzero(year <= self.years)]
        bins, (lon, lat, depth_km, rake) = bins[kept], places[:, kept]
        kind = self.pairs[1][bins] * 3 + mechanism_of(rake)
        return Events(
            block,
            year[kept],
            branch[bins],
            kind,
            magnitude[bins],
            lon,
            lat,
            depth_km,
            rake,
            outlines[kept],
            windows[kept],
            terms[:, kept],
        )
