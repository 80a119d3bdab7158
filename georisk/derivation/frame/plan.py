"""The walls in plan: where they meet, the floors that they enclose, and where the units of a row touch."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import shapely

from georisk.derivation.building import FrameBuilding
from georisk.io.errors import InputError

# A wall that stops this near another, too near for a door, was meant to meet it.
NARROWEST_GAP_M = 0.6
_PARALLEL, _GRID_M, _JOINT_M = 0.05, 1e-6, 0.1


@dataclass(frozen=True)
class Walls:
    """Points are complex numbers, on the building's own axes. `thickness` is the greatest of each wall."""

    names: list[str]
    start: np.ndarray
    end: np.ndarray
    thickness: np.ndarray
    unit: np.ndarray

    @property
    def length(self) -> np.ndarray:
        return np.abs(self.end - self.start)

    @property
    def direction(self) -> np.ndarray:
        return (self.end - self.start) / self.length

    @property
    def lines(self) -> np.ndarray:
        return _lines(self.start, self.end)

    def local(self, wall: int, points: np.ndarray | complex) -> np.ndarray:
        """The real part is along the wall, and the imaginary part across it."""
        return (points - self.start[wall]) / self.direction[wall]

    def are_parallel(self, one: int, other: int) -> bool:
        return abs((self.direction[one] / self.direction[other]).imag) < _PARALLEL


@dataclass(frozen=True)
class Joint:
    """Where two units touch. `normal` points from the first to the second. `shared_m` is of two walls side by side."""

    units: tuple[int, int]
    points: np.ndarray
    normal: complex
    thickness: float
    shared_m: float


@dataclass(frozen=True)
class Plan:
    """`enclosing` has each unit's walls, with those that it leans on. `corners` are two walls and a point."""

    walls: Walls
    units: list[str]
    floors: list[shapely.Geometry]
    enclosing: list[np.ndarray]
    corners: list[tuple[int, int, complex]]
    joints: list[Joint]
    origin: complex
    turn: float

    def placed(self, point: tuple[float, float]) -> complex:
        return (complex(*point) - self.origin) * np.exp(-1j * self.turn)

    def position(self, unit: int) -> str:
        neighbours = {joint.units for joint in self.joints if unit in joint.units}
        return ("isolated", "end", "enclosed")[min(len({frozenset(pair) for pair in neighbours}), 2)]


def plan_of(building: FrameBuilding, has_stubs: bool = False) -> Plan:
    """With `has_stubs`, walls may stick out of the floor, as a neighbour's does when a unit is taken alone."""
    given = building.walls
    start, end = (np.array([complex(*getattr(wall, key)) for wall in given]) for key in ("start", "end"))
    # The axes follow the walls, so that a plan drawn on a map gives the same as one drawn square.
    turn = float(np.angle(np.sum((end - start) ** 4 / np.abs(end - start) ** 3)) / 4)
    origin = complex(np.mean([start, end]))
    start, end = (np.round((points - origin) * np.exp(-1j * turn), 6) for points in (start, end))
    units = list(dict.fromkeys(wall.unit for wall in given))
    thickness, unit = np.array([np.max(wall.thickness_m) for wall in given]), [units.index(wall.unit) for wall in given]
    walls = Walls([wall.name for wall in given], start, end, thickness, np.array(unit))

    reach = (thickness[:, None] + thickness) / 2 + _GRID_M
    gaps = shapely.distance(_points(np.array([start, end]))[:, :, None], walls.lines)
    gaps[:, range(len(given)), range(len(given))] = np.inf
    is_own = walls.unit[:, None] == walls.unit
    meets = ((gaps <= reach) & is_own).any(axis=2)
    leaning = _leaning(walls, (gaps <= reach + _JOINT_M) & ~is_own & ~meets[..., None])
    for side, wall, _ in leaning:
        meets[side, wall] = True
    borrowed = [[other for _, wall, other in leaning if unit[wall] == at] for at in range(len(units))]
    enclosing = [np.union1d(np.flatnonzero(walls.unit == at), more).astype(int) for at, more in enumerate(borrowed)]
    floors = [_floor(walls, around, meets) for around in enclosing]
    corners = _corners(building, walls, reach)
    joints = _side_by_side(walls, floors) + [_leaning_joint(walls, *item) for item in leaning]
    plan = Plan(walls, units, floors, enclosing, corners, joints, origin, turn)
    if not has_stubs:
        _check_ends(building, plan, meets, np.where(is_own, gaps, np.inf))
        _check_units(building, plan)
    return plan


def _points(points: np.ndarray) -> np.ndarray:
    return shapely.points(points.real, points.imag)


