"""The map's layers. Each is one sum over another, so it can be worked out afresh for any area."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from georisk.io.arrays import floats

NO_RESULT_COLOUR = "#a3a3a3"
# From ColorBrewer (Brewer, Harrower and Penn State): each darkens steadily, so it reads without hue.
REDS = ("#fee391", "#fec44f", "#fe9929", "#ec7014", "#cc4c02", "#993404", "#5c1a03")
PURPLES = ("#fcc5c0", "#fa9fb5", "#f768a1", "#dd3497", "#ae017e", "#7a0177", "#49006a")
GREENS = ("#d9f0a3", "#addd8e", "#78c679", "#41ab5d", "#238443", "#006837", "#004529")
BLUES = ("#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#253494", "#081d58")


@dataclass(frozen=True)
class Layer:
    """Σ `column` / Σ `per`. A column that is `averaged` is weighted by `per` first.

    `total` names the same figure among a region's totals.
    """

    name: str
    title: str
    unit: str
    column: str
    per: str
    averaged: bool
    total: str
    breaks: tuple[float, ...]
    colours: tuple[str, ...]
    no_result: str = "No result"
    in_percent: bool = False

    def terms(self, table: pa.Table) -> tuple[np.ndarray, np.ndarray]:
        """What each row adds above and below the line: nothing, if it has no result."""
        top, bottom = floats(table[self.column]), floats(table[self.per])
        known = ~np.isnan(top + bottom)
        return np.where(known, top * bottom if self.averaged else top, 0), np.where(known, bottom, 0)

    def values(self, table: pa.Table) -> np.ndarray:
        return floats(table[self.column]) if self.averaged else ratio(*self.terms(table))

    def classes(self, values: np.ndarray) -> np.ndarray:
        """An index into `palette`. A value on a break takes the class above it."""
        return np.where(np.isnan(values), len(self.colours), np.searchsorted(self.breaks, values, "right"))

    @property
    def palette(self) -> list[str]:
        return [*self.colours, NO_RESULT_COLOUR]

    def legend(self) -> list[dict[str, Any]]:
        def shown(value: float) -> str:
            return f"{value * 100:g}%" if self.in_percent else f"{value:,g}"

        labels = [f"{shown(low)} – {shown(high)}" for low, high in pairwise(self.breaks)]
        labels = [
            f"under {shown(self.breaks[0])}",
            *labels,
            f"{shown(self.breaks[-1])} or more",
            self.no_result,
        ]
        spans = [*pairwise([0, *self.breaks, None]), (None, None)]
        return [
            {"colour": colour, "label": label, "from": low, "to": high}
            for colour, label, (low, high) in zip(self.palette, labels, spans, strict=True)
        ]


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom > 0, bottom, np.nan)
