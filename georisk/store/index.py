"""Flat files of sorted records, which let a server find any building without loading them all."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.io.arrays import floats
from georisk.io.geoparquet import BBOX_FIELDS

FOLDER = "index"
BOXES, IDS = f"{FOLDER}/boxes.bin", f"{FOLDER}/ids.bin"
ROWS_A_GROUP = 4096
# Rows that are close in order can be far apart, so boxes are kept for far fewer rows than a group has.
ROWS_A_BOX = 256
BOX_TYPE = np.dtype(("<f8", 4))
# A position counts the rows of buildings.parquet from 0. Hashes are `arrays.text_hashes`.
ID_TYPE = np.dtype([("hash", "<u8"), ("position", "<i8")])
RANK_TYPE = np.dtype([("region_hash", "<u8"), ("position", "<i8")])


def rank_file(column: str) -> str:
    return f"{FOLDER}/{column}.bin"


def as_bytes(records: np.ndarray) -> memoryview:
    return np.ascontiguousarray(records).view(np.uint8).ravel().data


def records_of(kind: np.dtype, *columns: np.ndarray) -> np.ndarray:
    records = np.empty(len(columns[0]), kind)
    for name, column in zip(kind.names or (), columns, strict=True):
        records[name] = column
    return records


def boxes_around(boxes: np.ndarray) -> np.ndarray:
    """West, south, east and north of each run of rows. NaN for one with no shapes."""
    starts = np.arange(0, len(boxes), ROWS_A_BOX)
    return np.hstack([np.fmin.reduceat(boxes[:, :2], starts), np.fmax.reduceat(boxes[:, 2:], starts)])


def boxes_of(table: pa.Table) -> np.ndarray:
    return np.column_stack([floats(pc.struct_field(table["bbox"], name)) for name in BBOX_FIELDS])


def mapped(path: Path, kind: np.dtype) -> np.ndarray:
    return np.asarray(np.memmap(path, kind, "r")) if path.stat().st_size else np.empty(0, kind)
