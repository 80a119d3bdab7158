"""National exposure as ESRM20 and GEM publish it: a row for each place and taxonomy, with totals for the row."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import shapely

from georisk.exposure.layout import find_column
from georisk.exposure.regions import Regions
from georisk.io.arrays import coded, nullable
from georisk.io.crs import LON_LAT
from georisk.io.dataset import GEOMETRY, OURS, Dataset, plain_name
from georisk.io.errors import InputError, listing
from georisk.io.values import filled, strict_numbers, unaccented
from georisk.recipe.sections import BuildingsSection
from georisk.runtime.language import english

REGION_LON, REGION_LAT = OURS + "region_lon", OURS + "region_lat"
_NAMES = {
    "id": ("ASSET_ID",),
    "count": ("BUILDINGS",),
    "occupants": ("OCCUPANTS_PER_ASSET", "OCCUPANTS_TOTAL"),
    "floor_area": ("TOTAL_AREA_SQM",),
    "building_area": ("AREA_PER_BUILDING_SQM",),
    "dwelling_area": ("AREA_PER_DWELLING_SQM",),
    "use": ("OCCUPANCY",),
    "region": ("NAME_1",),
}
_PERIODS = ("DAY", "NIGHT", "TRANSIT")
_TOTAL_COST = re.compile(r"(?i)TOTAL_REPL_COST_([A-Z]{3})")
_PART_OF_COST = re.compile(r"(?i)(?:COST_STRUCTURAL|COST_NONSTRUCTURAL|COST_CONTENTS|BLDG_REPL_COST)_([A-Z]{3})")


@dataclass(frozen=True)
class Published:
    """`columns` are those of ours that the layout gives, and that the user left open."""

    dataset: Dataset
    columns: dict[str, str] = field(default_factory=dict)
    currency: str | None = None
    notes: list[str] = field(default_factory=list)


def recognised(dataset: Dataset, settings: BuildingsSection, time: str, cost: str) -> Published:
    if not (settings.recognise_layout and dataset.find("TAXONOMY") and dataset.find("BUILDINGS")):
        return Published(dataset)

    def is_open(ours: str) -> bool:
        return ours not in settings.columns and not find_column(dataset, ours)

    columns = {ours: theirs for ours, names in _NAMES.items() if is_open(ours) and (theirs := dataset.find(*names))}
    found = Published(dataset, columns)
    if is_open("value"):
        found = _with_value(found, cost)
    if is_open("occupants") and "occupants_indoors" not in settings.columns and not settings.occupants_indoors:
        found = _with_indoors(found, time)
    return replace(found, notes=[layout_note("ESRM20 / GEM", found.columns), *found.notes])


def layout_note(publisher: str, columns: dict[str, str]) -> str:
    read = listing(f"{ours} = {theirs}" for ours, theirs in columns.items() if theirs and OURS not in theirs)
    return english(f"The file has the layout of {publisher}, and gives: {read}.")


def _sum_of(dataset: Dataset, table: pa.Table, names: list[str]) -> np.ndarray:
    return np.sum([strict_numbers(table, name, dataset.decimal, dataset.name, small=False) for name in names], axis=0)


def _with_value(found: Published, cost: str) -> Published:
    """The total if there is one, and else the sum of its parts. Euros go before any other currency.

    A model of loss to one lesser part, such as the contents, takes that part alone.
    """
    dataset = found.dataset
    lesser = [re.compile(rf"(?i)COST_{re.escape(cost)}_([A-Z]{{3}})")] if cost != "structural" else []
    for pattern in (*lesser, _TOTAL_COST, _PART_OF_COST):
        if matches := list(filter(None, (pattern.fullmatch(plain_name(name)) for name in dataset.columns))):
            currency = min((match[1].upper() for match in matches), key=lambda name: name != "EUR")
            names = [dataset.require(match[0], "") for match in matches if match[1].upper() == currency]
            break
    else:
        return found
    if len(names) == 1:
        return replace(found, columns=found.columns | {"value": names[0]}, currency=currency)
    summed = dataset.mapped(lambda table: table.append_column(OURS + "value", nullable(_sum_of(dataset, table, names))))
    return Published(
        summed,
        found.columns | {"value": OURS + "value"},
        currency,
        [english(f"The value is the sum of {listing(names)}.")],
    )


def _with_indoors(found: Published, time: str) -> Published:
    """Occupants by time of day are indoors already."""
    dataset, use = found.dataset, found.dataset.find("OCCUPANCY")
    if column := dataset.find(f"OCCUPANTS_PER_ASSET_{time.upper()}"):
        return replace(found, columns={"occupants": column} | found.columns | {"occupants_indoors": column})
    periods = list(filter(None, (dataset.find(f"OCCUPANTS_PER_ASSET_{period}") for period in _PERIODS)))
    if time != "average" or len(periods) < len(_PERIODS):
        return found

    def with_indoors(table: pa.Table) -> pa.Table:
        codes, uses = coded(filled(table[use])) if use else (np.full(len(table), -1), [])
        is_home = np.array([*(text.lower().startswith("res") for text in uses), True])[codes] & (
            "occupants" in found.columns
        )
        indoors = np.where(is_home, np.nan, _sum_of(dataset, table, periods) / len(periods))
        return table.append_column(OURS + "indoors", nullable(indoors))

    columns = {"occupants": OURS + "indoors"} | found.columns | {"occupants_indoors": OURS + "indoors"}
    return replace(found, dataset=dataset.mapped(with_indoors), columns=columns)


def placed_by_region(dataset: Dataset, settings: BuildingsSection, regions: Regions | None) -> Published:
    """A table with no coordinates is placed by the names of its regions, if their outlines are given."""
    placed = GEOMETRY in dataset.schema.names or any(
        settings.columns.get(name) or find_column(dataset, name) for name in ("lon", "wkt")
    )
    named = settings.columns.get("region", find_column(dataset, "region"))
    if placed or not named or not regions:
        return Published(dataset)
    column = dataset.require(named, "Correct --column region=NAME.")
    inside = shapely.get_coordinates(shapely.point_on_surface(shapely.from_wkb(regions.areas.wkb)))
    points = dict(zip(map(unaccented, regions.names), inside, strict=True)) | dict(
        zip(regions.names, inside, strict=True)
    )

    def with_points(table: pa.Table) -> pa.Table:
        codes, names = coded(filled(table[column]))
        if strange := [name for name in names if name not in points and unaccented(name) not in points]:
            raise InputError(
                f"{dataset.name}: its rows are placed by column '{column}', and there is no outline of "
                f"{listing(strange, 10)}. The regions are: {listing(regions.names)}."
            )
        lon, lat = np.array([*(points.get(name, points.get(unaccented(name))) for name in names), (np.nan, np.nan)])[
            codes
        ].T
        return table.append_column(REGION_LON, nullable(lon)).append_column(REGION_LAT, nullable(lat))

    return Published(replace(dataset.mapped(with_points), crs=LON_LAT), {"lon": REGION_LON, "lat": REGION_LAT})
