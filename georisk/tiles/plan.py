"""Tiles that show the buildings in a plan."""

import numpy as np

from georisk.kernel import mercator
from georisk.store.cells import LEVELS
from georisk.tiles import png
from georisk.tiles.footprints import FootprintFinder
from georisk.tiles.tile import FOOTPRINTS_FROM_ZOOM, Tile

COLOUR = "#00695c"


def plan_tile(finder: FootprintFinder, positions: np.ndarray, places: np.ndarray, tile: Tile) -> bytes:
    """`positions` are the buildings' rows in the result, and `places` their keys. Both rise."""
    if tile.z >= FOOTPRINTS_FROM_ZOOM:
        table = png.rows_to_draw(finder, tile)
        near = table["position"].to_numpy()
        table = table.filter(positions.searchsorted(near, "right") > positions.searchsorted(near))
        return png.encoded(png.footprints_image(table, np.zeros(len(table), int), tile), [COLOUR])
    depth = 2 * (mercator.KEY_LEVEL - tile.z)
    first = int(mercator.interleave(np.array(tile.x), np.array(tile.y))) << depth
    inside = places[places.searchsorted(first) : places.searchsorted(first + (1 << depth))]
    column, row = mercator.split((inside - first) >> depth - 2 * LEVELS[0])
    return png.encoded(png.cells_image(column, row, np.zeros(len(row), int)), [COLOUR])
