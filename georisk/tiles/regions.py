"""Vector tiles of the regions' outlines, at every level."""

from functools import lru_cache

import numpy as np
import pyarrow as pa
import shapely

from georisk.store.reader import Store, overlapping
from georisk.tiles.mvt import BUFFER, EXTENT, encoded_layer, on_the_grid
from georisk.tiles.png import SIDE
from georisk.tiles.tile import Tile

# From this zoom, outlines are as they were given.
WHOLE_FROM_ZOOM = 12


class RegionTiles:
    def __init__(self, store: Store) -> None:
        tree, self._levels = store.tree, store.tree.levels
        figures = [
            "buildings",
            "value",
            "occupants",
            store.analysis.stake[0],
            *(layer.total for layer in store.layers.values()),
        ]
        self.properties = tree.table.select(["region", *dict.fromkeys(figures)]).append_column(
            "level", pa.array(tree.levels)
        )
        self.properties = self.properties.append_column(
            "parent", pa.array(map(tree.parents.get, tree.names), pa.string())
        )
        self._boxes = shapely.bounds(tree.shapes)

        @lru_cache(WHOLE_FROM_ZOOM + 1)
        def simplified(zoom: int) -> np.ndarray:
            """To a third of a pixel."""
            return (
                shapely.simplify(tree.shapes, 360 / SIDE / 2**zoom / 3, preserve_topology=False)
                if zoom < WHOLE_FROM_ZOOM
                else tree.shapes
            )

        self._simplified = simplified

    def tile(self, tile: Tile, level: int) -> bytes:
        """The layer `regions`. Level 0 is all of them."""
        shapes = self._simplified(min(tile.z, WHOLE_FROM_ZOOM))
        near = overlapping(self._boxes, tile.bounds(BUFFER / EXTENT)) & ~shapely.is_empty(shapes)
        rows = np.flatnonzero(near & (self._levels == level) if level else near)
        return encoded_layer("regions", on_the_grid(shapes[rows], tile), self.properties.take(rows))
