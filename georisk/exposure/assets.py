"""From a partition of rows to assets: buildings with their place, ground, classes and quantities."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import pyarrow as pa

from georisk.exposure import doubts
from georisk.exposure.attributes import Coded, read_attributes
from georisk.exposure.classification import Classification, classified, typologies_of
from georisk.exposure.footprints import Footprints, read_footprints
from georisk.exposure.ids import read_ids
from georisk.exposure.layout import Layout
from georisk.exposure.places import ground_of, position_of, region_of
from georisk.exposure.problems import Problems
from georisk.exposure.published import REGION_LON
from georisk.exposure.quantities import Quantities, Valuation, quantities_of
from georisk.exposure.regions import Regions
from georisk.exposure.source import Partition
from georisk.exposure.spellings import GROUND_TYPES
from georisk.exposure.stock import Stock
from georisk.exposure.survey import UNSURVEYED
from georisk.exposure.typology import Classifier, Typology
from georisk.hazard.soil import Soil
from georisk.io.arrays import bools, coded, floats
from georisk.io.dataset import OURS
from georisk.io.errors import concerning
from georisk.models.model import Model
from georisk.recipe.assumptions import Assumed
from georisk.recipe.sections import BuildingsSection
from georisk.runtime.language import english

STATUSES = ("ok", "no_hazard", "no_model", "no_geometry", "excluded")
LEFT_OUT = {
    "no_hazard": english("off the map of shaking, or where it has no data"),
    "no_model": english("of a kind that no model covers"),
    "no_geometry": english("without a usable position"),
    "excluded": english("excluded"),
}
# The private column of a result that holds each assessed row's `Typology`.
TYPOLOGY = OURS + "kind"


@dataclass(frozen=True)
class Inventory:
    """Everything that it takes to turn rows into assets."""

    settings: BuildingsSection
    layout: Layout
    classifier: Classifier
    valuation: Valuation
    soil: Soil | None
    regions: Regions | None
    stock: Stock | None


@dataclass(frozen=True)
class Assets:
    """Each array has an entry for each row. `lon` and `lat` are NaN for one that is excluded or has no place."""

    rows: pa.Array
    ids: pa.Array
    excluded: np.ndarray
    footprints: Footprints
    lon: np.ndarray
    lat: np.ndarray
    region: Coded
    position: Coded
    ground: np.ndarray
    vs30: np.ndarray
    ground_is_assumed: np.ndarray
    heritage: np.ndarray
    # NaN where the stock has no place in reach, or was not needed.
    stock_distance_km: np.ndarray
    wants_stock: np.ndarray
    classification: Classification
    quantities: Quantities
    flags: np.ndarray
    unknown: Counter[tuple[str, str]]
    models: Sequence[Model]


def read_assets(inventory: Inventory, partition: Partition) -> tuple[Assets, Problems]:
    table, layout, valuation = partition.table, inventory.layout, inventory.valuation
    rows = pa.array(np.arange(len(table)) + partition.first_row)
    ids, no_id = read_ids(table, layout, rows)
    problems = Problems(rows, ids)
    exclusions = layout.exclusions(table)
    excluded = bools(exclusions.is_valid())
    problems.add(excluded, "excluded", "left out", exclusions)
    problems.silence(excluded)
    problems.add(no_id, "no id", "kept", "its row number stands for it")
    if UNSURVEYED in table.column_names:
        problems.add(bools(table[UNSURVEYED]), "footprint without a survey row", "kept", "its id is not in the survey")

    footprints = read_footprints(table, layout, problems)
    attributes = read_attributes(table, layout, valuation.defaults.storey_height_m, footprints.area_m2, problems)
    slivers = doubts.slivers(attributes, footprints.area_m2)
    problems.add(slivers, "sliver", "left out", f"it covers under {doubts.SLIVER_M2:g} m², so it is no building")
    problems.silence(excluded := excluded | slivers)
    lon, lat, area_m2 = np.where(excluded, np.nan, [footprints.lon, footprints.lat, footprints.area_m2])
    region = region_of(inventory.regions, attributes, footprints)
    position = position_of(inventory.classifier.asks_position, table, attributes, footprints)
    named = [attributes.categories["class"], attributes.categories["taxonomy"]]
    wants_stock = np.all([column.codes < 0 for column in named], axis=0) & ~attributes.strange_material.each(bool)
    place, stock_km = np.zeros(len(table), int), np.full(len(table), np.nan)
    if inventory.stock:
        place, stock_km = inventory.stock.nearest(np.where(wants_stock, lon, np.nan), lat)
    typologies = typologies_of(inventory.classifier, attributes, region, position, place)
    classification = classified(inventory.classifier, inventory.stock, *typologies)
    with concerning("soil"):
        ground, vs30, no_ground = ground_of(inventory.soil, valuation.defaults.ground_type, attributes, lon, lat)

    given = {name: np.where(excluded, np.nan, values) for name, values in attributes.numbers.items()}
    stated_storeys = (attributes.fewest_storeys + attributes.most_storeys) / 2
    storeys = np.where(classification.has_model(), classification.storeys(), stated_storeys)
    storeys[excluded | (storeys == 0)] = np.nan
    quantities = quantities_of(valuation, layout, given, storeys, area_m2, ~np.isnan(lon))
    doubts.report_sizes(attributes, quantities, area_m2, valuation.per_euro, problems)
    doubts.report_meanings(table, layout, attributes, problems)

    heritage = attributes.categories["heritage"].each(bool)
    flags = classification.flags() | quantities.flags | attributes.from_height * Assumed.STOREYS_FROM_HEIGHT
    flags |= (layout.columns.get("lon") == REGION_LON) * Assumed.PLACE_FROM_REGION
    unknown = attributes.unknown + classification.unknown(~excluded)
    where = footprints, lon, lat, region, position, ground, vs30, no_ground
    return Assets(
        rows,
        ids,
        excluded,
        *where,
        heritage,
        stock_km,
        wants_stock,
        classification,
        quantities,
        flags,
        unknown,
        inventory.classifier.models,
    ), problems


@dataclass(frozen=True)
class StoredAssets:
    """Rows of a result, ready to be assessed again. `lon` is NaN for one that had no results."""

    COLUMNS: ClassVar = (TYPOLOGY, "lon", "lat", "ground_type", "floor_area", "value", "occupants_indoors")

    classification: Classification
    ground: np.ndarray
    lon: np.ndarray
    lat: np.ndarray
    floor_area: np.ndarray
    value: np.ndarray
    indoors: np.ndarray

    @classmethod
    def of(cls, inventory: Inventory, rows: pa.Table) -> Self:
        codes, texts = coded(rows[TYPOLOGY])
        ground_codes, letters = coded(rows["ground_type"])
        return cls(
            classified(
                inventory.classifier,
                inventory.stock,
                np.maximum(codes, 0),
                [*map(Typology.from_text, texts)] or [Typology()],
            ),
            np.array([*map(GROUND_TYPES.index, letters), 0])[ground_codes],
            np.where(codes >= 0, floats(rows["lon"]), np.nan),
            *(floats(rows[name]) for name in ("lat", "floor_area", "value", "occupants_indoors")),
        )
