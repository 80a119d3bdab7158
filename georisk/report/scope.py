"""One pass over a result, for what a report says of the whole area or of one region."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from georisk.analysis.totals import Totals
from georisk.engine.study import Study
from georisk.io.arrays import coded, floats, labelled, whole
from georisk.io.crs import Bounds, bounds_of, union
from georisk.io.errors import InputError
from georisk.io.shapes import parsed
from georisk.io.values import as_text
from georisk.kernel import mercator
from georisk.query.candidates import rows_in_region
from georisk.store.reader import Store

# Fewer rows get larger cells, so that scattered places stay visible.
CELLS_A_SIDE = (45, 170)
# Footprints are drawn where they would be large enough to see.
WIDEST_FOOTPRINT_MAP_M = 9000
MOST_FOOTPRINTS = 60_000


@dataclass
class Scope:
    """`frame` is left, top, right and bottom in the Mercator world. `sums` is (terms, rows, columns) over it."""

    totals: dict[str, Any]
    frame: np.ndarray
    metres: float
    by: dict[str, Totals]
    sums: np.ndarray
    footprints: pa.Table | None = None
    assumed: Counter[str] = field(default_factory=Counter)


def scope_of(store: Store, study: Study, region: str | None) -> Scope:
    totals = dict(store.summary(region).totals)
    if not totals["rows_ok"]:
        raise InputError(f"No building in {region} has results, so there is nothing to report. Choose another region.")
    frame, metres = frame_of(_bounds(store, region))
    side = np.clip(np.sqrt(totals["rows"]), *CELLS_A_SIDE)
    shape = np.maximum(np.round((frame[2:] - frame[:2]) / (frame[2:] - frame[:2]).max() * side), 1).astype(int)
    scope = Scope(
        totals,
        frame,
        metres,
        {key: Totals(store.analysis.totalling) for key in ("class", "storeys")},
        np.zeros((1 + 2 * len(store.layers), *shape[::-1])),
    )
    small = (frame[2] - frame[0]) * metres < WIDEST_FOOTPRINT_MAP_M and totals["rows"] < MOST_FOOTPRINTS
    drawn = bool(small) and "polygon" in store.manifest.shapes
    columns = [name for name in store.columns if name in store.schema.names[: store.schema.names.index("geometry")]]
    kept = []
    for table in store.tables([*columns, *["geometry"] * drawn]):
        table = table.take(rows_in_region(table, region))
        table = table.filter(table["count"].is_valid())
        _add(scope, store, study, table)
        kept += [table] * drawn
    scope.footprints = pa.concat_tables(kept) if drawn else None
    return scope


def _add(scope: Scope, store: Store, study: Study, table: pa.Table) -> None:
    ok = table.filter(pc.equal(table["status"], "ok"))
    # A mix stands for a range of storeys, and is shown at its middle.
    storeys = as_text(pa.array(np.floor(floats(ok["storeys"]) + 0.5), from_pandas=True))
    codes, labels = coded(ok["class"])
    classes = labelled(codes, list(map(study.inventory.classifier.in_words, labels))).cast(pa.string())
    for key, groups in (("class", classes), ("storeys", storeys)):
        scope.by[key].add(Totals.of(scope.by[key].totalling, ok, groups))
    for item in whole(ok["assumed"]).value_counts().to_pylist():
        scope.assumed.update(dict.fromkeys(filter(None, item["values"].split(",")), item["counts"]))

    x, y = mercator.to_world(floats(table["lon"]), floats(table["lat"]))
    terms = [np.ones(len(table)), *(term for layer in store.layers.values() for term in layer.terms(table))]
    _, high, wide = scope.sums.shape
    column, row = (
        np.floor((axis - scope.frame[at]) / (scope.frame[at + 2] - scope.frame[at]) * size)
        for at, axis, size in ((0, x, wide), (1, y, high))
    )
    inside = (column >= 0) & (column < wide) & (row >= 0) & (row < high)
    cell = (row * wide + column)[inside].astype(int)
    scope.sums += np.array([np.bincount(cell, term[inside], high * wide).reshape(high, wide) for term in terms])


def _bounds(store: Store, region: str | None) -> Bounds:
    bounds = None if region else store.manifest.assessed_bounds
    for table in store.tables(["region", "lon", "lat"]) if region else ():
        table = table.take(rows_in_region(table, region))
        bounds = union(bounds, bounds_of(floats(table["lon"]), floats(table["lat"])))
    assert bounds
    return bounds


def frame_of(bounds: Bounds) -> tuple[np.ndarray, float]:
    """A frame with a margin, between square and half as high as wide; and the metres in a unit of the world there."""
    corners = np.column_stack(mercator.to_world(np.array(bounds[::2]), np.array(bounds[:0:-2])))
    metres = float(mercator.WORLD_M * np.cos(np.radians((bounds[1] + bounds[3]) / 2)))
    wide, high = np.maximum(np.diff(corners, axis=0)[0] * 1.08, 150 / metres)
    half = np.array([max(wide, high), max(high, wide / 2)]) / 2
    return np.append(corners.mean(axis=0) - half, corners.mean(axis=0) + half), metres


def in_world(wkb: pa.ChunkedArray) -> np.ndarray:
    return shapely.transform(parsed(wkb), lambda points: np.column_stack(mercator.to_world(*points.T)))
