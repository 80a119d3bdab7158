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
    # The outline of a row that stands for many buildings is a district's, not a footprint.
    from_footprint = no_area & (footprint_m2 > 0) & (count == 1)
    from_count = no_area & ~from_footprint & placed
    no_storeys = from_footprint & np.isnan(storeys)
    storeys = np.where(no_storeys, defaults.storeys, storeys)
    floor_area = np.select(
        [from_footprint, from_count],
        [footprint_m2 * storeys, count * defaults.point_floor_area_m2],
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
    indoors = occupants * np.where(valuation.occupants_indoors & ~no_occupants, 1.0, valuation.share_indoors)
    flags = (
        no_storeys * Assumed.STOREYS
        | from_footprint * Assumed.FLOOR_AREA
        | from_count * Assumed.FLOOR_AREA_POINT
        | (np.isnan(given["count"]) & ("count" in layout.columns)) * Assumed.COUNT
        | no_value * Assumed.VALUE
        | no_occupants * Assumed.OCCUPANTS
    )
    return Quantities(count, storeys, floor_area, value, occupants, indoors, flags)
