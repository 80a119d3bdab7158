"""How far one earthquake's shaking lies from the median: alike at places that are near, and at periods that are."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

# Each block of years has one field on a torus, and each event takes a window of it at random.
FIELD_CELLS, FIELD_CELL_KM = 512, 2.0
_STEPS = np.linspace(-6, 6, 4801)


def range_km(period_s: float) -> float:
    """Jayaram and Baker (2009), where soils cluster. The correlation is exp(−3 distance / range)."""
    return 40.7 - 15 * period_s if period_s < 1 else 22 + 3.7 * period_s


def correlation(one_s: float, other_s: float) -> float:
    """Between the residuals at two periods, by Baker and Jayaram (2008). PGA counts as 0.01 s."""
    short, long = sorted((max(one_s, 0.01), max(other_s, 0.01)))
    usual = 1 - np.sin(0.366 * np.log(long / max(short, 0.109)))
    if short > 0.109:
        return float(usual)
    of_short = 1 - 0.105 * (1 - 1 / (1 + np.exp(min(100 * long - 5, 50)))) * (long - short) / (long - 0.0099)
    if long < 0.109:
        return float(of_short)
    across = usual + 0.5 * (np.sqrt(usual) - usual) * (1 + np.cos(np.pi * short / 0.109))
    return float(min(of_short, across) if long < 0.2 else across)


@dataclass(frozen=True)
class Residuals:
    """`truncation` is in standard deviations. Every array has the periods as its first axis."""

    periods_s: tuple[float, ...]
    truncation: float
    seed: int

    @cached_property
    def _mixing(self) -> np.ndarray:
        matrix = [[correlation(one, other) for one in self.periods_s] for other in self.periods_s]
        sizes, axes = np.linalg.eigh(matrix)
        root = axes * np.sqrt(sizes.clip(0)) @ axes.T
        return root / np.linalg.norm(root, axis=1, keepdims=True)

    @cached_property
    def _cut(self) -> np.ndarray:
        tail = ndtr(-self.truncation)
        return ndtri(tail + ndtr(_STEPS) * (1 - 2 * tail)).astype(np.float32)

    def of_events(self, rng: np.random.Generator, events: int) -> tuple[np.ndarray, np.ndarray]:
        """Each event's own term, and the place of its epicentre on the field."""
        windows = rng.random((events, 2)) @ [1, 1j] * FIELD_CELLS * FIELD_CELL_KM
        return self._mixing @ rng.standard_normal((len(self.periods_s), events)), windows

    def fields(self, block: int) -> np.ndarray:
        """Standard normal, drawn by filtering white noise."""
        from scipy import fft

        shape = (len(self.periods_s), FIELD_CELLS, FIELD_CELLS)
        white = np.random.default_rng([self.seed, block, 1]).standard_normal((shape[0], FIELD_CELLS**2), np.float32)
        mixed = np.einsum("pq,qc->pc", self._mixing.astype(np.float32), white).reshape(shape)
        return fft.irfft2(fft.rfft2(mixed) * _filters(self.periods_s), shape[1:]).reshape(shape[0], -1)

    def cut(self, deviations: np.ndarray) -> np.ndarray:
        """From a standard normal to one that ends at the truncation, keeping the order."""
        steps = (deviations - _STEPS[0]) * (1 / (_STEPS[1] - _STEPS[0])) + 0.5
        return self._cut.take(steps.astype(np.int32), mode="clip")


def field_cells(places_km: np.ndarray) -> np.ndarray:
    east, north = (
        np.floor(axis * (1 / FIELD_CELL_KM)).astype(np.int32) & FIELD_CELLS - 1
        for axis in (places_km.real, places_km.imag)
    )
    return north * FIELD_CELLS + east


@lru_cache(4)
def _filters(periods_s: tuple[float, ...]) -> np.ndarray:
    lags = np.abs(np.fft.fftfreq(FIELD_CELLS, 1 / FIELD_CELLS)) * FIELD_CELL_KM
    covariances = [np.exp(-3 * np.hypot(lags[:, None], lags) / range_km(period_s)) for period_s in periods_s]
    return np.sqrt(np.fft.rfft2(covariances).real.clip(0)).astype(np.float32)
