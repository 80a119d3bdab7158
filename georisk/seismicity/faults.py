"""Simple faults: a trace at the surface, carried down the dip. Each magnitude's rupture floats over it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from georisk.hazard.equations import mechanism_of
from georisk.kernel.sphere import from_plane, on_plane
from georisk.seismicity.ruptures import Nodes, Ruptures, Scaling, Spread, Term

# Ruptures float in steps of the first size, and of the second for sites that are far from all of them.
STEP_KM, FAR_STEP_KM, FAR_FROM_KM = 1.0, 4.0, 40
PATCHES = 3
_PAIRS_AT_ONCE = 300_000


@dataclass(frozen=True, eq=False)
class Fault:
    name: str
    magnitudes: np.ndarray
    rates: np.ndarray
    lon: np.ndarray
    lat: np.ndarray
    dip: float
    rake: float
    scaling: Scaling

    @property
    def deepest_km(self) -> float:
        return (self.scaling.top_km + self.scaling.bottom_km) / 2

    @cached_property
    def _trace(self) -> tuple[np.ndarray, np.ndarray]:
        """Its points on the plane around the first, and how far along each is."""
        points = on_plane(self.lon, self.lat, self.lon[0], self.lat[0])
        return points, np.append(0, np.cumsum(np.abs(np.diff(points))))

    @property
    def _length_km(self) -> float:
        return float(self._trace[1][-1])

    @property
    def _down(self) -> complex:
        """The direction in which it dips: to the right of the line between its ends."""
        return -1j * self._trace[0][-1] / abs(self._trace[0][-1])

    def _span_km(self) -> np.ndarray:
        """Where its top and its bottom are, along the dip from the surface."""
        return np.array([self.scaling.top_km, self.scaling.bottom_km]) / np.sin(np.radians(self.dip))

    def _at(self, along_km: np.ndarray, down_km: np.ndarray | float) -> np.ndarray:
        return np.interp(along_km, self._trace[1], self._trace[0]) + down_km * np.cos(np.radians(self.dip)) * self._down

    def _sizes_km(self, magnitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.scaling.size_km(magnitude, np.array(self.rake), np.array(self.dip), self._length_km)

    def _gap_km(self, places: np.ndarray) -> np.ndarray:
        """No rupture is nearer than this."""
        along, (top, bottom) = np.linspace(0, self._length_km, 9), self._span_km()
        gaps = np.min([np.abs(places - middle) for middle in self._at(along, (top + bottom) / 2)], axis=0)
        return gaps - self._length_km / 16 - (bottom - top) * np.cos(np.radians(self.dip)) / 2

    def within(self, lon: np.ndarray, lat: np.ndarray, most_km: float) -> np.ndarray:
        """A mask of the places that it may reach."""
        return self._gap_km(on_plane(lon, lat, self.lon[0], self.lat[0])) <= most_km

    def spreads(self, lon: np.ndarray, lat: np.ndarray, from_hypocentre: bool, most_km: float) -> Iterator[Spread]:
        places, nodes = on_plane(lon, lat, self.lon[0], self.lat[0]), Nodes(most_km)
        gap_km, mechanism, km = self._gap_km(places), int(mechanism_of(np.array(self.rake))), nodes.km
        terms = [
            [Term(float(magnitude), mechanism, rate, km)]
            for magnitude, rate in zip(self.magnitudes, self.rates, strict=True)
        ]
        for among, step_km in (
            (gap_km < FAR_FROM_KM, STEP_KM),
            ((gap_km >= FAR_FROM_KM) & (gap_km <= most_km), FAR_STEP_KM),
        ):
            near = np.flatnonzero(among)
            step = max(
                int(_PAIRS_AT_ONCE * step_km**2 / (self._length_km + step_km) / (np.ptp(self._span_km()) + step_km)), 1
            )
            for sites in (near[start : start + step] for start in range(0, len(near), step)):
                for term, length, width in zip(terms, *self._sizes_km(self.magnitudes), strict=True):
                    distance_km = self._distances(places[sites], length, width, step_km, from_hypocentre)
                    shares = nodes.histogram(
                        np.arange(len(sites))[:, None], len(sites), distance_km, 1 / distance_km.shape[1]
                    )
                    yield Spread(sites, shares, term)

    def _distances(
        self, places: np.ndarray, length: float, width: float, step_km: float, from_hypocentre: bool
    ) -> np.ndarray:
        """From each place to each position of one rupture. Its hypocentre is its middle."""
        from scipy.ndimage import minimum_filter1d

        (top, bottom), dip = self._span_km(), np.radians(self.dip)
        room = bottom - top - width
        tops = top + (np.arange(steps := max(round(room / step_km), 1)) + 0.5) * room / steps
        along = np.linspace(0, self._length_km, max(round(self._length_km / step_km), 1) + 1)
        columns = min(round(length / along[1]) + 1, len(along))
        if from_hypocentre:
            middles = (along[: len(along) - columns + 1] + along[columns - 1 :]) / 2
            offsets = places[:, None, None] - self._at(middles, (tops + width / 2)[:, None])
            return np.hypot(np.abs(offsets), ((tops + width / 2) * np.sin(dip))[:, None]).reshape(len(places), -1)
        # Each column of the fault is a line down the dip, and a rupture is a run of columns.
        turned = ((places[:, None] - self._at(along, 0)) * np.conj(self._down)).astype(np.complex64)[:, None]
        middles = ((tops + width / 2) * np.cos(dip)).astype(np.float32)[:, None]
        beyond = np.maximum(np.abs(turned.real - middles) - np.float32(width * np.cos(dip) / 2), 0)
        nearest = minimum_filter1d(beyond**2 + turned.imag**2, columns, axis=2)
        return np.sqrt(nearest[..., columns // 2 :][..., : len(along) - columns + 1]).reshape(len(places), -1)

    def sample(self, rng: np.random.Generator, magnitude: np.ndarray) -> Ruptures:
        (length, width), (top, bottom) = self._sizes_km(magnitude), self._span_km()
        start, down = (
            rng.random(len(length)) * (self._length_km - length),
            top + rng.random(len(length)) * (bottom - top - width),
        )
        middle = self._at(start + length / 2, down + width / 2)
        along = start[:, None] + length[:, None] * np.linspace(0, 1, PATCHES + 1)
        upper, lower = (self._at(along, edge[:, None]) for edge in (down, down + width))
        corners = from_plane(
            np.stack([upper[:, :-1], upper[:, 1:], lower[:, 1:], lower[:, :-1]], axis=-1), self.lon[0], self.lat[0]
        )
        lon, lat = from_plane(middle, self.lon[0], self.lat[0])
        outlines = on_plane(*corners, lon[:, None, None], lat[:, None, None])
        return Ruptures(
            lon, lat, (down + width / 2) * np.sin(np.radians(self.dip)), np.full(len(lon), self.rake), outlines
        )
