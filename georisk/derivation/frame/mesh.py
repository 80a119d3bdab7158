"""A whole frame as arrays: its nodes, members and springs, and how its unknowns deform them.

The unknowns are those of the floors, storey by storey, and then each node's lift and turn.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from georisk.derivation.building import FrameBuilding
from georisk.derivation.frame.elevation import Elevation, elevation_of
from georisk.derivation.frame.floors import AXES, FloorMotion, carried_areas
from georisk.derivation.frame.plan import Plan, plan_of
from georisk.io.errors import InputError

MOST_MEMBERS = 2000
# Between the units of a row, after Pinasco et al.: the depth of masonry that a contact squeezes, and their membrane.
CONTACT_DEPTH_M, JOINT_SHEAR_KN_M = 2.0, 13_112_000 * 0.05
NODE = np.dtype([("wall", int), ("storey", int), ("volume", float), ("floor_area", float)])
# `box` is its left, foot, right and head in its wall's elevation. Its `span` runs from end to end.
MEMBER = np.dtype(
    [("wall", int), ("storey", int), ("depth", float), ("span", float), ("thickness", float), ("box", float, 4)]
)
# Its stiffness is `fixed`, plus these multiples of the moduli of its two walls.
SPRING = np.dtype(
    [("walls", int, 2), ("fixed", float), ("by_elastic", float), ("by_shear", float), ("only_pushes", bool)]
)


@dataclass(frozen=True)
class Mesh:
    """Piers come first among the members, and their axial springs first among the springs.

    `deformations` gives the sum of each member's two end rotations from its chord, then their difference, and then
    each spring's stretch. `node_motion` gives how far each node's mass moves along an axis.
    """

    building: FrameBuilding
    plan: Plan
    elevations: list[Elevation]
    floors: FloorMotion
    nodes: np.ndarray
    members: np.ndarray
    piers: int
    springs: np.ndarray
    deformations: sparse.csr_array
    node_motion: dict[str, sparse.csr_array]

    @property
    def sways(self) -> int:
        """The number of the floors' unknowns."""
        return self.floors.unknowns * self.building.storeys

    @property
    def levels(self) -> np.ndarray:
        return self.elevations[0].levels[1:]


def mesh_of(building: FrameBuilding, has_stubs: bool = False) -> Mesh:
    if (count := building.storeys * sum(2 * len(wall.all_openings) + 1 for wall in building.walls)) > MOST_MEMBERS:
        raise InputError(
            f"{building.name}: its {count:,} piers and spandrels are over the limit of {MOST_MEMBERS:,}. "
            "Take a part of it that stands alone."
        )
    elevations, plan = [elevation_of(building, wall) for wall in building.walls], plan_of(building, has_stubs)
    floors = FloorMotion.of(plan, building.floors.shear_stiffness_kn_m is None)
    unknowns = _Unknowns(floors, elevations)
    walls = range(len(elevations))
    piers = [_piers(unknowns, plan, wall) for wall in walls]
    members, sums, differences = zip(*piers, *(_spandrels(unknowns, wall) for wall in walls), strict=True)
    springs, stretches = zip(
        *(_axial(unknowns, wall, members[wall]) for wall in walls),
        *(_corner(unknowns, plan, building.corners, *corner) for corner in plan.corners),
        *(_floor_spring(unknowns, building.floors.shear_stiffness_kn_m, *spring) for spring in floors.springs(plan)),
        *(spring for joint in plan.joints for spring in _joint_springs(unknowns, plan, joint)),
        strict=True,
    )
    areas = carried_areas(plan, elevations, building.floors.span)
    nodes = [
        _records(NODE, wall=wall, storey=unknowns.storeys, volume=elevations[wall].volumes(), floor_area=areas[wall])
        for wall in walls
    ]
    deformations = sparse.vstack([*sums, *differences, *stretches], "csr")
    deformations.eliminate_zeros()
    motion = {
        name: sparse.vstack([_node_motion(unknowns, plan, wall, axis) for wall in walls], "csr")
        for name, axis in AXES.items()
    }
    count = sum(len(part[0]) for part in piers)
    parts = np.concatenate(nodes), np.concatenate(members), count, np.concatenate(springs), deformations, motion
    return Mesh(building, plan, elevations, floors, *parts)


