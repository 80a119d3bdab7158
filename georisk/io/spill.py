"""Sorting more rows than memory holds, by range partitions. Any worker that sees the folder can do any part."""

import math
import uuid
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.io.arrays import whole
from georisk.runtime.parallel import Spread, in_threads

BUCKET_ROWS = 131_072
# A bucket reads from every run. More runs than this are merged first, or the reads would grow with the rows squared.
MOST_RUNS = 512
_SAMPLE_STEP = 32
_FILES_AT_ONCE = _RUNS_TO_GROW = 32


@dataclass(frozen=True)
class Spill:
    """One kind of rows on disk, and the column that they are sorted by. Wide rows take more memory to sort."""

    name: str
    key: str
    is_wide: bool = False

    def write(self, scratch: Path, table: pa.Table) -> list["SortedFile"]:
        if not len(table):
            return []
        keys = whole(table[self.key]).to_numpy()
        if (keys[1:] < keys[:-1]).any():
            order = np.argsort(keys)
            table, keys = table.take(order), keys[order]
        # A task that is done again, after its worker was lost, must not meet the first one's file.
        path = scratch / f"{self.name}-{uuid.uuid4().hex}.arrow"
        with pa.OSFile(str(path), "wb") as file, pa.ipc.new_file(file, table.schema) as writer:
            writer.write_table(table.combine_chunks())
        return [SortedFile(self, path, len(keys), keys[::_SAMPLE_STEP].copy(), keys[-1])]


@dataclass(frozen=True)
class SortedFile:
    spill: Spill
    path: Path
    rows: int
    sample: np.ndarray
    last: Any


@dataclass(frozen=True)
class Bucket:
    """The rows with keys from `low` to `high`. Its own are those at the `positions` of the whole order.

    `passed` rows are in the files that end below it.
    """

    key: str
    paths: list[Path]
    low: Any
    high: Any
    passed: int
    positions: range = range(0)

    def read(self, *then_by: str) -> tuple[pa.Table, slice]:
        """All its rows in order, and where its own are among them."""
        table, below = self._unsorted()
        own = slice(self.positions.start - below, self.positions.stop - below)
        return table.take(_order(table, self.key, then_by)), own

    def own_rows(self, *then_by: str) -> pa.Table:
        table, own = self.read(*then_by)
        return table[own]

    def unsorted(self) -> pa.Table | None:
        return self._unsorted()[0] if self.paths else None

    def _unsorted(self) -> tuple[pa.Table, int]:
        """With the number of rows that have lower keys."""
        copies, below = [], self.passed
        for start in range(0, len(self.paths), _FILES_AT_ONCE):
            slices = []
            for path in self.paths[start : start + _FILES_AT_ONCE]:
                with pa.memory_map(str(path)) as file:
                    rows = pa.ipc.open_file(file).get_batch(0)
                keys = rows[self.key].to_numpy()
                first, end = int(keys.searchsorted(self.low)), int(keys.searchsorted(self.high, "right"))
                slices.append(rows[first:end])
                below += first
            # Copying lets go of the files, which would all count as memory in use.
            copies.append(pa.Table.from_batches(slices).combine_chunks())
        return pa.concat_tables(copies).combine_chunks(), below


def _order(table: pa.Table, key: str, then_by: Sequence[str]) -> np.ndarray:
    """Stable, so that two buckets that share a key agree on the order of its rows."""
    keys = whole(table[key]).to_numpy()
    order = np.argsort(keys, kind="stable")
    same = keys[order[1:]] == keys[order[:-1]]
    if then_by and same.any():
        tied = np.append(same, False) | np.append(False, same)
        ties = table.select([key, *then_by]).take(order[tied])
        order[tied] = order[tied][pc.sort_indices(ties, [(name, "ascending") for name in ties.column_names])]
    return order


class _Run:
    """Files that follow each other in order."""

    def __init__(self, files: list[SortedFile]) -> None:
        self.files = files
        self.starts = [0, *accumulate(file.rows for file in files)]
        self.firsts, self.lasts = [file.sample[0] for file in files], [file.last for file in files]


