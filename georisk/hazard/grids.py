"""The three things that a hazard file can hold. Each gives points of hazard curves for its grid's cells."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from georisk.hazard.units import check_shaking, in_g
from georisk.io.areas import Areas
from georisk.io.crs import Bounds, bounds_of
from georisk.io.raster import Band, RasterGrid
from georisk.kernel.sphere import EARTH_RADIUS_KM, in_space

_GROUNDS = 8
REACH_IN_SPACINGS = 1.5
# A single point has no spacing. This is OpenQuake's default.
LONE_POINT_REACH_KM = 15.0


@dataclass(frozen=True, eq=False)
class PointGrid:
    """A building takes the nearest point that is within reach."""

    lon: np.ndarray
    lat: np.ndarray
    max_distance_km: float | None

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(in_space(self.lon, self.lat))

    @cached_property
    def reach_km(self) -> float:
        if self.max_distance_km or len(self.lon) == 1:
            return self.max_distance_km or LONE_POINT_REACH_KM
        return REACH_IN_SPACINGS * float(np.median(self._tree.query(self._tree.data, 2)[0][:, 1]))

    def cells(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        cells = np.full(len(lon), -1)
        placed = ~np.isnan(lon)
        distance, nearest = self._tree.query(
            in_space(lon[placed], lat[placed]), distance_upper_bound=self.reach_km, workers=2
        )
        cells[placed] = np.where(np.isfinite(distance), nearest, -1)
        return cells

    def spread(self) -> tuple[np.ndarray, np.ndarray]:
        return self.lon, self.lat

    def bounds(self) -> Bounds | None:
        return bounds_of(self.lon, self.lat)


@dataclass(frozen=True, eq=False)
class ZoneGrid:
    """A building takes the polygon that holds it."""

    areas: Areas

    def cells(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        return self.areas.holding(lon, lat, innermost=True)

    def spread(self) -> tuple[np.ndarray, np.ndarray]:
        lon, lat = shapely.get_coordinates(shapely.point_on_surface(shapely.from_wkb(self.areas.wkb))).T
        return lon, lat

    def bounds(self) -> Bounds | None:
        return bounds_of(*self.areas.bounds.reshape(-1, 2).T)


@dataclass(frozen=True, eq=False)
class SiteGrid:
    """Cells of about one size, each split by ground type. `keys` are those that have hazard, in rising order."""

    cell_km: float
    keys: np.ndarray
    lon: np.ndarray
    lat: np.ndarray

    def cells(self, lon: np.ndarray, lat: np.ndarray, ground: np.ndarray | None = None) -> np.ndarray:
        """Without a ground type, the firmest that the cell has."""
        wanted = site_keys(lon, lat, np.zeros(len(lon), int) if ground is None else ground, self.cell_km)
        keys = np.append(self.keys, np.iinfo(np.int64).max)
        at = keys.searchsorted(wanted)
        return np.where(keys[at] // _GROUNDS == wanted // _GROUNDS if ground is None else keys[at] == wanted, at, -1)

    def spread(self) -> tuple[np.ndarray, np.ndarray]:
        return self.lon, self.lat

    def bounds(self) -> Bounds | None:
        return bounds_of(self.lon, self.lat)


def site_keys(lon: np.ndarray, lat: np.ndarray, ground: np.ndarray, cell_km: float) -> np.ndarray:
    """−1 for no place. Results store these, so the formula must never change."""
    step = np.degrees(cell_km / EARTH_RADIUS_KM)
    row = np.floor((lat + 90) / step)
    column = np.floor((lon + 180) / step * np.cos(np.radians((row + 0.5) * step - 90)).clip(0))
    return np.nan_to_num((row * 2**20 + column) * _GROUNDS + ground, nan=-1).astype(np.int64)


@dataclass(frozen=True)
class RasterMap:
    path: Path
    period_s: float
    return_period: float | None
    unit: str
    band: Band

    @property
    def grid(self) -> RasterGrid:
        return self.band.grid

    def g_in(self, cells: np.ndarray) -> np.ndarray:
        def check(values: np.ndarray) -> None:
            check_shaking(values, self.path, self.unit, self.period_s, self.return_period)

        return in_g(self.band.values(cells, check), self.unit)


@dataclass(frozen=True)
class PointMap:
    """A map that is held in memory. That of one earthquake has no return period, and may have many fields."""

    path: Path
    period_s: float
    return_period: float | None
    unit: str
    grid: PointGrid | ZoneGrid | RasterGrid
    g: np.ndarray
    sigma: np.ndarray | None = None
    # Of each field, where they are not all alike.
    weights: np.ndarray | None = None

    def g_in(self, cells: np.ndarray) -> np.ndarray:
        return np.where(cells >= 0, self.g[cells].T, np.nan).T


@dataclass(frozen=True)
class PointCurves:
    """`g` and `rate` are (points, levels), with levels rising. A row of NaN is a point without data."""

    path: Path
    period_s: float
    unit: str
    grid: PointGrid | ZoneGrid | SiteGrid
    g: np.ndarray
    rate: np.ndarray


Map = RasterMap | PointMap
HazardData = Map | PointCurves
