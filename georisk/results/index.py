"""Flat files of sorted records, which let a server find any building without loading them all."""

from pathlib import Path

import numpy as np

FOLDER = "index"
ROWS_A_GROUP = 8192
# A position counts the rows of buildings.parquet from 0. Hashes are `arrays.text_hashes`.
ID_TYPE = np.dtype([("hash", "<u8"), ("position", "<i8")])
RANK_TYPE = np.dtype([("region_hash", "<u8"), ("position", "<i8")])


def append(path: Path, records: np.ndarray) -> None:
    with path.open("ab") as file:
        file.write(np.ascontiguousarray(records).view(np.uint8).data)


def records_of(kind: np.dtype, *columns: np.ndarray) -> np.ndarray:
    records = np.empty(len(columns[0]), kind)
    for name, column in zip(kind.names or (), columns, strict=True):
        records[name] = column
    return records


def mapped(path: Path, kind: np.dtype) -> np.ndarray:
    return np.asarray(np.memmap(path, kind, "r")) if path.stat().st_size else np.empty(0, kind)
