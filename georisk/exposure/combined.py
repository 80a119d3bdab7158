"""Several files of buildings as one. Each is read by its own layout, and brought to our names, units and CRS."""

from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from georisk.exposure.attributes import RANGES
from georisk.exposure.footprints import stated_shapes
from georisk.exposure.ids import id_texts
from georisk.exposure.layout import Layout
from georisk.io.arrays import nullable
from georisk.io.dataset import EXCLUDED, GEOMETRY, OURS, Dataset, plain_name
from georisk.io.parts import in_wgs84, with_constants
from georisk.io.values import as_text
from georisk.recipe.sections import COLUMNS

_PLACE = ("lon", "lat", "wkt")


def in_our_terms(dataset: Dataset, layout: Layout, occupants_indoors: bool) -> Dataset:
    """A cell that cannot be read stays as it was typed, so that it is still reported."""

    def ours_of(table: pa.Table, ours: str) -> pa.Array:
        cells = table[layout.columns[ours]]
        if ours not in RANGES:
            return id_texts(cells, layout.source) if ours == "id" else as_text(cells)
        values, unreadable = layout.numbers(table, ours, small=ours == "height")
        return pc.if_else(unreadable, as_text(cells), as_text(nullable(values)))

    def renamed(table: pa.Table) -> pa.Table:
        columns = {ours: ours_of(table, ours) for ours in layout.columns if ours not in _PLACE}
        if occupants_indoors and "occupants" in columns:
            columns.setdefault("occupants_indoors", columns["occupants"])
        for name in (name for name in table.column_names if not name.startswith(OURS)):
            is_ours, is_used = plain_name(name) in COLUMNS, layout.columns.get(plain_name(name)) == name
            if not is_used and name != layout.columns.get("wkt"):
                columns[f"input_{name}" if is_ours else name] = table[name]
        if EXCLUDED in table.column_names:
            columns[EXCLUDED] = as_text(table[EXCLUDED])
        return pa.table(columns | {GEOMETRY: stated_shapes(table, layout)})

    named = with_constants(dataset.mapped(renamed), {"source_file": Path(dataset.name).name})
    return in_wgs84(replace(named, crs=layout.crs, decimal=".", units={}))
