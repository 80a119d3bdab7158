"""One square of the XYZ tile grid."""

from typing import NamedTuple

import numpy as np

from georisk.io.crs import Bounds
from georisk.kernel import mercator
from georisk.store.cells import LEVELS, cells_in_tile
from georisk.store.reader import Store

MAX_ZOOM = 22
CELLS_ACROSS = 2 ** LEVELS[0]
FOOTPRINTS_FROM_ZOOM = len(LEVELS)


class Tile(NamedTuple):
    z: int
    x: int
    y: int

    def bounds(self, margin: float = 0.0) -> Bounds:
        """In degrees, widened by a share of the tile's side."""
        edges = np.array([-margin, 1 + margin])
        (west, east), (north, south) = mercator.to_degrees((self.x + edges) / 2**self.z, (self.y + edges) / 2**self.z)
        return west, south, east, north

    def place(self, lon: np.ndarray, lat: np.ndarray, side: int) -> tuple[np.ndarray, np.ndarray]:
        """In units of which `side` span the tile, from its top left."""
        x, y = mercator.to_world(lon, lat)
        return (x * 2**self.z - self.x) * side, (y * 2**self.z - self.y) * side

    def cells(self, store: Store) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The column, row and sums of each cell that holds buildings."""
        return cells_in_tile(store.cells[self.z + LEVELS[0]], LEVELS[0], self.x, self.y)
