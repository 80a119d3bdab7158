"""Which ranks moved between two results."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.io.arrays import floats, nullable
from georisk.io.errors import InputError
from georisk.io.spreadsheet import write_tables
from georisk.store.reader import Store

_WHAT = ("class", "storeys", "collapse_probability")


def compare(before: Store, after: Store, out: Path | None) -> pa.Table:
    table = rank_moves(before, after)
    if out:
        for store in (before, after):
            store.check_is_not_own(out)
        write_tables(out, {"moves": table})
    return table


def rank_moves(before: Store, after: Store) -> pa.Table:
    """The buildings that changed or moved: first those that changed in themselves, each by how far it moved."""
    if before.analysis is not after.analysis:
        raise InputError(
            f"One result is of {before.analysis.subject} and the other of {after.analysis.subject}, "
            "so their ranks cannot be compared."
        )
    ranks = before.manifest.ranks
    what = [name for name in _WHAT if name in before.columns]
    columns = [*what, *ranks]
    old, new = (
        pa.concat_tables(store.tables(["id", *columns])).rename_columns(["id", *(f"{name}_{when}" for name in columns)])
        for store, when in ((before, "before"), (after, "after"))
    )
    both = old.join(new, "id", join_type="full outer")

    def differs(name: str) -> np.ndarray:
        one, other = both[f"{name}_before"], both[f"{name}_after"]
        return pc.coalesce(pc.not_equal(one, other), pc.xor(one.is_null(), other.is_null())).to_numpy()

    rose = {name: floats(both[f"{name}_before"]) - floats(both[f"{name}_after"]) for name in ranks}
    # To gain or lose a rank altogether is a change in the building, and the largest move of all.
    gained_or_lost = differs(ranks[0]) & np.isnan(rose[ranks[0]])
    changed = np.any([gained_or_lost, *map(differs, what)], axis=0)
    table = both.select(["id", *(f"{name}_{when}" for name in columns for when in ("before", "after"))])
    table = table.add_column(1, "changed", pa.array(changed))
    for name, places in rose.items():
        table = table.append_column(f"{name}_rose_by", nullable(places))
    size = np.where(gained_or_lost, np.inf, np.nan_to_num(np.abs(rose[ranks[0]])))
    table = table.append_column("size", pa.array(size)).filter(changed | np.any([*map(differs, ranks)], axis=0))
    return table.sort_by([("changed", "descending"), ("size", "descending"), ("id", "ascending")]).drop_columns("size")
