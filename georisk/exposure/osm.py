"""OpenStreetMap, as GDAL or Overpass gives it: some tags as columns, and the rest together in one."""

import json
from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from georisk.exposure.spellings import category
from georisk.io.arrays import coded
from georisk.io.dataset import OURS, Dataset
from georisk.io.values import as_text, filled

# `building:material` is the facade's, so only those that say something of the structure are read.
_MATERIALS = {
    "brick": "brick", "bricks": "brick", "masonry": "masonry", "stone": "stone", "sandstone": "stone",
    "limestone": "stone", "adobe": "adobe", "mud": "adobe", "rammed earth": "adobe", "cement block": "masonry",
    "confined masonry": "confined-masonry", "concrete": "concrete", "reinforced concrete": "concrete",
    "steel": "steel", "steel frame": "steel", "wood": "timber", "timber framing": "timber", "wood frame": "timber",
}  # fmt: skip
NO_BUILDINGS = (
    "no", "roof", "canopy", "carport", "ruins", "ruin", "collapsed", "demolished", "destroyed", "razed", "construction",
    "proposed", "foundation", "chimney", "storage_tank", "silo", "water_tower", "tent", "bridge", "part",
)  # fmt: skip
_STRUCTURES = pa.array(["chimney", "storage_tank", "silo", "mast", "water_tower", "gasometer", "cooling_tower"])
_ALL_TAGS = ("other_tags", "all_tags", "tags")
_KEYS = {
    "id": ("osm_way_id", "osm_id", "@id", "osmid"),
    "storeys": ("building:levels",),
    "height": ("height", "building:height"),
    "year": ("start_date", "building:start_date", "construction_date", "year_of_construction"),
    "material": ("building:structure", "building:material"),
}


def is_osm(dataset: Dataset) -> bool:
    marks: tuple[str, ...] = ("other_tags", "all_tags", "osm_id", "osm_way_id", "@id", "building:levels", "osmid")
    # OSMnx gives each row its kind of element, and its id.
    marks += ("element", "element_type") if dataset.find("id") else ()
    if dataset.find(*marks) and dataset.find("building", "other_tags", "all_tags"):
        return True
    # Any file may have a column of that name.
    column = dataset.find("tags")
    return bool(column and _among(as_text(dataset.first_rows()[column]), "building").drop_null())


def tags_read(dataset: Dataset) -> list[str]:
    """The columns that are tags which are read."""
    return list(filter(None, (dataset.find(key, key.replace(":", "_")) for keys in _KEYS.values() for key in keys)))


def with_osm_columns(dataset: Dataset, only: str | None = None) -> Dataset:
    """Our columns, or `only` one of them, from the tags."""

    def with_tags(table: pa.Table) -> pa.Table:
        others = [as_text(table[column]) for name in _ALL_TAGS if (column := dataset.find(name))]

        def tag(*keys: str) -> pa.Array:
            """The first of these tags that each row has."""
            found = [pa.nulls(len(table), pa.string())]
            for key in keys:
                if column := dataset.find(key, key.replace(":", "_")):
                    found.append(filled(table[column]))
                found += [_among(tags, key) for tags in others]
            return pc.coalesce(*found)

        columns = {
            **{ours: tag(*keys) for ours, keys in _KEYS.items() if ours != "material"},
            "material": pc.coalesce(*(_each(tag(key), _material) for key in _KEYS["material"])),
            "heritage": pc.not_equal(tag("heritage"), "no"),
            "excluded": _why_no_building(tag),
        }
        for ours, column in columns.items():
            if only not in (None, ours) or OURS + ours in table.column_names:
                continue
            # A column under our own name, such as a survey's, goes before the tags.
            our_column = dataset.find(ours) if ours not in ("height", "heritage", "excluded") else None
            table = table.append_column(
                OURS + ours, pc.coalesce(filled(table[our_column]), column) if our_column else column
            )
        return table

    return dataset.mapped(with_tags)


def _why_no_building(tag: Callable[[str], pa.Array]) -> pa.Array:
    building, man_made = pc.utf8_lower(tag("building")), tag("man_made")
    reasons = [
        (pc.or_kleene(building.is_null(), pc.equal(building, "no")), "it has no building tag"),
        (
            pc.is_in(building, pa.array(NO_BUILDINGS)),
            pc.binary_join_element_wise("it is tagged building=", building, ""),
        ),
        (pc.is_in(man_made, _STRUCTURES), pc.binary_join_element_wise("it is tagged man_made=", man_made, "")),
        (pc.equal(tag("location"), "underground"), "it is underground"),
        (pc.equal(tag("ruins"), "yes"), "it is a ruin"),
    ]
    return pc.coalesce(*(pc.if_else(holds, reason, None) for holds, reason in reasons))


def _among(tags: pa.Array, key: str) -> pa.Array:
    """One tag, from all of a row's as hstore or as JSON."""
    pattern = rf'(?:^|[,{{])\s*"{key}"\s*(?:=>|:)\s*(?P<value>"(?:[^"\\]|\\.)*"|[0-9.]+)'
    return filled(_each(pc.struct_field(pc.extract_regex(tags, pattern), 0), _unquoted))


def _unquoted(text: str) -> str:
    try:
        return json.loads(text, strict=False).encode(errors="replace").decode() if text.startswith('"') else text
    except ValueError:
        return text[1:-1]


def _each(texts: pa.Array, change: Callable[[str], str | None]) -> pa.Array:
    codes, spellings = coded(texts)
    return pa.array([*map(change, spellings), None], pa.string()).take(codes % (len(spellings) + 1))


def _material(text: str) -> str | None:
    return _MATERIALS.get(category(text))
