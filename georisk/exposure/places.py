"""What a building takes from where it stands: its region, its position in the row and its ground."""

import numpy as np
import pyarrow as pa

from georisk.exposure.attributes import Attributes, Coded
from georisk.exposure.footprints import Footprints
from georisk.exposure.neighbours import FOUND_POSITION
from georisk.exposure.regions import UNASSIGNED, Regions
from georisk.exposure.spellings import GROUND_TYPES, POSITIONS
from georisk.hazard.soil import Soil
from georisk.hazard.spectrum import ground_of_vs30
from georisk.io.arrays import whole
from georisk.io.values import composed


def region_of(regions: Regions | None, attributes: Attributes, footprints: Footprints) -> Coded:
    if regions:
        return Coded(regions.areas.holding(footprints.lon, footprints.lat, innermost=True), [*regions.names, None])
    stated = attributes.categories["region"]
    names = [None if name in (None, UNASSIGNED) else composed(name) for name in stated.meanings]
    # Spellings that have become one must share a code.
    first = {name: code for code, name in reversed(list(enumerate(names)))}
    return Coded(np.array([first[name] if name else -1 for name in names])[stated.codes], names)


def position_of(wanted: bool, table: pa.Table, attributes: Attributes, footprints: Footprints) -> Coded:
    """The file's own, or else the one found from the footprints. A point has none."""
    codes = np.full(len(table), -1)
    if wanted:
        codes = attributes.categories["position"].each(lambda name: POSITIONS.index(name) if name else -1)
    if FOUND_POSITION in table.column_names:
        codes = np.where((codes < 0) & (footprints.area_m2 > 0), whole(table[FOUND_POSITION]).to_numpy(), codes)
    return Coded(codes, [*POSITIONS, None])


def ground_of(
    soil: Soil | None, default: str, attributes: Attributes, lon: np.ndarray, lat: np.ndarray
) -> tuple[np.ndarray, ...]:
    """The ground type, the building's own before the soil map's; the Vs30, if any; and where neither is stated."""
    ground = attributes.categories["ground_type"].each(lambda code: -1 if code is None else code)
    vs30 = attributes.numbers["vs30"].copy()
    ground = np.where(ground < 0, ground_of_vs30(vs30), ground)
    if soil:
        unknown = ground < 0
        ground[unknown], vs30[unknown] = soil.at(lon[unknown], lat[unknown])
    unknown = ground < 0
    ground[unknown] = GROUND_TYPES.index(default)
    return ground, vs30, unknown
