"""The surface's motion from a point source, by discrete wavenumbers.

Bouchon (1981), 'A simple method to calculate Green's functions for elastic layered media'.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from georisk.simulation.crust import Crust
from georisk.simulation.layered import Response

# What wraps round from beyond the record's end is this many times weaker.
DAMPING = 100
# Wavenumbers are left out once they have decayed by this exponent between the source and the surface.
_FAINT = 16
# From km per GPa km³ to metres per N·m.
_METRES = 1e-15


@dataclass(frozen=True)
class Greens:
    """`values` is (depths, distances, 8, frequencies), and `fill` works it out one frequency at a time.

    The eight are down for M_zz, M_rz and (M_rr − M_tt) / 2; outwards for the same; and across for M_rt and M_tz.
    """

    crust: Crust
    depths: np.ndarray
    distances: np.ndarray
    seconds: float
    omega: np.ndarray
    k: np.ndarray
    bessel: np.ndarray
    values: np.ndarray

    def fill(self, frequency: int) -> None:
        omega = self.omega[frequency]
        counts = [_needed(self.crust, omega.real, depth, self.k) for depth in self.depths]
        response = Response(self.crust, omega, self.k[: max(counts)])
        for at, (depth, count) in enumerate(zip(self.depths, counts, strict=True)):
            (a_l, a_z), (b_l, b_z), (c_l, c_z), d, e = response.strains(depth, count)
            # By the order of their Bessel function. A mean over the waves' directions gives it, times (−i)ⁿ.
            kernels = (
                {0: b_z - a_z / 2, 4: (c_l + e) / 2, 7: (c_l + e) / 2},
                {1: c_z, 3: b_l - a_l / 2, 5: (a_l + d) / 2, 6: (a_l + d) / 2},
                {2: a_z, 4: (c_l - e) / 2, 7: (e - c_l) / 2},
                {5: (a_l - d) / 2, 6: (d - a_l) / 2},
            )
            sums = np.zeros((len(self.distances), 8), complex)
            for order, terms in enumerate(kernels):
                weighted = np.column_stack(list(terms.values())) * (self.k[:count, None] * (-1j) ** order)
                sums[:, list(terms)] += (self.bessel[order, :, :count] @ weighted.view(float)).view(complex)
            self.values[at, :, :, frequency] = sums * self.k[0] / (2 * np.pi) * _METRES

    def motion(self, depth_km: np.ndarray, towards: np.ndarray, moment: np.ndarray) -> np.ndarray:
        """East, north and up, as (sources, 3, frequencies), for an impulse of moment at each source.

        `towards` is the site's place from each, as east + i north. `moment` has no trace, and is north, east, down.
        """
        distance, level = np.abs(towards), np.abs(depth_km[:, None] - self.depths).argmin(axis=1)
        place = np.interp(distance, self.distances, np.arange(len(self.distances)))
        near, share = place.astype(int), (place % 1)[:, None, None]
        far = np.minimum(near + 1, len(self.distances) - 1)
        greens = self.values[level, near] * (1 - share) + self.values[level, far] * share
        east, north, zero = np.cos(np.angle(towards)), np.sin(np.angle(towards)), np.zeros(len(towards))
        axes = np.array([[north, east, zero], [-east, north, zero], [zero, zero, zero + 1]])
        (rr, rt, rz), (_, tt, tz), (_, _, zz) = np.einsum("ips,pq,jqs->ijs", axes, moment, axes)
        terms = greens * np.column_stack([zz, rz, (rr - tt) / 2] * 2 + [rt, tz])[..., None]
        down, outwards, across = np.add.reduceat(terms, [0, 3, 6], axis=1).transpose(1, 2, 0)
        return np.transpose([outwards * east + across * north, outwards * north - across * east, -down], (2, 0, 1))

    def in_time(self, spectra: np.ndarray, samples: int) -> np.ndarray:
        """Over the whole record, with the damping undone."""
        growth = DAMPING ** (np.arange(samples) / samples) * samples / self.seconds
        return fft.irfft(spectra, samples) * growth.astype(spectra.real.dtype)


def unfilled_greens(crust: Crust, depths: np.ndarray, distances: np.ndarray, seconds: float, hertz: float) -> Greens:
    """For records of this length, up to this frequency."""
    omega = (2 * np.pi * np.arange(hertz * seconds + 1) - 1j * np.log(DAMPING)) / seconds
    k = wavenumbers(crust, depths.min(), distances.max(), seconds, hertz)
    x = np.maximum(np.outer(distances, k), 1e-12)
    bessel = np.empty((4, *x.shape))
    bessel[0], bessel[1] = special.j0(x), special.j1(x)
    for order in (2, 3):
        bessel[order] = 2 * (order - 1) / x * bessel[order - 1] - bessel[order - 2]
        # The recurrence loses its digits near 0.
        bessel[order][x < 0.1] = special.jv(order, x[x < 0.1])
    values = np.zeros((len(depths), len(distances), 8, len(omega)), np.complex64)
    return Greens(crust, depths, distances, seconds, omega, k, bessel, values)


def wavenumbers(crust: Crust, depth_km: float, distance_km: float, seconds: float, hertz: float) -> np.ndarray:
    """Their step puts the source's images so far away that nothing arrives from them within the record."""
    step, omega = np.pi / (distance_km + crust.vp.max() * seconds), 2 * np.pi * (hertz + 1 / seconds)
    k = np.arange(step, omega / crust.vs.min() + _FAINT / depth_km + step, step)
    return k[: _needed(crust, omega, depth_km, k)]


def _needed(crust: Crust, omega: float, depth_km: float, k: np.ndarray) -> int:
    decay = np.sqrt(np.maximum(k[:, None] ** 2 - (omega / crust.vs) ** 2, 0)) @ crust.above(depth_km)
    return max(int(decay.searchsorted(_FAINT)), 1)


def moment_tensor(strike: float, dip: float, rake: float) -> np.ndarray:
    """Of a unit double couple, on the axes north, east and down."""
    strike, dip, rake = np.radians([strike, dip, rake])
    along, right = np.array([np.cos(strike), np.sin(strike), 0]), np.array([-np.sin(strike), np.cos(strike), 0])
    down_dip, normal = right * np.cos(dip) + [0, 0, np.sin(dip)], right * np.sin(dip) - [0, 0, np.cos(dip)]
    couple = np.outer(normal, along * np.cos(rake) - down_dip * np.sin(rake))
    return couple + couple.T
