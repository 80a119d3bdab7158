"""What a report says of the whole area or of one region, gathered from the result's rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.analysis.totals import Totals
from georisk.exposure.class_words import group_of
from georisk.io.arrays import coded, labelled, whole
from georisk.io.crs import bounds_of
from georisk.io.errors import InputError
from georisk.kernel import mercator
from georisk.query.names import name_columns, names_of
from georisk.query.overview import outline_bounds, outlined_parts
from georisk.query.selection import Filter, Selection, facets_of, is_table_of_places, select
from georisk.store.reader import Store

# Fewer rows get larger cells, so that scattered places stay visible.
CELLS_A_SIDE = (45, 170)
# Footprints are drawn where they would be large enough to see.
WIDEST_FOOTPRINT_MAP_M = 9000
MOST_FOOTPRINTS, MOST_CIRCLES = 60_000, 20_000


@dataclass
class Scope:
    """`frame` is left, top, right and bottom in the Mercator world. `parts` are its regions with outlines."""

    region: str | None
    totals: dict[str, Any]
    selection: Selection
    frame: np.ndarray
    parts: list[str]
    is_by_place: bool
    by: dict[str, Totals]
    footprints: pa.Table | None = None
    assumed: Counter[str] = field(default_factory=Counter)
    # The value at each name, longitude and latitude, in a table of places.
    named_places: Counter[tuple[str, float, float]] = field(default_factory=Counter)

    @property
    def is_by_region(self) -> bool:
        return len(self.parts) > 1

    @property
    def is_upright(self) -> bool:
        wide, high = self.frame[2:] - self.frame[:2]
        return bool(high > 0.85 * wide)

    def cells(self) -> np.ndarray:
        """The selection's sums on a grid over the frame, as (rows, columns, sums)."""
        size = self.frame[2:] - self.frame[:2]
        shape = np.maximum(
            np.round(size / size.max() * np.clip(np.sqrt(self.totals["rows"]), *CELLS_A_SIDE)), 1
        ).astype(int)
        column, row = np.floor(
            (np.transpose(mercator.to_world(*self.selection.places())) - self.frame[:2]) / size * shape
        ).T
        inside = (column >= 0) & (column < shape[0]) & (row >= 0) & (row < shape[1])
        cell = (row * shape[0] + column)[inside].astype(int)
        sums = [np.bincount(cell, term, shape.prod()) for term in self.selection.sums[inside].T]
        return np.transpose(sums).reshape(shape[1], shape[0], -1)


def scope_of(store: Store, region: str | None) -> Scope:
    totals = dict(store.summary(region).totals)
    if not totals["rows_ok"]:
        raise InputError(f"No building in {region} has results, so there is nothing to report. Choose another region.")
    selection = select(store, list(store.layers.values()), Filter(region or ""))
    bounds: Sequence[float] | None = bounds_of(*selection.places()) if region else store.manifest.assessed_bounds
    is_by_place = is_table_of_places(store) and len(selection.keys) <= MOST_CIRCLES
    bounds = (outline_bounds(store, [region]) if region and is_by_place else None) or bounds
    by = {key: Totals(store.analysis.totalling) for key in ("class", "storeys")}
    scope = Scope(region, totals, selection, frame_of(bounds), outlined_parts(store, region), is_by_place, by)
    across_m = np.max(scope.frame[2:] - scope.frame[:2]) * _metres(mercator.to_degrees(*scope.frame[:2])[1])
    drawn = (
        bool(across_m < WIDEST_FOOTPRINT_MAP_M)
        and totals["rows"] < MOST_FOOTPRINTS
        and "polygon" in store.manifest.shapes
    )
    kept, theirs = [], {store.manifest.columns.get("use", "id"), *name_columns(store)}
    for table in store.tables([*dict.fromkeys([*store.result_columns, *theirs]), *["geometry"] * drawn]):
        table = table.take(store.tree.rows_in(table, region))
        _add(scope, store, table.filter(pc.equal(table["status"], "ok")))
        kept += [table.filter(table["count"].is_valid())] * drawn
    scope.footprints = pa.concat_tables(kept) if drawn else None
    return scope


def _add(scope: Scope, store: Store, assessed: pa.Table) -> None:
    codes, labels = coded(assessed["class"])
    classes = labelled(codes, [group_of(label, store.manifest.models) for label in labels]).cast(pa.string())
    for key, groups in (("class", classes), ("storeys", facets_of(store, assessed)["storeys"])):
        scope.by[key].add(Totals.of(scope.by[key].totalling, assessed, groups))
    if scope.is_by_place and name_columns(store):
        places = assessed.select(["lon", "lat", "value"]).append_column("name", names_of(store, assessed))
        sums = places.group_by(["name", "lon", "lat"], use_threads=False).aggregate([("value", "sum")]).to_pylist()
        scope.named_places.update({(row["name"], row["lon"], row["lat"]): row["value_sum"] or 0 for row in sums})
    for item in whole(assessed["assumed"]).value_counts().to_pylist():
        scope.assumed.update(dict.fromkeys(filter(None, item["values"].split(",")), item["counts"]))


def frame_of(bounds: Sequence[float] | None) -> np.ndarray:
    """Around them with a margin, and at least 150 m a side."""
    assert bounds
    corners = np.column_stack(mercator.to_world(np.array(bounds[::2]), np.array(bounds[:0:-2])))
    half = np.maximum(np.diff(corners, axis=0)[0] * 1.1, 150 / _metres(np.array(bounds[1]))) / 2
    return np.append(corners.mean(axis=0) - half, corners.mean(axis=0) + half)


def _metres(lat: np.ndarray) -> float:
    """In one unit of the world."""
    return float(mercator.WORLD_M * np.cos(np.radians(lat)))
