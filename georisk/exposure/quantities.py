"""Floor area, value and occupants: the file's where it has them, and assumed where it has not."""

from dataclasses import dataclass

import numpy as np

from georisk.exposure.layout import Layout
from georisk.io.errors import InputError
from georisk.recipe.assumptions import Assumed
from georisk.recipe.sections import Defaults


@dataclass(frozen=True)
class Quantities:
    """Totals for each row."""

    count: np.ndarray
    storeys: np.ndarray
    floor_area: np.ndarray
    value: np.ndarray
    occupants: np.ndarray
    indoors: np.ndarray
    indoors_by_share: np.ndarray
    flags: np.ndarray


@dataclass(frozen=True)
class Valuation:
    """What stands in for the quantities that a file lacks. Money is in the run's currency."""

    defaults: Defaults
    share_indoors: float
    occupants_indoors: bool
    can_assume_value: bool
    per_euro: float | None


def quantities_of(
    valuation: Valuation,
    layout: Layout,
    given: dict[str, np.ndarray],
    storeys: np.ndarray,
    footprint_m2: np.ndarray,
    placed: np.ndarray,
) -> Quantities:
    defaults = valuation.defaults
    count = np.nan_to_num(given["count"], nan=1.0)
    no_area, no_value, no_occupants = (np.isnan(given[name]) for name in ("floor_area", "value", "occupants"))
    by_building = no_area & (given["building_area"] > 0)
    # The outline of a row that stands for many buildings is a district's, not a footprint.
    by_footprint = no_area & ~by_building & (footprint_m2 > 0) & (count == 1)
    by_dwellings = no_area & ~by_building & ~by_footprint & (given["dwellings"] > 0)
    by_count = no_area & ~by_building & ~by_footprint & ~by_dwellings & placed
    no_storeys = by_footprint & np.isnan(storeys)
    storeys = np.where(no_storeys, defaults.storeys, storeys)
    no_dwelling_area = ~(given["dwelling_area"] > 0)
    floor_area = np.select(
        [by_building, by_footprint, by_dwellings, by_count],
        [
            count * given["building_area"],
            footprint_m2 * storeys,
            given["dwellings"] * np.where(no_dwelling_area, defaults.dwelling_area_m2, given["dwelling_area"]),
            count
            * (
                defaults.point_floor_area_m2
                or defaults.point_storey_area_m2 * np.nan_to_num(storeys, nan=defaults.storeys)
            ),
        ],
        given["floor_area"],
    )
    no_value, no_occupants = no_value & ~np.isnan(floor_area), no_occupants & ~np.isnan(floor_area)
    if no_value.any() and not valuation.can_assume_value:
        raise InputError(
            f"{layout.source}: some rows have no value, and the default is in euros. In the recipe, give "
            f"`per_euro`, or `value_per_m2` under [defaults] in {layout.currency}."
        )
    value = np.where(no_value, floor_area * defaults.value_per_m2, given["value"])
    occupants = np.where(no_occupants, floor_area / defaults.m2_per_occupant, given["occupants"])
    stated = given["occupants_indoors"]
    by_share = np.isnan(stated) & (no_occupants | (not valuation.occupants_indoors))
    indoors = np.where(np.isnan(stated), occupants * np.where(by_share, valuation.share_indoors, 1.0), stated)
    flags = (
        no_storeys * Assumed.STOREYS
        | by_footprint * Assumed.FLOOR_AREA
        | by_count * Assumed.FLOOR_AREA_POINT
        | (by_dwellings & no_dwelling_area) * Assumed.FLOOR_AREA_DWELLINGS
        | (np.isnan(given["count"]) & ("count" in layout.columns)) * Assumed.COUNT
        | no_value * Assumed.VALUE
        | no_occupants * Assumed.OCCUPANTS
    )
    return Quantities(count, storeys, floor_area, value, occupants, indoors, by_share, flags)
