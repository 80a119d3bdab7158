"""A frame pushed over every way: with its median materials, and with a sample of them."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from georisk.derivation.analysis import MOST_CRUSHED, Derived, capacities_g, from_curves, on_crushed, on_early_ends
from georisk.derivation.demand import Spectrum, spectrum_of
from georisk.derivation.frame.equilibrium import Tangents, under_gravity
from georisk.derivation.frame.members import Frames, State, frames_of, limits_of
from georisk.derivation.frame.mesh import Mesh
from georisk.derivation.frame.pushover import PUSHES, Pushed, push_over
from georisk.derivation.pushover import Capacity
from georisk.io.errors import InputError
from georisk.runtime.parallel import in_threads
from georisk.runtime.progress import Progress

# Enough for numpy to work on, and few enough for the processor's cache.
MEMBERS_AT_ONCE = 6000


@dataclass(frozen=True)
class MedianFrame:
    """`pushed` has a column for each of `PUSHES`. `state` is under gravity alone."""

    mesh: Mesh
    frames: Frames
    state: State
    pushed: Pushed
    spectrum: Spectrum

    def curve(self, unit: int, push: int) -> Capacity:
        return self.pushed.of(np.array([push])).capacity(unit, PUSHES[push].shape(self.mesh))

    def weakest(self, unit: int, axis: str) -> int:
        """The push along this axis that brings the unit near collapse at the least shaking."""
        along = [at for at, push in enumerate(PUSHES) if push.axis == axis]
        pga = capacities_g([self.curve(unit, at) for at in along], self.spectrum, self.mesh.building.analysis.method)
        return along[pga[:, -1].argmin()]


def median_frame(mesh: Mesh) -> MedianFrame:
    building, tangents = mesh.building, Tangents(mesh)
    frames = frames_of(mesh, building.materials.medians(), building.analysis.cracked_stiffness)
    state, crushed = _standing(tangents, frames)
    if crushed.any():
        raise _too_heavy(mesh, crushed, "")
    pushed = _pushed_every_way(tangents, frames, state, np.zeros(1, int))
    if not pushed.converged.all():
        raise InputError(
            f"{building.name}: a step of the push in {PUSHES[pushed.converged.argmin()]} does not converge, so there "
            "is no capacity. Look for very thin members, or for a floor that hardly holds its walls."
        )
    return MedianFrame(mesh, frames, state, pushed, spectrum_of(building.analysis))


def by_frame_pushover(mesh: Mesh, progress: Progress, stage: str) -> list[Derived]:
    """One for each unit."""
    building, tangents = mesh.building, Tangents(mesh)
    samples = building.analysis.samples if building.materials.vary else 1
    sample = building.materials.sample(samples, building.analysis.seed)
    frames = frames_of(mesh, sample, building.analysis.cracked_stiffness)
    state, crushed = _standing(tangents, frames)
    if len(standing := np.flatnonzero(~crushed.any(axis=0))) < (1 - MOST_CRUSHED) * samples:
        raise _too_heavy(mesh, crushed, f" in over {MOST_CRUSHED:.0%} of the samples")

    progress.start(stage, len(standing), "samples")
    count = max(len(standing) * len(PUSHES) * len(mesh.members) // MEMBERS_AT_ONCE, 4)
    groups = np.array_split(standing, min(count, len(standing)))
    results, kept = [], []
    work = partial(_pushed_every_way, tangents, frames, state)
    for group, pushed in zip(groups, in_threads(work, groups), strict=True):
        sound = np.flatnonzero(pushed.converged.reshape(len(group), -1).all(axis=1))
        results += [[pushed.of(sound * len(PUSHES) + at) for at in range(len(PUSHES))]] * bool(len(sound))
        kept += [str(number + 1) for number in group[sound]]
        progress.advance(len(group))
    lost = f"In {len(standing) - len(kept)} of {samples} samples a step does not converge"
    if len(kept) < (1 - MOST_CRUSHED) * len(standing):
        raise InputError(f"{building.name}: {lost.lower()}. That is too many to leave out. Check their scatter.")
    notes = on_crushed(samples - len(standing), samples) + [f"{lost}. They are left out."] * (len(kept) < len(standing))

    def of_unit(unit: int) -> Derived:
        curves = {
            str(push): [each[at].capacity(unit, push.shape(mesh)) for each in results] for at, push in enumerate(PUSHES)
        }
        early = on_early_ends([curve for parts in curves.values() for curve in parts])
        return from_curves(building, kept, curves, "Latin hypercube samples of an equivalent frame", notes + early)

    return list(map(of_unit, range(len(mesh.plan.units))))


def _pushed_every_way(tangents: Tangents, frames: Frames, state: State, samples: np.ndarray) -> Pushed:
    each = np.repeat(samples, len(PUSHES))
    return push_over(tangents, frames.of(each), state.of(each), PUSHES * len(samples))


def _standing(tangents: Tangents, frames: Frames) -> tuple[State, np.ndarray]:
    """The state under gravity, and the piers that it crushes. Where it does not converge, the most loaded is named."""
    mesh, (state, converged) = tangents.mesh, under_gravity(tangents, frames)
    piers = mesh.members[: mesh.piers]
    stress = state.axial / (piers["depth"] * piers["thickness"])[:, None] / frames.compressive
    crushed = (limits_of(mesh, frames, state)[0, : mesh.piers] <= 0) & (stress > 0.5)
    return state, crushed | (~converged & (stress == stress.max(axis=0)))


def _too_heavy(mesh: Mesh, crushed: np.ndarray, how_often: str) -> InputError:
    pier = mesh.members[crushed.sum(axis=1).argmax()]
    return InputError(
        f"{mesh.building.name}, wall '{mesh.plan.walls.names[pier['wall']]}': the building's own weight crushes its "
        f"pier at {pier['box'][0]:.3g} m on storey {pier['storey'] + 1}{how_often}. "
        "Check its size, the loads and the compressive strength."
    )
