"""The rings of many polygons as arrays. Making a shape of each footprint would be most of a tile's work."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow as pa
import shapely

from georisk.exposure.outlines import single_rings


@dataclass(frozen=True)
class Rings:
    """`x` and `y` have the closed rings end to end. Each has a size and a shape. Holes follow their outer ring."""

    x: np.ndarray
    y: np.ndarray
    sizes: np.ndarray
    shape: np.ndarray
    is_outer: np.ndarray

    @classmethod
    def of_plain(cls, wkb: pa.Array) -> Self:
        """Of those shapes that are a single ring."""
        rows, _, points, starts = single_rings(wkb)
        return cls(points[:, 0], points[:, 1], np.diff(starts, append=len(points)), rows, np.ones(len(rows), bool))

    @classmethod
    def of_shapes(cls, shapes: np.ndarray, numbers: np.ndarray) -> Self:
        parts, shape_of_part = shapely.get_parts(shapes, return_index=True)
        rings, part = shapely.get_rings(parts, return_index=True)
        sizes, is_outer = shapely.get_num_coordinates(rings).astype(np.intp), np.diff(part, prepend=-1) > 0
        x, y = shapely.get_coordinates(rings).T
        return cls(x, y, sizes, numbers[shape_of_part[part]], is_outer)

    def __add__(self, other: Self) -> Self:
        return type(self)(*map(np.append, vars(self).values(), vars(other).values()))

    def __getitem__(self, kept: np.ndarray) -> Self:
        points = self.each_point(kept)
        return type(self)(self.x[points], self.y[points], self.sizes[kept], self.shape[kept], self.is_outer[kept])

    @property
    def starts(self) -> np.ndarray:
        return np.cumsum(self.sizes) - self.sizes

    def each_point(self, of_rings: np.ndarray) -> np.ndarray:
        return np.repeat(of_rings, self.sizes)

    def at(self, x: np.ndarray, y: np.ndarray) -> Self:
        return replace(self, x=x, y=y)

    def rounded(self) -> Self:
        """To whole numbers, with no point twice in a row."""
        x, y = np.round(self.x), np.round(self.y)
        moves = (np.diff(x, prepend=0) != 0) | (np.diff(y, prepend=0) != 0)
        moves[self.starts] = True
        return replace(self, x=x[moves], y=y[moves], sizes=np.add.reduceat(moves, self.starts, dtype=np.intp))

    def twice_areas(self) -> np.ndarray:
        """Positive for a ring that turns from x towards y."""
        cross = np.append(self.x[:-1] * self.y[1:] - self.x[1:] * self.y[:-1], 0)
        cross[self.starts - 1] = 0
        return np.add.reduceat(cross, self.starts)

    def reversed_where(self, turned: np.ndarray) -> Self:
        order = np.arange(len(self.x))
        order = np.where(self.each_point(turned), self.each_point(2 * self.starts + self.sizes - 1) - order, order)
        return self.at(self.x[order], self.y[order])
