"""Vector files, through GDAL."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from georisk.io import geojson, shapefile, vrt
from georisk.io.dataset import EXCLUDED, GEOMETRY, Dataset, unique_names
from georisk.io.drivers import VECTORS, checked_vector
from georisk.io.errors import InputError, listing
from georisk.io.geoparquet import with_shapes_named
from georisk.io.process import with_gdal_settings, without_warnings
from georisk.io.shapes import parsed
from georisk.io.staging import Stage
from georisk.io.xml import root_tag

# GDAL would take a GML id such as 007 for a number.
_GDAL_SETTINGS = {"GML_FIELDTYPES": "ALWAYS_STRING", "GML_DOWNLOAD_SCHEMA": "NO", "GML_DOWNLOAD_WFS_SCHEMA": "NO"}


def open_vector(path: Path, layer: str | None = None, encoding: str | None = None) -> Dataset:
    ending, stage = path.suffix.lower(), Stage()
    if ending == ".vrt":
        if root_tag(path) != "OGRVRTDataSource":
            raise InputError(f"{path}: this is no virtual file of vectors. Export it as a GeoPackage.")
        sources = vrt.sources_of(path, _source_files)
        return replace(_read(path, str(path.absolute()), ("OGR_VRT",), layer, {}), paths=[path, *sources])
    # GDAL's bindings would cut a name at an exclamation mark.
    stem, files = path.stem.replace("!", "_"), _files_of(path)
    staged, *_ = (stage.linked(file, stem + file.name[len(path.stem) :].lower()) for file in files)
    dataset = stage.dataset(staged, path, lambda file: _open_staged(file, layer, encoding))
    return replace(dataset, paths=files)


def _files_of(path: Path) -> list[Path]:
    """Itself first."""
    sidecars = VECTORS[ending].sidecars if (ending := path.suffix.lower()) in VECTORS else ()
    beside = {file.name.lower(): file for file in path.parent.iterdir()} if sidecars else {}
    return [path, *(beside[name] for end in sidecars if (name := path.stem.lower() + end) in beside)]


def _source_files(path: Path) -> list[Path]:
    """GDAL opens a virtual file's source where it lies, so its format must heed no schema beside it."""
    ending = path.suffix.lower()
    if checked_vector(path, ending).drivers == ("GML",):
        raise InputError(f"{path}: GML cannot be read through a virtual file. Name it itself.")
    return _files_of(path)


def _open_staged(path: Path, layer: str | None, encoding: str | None) -> Dataset:
    ending, source, options = path.suffix.lower(), str(path), dict[str, Any]()
    if is_json := ending in VECTORS and "GeoJSON" in VECTORS[ending].drivers:
        geojson.as_utf8(path, encoding)
    drivers = checked_vector(path, ending).drivers
    if is_json:
        driver, options = geojson.driver_and_options(path)
        dataset = _read(path, f"{driver}:{path}", (driver,), layer if driver == "TopoJSON" else None, options)
        if driver == "GeoJSONSeq":
            geojson.check_every_line_is_read(path, dataset.rows)
        if driver == "GeoJSON":
            geojson.check_every_feature_is_read(path, dataset.rows)
        return dataset
    if ending == ".shp":
        with _errors_named(path), _quietly():
            options["encoding"] = shapefile.encoding_of(source, shapefile.checked_parts(path), encoding, path)
    _check_its_end(path)
    dataset = _read(path, source, drivers, layer or ("multipolygons" if "OSM" in drivers else None), options)
    return dataset.mapped(_without_annotations) if ending == ".dxf" else dataset


