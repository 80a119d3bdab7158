"""What members and springs carry. The last axis of every array runs over frames that share a mesh.

A member's moments are half the sum and half the difference of those at its ends. The first goes with its shear. In
these terms its stiffness is diagonal, and its limits are a hexagon.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from georisk.derivation.frame.mesh import Mesh
from georisk.derivation.storeys import (
    KPA_PER_MPA,
    SHEAR_SHAPE_FACTOR,
    TENSILE_OVER_SHEAR_STRENGTH,
    wall_strengths,
)
from georisk.kernel.measures import GRAVITY

# Table 3 of Pinasco et al.: drifts over the first of them, and the share of its strength that a pier keeps past each.
GRADUAL = {"shear": ((1, 0.6), (0.73 / 0.47, 0.2), (0.94 / 0.47, 0.0)), "bending": ((1, 0.85), (1.2 / 0.9, 0.0))}


@dataclass
class Batch:
    """Arrays with a column for each frame."""

    def of(self, frames: np.ndarray) -> Self:
        # Indexing would put the frames' axis first in memory, which is slower to work on.
        frames = np.flatnonzero(frames) if frames.dtype == bool else frames
        return type(self)(*(np.take(values, frames, -1) for values in vars(self).values()))


@dataclass
class Frames(Batch):
    """`stiffness` is (2, members, frames), and `drift_limits` (shear and bending, piers, frames)."""

    stiffness: np.ndarray
    springs: np.ndarray
    weight: np.ndarray
    compressive: np.ndarray
    cohesion: np.ndarray
    drift_limits: np.ndarray
    spandrel_limits: np.ndarray


@dataclass
class State(Batch):
    """`kept` is each pier's share of its strength. `cracked` has yielded in shear, and `rocked` in bending."""

    moved: np.ndarray
    plastic: np.ndarray
    axial: np.ndarray
    kept: np.ndarray
    cracked: np.ndarray
    rocked: np.ndarray


@dataclass
class Forces(Batch):
    """`strain` is the members' trial rotation. A member `bends` or `shears` where it stands on such a limit."""

    strain: np.ndarray
    moments: np.ndarray
    stretch: np.ndarray
    tension: np.ndarray
    bends: np.ndarray
    shears: np.ndarray

    def on_unknowns(self, mesh: Mesh) -> np.ndarray:
        return mesh.deformations.T @ np.vstack([*self.moments, self.tension])


def frames_of(mesh: Mesh, sample: dict[str, np.ndarray], cracked: float) -> Frames:
    building, members, piers = mesh.building, mesh.members, mesh.piers
    drawn = {name: draws * (KPA_PER_MPA if name.endswith("mpa") else 1) for name, draws in sample.items()}
    along_x, factors = mesh.plan.walls.direction.real**2, building.calibration.stiffness
    of_wall = cracked * factors.get("x", 1.0) ** along_x * factors.get("y", 1.0) ** (1 - along_x)
    elastic, shear = drawn["elastic_modulus_mpa"], drawn["shear_modulus_mpa"]
    depth, span, thickness = (members[key][:, None] for key in ("depth", "span", "thickness"))
    bending = of_wall[members["wall"], None] * elastic * thickness * depth**3 / 12 / span
    by_shear = SHEAR_SHAPE_FACTOR * elastic * depth**2 / (shear * span**2)
    moduli = np.outer(mesh.springs["by_elastic"], elastic) + np.outer(mesh.springs["by_shear"], shear)
    springs = mesh.springs["fixed"][:, None] + moduli * np.sqrt(of_wall[mesh.springs["walls"]].prod(axis=1))[:, None]

    is_roof = mesh.nodes["storey"][:, None] == building.storeys - 1
    floors = mesh.nodes["floor_area"][:, None] * np.where(is_roof, drawn["roof_load_kpa"], drawn["floor_load_kpa"])
    weight = floors + np.outer(mesh.nodes["volume"], drawn["density_kg_m3"]) * GRAVITY / 1000

    strength, drift, tie = (
        np.array([getattr(wall, key) for wall in building.walls])[members["wall"], None]
        for key in ("strength", "drift", "tie_kn")
    )
    compressive, cohesion = strength * drawn["compressive_strength_mpa"], strength * drawn["shear_strength_mpa"]
    area = depth * thickness
    pull = np.minimum(tie, 0.2 * compressive * area)
    untied = building.spandrel_moment * TENSILE_OVER_SHEAR_STRENGTH * cohesion * area * depth / 2
    moment = np.maximum(untied, pull * depth / 2 * (1 - pull / (0.425 * compressive * area)))
    limits = np.array([drawn["shear_drift_percent"], drawn["bending_drift_percent"]])
    return Frames(
        np.array([3 * bending / (1 + by_shear), bending]),
        springs,
        weight * building.calibration.weight,
        compressive[:piers],
        cohesion[:piers],
        drift[:piers] * limits[:, None] / 100,
        np.array([moment, area * cohesion * span / 2])[:, piers:],
    )


