"""The frame itself under every record at every scale, by central differences."""

from functools import partial

import numpy as np
from scipy.linalg import eigh

from georisk.derivation.dynamics import STEPS_IN_FIRST_PERIOD, Response, resampled
from georisk.derivation.frame.members import forces_at, gravity_load, limits_of, settled
from georisk.derivation.frame.modes import elastic_stiffness, floor_mass, mass_shares, modes_of
from georisk.derivation.frame.pushover import by_unit_and_storey, has_lost_a_storey, resisting_along
from georisk.derivation.frame.sampling import MedianFrame
from georisk.derivation.records import Record
from georisk.io.errors import InputError
from georisk.kernel.measures import GRAVITY
from georisk.runtime.parallel import in_threads
from georisk.runtime.progress import Progress

MOST_MEMBER_STEPS = 5e10
MEMBERS_AT_ONCE = 16_000
# The most that (ω × step)² may be for the floors alone, or the nodes alone. Together they then stay under 4.
_STABLE = 1.6
_NODE_DRAG = 0.03


def shake(
    median: MedianFrame, axis: str, records: list[Record], pga_g: np.ndarray, progress: Progress
) -> list[Response]:
    """One response for each unit. It has collapsed when a storey has lost half of its strength."""
    mesh, frames = median.mesh, median.frames
    (hertz, shapes), floors = modes_of(mesh, frames), slice(mesh.sways)
    first_hertz = hertz[mass_shares(mesh, frames, shapes)[axis].argmax()]
    held = eigh(elastic_stiffness(mesh, frames)[floors, floors].toarray(), floor_mass(mesh, frames), eigvals_only=True)
    step = min(1 / (STEPS_IN_FIRST_PERIOD * first_hertz), np.sqrt(_STABLE / held[-1]), *(one.step_s for one in records))
    steps = sum(len(record.shape) * record.step_s for record in records) / step
    if (work := steps * len(pga_g) * len(mesh.members)) > MOST_MEMBER_STEPS:
        raise InputError(
            f"{mesh.building.name}: its members times the steps of all records and scales are {work:.2g}, over the "
            f"limit of {MOST_MEMBER_STEPS:.0e}. Give fewer or shorter records, or use --dynamics single-mass."
        )
    progress.start(f"Shaking the frame along {axis}", len(records), "records")
    count = max(len(records) * len(pga_g) * len(mesh.members) // MEMBERS_AT_ONCE, 2)
    groups = [[records[at] for at in group] for group in np.array_split(range(len(records)), min(count, len(records)))]
    parts = []
    for part in in_threads(partial(_peaks, median, axis, step, first_hertz, pga_g), groups):
        parts.append(part)
        progress.advance(part[0].shape[-2])
    drift, roof, collapsed = (np.concatenate(arrays, axis=-2) for arrays in zip(*parts, strict=True))
    return [Response(drift[:, unit], roof[unit], collapsed[unit]) for unit in range(len(mesh.plan.units))]


def _peaks(
    median: MedianFrame, axis: str, step: float, first_hertz: float, pga_g: np.ndarray, records: list[Record]
) -> list[np.ndarray]:
    """Drift, the roof's displacement and collapse. Their last axes are units, records and scales."""
    mesh, frames, floors = median.mesh, median.frames, slice(median.mesh.sways)
    masses, stiffness = frames.weight[:, 0] / GRAVITY, elastic_stiffness(mesh, frames)[mesh.sways :, mesh.sways :]
    # Nodes have no mass in this model. Each gets the least that keeps a step stable, so they follow the floors.
    scale = np.sqrt(stiffness.diagonal())
    node_mass = (scale * (abs(stiffness) @ (1 / scale)) * step**2 / _STABLE)[:, None]
    mobility = np.linalg.inv(floor_mass(mesh, frames))
    carried = (masses @ mesh.node_motion[axis])[floors, None] * GRAVITY
    drag = np.full((mesh.deformations.shape[1], 1), _NODE_DRAG)
    drag[floors] = mesh.building.analysis.damping * 2 * np.pi * first_hertz * step
    shares = by_unit_and_storey(mesh, mesh.nodes) * masses
    means = ((shares / shares.sum(axis=2, keepdims=True)).reshape(-1, len(masses)) @ mesh.node_motion[axis])[:, floors]

    state, load = median.state.of(np.zeros(len(records) * len(pga_g), int)), gravity_load(mesh, frames)
    moved, move = state.moved, 0 * state.moved
    drift = np.zeros((*shares.shape[:2], moved.shape[1]))
    roof = drift[0].copy()
    for ground in resampled(records, step, 1 / first_hertz):
        forces = forces_at(mesh, frames, state.plastic, limits_of(mesh, frames, state), moved)
        state, pushed = settled(mesh, frames, state, forces, moved), load - forces.on_unknowns(mesh)
        pushed[floors] = mobility @ (pushed[floors] - carried * np.outer(ground, pga_g).ravel())
        pushed[mesh.sways :] /= node_mass
        move = (move * (1 - drag) + pushed * step**2) / (1 + drag)
        moved = moved + move
        sways = (means @ (moved - median.state.moved)[floors]).reshape(drift.shape)
        np.maximum(drift, np.abs(np.diff(sways, axis=0, prepend=0)), out=drift)
        np.maximum(roof, np.abs(sways[-1]), out=roof)
    resisting = resisting_along(mesh, limits_of(mesh, frames, median.state)[..., 0], axis)[:, None]
    peaks = drift, roof, has_lost_a_storey(mesh, resisting, state.kept)
    return [values.reshape(*values.shape[:-1], len(records), len(pga_g)) for values in peaks]