def _read(path: Path, source: str, drivers: tuple[str, ...], layer: str | None, options: dict[str, Any]) -> Dataset:
    with _errors_named(path), _quietly():
        if not drivers[0].startswith("GeoJSON"):
            options["layer"] = _layer(source, layer, path)
        counted = {"force_feature_count": drivers == ("GeoJSONSeq",)}
        info = pyogrio.read_info(source, **counted, **{k: v for k, v in options.items() if k != "return_fids"})
    if info["driver"] not in drivers:
        raise InputError(f"{path}: it is {info['driver']}, and its name says otherwise. Give it its true ending.")
    fid = info["fid_column"]
    # A GeoPackage often holds the user's id as its key, which GDAL does not count as a column.
    if fid and fid.lower() not in ("fid", "ogc_fid") and fid not in info["fields"]:
        options["return_fids"] = True
    if "id" in info["fields"] and info["driver"] == "GeoJSON":
        options.pop("return_fids", None)
    count = info["features"] if info["features"] >= 0 else None

    def batches(rows: int = 50_000) -> Iterator[pa.Table]:
        with _errors_named(path), ExitStack() as stack:
            with _quietly():
                opened = pyogrio.open_arrow(source, batch_size=rows, use_pyarrow=True, **options)
                meta, reader = stack.enter_context(opened)
            shapes = (meta["geometry_name"] or "wkb_geometry") if meta["geometry_type"] else None
            names, read = unique_names("id" if name == "OGC_FID" else name for name in reader.schema.names), 0
            yield with_shapes_named(reader.schema.empty_table().rename_columns(names), shapes)
            for batch in iter(_quietly()(lambda: next(reader, None)), None):
                batch.validate(full=True)
                read += len(batch)
                yield with_shapes_named(pa.Table.from_batches([batch]).rename_columns(names), shapes)
        # A shapefile's count takes in its deleted rows.
        if count and read < count and info["driver"] in ("FlatGeobuf", "GeoJSON", "GML"):
            raise InputError(f"{path}: it is cut short or damaged: {read:,} of its {count:,} rows can be read.")

    # GeoPackage has stand-ins for a CRS that is not known.
    crs = None if re.search(r"Undefined (Cartesian |geographic )?SRS", info["crs"] or "") else info["crs"]
    decimal = "." if info["driver"] == "GML" else None
    return Dataset(str(path), next(batches(1)).schema, batches, [path], crs, count, decimal)


def _check_its_end(path: Path) -> None:
    """GDAL reads these formats as far as they go, and says nothing."""
    if path.suffix == ".dxf":
        last = rb"EOF"
    elif path.suffix in (".gml", ".xml", ".kml", ".gpx", ".osm"):
        last = rb"</(?:[\w.-]+:)?" + re.escape(root_tag(path).encode()) + rb"\s*>"
    else:
        return
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4096, 0))
        if not re.search(last, file.read()):
            raise InputError(f"{path}: it is empty or cut short. Copy or download it again.")


def _without_annotations(drawing: pa.Table) -> pa.Table:
    shapes = parsed(drawing[GEOMETRY])
    is_outline = shapely.is_closed(shapes) | (shapely.area(shapes) > 0)
    reason = pa.scalar("it is a label, a symbol or an open line of the drawing")
    return drawing.append_column(EXCLUDED, pc.if_else(pa.array(is_outline, pa.bool_()), None, reason))


@contextmanager
def _quietly() -> Iterator[None]:
    """GDAL warns of rings and ids that are reported by row later."""
    with (
        with_gdal_settings(_GDAL_SETTINGS),
        without_warnings(module="pyogrio"),
        without_warnings("Non closed ring|Several features with id"),
    ):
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


def _layer(source: str, wanted: str | None, path: Path) -> str | None:
    layers = dict(pyogrio.list_layers(source))
    spatial = [name for name, shapes in layers.items() if shapes] or list(layers)
    if wanted in layers or (not wanted and len(spatial) == 1):
        return wanted or spatial[0]
    fault = f"there is no layer '{wanted}'" if wanted else f"it has {len(spatial)} layers"
    raise InputError(f"{path}: {fault}. Name one with `layer` (--layer): {listing(spatial)}.")