def _lines(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    ends = np.column_stack([start, end])
    return shapely.linestrings(ends.real, ends.imag)


def _leaning(walls: Walls, touches: np.ndarray) -> list[tuple[int, int, int]]:
    """Each end that butts against another unit's wall: which end, its wall, and the other."""
    return [(side, one, other) for side, one, other in np.argwhere(touches) if not walls.are_parallel(one, other)]


def _floor(walls: Walls, around: np.ndarray, meets: np.ndarray) -> shapely.Geometry:
    """A wall may stop at another's face, so its line is carried on. Walls in line may be a little out of it."""
    further = meets * walls.direction * (walls.thickness.max() + 2 * _JOINT_M)
    lines = _lines(walls.start - further[0], walls.end + further[1])[around]
    ends = np.append(walls.start[around], walls.end[around])
    apart = np.abs(ends[:, None] - ends)
    in_line = np.abs((np.tile(walls.direction[around], 2)[:, None] / np.tile(walls.direction[around], 2)).imag)
    one, other = np.nonzero((apart > 0) & (apart <= walls.thickness.max()) & (in_line < _PARALLEL))
    network = shapely.union_all(np.append(lines, _lines(ends[one], ends[other])), grid_size=_GRID_M)
    return shapely.union_all(shapely.get_parts(shapely.polygonize([network])))


def _corners(building: FrameBuilding, walls: Walls, reach: np.ndarray) -> list[tuple[int, int, complex]]:
    lines, corners = walls.lines, []
    touching = (shapely.distance(lines[:, None], lines) <= reach) & (walls.unit[:, None] == walls.unit)
    for one, other in np.argwhere(np.triu(touching, 1)).tolist():
        if walls.are_parallel(one, other) and np.diff(_overlap(walls, one, other))[0] > reach[one, other]:
            raise _fault(building, one, f"it lies on top of wall '{walls.names[other]}'. Give each wall once.")
        point = complex(*shapely.get_coordinates(shapely.shortest_line(lines[one], lines[other])).mean(axis=0))
        for wall, crossing in ((one, other), (other, one)):
            along = walls.local(wall, point).real
            if any(start < along < start + width for start, width in building.walls[wall].all_openings):
                raise _fault(
                    building, wall, f"wall '{walls.names[crossing]}' meets it in an opening, at {along:.3g} m."
                )
        corners.append((one, other, point))
    return corners


def _overlap(walls: Walls, one: int, other: int) -> np.ndarray:
    """Where the other wall starts and ends beside this one."""
    return np.sort(walls.local(one, np.array([walls.start[other], walls.end[other]])).real).clip(0, walls.length[one])


def _side_by_side(walls: Walls, floors: list[shapely.Geometry]) -> list[Joint]:
    joints, lines = [], walls.lines
    for one, other in combinations(range(len(lines)), 2):
        units, thickness = (int(walls.unit[one]), int(walls.unit[other])), walls.thickness[[one, other]].mean()
        if units[0] == units[1] or lines[one].distance(lines[other]) > thickness + _JOINT_M:
            continue
        span = _overlap(walls, one, other)
        if walls.are_parallel(one, other) and span[1] - span[0] > 2 * thickness:
            points, normal = walls.start[one] + span * walls.direction[one], walls.direction[one] * 1j
            inward = floors[units[0]].contains(_points(points.mean() + normal * 0.01))
            joints.append(Joint(units, points, -normal if inward else normal, thickness, span[1] - span[0]))
    return joints


def _leaning_joint(walls: Walls, side: int, wall: int, other: int) -> Joint:
    point, normal = (walls.end[wall], walls.direction[wall]) if side else (walls.start[wall], -walls.direction[wall])
    return Joint((int(walls.unit[wall]), int(walls.unit[other])), np.array([point]), normal, walls.thickness[wall], 0)


def _check_ends(building: FrameBuilding, plan: Plan, meets: np.ndarray, gaps: np.ndarray) -> None:
    """An inner wall may have one end free. The nearest miss is named first, since it is the likeliest cause."""
    walls, joined = plan.walls, {wall for corner in plan.corners for wall in corner[:2]}
    for side, wall in sorted(np.argwhere(~meets).tolist(), key=lambda end: gaps[end[0], end[1]].min()):
        point, nearest = (walls.start, walls.end)[side][wall], gaps[side, wall].argmin()
        is_inside = plan.floors[walls.unit[wall]].contains(_points(point))
        if not is_inside or wall not in joined or gaps[side, wall, nearest] < NARROWEST_GAP_M:
            place = list((building.walls[wall].start, building.walls[wall].end)[side])
            near = f" The nearest, '{walls.names[nearest]}', is {gaps[side, wall, nearest]:.3g} m away."
            raise _fault(building, wall, f"its end at {place} meets no other wall.{near * (len(joined) > 0)}")


def _check_units(building: FrameBuilding, plan: Plan) -> None:
    for at, floor in enumerate(plan.floors):
        own = np.flatnonzero(plan.walls.unit == at)
        along_x = np.abs(plan.walls.direction[own].real) > np.sqrt(0.5)
        if floor.area < 4 or floor.geom_type != "Polygon" or along_x.all() or not along_x.any():
            raise _fault(
                building, own[0], "with the others of its unit, it must enclose one floor, and have walls both ways."
            )
        if len(plan.units) > 1 and plan.position(at) == "isolated":
            raise _fault(building, own[0], f"its unit '{plan.units[at]}' touches no other. Give it a file of its own.")
        for other in range(at):
            if floor.intersection(plan.floors[other]).area > 0.05 * floor.area:
                raise _fault(building, own[0], f"its unit '{plan.units[at]}' overlaps unit '{plan.units[other]}'.")
    area = sum(floor.area for floor in plan.floors)
    if building.floor_area_m2 and not 0.75 < building.floor_area_m2 / area < 1.25:
        raise InputError(f"{building.name}: its walls enclose {area:.0f} m², not floor_area_m2. Leave that out.")


def _fault(building: FrameBuilding, wall: int, text: str) -> InputError:
    return InputError(f"{building.name}, wall '{building.walls[wall].name}': {text}")
