"""Sorting more rows than memory holds."""

import itertools
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from georisk.io.arrays import whole
from georisk.runtime.parallel import in_threads

R = TypeVar("R")

BUCKET_ROWS = 200_000
_SAMPLE_STEP = 128
_RUNS_AT_ONCE = 16


class Spill:
    """Takes tables in any order, from any thread, and gives their rows back by rising ranges of one key."""

    def __init__(self, scratch: Path, key: str) -> None:
        self._folder = Path(tempfile.mkdtemp(dir=scratch))
        self._key = key
        self._numbers = itertools.count()
        self._samples: dict[Path, np.ndarray] = {}

    def add(self, table: pa.Table) -> None:
        if not len(table):
            return
        keys = whole(table[self._key]).to_numpy()
        order = np.argsort(keys)
        path = self._folder / f"{next(self._numbers)}.arrow"
        with pa.OSFile(str(path), "wb") as file, pa.ipc.new_file(file, table.schema) as writer:
            writer.write_table(table.take(order).combine_chunks())
        self._samples[path] = keys[np.append(order[::_SAMPLE_STEP], order[-1])]

    def drain(self, work: Callable[[pa.Table], R]) -> Iterator[R]:
        """Apply `work` to each bucket in turn. A bucket is unsorted, and holds all the rows of its keys."""
        if self._samples:
            sample = np.sort(np.concatenate(list(self._samples.values())))
            edges = np.unique(sample[:: max(BUCKET_ROWS // _SAMPLE_STEP, 1)])
            yield from in_threads(lambda span: work(self._rows(*span)), itertools.pairwise([*edges, None]))
        shutil.rmtree(self._folder, ignore_errors=True)

    def _rows(self, low: Any, high: Any) -> pa.Table:
        paths = [
            path for path, sample in self._samples.items() if sample[-1] >= low and (high is None or sample[0] < high)
        ]
        # Copying a few runs' rows at a time lets go of their files, which would all count as memory in use.
        some = (paths[start : start + _RUNS_AT_ONCE] for start in range(0, len(paths), _RUNS_AT_ONCE))
        copies = [pa.concat_tables(self._of_run(path, low, high) for path in batch).combine_chunks() for batch in some]
        return pa.concat_tables(copies).combine_chunks()

    def _of_run(self, path: Path, low: Any, high: Any) -> pa.Table:
        with pa.memory_map(str(path)) as file:
            run = pa.ipc.open_file(file).read_all()
        keys = whole(run[self._key]).to_numpy()
        return run[keys.searchsorted(low) : None if high is None else keys.searchsorted(high)]


def array_on_disk(scratch: Path, rows: int, dtype: type | np.dtype) -> np.ndarray:
    """Zeros that the system can page out. They are written in full, so that a full disk is an error here."""
    with tempfile.TemporaryFile(dir=scratch) as file:
        size = max(rows, 1) * np.dtype(dtype).itemsize
        for start in range(0, size, 1 << 24):
            file.write(bytes(min(1 << 24, size - start)))
        file.flush()
        return np.asarray(np.memmap(file, dtype, "r+"))[:rows]
