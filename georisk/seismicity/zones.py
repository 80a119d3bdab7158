"""Sources whose epicentres are points: zones, single points and grids of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import shapely

from georisk.hazard.equations import mechanism_of
from georisk.io.arrays import distinct, runs
from georisk.kernel.sphere import from_plane, on_plane, to_outlines
from georisk.seismicity.ruptures import Nodes, Ruptures, Scaling, Spread, Term

# From far enough, the points in a block this wide count as one.
BLOCK_KM, BLOCKS_FROM_KM = 8, 32
SECTORS = 36
_PAIRS_AT_ONCE = 400_000


@dataclass(frozen=True, eq=False)
class Zone:
    """An outline that its earthquakes fill evenly, or else points with their `shares`.

    `planes` has rows of strike, dip, rake and share, and `depths` has rows of km and share.
    """

    name: str
    magnitudes: np.ndarray
    rates: np.ndarray
    lon: np.ndarray
    lat: np.ndarray
    planes: np.ndarray
    depths: np.ndarray
    scaling: Scaling
    spacing_km: float
    shares: np.ndarray | None = None
    rings: tuple[int, ...] = ()

    @property
    def deepest_km(self) -> float:
        return float(self.depths[:, 0].max())

    @cached_property
    def _origin(self) -> tuple[float, float]:
        lon, lat = from_plane(on_plane(self.lon, self.lat, self.lon[0], self.lat[0]).mean(), self.lon[0], self.lat[0])
        return float(lon), float(lat)

    @cached_property
    def outline(self) -> shapely.Geometry:
        """On the plane around its middle. `rings` are where each outline or hole starts, after the first."""
        places = _pairs(on_plane(self.lon, self.lat, *self._origin))
        if self.shares is not None:
            return shapely.multipoints(places)
        rings = [shapely.make_valid(shapely.Polygon(ring), method="structure") for ring in np.split(places, self.rings)]
        return reduce(shapely.symmetric_difference, rings)

    @cached_property
    def _points(self) -> tuple[np.ndarray, np.ndarray]:
        if self.shares is not None:
            return on_plane(self.lon, self.lat, *self._origin), self.shares
        # A small zone still gets a few hundred.
        step, (west, south, east, north) = min(self.spacing_km, np.sqrt(self.outline.area / 400)), self.outline.bounds
        x, y = np.meshgrid(
            *(
                np.arange(np.floor(low / step), high / step) * step + step / 2
                for low, high in ((west, east), (south, north))
            )
        )
        points = (x + 1j * y)[shapely.contains_xy(shapely.from_wkb(self.outline.wkb), x, y)]
        return points, np.full(len(points), 1 / len(points))

    @cached_property
    def _blocks(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The middle and the share of each, the points in their order, and where each one's points start."""
        points, shares = self._points
        block = distinct(np.floor(points.real / BLOCK_KM), np.floor(points.imag / BLOCK_KM))[0]
        total = np.bincount(block, shares)
        middles = (np.bincount(block, shares * points.real) + 1j * np.bincount(block, shares * points.imag)) / total
        return middles, total, np.argsort(block, kind="stable"), np.append(0, np.cumsum(np.bincount(block)))

    @property
    def _half_length_km(self) -> float:
        return float(np.max(self.scaling.size_km(self.magnitudes.max(), self.planes[:, 2], self.planes[:, 1])))

    def within(self, lon: np.ndarray, lat: np.ndarray, most_km: float) -> np.ndarray:
        """A mask of the places that it may reach."""
        hull = shapely.convex_hull(self.outline).buffer(most_km + self._half_length_km + 1, quad_segs=32)
        return shapely.contains_xy(hull, _pairs(on_plane(lon, lat, *self._origin)))

    def spreads(self, lon: np.ndarray, lat: np.ndarray, from_hypocentre: bool, most_km: float) -> Iterator[Spread]:
        """By the distance from the epicentre, and also by the direction where the ruptures' outlines matter."""
        is_finite = self.scaling.has_size and not from_hypocentre
        nodes, sectors = Nodes(most_km + self._half_length_km * is_finite), SECTORS if is_finite else 1
        bins = np.outer(np.exp(2j * np.pi * np.arange(sectors) / sectors), nodes.km).ravel()
        terms, places = list(self._terms(bins, from_hypocentre)), on_plane(lon, lat, *self._origin)
        near = np.flatnonzero(self.within(lon, lat, most_km))
        step = max(_PAIRS_AT_ONCE // max(len(self._blocks[0]) + 800, len(bins)), 1)
        for sites in (near[start : start + step] for start in range(0, len(near), step)):
            site, offsets, weights = self._offsets(places[sites])
            sector = np.round(np.angle(offsets) * (sectors / 2 / np.pi)).astype(int) % sectors if is_finite else 0
            shares = nodes.histogram(site * sectors + sector, len(sites) * sectors, np.abs(offsets), weights)
            yield Spread(sites, shares.reshape(len(sites), -1), terms)

    def _offsets(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each place from each far block, and from each point of the near ones; and their shares."""
        (points, shares), (middles, totals, order, starts) = self._points, self._blocks
        offsets = places[:, None] - middles
        is_near = offsets.real**2 + offsets.imag**2 < BLOCKS_FROM_KM**2
        site, block = np.nonzero(is_near)
        counts = starts[block + 1] - starts[block]
        point = order[runs(starts[block], counts)]
        site = np.repeat(site, counts)
        return (
            np.append(np.repeat(np.arange(len(places)), len(middles)), site),
            np.append(offsets, places[site] - points[point]),
            np.append(totals * ~is_near, shares[point]),
        )

    def _terms(self, bins: np.ndarray, from_hypocentre: bool) -> Iterator[Term]:
        for plane in self.planes:
            mechanism = int(mechanism_of(plane[2]))
            for depth_km, share in self.depths:
                distance_km = np.hypot(np.abs(bins), depth_km * from_hypocentre)
                outlines = self.scaling.outlines_km(self.magnitudes, plane[None], np.array([depth_km]))
                for magnitude, rate, outline in zip(self.magnitudes, self.rates, outlines, strict=True):
                    if self.scaling.has_size and not from_hypocentre:
                        distance_km = to_outlines(bins, outline)
                    yield Term(float(magnitude), mechanism, rate * plane[3] * share, distance_km)

    def sample(self, rng: np.random.Generator, magnitude: np.ndarray) -> Ruptures:
        points, count = self._points[0], len(magnitude)
        point = self._cumulative.searchsorted(rng.random(count) * self._cumulative[-1])
        planes, depths = (rows[rng.choice(len(rows), count, p=rows[:, -1])] for rows in (self.planes, self.depths))
        outlines = self.scaling.outlines_km(magnitude, planes, depths[:, 0]) if self.scaling.has_size else None
        return Ruptures(*from_plane(points[point], *self._origin), depths[:, 0], planes[:, 2], outlines)

    @cached_property
    def _cumulative(self) -> np.ndarray:
        return np.cumsum(self._points[1])


def _pairs(places: np.ndarray) -> np.ndarray:
    return np.column_stack([places.real, places.imag])
