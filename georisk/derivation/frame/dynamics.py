"""The frame itself under every record at every scale, by central differences."""

from dataclasses import replace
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
# A record is cut where it has this share of its energy before it, and after it.
QUIET_SHARE = 2e-4
# The most that (ω × step)² may be for the floors alone, or the nodes alone. Together they then stay under 4.
_STABLE = 1.6
_NODE_DRAG = 0.03
_STEPS_BETWEEN_LOOKS = 100


def shake(
    median: MedianFrame, axis: str, records: list[Record], pga_g: np.ndarray, progress: Progress
) -> list[Response]:
    """One response for each unit. It has collapsed when a storey has lost half of its strength."""
    mesh, frames, records = median.mesh, median.frames, list(map(_trimmed, records))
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


def _trimmed(record: Record) -> Record:
    energy = np.cumsum(record.shape**2)
    start, end = energy.searchsorted(energy[-1] * np.array([QUIET_SHARE, 1 - QUIET_SHARE]))
    return replace(record, shape=record.shape[max(start - 1, 0) : end + 1])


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

    runs, load = np.arange(len(records) * len(pga_g)), gravity_load(mesh, frames)
    resisting = resisting_along(mesh, limits_of(mesh, frames, median.state)[..., 0], axis)[:, None]
    state = median.state.of(0 * runs)
    moved, move, peaks = state.moved, 0 * state.moved, np.zeros((len(shares) + 1, shares.shape[1], len(runs)))
    found, collapsed = peaks.copy(), np.zeros(peaks.shape[1:], bool)
    ground = resampled(records, step, 1 / first_hertz)
    for stretch in np.array_split(ground, len(ground) // _STEPS_BETWEEN_LOOKS + 1):
        for shaking in stretch[:, runs // len(pga_g)] * pga_g[runs % len(pga_g)]:
            forces = forces_at(mesh, frames, state.plastic, limits_of(mesh, frames, state), moved)
            state, pushed = settled(mesh, frames, state, forces, moved), load - forces.on_unknowns(mesh)
            pushed[floors] = mobility @ (pushed[floors] - carried * shaking)
            pushed[mesh.sways :] /= node_mass
            move = (move * (1 - drag) + pushed * step**2) / (1 + drag)
            moved = moved + move
            sways = (means @ (moved - median.state.moved)[floors]).reshape(*shares.shape[:2], -1)
            np.maximum(peaks, np.abs([*np.diff(sways, axis=0, prepend=0), sways[-1]]), out=peaks)
        found[..., runs], collapsed[:, runs] = peaks, has_lost_a_storey(mesh, resisting, state.kept)
        if not len(going := np.flatnonzero(~collapsed[:, runs].all(axis=0))):
            break
        state = state.of(going)
        runs, moved, move, peaks = (np.take(values, going, -1) for values in (runs, moved, move, peaks))
    return [values.reshape(*values.shape[:-1], len(records), -1) for values in (found[:-1], found[-1], collapsed)]
