"""OpenStreetMap, as GDAL gives it: a few tags as columns, and the rest in `other_tags`."""

from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from georisk.exposure.spellings import category
from georisk.io.arrays import coded
from georisk.io.dataset import OURS, Dataset
from georisk.io.values import as_text, filled, number

# `building:material` is the facade's, so only those that say something of the structure are read.
_MATERIALS = {
    "brick": "brick", "bricks": "brick", "masonry": "masonry", "stone": "stone", "sandstone": "stone",
    "limestone": "stone", "adobe": "adobe", "mud": "adobe", "rammed earth": "adobe", "cement block": "masonry",
    "confined masonry": "confined-masonry", "concrete": "concrete", "reinforced concrete": "concrete",
    "steel": "steel", "steel frame": "steel", "wood": "timber", "timber framing": "timber", "wood frame": "timber",
}  # fmt: skip
_METRES_PER_FOOT = 0.3048


def is_osm(dataset: Dataset) -> bool:
    marks = ("other_tags", "osm_id", "osm_way_id", "@id", "building:levels")
    return bool(dataset.find(*marks)) and bool(dataset.find("building", "other_tags"))


def with_osm_columns(dataset: Dataset, only: str | None = None) -> Dataset:
    """Our columns, or `only` one of them, from the tags."""

    def tag(table: pa.Table, *keys: str) -> pa.Array:
        """The first of these tags that each row has."""
        found = [pa.nulls(len(table), pa.string())]
        for key in keys:
            if column := dataset.find(key, key.replace(":", "_")):
                found.append(filled(table[column]))
            if others := dataset.find("other_tags"):
                pattern = rf'(?:^|[,{{])\s*"{key}"\s*(?:=>|:)\s*"(?P<value>(?:[^"\\]|\\.)*)"'
                found.append(filled(pc.struct_field(pc.extract_regex(as_text(table[others]), pattern), 0)))
        return pc.coalesce(*found)

    def with_tags(table: pa.Table) -> pa.Table:
        is_building = pc.not_equal(tag(table, "building"), "no").fill_null(False)
        structure = [_each(tag(table, key), _material) for key in ("building:structure", "building:material")]
        columns = {
            "id": tag(table, "osm_way_id", "osm_id", "@id"),
            "storeys": tag(table, "building:levels"),
            "height": _each(tag(table, "height", "building:height"), _metres),
            "year": tag(table, "start_date", "building:start_date", "construction_date", "year_of_construction"),
            "material": pc.coalesce(*structure),
            "heritage": pc.not_equal(tag(table, "heritage"), "no"),
            "excluded": pc.if_else(is_building, None, pa.scalar("it has no building tag")),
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


def _each(texts: pa.Array, change: Callable[[str], str | None]) -> pa.Array:
    codes, spellings = coded(texts)
    return pa.array([*map(change, spellings), None], pa.string()).take(codes % (len(spellings) + 1))


def _material(text: str) -> str | None:
    return _MATERIALS.get(category(text))


def _metres(text: str) -> str:
    feet, mark, inches = text.replace("ft", "'").partition("'")
    metres = (number(feet, small=True) + number(inches.strip(' "') or "0", small=True) / 12) * _METRES_PER_FOOT
    return f"{metres:.2f}" if mark and metres > 0 else text
