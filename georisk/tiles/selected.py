"""Tiles of a selection of buildings, or of a layer that the result does not store."""

import numpy as np

from georisk.analysis.layers import Layer
from georisk.query.selection import Selection
from georisk.store.cells import LEVELS
from georisk.tiles import png
from georisk.tiles.footprints import FootprintFinder
from georisk.tiles.tile import FOOTPRINTS_FROM_ZOOM, Tile


def selected_tile(finder: FootprintFinder, selection: Selection, layer: Layer, tile: Tile) -> bytes:
    if tile.z < FOOTPRINTS_FROM_ZOOM:
        column, row, sums = selection.cells(tile.z + LEVELS[0], LEVELS[0], tile.x, tile.y)
        return png.encoded(png.cells_image(column, row, layer.classes(selection.values(layer, sums))), layer.palette)
    table, chosen = png.rows_to_draw(finder, tile), selection.positions
    near = table["position"].to_numpy()
    kept = np.flatnonzero(chosen.searchsorted(near, "right") > chosen.searchsorted(near))
    table = table.take(kept)
    return png.footprints_tile(selection.relief.applied(table, near[kept]) if selection.relief else table, layer, tile)
