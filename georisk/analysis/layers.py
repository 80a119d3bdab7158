"""The map's layers. Each is one sum over another, so it can be worked out afresh for any area."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from georisk.io.arrays import floats
from georisk.io.wording import in_millions, percent
from georisk.runtime.language import english, tr, translated

NO_RESULT_COLOUR = "#a3a3a3"
# From ColorBrewer (Brewer, Harrower and Penn State): each darkens steadily, so it reads without hue.
REDS = ("#fee391", "#fec44f", "#fe9929", "#ec7014", "#cc4c02", "#993404", "#5c1a03")
PURPLES = ("#fcc5c0", "#fa9fb5", "#f768a1", "#dd3497", "#ae017e", "#7a0177", "#49006a")
GREENS = ("#d9f0a3", "#addd8e", "#78c679", "#41ab5d", "#238443", "#006837", "#004529")
BLUES = ("#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#253494", "#081d58")


@dataclass(frozen=True)
class Layer:
    """Σ `column` / Σ `per`. A column that is `averaged` is weighted by `per` first.

    Without a `per`, it is the sum alone. `total` names the same figure among a region's totals. People are shown the
    figure `times` a factor, as deaths are for 100,000 people.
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
    no_result: str = english("No result")
    in_percent: bool = False
    times: float = 1

    def terms(self, table: pa.Table) -> tuple[np.ndarray, np.ndarray]:
        """What each row adds above and below the line: nothing, if it has no result."""
        top, bottom = floats(table[self.column]), floats(table[self.per]) if self.per else np.ones(len(table))
        known = ~np.isnan(top + bottom)
        return np.where(known, top * bottom if self.averaged else top, 0), np.where(known, bottom, 0)

    def values(self, table: pa.Table) -> np.ndarray:
        return floats(table[self.column]) if self.averaged else ratio(*self.terms(table))

    def of_sums(self, top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
        return ratio(top, bottom if self.per else np.sign(bottom))

    def of_totals(self, totals: Mapping[str, Any]) -> float | None:
        if self.total:
            return totals[self.total]
        top, bottom = totals[self.column], totals[self.per] if self.per else 1
        return top / bottom if top is not None and bottom else None

    def fitted_to(self, values: np.ndarray) -> "Layer":
        """A sum grows with its area, so its scale ends below the largest that is shown. A ratio keeps its own."""
        if self.per or not (most := np.nanmax(values, initial=0)):
            return self
        powers = 10 ** (np.floor(np.log10(most)) - np.arange(6, -1, -1))
        ladders = (np.outer(powers, steps).ravel() for steps in ([1, 2, 5], [1, 3], [1]))
        scales = [ladder[ladder < most][-len(self.breaks) :].tolist() for ladder in ladders]
        # The finest that still tells the smaller half apart.
        return replace(self, breaks=tuple(next((own for own in scales if own[1] <= np.nanmedian(values)), scales[-1])))

    def shown(self, value: float | None) -> str:
        return percent(value) if self.in_percent else in_millions(value and value * self.times, 2)

    def classes(self, values: np.ndarray) -> np.ndarray:
        """An index into `palette`. A value on a break takes the class above it."""
        return np.where(np.isnan(values), len(self.colours), np.searchsorted(self.breaks, values, "right"))

    @property
    def palette(self) -> list[str]:
        return [*self.colours, NO_RESULT_COLOUR]

    def legend(self) -> list[dict[str, Any]]:
        labels = [
            tr("under {figure}", figure=self.shown(self.breaks[0])),
            *(f"{self.shown(low)} – {self.shown(high)}" for low, high in pairwise(self.breaks)),
            tr("{figure} or more", figure=self.shown(self.breaks[-1])),
            translated(self.no_result),
        ]
        spans = [*pairwise([0, *self.breaks, None]), (None, None)]
        return [
            {"colour": colour, "label": label, "from": low, "to": high}
            for colour, label, (low, high) in zip(self.palette, labels, spans, strict=True)
        ]


def loss_views(loss: Layer, units: tuple[str, str, str], usual_share: float, per_euro: float) -> list[Layer]:
    """The same loss as a total, for each person and as a share of the value. `usual_share` is in the scales' middle."""
    scale, steps = 10.0 ** round(np.log10(per_euro)), np.array([0.1, 0.25, 0.5, 1, 2.5, 5])
    views = {
        "total": ("", scale * usual_share * 10.0 ** np.arange(5, 11)),
        "per-person": ("occupants", steps * usual_share * scale * 20_000),
        "share": ("value", steps * usual_share),
    }
    return [
        replace(
            loss, name=f"{loss.name}-{name}", unit=unit, per=per, total="", in_percent=per == "value",
            breaks=tuple(float(f"{edge:.3g}") for edge in breaks),
        )
        for (name, (per, breaks)), unit in zip(views.items(), units, strict=True)
        if per != loss.per
    ]  # fmt: skip


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom > 0, bottom, np.nan)
