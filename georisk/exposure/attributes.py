"""What the file says about each building. Nothing here is assumed, but for storeys from height."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.exposure import spellings
from georisk.exposure.layout import Layout
from georisk.exposure.problems import Problems
from georisk.io.arrays import bools, nullable
from georisk.io.values import SPREADSHEET_ERROR, as_text

LOWEST_STOREY_M = 1.5
CODE_FOR_UNKNOWN = 99
# Height over width. Chimneys and masts pass it, and only a handful of towers.
MOST_SLENDER, SLENDER_FROM_M = 15, 30
# The least and the most that can be meant.
RANGES = {
    "height": (2, 900),
    "floor_area": (1e-9, 1e10),
    "value": (0, 1e16),
    "occupants": (0, 1e9),
    "count": (0, 1e9),
    "vs30": (50, 5000),
    "dwellings": (0, 1e9),
    "dwelling_area": (0, 1e4),
    "building_area": (0, 1e6),
    "occupants_indoors": (0, 1e9),
}
CATEGORIES: dict[str, Mapping[str, Any]] = {
    "material": spellings.MATERIAL_NAMES,
    "floor_material": spellings.FLOOR_NAMES,
    "position": {name: name for name in spellings.POSITIONS},
    "condition": {name: name for name in spellings.CONDITIONS},
    "ground_type": {letter.lower(): code for code, letter in enumerate(spellings.GROUND_TYPES)},
    "irregular": spellings.YES_OR_NO,
    "heritage": spellings.YES_OR_NO,
    "strengthened": spellings.YES_OR_NO,
}


@dataclass(frozen=True)
class Coded:
    """A column of few distinct values. A code of −1 is a blank, and its meaning is the last: None."""

    codes: np.ndarray
    meanings: list[Any]

    def __getitem__(self, row: int) -> Any:
        return self.meanings[self.codes[row]]

    def each(self, value_of: Callable[[Any], Any]) -> np.ndarray:
        return np.array([value_of(meaning) for meaning in self.meanings])[self.codes]


@dataclass(frozen=True)
class Attributes:
    """Unknown numbers are NaN, and unknown storeys and years 0."""

    numbers: dict[str, np.ndarray]
    categories: dict[str, Coded]
    fewest_storeys: np.ndarray
    most_storeys: np.ndarray
    from_height: np.ndarray
    year: np.ndarray
    year_is_period: np.ndarray
    strange_material: Coded
    unknown: Counter[tuple[str, str]]


def read_attributes(
    table: pa.Table, layout: Layout, storey_height_m: float, footprint_m2: np.ndarray, problems: Problems
) -> Attributes:
    reader = _Reader(table, layout, problems, Counter())
    reader.report_errors()
    numbers = {name: reader.amounts(name) for name in RANGES}
    categories = {name: reader.names(name) for name in ("class", "taxonomy", "region")}
    categories |= {name: reader.category(name) for name in CATEGORIES}
    materials = zip(reader.names("material").meanings, categories["material"].meanings, strict=True)
    strange = Coded(categories["material"].codes, [None if meaning else text for text, meaning in materials])
    years = reader.spelled("year", spellings.year_in)
    year, year_is_period = years.each(lambda year: year or (0, False)).T

    fewest, most = reader.spelled("storeys", spellings.storeys_in).each(lambda span: span or (0, 0)).T
    height = numbers["height"]
    too_many = fewest * LOWEST_STOREY_M > height
    reader.report(too_many, "storeys", " storeys do not fit in ", nullable(height.round(1)), " m")
    reader.report(fewest < most, "storeys", " is read as a range", action="kept")
    unbelievable = ~too_many & ((fewest == CODE_FOR_UNKNOWN) | _too_slender(fewest * 3.0, footprint_m2))
    problems.add(
        unbelievable, "unbelievable storeys", "treated as unknown", pa.array(fewest), " storeys cannot be meant"
    )
    fewest, most = np.where(too_many | unbelievable, 0, [fewest, most])
    needle = (fewest == 0) & _too_slender(height, footprint_m2)
    problems.add(
        needle, "unbelievable storeys", "treated as unknown", nullable(height), " m is too tall for its footprint"
    )
    height = np.where(needle, np.nan, height)
    from_height = (fewest == 0) & ~np.isnan(height)
    counted = np.clip(np.nan_to_num(height) / storey_height_m + 0.5, 1, spellings.MOST_STOREYS).astype(int)
    fewest, most = np.where(from_height, counted, fewest), np.where(from_height, counted, most)
    return Attributes(numbers, categories, fewest, most, from_height, year, year_is_period > 0, strange, reader.unknown)


def _too_slender(height_m: np.ndarray, footprint_m2: np.ndarray) -> np.ndarray:
    return (height_m > SLENDER_FROM_M) & (height_m > MOST_SLENDER * np.sqrt(footprint_m2))


@dataclass(frozen=True)
class _Reader:
    table: pa.Table
    layout: Layout
    problems: Problems
    unknown: Counter[tuple[str, str]]

    def report(self, where: np.ndarray, ours: str, *why: str | pa.Array, action: Any = "treated as unknown") -> None:
        if where.any():
            self.problems.add(where, ours, action, "'", as_text(self.layout.cells(self.table, ours)), "'", *why)

    def amounts(self, ours: str) -> np.ndarray:
        values, unreadable = self.layout.numbers(self.table, ours, small=ours == "height")
        least, most = RANGES[ours]
        implausible = (values < least) | (values > most)
        self.report(unreadable, ours, " is not a number")
        self.report(implausible, ours, " is not plausible")
        return np.where(implausible, np.nan, values)

    def report_errors(self) -> None:
        """In a column of numbers, any error but a failed lookup is reported as no number."""
        for ours, theirs in self.layout.columns.items():
            cells = self.table[theirs]
            if cells.type == pa.string() and pc.any(pc.starts_with(cells, "#")).as_py():
                errors = (
                    pc.equal(cells, "#N/A") if ours in RANGES else pc.match_substring_regex(cells, SPREADSHEET_ERROR)
                )
                self.report(bools(errors), ours, " is an error in the spreadsheet")

    def names(self, ours: str) -> Coded:
        codes, texts = self.layout.texts(self.table, ours)
        return Coded(codes, [*texts, None])

    def spelled(self, ours: str, meaning_of: Callable[[str], Any]) -> Coded:
        codes, texts = self.layout.texts(self.table, ours)
        column = Coded(codes, [*map(meaning_of, texts), None])
        if ours == "material":
            # Whether an unknown material matters is for the classification to say.
            return column
        strange = column.each(lambda meaning: meaning is None) & (codes >= 0)
        if ours in CATEGORIES:
            counts = np.bincount(codes[strange & self.problems.heeded])
            self.unknown.update({(ours, texts[code]): int(counts[code]) for code in np.flatnonzero(counts)})
        self.report(strange, ours, " has no plain meaning")
        return column

    def category(self, ours: str) -> Coded:
        return self.spelled(ours, lambda text: CATEGORIES[ours].get(spellings.category(text)))
