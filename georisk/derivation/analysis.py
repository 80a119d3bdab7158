"""From a building to the PGA at which each of its samples, curves or records reaches each damage state."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from georisk.derivation.building import Building, Direction
from georisk.derivation.capacities import fit_capacities
from georisk.derivation.demand import pga_reaching, spectrum_of
from georisk.derivation.dynamics import respond
from georisk.derivation.modelfile import as_class
from georisk.derivation.ordinal import Curves
from georisk.derivation.pushover import STATES, Capacity, push, read_pushovers
from georisk.derivation.records import Record
from georisk.derivation.storeys import Storeys, storeys_of
from georisk.io.errors import InputError
from georisk.models.consequences import FOUR_STATE_COLLAPSE_SHARE
from georisk.runtime.progress import Progress

SAMPLES_AT_ONCE = 25
MOST_CRUSHED = 0.1
FEWEST_RECORDS, MOST_RECORDS = 3, 200
SCALES_G = np.geomspace(0.005, 4, 101)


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
    analysis, spectrum = building.analysis, spectrum_of(building.analysis)

    def reaching(parts: list[Capacity]) -> np.ndarray:
        return np.vstack(
            [pga_reaching(capacity, capacity.thresholds(), spectrum, analysis.method) for capacity in parts]
        )

    if building.pushovers:
        curves = read_pushovers(building.pushovers)
        cases, pushed, what = list(curves), {"imported": list(curves.values())}, "imported pushover curves"
        early = sum(curve.ends_early().sum() for curve in curves.values())
        notes = [
            f"Curves that end before losing half their strength: {early}. Their last points stand for that."
        ] * bool(early)
    else:
        standing, pushed = _pushed_sample(building, progress)
        cases, what = [str(number + 1) for number in standing], "Latin hypercube samples of a storey model"
        crushed = analysis.samples - len(standing)
        notes = [f"{crushed} of {analysis.samples} samples cannot carry their own weight, and are left out."] * bool(
            crushed
        )
    pga = np.min([reaching(parts) for parts in pushed.values()], axis=0)
    betas = {"capacity": np.log(pga).std(axis=0), "added": np.full(len(STATES), analysis.added_beta)}
    if (np.hypot(*betas.values()) < 0.001).any():
        raise InputError(
            f"{building.name}: a state's capacity never varies, so β would be 0. Give `added_beta` under [analysis]."
        )
    if not analysis.added_beta:
        notes.append("Each β holds the scatter of capacity alone, and none from shaking or from the method.")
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


def by_records(building: Building, records: list[Record], progress: Progress) -> Derived:
    """Incremental dynamic analysis of the median building. The scatter of materials comes from the pushover sample."""
    models = median_storeys(building, building.analysis.cracked_stiffness)
    if not FEWEST_RECORDS <= len(records) <= MOST_RECORDS:
        raise InputError(f"Give from {FEWEST_RECORDS} to {MOST_RECORDS} records, not {len(records)}.")
    first: dict[bytes, Record] = {}
    for record in records:
        if (twin := first.setdefault(record.shape.tobytes(), record)) is not record:
            raise InputError(f"{record.name} is the same record as {twin.name}. Give each once.")
    varies = any(distribution.sd for _, distribution in building.materials or ())
    static = by_pushover(building, progress) if varies else None
    reached, drifts = np.zeros((len(records), len(SCALES_G), len(STATES)), bool), []
    pushed: dict[str, list[Capacity]] = {}
    for name, model in models.items():
        if (model.strength <= 0).any():
            raise InputError(f"{building.name}: its own load crushes a wall in direction {name}.")
        response = respond(model, records, SCALES_G, building.analysis.damping, progress)
        capacity = push(model)
        pushed[name] = [capacity]
        reached[..., :-1] |= response.roof[..., None] >= capacity.thresholds()[0, :-1]
        reached |= response.collapsed[..., None]
        fallen = np.logical_or.accumulate(response.collapsed, axis=1)
        drifts.append(_drift_table(name, records, 100 * response.drift / model.height[:, None, None], fallen))
    # A state begins somewhere between the first scale that reaches it and the one before.
    pga = np.where(reached.any(axis=1), SCALES_G[reached.argmax(axis=1)] * np.sqrt(SCALES_G[0] / SCALES_G[1]), np.inf)
    fits = [_fitted(capacities, state) for capacities, state in zip(pga.T, STATES, strict=True)]
    betas = {
        "records": np.concatenate([fit.betas for fit in fits]),
        "capacity": static.betas["capacity"] if static else np.zeros(len(STATES)),
        "added": np.full(len(STATES), building.analysis.added_beta),
    }
    standing = np.isinf(pga[:, -1]).sum()
    notes = [f"{standing} records bring no collapse by {SCALES_G[-1]:g} g, and count as censored."] * bool(standing)
    medians = np.maximum.accumulate([fit.medians[0] for fit in fits])
    method = f"Incremental dynamic analysis of a storey model under {len(records)} records"
    return Derived(
        [record.name for record in records], pga, medians, betas, method, pushed, notes, pa.concat_tables(drifts)
    )


def _fitted(pga: np.ndarray, state: str) -> Curves:
    if np.isinf(pga).all():
        raise InputError(f"No record reaches '{state}' by {SCALES_G[-1]:g} g. Check the building and the records.")
    # Records that agree to within one scale have the scatter of that rounding.
    rounding = float(np.log(SCALES_G[1] / SCALES_G[0]) / np.sqrt(12)) if (pga == pga[0]).all() else None
    return fit_capacities(np.log(np.minimum(pga, SCALES_G[-1])), np.isinf(pga), beta=rounding)


def _drift_table(direction: str, records: list[Record], percent: np.ndarray, fallen: np.ndarray) -> pa.Table:
    """Drifts are null from the first collapse on."""
    fallen = fallen.ravel()
    columns = {
        "record": np.repeat([record.name for record in records], len(SCALES_G)),
        "direction": np.full(len(fallen), direction),
        "pga": np.tile(SCALES_G.round(5), len(records)),
        "collapsed": fallen,
    }
    storeys = {
        f"drift_percent_{at}": pa.array(drifts.ravel().round(6), mask=fallen) for at, drifts in enumerate(percent, 1)
    }
    return pa.table(columns | storeys)


def derived_model(building: Building, derived: Derived) -> dict[str, Any]:
    limits = [f"It stands for one {building.storeys}-storey building, and is applied to all {building.material}."]
    limits += ["It leaves out torsion, flexible floors and walls that fall out of plane."] * bool(building.walls)
    if factors := building.calibration.stiffness:
        stiffness = " and ".join(f"{factor:.3g} in {name}" for name, factor in factors.items())
        limits.append(
            f"It is calibrated: stiffness times {stiffness}, and weight times {building.calibration.weight:g}."
        )
    parts = ", ".join(f"{name} {beta[-1]:.3f}" for name, beta in derived.betas.items())
    return {
        "title": f"Curves derived for {building.name}",
        "method": f"{derived.method}. Lognormal curves by maximum likelihood. The last state's β joins {parts}.",
        "states": STATES,
        "material": building.material,
        "collapse_share": FOUR_STATE_COLLAPSE_SHARE,
        "origin": {"medians": "derived", "beta": "derived", "collapse_share": "assumed"},
        "rules": [{"material": building.material, "class": building.name}],
        "validity": {
            "outside": [{"max_storeys": building.storeys - 1}, {"min_storeys": building.storeys + 1}],
            "limits": limits + derived.notes,
            "warnings": ["It comes from an EXAMPLE building, and describes no real one."] * building.example,
        },
        "classes": {building.name: as_class(derived.curves) | {"storeys": building.storeys}},
    }
