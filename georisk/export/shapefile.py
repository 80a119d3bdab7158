"""A shapefile, with a key to the names that its ten characters cut short."""

import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from georisk.export.gis import write_layer
from georisk.io.arrays import bools
from georisk.io.errors import InputError
from georisk.io.process import without_warnings
from georisk.io.shapes import parsed
from georisk.io.spreadsheet import plain, write_csv
from georisk.io.values import unaccented
from georisk.store.reader import Store

MOST_COLUMNS, MOST_ROWS, MOST_TEXT_BYTES = 255, 1_000_000, 254
_SHORTER = {
    "collapse_probability": "p_coll", "collapse": "coll", "annual_deaths": "deaths", "retrofit": "rf",
    "occupants": "occ", "extrapolated_share": "extrap", "priority": "prio", "benefit": "gain",
    "_low": "_lo", "_high": "_hi",
}  # fmt: skip


def write_shapefile(store: Store, path: Path) -> None:
    """Its other files go beside it. Points and lines among polygons get a shapefile of points of their own."""
    if len(store.columns) > MOST_COLUMNS or store.rows > MOST_ROWS:
        raise InputError(f"A shapefile takes {MOST_ROWS:,} rows of {MOST_COLUMNS} columns at most. Export a .gpkg.")
    names, cut = short_names(store.columns), Counter[str]()
    has_polygons = "polygon" in store.manifest.shapes

    def tables(as_points: bool) -> Iterator[pa.Table]:
        for table in store.tables([*store.columns, "geometry"]):
            shapes = parsed(table["geometry"])
            is_point = np.isin(shapely.get_dimensions(shapes), (0, 1)) | (not has_polygons)
            shapes[is_point] = shapely.point_on_surface(shapes[is_point])
            rows = np.flatnonzero(is_point == as_points)
            table = plain(table.drop_columns("geometry").take(rows))
            for name in (field.name for field in table.schema if field.type == pa.string()):
                cut[name] += int(bools(pc.greater(pc.binary_length(table[name]), MOST_TEXT_BYTES)).sum())
            yield table.rename_columns(names).append_column(
                "geometry", pa.array(shapely.to_wkb(shapes[rows]), pa.binary())
            )

    kinds = {path: "MultiPolygon" if has_polygons else "Point"}
    if has_polygons and store.manifest.shapes.keys() - {"polygon"}:
        kinds[path.with_stem(f"{path.stem}_points")] = "Point"
    # GDAL warns when it cuts text, and when a large number leaves no room for all fifteen decimals.
    with without_warnings("Value .* of field"):
        for file, kind in kinds.items():
            write_layer(
                file,
                file.stem,
                tables(kind == "Point"),
                kind,
                driver="ESRI Shapefile",
                encoding="UTF-8",
                layer_options={"RESIZE": "YES"},
            )
    key = pa.table(
        {"short_name": names, "column": store.columns, "rows_cut_short": [cut[name] for name in store.columns]}
    )
    write_csv(path.with_suffix(".columns.csv"), key.schema, [key])


def write_zipped_shapefile(store: Store, path: Path) -> None:
    write_shapefile(store, path.with_suffix(".shp"))
    parts = sorted(path.parent.iterdir())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for part in parts:
            archive.write(part, part.name)
            part.unlink()


def short_names(columns: list[str]) -> list[str]:
    """Each is of up to ten plain characters, and no two are alike in any letter case."""
    names: dict[str, str] = {}
    for column in columns:
        name = re.sub(r"\W", "_", column if column.isascii() else unaccented(column), flags=re.ASCII)
        name = re.sub("|".join(_SHORTER), lambda found: _SHORTER[found[0]], name) if len(name) > 10 else name
        name = name if name.strip("_") else "column"
        tries = (name[: 10 - len(end)] + end for end in ("", *(f"_{n}" for n in range(2, len(columns) + 2))))
        short = next(short for short in tries if short.lower() not in names)
        names[short.lower()] = short
    return list(names.values())
