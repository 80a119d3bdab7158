"""Eurocode 8's type 1 soil factors and elastic spectrum at 5% damping, for ground types A to E."""

import numpy as np

SOIL_FACTOR = np.array([1.0, 1.2, 1.15, 1.35, 1.4])
_PLATEAU_START_S = np.array([0.15, 0.15, 0.20, 0.20, 0.15])
_PLATEAU_END_S = np.array([0.4, 0.5, 0.6, 0.8, 0.5])
_LONG_PERIOD_S = 2.0


def spectral_shape(period_s: float) -> np.ndarray:
    """Sa(T) over the PGA at the surface, for each ground type."""
    rising = 1 + 1.5 * period_s / _PLATEAU_START_S
    falling = 2.5 * _PLATEAU_END_S / np.maximum(period_s, _PLATEAU_END_S)
    return np.minimum(rising, falling) * _LONG_PERIOD_S / max(period_s, _LONG_PERIOD_S)


def surface_factor(period_s: float, given_s: float, on_rock: bool) -> np.ndarray:
    """For each ground type, from shaking that is given at one period to shaking at the surface at another."""
    if on_rock:
        return SOIL_FACTOR * (spectral_shape(period_s) / spectral_shape(given_s)[0])
    return spectral_shape(period_s) / spectral_shape(given_s)


def ground_of_vs30(vs30: np.ndarray) -> np.ndarray:
    """0 to 3 for A to D; −1 for NaN."""
    return np.select([vs30 > 800, vs30 >= 360, vs30 >= 180, vs30 > 0], [0, 1, 2, 3], -1)
