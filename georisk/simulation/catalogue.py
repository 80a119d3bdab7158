"""Sources from a catalogue of earthquakes, as Milkova and Dumova-Jovanoska make them."""

import numpy as np
import shapely

from georisk.io.areas import read_polygons, require_shapes
from georisk.io.columns import Columns
from georisk.io.dataset import GEOMETRY
from georisk.io.errors import InputError
from georisk.io.opening import open_dataset
from georisk.io.remarks import note, warn
from georisk.io.settings import FileSection, validated
from georisk.simulation.ruptures import half_height_km
from georisk.simulation.settings import LARGEST_MAGNITUDE, Catalogue, Fault

CELL_DEGREES = 0.2
USUAL_DEPTH_KM = 10.0
_NAMES = {"lon": ("lon", "longitude"), "lat": ("lat", "latitude"), "magnitude": ("mw", "magnitude", "mag")}


def catalogue_faults(settings: Catalogue) -> list[Fault]:
    """One in the middle of each cell, for each zone that holds it."""
    cells, largest = _smoothed(*_earthquakes(settings), settings.radius_cells)
    lon, lat = ((cells[largest >= settings.min_magnitude] + 0.5) * CELL_DEGREES).round(1).T
    largest = largest[largest >= settings.min_magnitude]
    shapes, mechanisms = _zones(settings.zones)
    cell, zone = shapely.STRtree(shapes).query(shapely.points(lon, lat), "intersects")
    note(
        f"The catalogue gives {len(lon):,} cells of magnitude {settings.min_magnitude:g} or more, with each earthquake "
        f"spread over {settings.radius_cells} cells. {len(lon) - len(set(cell)):,} lie in no zone, and are left out."
    )
    if not len(cell):
        raise InputError(f"{settings.path}: no cell of magnitude {settings.min_magnitude:g} or more lies in a zone.")
    if empty := sorted(set(range(len(shapes))) - set(zone)):
        warn(
            f"{len(empty)} zones hold no cell with an earthquake, and give no source. The first is row {empty[0] + 1}."
        )
    faults = []
    for at, row in zip(cell.tolist(), zone.tolist(), strict=True):
        place = f"{abs(lon[at]):.1f}{'W' if lon[at] < 0 else 'E'} {abs(lat[at]):.1f}{'S' if lat[at] < 0 else 'N'}"
        name = f"cell {place} zone {row + 1}"
        about = {"name": name, "lon": lon[at], "lat": lat[at], "magnitude": largest[at]} | mechanisms[row]
        fault = validated(Fault, about, f"{settings.zones.path}, row {row + 1}")
        faults.append(fault.model_copy(update={"depth_km": max(fault.depth_km, half_height_km(fault))}))
    return faults


def _earthquakes(settings: Catalogue) -> tuple[np.ndarray, np.ndarray]:
    dataset = open_dataset(settings)
    columns = Columns.of(dataset, {ours: dataset.find(*names) or ours for ours, names in _NAMES.items()})
    lon, lat, magnitude = (columns.numbers(name) for name in _NAMES)
    columns.refuse(np.abs(lon) > 180, "lon", "is no longitude")
    columns.refuse(np.abs(lat) > 85, "lat", "is no latitude")
    columns.refuse(magnitude > LARGEST_MAGNITUDE, "magnitude", f"is over the limit of {LARGEST_MAGNITUDE:g}")
    known = ~np.isnan(lon + lat + magnitude)
    note(f"The catalogue has {len(known):,} earthquakes. Its column '{columns.theirs('magnitude')}' is taken as Mw.")
    if not known.all():
        warn(f"{(~known).sum():,} earthquakes have no place or no magnitude, and are left out.")
    return np.floor(np.column_stack([lon, lat])[known] / CELL_DEGREES + 1e-9).astype(int), magnitude[known]


def _smoothed(cells: np.ndarray, magnitudes: np.ndarray, radius: int) -> tuple[np.ndarray, np.ndarray]:
    def largest_in_each(cells: np.ndarray, magnitudes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(-magnitudes)
        distinct, first = np.unique(cells[order], axis=0, return_index=True)
        return distinct, magnitudes[order][first]

    cells, magnitudes = largest_in_each(cells, magnitudes)
    steps = np.argwhere(np.hypot(*(np.indices((2 * radius + 1,) * 2) - radius)) <= radius) - radius
    return largest_in_each((cells[:, None] + steps).reshape(-1, 2), np.repeat(magnitudes, len(steps)))


def _zones(file: FileSection) -> tuple[np.ndarray, list[dict[str, float]]]:
    require_shapes(dataset := open_dataset(file))
    columns = Columns.of(dataset, {"depth_km": depth} if (depth := dataset.find("depth_km", "depth")) else {})
    figures = {name: columns.numbers(name, blanks=False) for name in ("strike", "dip", "rake", *columns.named)}
    # Many catalogues of mechanisms count the rake from 0 to 360°.
    figures["rake"] = np.where(
        (figures["rake"] > 180) & (figures["rake"] <= 360), figures["rake"] - 360, figures["rake"]
    )
    if not depth:
        note(
            f"The zones have no column depth_km, so a source's middle is {USUAL_DEPTH_KM:g} km deep, or deeper to fit."
        )
    rows = [
        {"depth_km": USUAL_DEPTH_KM} | dict(zip(figures, row, strict=True))
        for row in zip(*figures.values(), strict=True)
    ]
    return read_polygons(dataset, columns.table[GEOMETRY]), rows
