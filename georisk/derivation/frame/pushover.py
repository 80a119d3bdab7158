"""Pushing many frames over at once, each in its own direction and by its own pattern of force."""

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from georisk.derivation.frame.equilibrium import Tangents, balanced
from georisk.derivation.frame.members import Batch, Frames, State, forces_at, kept_strength, limits_of, settled
from georisk.derivation.frame.mesh import Mesh
from georisk.derivation.pushover import NEAR_COLLAPSE, Capacity
from georisk.kernel.measures import GRAVITY

# A step is a share of the way so far, but no less than a share of the first storey's height.
STEP_SHARE, LEAST_STEP = 0.03, 2e-5
FARTHEST_DRIFT = 0.04


class Push(NamedTuple):
    """Forces follow the mass, or the mass times its height."""

    axis: str
    sense: int
    pattern: str

    def __str__(self) -> str:
        return f"{'+' if self.sense > 0 else '−'}{self.axis}, by {self.pattern}"

    def shape(self, mesh: Mesh) -> np.ndarray:
        return mesh.levels / mesh.levels[-1] if self.pattern == "height" else np.ones(len(mesh.levels))


PUSHES = [Push(*choice) for choice in product("xy", (1, -1), ("mass", "height"))]


@dataclass
class Pushed(Batch):
    """`roof` and `shear` are (steps, units, frames), and `mass` is (storeys, units, frames). The rest is at the end.

    A unit's shear is the force on its own mass. A frame that has not `converged` has NaN for its curve.
    """

    roof: np.ndarray
    shear: np.ndarray
    mass: np.ndarray
    kept: np.ndarray
    cracked: np.ndarray
    rocked: np.ndarray

    @property
    def converged(self) -> np.ndarray:
        return ~np.isnan(self.shear).any(axis=(0, 1))

    def capacity(self, unit: int, shape: np.ndarray) -> Capacity:
        return Capacity(self.roof[:, unit].T, self.shear[:, unit].T, self.mass[:, unit].T, shape)


@dataclass
class _Course(Batch):
    """How each frame is pushed, and how far it has come. Arrays of units start with them."""

    number: np.ndarray
    forces: np.ndarray
    totals: np.ndarray
    at_roof: np.ndarray
    resisting: np.ndarray
    origin: np.ndarray
    last_step: np.ndarray
    standing: np.ndarray
    peak: np.ndarray
    roof: np.ndarray


def by_unit_and_storey(mesh: Mesh, records: np.ndarray) -> np.ndarray:
    """Which of some nodes or members belong to each, as (storeys, units, records)."""
    of_unit = mesh.plan.walls.unit[records["wall"]] == np.arange(len(mesh.plan.units))[:, None]
    return (records["storey"] == np.arange(mesh.building.storeys)[:, None, None]) * of_unit.astype(float)


def roof_rows(mesh: Mesh, weight: np.ndarray, axis: str) -> np.ndarray:
    """They give the mean displacement of each unit's roof, as (units, unknowns), for one frame's weights."""
    at_roof = by_unit_and_storey(mesh, mesh.nodes)[-1] * weight
    return at_roof / at_roof.sum(axis=1, keepdims=True) @ mesh.node_motion[axis]


def resisting_along(mesh: Mesh, limits: np.ndarray, axis: str) -> np.ndarray:
    """What each pier adds to its storey's strength along an axis, for one frame's limits."""
    piers, direction = mesh.members[: mesh.piers], mesh.plan.walls.direction
    along = np.abs((direction.real if axis == "x" else direction.imag)[piers["wall"]])
    return along * 2 * limits.min(axis=0)[: mesh.piers] / piers["span"]


