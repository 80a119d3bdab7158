"""A building's position in its row, from the walls that it shares with its neighbours."""

import numpy as np
import shapely

from georisk.exposure.spellings import POSITIONS
from georisk.kernel.mercator import WORLD_M, to_degrees, to_world

GAP_M = 0.5
SHORTEST_WALL_M = 2.0
DIRECTIONS = 32
# Walls are on opposite sides when they face at least 135° apart.
_OPPOSITE = range(DIRECTIONS * 3 // 8, DIRECTIONS // 2 + 1)


def on_plane(shapes: np.ndarray) -> np.ndarray:
    """Footprints in Mercator, which keeps angles. Outer rings run anticlockwise."""
    moved = shapely.transform(shapes, lambda points: np.column_stack(to_world(*points.T)) * WORLD_M)
    return shapely.orient_polygons(moved)


def units_per_metre(shapes: np.ndarray) -> np.ndarray:
    y = shapely.bounds(shapes)[:, 1] / WORLD_M
    return 1 / np.cos(np.radians(to_degrees(y, y)[1]))


def shared_walls(shapes: np.ndarray, first_new: int = 0) -> np.ndarray:
    """For each footprint on the plane, one bit for each direction in which a shared wall faces.

    Pairs of footprints that both come before `first_new` are left out.
    """
    scale = units_per_metre(shapes)
    near = shapely.STRtree(shapes).query(shapes[first_new:], "dwithin", GAP_M * scale[first_new:] * 1.001)
    one, other = near[0] + first_new, near[1]
    one, other = one[other < one], other[other < one]
    # The same building drawn twice is no neighbour of itself.
    overlap = shapely.area(shapely.intersection(shapes[one], shapes[other]))
    apart = overlap < 0.5 * np.minimum(shapely.area(shapes[one]), shapely.area(shapes[other]))
    footprint, neighbour = np.append(one[apart], other[apart]), np.append(other[apart], one[apart])

    reach = np.full(len(shapes), None)
    touched = np.unique(footprint)
    reach[touched] = shapely.buffer(shapes[touched], GAP_M * scale[touched], quad_segs=4)
    stretches = shapely.intersection(shapely.boundary(shapes[footprint]), reach[neighbour])
    is_wall = shapely.length(stretches) >= SHORTEST_WALL_M * scale[footprint]
    walls = np.zeros(len(shapes), np.uint32)
    np.bitwise_or.at(walls, footprint[is_wall], _facing(stretches[is_wall], scale[footprint[is_wall]]))
    return walls


def _facing(stretches: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """The directions of each stretch of outline. An intersection keeps the outline's own direction."""
    lines, stretch_of_line = shapely.get_parts(stretches, return_index=True)
    points, line = shapely.get_coordinates(lines, return_index=True)
    within = np.diff(line) == 0
    dx, dy = np.diff(points, axis=0)[within].T
    stretch = stretch_of_line[line[:-1][within]]
    direction = np.round(np.arctan2(dy, dx) / (2 * np.pi) * DIRECTIONS).astype(int) % DIRECTIONS
    lengths = np.bincount(stretch * DIRECTIONS + direction, np.hypot(dx, dy), len(stretches) * DIRECTIONS)
    lengths = lengths.reshape(-1, DIRECTIONS) / scale[:, None]
    # The short returns round the ends of a wall are not walls of their own.
    counts = (lengths >= SHORTEST_WALL_M) | (lengths == lengths.max(axis=1, keepdims=True))
    return (counts << np.arange(DIRECTIONS, dtype=np.uint32)).sum(axis=1, dtype=np.uint32)


def positions(walls: np.ndarray) -> np.ndarray:
    """Indices into `POSITIONS`."""
    opposite = np.zeros(len(walls), bool)
    for turn in _OPPOSITE:
        opposite |= (walls & (walls << np.uint32(turn) | walls >> np.uint32(DIRECTIONS - turn))) > 0
    isolated, end, enclosed = range(len(POSITIONS))
    return np.where(opposite, enclosed, np.where(walls > 0, end, isolated)).astype(np.int8)
