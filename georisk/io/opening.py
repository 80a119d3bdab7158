"""Choosing the reader for a file. Readers are imported when needed, since some are slow to load."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from georisk.io import limits
from georisk.io.archive import checked_members, unpack
from georisk.io.compressed import head_of, is_gzipped, stem_of, suffix_of
from georisk.io.dataset import Dataset
from georisk.io.drivers import RASTERS, VECTORS, holds_features
from georisk.io.errors import InputError, listing
from georisk.io.geoparquet import PARQUET, from_frame, is_part, open_parquet
from georisk.io.remarks import note
from georisk.io.settings import FileSection, TableSection, is_database
from georisk.io.staging import Stage
from georisk.io.values import decimal_marks
from georisk.io.xml import root_tag

TEXT_TABLES = (".csv", ".tsv", ".txt")
WORKBOOKS = (".xlsx", ".xlsm", ".xls")
ARCHIVES = (".zip", ".kmz")
# An archive holds notes and metadata too, so its data is looked for in this order.
_IN_ARCHIVES = (
    (VECTORS.keys() - {".dbf", ".xml", ".json", ".db"}) | {*PARQUET},
    {".csv", ".tsv", *WORKBOOKS},
    {".json", ".xml", ".txt", ".dbf"},
)


def is_table(path: Path) -> bool:
    return suffix_of(path) in (*TEXT_TABLES, *WORKBOOKS)


def is_raster(path: Path) -> bool:
    """A file of any unknown ending is tried as a GeoTIFF."""
    limits.check_file(path, limits.RASTER_BYTES)
    if (ending := suffix_of(path)) == ".vrt":
        return root_tag(path) != "OGRVRTDataSource"
    if path.suffix.lower() == ".gpkg":
        return not holds_features(path)
    return ending in RASTERS or not (path.is_dir() or is_table(path) or ending in (*VECTORS, *PARQUET, *ARCHIVES))


def open_dataset(source: FileSection) -> Dataset:
    """The file, with what the recipe says about it put above what it says itself."""
    assert source.path
    limits.check_file(source.path)
    return as_declared(_opened(source.path, source.layer, source.encoding), source)


def file_or_frame(section: FileSection, frame: Any, name: str) -> Dataset | None:
    if frame is not None:
        return as_declared(with_decimal_mark(from_frame(frame, f"The {name}")), section)
    if isinstance(section, TableSection) and section.database:
        from georisk.io.postgis import open_postgis

        return as_declared(with_decimal_mark(open_postgis(section.database.get_secret_value(), section.layer)), section)
    return open_dataset(section) if section.path else None


def path_and_frame(given: Any) -> tuple[Any, Any]:
    """What the Python API was given for a table: a file or a list of them, or else a frame. The other is None."""
    if isinstance(given, list | tuple) or is_database(given):
        return given if isinstance(given, str) else list(given), None
    return (Path(given), None) if isinstance(given, str | PathLike) else (None, given)


def open_table(path: Path) -> Dataset:
    return open_dataset(FileSection(path=path))


def as_declared(dataset: Dataset, source: FileSection) -> Dataset:
    return replace(dataset, crs=source.crs or dataset.crs, decimal=source.decimal or dataset.decimal)


def with_decimal_mark(dataset: Dataset) -> Dataset:
    """For formats with typed columns, whose text columns may still hold numbers."""
    marks = decimal_marks(dataset.first_rows())
    return replace(dataset, decimal=dataset.decimal or (marks.pop() if len(marks) == 1 else None))


def _opened(path: Path, layer: str | None, encoding: str | None) -> Dataset:
    ending = suffix_of(path)
    # Microsoft's footprints are lines of GeoJSON, in files that are named as tables.
    is_json = ending in TEXT_TABLES and not path.is_dir() and re.match(rb'(\xef\xbb\xbf)?\s*\{\s*"', head_of(path, 99))
    if ending in TEXT_TABLES and not is_json:
        from georisk.io.delimited import open_delimited

        return open_delimited(path, encoding)
    if is_json or is_gzipped(path) or path.suffix.lower() == ".gz":
        stage, name = Stage(), stem_of(path) + (".geojsonl" if is_json else ending)
        if is_gzipped(staged := stage.gunzipped(path, name)) or staged.suffix.lower() == ".gz":
            raise InputError(f"{path}: it is gzipped twice. Unpack it yourself.")
        return stage.dataset(staged, path, lambda file: _opened(file, layer, encoding))
    if ending in ARCHIVES:
        return _from_archive(path, layer, encoding)
    if ending in WORKBOOKS:
        from georisk.io.workbook import open_workbook

        return open_workbook(path, layer)
    if ending in PARQUET or (path.is_dir() and any(map(is_part, path.rglob("*")))):
        return with_decimal_mark(open_parquet(path))
    if path.is_dir() and ending != ".gdb":
        member, layer = _member(path, [file.name for file in path.iterdir()], layer)
        return _opened(path / member, layer, encoding)
    if ending in (".gml", ".xml", ".citygml") and root_tag(path) == "CityModel":
        from georisk.io.citygml import open_citygml

        return open_citygml(path)
    from georisk.io.vector import open_vector

    return with_decimal_mark(open_vector(path, layer, encoding))


def _from_archive(path: Path, layer: str | None, encoding: str | None) -> Dataset:
    names, stage = checked_members(path), Stage()
    # A geodatabase is a folder, and may have been zipped from inside.
    datasets = [re.sub(r"(?i)(?<=\.gdb)/.*", "", name.replace("\\", "/")) for name in names]
    if any(re.fullmatch(r"\w+\.gdbtable", name) for name in names):
        unpack(path, names, staged := stage.folder / "zipped.gdb")
    else:
        member, layer = _member(path, list(dict.fromkeys(datasets)), layer)
        stem = member.rpartition(".")[0].lower() + "."
        unpack(
            path, [name for name, of in zip(names, datasets, strict=True) if of.lower().startswith(stem)], stage.folder
        )
        staged = stage.folder / member
    return stage.dataset(staged, path, lambda file: _opened(file, layer, encoding))


def _member(path: Path, names: list[str], layer: str | None) -> tuple[str, str | None]:
    """The dataset that is meant in an archive or a folder, and the layer that is still to be chosen in it."""
    by_likelihood = [sorted(name for name in names if suffix_of(Path(name)) in endings) for endings in _IN_ARCHIVES]
    for members in by_likelihood:
        if len(named := [name for name in members if layer in (name, Path(name).name, Path(name).stem)]) == 1:
            return named[0], None
    members = next(filter(None, by_likelihood), [])
    if not members:
        raise InputError(f"{path}: it holds no table or vector file. Unpack it, and name one: {listing(names, 12)}.")
    if len(members) > 1:
        raise InputError(f"{path}: it holds several layers. Name one with `layer` (--layer): {listing(members)}.")
    if tables := [name for name in by_likelihood[1] if name != members[0]]:
        note(f"Of {path.name}, only {members[0]} is read, and not {listing(tables, 6)}.")
    return members[0], layer
