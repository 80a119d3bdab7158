"""From assessed partitions, in any order, to the files of a result."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from threading import Lock

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from georisk.analysis.layers import Layer
from georisk.analysis.protocol import Rank
from georisk.analysis.totals import Totalling, Totals
from georisk.exposure import problems
from georisk.exposure.regions import UNASSIGNED
from georisk.io.arrays import coded, floats, rechunked, text_hashes, whole
from georisk.io.crs import Bounds
from georisk.io.dataset import OURS
from georisk.io.geoparquet import BBOX_FIELDS, geo_metadata
from georisk.io.spill import Spill, array_on_disk
from georisk.io.spreadsheet import write_csv
from georisk.kernel import mercator
from georisk.runtime.parallel import in_threads
from georisk.store import cells, index
from georisk.store.folder import Draft
from georisk.store.overlaps import overlapping_footprints
from georisk.store.ranks import Ranking
from georisk.store.repeats import RepeatedIds, repeated_footprints, told_apart

PLACE = OURS + "place"
# Sums are made over chunks of this size, in order of place, so no rounding depends on the partitions.
CHUNK_ROWS = 16 * index.ROWS_A_GROUP
_SELDOM_REPEATING = ("geometry", "lon", "lat", "floor_area", "value", "occupants", "occupants_indoors")


@dataclass(frozen=True)
class _Chunk:
    table: pa.Table
    cells: dict[int, np.ndarray]
    totals: Totals


class Writer:
    """Call `add` for each partition, from any thread, and then the other methods in their order here."""

    def __init__(self, draft: Draft, layers: list[Layer], totalling: Totalling, ranks: Iterable[Rank]) -> None:
        self.totals = Totals(totalling)
        self._draft, self._layers, self._count, self._lock = draft, layers, 0, Lock()
        self._index = draft.folder / index.FOLDER
        self._index.mkdir()
        self._rows, self._problems, self._ids = (Spill(draft.scratch, key) for key in (PLACE, "order", "hash"))
        self._repeated_ids = RepeatedIds(draft.scratch)
        self._rankings = {rank.column: Ranking(draft.scratch, rank) for rank in ranks}
        self._ranks: dict[str, np.ndarray] = {}
        self._by_rank: dict[str, np.ndarray] = {}
        self._repeats = np.zeros(0, bool)

    def write_tables(self, tables: dict[str, pa.Table]) -> None:
        """An analysis's own."""
        for name, table in tables.items():
            pq.write_table(table, self._index / f"{name}.parquet")

    def add(self, table: pa.Table) -> None:
        places = mercator.place_keys(floats(table["lon"]), floats(table["lat"]))
        self._rows.add(table.append_column(PLACE, pa.array(places)))
        self._repeated_ids.add(table)
        for ranking in self._rankings.values():
            ranking.add(table, places)
        with self._lock:
            self._count += len(table)

    def report(self, found: pa.Table) -> None:
        self._problems.add(found.append_column("order", found["row"].fill_null(mercator.NOWHERE)))

    def rank(self) -> None:
        self._repeats = self._repeated_ids.by_row(self._count, self.report)
        for name, ranking in self._rankings.items():
            self._ranks[name], ranked = ranking.by_row(self._count)
            self._by_rank[name] = array_on_disk(self._draft.scratch, ranked, index.RANK_TYPE)

    def write_buildings(self, written: Callable[[pa.Table], None]) -> None:
        chunks = enumerate(rechunked(self._rows.drain(self._in_order), CHUNK_ROWS))
        with pa.OSFile(str(self._draft.folder / "buildings.parquet"), "wb") as file:
            writer = None
            try:
                for chunk in in_threads(lambda item: self._finished(item[1], item[0] * CHUNK_ROWS), chunks):
                    writer = writer or _parquet_writer(file, chunk.table.schema)
                    writer.write_table(chunk.table, index.ROWS_A_GROUP)
                    for level, records in chunk.cells.items():
                        index.append(cells.level_file(self._index, level), records)
                    index.append(self._index / "boxes.bin", index.boxes_around(index.boxes_of(chunk.table)))
                    self.totals.add(chunk.totals)
                    written(chunk.table)
            finally:
                if writer:
                    writer.close()

    def write_indexes(self) -> None:
        for name, records in self._by_rank.items():
            index.append(self._index / f"{name}.bin", records)
        for records in self._ids.drain(_id_records):
            index.append(self._index / "ids.bin", records)

    def write_layers(self, bounds: Bounds) -> None:
        # This imports rasterio, which is slow to load.
        from georisk.store.geotiff import frames_around, write_geotiff

        frames, cell_type = frames_around(bounds, self._count), cells.cell_type(len(self._layers))
        sums = {frame.level: index.mapped(cells.level_file(self._index, frame.level), cell_type) for frame in frames}
        (folder := self._draft.folder / "layers").mkdir()

        def write(number: int) -> None:
            write_geotiff(folder / f"{self._layers[number].name}.tif", self._layers[number], number, frames, sums)

        # All at once, since three layers on two threads would leave one idle for half of the time.
        with ThreadPoolExecutor(len(self._layers) or 1) as pool:
            list(pool.map(write, range(len(self._layers))))

    def write_problems(self) -> Counter[str]:
        """Gives the number of each kind."""
        counts: Counter[str] = Counter()

        def tables() -> Iterator[pa.Table]:
            order = [(name, "ascending") for name in ("order", "problem", "detail")]
            for bucket in self._problems.drain(lambda bucket: bucket.sort_by(order).drop_columns("order")):
                counts.update({item["values"]: item["counts"] for item in bucket["problem"].value_counts().to_pylist()})
                yield bucket

        write_csv(self._draft.folder / "problems.csv", problems.SCHEMA, tables())
        return counts

    def _in_order(self, bucket: pa.Table) -> pa.Table:
        bucket = bucket.take(pc.sort_indices(bucket, [(name, "ascending") for name in (PLACE, "id", "row")]))
        self.report(repeated_footprints(bucket, whole(bucket[PLACE]).to_numpy()))
        return bucket

    def _finished(self, table: pa.Table, start: int) -> _Chunk:
        table = table.unify_dictionaries()
        places, row = whole(table[PLACE]).to_numpy(), whole(table["row"]).to_numpy() - 1
        positions = start + np.arange(len(table))
        table = table.drop_columns(PLACE).set_column(0, "id", told_apart(table, self._repeats[row]))
        self._ids.add(pa.table({"hash": text_hashes(table["id"]), "position": positions}))

        codes, names = coded(table["region"])
        located = index.records_of(index.RANK_TYPE, text_hashes(pa.array([*names, UNASSIGNED]))[codes], positions)
        for name, by_row in self._ranks.items():
            ranks = by_row[row]
            self._by_rank[name][ranks[ranks > 0] - 1] = located[ranks > 0]
            table = table.add_column(table.column_names.index("row"), name, pa.array(ranks, mask=ranks == 0))
        self.report(overlapping_footprints(table))
        sums = cells.cell_sums(table, places, self._layers)
        return _Chunk(table, sums, Totals.of(self.totals.totalling, table, table["region"]))


def _id_records(bucket: pa.Table) -> np.ndarray:
    hashes, positions = (whole(column).to_numpy() for column in bucket.columns)
    order = np.argsort(hashes)
    return index.records_of(index.ID_TYPE, hashes[order], positions[order])


def _parquet_writer(file: pa.OSFile, schema: pa.Schema) -> pq.ParquetWriter:
    """Dictionaries, statistics and compression are used only where they pay."""
    repetitive = [field.name for field in schema if pa.types.is_dictionary(field.type)]
    bbox = [f"bbox.{name}" for name in BBOX_FIELDS]
    compression = {name: "snappy" for name in schema.names if name not in _SELDOM_REPEATING}
    options = {"use_dictionary": repetitive, "write_statistics": bbox, "compression": compression}
    # Without Arrow's schema, text reads back as text.
    writer = pq.ParquetWriter(file, schema, store_schema=False, **options)
    writer.add_key_value_metadata(geo_metadata(covered=True))
    return writer
