"""Exact ranks over all partitions."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.io.arrays import floats
from georisk.io.spill import Spill, array_on_disk
from georisk.retrofit.benefit import to_nine_digits

# Each rank's column, what it orders by from the highest down, and what settles a tie before the id does.
RISK_RANKS = {"priority_rank": ("bcr", "retrofit_benefit"), "risk_rank": ("annual_deaths", "eal")}


class Ranking:
    def __init__(self, scratch: Path, by: str, then_by: str) -> None:
        self._scratch, self._by, self._then_by = scratch, by, then_by
        self._spill = Spill(scratch, "first")

    def add(self, table: pa.Table, places: np.ndarray) -> None:
        first, second = (-to_nine_digits(floats(table[name])) for name in (self._by, self._then_by))
        # Where a model gives no deaths, its rows come last, in order of loss.
        first = np.where(np.isnan(first) & ~np.isnan(second), np.inf, first)
        keys = pa.table({"first": first, "second": second, "id": table["id"], "place": places, "row": table["row"]})
        self._spill.add(keys.filter(~np.isnan(first)))

    def by_row(self, rows: int) -> tuple[np.ndarray, int]:
        """Each row's rank, 0 where it has none, and how many have one."""

        def rows_in_order(bucket: pa.Table) -> np.ndarray:
            order = pc.sort_indices(bucket, [(name, "ascending") for name in bucket.column_names])
            return bucket["row"].take(order).to_numpy()

        ranks = array_on_disk(self._scratch, rows, np.int64)
        ranked = 0
        for ordered in self._spill.drain(rows_in_order):
            ranks[ordered - 1] = np.arange(len(ordered)) + ranked + 1
            ranked += len(ordered)
        return ranks, ranked
