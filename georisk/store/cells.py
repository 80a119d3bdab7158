"""Sums for each cell that holds buildings, at every zoom. Cells are map tiles of a deeper zoom."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from georisk.analysis.layers import Layer, ratio
from georisk.io.arrays import floats
from georisk.kernel import mercator
from georisk.store.index import FOLDER

LEVELS = range(6, 20)


def cell_type(layers: int) -> np.dtype:
    """The sums are the number of buildings, then the top and the bottom of each layer."""
    return np.dtype([("key", "<i8"), ("sums", "<f8", (1 + 2 * layers,))])


def level_file(level: int) -> str:
    return f"{FOLDER}/cells-{level}.bin"


def cell_sums(table: pa.Table, places: np.ndarray, layers: Sequence[Layer]) -> dict[int, np.ndarray]:
    """For rows in order of place. Excluded rows are no buildings, and are not drawn."""
    count = floats(table["count"])
    drawn = (places != mercator.NOWHERE) & ~np.isnan(count)
    sums = np.column_stack([count, *(term for layer in layers for term in layer.terms(table))])[drawn]
    keys = places[drawn] >> 2 * (mercator.KEY_LEVEL - LEVELS[-1] - 1)
    found = {}
    for level in reversed(LEVELS):
        keys, sums = merged(keys >> 2, sums)
        found[level] = np.empty(len(keys), cell_type(len(layers)))
        found[level]["key"], found[level]["sums"] = keys, sums
    return found


def cell_values(sums: np.ndarray, number: int) -> np.ndarray:
    """The value in each cell of the layer that has this place among the sums."""
    return ratio(sums[..., 1 + 2 * number], sums[..., 2 + 2 * number])


def merged(keys: np.ndarray, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One row for each of the sorted keys. A stored cell has two where it spans two chunks of buildings."""
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    return keys[starts], np.add.reduceat(sums, starts) if len(keys) else sums


def cells_in_tile(cells: np.ndarray, depth: int, x: int, y: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The column, row and sums of the cells in a tile that is `depth` zooms above them."""
    first = int(mercator.interleave(np.array(x), np.array(y))) << 2 * depth
    start, end = cells["key"].searchsorted([first, first + 4**depth])
    keys, sums = merged(cells["key"][start:end] - first, cells["sums"][start:end])
    return *mercator.split(keys), sums
