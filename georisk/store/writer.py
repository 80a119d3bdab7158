"""From spilled partitions to the files of a result. The workers do each step, and only notes of files come back."""

import io
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from itertools import accumulate
from operator import call
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from georisk.analysis.protocol import Rank
from georisk.analysis.totals import Totals
from georisk.exposure import problems
from georisk.io.arrays import whole
from georisk.io.crs import Bounds
from georisk.io.parquet_footer import MAGIC, around_row_groups, moved_row_groups, read_footer
from georisk.io.spill import Bucket, SortedFile, Sorter, Spill
from georisk.io.spreadsheet import write_csv_to
from georisk.io.stitching import Piece, stitching_jobs, write_pieces
from georisk.runtime.parallel import Spread
from georisk.store import cells, index
from georisk.store.buildings import CHUNK_ROWS, Contents, Stretch, rank_index, write_stretch
from georisk.store.folder import Draft
from georisk.store.ranks import ranks_in, spill_to_rank
from georisk.store.repeats import repeated_ids
from georisk.store.spills import ID_INDEX, IDS, PROBLEMS, ROWS, spilled_problems

_REPEATS = Spill("repeats", "place")
_BUILDINGS, _PROBLEMS, _FOOTER = "buildings.parquet", "problems.csv", "footer"
# Pieces by the name of their file, and the problems among them.
_Written = tuple[dict[str, Piece], Counter[str]]


class Writer:
    """Give `add` the files of each `spilled_partition`, and then call the other methods in their order here."""

    def __init__(self, draft: Draft, contents: Contents, spread: Spread) -> None:
        self.totals, self.problems = Totals(contents.totalling), Counter[str]()
        self._folder, self._scratch, self._contents, self._spread = draft.folder, draft.scratch, contents, spread
        self._sorter = Sorter(draft.scratch, spread)
        self._stretches: list[tuple[int, Piece]] = []
        self._pieces: dict[str, list[Piece]] = defaultdict(list)
        (self._folder / index.FOLDER).mkdir()

    def write_tables(self, tables: dict[str, pa.Table]) -> None:
        """An analysis's own."""
        for name, table in tables.items():
            pq.write_table(table, self._folder / index.FOLDER / f"{name}.parquet")

    def add(self, files: Iterable[SortedFile]) -> None:
        self._sorter.add(files)

    def rank(self) -> None:
        """Ranks and repeated ids are found in their own orders, and spilled again by place to meet their rows."""
        sorter, ranks = self._sorter, self._contents.ranks
        jobs = [partial(_find_repeats, self._scratch, bucket) for bucket in sorter.buckets(IDS)]
        for rank in ranks:
            jobs += [partial(_find_ranks, self._scratch, rank, part) for part in sorter.buckets(spill_to_rank(rank))]
        for files in self._spread(call, jobs):
            sorter.add(files)
        sorter.discard(IDS, *map(spill_to_rank, ranks))

    def write_buildings(self, advance: Callable[[int], None]) -> None:
        sorter, by_place = self._sorter, [_REPEATS, *map(_ranked, self._contents.ranks)]
        buckets = [
            [rows, *(sorter.between(spill, rows.low, rows.high) for spill in by_place)]
            for rows in sorter.buckets(ROWS, CHUNK_ROWS)
        ]
        for stretch in self._spread(partial(_write_stretch, self._contents, self._scratch), buckets):
            self._stretches.append((stretch.rows, stretch.row_groups))
            self._keep(stretch.index)
            sorter.add(stretch.spilled)
            for totals in stretch.totals:
                self.totals.add(totals)
            advance(stretch.rows)
        sorter.discard(ROWS, *by_place)

    def write_indexes(self) -> None:
        """With the problems, and the footer of the buildings."""
        scratch, sorter = self._scratch, self._sorter
        indexes = {index.IDS: (ID_INDEX, index.ID_TYPE)}
        indexes |= {index.rank_file(rank.column): (rank_index(rank), index.RANK_TYPE) for rank in self._contents.ranks}
        self._keep(write_pieces(scratch, dict.fromkeys(indexes, b"") | {_BUILDINGS: MAGIC, _PROBLEMS: _csv([], True)}))
        parts = [part for _, part in self._stretches]
        moves = accumulate((part.size for part in parts), initial=0)
        jobs = [partial(_footer_piece, scratch, part.path, by) for part, by in zip(parts, moves, strict=False)]
        for name, (spill, kind) in indexes.items():
            jobs += [partial(_index_piece, scratch, name, kind, bucket) for bucket in sorter.buckets(spill)]
        jobs += [partial(_problems_piece, scratch, bucket) for bucket in sorter.buckets(PROBLEMS)]
        for pieces, counts in self._spread(call, jobs):
            self._keep(pieces)
            self.problems += counts

        groups, footer = self._pieces.pop(_FOOTER), read_footer(parts[0].path)
        counted = self._rows, math.ceil(self._rows / index.ROWS_A_GROUP), sum(piece.size for piece in groups)
        ends = write_pieces(scratch, dict(zip(("before", "after"), around_row_groups(footer, *counted), strict=True)))
        self._pieces[_BUILDINGS] += [*parts, ends["before"], *groups, ends["after"]]
        copies = (job for name, pieces in self._pieces.items() for job in stitching_jobs(self._folder / name, pieces))
        list(self._spread(call, copies))

    def write_layers(self, bounds: Bounds) -> None:
        (self._folder / "layers").mkdir()
        work = partial(_write_layer, self._folder, self._contents, bounds, self._rows)
        list(self._spread(work, range(len(self._contents.layers))))

    @property
    def _rows(self) -> int:
        return sum(rows for rows, _ in self._stretches)

    def _keep(self, pieces: dict[str, Piece]) -> None:
        for name, piece in pieces.items():
            self._pieces[name].append(piece)


