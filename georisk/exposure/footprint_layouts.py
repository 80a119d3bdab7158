"""Footprints as Overture, Microsoft, Geofabrik and INSPIRE publish them."""

from dataclasses import dataclass, field, replace

import pyarrow as pa
import pyarrow.compute as pc

from georisk.exposure.osm import NO_BUILDINGS
from georisk.exposure.published import Published, layout_note
from georisk.io.arrays import joined
from georisk.io.dataset import EXCLUDED, OURS, Dataset
from georisk.io.values import filled
from georisk.recipe.sections import BuildingsSection
from georisk.runtime.language import english


@dataclass(frozen=True)
class _Publisher:
    """A file is theirs if it has a column of each of the `marks`. An empty name in `columns` turns ours off."""

    name: str
    marks: tuple[tuple[str, ...], ...]
    columns: dict[str, tuple[str, ...]]
    # For a column, a pattern for the values that mean no occupied building.
    no_building: dict[str, str] = field(default_factory=dict)


_PUBLISHERS = (
    _Publisher(
        "Overture",
        (("subtype", "has_parts", "is_underground", "sources"), ("num_floors", "has_parts", "is_underground")),
        {"storeys": ("num_floors",), "use": ("class", "subtype"), "class": ()},
        {"is_underground": "true|1", "class": "roof|carport|storage_tank|silo|ruins?", "type": "building_part"},
    ),
    _Publisher(
        "INSPIRE",
        (
            ("localId", "inspireId_localId"),
            ("conditionOfConstruction", "numberOfFloorsAboveGround", "officialAreaReference", "constructionNature"),
        ),
        {
            "id": ("localId", "inspireId_localId"),
            "storeys": ("numberOfFloorsAboveGround",),
            "year": ("beginning", "anyPoint"),
            "use": ("currentUse",),
            "dwellings": ("numberOfDwellings",),
        },
        {
            "conditionOfConstruction": "(.*/)?(ruin|demolished|projected|underConstruction)",
            # Only what INSPIRE calls other constructions have one.
            "constructionNature": ".+",
            "numberOfFloorsAboveGround": "0",
        },
    ),
    _Publisher(
        "Geofabrik", (("osm_id",), ("fclass",), ("type",)), {"id": ("osm_id",)}, {"type": "|".join(NO_BUILDINGS)}
    ),
)


def recognised_footprints(dataset: Dataset, settings: BuildingsSection) -> Published:
    if not settings.recognise_layout:
        return Published(dataset)
    if set(dataset.columns) - {"id"} == {"height", "confidence"}:
        return Published(
            dataset.mapped(_without_unknown_heights), notes=[english("Microsoft's height of −1 is read as not known.")]
        )
    publisher = next((item for item in _PUBLISHERS if all(dataset.find(*names) for names in item.marks)), None)
    if not publisher:
        return Published(dataset)
    columns = {
        ours: dataset.find(*names) or ""
        for ours, names in publisher.columns.items()
        if ours not in settings.columns and (not names or (dataset.find(*names) and not dataset.find(ours)))
    }
    found = Published(dataset, columns, notes=[layout_note(publisher.name, columns)])
    return replace(found, dataset=dataset.mapped(lambda table: _with_exclusions(table, dataset, publisher)))


def _without_unknown_heights(table: pa.Table) -> pa.Table:
    heights = filled(table["height"])
    return table.append_column(OURS + "height", pc.if_else(pc.starts_with(heights, "-1"), None, heights))


def _with_exclusions(table: pa.Table, dataset: Dataset, publisher: _Publisher) -> pa.Table:
    reasons = pa.nulls(len(table), pa.string())
    for name, pattern in publisher.no_building.items():
        if column := dataset.find(name):
            holds = pc.match_substring_regex(cells := filled(table[column]), f"^({pattern})$", ignore_case=True)
            reasons = pc.coalesce(reasons, pc.if_else(holds, joined(f"its {column} is ", cells), None))
    return table.append_column(EXCLUDED, reasons)
