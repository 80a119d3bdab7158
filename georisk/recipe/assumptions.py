"""What can be assumed about a building. Each row carries these as bits, and shows them by name."""

from enum import IntEnum

import numpy as np
import pyarrow as pa

from georisk.io.arrays import distinct
from georisk.recipe.sections import Defaults
from georisk.runtime.language import english


class Assumed(IntEnum):
    """In the order in which they matter."""

    CLASS = 1 << 0
    STOREYS = 1 << 1
    OUTSIDE_VALIDITY = 1 << 2
    MODEL_BORROWED = 1 << 3
    HAZARD_SLOPE = 1 << 4
    GROUND_TYPE = 1 << 5
    SPECTRUM = 1 << 6
    CLASS_FROM_REGION = 1 << 7
    CLASS_MIX = 1 << 8
    CLASS_NO_YEAR = 1 << 9
    STOREYS_FROM_HEIGHT = 1 << 10
    STOREYS_FROM_CLASS = 1 << 11
    STOREYS_RANGE = 1 << 12
    VALUE = 1 << 13
    OCCUPANTS = 1 << 14
    FLOOR_AREA = 1 << 15
    FLOOR_AREA_POINT = 1 << 16
    HAZARD_FALLING = 1 << 17
    HAZARD_LEVEL = 1 << 18
    RETROFIT_HEIGHT = 1 << 19
    CLASS_YEAR_RANGE = 1 << 20
    BEYOND_EQUATION = 1 << 21
    COUNT = 1 << 22
    STOCK = 1 << 23
    STRUCTURE = 1 << 24
    CODE_FROM_YEAR = 1 << 25
    CLASS_HEIGHT = 1 << 26
    FLOOR_AREA_DWELLINGS = 1 << 27
    SHAKING_SIGMA = 1 << 28
    PLACE_FROM_REGION = 1 << 29


# The fields are the recipe's defaults.
MEANINGS = {
    Assumed.CLASS: english("No material: taken as masonry up to five storeys, and as concrete above."),
    Assumed.STOREYS: english("No storeys or height: taken as {storeys} storeys."),
    Assumed.OUTSIDE_VALIDITY: english("The model was not made for this kind of building."),
    Assumed.MODEL_BORROWED: english("The model was made for another part of the world."),
    Assumed.HAZARD_SLOPE: english("One return period only: the hazard curve is taken to have a slope of {slope:g}."),
    Assumed.GROUND_TYPE: english("No soil data: taken as ground type {ground_type}. Soft soil raises the risk."),
    Assumed.SPECTRUM: english("Spectral acceleration that is not given comes from the Eurocode 8 type 1 spectrum."),
    Assumed.CLASS_FROM_REGION: english("No type of its own: taken as its region's mix."),
    Assumed.CLASS_MIX: english("The class is uncertain: the results are those of a weighted mix."),
    Assumed.CLASS_NO_YEAR: english("No year of construction, though the class depends on it."),
    Assumed.STOREYS_FROM_HEIGHT: english("Storeys come from the height, at {storey_height_m:g} m each."),
    Assumed.STOREYS_FROM_CLASS: english("Storeys are those of the class."),
    Assumed.STOREYS_RANGE: english("Storeys are a range, each number in it taken as equally likely."),
    Assumed.VALUE: english("No value: taken as {value_per_m2:,.0f} {currency} per m² of floor."),
    Assumed.OCCUPANTS: english("No occupants: taken as one per {m2_per_occupant:g} m² of floor."),
    Assumed.FLOOR_AREA: english("Floor area is the footprint times the storeys."),
    Assumed.FLOOR_AREA_POINT: english("No footprint or floor area: taken as {point_area}."),
    Assumed.HAZARD_FALLING: english("The hazard data falls where it should rise: its highest value so far is held."),
    Assumed.HAZARD_LEVEL: english("Shaking barely rises over the first two return periods, which inflates the loss."),
    Assumed.RETROFIT_HEIGHT: english("Taller than its retrofit option was made for."),
    Assumed.COUNT: english("No count, where other rows have one: taken as one building."),
    Assumed.BEYOND_EQUATION: english("Its distance or Vs30 is outside the range of the ground-motion equation."),
    Assumed.CLASS_YEAR_RANGE: english("The year is a period: its middle, or its one end, picks the class."),
    Assumed.STOCK: english("No type of its own: taken as the mix of the nearest place in the stock."),
    Assumed.STRUCTURE: english(
        "The kind of stone, frame or wall is not known: taken as the usual one for the material."
    ),
    Assumed.CODE_FROM_YEAR: english("The level of seismic design comes from the year of construction."),
    Assumed.CLASS_HEIGHT: english("Taller than any class of its kind: it takes the tallest."),
    Assumed.FLOOR_AREA_DWELLINGS: english("No floor area: taken as {dwelling_area_m2:g} m² for each dwelling."),
    Assumed.SHAKING_SIGMA: english("The shaking does not say how uncertain it is: the model's usual σ is taken."),
    Assumed.PLACE_FROM_REGION: english("No coordinates: taken to stand at one point inside its region."),
}


_NAMES = {flag.value: flag.name.lower() for flag in Assumed}


def meanings_of(defaults: Defaults, slope: float, currency: str) -> dict[str, str]:
    """What each name in the column `assumed` stands for."""
    fixed = defaults.point_floor_area_m2
    point_area = english(
        f"{fixed:g} m² a building" if fixed else f"{defaults.point_storey_area_m2:g} m² for each storey"
    )
    figures = defaults.model_dump() | {"slope": slope, "currency": currency, "point_area": point_area}
    return {flag.name.lower(): text.format(**figures) for flag, text in MEANINGS.items()}


def names_in(flags: int) -> list[str]:
    return [name for bit, name in _NAMES.items() if flags & bit]


def as_column(flags: np.ndarray) -> pa.Array:
    group, example = distinct(flags)
    names = pa.array([",".join(names_in(bits)) for bits in flags[example].tolist()], pa.string())
    return pa.DictionaryArray.from_arrays(group.astype(np.int32), names)
