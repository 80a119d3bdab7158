"""What the map shows at one place."""

from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from georisk.io.shapes import parsed
from georisk.kernel import mercator
from georisk.store.cells import LEVELS, cells_in_tile
from georisk.tiles.footprints import FootprintFinder
from georisk.tiles.mvt import cell_properties
from georisk.tiles.png import POINT_RADIUS, SIDE
from georisk.tiles.tile import FOOTPRINTS_FROM_ZOOM


def buildings_at(finder: FootprintFinder, lon: float, lat: float, zoom: int) -> pa.Table:
    """The footprints that hold the place; or else the nearest buildings within a few pixels."""
    across = POINT_RADIUS * 360 / SIDE / 2 ** max(zoom, FOOTPRINTS_FROM_ZOOM)
    up = across * max(np.cos(np.radians(lat)), 1e-6)
    table = finder.near((lon - across, lat - up, lon + across, lat + up))
    shapes = shapely.transform(parsed(table["geometry"]), lambda points: (points - (lon, lat)) / (across, up))
    distance = shapely.distance(shapes, shapely.Point(0, 0))
    return table.filter(distance <= distance.min(initial=1))


def cell_at(finder: FootprintFinder, lon: float, lat: float, zoom: int) -> dict[str, Any] | None:
    level = min(zoom + LEVELS[0], LEVELS[-1])
    key = mercator.place_keys(np.array([lon]), np.array([lat])) >> 2 * (mercator.KEY_LEVEL - level)
    x, y = (int(axis[0]) for axis in mercator.split(key))
    *_, sums = cells_in_tile(finder.store.cells[level], 0, x, y)
    return next(iter(cell_properties(finder, sums).to_pylist()), None)
