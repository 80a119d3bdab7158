"""Each building's id."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.exposure.layout import Layout
from georisk.io.arrays import bools, joined
from georisk.io.errors import InputError
from georisk.io.values import as_text


def id_texts(column: pa.Array | pa.ChunkedArray, source: str) -> pa.Array:
    """Ids as typed, and null where blank."""
    if pa.types.is_floating(column.type) and (pc.max(pc.abs(column)).as_py() or 0) >= 2**53:
        raise InputError(
            f"{source}: its ids are stored as numbers too long to keep all their digits. "
            "Save that column as text, or name another with --column id=NAME."
        )
    texts = as_text(column)
    return pc.if_else(pc.equal(pc.utf8_trim_whitespace(texts), ""), None, texts)


def read_ids(table: pa.Table, layout: Layout, rows: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """The ids, and a mask of the rows that lack one in a file that has them."""
    if "id" not in layout.columns:
        return rows.cast(pa.string()), bools(rows.is_null())
    ids = id_texts(layout.cells(table, "id"), layout.source)
    return pc.coalesce(ids, joined("row ", rows)) if ids.null_count else ids, bools(ids.is_null())
