"""Bringing each partition of the buildings to a piece of work. Workers read their own where they can."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from typing import TypeVar

from georisk.engine.cluster import Crew
from georisk.exposure.neighbours import WALLS, with_positions
from georisk.exposure.source import Exposure, Partition, partitions_of
from georisk.io.dataset import Parts
from georisk.io.remarks import Remarks, collected_remarks, repeat_remarks
from georisk.io.spill import Bucket, Sorter
from georisk.runtime.parallel import Spread

R = TypeVar("R")

# A part is one worker's, so much larger ones would leave the others idle.
LARGEST_PART_ROWS = 2_000_000


@dataclass(frozen=True)
class Feed:
    """`walls` has the shared walls, if they have been found."""

    exposure: Exposure
    partition_rows: int
    crew: Crew
    walls: Sorter | None = None

    def each(self, work: Callable[[Partition], R]) -> Iterator[R]:
        """In the order of the rows. The work may use the result's folder."""
        parts = self.exposure.dataset.batches
        if not (self.crew.reads_the_input and isinstance(parts, Parts) and max(parts.rows or [0]) <= LARGEST_PART_ROWS):
            yield from self._sent(work, self.crew.spread)
            return
        tasks = ((numbers, first, self._walls(first, last)) for numbers, first, last in self._shares(parts))
        for results, remarks in self.crew.spread(partial(_of_parts, work, parts, self.partition_rows), tasks):
            repeat_remarks(remarks)
            yield from results

    def each_anywhere(self, work: Callable[[Partition], R]) -> Iterator[R]:
        """For work that needs no folder."""
        if not self.crew.apart:
            return self.each(work)
        return self.crew.apart(work, self._sent(lambda partition: partition, self.crew.spread))

    def _sent(self, work: Callable[[Partition], R], spread: Spread) -> Iterator[R]:
        partitions = self.exposure.partitions(self.partition_rows)
        return spread(partial(_of_one, work), ((one, self._walls(one.first_row, one.last_row)) for one in partitions))

    def _walls(self, first_row: int, last_row: int) -> Bucket | None:
        return self.walls.between(WALLS, first_row, last_row) if self.walls else None

    def _shares(self, parts: Parts) -> Iterator[tuple[range, int, int]]:
        """Runs of parts that hold at least a partition's rows, each with its first row and its last."""
        start = before = 0
        for stop, rows in enumerate(accumulate(parts.rows), 1):
            if rows - before >= self.partition_rows or stop == len(parts.rows):
                yield range(start, stop), before + 1, rows
                start, before = stop, rows


def _of_one(work: Callable[[Partition], R], task: tuple[Partition, Bucket | None]) -> R:
    partition, walls = task
    return work(with_positions(partition, walls) if walls else partition)


def _of_parts(
    work: Callable[[Partition], R], parts: Parts, rows: int, task: tuple[range, int, Bucket | None]
) -> tuple[list[R], Remarks]:
    numbers, first_row, walls = task
    # Partitions of equal size leave no small one at the end of each share.
    total = max(sum(parts.rows[numbers.start : numbers.stop]), 1)
    rows = -(-total // max(round(total / rows), 1))
    with collected_remarks() as remarks:
        return [_of_one(work, (one, walls)) for one in partitions_of(parts.read(numbers), rows, first_row)], remarks
