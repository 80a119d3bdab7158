"""Exact ranks over all partitions."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.analysis.protocol import Rank
from georisk.exposure.assets import TYPOLOGY
from georisk.io.arrays import bools, floats, to_nine_digits
from georisk.io.spill import Spill, array_on_disk


class Ranking:
    def __init__(self, scratch: Path, rank: Rank) -> None:
        self._scratch, self._rank = scratch, rank
        self._spill = Spill(scratch, "first")

    def add(self, table: pa.Table, places: np.ndarray) -> None:
        first, second = (-to_nine_digits(floats(table[name])) for name in (self._rank.by, self._rank.then_by))
        # Where a model gives no deaths, its rows come last, in order of loss.
        first = np.where(np.isnan(first) & ~np.isnan(second), np.inf, first)
        keys = pa.table({"first": first, "second": second, "id": table["id"], "place": places, "row": table["row"]})
        self._spill.add(keys.filter(~np.isnan(first) & bools(table[TYPOLOGY].is_valid())))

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
