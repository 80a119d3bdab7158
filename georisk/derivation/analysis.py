"""From a building to the PGA at which each of its samples, curves or records reaches each damage state."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from georisk.derivation.building import AnyBuilding, Building, Direction
from georisk.derivation.demand import Spectrum, pga_reaching, spectrum_of
from georisk.derivation.ordinal import Curves
from georisk.derivation.pushover import STATES, Capacity, push, read_pushovers
from georisk.derivation.storeys import Storeys, storeys_of
from georisk.io.errors import InputError
from georisk.runtime.progress import Progress

SAMPLES_AT_ONCE = 25
MOST_CRUSHED = 0.1


@dataclass(frozen=True)
class Derived:
    """`pga` is (cases, states), and infinite where a record never reached the state. `betas` are the parts of β."""

    cases: list[str]
    pga: np.ndarray
    medians: np.ndarray
    betas: dict[str, np.ndarray]
    method: str
    pushed: dict[str, list[Capacity]]
    notes: list[str] = field(default_factory=list)
    drifts: pa.Table | None = None

    @property
    def curves(self) -> Curves:
        return Curves(self.medians, np.linalg.norm(list(self.betas.values()), axis=0))

    def shares(self) -> tuple[np.ndarray, np.ndarray]:
        """Steps of 0.01 g to 0.51 g, or on to the last failure, and the share of cases in each state or worse."""
        levels = np.arange(1, np.clip(np.ceil(100 * self.pga[np.isfinite(self.pga)].max()), 51, 400) + 1) / 100
        return levels, (self.pga <= levels[:, None, None]).mean(axis=1)


def by_pushover(building: Building, progress: Progress) -> Derived:
    """A sample fails in its weaker direction. Each curve from another program is a case of its own."""
    if building.pushovers:
        curves = read_pushovers(building.pushovers)
        notes = on_early_ends(list(curves.values()))
        return from_curves(
            building, list(curves), {"imported": list(curves.values())}, "imported pushover curves", notes
        )
    standing, pushed = _pushed_sample(building, progress)
    cases, samples = [str(number + 1) for number in standing], building.analysis.samples
    notes = on_crushed(samples - len(standing), samples)
    return from_curves(building, cases, pushed, "Latin hypercube samples of a storey model", notes)


def on_early_ends(curves: list[Capacity]) -> list[str]:
    early = sum(curve.ends_early().sum() for curve in curves)
    return [f"Curves that end before losing half their strength: {early}. Their last points stand for that."] * bool(
        early
    )


def on_crushed(crushed: int, samples: int) -> list[str]:
    return [f"{crushed} of {samples} samples cannot carry their own weight, and are left out."] * bool(crushed)


def capacities_g(parts: list[Capacity], spectrum: Spectrum, method: str) -> np.ndarray:
    """The PGA at which each curve reaches each state."""
    return np.vstack([pga_reaching(capacity, capacity.thresholds(), spectrum, method) for capacity in parts])


def from_curves(
    building: AnyBuilding, cases: list[str], pushed: dict[str, list[Capacity]], what: str, notes: list[str]
) -> Derived:
    """`pushed` has a curve for each case under each name, and the weakest counts."""
    analysis, spectrum = building.analysis, spectrum_of(building.analysis)
    pga = np.min([capacities_g(parts, spectrum, analysis.method) for parts in pushed.values()], axis=0)
    betas = {"capacity": np.log(pga).std(axis=0), "added": np.full(len(STATES), analysis.added_beta)}
    if not analysis.added_beta:
        notes = [*notes, "Each β holds the scatter of capacity alone, and none from shaking or from the method."]
    method = f"{'N2' if analysis.method == 'n2' else 'The capacity spectrum method'} on {what}, {len(pga):,} in all"
    return Derived(cases, pga, np.exp(np.log(pga).mean(axis=0)), betas, method, pushed, notes)


def _pushed_sample(building: Building, progress: Progress) -> tuple[np.ndarray, dict[str, list[Capacity]]]:
    assert building.materials
    analysis = building.analysis
    models = storeys_of(
        building, building.materials.sample(analysis.samples, analysis.seed), analysis.cracked_stiffness
    )
    crushed = np.hstack([(model.strength <= 0).any(axis=1) for model in models.values()])
    standing = np.flatnonzero(~crushed.any(axis=1))
    if len(standing) < (1 - MOST_CRUSHED) * analysis.samples:
        walls = [wall for name in models for wall in building.walls if wall.direction == name]
        worst = walls[crushed.sum(axis=0).argmax()]
        raise InputError(
            f"{building.name}, wall '{worst.name}': its own load crushes it in over {MOST_CRUSHED:.0%} of the samples. "
            "Check its size, the floor that it carries, and the compressive strength."
        )
    progress.start("Pushing over", len(standing))
    pushed: dict[str, list[Capacity]] = {name: [] for name in models}
    for part in np.split(standing, range(SAMPLES_AT_ONCE, len(standing), SAMPLES_AT_ONCE)):
        for name, model in models.items():
            pushed[name].append(push(model.of(part)))
        progress.advance(len(part))
    return standing, pushed


def median_storeys(building: Building, cracked: float) -> dict[Direction, Storeys]:
    if not building.materials or not building.walls:
        raise InputError(f"{building.name}: this needs walls and [materials], not imported pushover curves.")
    return storeys_of(building, building.materials.medians(), cracked)
