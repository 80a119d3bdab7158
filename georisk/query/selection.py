"""Some of a result's buildings, with their totals, and their sums for a map: by region, by place and by cell."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.analysis.layers import Layer
from georisk.analysis.protocol import Summary
from georisk.analysis.totals import Totals
from georisk.exposure.class_words import kind_of
from georisk.io.arrays import bools, coded, floats, labelled
from georisk.io.values import as_text
from georisk.kernel import mercator
from georisk.query.after_plan import Relief
from georisk.store.cells import LEVELS, merged
from georisk.store.reader import Store

FACETS = ("kind", "storeys", "use")
MOST_CHOICES = 200
# A table of places has at least so many buildings to a row, on average.
_BUILDINGS_A_PLACE = 1.5


@dataclass(frozen=True)
class Filter:
    """An empty text lets all through. `kind` is what a class is built of, in English, or else the class's name."""

    region: str = ""
    kind: str = ""
    storeys: str = ""
    use: str = ""


@dataclass(frozen=True)
class Selection:
    """Sums are the buildings, their value, and then the top and the bottom of each layer.

    `keys` rise, and are of places for a table of places, and else of the finest cells.
    """

    layers: Sequence[Layer]
    summary: Summary
    totals: Totals
    positions: np.ndarray
    keys: np.ndarray
    sums: np.ndarray
    relief: Relief | None

    def values(self, layer: Layer, sums: np.ndarray) -> np.ndarray:
        at = 2 + 2 * [own.name for own in self.layers].index(layer.name)
        return layer.of_sums(sums[..., at], sums[..., at + 1])

    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """The longitudes and latitudes of the keys."""
        return mercator.to_degrees(*((axis + 0.5) / 2**mercator.KEY_LEVEL for axis in mercator.split(self.keys)))

    def cells(self, level: int, depth: int, x: int, y: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The column, row and sums of the cells of a level, in a tile that is `depth` zooms above them."""
        shift, first = 2 * (mercator.KEY_LEVEL - level), int(mercator.interleave(np.array(x), np.array(y))) << 2 * depth
        start, end = self.keys.searchsorted([first << shift, first + 4**depth << shift])
        keys, sums = merged((self.keys[start:end] >> shift) - first, self.sums[start:end])
        return *mercator.split(keys), sums


def is_table_of_places(store: Store) -> bool:
    shapes, buildings = store.manifest.shapes, store.manifest.totals["buildings"] or 0
    return shapes.keys() == {"point"} and buildings > _BUILDINGS_A_PLACE * shapes["point"]


def facets_of(store: Store, table: pa.Table) -> dict[str, pa.Array]:
    """What rows can be filtered by, as text. A mix stands for a range of storeys, and counts at its middle."""
    codes, labels = coded(table["class"])
    kinds = [kind_of(label, store.manifest.models) or label for label in labels]
    use = store.manifest.columns.get("use")
    return {
        "kind": labelled(codes, kinds).cast(pa.string()),
        "storeys": as_text(pa.array(np.floor(floats(table["storeys"]) + 0.5), from_pandas=True)),
        "use": as_text(table[use]) if use else pa.nulls(len(table), pa.string()),
    }


def choices_of(store: Store) -> dict[str, list[str]]:
    """For each facet, its commonest values."""
    counts = {name: Counter[str]() for name in FACETS}
    for table in store.tables(["class", "storeys", *filter(None, [store.manifest.columns.get("use")])]):
        for name, column in facets_of(store, table).items():
            counts[name].update(
                {item["values"]: item["counts"] for item in column.drop_null().value_counts().to_pylist()}
            )
    common = {name: [value for value, _ in count.most_common(MOST_CHOICES) if value] for name, count in counts.items()}
    return common | {"storeys": sorted(common["storeys"], key=float)}


def select(store: Store, layers: Sequence[Layer], wanted: Filter, relief: Relief | None = None) -> Selection:
    store.check_regions(wanted.region or None)
    totals, width = Totals(store.analysis.totalling), 2 + 2 * len(layers)
    positions, keys, sums = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros((0, width))]
    shift = 0 if is_table_of_places(store) else 2 * (mercator.KEY_LEVEL - LEVELS[-1])
    for at, table in _chosen(store, wanted, relief):
        totals.add(Totals.of(totals.totalling, table, table["region"]))
        places, count = mercator.place_keys(floats(table["lon"]), floats(table["lat"])), floats(table["count"])
        terms = [count, floats(table["value"]), *(term for layer in layers for term in layer.terms(table))]
        rows, drawn = np.nan_to_num(np.column_stack(terms)), (places != mercator.NOWHERE) & ~np.isnan(count)
        by_place = merged(places[drawn] >> shift << shift, rows[drawn])
        positions, keys, sums = [*positions, at], [*keys, by_place[0]], [*sums, by_place[1]]
    summary = store.summary(wanted.region or None)
    if relief or wanted != Filter(wanted.region):
        summary = replace(summary, totals=totals.overall(), is_selection=True)
    by_place = merged(np.concatenate(keys), np.concatenate(sums))
    return Selection(layers, summary, totals, np.concatenate(positions), *by_place, relief)


def _chosen(store: Store, wanted: Filter, relief: Relief | None) -> Iterator[tuple[np.ndarray, pa.Table]]:
    """Rows with their positions."""
    use = store.manifest.columns.get("use")
    asked = {name: value for name in FACETS if (value := getattr(wanted, name))}
    for start, table in store.numbered_tables([*store.result_columns, *filter(None, [use])]):
        rows = store.tree.rows_in(table, wanted.region or None)
        if asked:
            facets = facets_of(store, table)
            rows = rows[reduce(np.logical_and, (bools(pc.equal(facets[name], asked[name])) for name in asked))[rows]]
        yield start + rows, relief.applied(table.take(rows), start + rows) if relief else table.take(rows)
