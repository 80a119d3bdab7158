"""GeoPackage, GeoJSON and FlatGeobuf, through GDAL."""

import errno
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from georisk.export.qgis import style_table
from georisk.io.errors import InputError
from georisk.io.process import without_warnings
from georisk.io.shapes import parsed
from georisk.io.spreadsheet import plain
from georisk.store.reader import Store

DRIVERS = {".gpkg": "GPKG", ".geojson": "GeoJSON", ".fgb": "FlatGeobuf"}


def write_gis(store: Store, path: Path) -> None:
    driver, shapes = DRIVERS[path.suffix.lower()], store.manifest.shapes
    kind = geometry_type(store)
    options: dict[str, Any] = {}
    if driver == "FlatGeobuf" and sum(shapes.values()) < store.rows:
        # Its index has no place for a row without a shape, and would drop it.
        options["layer_options"] = {"SPATIAL_INDEX": "NO"}
    if driver == "GeoJSON":
        options["layer_options"] = {"RFC7946": "YES", "COORDINATE_PRECISION": "9"}
    if driver == "GPKG":
        # Older versions of QGIS warn about anything newer.
        options["dataset_options"] = {"VERSION": "1.2"}
        if "geom" in map(str.lower, store.columns):
            options["layer_options"] = {"GEOMETRY_NAME": "geometry"}
    try:
        write_layer(path, "buildings", store.tables([*store.columns, "geometry"]), kind, driver=driver, **options)
        if driver == "GPKG":
            write_layer(path, "regions", [store.regions], "MultiPolygon")
            if upper := store.tree.table[len(store.regions) :]:
                write_layer(path, "upper_regions", [upper], "MultiPolygon")
            pyogrio.write_arrow(style_table(store, kind), path, layer="layer_styles")
    except (DataLayerError, DataSourceError) as error:
        raise OSError(errno.EIO, f"it could not be written ({error})", path.name) from None


def geometry_type(store: Store) -> str:
    return {"polygon": "MultiPolygon", "point": "Point"}.get(" ".join(store.manifest.shapes), "Unknown")


def of_one_type(wkb: pa.ChunkedArray, kind: str) -> np.ndarray:
    shapes = parsed(wkb)
    single = (shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON) & (kind == "MultiPolygon")
    shapes[single] = shapely.multipolygons(shapes[single][:, None])
    return shapes


def clear_logs(geopackage: Path) -> None:
    """SQLite would lay the log of an earlier file of this name over the new one."""
    logs = [Path(f"{geopackage}-{ending}") for ending in ("wal", "shm", "journal")]
    if geopackage.exists() and any(log.exists() for log in logs):
        try:
            with closing(sqlite3.connect(geopackage, timeout=1)) as earlier:
                earlier.executescript("pragma journal_mode=delete; begin exclusive; rollback")
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorname.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
                raise InputError(
                    f"{geopackage}: it is in use. Close it in your GIS, or choose another --out."
                ) from None
    for log in logs:
        log.unlink(missing_ok=True)


def write_layer(path: Path, layer: str, tables: Iterable[pa.Table], kind: str, **options: Any) -> None:
    def for_gdal(table: pa.Table) -> pa.Table:
        wkb = table["geometry"]
        if kind == "MultiPolygon":
            wkb = pa.array(shapely.to_wkb(of_one_type(wkb, kind)), pa.binary())
        return plain(table.drop_columns("geometry")).append_column("geometry", wkb)

    converted = map(for_gdal, tables)
    first = next(converted)
    batches = (batch for tables in ([first], converted) for table in tables for batch in table.to_batches())
    with without_warnings("Several features with id"):
        stream = pa.RecordBatchReader.from_batches(first.schema, batches)
        pyogrio.write_arrow(
            stream, path, layer, geometry_name="geometry", geometry_type=kind, crs="EPSG:4326", **options
        )