def has_lost_a_storey(mesh: Mesh, resisting: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """For each unit of each frame: whether a storey has lost half of the strength that it had at rest."""
    groups = by_unit_and_storey(mesh, mesh.members[: mesh.piers])
    return (groups @ (resisting * kept) < NEAR_COLLAPSE * (groups @ resisting)).any(axis=0)


def push_over(tangents: Tangents, frames: Frames, state: State, pushes: list[Push]) -> Pushed:
    """From their state under gravity, until shear has halved. In a row, a unit that falls leaves the rest."""
    mesh, course = tangents.mesh, _course_of(tangents.mesh, frames, state, pushes)
    units, totals = len(mesh.plan.units), course.totals
    mass = by_unit_and_storey(mesh, mesh.nodes) @ frames.weight / GRAVITY
    ends = [values.copy() for values in (state.kept, state.cracked, state.rocked)]
    roofs, shears = [np.zeros(totals.shape)], [np.zeros(totals.shape)]
    while len(at := course.number):
        state, multiple, way = _stepped(tangents, frames, state, course)
        roof = np.einsum("uif,if->uf", course.at_roof, state.moved - course.origin)
        outwards, course.peak = course.standing & (roof > course.roof), np.fmax(course.peak, multiple)
        halved = multiple < NEAR_COLLAPSE * course.peak
        falls = _falling(mesh, course, state, outwards, halved) if units > 1 else course.standing & halved
        # A roof may move back when a pier breaks. A curve keeps only what goes outwards, and its end.
        shear = np.where(outwards | falls, np.maximum(multiple, 0) * totals[:, at], shears[-1][:, at])
        course.roof = np.where(outwards, roof, course.roof)
        roofs.append(roofs[-1].copy())
        shears.append(shears[-1].copy())
        roofs[-1][:, at] = course.roof
        shears[-1][:, at] = np.where(np.isnan(multiple), np.nan, shear * (~falls | halved))
        course.standing &= ~falls
        course.peak[falls.any(axis=0)], course.last_step[:, falls.any(axis=0)] = 0, 0
        for end, values in zip(ends, (state.kept, state.cracked, state.rocked), strict=True):
            end[:, at] = values
        going = course.standing.any(axis=0) & ~np.isnan(multiple) & (way < FARTHEST_DRIFT * mesh.levels[-1])
        if not going.all():
            course, frames, state = course.of(going), frames.of(going), state.of(going)
        if units > 1 and falls.any():
            ends_of_springs = course.standing[mesh.plan.walls.unit[mesh.springs["walls"]]]
            frames = replace(frames, springs=frames.springs * (ends_of_springs[:, 0] == ends_of_springs[:, 1]))
    return Pushed(np.array(roofs), np.array(shears), mass, *ends)


def _falling(mesh: Mesh, course: _Course, state: State, outwards: np.ndarray, halved: np.ndarray) -> np.ndarray:
    """A unit falls when it has lost a storey. If the row's shear halves first, the likeliest cause falls."""
    falls = course.standing & has_lost_a_storey(mesh, course.resisting, state.kept)
    broken = course.standing & (by_unit_and_storey(mesh, mesh.members[: mesh.piers]).sum(axis=0) @ (1 - state.kept) > 0)
    for suspects in (broken & outwards, broken, course.standing):
        falls |= suspects & halved & ~falls.any(axis=0)
    return falls


def _course_of(mesh: Mesh, frames: Frames, state: State, pushes: list[Push]) -> _Course:
    """The forces add up to 1."""
    of_unit, limits = by_unit_and_storey(mesh, mesh.nodes).sum(axis=0), limits_of(mesh, frames, state)
    columns = []
    for at, push in enumerate(pushes):
        on_nodes = of_unit * frames.weight[:, at] * push.shape(mesh)[mesh.nodes["storey"]]
        on_nodes /= on_nodes.sum()
        forces = push.sense * on_nodes @ mesh.node_motion[push.axis]
        at_roof = push.sense * roof_rows(mesh, frames.weight[:, at], push.axis)
        columns.append((forces, on_nodes.sum(axis=1), at_roof, resisting_along(mesh, limits[..., at], push.axis)))
    forces, totals, at_roof, resisting = (np.stack(values, axis=-1) for values in zip(*columns, strict=True))
    roof = np.zeros((len(of_unit), len(pushes)))
    progress = state.moved, 0 * state.moved, roof == 0, roof[0].copy(), roof
    return _Course(np.arange(len(pushes)), forces, totals, at_roof, resisting, *progress)


def _stepped(tangents: Tangents, frames: Frames, state: State, course: _Course) -> tuple[State, np.ndarray, np.ndarray]:
    """The next state, the multiple of the pattern in it, and the way that the pattern has gone."""
    mesh, pattern = tangents.mesh, (course.forces * course.standing[:, None]).sum(axis=0)
    limits, share = limits_of(mesh, frames, state), (course.totals * course.standing).sum(axis=0)
    way = (pattern * (state.moved - course.origin)).sum(axis=0) / share
    step = np.maximum(STEP_SHARE * way, LEAST_STEP * mesh.levels[0])
    # The last step, as it was before anything broke, is the best guess at the next.
    guess, fresh = course.last_step, (pattern * course.last_step).sum(axis=0) <= 0
    if fresh.any():
        forces = forces_at(mesh, frames, state.plastic, limits * 1.001, state.moved)
        guess[:, fresh] = tangents.solve(frames.of(fresh), forces.of(fresh), [pattern[:, fresh]])[0]
    moved = state.moved + guess * step * share / (pattern * guess).sum(axis=0)
    multiple, again, unbroken = np.zeros(len(step)), np.arange(len(step)), state.kept
    while len(again):
        some = frames.of(again), state.plastic[..., again], limits[..., again]
        moved[:, again], multiple[again] = balanced(tangents, *some, pattern[:, again], moved[:, again])
        if state.kept is unbroken:
            course.last_step = moved - state.moved
        forces = forces_at(mesh, frames, state.plastic, limits, moved)
        kept = kept_strength(mesh, frames, state, forces)
        again = np.flatnonzero((kept < state.kept).any(axis=0) & ~np.isnan(multiple))
        in_shear = np.vstack([forces.shears[: mesh.piers] & (kept < state.kept), 0 * forces.shears[mesh.piers :] > 0])
        state = replace(state, kept=kept, cracked=state.cracked | in_shear)
        limits = limits_of(mesh, frames, state) if len(again) else limits
    return settled(mesh, frames, state, forces, moved), multiple, way + step
