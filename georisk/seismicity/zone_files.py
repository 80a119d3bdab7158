"""Zones in any vector file, with a Gutenberg-Richter law in their columns. Their ruptures are points."""

from collections.abc import Iterator

import numpy as np
import shapely

from georisk.io.areas import read_polygons, require_shapes
from georisk.io.dataset import GEOMETRY
from georisk.io.errors import InputError
from georisk.io.opening import open_dataset
from georisk.io.remarks import note
from georisk.io.values import as_text, strict_numbers
from georisk.recipe.sections import SourceFile, SourcesSection
from georisk.seismicity.entries import Entry
from georisk.seismicity.magnitudes import gutenberg_richter
from georisk.seismicity.ruptures import Scaling
from georisk.seismicity.zones import Zone

_NAMES = {
    "a": ("a_value", "aValue", "a_val"),
    "b": ("b_value", "bValue", "b_val"),
    "min_magnitude": ("min_mag", "minMag", "mmin", "m_min"),
    "max_magnitude": ("max_mag", "maxMag", "mmax", "m_max"),
    "depth_km": ("depth", "hypo_depth"),
    "rake": (),
    "name": ("id",),
    "region": ("tectonic_region", "tectonicRegion", "trt"),
}


def read_zones(file: SourceFile, settings: SourcesSection) -> Iterator[Entry]:
    require_shapes(dataset := open_dataset(file))
    table, named = dataset.whole(), {str(ours): theirs for ours, theirs in file.columns.items()}

    def column(ours: str, needed: bool = True) -> str | None:
        # A plain `region` is as likely to be a province.
        found = named.get(ours) or dataset.find(*[ours] * (ours != "region"), *_NAMES[ours])
        return dataset.require(found or ours, "Name it under `columns` for this file.") if found or needed else None

    def figures(ours: str) -> np.ndarray:
        values = strict_numbers(table, name := str(column(ours)), dataset.decimal, dataset.name)
        if len(blank := np.flatnonzero(np.isnan(values))):
            raise InputError(f"{dataset.name}, row {blank[0] + 1}: column '{name}' is blank. Fill it in.")
        return values

    def texts(ours: str) -> list[str | None]:
        return as_text(table[name]).to_pylist() if (name := column(ours, False)) else [None] * len(table)

    rakes = figures("rake") if column("rake", False) else np.zeros(len(table))
    note(f"In {file.path.name}, a is for all magnitudes above 0 in the whole zone, in a year.")
    if not column("rake", False):
        note(f"The earthquakes of {file.path.name} are taken as strike slip, as it has no column of rakes.")
    laws = np.column_stack([figures(ours) for ours in ("a", "b", "min_magnitude", "max_magnitude")]).tolist()
    rows = zip(
        read_polygons(dataset, table[GEOMETRY]),
        laws,
        figures("depth_km"),
        rakes,
        texts("name"),
        texts("region"),
        strict=True,
    )
    for row, (shape, (a, b, least, most), depth_km, rake, name, region) in enumerate(rows, 1):
        if not (0 <= depth_km <= 700 and -180 <= rake <= 180):
            raise InputError(
                f"{dataset.name}, row {row}: it needs a depth of 0 to 700 km, and a rake of −180° to 180°."
            )
        # A side is straight in degrees, as a GIS draws it.
        rings = shapely.get_rings(shapely.get_parts(shapely.segmentize(shape, 0.2)))
        places, starts = shapely.get_coordinates(rings), tuple(np.cumsum(shapely.get_num_coordinates(rings))[:-1])
        law = gutenberg_richter(a, b, least, most, settings.magnitude_step, f"{dataset.name}, row {row}")
        how = np.array([[0, 90, rake, 1.0]]), np.array([[depth_km, 1.0]]), Scaling(), settings.spacing_km
        zone = Zone(name or f"row {row}", law[0], law[1], places[:, 0], places[:, 1], *how, rings=starts)
        yield Entry(zone.name, "zone", region or "", places, [zone])
