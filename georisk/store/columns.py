"""The columns of a result, and the user's own beside them."""

from collections.abc import Iterable

import pyarrow as pa

from georisk.exposure.layout import Layout
from georisk.io.dataset import OURS

STATUSES = ("ok", "no_hazard", "no_model", "no_geometry", "excluded")
RESULT_COLUMNS = (
    "id", "status", "class", "storeys", "floor_area", "value", "occupants", "occupants_indoors", "count", "region",
    "ground_type", "position", "assumed", "pga_475", "collapse_rate", "collapse_probability", "eal", "eal_ratio",
    "annual_deaths", "extrapolated_share", "retrofit", "retrofit_cost", "retrofit_benefit", "bcr", "needs_consent",
    "priority_rank", "risk_rank", "row", "lon", "lat", "intensity", "mean_damage", "loss", "loss_ratio", "deaths",
    "injuries", "displaced", *(f"grade_{grade}" for grade in range(6)),
)  # fmt: skip
SHAPE_COLUMNS = ("geometry", "bbox")
TYPOLOGY = OURS + "kind"


def kept_names(columns: Iterable[str], layout: Layout) -> dict[str, str]:
    """A user's column whose name is taken, in any letter case, is kept as input_<name>."""
    taken = {*RESULT_COLUMNS, *SHAPE_COLUMNS, "fid", "explanation"}
    # These two are in the result already, as they were given.
    consumed = {layout.columns.get("wkt"), "id" if layout.columns.get("id") == "id" else None}
    names = {}
    for name in columns:
        if not name.startswith(OURS) and name not in consumed:
            names[name] = name
            while names[name].casefold() in taken:
                names[name] = f"input_{names[name]}"
            taken.add(names[name].casefold())
    return names


def with_users_columns(results: dict[str, pa.Array], table: pa.Table, layout: Layout) -> pa.Table:
    own = {kept: table[name] for name, kept in kept_names(table.column_names, layout).items()}
    return pa.table(results | own)
