"""A stack of flat, anelastic layers."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from georisk.simulation.settings import Layer


@dataclass(frozen=True)
class Crust:
    """An entry for each layer. Speeds are in km/s and densities in t/m³, so moduli are in GPa."""

    top: np.ndarray
    vp: np.ndarray
    vs: np.ndarray
    density: np.ndarray
    qp: np.ndarray
    qs: np.ndarray

    @classmethod
    def of(cls, layers: list[Layer]) -> Self:
        thickness, *others = np.array([list(layer.model_dump().values()) for layer in layers], float).T
        return cls(np.append(0, np.cumsum(thickness[:-1])), *others)

    def layer_at(self, depth_km: float) -> int:
        return int(self.top.searchsorted(depth_km, "right") - 1)

    def above(self, depth_km: float | np.ndarray) -> np.ndarray:
        """The thickness of each layer that lies above each depth, along a last axis."""
        return (np.asarray(depth_km)[..., None] - self.top).clip(0, np.diff(self.top, append=np.inf))

    @property
    def vs30(self) -> float:
        return float(30 / (self.above(0.03) @ (1 / self.vs)))

    def amplification(self, hertz: np.ndarray, depth_km: float) -> np.ndarray:
        """From this depth to the surface, by the mean impedance over a quarter of a wavelength (Boore, 2003)."""
        source, depths = self.layer_at(depth_km), np.append(self.top[self.top < depth_km], depth_km)
        times = self.above(depths) @ (1 / self.vs)
        quarter = np.minimum(0.25 / np.maximum(hertz, 1e-9), 1e3)
        # Below the source, its own rock is taken to go on.
        mass = np.interp(quarter, times, self.above(depths) @ self.density)
        impedance = self.density[source] * self.vs[source]
        return np.sqrt(impedance * quarter / (mass + impedance * np.maximum(quarter - times[-1], 0)))
