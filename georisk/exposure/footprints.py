"""Where each building is, and how much ground it covers."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from shapely import GeometryType

from georisk.exposure.layout import Layout
from georisk.exposure.outlines import Outlines, plain_outlines
from georisk.exposure.problems import Problems
from georisk.io import limits
from georisk.io.arrays import bools, whole
from georisk.io.crs import LON_LAT, is_geographic, m2_per_square_degree, transformed
from georisk.io.dataset import GEOMETRY
from georisk.io.errors import InputError
from georisk.io.shapes import from_text, in_lon_lat, made_valid, parsed, with_closed_lines_filled
from georisk.io.values import as_text, filled, is_binary

VERY_LARGE_M2 = 50_000
# In any CRS. Sums of larger ones may overflow.
_LARGEST_COORDINATE = 1e12
_POINT_WKB = np.dtype([("order", "u1"), ("type", "<u4"), ("x", "<f8"), ("y", "<f8")])


@dataclass(frozen=True)
class Footprints:
    """In WGS84. `lon` and `lat` lie inside the footprint. Whatever a row lacks is null or NaN."""

    wkb: pa.Array
    lon: np.ndarray
    lat: np.ndarray
    area_m2: np.ndarray
    bounds: np.ndarray


def read_footprints(table: pa.Table, layout: Layout, problems: Problems) -> Footprints:
    if "lon" in layout.columns:
        return _points(table, layout, problems)
    wkb = stated_shapes(table, layout)
    plain = plain_outlines(wkb, layout.crs)
    rest = np.delete(np.arange(len(wkb)), plain.rows)
    other = _any_outlines(wkb.take(rest), layout, problems.among(rest))
    order = np.argsort(np.append(plain.rows, rest), kind="stable")
    wkb = pa.concat_arrays([plain.wkb, other.wkb]).take(order)
    (lon, lat), bounds = (
        np.hstack([plain.centroid, other.centroid])[:, order],
        np.vstack([plain.bounds, other.bounds])[order],
    )

    straddles = (np.abs(bounds[:, [0, 2]]) <= 180).any(axis=1)
    lon = np.where(straddles & (np.abs(lon) < 181), lon.clip(-180, 180), lon)
    outside = ~np.isnan(lon) & ~(_on_earth(lon, lat) & (np.abs(bounds) <= [181, 90, 181, 90]).all(axis=1))
    if outside.any():
        problems.add(outside, "no geometry", "left out", "the coordinates are not a longitude and a latitude")
        wkb, lon[outside], lat[outside], bounds[outside] = pc.if_else(outside, None, wkb), np.nan, np.nan, np.nan
    area_m2 = np.append(plain.square_degrees, other.square_degrees)[order] * m2_per_square_degree(lat)
    problems.add(area_m2 > VERY_LARGE_M2, "very large", "kept", "it covers over 5 ha: is it one building?")
    return Footprints(wkb, lon, lat, np.where(area_m2 > 0, area_m2, np.nan), bounds)


def stated_shapes(table: pa.Table, layout: Layout) -> pa.Array:
    """WKB in the file's own CRS, whichever way the file gives it."""
    if "lon" in layout.columns:
        return _as_wkb(*_coordinates(table, layout))
    wkb = _from_wkt(layout.cells(table, "wkt"), layout) if "wkt" in layout.columns else whole(table[GEOMETRY])
    _check_size(wkb, 32, layout)
    return wkb


def _any_outlines(wkb: pa.Array, layout: Layout, problems: Problems) -> Outlines:
    shapes, changed = _shapes(wkb, layout, problems)
    bounds, area = shapely.bounds(shapes), shapely.area(shapes)
    absent = np.isnan(bounds[:, 0])
    detail = "the shape is missing, empty or unreadable, or has no place in the file's CRS"
    problems.add(absent, "no geometry", "left out", detail)
    shapes[absent] = None
    flat = ~absent & (area == 0) & (shapely.get_type_id(shapes) != GeometryType.POINT)
    problems.add(flat, "no area", "kept", "the shape is no polygon, and counts as a point")
    problems.add(shapely.get_num_geometries(shapes) > 1, "several parts", "kept", "they count as one building")

    with np.errstate(all="ignore"):
        inside = shapely.centroid(shapes)
        astray = ~shapely.contains_xy(shapes, shapely.get_x(inside), shapely.get_y(inside))
        inside[astray] = shapely.point_on_surface(shapes[astray])
    if (changed := changed | absent).any():
        rewritten = pa.array(shapely.to_wkb(shapes[changed], output_dimension=2), pa.binary())
        wkb = pc.replace_with_mask(wkb, changed, rewritten)
    return Outlines(np.arange(len(wkb)), wkb, np.array([shapely.get_x(inside), shapely.get_y(inside)]), area, bounds)


