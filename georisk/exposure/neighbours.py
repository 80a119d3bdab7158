"""Shared walls across a whole file, found in a sweep from west to east."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import shapely

from georisk.exposure.footprints import read_footprints
from georisk.exposure.layout import Layout
from georisk.exposure.problems import Problems
from georisk.exposure.source import Partition
from georisk.exposure.walls import GAP_M, on_plane, positions, shared_walls, units_per_metre
from georisk.io.arrays import bools, whole
from georisk.io.dataset import OURS
from georisk.io.shapes import parsed
from georisk.io.spill import Spill, array_on_disk
from georisk.runtime.parallel import in_threads

FOUND_POSITION = OURS + "found_position"


def find_walls(partitions: Iterable[Partition], layout: Layout, scratch: Path) -> np.ndarray:
    """The directions of each row's shared walls."""
    strips = Spill(scratch, "west")

    def add(partition: Partition) -> int:
        rows = pa.array(np.arange(len(partition.table)) + partition.first_row - 1)
        footprints = read_footprints(partition.table, layout, Problems(rows, rows.cast(pa.string())))
        counts = (footprints.area_m2 > 0) & bools(layout.exclusions(partition.table).is_null())
        strips.add(pa.table({"west": footprints.bounds[:, 0], "row": rows, "wkb": footprints.wkb}).filter(counts))
        return len(rows)

    walls = array_on_disk(scratch, sum(in_threads(add, partitions)), np.uint32)
    overlapping = _with_carry(strips.drain(lambda t: (whole(t["row"]).to_numpy(), on_plane(parsed(t["wkb"])))))
    for rows, found in in_threads(lambda strip: (strip[0], shared_walls(*strip[1:])), overlapping):
        walls[rows] |= found
    return walls


def _with_carry(
    strips: Iterable[tuple[np.ndarray, np.ndarray]],
) -> Iterator[tuple[np.ndarray, np.ndarray, int]]:
    """Each strip, after the earlier footprints that reach into it, and the number of those."""
    rows, shapes = np.zeros(0, int), np.zeros(0, object)
    for new_rows, new_shapes in strips:
        reach = shapely.bounds(shapes)[:, 2] + 2 * GAP_M * units_per_metre(shapes)
        carried = reach >= shapely.bounds(new_shapes)[:, 0].min()
        rows, shapes = np.append(rows[carried], new_rows), np.append(shapes[carried], new_shapes)
        yield rows, shapes, int(carried.sum())


def with_positions(partitions: Iterable[Partition], walls: np.ndarray) -> Iterator[Partition]:
    for partition in partitions:
        directions = walls[partition.first_row - 1 :][: len(partition.table)]
        yield replace(partition, table=partition.table.append_column(FOUND_POSITION, pa.array(positions(directions))))
