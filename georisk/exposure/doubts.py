"""Rows whose figures contradict each other. They are kept as they are, and reported."""

import re

import numpy as np
import pyarrow as pa

from georisk.exposure.attributes import Attributes
from georisk.exposure.layout import Layout
from georisk.exposure.problems import Problems
from georisk.exposure.quantities import Quantities
from georisk.hazard.spectrum import ground_of_vs30
from georisk.io.arrays import nullable
from georisk.io.values import unaccented
from georisk.runtime.language import english

SLIVER_M2, SMALL_M2 = 1.0, 4.0
VERY_TALL_STOREYS = 60
EUROS_PER_M2 = (5, 50_000)
_NO_BUILDING = r"\b(ruins?|demolished|canopy|carport|chimney|underground|ruder[ei]|tettoia|demolit[oa]|rrenoj\w*)\b"
# What a run says of each of these problems.
WARNINGS = {
    "repeated footprint": english("Footprints that repeat another exactly, and are counted again"),
    "overlapping footprint": english("Footprints that lie mostly inside another, such as parts, and are counted again"),
    "value": english("Rows whose value is no amount in {currency}, and is estimated instead"),
    "very low value": english("Rows whose value is tiny for their size (is it a total in {currency}?)"),
    "very high value": english("Rows whose value is huge for their size (is it in {currency}?)"),
    "unbelievable storeys": english("Rows whose storeys or height cannot be believed, and are taken as unknown"),
    "very tall": english(f"Rows with over {VERY_TALL_STOREYS} storeys"),
    "storeys too high": english("Rows with over 8 m to a storey (is the height in feet?)"),
    "floor area is the footprint": english(
        "Rows whose floor area equals the footprint, although they have several storeys"
    ),
    "floor area too large": english(
        "Rows whose floor area is many times their footprint and storeys (is it in square feet?)"
    ),
    "count too large": english(
        "Rows that count more buildings than their footprint can hold (is the column a house number?)"
    ),
    "crowded": english("Rows with more than one occupant to a square metre"),
    "ground type against vs30": english("Rows whose ground type contradicts their Vs30 (are the letters NEHRP's?)"),
    "use is no building": english("Rows whose use says that they are no occupied building (`exclude` leaves them out)"),
}


def slivers(attributes: Attributes, footprint_m2: np.ndarray) -> np.ndarray:
    """A row that gives its own size may be a building that is drawn as a symbol."""
    sizes = [attributes.numbers[name] for name in ("floor_area", "building_area", "dwellings", "value", "count")]
    tiny = footprint_m2 < SLIVER_M2
    return tiny & np.isnan(sizes).all(axis=0) if tiny.any() else tiny


def report_sizes(
    attributes: Attributes, quantities: Quantities, footprint_m2: np.ndarray, per_euro: float | None, problems: Problems
) -> None:
    given, storeys, area = attributes.numbers, attributes.fewest_storeys, quantities.floor_area

    def report(where: np.ndarray, problem: str, *figures: str | np.ndarray) -> None:
        if where.any():
            parts = (part if isinstance(part, str) else nullable(part.round(2)) for part in figures)
            problems.add(where, problem, "kept", *parts)

    least, most = (area * (per_euro or np.nan) * euros for euros in EUROS_PER_M2)
    report(quantities.value < least, "very low value", "it is ", quantities.value, " for the whole row")
    has_size = ~np.isnan(given["floor_area"]) | (footprint_m2 > SMALL_M2)
    report(has_size & (quantities.value > most), "very high value", "it is ", quantities.value, " for ", area, " m²")
    report(has_size & (given["occupants"] > area), "crowded", given["occupants"], " occupants in ", area, " m²")
    report(footprint_m2 < SMALL_M2, "very small", "it covers ", footprint_m2, " m²: is it a building?")
    report(storeys > VERY_TALL_STOREYS, "very tall", "it has ", storeys, " storeys")
    report(
        (storeys > 1) & (given["height"] > 8 * attributes.most_storeys),
        "storeys too high",
        storeys,
        " storeys in ",
        given["height"],
        " m",
    )
    floors = np.where(quantities.count == 1, given["floor_area"] / footprint_m2, np.nan)
    of_floor = given["floor_area"], " m² of floor on ", footprint_m2, " m², with ", storeys, " storeys"
    report((storeys > 1) & (np.abs(floors - 1) < 0.1), "floor area is the footprint", *of_floor)
    report(
        (storeys > 0) & (floors > 5 * attributes.most_storeys) & (footprint_m2 > SMALL_M2),
        "floor area too large",
        *of_floor,
    )
    cramped = (given["count"] > 1) & (footprint_m2 > SMALL_M2) & (footprint_m2 < 20 * given["count"])
    report(cramped, "count too large", given["count"], " buildings on ", footprint_m2, " m²")


def report_meanings(table: pa.Table, layout: Layout, attributes: Attributes, problems: Problems) -> None:
    if {"ground_type", "vs30"} <= layout.columns.keys():
        stated, vs30 = (
            attributes.categories["ground_type"].each(lambda code: -1 if code is None else code),
            attributes.numbers["vs30"],
        )
        problems.add(
            contradicts(stated, vs30),
            "ground type against vs30",
            "kept",
            "the letter is used, and Vs30 is ",
            nullable(vs30),
        )
    if "use" in layout.columns:
        codes, uses = layout.texts(table, "use")
        is_none = np.array([*(bool(re.search(_NO_BUILDING, unaccented(use))) for use in uses), False])[codes]
        problems.add(is_none, "use is no building", "kept", "its use is '", layout.cells(table, "use"), "'")


def contradicts(ground: np.ndarray, vs30: np.ndarray) -> np.ndarray:
    """By over a tenth of Vs30. Ground type E, which is 4, is not defined by it."""
    return (
        (ground >= 0)
        & (ground < 4)
        & (vs30 > 0)
        & ((ground < ground_of_vs30(vs30 * 1.1)) | (ground > ground_of_vs30(vs30 / 1.1)))
    )
