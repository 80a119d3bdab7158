"""Pages of buildings, in their stored order."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from georisk.io.arrays import bools, floats
from georisk.io.crs import Bounds
from georisk.io.errors import InputError, listing
from georisk.io.shapes import parsed
from georisk.io.spreadsheet import plain
from georisk.io.values import is_numeric
from georisk.store.index import ROWS_A_GROUP, boxes_of
from georisk.store.reader import Store, overlapping

# For a column, the texts that it may be, or the ranges that its number may lie in.
Conditions = Mapping[str, list[str] | list[tuple[float, float]]]


def conditions_of(wanted: Mapping[str, list[str]], columns: pa.Schema) -> Conditions:
    """A number is given as 3, or as a range such as 1000/2000 or 1000/.."""
    if unknown := sorted(wanted.keys() - columns.names):
        raise InputError(f"There is no parameter or column '{unknown[0]}'. The columns are: {listing(columns.names)}.")

    def span(name: str, text: str) -> tuple[float, float]:
        low, high = text.split("/", 1) if "/" in text else (text, text)
        try:
            return float("-inf" if low == ".." else low), float("inf" if high == ".." else high)
        except ValueError:
            raise InputError(f"{name}: it must be a number, or a range such as 1/5 or 1/..") from None

    empty = columns.empty_table()
    return {
        name: [span(name, text) for text in texts] if is_numeric(empty[name]) else texts
        for name, texts in wanted.items()
    }


def fits(table: pa.Table, boxes: Sequence[Bounds], conditions: Conditions) -> np.ndarray:
    found = _meets(table, boxes) if boxes else np.ones(len(table), bool)
    for name, allowed in conditions.items():
        if isinstance(allowed[0], str):
            found &= bools(pc.is_in(plain(table.select([name]))[name].cast(pa.string()), pa.array(allowed)))
        else:
            values, (low, high) = floats(table[name])[:, None], np.transpose(allowed)
            found &= ((values >= low) & (values <= high)).any(axis=1)
    return found


def positions_from(store: Store, start: int, count: int, boxes: Sequence[Bounds], conditions: Conditions) -> np.ndarray:
    """The next rows that meet all the conditions, and one of the boxes if there are any."""
    if not boxes and not conditions:
        return np.arange(start, min(start + count, store.rows))
    # Rows without a shape come last.
    first_shapeless = sum(store.manifest.shapes.values()) if boxes else 0
    groups = {number for box in boxes for number in store.groups_near(box)}
    groups |= set(
        range(first_shapeless // ROWS_A_GROUP, (store.rows - 1) // ROWS_A_GROUP + 1)
        if first_shapeless < store.rows
        else ()
    )
    found = np.zeros(0, int)
    for number in sorted(number for number in groups if number >= start // ROWS_A_GROUP):
        table = store.group(number, [*conditions, *["geometry", "bbox"] * bool(boxes)])
        positions = np.flatnonzero(fits(table, boxes, conditions)) + number * ROWS_A_GROUP
        found = np.append(found, positions[positions >= start])
        if len(found) >= count:
            break
    return found[:count]


def _meets(table: pa.Table, boxes: Sequence[Bounds]) -> np.ndarray:
    """Which shapes meet any of the boxes. As OGC API Features has it, a row without a shape meets them all."""
    shape_boxes = boxes_of(table) if "bbox" in table.column_names else shapely.bounds(parsed(table["geometry"]))
    found = bools(table["geometry"].is_null())
    for box in boxes:
        near = np.flatnonzero(overlapping(shape_boxes, box))
        # A hull, since a box may be a line or a point.
        area = shapely.convex_hull(shapely.box(*box))
        found[near] |= shapely.intersects(area, parsed(table["geometry"].take(near)))
    return found
