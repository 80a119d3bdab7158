"""GeoParquet and GeoDataFrames in, and the metadata for GeoParquet out."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from georisk.io.crs import LON_LAT
from georisk.io.dataset import GEOMETRY, Dataset, Parts
from georisk.io.errors import InputError
from georisk.io.parts import concatenated, with_constants
from georisk.io.values import is_binary

PARQUET = (".parquet", ".geoparquet", ".gpq", ".pq")
BBOX_FIELDS = ("xmin", "ymin", "xmax", "ymax")
_SHAPE_NAMES = ("geometry", "geom", "wkb_geometry", "the_geom", "wkb", "shape", "geog")


def open_parquet(path: Path) -> Dataset:
    """One file, or a folder of parts. A folder named as in `material=brick` is a column."""
    if not path.is_dir():
        return _part(path)
    # Writers keep their logs and unfinished parts under such names.
    names = sorted(file.relative_to(path) for file in path.rglob("*") if is_part(file))
    names = [name for name in names if not any(part.startswith((".", "_")) and "=" not in part for part in name.parts)]
    if not names:
        raise InputError(f"{path}: it holds no finished Parquet file.")
    return concatenated([with_constants(_part(path / name), _partition(name)) for name in names], str(path))


def is_part(file: Path) -> bool:
    """Hive and Athena give their parts no ending."""
    if not file.is_file() or file.suffix:
        return file.is_file() and file.suffix.lower() in PARQUET
    with file.open("rb") as opened:
        return opened.read(4) == b"PAR1"


def _partition(name: Path) -> dict[str, str | None]:
    pairs = (map(unquote, folder.split("=", 1)) for folder in name.parent.parts if "=" in folder)
    return {key: None if value in ("__HIVE_DEFAULT_PARTITION__", "NULL") else value for key, value in pairs}


def _part(path: Path) -> Dataset:
    try:
        footer = pq.read_metadata(path)
        schema = footer.schema.to_arrow_schema()
        geo = json.loads((footer.metadata or {}).get(b"geo", b"{}"))
        shapes = geo.get("primary_column") or _plain_shapes(schema)
        about = geo["columns"][shapes] if geo else {"crs": _crs_of_type(footer, shapes)}
        covering = about.get("covering", {}).get("bbox", {}).get("xmin", [None])[0]
        schema.field(shapes or 0)
    except (pa.ArrowException, OSError, ValueError, LookupError, AttributeError, TypeError) as error:
        raise InputError(f"{path}: this cannot be read as Parquet ({error}). Save it again.") from None
    kept = [name for name in schema.names if name not in (covering, "__index_level_0__")]
    absolute = path.absolute()

    def read(groups: range) -> Iterator[pa.Table]:
        try:
            with pq.ParquetFile(absolute, metadata=footer, buffer_size=1 << 20, pre_buffer=False) as file:
                for batch in file.iter_batches(50_000, list(groups), kept, use_threads=False):
                    yield pa.Table.from_batches([batch])
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"{path}: the file is damaged ({error}). Save or download it again.") from None

    # A CRS that is absent is longitude and latitude, and one that is null is not known.
    crs = about.get("crs", LON_LAT) if shapes else None
    crs_text = json.dumps(crs) if isinstance(crs, dict) else crs
    batches = Parts([footer.row_group(number).num_rows for number in range(footer.num_row_groups)], read)
    dataset = Dataset(str(path), pa.schema(map(schema.field, kept)), batches, [path], crs_text, footer.num_rows)
    return dataset.mapped(lambda table: with_shapes_named(table, shapes, about.get("encoding", "WKB")))


def _plain_shapes(schema: pa.Schema) -> str | None:
    """The column of WKB in a table that has no GeoParquet metadata."""
    binary = [field.name for field in schema if is_binary(getattr(field.type, "storage_type", field.type))]
    return next((name for usual in _SHAPE_NAMES for name in binary if name.lower() == usual), None)


def _crs_of_type(footer: pq.FileMetaData, shapes: str | None) -> Any:
    """Parquet's own types GEOMETRY and GEOGRAPHY may name one."""
    types = [json.loads(column.logical_type.to_json()) for column in footer.schema if column.path == shapes]
    crs = types[0].get("crs") or LON_LAT if types else LON_LAT
    if isinstance(crs, str) and crs.startswith("projjson:"):
        return footer.metadata[crs.removeprefix("projjson:").encode()].decode()
    return None if crs == "srid:0" else crs.replace("srid:", "EPSG:") if isinstance(crs, str) else crs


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