class _Unknowns:
    """Sparse rows that pick unknowns. A wall's nodes go storey by storey, and the ground does not move."""

    def __init__(self, floors: FloorMotion, elevations: list[Elevation]) -> None:
        self.floors, self.elevations, self.heights = floors, elevations, np.diff(elevations[0].levels)
        self.storeys = np.arange(len(self.heights))[:, None]
        self._first = np.cumsum([0, *(len(self.heights) * len(elevation.axes) for elevation in elevations)])
        self._sways = floors.unknowns * len(self.heights)
        self._all = sparse.eye_array(self._sways + 2 * self._first[-1], format="csr")

    def sway(self, rows: np.ndarray) -> sparse.csr_array:
        """Rows over one storey's unknowns, on each storey in turn."""
        return sparse.kron(sparse.eye_array(len(self.heights)), rows, "csr") @ self._all[: self._sways]

    def nodes(self, wall: int, piers: Any = slice(None)) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The lift and the turn of the nodes on these lines of piers."""
        numbers = np.arange(*self._first[wall : wall + 2]).reshape(len(self.heights), -1)[:, piers].ravel()
        return self._all[self._sways + 2 * numbers], self._all[self._sways + 2 * numbers + 1]

    def below(self, rows: sparse.csr_array) -> sparse.csr_array:
        return sparse.eye_array(rows.shape[0], k=-rows.shape[0] // len(self.heights), format="csr") @ rows


def _records(kind: np.dtype, **fields: Any) -> np.ndarray:
    """The fields are broadcast together, and flattened."""
    plain = [name for name in fields if not kind[name].shape]
    records = np.zeros(np.broadcast_shapes(*(np.shape(fields[name]) for name in plain)), kind)
    for name, values in fields.items():
        records[name] = values if name in plain else np.stack(np.broadcast_arrays(*values), axis=-1)
    return records.ravel()


def _times(factors: np.ndarray, rows: sparse.csr_array) -> sparse.csr_array:
    return sparse.csr_array(rows.multiply(np.reshape(factors, (-1, 1))))


def _piers(unknowns: _Unknowns, plan: Plan, wall: int) -> tuple[np.ndarray, Any, Any]:
    elevation, walls = unknowns.elevations[wall], plan.walls
    (foot, head), levels = elevation.pier_ends(), elevation.levels[:, None]
    middle = np.full(len(elevation.axes), (walls.start[wall] + walls.end[wall]) / 2)
    sway = unknowns.sway(unknowns.floors.along(walls.unit[wall], middle, walls.direction[wall]))
    turn = unknowns.nodes(wall)[1]
    lower = unknowns.below(turn)
    # The rigid arms add to what the pier itself must take up.
    across = sway - unknowns.below(sway) + _times(levels[1:] - head, turn) + _times(foot - levels[:-1], lower)
    box = elevation.edges[::2], foot, elevation.edges[1::2], head
    sizes = {"depth": elevation.pier_lengths, "span": head - foot, "thickness": elevation.thickness[:, None]}
    members = _records(MEMBER, wall=wall, storey=unknowns.storeys, box=box, **sizes)
    return members, lower + turn + _times(2 / (head - foot), across), lower - turn


def _spandrels(unknowns: _Unknowns, wall: int) -> tuple[np.ndarray, Any, Any]:
    elevation = unknowns.elevations[wall]
    (underside, top), arms = elevation.spandrel_edges(), np.tile(elevation.pier_lengths / 2, (len(unknowns.heights), 1))
    (left_lift, left), (right_lift, right) = (unknowns.nodes(wall, side) for side in (slice(-1), slice(1, None)))
    rise = right_lift - _times(arms[:, 1:], right) - left_lift - _times(arms[:, :-1], left)
    box = elevation.edges[1:-1:2], underside, elevation.edges[2:-1:2], top
    sizes = {"depth": top - underside, "span": elevation.widths, "thickness": elevation.thickness[:, None]}
    members = _records(MEMBER, wall=wall, storey=unknowns.storeys, box=box, **sizes)
    return members, left + right - _times(2 / members["span"], rise), left - right


def _axial(unknowns: _Unknowns, wall: int, piers: np.ndarray) -> tuple[np.ndarray, Any]:
    lift, section = unknowns.nodes(wall)[0], piers["depth"] * piers["thickness"]
    springs = _records(SPRING, walls=(wall, wall), by_elastic=section / piers["span"], only_pushes=True)
    return springs, lift - unknowns.below(lift)


def _corner(unknowns: _Unknowns, plan: Plan, bond: float, one: int, other: int, point: complex) -> tuple[Any, Any]:
    """Two walls that meet share their weight through a vertical spring on each floor."""
    rises, lengths, thicknesses = [], [], []
    for wall in (one, other):
        elevation, along = unknowns.elevations[wall], float(plan.walls.local(wall, point).real)
        lift, turn = unknowns.nodes(wall, [pier := elevation.pier_at(along)])
        rises.append(lift + turn * (along - elevation.axes[pier]))
        lengths.append(elevation.pier_lengths[pier])
        thicknesses.append(elevation.thickness)
    by_shear = bond * np.minimum(*thicknesses) * unknowns.heights / np.mean(lengths)
    return _records(SPRING, walls=(one, other), by_shear=by_shear), rises[0] - rises[1]


def _floor_spring(unknowns: _Unknowns, stiffness: float | None, one: int, other: int, shape: float) -> tuple[Any, Any]:
    each = np.eye(unknowns.floors.unknowns)
    fixed = np.full(len(unknowns.heights), (stiffness or 0) * shape)
    return _records(SPRING, fixed=fixed), unknowns.sway(each[[one]] - each[[other]])


def _joint_springs(unknowns: _Unknowns, plan: Plan, joint: Any) -> list[tuple[np.ndarray, Any]]:
    """Contacts along the row, and a spring across it where each unit has its own wall."""

    def parting(points: np.ndarray, direction: complex) -> sparse.csr_array:
        first, second = (unknowns.floors.along(unit, points, direction) for unit in joint.units)
        return unknowns.sway(second - first)

    walls = [np.flatnonzero(plan.walls.unit == unit)[0] for unit in joint.units]
    squeezed = np.outer(unknowns.heights, np.ones(len(joint.points))) * joint.thickness / CONTACT_DEPTH_M
    contacts = _records(SPRING, walls=walls, by_elastic=squeezed, only_pushes=True)
    fixed = np.full(len(unknowns.heights), JOINT_SHEAR_KN_M * joint.shared_m / joint.thickness)
    across = _records(SPRING, walls=walls, fixed=fixed), parting(joint.points.mean(keepdims=True), joint.normal * 1j)
    return [(contacts, parting(joint.points, joint.normal)), *([across] if joint.shared_m else [])]


def _node_motion(unknowns: _Unknowns, plan: Plan, wall: int, axis: complex) -> sparse.csr_array:
    """A flexible floor hands a wall's mass to the walls across it, so there the mass is spread along its stretch."""
    elevation, walls = unknowns.elevations[wall], plan.walls
    spread = elevation.stretches[:-1, None] + np.diff(elevation.stretches)[:, None] * (np.arange(16) + 0.5) / 16
    along = spread if unknowns.floors.lines else elevation.axes[:, None]
    rows = unknowns.floors.along(walls.unit[wall], walls.start[wall] + walls.direction[wall] * along.ravel(), axis)
    return unknowns.sway(rows.reshape(*along.shape, -1).mean(axis=1))
