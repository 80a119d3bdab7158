"""Footprints that lie mostly inside another: parts beside their outline, or one building from two sources."""

import numpy as np
import pyarrow as pa
import shapely

from georisk.exposure.problems import Problems
from georisk.io.arrays import floats, runs, whole
from georisk.io.shapes import parsed
from georisk.store.index import boxes_of

_STRIP_DEGREES = 2e-4
# These bound the work for a huge outline, or for a heap of copies.
_MOST_STRIPS, _MOST_IN_A_STRIP = 16, 24


def overlapping_footprints(table: pa.Table) -> pa.Table:
    """As problems of the smaller one, among rows that are near each other. Exact copies are reported elsewhere."""
    boxes = boxes_of(table)
    rows = np.flatnonzero((floats(table["count"]) == 1) & (boxes[:, 2] > boxes[:, 0]))
    lon, lat = floats(table["lon"]), floats(table["lat"])
    inner, outer = (rows[side] for side in _points_in_boxes(lon[rows], lat[rows], boxes[rows]))
    shapes, wkb = np.full(len(table), None), whole(table["geometry"])
    needed = np.unique(outer)
    shapes[needed] = parsed(wkb.take(needed))
    held = shapely.contains_xy(shapes[outer], lon[inner], lat[inner])
    inner, outer = inner[held], outer[held]
    shapes[inner] = parsed(wkb.take(inner))

    numbers = whole(table["row"]).to_numpy()
    small, large = shapely.area(shapes[inner]), shapely.area(shapes[outer])
    is_lesser = (small < large) | ((small == large) & (numbers[inner] > numbers[outer]))
    shared = shapely.area(shapely.intersection(shapes[inner], shapes[outer]))
    found = is_lesser & (shared > small / 2) & ~shapely.equals_exact(shapes[inner], shapes[outer])
    inner, first = np.unique(inner[found], return_index=True)
    problems = Problems(whole(table["row"]).take(inner), whole(table["id"]).take(inner))
    others = pa.array(numbers[outer[found][first]])
    problems.add(
        np.ones(len(inner), bool),
        "overlapping footprint",
        "kept",
        "it lies mostly inside row ",
        others,
        ", and both are counted",
    )
    return problems.table()


def _points_in_boxes(lon: np.ndarray, lat: np.ndarray, boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each point with each box but its own that holds it. The points are sorted along strips of latitude."""
    order = np.argsort(keys := np.floor(lat / _STRIP_DEGREES) * 400 + lon)
    keys, lat, (west, south, east, north) = keys[order], lat[order], boxes[order].T
    first, last = np.floor(south / _STRIP_DEGREES), np.floor(north / _STRIP_DEGREES)
    points, holders = [np.zeros(0, int)], [np.zeros(0, int)]
    for step in range(_MOST_STRIPS):
        box = np.flatnonzero(first + step <= last)
        start, end = (keys.searchsorted((first[box] + step) * 400 + side[box]) for side in (west, east))
        counts = np.minimum(end - start, _MOST_IN_A_STRIP)
        point = runs(start, counts)
        box = np.repeat(box, counts)
        inside = (point != box) & (lat[point] > south[box]) & (lat[point] < north[box])
        points.append(point[inside])
        holders.append(box[inside])
    return order[np.concatenate(points)], order[np.concatenate(holders)]
