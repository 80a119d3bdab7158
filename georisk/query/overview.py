"""A result by region, as a map and a table show it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from georisk.analysis.layers import Layer
from georisk.analysis.protocol import Summary
from georisk.exposure.regions import UNASSIGNED
from georisk.io.wording import percent
from georisk.query.selection import Selection
from georisk.runtime.language import tr
from georisk.store.reader import Store

# An area this many degrees across is first shown by its regions.
COUNTRY_DEGREES = 1.0


@dataclass(frozen=True)
class Overview:
    """The regions that hold buildings, the most at stake first. `layer` has the scale that suits them."""

    layer: Layer
    names: list[str]
    totals: list[Mapping[str, Any]]
    values: np.ndarray

    @property
    def colours(self) -> list[str]:
        return [self.layer.palette[at] for at in self.layer.classes(self.values)]


def overview_of(store: Store, layer: Layer, names: list[str], selection: Selection | None = None) -> Overview:
    tree, stake = store.tree, store.analysis.stake[0]
    totals = {name: selection.totals.row(tree.members(name)) if selection else tree.totals[name] for name in names}
    used = sorted((name for name in names if totals[name]["rows"]), key=lambda name: -(totals[name][stake] or 0))
    values = np.array([layer.of_totals(totals[name]) for name in used], float)
    return Overview(layer.fitted_to(values), used, [totals[name] for name in used], values)


def outlined_parts(store: Store, region: str | None) -> list[str]:
    """Those that hold buildings."""
    tree = store.tree
    return [name for name in tree.parts(region) if tree.totals[name]["rows"] and tree.shapes[tree.row_of[name]]]


def covers_a_country(store: Store) -> bool:
    west, south, east, north = store.manifest.assessed_bounds
    return max(east - west, north - south) > COUNTRY_DEGREES and len(outlined_parts(store, None)) > 1


def outline_bounds(store: Store, names: list[str]) -> list[float] | None:
    shapes = store.tree.shapes[[store.tree.row_of[name] for name in names]]
    return shapely.total_bounds(shapes).tolist() if shapely.is_geometry(shapes).any() else None


def region_in_words(name: str | None) -> str:
    return tr("In no region") if name in (None, UNASSIGNED) else str(name)


def finding_of(store: Store, summary: Summary) -> str:
    """The analysis's own sentence, and where most is at stake."""
    if not summary.totals["rows_ok"]:
        return ""
    sentences, stake = [store.analysis.finding(summary)], store.analysis.stake[0]
    parts = overview_of(store, next(iter(store.layers.values())), store.tree.parts(summary.region))
    if (
        sentences[0]
        and len({*parts.names} - {UNASSIGNED}) > 1
        and parts.names[0] != UNASSIGNED
        and summary.totals[stake]
    ):
        share = percent(parts.totals[0][stake] / summary.totals[stake])
        sentences.append(
            tr("The largest part of the loss, {share}, is in {region}.", share=share, region=parts.names[0])
        )
    return " ".join(sentences)
