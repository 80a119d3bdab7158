"""Plane waves in the layers, for one frequency and many wavenumbers. Depth points down, and time goes as exp(iωt).

The waves are those of a force at the surface. By reciprocity, their strain at a depth is the surface's response to
a moment there, so one solution serves every depth. Matrices are (rows, columns, wavenumbers).
"""

from dataclasses import dataclass

import numpy as np

from georisk.simulation.crust import Crust


@dataclass(frozen=True)
class _Waves:
    """In one layer: how fast each kind decays with depth, and the displacement and traction of each, down and up."""

    decay: np.ndarray
    displacement: tuple[np.ndarray, np.ndarray]
    traction: tuple[np.ndarray, np.ndarray]


class Response:
    def __init__(self, crust: Crust, omega: complex, k: np.ndarray) -> None:
        self._crust, self._k = crust, k
        vp, vs = crust.vp * (1 + 0.5j / crust.qp), crust.vs * (1 + 0.5j / crust.qs)
        self._rigidity, self._modulus = crust.density * vs**2, crust.density * vp**2
        p, s = (np.sqrt(k**2 - (omega / speeds[:, None]) ** 2) for speeds in (vp, vs))
        self._in_plane = [_p_and_sv(k, *layer) for layer in zip(p, s, self._rigidity, strict=True)]
        self._across = [_sh(*layer) for layer in zip(s, self._rigidity, strict=True)]
        self._amplitudes = [_amplitudes(waves, np.diff(crust.top)) for waves in (self._in_plane, self._across)]

    def strains(self, depth_km: float, count: int) -> tuple[np.ndarray, ...]:
        """For the first wavenumbers. With l along the wave, t across it and z down, they are:

        e_ll, e_zz and 2 e_lz, each for a force along l and one along z; then 2 e_lt and 2 e_tz for one along t.
        """
        layer, ik = self._crust.layer_at(depth_km), 1j * self._k[:count]
        (shift, traction), (sideways, shear) = (
            self._field(waves[layer], amplitudes[layer], layer, depth_km, count)
            for waves, amplitudes in zip((self._in_plane, self._across), self._amplitudes, strict=True)
        )
        rigidity, modulus, along = self._rigidity[layer], self._modulus[layer], ik * shift[0]
        vertical = (traction[1] - (modulus - 2 * rigidity) * along) / modulus
        return along, vertical, traction[0] / rigidity, ik * sideways[0, 0], shear[0, 0] / rigidity

    def _field(
        self, waves: _Waves, amplitudes: list[np.ndarray], layer: int, depth_km: float, count: int
    ) -> list[np.ndarray]:
        ways = np.abs(self._crust.top[layer : layer + 2] - depth_km)
        there = [
            np.exp(-waves.decay[:, None, :count] * way) * at[..., :count]
            for way, at in zip(ways, amplitudes, strict=True)
        ]
        return [
            np.sum([_times(shape[..., :count], at) for shape, at in zip(shapes, there, strict=False)], axis=0)
            for shapes in (waves.displacement, waves.traction)
        ]


def _p_and_sv(k: np.ndarray, p: np.ndarray, s: np.ndarray, rigidity: complex) -> _Waves:
    ik, both = 1j * k, k**2 + s**2
    down, up = (np.array([[ik, sense * s], [-sense * p, ik]]) for sense in (1, -1))
    tractions = [rigidity * np.array([[-2 * sense * ik * p, -both], [both, -2 * sense * ik * s]]) for sense in (1, -1)]
    return _Waves(np.array([p, s]), (down, up), (tractions[0], tractions[1]))


def _sh(s: np.ndarray, rigidity: complex) -> _Waves:
    one = np.ones((1, 1, len(s)))
    return _Waves(s[None], (one, one), (-rigidity * s * one, rigidity * s * one))


def _amplitudes(layers: list[_Waves], thicknesses: np.ndarray) -> list[list[np.ndarray]]:
    """Of the waves going down at each layer's top, and going up at its bottom, so that every exponential decays.

    The system of all layers is banded, and is solved by carrying the impedance up from the half-space.
    """
    to_down = _inverse(layers[-1].displacement[0])
    impedance, steps = _times(layers[-1].traction[0], to_down), []
    for waves, thickness in zip(layers[-2::-1], thicknesses[::-1], strict=True):
        (down, up), (down_traction, up_traction) = waves.displacement, waves.traction
        decay = np.exp(-waves.decay * thickness)
        reflection = (
            _times(_inverse(up_traction - _times(impedance, up)), _times(impedance, down) - down_traction) * decay
        )
        onwards, returned = _times(to_down, down * decay + _times(up, reflection)), decay[:, None] * reflection
        to_down = _inverse(down + _times(up, returned))
        impedance = _times(down_traction + _times(up_traction, returned), to_down)
        steps.append((reflection, onwards))
    going_down, found = -_times(to_down, _inverse(impedance)), []
    for reflection, onwards in reversed(steps):
        found.append([going_down, _times(reflection, going_down)])
        going_down = _times(onwards, going_down)
    return [*found, [going_down]]


def _times(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    product = left[:, :1] * right[0]
    return product if len(right) == 1 else product + left[:, 1:] * right[1]


def _inverse(matrix: np.ndarray) -> np.ndarray:
    if len(matrix) == 1:
        return 1 / matrix
    (a, b), (c, d) = matrix
    return np.array([[d, -b], [-c, a]]) / (a * d - b * c)
