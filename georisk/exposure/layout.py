"""Which of a file's columns are which of ours."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.exposure.units import QUANTITIES, measured, named_with_unit, quantity_in, scales_of, unit_column
from georisk.exposure.vocabulary import EASTINGS, LATITUDES, LONGITUDES, likely_columns
from georisk.io.arrays import bools, coded
from georisk.io.crs import LON_LAT, checked_crs
from georisk.io.dataset import EXCLUDED, GEOMETRY, OURS, Dataset
from georisk.io.declared import size_of, unit_named
from georisk.io.errors import InputError, listing
from georisk.io.remarks import note
from georisk.io.shapes import srid_of
from georisk.io.values import SPREADSHEET_ERROR, as_text, filled, folded, numbers
from georisk.recipe.sections import COLUMNS, BuildingsSection
from georisk.runtime.language import english

_OTHER_NAMES = {
    "lon": (*LONGITUDES, "x"),
    "lat": (*LATITUDES, "y"),
    "wkt": ("geometry", "geom", "the_geom"),
    "storeys": ("stories",),
}
# An exported result has this column, for the time of day of its own run.
_ONLY_WHEN_NAMED = {"occupants_indoors"}
_TOTAL = r"(?i)(^|[ :-])((sub)?totals?|total[ei]|gjithsej|вкупно)($|[ :])"
# What may stand beside an amount. Anything else, such as the M of 1.5M, makes it no number.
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
    # For each of our columns that is not in our unit: what to multiply it by, or the column of each row's unit.
    scales: dict[str, float] = field(default_factory=dict)
    unit_columns: dict[str, str] = field(default_factory=dict)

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
        known = [None if re.match(SPREADSHEET_ERROR, text) else text for text in spellings]
        recoded, texts = coded(filled(pa.array(known, pa.string())))
        return np.append(recoded, -1)[codes], texts

    def numbers(self, table: pa.Table, ours: str, small: bool = False) -> tuple[np.ndarray, np.ndarray]:
        where = f"{self.source}, column '{self.columns.get(ours)}'"
        money = _CURRENCY_SIGNS.get(self.currency.upper()) or re.escape(self.currency.casefold())
        cells = self.cells(table, ours)
        values, unreadable = numbers(cells, self.decimal, where, small, money * (ours == "value"))
        if ours in self.scales or ours in self.unit_columns:
            values = values * self._scale(table, ours)
        if ours in QUANTITIES and (unreadable.any() or ours in self.unit_columns):
            codes, texts = coded(as_text(cells).filter(unreadable))
            values = values.copy()
            values[unreadable] = np.array([measured(text, QUANTITIES[ours], self.decimal) for text in texts])[codes]
            unreadable = np.isnan(values) & bools(filled(cells).is_valid())
        return values, unreadable

    def _scale(self, table: pa.Table, ours: str) -> float | np.ndarray:
        usual = self.scales.get(ours, 1.0)
        if ours not in self.unit_columns:
            return usual
        codes, texts = coded(filled(table[self.unit_columns[ours]]))
        units = (unit_named(text, QUANTITIES[ours]) for text in texts)
        return np.array([*(size_of(unit, QUANTITIES[ours]) if unit else np.nan for unit in units), usual])[codes]

    def exclusions(self, table: pa.Table) -> pa.Array:
        """Why each row is excluded; null for the rest."""
        reasons = pa.nulls(len(table), pa.string())
        if EXCLUDED in table.column_names:
            reasons = as_text(table[EXCLUDED])
        place = table[self.columns.get("lon") or self.columns.get("wkt") or GEOMETRY]
        if place.null_count and len(table):
            unplaced = table.filter(place.is_null())
            words = [column for column in unplaced.columns if column.type == pa.string()]
            is_total = np.zeros(len(table), bool)
            is_total[bools(place.is_null())] = np.any(
                [bools(pc.match_substring_regex(c, _TOTAL)) for c in words], axis=0
            )
            reasons = pc.if_else(is_total, "it is a row of totals", reasons)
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
        elif (
            theirs is None and (found := find_column(dataset, ours)) and (ours not in _ONLY_WHEN_NAMED or OURS in found)
        ) or (theirs is None and settings.recognise_layout and (found := named_with_unit(dataset, ours))):
            columns[ours] = found
    columns = _with_true_value(dataset, columns, settings)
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
    given = {str(ours): unit for ours, unit in settings.units.items()}
    by_row = {ours: unit_column(dataset, columns[ours]) for ours in (columns.keys() & QUANTITIES.keys()) - given.keys()}
    units = scales_of(dataset, columns, given, currency), {ours: name for ours, name in by_row.items() if name}
    return Layout(dataset.name, columns, values, exclude, _crs(dataset, columns), dataset.decimal, currency, *units)


def _with_true_value(dataset: Dataset, columns: dict[str, str], settings: BuildingsSection) -> dict[str, str]:
    """INSPIRE calls an area or a height `value`, and gives its unit beside it."""
    if "value" not in columns or not (quantity := quantity_in(dataset, theirs := columns["value"])):
        return columns
    if settings.columns.get("value"):
        raise InputError(
            f"{dataset.name}: by its unit, column '{theirs}' holds no money but {quantity}s. Name another."
        )
    ours = "floor_area" if quantity == "area" else "height"
    note(f"By its unit, column '{theirs}' holds {'areas' if quantity == 'area' else 'heights'}, and no money.")
    meant = {ours: theirs} if ours not in settings.columns else {}
    return meant | {name: column for name, column in columns.items() if name != "value"}


def find_column(dataset: Dataset, ours: str) -> str | None:
    """A column that needs no setting: one that a reader made, or one with our own name."""
    return dataset.find(OURS + ours, ours, *_OTHER_NAMES.get(ours, ()))


def overlooked(dataset: Dataset, layout: Layout, settings: BuildingsSection, read: Sequence[str] = ()) -> list[str]:
    """Warnings about columns that look as if they would change the result. `read` are tags that a reader has used."""
    spare = [column for column in dataset.columns if column not in {*layout.columns.values(), *read}]
    found = {ours for ours, theirs in layout.columns.items() if not (read and theirs.startswith(OURS))}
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
        english(
            f"The column '{likely[0]}' was not used. If it holds {ours}, add --column {_quoted(f'{ours}={likely[0]}')}."
        )
        for ours in wanted
        if ours not in found and ours not in settings.columns and (likely := likely_columns(ours, spare))
    ]


def _quoted(word: str) -> str:
    """Double quotes work in every shell, Windows's too."""
    if re.fullmatch(r"[\w=.:/+-]+", word):
        return word
    return shlex.quote(word) if re.search(r'["$`!\\]', word) else f'"{word}"'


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
    if "wkt" in columns and (srid := srid_of(filled(dataset.first_rows()[columns["wkt"]]))):
        return checked_crs(f"EPSG:{srid}", dataset.name)
    # Coordinates that turn out not to be degrees are refused once they are read.
    if "wkt" in columns or columns.get("lon", "").casefold() not in EASTINGS:
        return LON_LAT
    raise InputError(
        f"{dataset.name}: the file does not say which CRS its coordinates are in. "
        "Give it with --crs, such as --crs EPSG:32634, or with `crs` under [buildings]."
    )
