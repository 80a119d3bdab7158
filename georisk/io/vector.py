"""Vector files, through GDAL."""

import json
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from georisk.io import limits, shapefile
from georisk.io.archive import checked_members
from georisk.io.dataset import Dataset, unique_names
from georisk.io.encoding import file_encoding
from georisk.io.errors import InputError, listing
from georisk.io.geoparquet import with_shapes_named
from georisk.io.process import without_warnings

_IN_ARCHIVES = (".shp", ".gpkg", ".geojson", ".fgb", ".gml", ".kml", ".tab")


def open_vector(path: Path, layer: str | None = None, encoding: str | None = None) -> Dataset:
    source: Any = str(path)
    options: dict[str, Any] = {}
    member = None
    parts: dict[str, Any] = {}
    if path.suffix.lower() == ".zip":
        member = _member(path, layer)
        source = f"/vsizip/{path}/{member}" if member else source
        layer = None if member and layer in (member, Path(member).stem) else layer
    if path.suffix.lower() in (".geojson", ".json"):
        source, options = _geojson(path, encoding)
    with _errors_named(path), _quietly():
        if Path(member or path).suffix.lower() == ".shp":
            parts = shapefile.checked_parts(path, member)
            options["encoding"] = shapefile.encoding_of(source, parts, encoding, path)
        options["layer"] = _layer(source, layer, path)
        info = pyogrio.read_info(source, **{k: v for k, v in options.items() if k != "return_fids"})
    fid = info["fid_column"]
    # A GeoPackage often holds the user's id as its key, which GDAL does not count as a column.
    if fid and fid.lower() not in ("fid", "ogc_fid") and fid not in info["fields"]:
        options["return_fids"] = True
    if "id" in info["fields"] and info["driver"] == "GeoJSON":
        options.pop("return_fids", None)

    def batches(rows: int = 50_000) -> Iterator[pa.Table]:
        with _errors_named(path), ExitStack() as stack:
            with _quietly():
                opened = pyogrio.open_arrow(source, batch_size=rows, use_pyarrow=True, **options)
                meta, reader = stack.enter_context(opened)
            shapes = (meta["geometry_name"] or "wkb_geometry") if meta["geometry_type"] else None
            names = unique_names("id" if name == "OGC_FID" else name for name in reader.schema.names)
            yield with_shapes_named(reader.schema.empty_table().rename_columns(names), shapes)
            for batch in iter(_quietly()(lambda: next(reader, None)), None):
                batch.validate(full=True)
                yield with_shapes_named(pa.Table.from_batches([batch]).rename_columns(names), shapes)

    paths = [path] if member or not parts else list(parts.values())
    count = info["features"] if info["features"] >= 0 else None
    # GeoPackage has stand-ins for a CRS that is not known.
    crs = None if re.search(r"Undefined (Cartesian |geographic )?SRS", info["crs"] or "") else info["crs"]
    return Dataset(str(path), next(batches(1)).schema, batches, paths, crs, count)


@contextmanager
def _quietly() -> Iterator[None]:
    """GDAL warns of rings and ids that are reported by row later."""
    with without_warnings(module="pyogrio"), without_warnings("Non closed ring|Several features with id"):
        yield


@contextmanager
def _errors_named(path: Path) -> Iterator[None]:
    try:
        yield
    except (DataSourceError, DataLayerError, pa.ArrowException, OSError, UnicodeError) as error:
        cause = str(error).split("; It might help")[0][:300]
        raise InputError(
            f"{path}: this cannot be read as a vector file ({cause}). Check that it is whole, within the "
            "format's limits and in the stated `encoding`, or export it again as a GeoPackage."
        ) from None


def _member(path: Path, layer: str | None) -> str | None:
    members = [name for name in checked_members(path) if Path(name).suffix.lower() in _IN_ARCHIVES]
    named = [name for name in members if layer in (name, Path(name).stem)]
    if len(named or members) > 1:
        raise InputError(f"{path}: it holds several layers. Name one with `layer` (--layer): {listing(members)}.")
    return next(iter(named or members), None)


def _layer(source: Any, wanted: str | None, path: Path) -> str | None:
    if path.suffix.lower() in (".geojson", ".json"):
        return None
    if not wanted and path.suffix.lower() in (".pbf", ".osm"):
        return "multipolygons"
    layers = dict(pyogrio.list_layers(source))
    spatial = [name for name, shapes in layers.items() if shapes] or list(layers)
    if wanted in layers or (not wanted and len(spatial) == 1):
        return wanted or spatial[0]
    fault = f"there is no layer '{wanted}'" if wanted else f"it has {len(spatial)} layers"
    raise InputError(f"{path}: {fault}. Name one with `layer` (--layer): {listing(spatial)}.")


def _geojson(path: Path, encoding: str | None) -> tuple[Any, dict[str, Any]]:
    """GDAL reads only UTF-8, takes text for dates, and hides a feature's own `id` when it is a number."""
    encoding = file_encoding(path, encoding)
    with path.open(encoding=encoding, errors="replace") as file:
        head = file.read(limits.MB)
    options: dict[str, Any] = {"DATE_AS_STRING": "YES"}
    if start := re.search(r'"features"\s*:\s*\[\s*(?=\{)', head):
        try:
            options["return_fids"] = isinstance(json.JSONDecoder().raw_decode(head, start.end())[0].get("id"), int)
        except RecursionError:
            raise InputError(f"{path}: it is nested past the limit of what JSON can be read with.") from None
        except ValueError:
            pass
    if encoding == "utf-8-sig":
        return str(path), options
    limits.check_file(path, limits.XML_BYTES)
    return path.read_text(encoding, "replace").encode(), options
