"""Ids and footprints that stand more than once."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.exposure.problems import Problems
from georisk.io.arrays import bools, floats, joined, whole


def told_apart(table: pa.Table, repeats: np.ndarray) -> pa.Array | pa.ChunkedArray:
    ids = table["id"]
    return pc.if_else(repeats, joined(ids, " (row ", table["row"], ")"), ids) if repeats.any() else ids


def repeated_ids(table: pa.Table, own: slice) -> tuple[pa.Table, pa.Table]:
    """Among rows in order of hash, id and row: those of `own` whose id an earlier row has, and their problems.

    The first row with an id keeps it. The others are told apart by their row numbers.
    """
    rows, ids = whole(table["row"]), whole(table["id"])
    again = _same_as_previous(ids)
    first = rows.take(np.maximum.accumulate(np.where(again, 0, np.arange(len(rows)))))[own]
    rows, ids, again = rows[own], ids[own], again[own]
    problems = Problems(rows, ids)
    problems.add(
        again, "repeated id", "repaired", "row ", first, " has it too, so this is now '", ids, " (row ", rows, ")'"
    )
    return pa.table({"place": table["place"][own], "row": rows, "value": first}).filter(again), problems.table()


def repeated_footprints(table: pa.Table, places: np.ndarray) -> pa.Table:
    """For rows in order of place. Many points at one place are usual, and are not reported."""
    shared = np.diff(places) == 0
    sides = [floats(pc.struct_field(table["bbox"], side)) for side in ("xmin", "xmax")]
    suspect = (np.append(shared, False) | np.append(False, shared)) & (sides[1] > sides[0])
    suspects = table.select(["row", "id", "geometry"]).filter(suspect)
    rows = whole(suspects["row"])
    problems = Problems(rows, whole(suspects["id"]))
    previous = rows.take(np.maximum(np.arange(len(rows)) - 1, 0))
    again = _same_as_previous(whole(suspects["geometry"]))
    problems.add(again, "repeated footprint", "kept", "row ", previous, " has the same shape, and both are counted")
    return problems.table()


def _same_as_previous(column: pa.Array) -> np.ndarray:
    return np.append(False, bools(pc.equal(column[1:], column[:-1])))[: len(column)]
