"""Shared walls across a whole file, found in strips from west to east."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from georisk.exposure.footprints import read_footprints
from georisk.exposure.layout import Layout
from georisk.exposure.problems import Problems
from georisk.exposure.source import Partition
from georisk.exposure.walls import GAP_M, on_plane, positions, shared_walls
from georisk.io.arrays import bools, floats, runs, whole
from georisk.io.dataset import OURS
from georisk.io.shapes import parsed
from georisk.io.spill import Bucket, SortedFile, Sorter, Spill
from georisk.kernel.mercator import WORLD_M
from georisk.runtime.parallel import Spread

FOUND_POSITION = OURS + "found_position"
WALLS = Spill("walls", "row")
_FOOTPRINTS, _CARRIED = Spill("footprints", "west", is_wide=True), Spill("carried", "strip")


def spilled_footprints(layout: Layout, scratch: Path, partition: Partition) -> list[SortedFile]:
    rows = pa.array(np.arange(len(partition.table)) + partition.first_row)
    footprints = read_footprints(partition.table, layout, Problems(rows, rows.cast(pa.string())))
    counts = (footprints.area_m2 > 0) & bools(layout.exclusions(partition.table).is_null())
    reach = footprints.bounds[:, 2] + 2 * GAP_M * 360 / WORLD_M / np.cos(np.radians(footprints.lat))
    table = pa.table({"west": footprints.bounds[:, 0], "reach": reach, "row": rows, "wkb": footprints.wkb})
    return _FOOTPRINTS.write(scratch, table.filter(counts))


def find_walls(sorter: Sorter, spread: Spread) -> None:
    """From the sorter's `spilled_footprints` to its `WALLS`: the directions of each row's shared walls."""
    strips = sorter.buckets(_FOOTPRINTS)
    wests = np.array([strip.low for strip in strips])
    for files in spread(partial(_carry, sorter.scratch, wests), enumerate(strips[:-1])):
        sorter.add(files)
    pairs = [(sorter.between(_CARRIED, number, number), strip) for number, strip in enumerate(strips)]
    for files in spread(partial(_walls_in, sorter.scratch), pairs):
        sorter.add(files)
    sorter.discard(_FOOTPRINTS, _CARRIED)
    sorter.merged(WALLS)


def _carry(scratch: Path, wests: np.ndarray, numbered: tuple[int, Bucket]) -> list[SortedFile]:
    """A strip's footprints, once for each later strip that they reach into."""
    number, table = numbered[0], numbered[1].own_rows("row")
    counts = wests[number + 1 :].searchsorted(floats(table["reach"]), "right")
    strip = runs(np.full(len(counts), number + 1), counts)
    copies = table.select(["row", "wkb"]).take(np.repeat(np.arange(len(table)), counts))
    return _CARRIED.write(scratch, copies.append_column("strip", pa.array(strip)))


def _walls_in(scratch: Path, buckets: Sequence[Bucket]) -> list[SortedFile]:
    carried, own = buckets[0].unsorted(), buckets[1].own_rows("row")
    table = pa.concat_tables(part.select(["row", "wkb"]) for part in (carried, own) if part is not None)
    walls = shared_walls(on_plane(parsed(table["wkb"])), len(table) - len(own))
    return WALLS.write(scratch, pa.table({"row": table["row"], "walls": walls}).filter(walls > 0))


def with_positions(partition: Partition, walls: Bucket) -> Partition:
    """`walls` covers the partition's rows."""
    directions = np.zeros(len(partition.table), np.uint32)
    if (found := replace(walls, low=partition.first_row, high=partition.last_row).unsorted()) is not None:
        rows, bits = (whole(column).to_numpy() for column in found.columns)
        np.bitwise_or.at(directions, rows - partition.first_row, bits)
    return replace(partition, table=partition.table.append_column(FOUND_POSITION, pa.array(positions(directions))))
