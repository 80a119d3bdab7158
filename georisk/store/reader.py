"""An open result folder. Its files are opened at once, so it stays whole when a new run replaces it."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from threading import Lock

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from georisk.analysis.layers import Layer
from georisk.analysis.protocol import Figures, Rank, Summary
from georisk.analysis.registry import ANALYSES
from georisk.io.arrays import groups_of, text_hashes
from georisk.io.crs import Bounds
from georisk.io.dataset import OURS
from georisk.io.errors import InputError, listing
from georisk.runtime.language import tr
from georisk.store import cells, index
from georisk.store.columns import SHAPE_COLUMNS
from georisk.store.manifest import MANIFEST, read_manifest
from georisk.store.region_tree import RegionTree
from georisk.store.regions import REGIONS_FILE, UPPER_REGIONS_FILE

STOCK_FILE = "stock.parquet"


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        with (folder / MANIFEST).open(encoding="utf-8") as file:
            self._stamp = _stamp(os.fstat(file.fileno()))
            self.manifest = read_manifest(file.read(), folder)
        self.analysis = ANALYSES[self.manifest.analysis]
        self.layers = {layer.name: layer for layer in self.manifest.layers}
        self.regions = pq.ParquetFile(folder / REGIONS_FILE).read()
        is_nested = UPPER_REGIONS_FILE in self.manifest.files
        self.tree = RegionTree(self.regions, pq.ParquetFile(folder / UPPER_REGIONS_FILE).read() if is_nested else None)
        self._buildings, self._lock = pq.ParquetFile(folder / "buildings.parquet"), Lock()
        self.schema: pa.Schema = self._buildings.schema_arrow.remove_metadata()
        self.rows: int = self._buildings.metadata.num_rows
        cell_type = cells.cell_type(len(self.layers))
        self.cells = {level: index.mapped(folder / cells.level_file(level), cell_type) for level in cells.LEVELS}
        self._boxes = np.asfortranarray(index.mapped(folder / index.BOXES, index.BOX_TYPE))
        self._ids = index.mapped(folder / index.IDS, index.ID_TYPE)
        self._ranked = {
            name: index.mapped(folder / index.rank_file(name), index.RANK_TYPE) for name in self.manifest.ranks
        }
        own = (name for name in map(Path, self.manifest.files) if name.match(f"{index.FOLDER}/*.parquet"))
        self.own_tables = {name.stem: pq.ParquetFile(folder / index.FOLDER / name.name).read() for name in own}
        if len(self._ids) != self.rows:
            raise ValueError("its index does not match its buildings")

    @property
    def is_current(self) -> bool:
        """False once another result stands in the folder."""
        try:
            return _stamp((self.folder / MANIFEST).stat()) == self._stamp
        except OSError:
            return True

    @property
    def is_closed(self) -> bool:
        return self._buildings.closed

    def close(self) -> None:
        with self._lock:
            self._buildings.close()
        # A mapped file closes when the last array on it goes.
        self.cells, self._ranked, self._ids, self._boxes = {}, {}, self._ids[:0].copy(), self._boxes.copy()

    def layer(self, name: str) -> Layer:
        if name not in self.layers:
            raise InputError(f"There is no layer '{name}'. There are: {listing(self.layers)}.")
        return self.layers[name]

    def rank(self, name: str) -> Rank:
        """The one of this name, or else the first that the analysis has."""
        return next((rank for rank in self.analysis.ranks if rank.name == name), self.analysis.ranks[0])

    def check_regions(self, *names: str | None) -> None:
        if unknown := [name for name in names if name is not None and name not in self.tree.row_of]:
            raise InputError(f"There is no region '{unknown[0]}'. There are: {listing(self.tree.names)}.")

    def summary(self, region: str | None = None) -> Summary:
        self.check_regions(region)
        manifest = self.manifest
        totals = self.tree.totals[region] if region else manifest.totals
        return Summary(totals, manifest.currency, manifest.horizon_years, manifest.event, region, self.own_tables)

    def headlines(self, region: str | None = None) -> Figures:
        return self.headlines_of(self.summary(region))

    def headlines_of(self, summary: Summary) -> Figures:
        if not summary.totals["rows_ok"]:
            return [(tr("Buildings assessed"), summary.assessed)]
        return self.analysis.headlines(summary)

    def check_is_not_own(self, path: Path) -> None:
        if path.resolve() in {(self.folder / name).resolve() for name in (MANIFEST, *self.manifest.files)}:
            raise InputError(f"{path}: this is one of the result's own files. Choose another name.")
        # A manifest has no paths, so an input is known by its name and size.
        inputs = {(item.file, item.bytes) for item in self.manifest.inputs}
        if path.is_file() and (path.name, path.stat().st_size) in inputs:
            raise InputError(f"{path}: this is an input of the result, and would be lost. Choose another name.")

    @property
    def columns(self) -> list[str]:
        """Those that users see, without the shape."""
        return [name for name in self.schema.names if name not in SHAPE_COLUMNS and not name.startswith(OURS)]

    @property
    def result_columns(self) -> list[str]:
        """Those without the user's own."""
        return [name for name in self.columns if name in self.schema.names[: self.schema.names.index("geometry")]]

    def group(self, number: int, columns: Sequence[str]) -> pa.Table:
        with self._lock:
            table = self._buildings.read_row_group(number, list(columns), use_threads=False)
        return table.select(list(columns)).replace_schema_metadata()

    def tables(self, columns: Sequence[str], groups_at_once: int = 16) -> Iterator[pa.Table]:
        count = self._buildings.num_row_groups
        for start in range(0, count, groups_at_once):
            numbers = range(start, min(start + groups_at_once, count))
            yield pa.concat_tables(self.group(number, columns) for number in numbers).combine_chunks()

    def numbered_tables(self, columns: Sequence[str]) -> Iterator[tuple[int, pa.Table]]:
        """Each with the position of its first row."""
        start = 0
        for table in self.tables(columns):
            yield start, table
            start += len(table)

    def take(self, positions: np.ndarray, columns: Sequence[str]) -> pa.Table:
        """The rows at these positions, in the order asked."""
        tables, asked = [self.schema.empty_table().select(list(columns))], [np.zeros(0, int)]
        for number, at in groups_of(positions // index.ROWS_A_GROUP):
            tables.append(self.group(number, columns).take(positions[at] % index.ROWS_A_GROUP))
            asked.append(at)
        return pa.concat_tables(tables).take(np.argsort(np.concatenate(asked)))

    def position_of(self, building_id: str) -> int | None:
        wanted = text_hashes(pa.array([building_id]))
        hashes = self._ids["hash"]
        positions = self._ids["position"][hashes.searchsorted(wanted)[0] : hashes.searchsorted(wanted, "right")[0]]
        ids = self.take(positions, ["id"])["id"].to_pylist()
        return int(positions[ids.index(building_id)]) if building_id in ids else None

    def in_rank_order(self, rank: str, region: str | None = None) -> np.ndarray:
        """The positions of the rows that have this rank."""
        records = self._ranked[rank]
        if region is None:
            return records["position"]
        return records["position"][np.isin(records["region_hash"], text_hashes(pa.array(self.tree.members(region))))]

    def groups_near(self, bounds: Bounds) -> list[int]:
        near = np.flatnonzero(overlapping(self._boxes, bounds))
        return np.unique(near // (index.ROWS_A_GROUP // index.ROWS_A_BOX)).tolist()


def overlapping(boxes: np.ndarray, bounds: Bounds) -> np.ndarray:
    west, south, east, north = bounds
    return (boxes[:, 0] <= east) & (boxes[:, 1] <= north) & (boxes[:, 2] >= west) & (boxes[:, 3] >= south)


def open_store(path: str | Path) -> Store:
    folder = Path(path).absolute()
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{path}: this is not a result, as it has no {MANIFEST}. Give the --out of a run.")
    fault: object = "it keeps changing"
    # A new run may take the folder's place while its files are being opened.
    for _ in range(3):
        try:
            if (store := Store(folder)).is_current:
                return store
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, pa.ArrowException) as error:
            fault = str(error).split("\n")[0]
    raise InputError(f"{path}: the result is damaged ({fault}). Copy it again, or repeat the run.")


def _stamp(status: os.stat_result) -> tuple[int, int]:
    return status.st_ino, status.st_mtime_ns