def _shapes(wkb: pa.Array, layout: Layout, problems: Problems) -> tuple[np.ndarray, np.ndarray]:
    """Valid shapes in WGS84, and a mask of those for which the file's own WKB no longer stands."""
    shapes = parsed(wkb)
    unclosed = shapely.is_missing(shapes) & bools(wkb.is_valid())
    shapes[unclosed] = parsed(wkb.filter(unclosed), "fix")
    unclosed &= ~shapely.is_missing(shapes)
    problems.add(unclosed, "unclosed ring", "repaired", "the ring was closed")
    if shapely.get_num_coordinates(shapes).max(initial=0) > limits.FOOTPRINT_VERTICES:
        raise _too_detailed(layout)
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    shapes[owner[~(np.abs(points) < _LARGEST_COORDINATE).all(axis=1)]] = None

    with np.errstate(invalid="ignore"):
        shapes, lines = with_closed_lines_filled(in_lon_lat(shapes, layout.crs))
        wrapped = _across_antimeridian(shapes)
    problems.add(lines, "closed line", "repaired", "it is taken as the outline of a polygon")
    mixed = shapely.get_type_id(shapes) == GeometryType.GEOMETRYCOLLECTION
    with np.errstate(invalid="ignore"):
        invalid = (~shapely.is_valid(shapes) | mixed) & ~shapely.is_missing(shapes)
        if invalid.any():
            reasons = np.full(len(shapes), None)
            reasons[invalid] = np.where(mixed[invalid], "a mixture of shapes", shapely.is_valid_reason(shapes[invalid]))
            problems.add(invalid, "invalid shape", "repaired", pa.array(reasons, pa.string()))
            shapes[invalid] = made_valid(shapes[invalid])
    # Flat, little-endian points, polygons and multipolygons are by far the most, and are kept as they came.
    usual = pa.array([bytes([1, kind, 0, 0, 0]) for kind in (1, 3, 6)])
    changed = unclosed | invalid | lines | wrapped | ~bools(pc.is_in(pc.binary_slice(wkb, 0, 5), usual))
    return shapes, changed | (layout.crs != LON_LAT)


def _across_antimeridian(shapes: np.ndarray) -> np.ndarray:
    """Longitudes from 0 to 360° are brought to ±180°. A shape that crosses there is kept in one piece, in place."""
    bounds = shapely.bounds(shapes)
    moved = (
        (bounds[:, 2] <= 360) & (bounds[:, 0] >= -180) & ((bounds[:, 0] > 180) | (bounds[:, 2] - bounds[:, 0] > 359))
    )
    for row in np.flatnonzero(moved):
        west = shapely.transform(shapes[row], lambda points: points - [360, 0] * (points[:, :1] > 0))
        is_east = shapely.get_x(shapely.point_on_surface(shapely.envelope(west))) < -180
        shapes[row] = shapely.transform(west, lambda points: points + np.array([360, 0])) if is_east else west
    return moved


def _from_wkt(column: pa.Array, layout: Layout) -> pa.Array:
    if is_binary(column.type):
        return whole(column).cast(pa.binary())
    _check_size(texts := filled(column), 100, layout)
    return from_text(texts)


def _check_size(column: pa.Array, bytes_a_vertex: int, layout: Layout) -> None:
    if (pc.max(pc.binary_length(column)).as_py() or 0) > 2 * bytes_a_vertex * limits.FOOTPRINT_VERTICES:
        raise _too_detailed(layout)


def _too_detailed(layout: Layout) -> InputError:
    return InputError(
        f"{layout.source}: a shape has more vertices than the limit of {limits.FOOTPRINT_VERTICES:,}. "
        "Is this a file of buildings? If so, simplify its shapes."
    )


def _on_earth(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    # Exactly 0, 0 is how many programs write that they have no position.
    return (np.abs(lon) <= 180) & (np.abs(lat) <= 90) & ((lon != 0) | (lat != 0))


def _points(table: pa.Table, layout: Layout, problems: Problems) -> Footprints:
    lon, lat = transformed(*_coordinates(table, layout), layout.crs)
    lon = np.where((lon > 180) & (lon <= 360), lon - 360, lon)
    absent = ~_on_earth(lon, lat)
    if absent.any():
        typed = [as_text(layout.cells(table, axis)) for axis in ("lon", "lat")]
        problems.add(absent, "no geometry", "left out", "'", typed[0], "', '", typed[1], "' is no position")
    lon, lat = np.where(absent, np.nan, lon), np.where(absent, np.nan, lat)
    return Footprints(_as_wkb(lon, lat), lon, lat, np.full(len(lon), np.nan), np.column_stack([lon, lat, lon, lat]))


def _coordinates(table: pa.Table, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    x, y = (layout.numbers(table, axis, small=is_geographic(layout.crs))[0] for axis in ("lon", "lat"))
    return x, y


def _as_wkb(x: np.ndarray, y: np.ndarray) -> pa.Array:
    records = np.ones(len(x), _POINT_WKB)
    records["x"], records["y"] = x, y
    wkb = pa.Array.from_buffers(pa.binary(_POINT_WKB.itemsize), len(x), [None, pa.py_buffer(records.tobytes())])
    return pc.if_else(np.isnan(x + y), None, wkb.cast(pa.binary()))
