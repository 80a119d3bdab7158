"""Choosing the reader for a file. Readers are imported when needed, since some are slow to load."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from georisk.io import limits
from georisk.io.compressed import suffix_of
from georisk.io.dataset import Dataset
from georisk.io.geoparquet import from_frame, open_parquet
from georisk.io.settings import FileSection
from georisk.io.values import decimal_marks

TEXT_TABLES = (".csv", ".tsv", ".txt")
WORKBOOKS = (".xlsx", ".xlsm", ".xls")


def is_table(path: Path) -> bool:
    return suffix_of(path) in TEXT_TABLES or path.suffix.lower() in WORKBOOKS


def open_dataset(source: FileSection) -> Dataset:
    """The file, with what the recipe says about it put above what it says itself."""
    assert source.path
    limits.check_file(source.path)
    dataset = _opened(source.path, source.layer, source.encoding)
    return as_declared(dataset if is_table(source.path) else with_decimal_mark(dataset), source)


def file_or_frame(section: FileSection, frame: Any, name: str) -> Dataset | None:
    if frame is not None:
        return as_declared(with_decimal_mark(from_frame(frame, f"The {name}")), section)
    return open_dataset(section) if section.path else None


def path_and_frame(given: Any) -> tuple[Path | None, Any]:
    """What the Python API was given for a table. The one that it is not is None."""
    return (Path(given), None) if isinstance(given, str | PathLike) else (None, given)


def open_table(path: Path) -> Dataset:
    return open_dataset(FileSection(path=path))


def as_declared(dataset: Dataset, source: FileSection) -> Dataset:
    return replace(dataset, crs=source.crs or dataset.crs, decimal=source.decimal or dataset.decimal)


def with_decimal_mark(dataset: Dataset) -> Dataset:
    """For formats with typed columns, whose text columns may still hold numbers."""
    marks = decimal_marks(next(filter(len, dataset.batches()), dataset.schema.empty_table()))
    return replace(dataset, decimal=marks.pop() if len(marks) == 1 else None)


def _opened(path: Path, layer: str | None, encoding: str | None) -> Dataset:
    suffix = path.suffix.lower()
    if suffix_of(path) in TEXT_TABLES:
        from georisk.io.delimited import open_delimited

        return open_delimited(path, encoding)
    if suffix in WORKBOOKS:
        from georisk.io.workbook import open_workbook

        return open_workbook(path, layer)
    if suffix in (".parquet", ".geoparquet") or (path.is_dir() and any(path.rglob("*.parquet"))):
        return open_parquet(path)
    from georisk.io.vector import open_vector

    return open_vector(path, layer, encoding)
