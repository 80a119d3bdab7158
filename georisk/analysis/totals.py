"""Totals over groups of buildings. A sum of nothing but missing values is missing, not zero."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from georisk.exposure.assets import STATUSES
from georisk.exposure.regions import UNASSIGNED
from georisk.io.arrays import coded, floats

Row = dict[str, Any]


@dataclass(frozen=True)
class Totalling:
    """What is added up for each row, and the ratios of those sums. Names starting with _ are not shown."""

    terms: Callable[[pa.Table], dict[str, np.ndarray]]
    ratios: dict[str, tuple[str, str]]
    # Totals that are another times a factor.
    multiples: dict[str, tuple[str, float]] = field(default_factory=dict)


def exposure_terms(table: pa.Table) -> dict[str, np.ndarray]:
    codes, names = coded(table["status"])
    has = {status: codes == (names.index(status) if status in names else -1) for status in STATUSES}
    count, value = floats(table["count"]), floats(table["value"])
    return {
        "rows": np.ones(len(table)),
        **{f"rows_{status}": mask.astype(float) for status, mask in has.items()},
        "buildings": np.nan_to_num(count),
        "buildings_assessed": np.where(has["ok"], count, 0),
        **{name: np.where(has["ok"], floats(table[name]), np.nan) for name in ("floor_area", "value", "occupants")},
        "value_left_out": np.where(has["ok"], np.nan, value),
    }


@dataclass
class Totals:
    """For each group, the sum of each term and how many rows had it, as (terms, 2)."""

    totalling: Totalling
    names: list[str] = field(default_factory=list)
    sums: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, totalling: Totalling, table: pa.Table, groups: pa.Array | pa.ChunkedArray) -> "Totals":
        codes, labels = coded(groups)
        terms = totalling.terms(table)
        codes, size = codes.astype(np.intp) + 1, len(labels) + 1
        rows = np.bincount(codes, minlength=size)

        def summed(term: np.ndarray) -> list[np.ndarray]:
            if not (missing := np.isnan(term)).any():
                return [np.bincount(codes, term, size), rows]
            return [
                np.bincount(codes, np.where(missing, 0, term), size),
                rows - np.bincount(codes[missing], None, size),
            ]

        sums = np.array([summed(term) for term in terms.values()], float)
        found = {label: sums[:, :, at] for at, label in enumerate([UNASSIGNED, *labels]) if sums[0, 0, at]}
        return cls(totalling, list(terms), found)

    def add(self, other: "Totals") -> None:
        self.names = other.names
        for group, sums in other.sums.items():
            self.sums[group] = self.sums.get(group, 0) + sums

    def row(self, groups: Iterable[str]) -> Row:
        """The totals of these groups together."""
        sums = sum(
            (self.sums[group] for group in sorted(groups) if group in self.sums),
            np.zeros((len(self.names), 2)),
        )
        row: Row = {}
        for name, (total, known) in zip(self.names, sums.tolist(), strict=True):
            counts = name.startswith(("rows", "buildings"))
            row[name] = int(total) if name.startswith("rows") else total if known or counts else None
        for name, (top, bottom) in self.totalling.ratios.items():
            row[name] = row[top] / row[bottom] if row[top] is not None and row[bottom] else None
        for name, (base, factor) in self.totalling.multiples.items():
            row[name] = None if row[base] is None else row[base] * factor
        return {name: value for name, value in row.items() if not name.startswith("_")}

    def overall(self) -> Row:
        return self.row(self.sums)
