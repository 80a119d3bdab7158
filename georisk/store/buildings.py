"""One stretch of buildings.parquet, with its part of the indexes, the cells and the totals."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from georisk.analysis.layers import Layer
from georisk.analysis.protocol import Rank
from georisk.analysis.totals import Totalling, Totals
from georisk.exposure.regions import UNASSIGNED
from georisk.io.arrays import bools, coded, text_hashes, whole
from georisk.io.geoparquet import BBOX_FIELDS, geo_metadata
from georisk.io.parquet_footer import MAGIC, read_footer
from georisk.io.spill import Bucket, SortedFile, Spill
from georisk.io.stitching import Piece, new_path, write_pieces
from georisk.store import cells, index
from georisk.store.overlaps import overlapping_footprints
from georisk.store.repeats import repeated_footprints, told_apart
from georisk.store.spills import ID_INDEX, PLACE, spilled_problems

# Sums are made over chunks of this size, in order of place, so no rounding depends on the partitions.
CHUNK_ROWS = 16 * index.ROWS_A_GROUP
_SELDOM_REPEATING = ("geometry", "lon", "lat", "floor_area", "value", "occupants", "occupants_indoors")


@dataclass(frozen=True)
class Contents:
    """What a result holds beside its rows."""

    layers: list[Layer]
    totalling: Totalling
    ranks: tuple[Rank, ...]


@dataclass(frozen=True)
class Stretch:
    """`row_groups` lies in a Parquet file of its own. `index` has a piece for each file that it adds to."""

    rows: int
    row_groups: Piece
    index: dict[str, Piece]
    spilled: list[SortedFile]
    totals: list[Totals]


def rank_index(rank: Rank) -> Spill:
    return Spill(rank.column, "rank")


def write_stretch(contents: Contents, scratch: Path, rows: Bucket, repeats: Bucket, *ranks: Bucket) -> Stretch:
    """`repeats` and `ranks` cover the same places as `rows`."""
    table, own = rows.read("id", "row")
    found = repeated_footprints(table, whole(table[PLACE]).to_numpy())
    table, places = table[own].drop_columns(PLACE), whole(table[PLACE]).to_numpy()[own]
    problems = [found.filter(pc.is_in(found["row"], whole(table["row"]))) if len(found) else found]
    table = table.set_column(0, "id", told_apart(table, bools(_of_rows(table, repeats).is_valid())))

    positions = np.arange(rows.positions.start, rows.positions.stop)
    spilled = ID_INDEX.write(scratch, pa.table({"hash": text_hashes(table["id"]), "position": positions}))
    codes, names = coded(table["region"])
    located = pa.table({"region_hash": text_hashes(pa.array([*names, UNASSIGNED]))[codes], "position": positions})
    for rank, bucket in zip(contents.ranks, ranks, strict=True):
        numbers = _of_rows(table, bucket)
        table = table.add_column(table.column_names.index("row"), rank.column, numbers)
        spilled += rank_index(rank).write(scratch, located.append_column("rank", numbers).drop_null())

    sums, totals = [], []
    for start in range(0, len(table), CHUNK_ROWS):
        chunk = table.slice(start, CHUNK_ROWS)
        problems.append(overlapping_footprints(chunk))
        sums.append(cells.cell_sums(chunk, places[start : start + CHUNK_ROWS], contents.layers))
        totals.append(Totals.of(contents.totalling, chunk, chunk["region"]))
    records = {cells.level_file(level): np.concatenate([some[level] for some in sums]) for level in cells.LEVELS}
    records[index.BOXES] = index.boxes_around(index.boxes_of(table))
    spilled += spilled_problems(scratch, pa.concat_tables(problems))
    pieces = write_pieces(scratch, {name: index.as_bytes(values) for name, values in records.items()})
    return Stretch(len(table), _row_groups(table, new_path(scratch)), pieces, spilled, totals)


def _of_rows(table: pa.Table, bucket: Bucket) -> pa.Array:
    """Each row's value in the bucket, or null."""
    if (found := bucket.unsorted()) is None:
        return pa.nulls(len(table), pa.int64())
    return whole(found["value"].take(pc.index_in(table["row"], whole(found["row"]))))


def _row_groups(table: pa.Table, path: Path) -> Piece:
    """Dictionaries, statistics and compression are used only where they pay."""
    repetitive = [field.name for field in table.schema if pa.types.is_dictionary(field.type)]
    bbox = [f"bbox.{name}" for name in BBOX_FIELDS]
    compression = {name: "snappy" for name in table.column_names if name not in _SELDOM_REPEATING}
    options = {"use_dictionary": repetitive, "write_statistics": bbox, "compression": compression}
    with (
        pa.output_stream(pa.OSFile(str(path), "wb"), compression=None, buffer_size=1 << 20) as file,
        # Without Arrow's schema, text reads back as text.
        pq.ParquetWriter(file, table.schema, store_schema=False, **options) as writer,
    ):
        writer.add_key_value_metadata(geo_metadata(covered=True))
        writer.write_table(table, index.ROWS_A_GROUP)
    return Piece(path, len(MAGIC), path.stat().st_size - len(read_footer(path)) - 4 - 2 * len(MAGIC))
