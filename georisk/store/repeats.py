"""Ids and footprints that stand more than once."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.exposure.problems import Problems
from georisk.io.arrays import bools, floats, joined, text_hashes, whole
from georisk.io.spill import Spill, array_on_disk


class RepeatedIds:
    """The first row with an id keeps it. The others are told apart by their row numbers."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._spill = Spill(scratch, "hash")

    def add(self, table: pa.Table) -> None:
        self._spill.add(table.select(["id", "row"]).append_column("hash", pa.array(text_hashes(table["id"]))))

    def by_row(self, rows: int, report: Callable[[pa.Table], None]) -> np.ndarray:
        repeats = array_on_disk(self._scratch, rows, np.bool_)
        for problems in self._spill.drain(_repeats_in):
            repeats[whole(problems["row"]).to_numpy() - 1] = True
            report(problems)
        return repeats


def told_apart(table: pa.Table, repeats: np.ndarray) -> pa.Array | pa.ChunkedArray:
    ids = table["id"]
    return pc.if_else(repeats, joined(ids, " (row ", table["row"], ")"), ids) if repeats.any() else ids


def _repeats_in(bucket: pa.Table) -> pa.Table:
    hashes = np.sort(bucket["hash"].to_numpy())
    suspects = bucket.filter(pc.is_in(bucket["hash"], pa.array(hashes[1:][hashes[1:] == hashes[:-1]])))
    suspects = suspects.sort_by([("id", "ascending"), ("row", "ascending")])
    rows, ids = whole(suspects["row"]), whole(suspects["id"])
    again = _same_as_previous(ids)
    first = rows.take(np.maximum.accumulate(np.where(again, 0, np.arange(len(rows)))))
    problems = Problems(rows, ids)
    problems.add(
        again,
        "repeated id",
        "repaired",
        "row ",
        first,
        " has it too, so this is now '",
        ids,
        " (row ",
        rows,
        ")'",
    )
    return problems.table()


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
