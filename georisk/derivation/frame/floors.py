"""How floors move, and which walls carry them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from georisk.derivation.frame.elevation import Elevation
from georisk.derivation.frame.plan import Plan

AXES = {"x": 1 + 0j, "y": 1j}
# Walls this nearly in line sway as one.
_IN_LINE_M = 0.3


@dataclass(frozen=True)
class FloorMotion:
    """One storey's unknowns. A rigid floor has two shifts and a turn; a flexible one, a sway for each line of walls.

    `lines` has where those lie, for each unit and axis. It is empty for rigid floors.
    """

    starts: list[int]
    lines: list[list[np.ndarray]]

    @classmethod
    def of(cls, plan: Plan, is_rigid: bool) -> "FloorMotion":
        if is_rigid:
            return cls(list(range(0, 3 * len(plan.units) + 1, 3)), [])
        lines = [[_lines_of_walls(plan, unit, axis) for axis in AXES.values()] for unit in range(len(plan.units))]
        return cls([0, *np.cumsum([len(x) + len(y) for x, y in lines]).tolist()], lines)

    @property
    def unknowns(self) -> int:
        return self.starts[-1]

    def along(self, unit: int, points: np.ndarray, direction: complex) -> np.ndarray:
        """How far each point moves in this direction, as (points, unknowns)."""
        if self.lines:
            parts = [
                np.interp((points / axis).imag, offsets, one) * (direction / axis).real
                for axis, offsets in zip(AXES.values(), self.lines[unit], strict=True)
                for one in np.eye(len(offsets))
            ]
        else:
            arm = (np.conj(points) * direction).imag
            parts = [np.full(len(points), direction.real), np.full(len(points), direction.imag), arm]
        rows = np.zeros((len(points), self.unknowns))
        rows[:, self.starts[unit] : self.starts[unit + 1]] = np.column_stack(parts)
        return rows

    def springs(self, plan: Plan) -> list[tuple[int, int, float]]:
        """Between each two neighbouring lines: their unknowns, and the length that they share over their spacing."""
        found, at = [], 0
        for floor, of_unit in zip(plan.floors, self.lines, strict=False):
            for axis, offsets in zip(AXES.values(), of_unit, strict=True):
                for number, (low, high) in enumerate(pairwise(offsets), at):
                    corners = np.array([-1e4 + 1j * low, 1e4 + 1j * high]) * axis
                    band = shapely.box(corners.real.min(), corners.imag.min(), corners.real.max(), corners.imag.max())
                    found.append((number, number + 1, floor.intersection(band).area / (high - low) ** 2))
                at += len(offsets)
        return found


def _lines_of_walls(plan: Plan, unit: int, axis: complex) -> np.ndarray:
    walls = plan.walls
    own = (walls.unit == unit) & (np.abs((walls.direction / axis).real) >= np.sqrt(0.5))
    offsets = np.sort(((walls.start + walls.end)[own] / 2 / axis).imag)
    return np.array([line.mean() for line in np.split(offsets, np.flatnonzero(np.diff(offsets) > _IN_LINE_M) + 1)])


def carried_areas(plan: Plan, elevations: list[Elevation], span: str) -> list[np.ndarray]:
    """For each wall, the floor that each of its nodes carries. A strip of floor puts half on the wall at each end."""
    areas = [np.zeros(len(elevation.axes)) for elevation in elevations]
    walls, spans = plan.walls, [AXES[name] for name in AXES if span in (name, "both")]
    for floor, around in zip(plan.floors, plan.enclosing, strict=True):
        for axis in spans:
            # On these axes the floor spans along the real one.
            start, direction = walls.start[around] / axis, walls.direction[around] / axis
            marks = [start[at] + direction[at] * elevations[wall].stretches for at, wall in enumerate(around)]
            outline = shapely.get_coordinates(floor) @ [1, 1j] / axis
            edges = np.unique(np.concatenate([outline, *marks]).imag.round(6))
            for low, high in pairwise(edges):
                with np.errstate(divide="ignore", invalid="ignore"):
                    along = ((low + high) / 2 - start.imag) / direction.imag
                # A wall that stops at another's face still carries the floor as far as its centre line.
                beyond = np.maximum(-along, along - walls.length[around])
                crossed = np.flatnonzero(beyond < walls.thickness.max())
                points = start[crossed] + direction[crossed] * along[crossed]
                order = np.argsort(points.real)
                for one, other in pairwise(order):
                    middle = (points[one] + points[other]) / 2 * axis
                    if shapely.contains_xy(floor, middle.real, middle.imag):
                        for at in crossed[[one, other]]:
                            half = abs(points[other] - points[one]) * (high - low) / 2 / len(spans)
                            areas[around[at]][elevations[around[at]].pier_at(along[at])] += half
    return areas
