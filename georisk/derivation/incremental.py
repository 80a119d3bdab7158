"""Incremental dynamic analysis: from each record at rising scales to the PGA at which it brings each damage state."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from georisk.derivation.analysis import Derived, by_pushover, median_storeys
from georisk.derivation.building import AnyBuilding, Building
from georisk.derivation.capacities import fit_capacities
from georisk.derivation.dynamics import Response, respond, single_mass
from georisk.derivation.ordinal import Curves
from georisk.derivation.pushover import STATES, Capacity, push
from georisk.derivation.records import Record
from georisk.io.errors import InputError
from georisk.runtime.progress import Progress

FEWEST_RECORDS, MOST_RECORDS = 3, 200
SCALES_G = np.geomspace(0.005, 4, 101)
SINGLE_MASS = "It is a dynamic analysis of a single mass that is fitted to a pushover curve, and not of the frame."


@dataclass(frozen=True)
class Shaken:
    """The response in one direction, with the curve whose thresholds it is held against. `heights` are the storeys'."""

    curve: Capacity
    response: Response
    heights: np.ndarray | None = None


def check_records(records: list[Record]) -> None:
    if not FEWEST_RECORDS <= len(records) <= MOST_RECORDS:
        raise InputError(f"Give from {FEWEST_RECORDS} to {MOST_RECORDS} records, not {len(records)}.")
    first: dict[bytes, Record] = {}
    for record in records:
        if (twin := first.setdefault(record.shape.tobytes(), record)) is not record:
            raise InputError(f"{record.name} is the same record as {twin.name}. Give each once.")


def by_records(building: Building, records: list[Record], progress: Progress) -> Derived:
    """Of the median building, or the median of the imported curves. Their scatter comes from the pushovers."""
    if building.pushovers:
        imported = by_pushover(building, progress)
        curves = imported.pushed["imported"]
        middle = curves[np.argsort(imported.pga[:, -1])[(len(curves) - 1) // 2]]
        return by_single_mass(building, {"imported": middle}, records, imported, progress)
    models = median_storeys(building, building.analysis.cracked_stiffness)
    static = by_pushover(building, progress) if building.materials and building.materials.vary else None
    shaken: dict[str, Shaken] = {}
    for name, model in models.items():
        if (model.strength <= 0).any():
            raise InputError(f"{building.name}: its own load crushes a wall in direction {name}.")
        response = respond(model, records, SCALES_G, building.analysis.damping, progress)
        shaken[name] = Shaken(push(model), response, model.height)
    return from_responses(building, records, SCALES_G, shaken, static, "a storey model", [])


def by_single_mass(
    building: AnyBuilding, curves: dict[str, Capacity], records: list[Record], static: Derived, progress: Progress
) -> Derived:
    shaken = {}
    for name, curve in curves.items():
        model, participation = single_mass(curve)
        response = respond(model, records, SCALES_G, building.analysis.damping, progress)
        shaken[name] = Shaken(curve, Response(response.drift, response.roof * participation, response.collapsed))
    return from_responses(building, records, SCALES_G, shaken, static, "a single mass", [SINGLE_MASS])


def from_responses(
    building: AnyBuilding,
    records: list[Record],
    scales: np.ndarray,
    shaken: dict[str, Shaken],
    static: Derived | None,
    what: str,
    notes: list[str],
) -> Derived:
    reached = np.zeros((len(records), len(scales), len(STATES)), bool)
    for one in shaken.values():
        reached[..., :-1] |= one.response.roof[..., None] >= one.curve.thresholds()[0, :-1]
        reached |= one.response.collapsed[..., None]
    # A state begins somewhere between the first scale that reaches it and the one before.
    pga = np.where(reached.any(axis=1), scales[reached.argmax(axis=1)] * np.sqrt(scales[0] / scales[1]), np.inf)
    fits = [_fitted(capacities, state, scales) for capacities, state in zip(pga.T, STATES, strict=True)]
    betas = {
        "records": np.concatenate([fit.betas for fit in fits]),
        "capacity": static.betas["capacity"] if static else np.zeros(len(STATES)),
        "added": np.full(len(STATES), building.analysis.added_beta),
    }
    if standing := np.isinf(pga[:, -1]).sum():
        notes = [*notes, f"{standing} records bring no collapse by {scales[-1]:g} g, and count as censored."]
    medians = np.maximum.accumulate([fit.medians[0] for fit in fits])
    method = f"Incremental dynamic analysis of {what} under {len(records)} records"
    drifts = pa.concat_tables(_peaks(name, records, scales, one) for name, one in shaken.items())
    pushed = {name: [one.curve] for name, one in shaken.items()}
    return Derived([record.name for record in records], pga, medians, betas, method, pushed, notes, drifts)


def _fitted(pga: np.ndarray, state: str, scales: np.ndarray) -> Curves:
    if np.isinf(pga).all():
        raise InputError(f"No record reaches '{state}' by {SCALES_G[-1]:g} g. Check the building and the records.")
    # Records that agree to within one scale have the scatter of that rounding.
    rounding = float(np.log(scales[1] / scales[0]) / np.sqrt(12)) if (pga == pga[0]).all() else None
    return fit_capacities(np.log(np.minimum(pga, SCALES_G[-1])), np.isinf(pga), beta=rounding)


def _peaks(direction: str, records: list[Record], scales: np.ndarray, shaken: Shaken) -> pa.Table:
    """They are null from the first collapse on."""
    fallen = np.logical_or.accumulate(shaken.response.collapsed, axis=1).ravel()
    columns = {
        "record": np.repeat([record.name for record in records], len(scales)),
        "direction": np.full(len(fallen), direction),
        "pga": np.tile(scales.round(5), len(records)),
        "collapsed": fallen,
    }
    drifts = [] if shaken.heights is None else 100 * shaken.response.drift / shaken.heights[:, None, None]
    peaks = {f"drift_percent_{at}": values for at, values in enumerate(drifts, 1)}
    peaks["roof_mm"] = 1000 * shaken.response.roof
    return pa.table(columns | {name: pa.array(values.ravel().round(6), mask=fallen) for name, values in peaks.items()})
