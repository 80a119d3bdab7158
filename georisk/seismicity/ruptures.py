"""The sizes of ruptures, and the distances at which shaking is tabulated."""

from dataclasses import dataclass

import numpy as np

from georisk.hazard.equations import mechanism_of

# The area in km² is 10^(a + b M). Each law has a and b for strike slip, normal and reverse.
AREA_LAWS = {
    "WC1994": ((-3.42, 0.90), (-2.87, 0.82), (-3.99, 0.98)),
    "Leonard2014_Interplate": ((-3.99, 1), (-4.00, 1), (-4.00, 1)),
    "Leonard2014_SCR": ((-4.18, 1), (-4.19, 1), (-4.19, 1)),
    "PeerMSR": ((-4.0, 1),) * 3,
    "CEUS2011": ((-4.366, 1),) * 3,
    "PointMSR": ((-4.0, 0),) * 3,
}
NODES = 200
# Shaking changes little within this distance, and with its logarithm beyond.
_NEAR_KM = 7.5


@dataclass(frozen=True)
class Scaling:
    """How large a source's ruptures are, and the depths between which they lie."""

    law: str = "PointMSR"
    aspect: float = 1.0
    top_km: float = 0.0
    bottom_km: float = 700.0

    @property
    def has_size(self) -> bool:
        return self.law != "PointMSR"

    def size_km(
        self, magnitude: np.ndarray, rake: np.ndarray, dip: np.ndarray, most_km: float = np.inf
    ) -> tuple[np.ndarray, np.ndarray]:
        """Length and width. The area is kept, as far as the layer and a length of `most_km` allow."""
        a, b = np.moveaxis(np.array(AREA_LAWS[self.law])[mechanism_of(rake)], -1, 0)
        area, widest = 10 ** (a + b * magnitude), (self.bottom_km - self.top_km) / np.sin(np.radians(dip))
        length = np.minimum(area / np.minimum(np.sqrt(area / self.aspect), widest), most_km)
        return length, np.minimum(area / length, widest)

    def outlines_km(self, magnitude: np.ndarray, planes: np.ndarray, depth_km: np.ndarray) -> np.ndarray:
        """From above and from the epicentre, as (ruptures, 1, 4). Each is slid along its dip to stay in the layer."""
        strike, dip, rake = planes.T[:3]
        length, width = self.size_km(magnitude, rake, dip)
        half_km = width * np.sin(np.radians(dip)) / 2
        slid = (np.clip(depth_km, self.top_km + half_km, self.bottom_km - half_km) - depth_km) / np.tan(np.radians(dip))
        along, across = (
            np.outer(length / 2, [-1, 1, 1, -1]),
            np.outer(width * np.cos(np.radians(dip)) / 2, [-1, -1, 1, 1]),
        )
        return ((across + slid[:, None] + 1j * along) * np.exp(-1j * np.radians(strike))[:, None])[:, None]


@dataclass(frozen=True)
class Ruptures:
    """`outlines_km` is None for points."""

    lon: np.ndarray
    lat: np.ndarray
    depth_km: np.ndarray
    rake: np.ndarray
    outlines_km: np.ndarray | None


@dataclass(frozen=True)
class Nodes:
    """Distances from 0 to the farthest that counts."""

    most_km: float
    count: int = NODES

    @property
    def _step(self) -> float:
        return float(np.arcsinh(self.most_km / _NEAR_KM)) / (self.count - 1)

    @property
    def km(self) -> np.ndarray:
        return _NEAR_KM * np.sinh(np.arange(self.count) * self._step)

    def position(self, distance_km: np.ndarray) -> np.ndarray:
        return np.arcsinh(distance_km * (1 / _NEAR_KM)) * (1 / self._step)

    def histogram(self, row: np.ndarray, rows: int, distance_km: np.ndarray, weight: np.ndarray | float) -> np.ndarray:
        """As (rows, nodes). Each weight is split between the two nodes around it, and dropped beyond the last."""
        position = self.position(np.minimum(distance_km, self.most_km))
        below = np.minimum(position.astype(np.intp), self.count - 2)
        weight, at = weight * (distance_km <= self.most_km), (row * self.count + below).ravel()
        upper, size = weight * (position - below), rows * self.count
        counts = np.bincount(at, (weight - upper).ravel(), size) + np.bincount(at + 1, upper.ravel(), size)
        return counts.reshape(rows, self.count)

    def read(self, table: np.ndarray, distance_km: np.ndarray) -> np.ndarray:
        """A table's rows at any distances, and 0 beyond the last node."""
        position = self.position(np.minimum(distance_km, self.most_km))
        below = np.minimum(position.astype(np.intp), self.count - 2)
        upper, counts = (position - below)[:, None], (distance_km <= self.most_km * (1 + 1e-12))[:, None]
        return (table[below] * (1 - upper) + table[below + 1] * upper) * counts


@dataclass(frozen=True)
class Term:
    """Ruptures of one kind: their annual rate, and the equation's distance for each bin of a `Spread`."""

    magnitude: float
    mechanism: int
    rate: float
    distance_km: np.ndarray


@dataclass(frozen=True)
class Spread:
    """For some sites, the share of a source's ruptures in each bin of distance. `shares` is (sites, bins)."""

    sites: np.ndarray
    shares: np.ndarray
    terms: list[Term]
