"""Named polygons, such as regions or soil zones, and which of them holds each point."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely

from georisk.io.arrays import groups_of
from georisk.io.crs import checked_crs
from georisk.io.dataset import GEOMETRY, Dataset
from georisk.io.errors import InputError
from georisk.io.shapes import in_lon_lat, made_valid, parsed


@dataclass(frozen=True)
class Areas:
    """Shapes are held as WKB, since a prepared geometry cannot be shared between threads."""

    wkb: np.ndarray
    bounds: np.ndarray

    @classmethod
    def of(cls, shapes: np.ndarray) -> Self:
        return cls(shapely.to_wkb(shapes, output_dimension=2), shapely.bounds(shapes))

    @cached_property
    def depths(self) -> np.ndarray:
        """For each area, how many smaller ones lie mostly inside it, as its towns do in a country."""
        shapes = shapely.from_wkb(self.wkb)
        sizes = shapely.area(shapes)
        outer, inner = shapely.STRtree(shapely.point_on_surface(shapes)).query(shapes, "contains")
        outer, inner = outer[sizes[outer] > sizes[inner]], inner[sizes[outer] > sizes[inner]]
        shared = shapely.area(shapely.intersection(shapes[outer], shapes[inner]))
        return np.bincount(outer[shared > sizes[inner] / 2], minlength=len(shapes))

    def holding(self, lon: np.ndarray, lat: np.ndarray, innermost: bool = False) -> np.ndarray:
        """The first area that holds or touches each point, or the first of the `innermost`; −1 where none does."""
        found = np.full(len(lon), -1, np.int32)
        by_lon = np.argsort(lon)
        lon, lat = lon[by_lon], lat[by_lon]
        starts, ends = lon.searchsorted(self.bounds[:, 0]), lon.searchsorted(self.bounds[:, 2], "right")
        order = np.argsort(self.depths, kind="stable") if innermost else np.arange(len(starts))
        for area in order[(ends > starts)[order]]:
            strip = slice(starts[area], ends[area])
            _, south, _, north = self.bounds[area]
            near = strip.start + np.flatnonzero((lat[strip] >= south) & (lat[strip] <= north) & (found[strip] < 0))
            if len(near):
                shape = shapely.from_wkb(self.wkb[area])
                shapely.prepare(shape)
                found[near[shapely.intersects_xy(shape, lon[near], lat[near])]] = area
        found[by_lon] = found.copy()
        return found


def read_polygons(dataset: Dataset, wkb: object) -> np.ndarray:
    if not dataset.crs:
        raise InputError(f"{dataset.name}: the file has no CRS. Give it with `crs` for this file in the recipe.")
    shapes = made_valid(in_lon_lat(parsed(wkb, "fix"), checked_crs(dataset.crs, dataset.name)))
    if len(bad := np.flatnonzero(~(shapely.area(shapes) > 0))) or not len(shapes):
        fault = f"row {bad[0] + 1} is not a polygon" if len(bad) else "it has no rows"
        raise InputError(f"{dataset.name}: {fault}. Each row needs a polygon, in the stated CRS.")
    if np.abs(shapely.bounds(shapes)).max() > 360:
        raise InputError(f"{dataset.name}: its coordinates are not degrees. Give its true `crs` in the recipe.")
    return shapes


def require_shapes(dataset: Dataset) -> None:
    if GEOMETRY not in dataset.schema.names:
        raise InputError(f"{dataset.name}: it has no shapes. Give a file of polygons.")


def areas_by_code(shapes: np.ndarray, codes: np.ndarray) -> Areas:
    """One area for each code, rising, made of all the shapes that have it."""
    merged = [shapes[at[0]] if len(at) == 1 else shapely.union_all(shapes[at]) for _, at in groups_of(codes)]
    return Areas.of(np.array(merged))
