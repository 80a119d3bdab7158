"""GeoParquet and GeoDataFrames in, and the metadata for GeoParquet out."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from georisk.io.dataset import GEOMETRY, Dataset
from georisk.io.errors import InputError

LON_LAT = "OGC:CRS84"
BBOX_FIELDS = ("xmin", "ymin", "xmax", "ymax")


def open_parquet(path: Path) -> Dataset:
    paths = sorted(path.rglob("*.parquet")) if path.is_dir() else [path]
    try:
        footers = [pq.read_metadata(part) for part in paths]
        schema = footers[0].schema.to_arrow_schema()
        geo = json.loads((footers[0].metadata or {}).get(b"geo", b"{}"))
        shapes = geo.get("primary_column")
        about = geo["columns"][shapes] if shapes else {}
    except (pa.ArrowException, OSError, ValueError, KeyError, IndexError) as error:
        raise InputError(f"{path}: this cannot be read as Parquet ({error}). Save it again.") from None
    if any(footer.schema != footers[0].schema for footer in footers):
        raise InputError(f"{path}: its parts do not all have the same columns. Save them alike.")
    covering = about.get("covering", {}).get("bbox", {}).get("xmin", [None])[0]
    kept = [name for name in schema.names if name not in (covering, "__index_level_0__")]

    def batches() -> Iterator[pa.Table]:
        try:
            for part in paths:
                with pq.ParquetFile(part, buffer_size=1 << 20, pre_buffer=False) as file:
                    for batch in file.iter_batches(50_000, columns=kept, use_threads=False):
                        yield pa.Table.from_batches([batch])
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"{path}: the file is damaged ({error}). Save or download it again.") from None

    crs = about.get("crs", LON_LAT) if shapes else None
    rows = sum(footer.num_rows for footer in footers)
    crs_text = json.dumps(crs) if isinstance(crs, dict) else crs
    dataset = Dataset(str(path), pa.schema(map(schema.field, kept)), batches, paths, crs_text, rows)
    return dataset.mapped(lambda table: with_shapes_named(table, shapes, about.get("encoding", "WKB")))


def from_frame(frame: Any, name: str) -> Dataset:
    """A GeoDataFrame, or a DataFrame with coordinates. A named index counts as a column."""
    shapes = getattr(frame, "active_geometry_name", None)
    plain = frame.to_wkb() if shapes else frame.copy()
    plain = plain.reset_index() if frame.index.name and frame.index.name not in plain else plain
    columns = {}
    for column in plain:
        try:
            columns[str(column)] = pa.array(plain[column], from_pandas=True)
        except (pa.ArrowException, OverflowError):
            columns[str(column)] = pa.array(plain[column].astype("string"), from_pandas=True)
    table = with_shapes_named(pa.table(columns), shapes)
    crs = frame.crs.to_wkt() if shapes and frame.crs else None
    return Dataset(name, table.schema, lambda: iter([table]), crs=crs, rows=len(table))


def with_shapes_named(table: pa.Table, shapes: str | None, encoding: str = "WKB") -> pa.Table:
    """The table with plain WKB in `GEOMETRY`, and no metadata."""
    columns = dict(zip(table.column_names, table.columns, strict=True))
    if shapes:
        column = columns.pop(shapes).combine_chunks()
        column = getattr(column, "storage", column)
        columns[GEOMETRY] = column.cast(pa.binary()) if encoding == "WKB" else _native_as_wkb(column, encoding)
    return pa.table(columns)


def _native_as_wkb(column: pa.Array, encoding: str) -> pa.Array:
    import geopandas

    if not len(column):
        return pa.array([], pa.binary())
    field = pa.field("shapes", column.type, metadata={"ARROW:extension:name": f"geoarrow.{encoding}"})
    frame = geopandas.GeoDataFrame.from_arrow(pa.table([column], pa.schema([field])))
    return pa.array(frame.geometry.to_wkb(), pa.binary())


def geo_metadata(covered: bool = False) -> dict[str, str]:
    """For a column `geometry` in longitude and latitude, `covered` by a column `bbox`."""
    about: dict[str, Any] = {"encoding": "WKB", "geometry_types": []}
    if covered:
        about["covering"] = {"bbox": {name: ["bbox", name] for name in BBOX_FIELDS}}
    return {"geo": json.dumps({"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": about}})}
