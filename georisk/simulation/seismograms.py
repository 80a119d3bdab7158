"""Accelerograms of one fault at one site: waves through the layers below 1 Hz, and noise above."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft

from georisk.kernel.measures import GRAVITY
from georisk.simulation.greens import Greens, moment_tensor
from georisk.simulation.ruptures import RUPTURES, SCENARIOS, Plane, Scenario, generator
from georisk.simulation.settings import HighFrequency
from georisk.simulation.stochastic import envelope, fourier_amplitude, noise_spectra

STEP_S = 0.01
JOIN_HERTZ = 1.0
# Above this the low-pass filter leaves under 0.05%.
HIGHEST_HERTZ = 1.5 * JOIN_HERTZ
# The filters ring before the first arrival, so a record starts this long before the earthquake.
LEAD_S = 5.0
_SLOWEST_KM_S, _CODA_S, _FADE_S = 2.2, 12.0, 3.0


@dataclass(frozen=True)
class Simulator:
    greens: Greens
    settings: HighFrequency
    seed: int

    def accelerograms(
        self, plane: Plane, lon: float, lat: float, count: int, components: int = 2
    ) -> Iterator[tuple[Scenario, np.ndarray]]:
        """In g, as (realisations, components, times): east, north, and up if there are three."""
        site, fault, crust = plane.site(lon, lat), plane.fault, self.greens.crust
        plane = plane.facing(site)
        distances, moment = plane.distances(site), moment_tensor(fault.strike, fault.dip, fault.rake)
        impulses = self.greens.motion(plane.depths, plane.towards(site), moment)[:, :components]
        samples = samples_for(lasting_s(plane, site, self.settings))
        times, hertz = np.arange(samples) * STEP_S, fft.rfftfreq(samples, STEP_S)
        above = (1 - low_pass(hertz)) * crust.amplification(hertz, fault.depth_km) / STEP_S
        travel = distances / plane.shear_speed + crust.above(fault.depth_km) @ (1 / crust.vs - 1 / plane.shear_speed)
        fade = np.clip((times[-1] - times) / _FADE_S, 0, 1).astype(np.float32) / GRAVITY
        drawn = {rupture: plane.drawn(self.seed, rupture, count) for rupture in RUPTURES}
        amplitudes = {
            rupture: (fourier_amplitude(plane, self.settings, distances, shares, hertz) * above).astype(np.float32)
            for rupture, (shares, _) in drawn.items()
        }
        for scenario in SCENARIOS:
            (shares, rupture_s), amplitude = drawn[scenario.rupture], amplitudes[scenario.rupture]
            delays = LEAD_S + plane.directivity_delays(site, scenario.directivity)
            apparent = plane.rupture_times(scenario.rupture) + delays + travel
            motion = self._waves(plane, impulses, shares, rupture_s + delays, apparent)[..., :samples]
            windows = envelope(plane, self.settings, distances, shares, rupture_s, rupture_s + delays + travel, times)
            for at, scale in enumerate((1, 1, self.settings.vertical_ratio)[:components]):
                random = generator(self.seed, fault.name, scenario, f"{lon:.6f} {lat:.6f}", at)
                motion[:, at] += fft.irfft(noise_spectra(random, windows) * amplitude, samples) * scale
            yield scenario, motion * fade

    def _waves(
        self, plane: Plane, impulses: np.ndarray, shares: np.ndarray, starts: np.ndarray, apparent: np.ndarray
    ) -> np.ndarray:
        """In m/s². `apparent` is when each subfault's waves arrive from a steady rupture."""
        omega = self.greens.omega
        # A subfault is no point: its waves come over the time that the rupture seems to take to cross it.
        crossing = np.abs(np.gradient(apparent.reshape(plane.along.shape))).reshape(2, -1, 1)
        spread = np.sinc(crossing * omega / (2 * np.pi)).prod(axis=0)
        triangle = np.sinc(omega * plane.rise_s / (4 * np.pi)) ** 2 * np.exp(-0.5j * omega * plane.rise_s)
        source = 1j * omega * triangle * low_pass(omega / (2 * np.pi)) * plane.moment_nm
        each = (impulses * (spread * source)[:, None]).astype(np.complex64)
        spectra = np.empty((len(shares), *each.shape[1:]), np.complex64)
        # The frequencies are evenly spaced, so each one's phase is the last one's times a step.
        phase, step = shares * np.exp(-1j * omega[0] * starts), np.exp(-1j * (omega[1] - omega[0]) * starts)
        for at in range(len(omega)):
            spectra[..., at] = phase @ each[..., at]
            phase *= step
        return self.greens.in_time(spectra, round(self.greens.seconds / STEP_S))


def low_pass(hertz: np.ndarray) -> np.ndarray:
    """It has no phase, and holds for complex frequencies too. The high-pass filter is 1 less it."""
    return np.exp(-np.log(2) * (hertz / JOIN_HERTZ) ** 6)


def lasting_s(plane: Plane, site: complex, settings: HighFrequency) -> float:
    farthest = abs(site) + np.hypot(plane.along, plane.down).max() + plane.fault.depth_km
    rupture = 2.5 * plane.rupture_times("unilateral").max()
    path = np.interp(farthest, *np.transpose(settings.duration))
    return float(LEAD_S + rupture + max(farthest / _SLOWEST_KM_S, farthest / plane.shear_speed + path) + _CODA_S)


def samples_for(seconds: float) -> int:
    return fft.next_fast_len(round(seconds / STEP_S), True)
