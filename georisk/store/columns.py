"""The columns of a result, and the user's own beside them."""

import re
from collections.abc import Iterable

import pyarrow as pa

from georisk.analysis.protocol import BY_MODEL
from georisk.analysis.registry import ANALYSES
from georisk.exposure.layout import Layout
from georisk.io.dataset import OURS

# Those that every result has. Its analysis declares the rest.
ASSET_COLUMNS = (
    "id", "status", "class", "storeys", "floor_area", "value", "occupants", "occupants_indoors", "count", "region",
    "ground_type", "position", "assumed", "row", "lon", "lat", "stock_distance_km",
)  # fmt: skip
SHAPE_COLUMNS = ("geometry", "bbox")


def kept_names(columns: Iterable[str], layout: Layout) -> dict[str, str]:
    """A user's column whose name is taken, in any letter case, is kept as input_<name>."""
    taken = {*ASSET_COLUMNS, *SHAPE_COLUMNS, "fid", "explanation"}
    for analysis in ANALYSES.values():
        taken |= {*analysis.columns, *(rank.column for rank in analysis.ranks)}
    # These two are in the result already, as they were given.
    consumed = {layout.columns.get("wkt"), "id" if layout.columns.get("id") == "id" else None}
    names = {}
    for name in columns:
        if not name.startswith(OURS) and name not in consumed:
            names[name] = name
            while names[name].casefold() in taken or re.fullmatch(rf"(?i){BY_MODEL}state_\d+", names[name]):
                names[name] = f"input_{names[name]}"
            taken.add(names[name].casefold())
    return names


def with_users_columns(results: dict[str, pa.Array], table: pa.Table, layout: Layout) -> pa.Table:
    users = {kept: table[name] for name, kept in kept_names(table.column_names, layout).items()}
    return pa.table(results | users)
