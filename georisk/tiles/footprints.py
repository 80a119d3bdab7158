"""The buildings in a small area, from a bounded cache of the result's row groups."""

from functools import lru_cache

import numpy as np
import pyarrow as pa

from georisk.io.arrays import bools
from georisk.io.crs import Bounds
from georisk.store.index import ROWS_A_GROUP, boxes_of
from georisk.store.reader import Store, overlapping

GROUPS_KEPT = 64


class FootprintFinder:
    def __init__(self, store: Store) -> None:
        self.store = store
        shown = (name for layer in store.layers.values() for name in (layer.column, layer.per))
        wanted = [
            "id",
            "status",
            "class",
            "count",
            "value",
            "occupants",
            "retrofit",
            *store.manifest.ranks,
            *shown,
            "geometry",
        ]
        columns = [name for name in dict.fromkeys(wanted) if name in store.schema.names]
        self._none = store.schema.empty_table().select(columns).append_column("position", pa.array([], pa.int64()))

        @lru_cache(GROUPS_KEPT)
        def group(number: int) -> tuple[pa.Table, np.ndarray]:
            table = store.group(number, [*columns, "bbox"])
            boxes = np.where(bools(table["count"].is_null())[:, None], np.nan, boxes_of(table))
            positions = pa.array(np.arange(len(table)) + number * ROWS_A_GROUP)
            return table.select(columns).append_column("position", positions), np.asfortranarray(boxes)

        self._group = group

    def near(self, bounds: Bounds, columns: list[str] | None = None) -> pa.Table:
        """The rows whose boxes reach into these bounds. Excluded rows are no buildings."""
        names = [name for name in self._none.column_names if not columns or name in columns]
        groups = map(self._group, self.store.groups_near(bounds))
        found = [(table, np.flatnonzero(overlapping(boxes, bounds))) for table, boxes in groups]
        return pa.concat_tables([table.select(names).take(at) for table, at in found if len(at)] or [self._none])
