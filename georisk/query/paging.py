"""Pages of buildings, in their stored order."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import shapely

from georisk.io.arrays import bools
from georisk.io.crs import Bounds
from georisk.io.shapes import parsed
from georisk.store.index import ROWS_A_GROUP, boxes_of
from georisk.store.reader import Store, overlapping


def positions_from(store: Store, start: int, count: int, boxes: Sequence[Bounds]) -> np.ndarray:
    """The next rows that meet one of the boxes, or the next of all if there is no box."""
    if not boxes:
        return np.arange(start, min(start + count, store.rows))
    # Rows without a shape come last.
    first_shapeless = sum(store.manifest.shapes.values())
    groups = {number for box in boxes for number in store.groups_near(box)}
    groups |= set(
        range(first_shapeless // ROWS_A_GROUP, (store.rows - 1) // ROWS_A_GROUP + 1)
        if first_shapeless < store.rows
        else ()
    )
    found = np.zeros(0, int)
    for number in sorted(number for number in groups if number >= start // ROWS_A_GROUP):
        positions = np.flatnonzero(meets(store.group(number, ["geometry", "bbox"]), boxes)) + number * ROWS_A_GROUP
        found = np.append(found, positions[positions >= start])
        if len(found) >= count:
            break
    return found[:count]


def meets(table: pa.Table, boxes: Sequence[Bounds]) -> np.ndarray:
    """Which shapes meet any of the boxes. As OGC API Features has it, a row without a shape meets them all."""
    shape_boxes = boxes_of(table) if "bbox" in table.column_names else shapely.bounds(parsed(table["geometry"]))
    found = bools(table["geometry"].is_null())
    for box in boxes:
        near = np.flatnonzero(overlapping(shape_boxes, box))
        # A hull, since a box may be a line or a point.
        area = shapely.convex_hull(shapely.box(*box))
        found[near] |= shapely.intersects(area, parsed(table["geometry"].take(near)))
    return found