class Sorter:
    """Knows the files that have been written, and divides their rows into buckets. It reads none itself."""

    def __init__(self, scratch: Path, spread: Spread = in_threads) -> None:
        self.scratch, self._spread = scratch, spread
        self._runs: dict[Spill, list[_Run]] = defaultdict(list)

    def add(self, files: Iterable[SortedFile]) -> None:
        for file in files:
            self._runs[file.spill].append(_Run([file]))

    def buckets(self, spill: Spill, multiple_of: int = 1) -> list[Bucket]:
        """Every row is one bucket's own. Each bucket starts at a position that is a multiple of this."""
        runs = self.merged(spill)
        # Opening a file costs as much as sorting thousands of its rows, so more runs get larger buckets.
        rows = BUCKET_ROWS * min(len(runs) // _RUNS_TO_GROW + 1, 3 if spill.is_wide else 8)
        return _buckets(spill.key, runs, math.ceil(rows / multiple_of) * multiple_of)

    def between(self, spill: Spill, low: Any, high: Any) -> Bucket:
        return _between(spill.key, self.merged(spill), low, high)

    def discard(self, *spills: Spill) -> None:
        self._remove([run for spill in spills for run in self._runs.pop(spill, [])])

    def merged(self, spill: Spill) -> list[_Run]:
        while len(runs := self._runs[spill]) > MOST_RUNS:
            size = min(MOST_RUNS, math.isqrt(len(runs)) + 1)
            groups = [_buckets(spill.key, runs[at : at + size], BUCKET_ROWS) for at in range(0, len(runs), size)]
            buckets = (bucket for group in groups for bucket in group)
            files = iter(list(self._spread(partial(_rewritten, spill, self.scratch), buckets)))
            self._runs[spill] = [_Run([next(files) for _ in group]) for group in groups]
            self._remove(runs)
        return runs

    def _remove(self, runs: list[_Run]) -> None:
        paths = [file.path for run in runs for file in run.files]
        list(self._spread(_unlink, (paths[at : at + _FILES_AT_ONCE] for at in range(0, len(paths), _FILES_AT_ONCE))))


def _rewritten(spill: Spill, scratch: Path, bucket: Bucket) -> SortedFile:
    return spill.write(scratch, bucket.own_rows())[0]


def _unlink(paths: list[Path]) -> None:
    for path in paths:
        path.unlink(missing_ok=True)


def _buckets(key: str, runs: list[_Run], rows: int) -> list[Bucket]:
    """The samples tell how many rows lie below a key, to within a step for each run. The buckets overlap by that."""
    if not (files := [file for run in runs for file in run.files]):
        return []
    keys = np.concatenate([file.sample for file in files])
    sizes = np.concatenate([np.diff(np.arange(0, file.rows, _SAMPLE_STEP), append=file.rows) for file in files])
    order = np.argsort(keys)
    keys, ends = np.append(keys[order], max(file.last for file in files)), np.cumsum(sizes[order])
    starts = np.arange(0, ends[-1], rows)
    # Buckets that would start within the same key are one, or each would read all the rows of that key.
    lows, first = np.unique(keys[ends.searchsorted(starts, "right")], return_index=True)
    edges = np.append(starts[first], ends[-1])
    highs = keys[ends.searchsorted(edges[1:] + _SAMPLE_STEP * len(runs))]
    return [
        replace(_between(key, runs, low, high), positions=range(*span))
        for low, high, span in zip(lows, highs, pairwise(edges.tolist()), strict=True)
    ]


def _between(key: str, runs: list[_Run], low: Any, high: Any) -> Bucket:
    paths, passed = [], 0
    for run in runs:
        first = bisect_left(run.lasts, low)
        paths += [file.path for file in run.files[first : bisect_right(run.firsts, high)]]
        passed += run.starts[first]
    return Bucket(key, paths, low, high, passed)
