"""High frequencies as noise from a finite fault.

Boore (2003), 'Simulation of ground motion using the stochastic method'; Motazedian and Atkinson (2005), 'Stochastic
finite-fault modeling based on a dynamic corner frequency'. The subfaults' noises are independent, so their sum is one
noise with the sum of their energies: in time for its envelope, and in frequency for its spectrum.
"""

import numpy as np
from scipy import fft, special

from georisk.simulation.ruptures import Plane
from georisk.simulation.settings import HighFrequency

# Radiation, the free surface, and the share of one horizontal component.
_FACTOR = 0.55 * 2 * 0.707 / (4 * np.pi)
# Saragoni and Hart's window peaks at this share of its length, and has fallen to this level at its end.
_PEAK, _END = 0.2, 0.2
_ENVELOPE_STEP_S, _LEAST_PARCELS = 0.05, 4096


def corner_hertz(plane: Plane, stress_bar: float) -> float:
    return 4.906e6 * plane.shear_speed * (stress_bar / (plane.moment_nm * 1e7)) ** (1 / 3)


def fourier_amplitude(
    plane: Plane, settings: HighFrequency, distances: np.ndarray, shares: np.ndarray, hertz: np.ndarray
) -> np.ndarray:
    """Of acceleration in m/s, as (realisations, frequencies), before the layers amplify it."""
    speed = plane.shear_speed
    source = _FACTOR * plane.moment_nm / (plane.density * 1e3 * (speed * 1e3) ** 3 * 1e3)
    source *= (2 * np.pi * hertz) ** 2 / (1 + (hertz / corner_hertz(plane, settings.stress_bar)) ** 2)
    # The path varies slowly with frequency, so it is worked out at a few.
    few = np.append(0, np.geomspace(0.02, hertz[-1], 150))
    paths = np.sqrt(_energies(shares) @ _path(settings, speed, distances, few) ** 2)
    return source * np.exp(-np.pi * settings.kappa_s * hertz) * [np.interp(hertz, few, path) for path in paths]


def envelope(
    plane: Plane,
    settings: HighFrequency,
    distances: np.ndarray,
    shares: np.ndarray,
    rupture_s: np.ndarray,
    arrival_s: np.ndarray,
    times: np.ndarray,
) -> np.ndarray:
    """As (realisations, times). Each subfault's energy is laid down in equal parcels over its window."""
    count = len(distances)
    slipping = np.minimum(rupture_s.argsort(axis=1).argsort(axis=1) + 1, max(settings.slipping_share * count, 1))
    lasting = 1 / (corner_hertz(plane, settings.stress_bar) * (count / slipping) ** (1 / 3))
    lasting = lasting + np.interp(distances, *np.transpose(settings.duration))
    energy = _energies(shares) * _path(settings, plane.shear_speed, distances, np.array([5.0]))[:, 0] ** 2

    rise = -_PEAK * np.log(_END) / (1 + _PEAK * (np.log(_PEAK) - 1))
    parcels, shape, rate = max(_LEAST_PARCELS // count, 16), 2 * rise + 1, 2 * rise / _PEAK
    within = special.gammaincinv(shape, (np.arange(parcels) + 0.5) / parcels * special.gammainc(shape, rate)) / rate
    steps = np.arange(0, times[-1] + 2 * _ENVELOPE_STEP_S, _ENVELOPE_STEP_S)
    at = np.round((arrival_s[..., None] + lasting[..., None] * within) / _ENVELOPE_STEP_S).clip(0, len(steps) - 1)
    powers = (
        np.bincount(row.ravel().astype(int), np.repeat(each, parcels), len(steps))
        for row, each in zip(at, energy, strict=True)
    )
    return np.array(
        [np.interp(times, steps, np.sqrt(np.convolve(power, [0.25, 0.5, 0.25], "same"))) for power in powers]
    )


def noise_spectra(random: np.random.Generator, envelopes: np.ndarray) -> np.ndarray:
    """Of windowed Gaussian noise, each with a mean square of 1."""
    noise = random.standard_normal(envelopes.shape, np.float32) * envelopes.astype(np.float32)
    return fft.rfft(noise / np.linalg.norm(noise, axis=1, keepdims=True))


def _energies(shares: np.ndarray) -> np.ndarray:
    return shares**2 / (shares**2).sum(axis=1, keepdims=True)


def _path(settings: HighFrequency, speed: float, distances: np.ndarray, hertz: np.ndarray) -> np.ndarray:
    starts, exponents = np.transpose(settings.spreading)
    # The first exponent holds from 1 km, where the source's spectrum is given.
    lows, highs = np.append(0, starts[1:]), np.append(starts[1:], np.inf)
    spreading = np.prod((distances[:, None].clip(lows, highs) / np.append(1, starts[1:])) ** exponents, axis=1)
    q = np.maximum(settings.q * np.maximum(hertz, 1e-6) ** settings.q_exponent, settings.least_q)
    return spreading[:, None] * np.exp(-np.pi * np.outer(distances, hertz / q) / speed)