def _ranked(rank: Rank) -> Spill:
    return Spill(f"with-{rank.column}", "place")


def _find_ranks(scratch: Path, rank: Rank, bucket: Bucket) -> list[SortedFile]:
    return _ranked(rank).write(scratch, ranks_in(bucket))


def _find_repeats(scratch: Path, bucket: Bucket) -> list[SortedFile]:
    repeats, found = repeated_ids(*bucket.read("id", "row"))
    return _REPEATS.write(scratch, repeats) + spilled_problems(scratch, found)


def _write_stretch(contents: Contents, scratch: Path, buckets: list[Bucket]) -> Stretch:
    return write_stretch(contents, scratch, *buckets)


def _footer_piece(scratch: Path, path: Path, moved_by: int) -> _Written:
    return write_pieces(scratch, {_FOOTER: moved_row_groups(read_footer(path), moved_by)}), Counter()


def _index_piece(scratch: Path, name: str, kind: np.dtype, bucket: Bucket) -> _Written:
    rows = bucket.own_rows("position")
    records = index.records_of(kind, *(whole(rows[column]).to_numpy() for column in kind.names or ()))
    return write_pieces(scratch, {name: index.as_bytes(records)}), Counter()


def _problems_piece(scratch: Path, bucket: Bucket) -> _Written:
    rows = bucket.own_rows("problem", "detail").drop_columns("order")
    counts = Counter({item["values"]: item["counts"] for item in rows["problem"].value_counts().to_pylist()})
    return write_pieces(scratch, {_PROBLEMS: _csv([rows], False)}), counts


def _csv(tables: list[pa.Table], headed: bool) -> bytes:
    write_csv_to(file := io.BytesIO(), problems.SCHEMA, tables, headed)
    return file.getvalue()


def _write_layer(folder: Path, contents: Contents, bounds: Bounds, rows: int, number: int) -> None:
    # This imports rasterio, which is slow to load.
    from georisk.store.geotiff import frames_around, write_geotiff

    frames, layer = frames_around(bounds, rows), contents.layers[number]
    cell_type = cells.cell_type(len(contents.layers))
    sums = {frame.level: index.mapped(folder / cells.level_file(frame.level), cell_type) for frame in frames}
    write_geotiff(folder / "layers" / f"{layer.name}.tif", layer, number, frames, sums)