def at_rest(mesh: Mesh, frames: Frames) -> State:
    moved = np.zeros((mesh.deformations.shape[1], frames.weight.shape[1]))
    sound, axial = np.zeros(frames.stiffness.shape[1:], bool), np.zeros_like(frames.cohesion)
    return State(moved, np.zeros_like(frames.stiffness), axial, axial + 1, sound, sound.copy())


def gravity_load(mesh: Mesh, frames: Frames) -> np.ndarray:
    load = np.zeros((mesh.deformations.shape[1], frames.weight.shape[1]))
    load[mesh.sways :: 2] = -frames.weight
    return load


def limits_of(mesh: Mesh, frames: Frames, state: State) -> np.ndarray:
    """The largest moment at an end, and the largest that goes with shear, as (2, members, frames)."""
    depth, span, thickness = (mesh.members[key][: mesh.piers, None] for key in ("depth", "span", "thickness"))
    bending, sliding, diagonal = wall_strengths(
        depth, thickness, span, np.maximum(state.axial, 1e-9), frames.compressive, frames.cohesion, np.ones(1)
    )
    of_piers = np.array([np.maximum(bending, 0), np.minimum(sliding, diagonal)]) * (state.kept * span / 2)
    return np.concatenate([of_piers, frames.spandrel_limits * np.ones(of_piers.shape[-1])], axis=1)


def forces_at(mesh: Mesh, frames: Frames, plastic: np.ndarray, limits: np.ndarray, moved: np.ndarray) -> Forces:
    """Trial moments are returned to the hexagon's nearest point, in the norm of energy."""
    deformed, stiffness, (most, most_with_shear) = mesh.deformations @ moved, frames.stiffness, limits
    strain = deformed[: 2 * len(mesh.members)].reshape(plastic.shape) - plastic
    trial = np.abs(stiffness * strain)
    excess = trial[0] + trial[1] - most
    on_edge = trial[0] - np.maximum(excess, 0) * (stiffness[0] / (stiffness[0] + stiffness[1]))
    with_shear = np.minimum(np.maximum(on_edge, 0), np.minimum(most, most_with_shear))
    moments = np.copysign([with_shear, np.minimum(trial[1], most - with_shear)], strain)
    shears = (on_edge > most_with_shear) & (most_with_shear < most)
    stretch = deformed[2 * len(mesh.members) :]
    tension = frames.springs * np.where(mesh.springs["only_pushes"][:, None], np.minimum(stretch, 0), stretch)
    return Forces(strain, moments, stretch, tension, trial[1] > most - with_shear, shears)


def settled(mesh: Mesh, frames: Frames, state: State, forces: Forces, moved: np.ndarray) -> State:
    """The state at the end of a step."""
    plastic = state.plastic + forces.strain - forces.moments / frames.stiffness
    kept = kept_strength(mesh, frames, state, forces)
    # A broken pier has no limits left to stand on.
    stands = np.vstack([state.kept > 0, np.ones_like(state.cracked[mesh.piers :])])
    cracked, rocked = state.cracked | (forces.shears & stands), state.rocked | (forces.bends & stands)
    return State(moved, plastic, -forces.tension[: mesh.piers], kept, cracked, rocked)


def kept_strength(mesh: Mesh, frames: Frames, state: State, forces: Forces) -> np.ndarray:
    """A pier breaks by its drift, at the limit of shear if it has ever yielded in shear."""
    piers = slice(mesh.piers)
    in_shear = state.cracked[piers] | forces.shears[piers]
    drift = np.abs(forces.strain[0, piers] + state.plastic[0, piers]) / 2 / np.where(in_shear, *frames.drift_limits)
    if mesh.building.breaking == "sudden":
        return state.kept * (drift <= 1)
    by_kind = [np.min([np.where(drift > limit, left, 1) for limit, left in steps], 0) for steps in GRADUAL.values()]
    return np.minimum(state.kept, np.where(in_shear, *by_kind))
