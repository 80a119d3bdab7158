"""Plain footprints, measured straight from their WKB. This is several times quicker than making shapes of them.

A footprint is plain if it is one ring that clearly does not touch itself. Most prove that by going once round their
own centroid without turning back. Every footprint in doubt is left to GEOS, which gives the same answers.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from georisk.io.arrays import binary_of, bools, buffers_of
from georisk.io.crs import LON_LAT, transformed
from georisk.io.shapes import parsed

# Little-endian and flat: a multipolygon of one part, and a polygon of one ring.
_ONE_PART = bytes([1, 6, 0, 0, 0, 1, 0, 0, 0])
_ONE_RING = bytes([1, 3, 0, 0, 0, 1, 0, 0, 0])
_HEADER_BYTES = len(_ONE_RING) + 4
MOST_POINTS = 200
# Comparing each edge with every other is quicker than GEOS up to this many.
_MOST_EDGES_COMPARED = 16
# About a square decimetre. Below it, rounding can pass for a shape.
_SLIVER_SQUARE_DEGREES = 1e-12


@dataclass(frozen=True)
class Outlines:
    """`rows` are the plain ones. The rest has an entry for each of them, in WGS84.

    Where a centroid is not inside its shape, another point that is stands for it.
    """

    rows: np.ndarray
    wkb: pa.Array
    centroid: np.ndarray
    square_degrees: np.ndarray
    bounds: np.ndarray


def single_rings(wkb: pa.Array) -> tuple[np.ndarray, pa.Array, np.ndarray, np.ndarray]:
    """The rows that are one small ring, their WKB as polygons, their points end to end, and where each starts."""
    wrapped = bools(pc.starts_with(wkb, _ONE_PART))
    polygons = pc.if_else(wrapped, _from(wkb, len(_ONE_PART)), wkb) if wrapped.any() else wkb
    points = (pc.binary_length(polygons).fill_null(0).to_numpy() - _HEADER_BYTES) / 16
    fits = (points >= 4) & (points < MOST_POINTS) & (points == points.astype(int))
    rows = np.flatnonzero(bools(pc.starts_with(polygons, _ONE_RING)) & fits)
    polygons = polygons.take(rows) if len(rows) < len(wkb) else polygons
    offsets, data = buffers_of(_from(polygons, _HEADER_BYTES))
    return rows, polygons, data.view("<f8").reshape(-1, 2), offsets[:-1].astype(np.intp) // 16


def are_plain(x: np.ndarray, y: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """For closed rings of at least four points, end to end."""
    with np.errstate(all="ignore"):
        return _measured(x, y, starts)[0] if len(starts) else np.zeros(0, bool)


def plain_outlines(wkb: pa.Array, crs: str) -> Outlines:
    rows, polygons, points, starts = single_rings(wkb)
    if not len(rows):
        return Outlines(rows, wkb[:0], np.zeros((2, 0)), np.zeros(0), np.zeros((0, 4)))
    headers = pc.binary_slice(polygons, 0, _HEADER_BYTES)
    stated = buffers_of(headers)[1].reshape(-1, _HEADER_BYTES)[:, -4:].copy().view("<u4").ravel()
    x, y = transformed(points[:, 0].copy(), points[:, 1].copy(), crs)
    if crs != LON_LAT:
        moved = binary_of(np.column_stack([x, y]), 16 * np.append(starts, len(x)))
        polygons = pc.binary_join_element_wise(headers, moved, b"")

    with np.errstate(all="ignore"):
        plain, astray, centroid, area = _measured(x, y, starts)
    plain &= stated == np.diff(starts, append=len(x))
    astray &= plain
    centroid[:, astray] = shapely.get_coordinates(shapely.point_on_surface(parsed(polygons.filter(astray)))).T
    bounds = np.column_stack([end.reduceat(axis, starts) for end in (np.minimum, np.maximum) for axis in (x, y)])
    plain &= (bounds[:, 2] <= 180) & (bounds[:, 2] - bounds[:, 0] < 180)
    return Outlines(rows[plain], polygons.filter(plain), centroid[:, plain], area[plain], bounds[plain])


def _from(wkb: pa.Array, start: int) -> pa.Array:
    return pc.binary_replace_slice(wkb, 0, start, b"")


def _measured(x: np.ndarray, y: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, ...]:
    """Whether each ring is plain, whether its centroid is outside it, that centroid and its area."""
    sizes = np.diff(starts, append=len(x))
    ends = starts + sizes - 1
    origin = np.array([x[starts], y[starts]])
    x, y = x - np.repeat(origin[0], sizes), y - np.repeat(origin[1], sizes)
    # Each ring starts and ends at 0, 0 now, so the step from one ring to the next adds nothing.
    closed = (x[ends] == 0) & (y[ends] == 0)
    cross = x[:-1] * y[1:] - x[1:] * y[:-1]
    twice_area = np.add.reduceat(cross, starts)
    middle = np.array([np.add.reduceat((axis[:-1] + axis[1:]) * cross, starts) for axis in (x, y)]) / (3 * twice_area)

    x -= np.repeat(middle[0], sizes)
    y -= np.repeat(middle[1], sizes)
    forward = (x[:-1] * y[1:] - x[1:] * y[:-1]) / np.repeat(twice_area, sizes)[:-1] > 1e-9
    north = y > 0
    upward = north[1:] > north[:-1]
    forward[ends[:-1]], upward[ends[:-1]] = True, False
    once_round = np.logical_and.reduceat(forward, starts) & (np.add.reduceat(upward, starts, dtype=np.intp) == 1)
    whole = closed & (np.abs(twice_area) > _SLIVER_SQUARE_DEGREES)
    plain, astray = whole & once_round, np.zeros(len(starts), bool)
    for edges in range(4, _MOST_EDGES_COMPARED + 1):
        if len(rings := np.flatnonzero(whole & ~once_round & (sizes == edges + 1))):
            points = starts[rings] + np.arange(edges + 1)[:, None]
            plain[rings], astray[rings] = _by_edges(x[points], y[points], 1e-9 * np.abs(twice_area[rings]))
    return plain, astray, origin + middle, np.abs(twice_area) / 2


def _by_edges(x: np.ndarray, y: np.ndarray, margin: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether each ring is plain, and whether 0, 0 is outside it. `x` and `y` are (points, rings)."""
    dx, dy, edges = np.diff(x, axis=0), np.diff(y, axis=0), len(x) - 1
    origin_side = x[:-1] * dy - y[:-1] * dx
    crossings = ((y[1:] > 0) != (y[:-1] > 0)) & (origin_side * dy > 0)
    is_clear = (np.abs(origin_side) > margin).all(axis=0)

    # Two edges are apart if one lies wholly to one side of the other.
    side = dx[:, None] * y - dy[:, None] * x + origin_side[:, None]
    left, right = side > margin, side < -margin
    apart = (left[:, 1:] & left[:, :-1]) | (right[:, 1:] & right[:, :-1])
    one, other = np.triu_indices(edges, 2)
    one, other = one[other - one < edges - 1], other[other - one < edges - 1]
    return is_clear & (apart[one, other] | apart[other, one]).all(axis=0), crossings.sum(axis=0) % 2 == 0
