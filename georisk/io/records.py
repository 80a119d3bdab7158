"""Rows as JSON: null for what is missing, and never NaN."""

import json
from typing import Any

import pyarrow as pa
import shapely

from georisk.io.shapes import parsed
from georisk.io.spreadsheet import plain


def records(table: pa.Table) -> list[dict[str, Any]]:
    """The column `geometry`, if there is one, becomes GeoJSON."""
    if "geometry" not in table.column_names:
        return plain(table).to_pylist()
    shapes = shapely.to_geojson(shapely.orient_polygons(parsed(table["geometry"])))
    rows = plain(table.drop_columns("geometry")).to_pylist()
    return [row | {"geometry": shape and json.loads(shape)} for row, shape in zip(rows, shapes, strict=True)]


def features(table: pa.Table, key: str) -> list[dict[str, Any]]:
    return [
        {"type": "Feature", "id": row[key], "geometry": row.pop("geometry"), "properties": row}
        for row in records(table)
    ]
