"""Coordinate reference systems. Inside georisk everything is WGS84 longitude and latitude."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from georisk.io.errors import InputError

if TYPE_CHECKING:
    from pyproj import Transformer

LON_LAT = "OGC:CRS84"
Bounds = tuple[float, float, float, float]
_SEMI_MAJOR_M = 6378137.0
_ECCENTRICITY_SQUARED = 0.00669437999014


def checked_crs(crs: str, source: object) -> str:
    """The same CRS, or `LON_LAT` for any spelling of that."""
    if crs.upper() in (LON_LAT, "EPSG:4326", "4326"):
        return LON_LAT
    import pyproj

    try:
        parsed = pyproj.CRS(crs)
        if parsed.equals(LON_LAT, ignore_axis_order=True):
            return LON_LAT
        _transformer(crs, LON_LAT)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{source}: '{crs[:80]}' is not a CRS that can be placed on the Earth. "
            "Give one such as EPSG:32634 with `crs` (--crs)."
        ) from None
    return crs


def is_geographic(crs: str) -> bool:
    return crs == LON_LAT or bool((source := _transformer(crs, LON_LAT).source_crs) and source.is_geographic)


def is_latitude_first(crs: str, source: object) -> bool:
    """Whether GML, which follows the CRS's own order of axes, writes north before east."""
    import pyproj

    checked_crs(crs, source)
    return pyproj.CRS(crs).axis_info[0].direction == "north"


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> "Transformer":
    from pyproj import Transformer

    return Transformer.from_crs(source, target, always_xy=True)


def transformed(x: np.ndarray, y: np.ndarray, source: str, target: str = LON_LAT) -> tuple[np.ndarray, np.ndarray]:
    """Points that have no place in the target become NaN."""
    if source == target:
        return x, y
    # pyproj would take an array of one point for a scalar.
    new_x, new_y = (axis[:-2] for axis in _transformer(source, target).transform(*np.pad([x, y], ((0, 0), (0, 2)))))
    placed = np.isfinite(new_x) & np.isfinite(new_y)
    return np.where(placed, new_x, np.nan), np.where(placed, new_y, np.nan)


def m2_per_square_degree(lat: np.ndarray) -> np.ndarray:
    """The area element of the WGS84 ellipsoid."""
    phi = np.radians(lat)
    radii = _SEMI_MAJOR_M**2 * (1 - _ECCENTRICITY_SQUARED) / (1 - _ECCENTRICITY_SQUARED * np.sin(phi) ** 2) ** 2
    return radii * np.cos(phi) * np.radians(1) ** 2


def bounds_of(lon: np.ndarray, lat: np.ndarray) -> Bounds | None:
    if np.isnan(lon).all():
        return None
    return float(np.nanmin(lon)), float(np.nanmin(lat)), float(np.nanmax(lon)), float(np.nanmax(lat))


def union(one: Bounds | None, other: Bounds | None) -> Bounds | None:
    corners = np.reshape([bounds for bounds in (one, other) if bounds], (-1, 2))
    return bounds_of(corners[:, 0], corners[:, 1])


def described(bounds: Bounds) -> str:
    return "longitude {0:.4f} to {2:.4f}, latitude {1:.4f} to {3:.4f}".format(*bounds)
