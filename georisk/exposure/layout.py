"""Which of a file's columns are which of ours."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.exposure.vocabulary import EASTINGS, LATITUDES, LONGITUDES, likely_columns
from georisk.io.arrays import coded
from georisk.io.crs import checked_crs
from georisk.io.dataset import GEOMETRY, OURS, Dataset
from georisk.io.errors import InputError, listing
from georisk.io.geoparquet import LON_LAT
from georisk.io.values import as_text, filled, folded, numbers
from georisk.recipe.sections import COLUMNS, BuildingsSection

_OTHER_NAMES = {
    "lon": (*LONGITUDES, "x"),
    "lat": (*LATITUDES, "y"),
    "wkt": ("geometry", "geom", "the_geom"),
    "storeys": ("stories",),
}
# An exported result has this column, for the time of day of its own run.
_ONLY_WHEN_NAMED = {"occupants_indoors"}
# What may stand beside a number. Anything else, such as the M of 1.5M, makes it no number.
_UNITS = {"height": "m|м|mt|metres?|meters?|metri", "vs30": "m/s"}
_UNITS |= dict.fromkeys(("floor_area", "building_area", "dwelling_area"), "m2|м2|mq|sqm")
_CURRENCY_SIGNS = {"EUR": "€|euro?", "USD": r"\$|usd", "GBP": "£|gbp", "ALL": "lekë|lek|all", "MKD": "den|ден|mkd"}


@dataclass(frozen=True)
class Layout:
    source: str
    columns: dict[str, str]
    values: dict[str, dict[str, str]]
    exclude: dict[str, list[str]]
    crs: str
    decimal: str | None
    currency: str = "EUR"

    def cells(self, table: pa.Table, ours: str) -> pa.Array | pa.ChunkedArray:
        """One of our columns, with the recipe's translations made."""
        if ours not in self.columns:
            return pa.nulls(len(table), pa.float64())
        column = table[self.columns[ours]]
        if not (translations := self.values.get(ours)):
            return column
        codes, texts = coded(as_text(column).fill_null(""))
        return pa.array([translations.get(folded(text), text) for text in texts], pa.string()).take(codes)

    def texts(self, table: pa.Table, ours: str) -> tuple[np.ndarray, list[str]]:
        """A code for each row, −1 for a blank, and the text of each code."""
        if ours not in self.columns:
            return np.full(len(table), -1, np.int32), []
        codes, spellings = coded(as_text(self.cells(table, ours)))
        recoded, texts = coded(filled(pa.array(spellings, pa.string())))
        return np.append(recoded, -1)[codes], texts

    def numbers(self, table: pa.Table, ours: str, small: bool = False) -> tuple[np.ndarray, np.ndarray]:
        where = f"{self.source}, column '{self.columns.get(ours)}'"
        money = _CURRENCY_SIGNS.get(self.currency.upper()) or re.escape(self.currency.casefold())
        return numbers(
            self.cells(table, ours), self.decimal, where, small, money if ours == "value" else _UNITS.get(ours, "")
        )

    def exclusions(self, table: pa.Table) -> pa.Array:
        """Why each row is excluded; null for the rest."""
        reasons = pa.nulls(len(table), pa.string())
        if OURS + "excluded" in table.column_names:
            reasons = as_text(table[OURS + "excluded"])
        for column, unwanted in self.exclude.items():
            codes, texts = coded(as_text(table[column]).fill_null(""))
            texts_excluded = [f"the recipe excludes {column} = '{t}'" if folded(t) in unwanted else None for t in texts]
            reasons = pc.coalesce(reasons, pa.array(texts_excluded, pa.string()).take(codes))
        return reasons


def layout_of(dataset: Dataset, settings: BuildingsSection, currency: str) -> Layout:
    columns = {}
    for ours in COLUMNS:
        if theirs := settings.columns.get(ours):  # type: ignore[call-overload]
            columns[ours] = dataset.require(theirs, f"Correct `{ours}` in the recipe's columns, or --column.")
        elif theirs is None and ours not in _ONLY_WHEN_NAMED and (found := find_column(dataset, ours)):
            columns[ours] = found
    if unused := sorted(settings.values.keys() - columns.keys()):
        raise InputError(
            f"{dataset.name}: the recipe translates values of {listing(unused)}, but no column is named for that. "
            f"Name it under [buildings.columns]. The columns are: {listing(dataset.columns)}."
        )
    values = {
        str(ours): {folded(text): str(meaning) for text, meaning in translations.items()}
        for ours, translations in settings.values.items()
    }
    exclude = {
        dataset.require(column, "Correct `exclude` in the recipe."): [folded(text) for text in unwanted]
        for column, unwanted in settings.exclude.items()
    }
    columns = _with_one_geometry(dataset, columns, settings)
    return Layout(dataset.name, columns, values, exclude, _crs(dataset, columns), dataset.decimal, currency)


def find_column(dataset: Dataset, ours: str) -> str | None:
    """A column that needs no setting: one that a reader made, or one with our own name."""
    return dataset.find(OURS + ours, ours, *_OTHER_NAMES.get(ours, ()))


def overlooked(dataset: Dataset, layout: Layout, settings: BuildingsSection) -> list[str]:
    """Warnings about columns that look as if they would change the result."""
    spare = [column for column in dataset.columns if column not in layout.columns.values()]
    wanted = [
        "storeys",
        "year",
        "material",
        "taxonomy",
        "floor_area",
        "value",
        "occupants",
        "count",
        "ground_type",
    ]
    wanted += [] if "storeys" in layout.columns else ["height"]
    return [
        f"The column '{likely[0]}' was not used. If it holds {ours}, add --column {ours}={likely[0]}."
        for ours in wanted
        if ours not in layout.columns and ours not in settings.columns and (likely := likely_columns(ours, spare))
    ]


def _with_one_geometry(dataset: Dataset, columns: dict[str, str], settings: BuildingsSection) -> dict[str, str]:
    ways = [["wkt"], ["lon", "lat"]]
    chosen = [way for way in ways if all(settings.columns.get(name) for name in way)]  # type: ignore[call-overload]
    chosen += [[]] if GEOMETRY in dataset.schema.names else []
    chosen += [way for way in ways if all(name in columns for name in way)]
    if not chosen:
        raise InputError(
            f"{dataset.name}: it has no shapes and no coordinates. Name them with --column lon=NAME and "
            f"--column lat=NAME, or --column wkt=NAME. To place rows by region, give --regions and "
            f"--column region=NAME. The columns are: {listing(dataset.columns)}."
        )
    return {ours: theirs for ours, theirs in columns.items() if ours in chosen[0] or ours not in ("wkt", "lon", "lat")}


def _crs(dataset: Dataset, columns: dict[str, str]) -> str:
    if dataset.crs:
        return checked_crs(dataset.crs, dataset.name)
    # Coordinates that turn out not to be degrees are refused once they are read.
    if "wkt" in columns or columns.get("lon", "").casefold() not in EASTINGS:
        return LON_LAT
    raise InputError(
        f"{dataset.name}: the file does not say which CRS its coordinates are in. "
        "Give it with --crs, such as --crs EPSG:32634, or with `crs` under [buildings]."
    )
