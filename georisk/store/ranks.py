"""Exact ranks over all partitions."""

import numpy as np
import pyarrow as pa

from georisk.analysis.protocol import Rank
from georisk.exposure.assets import TYPOLOGY
from georisk.io.arrays import bools, floats, to_nine_digits
from georisk.io.spill import Bucket, Spill


def spill_to_rank(rank: Rank) -> Spill:
    return Spill(f"to-{rank.column}", "first")


def rank_keys(rank: Rank, table: pa.Table, places: np.ndarray) -> pa.Table:
    """For the rows that have this rank."""
    first, second = (-to_nine_digits(floats(table[name])) for name in (rank.by, rank.then_by))
    # Where a model gives no deaths, its rows come last, in order of loss.
    first = np.where(np.isnan(first) & ~np.isnan(second), np.inf, first)
    keys = pa.table({"first": first, "second": second, "id": table["id"], "place": places, "row": table["row"]})
    return keys.filter(~np.isnan(first) & bools(table[TYPOLOGY].is_valid()))


def ranks_in(bucket: Bucket) -> pa.Table:
    ordered = bucket.own_rows("second", "id", "place", "row").select(["place", "row"])
    return ordered.append_column("value", pa.array(np.arange(len(ordered)) + bucket.positions.start + 1))
