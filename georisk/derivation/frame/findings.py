"""All that `derive` finds for a frame: its classes of fragility, its modes and strengths, and what retrofits gain."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from georisk.derivation.analysis import Derived
from georisk.derivation.building import FrameBuilding
from georisk.derivation.frame.dynamics import shake
from georisk.derivation.frame.floors import AXES
from georisk.derivation.frame.members import frames_of
from georisk.derivation.frame.mesh import Mesh, mesh_of
from georisk.derivation.frame.modes import mass_shares, modes_of
from georisk.derivation.frame.pushover import PUSHES
from georisk.derivation.frame.retrofit import retrofit_factors, retrofit_warnings
from georisk.derivation.frame.sampling import MedianFrame, by_frame_pushover, median_frame
from georisk.derivation.incremental import SCALES_G, Shaken, by_single_mass, from_responses
from georisk.derivation.records import Record
from georisk.kernel.measures import GRAVITY
from georisk.runtime.progress import Progress

MODES_LISTED = 12
LEAST_LIKELY_BETA = 0.15
_POSITIONS = {"enclosed": "enclosed in the row", "end": "at an end of the row", "isolated": "alone"}


@dataclass(frozen=True)
class FrameFindings:
    median: MedianFrame
    classes: dict[str, Derived]
    descriptions: dict[str, str]
    rules: list[dict[str, Any]]
    tables: dict[str, pa.Table]
    limits: list[str]
    warnings: list[str]


def analyse_frame(building: FrameBuilding, records: list[Record], progress: Progress) -> FrameFindings:
    progress.start("Meshing")
    median = median_frame(mesh := mesh_of(building))
    static = by_frame_pushover(mesh, progress, "Pushing over")
    in_place, units = _fragility(median, static, records, progress), mesh.plan.units
    classes, descriptions, rules = {building.name: in_place[0]}, {}, [{"class": building.name}]
    frames = {building.name: (median, 0)}
    if len(units) > 1:
        classes, frames, by_position = {}, {}, {position: list[Derived]() for position in _POSITIONS}
        for at, unit in enumerate(units):
            alone = median_frame(mesh_of(_alone(mesh, at), has_stubs=True))
            pushed = by_frame_pushover(alone.mesh, progress, f"Pushing over {unit} alone")
            for name, position, derived, frame in (
                (f"{unit}-alone", "isolated", _fragility(alone, pushed, records, progress)[0], (alone, 0)),
                (f"{unit}-in-row", mesh.plan.position(at), in_place[at], (median, at)),
            ):
                classes[name], frames[name], descriptions[name] = derived, frame, f"unit {unit}, {_POSITIONS[position]}"
                by_position[position].append(derived)
        positions = [position for position in _POSITIONS if by_position[position]]
        classes |= {f"row-{position}": _pooled(by_position[position]) for position in positions}
        descriptions |= {f"row-{position}": f"any unit, {_POSITIONS[position]}" for position in positions}
        rules = [{"position": position, "class": f"row-{position}"} for position in positions[:-1]]
        rules.append({"class": "row-isolated"})
    tables, warnings = {"modes": _modes(mesh)} | _pushes(frames), []
    if (least := min(derived.curves.betas.min() for derived in classes.values())) < LEAST_LIKELY_BETA:
        warnings.append(f"A β of {least:.2f} makes a curve nearly a step, which understates risk. Give --added-beta.")
    if building.retrofits:
        tables["retrofits"] = retrofit_factors(building, static, progress)
        warnings += retrofit_warnings(building, tables["retrofits"])
    return FrameFindings(median, classes, descriptions, rules, tables, _limits(mesh), warnings)


def _alone(mesh: Mesh, unit: int) -> FrameBuilding:
    """With any wall that it leans on."""
    walls = [mesh.building.walls[at].model_copy(update={"unit": ""}) for at in mesh.plan.enclosing[unit]]
    return mesh.building.model_copy(update={"walls": walls, "name": f"{mesh.building.name}, {mesh.plan.units[unit]}"})


def _fragility(median: MedianFrame, static: list[Derived], records: list[Record], progress: Progress) -> list[Derived]:
    """For each unit. Records go along each axis in turn, and the weakest push there says where each state begins."""
    if not records:
        return static
    building, units = median.mesh.building, range(len(static))
    curves = [{axis: median.curve(unit, median.weakest(unit, axis)) for axis in AXES} for unit in units]
    if building.analysis.dynamics != "frame":
        return [by_single_mass(building, curves[unit], records, static[unit], progress) for unit in units]
    # Far below the first cracks there is nothing to find.
    scales = SCALES_G[::2][SCALES_G[::2] >= min(min(one.pga.min() for one in static) / 4, 0.1)]
    responses = {axis: shake(median, axis, records, scales, progress) for axis in AXES}

    def shaken(unit: int, axis: str) -> Shaken:
        curve, response = curves[unit][axis], responses[axis][unit]
        # Under a flexible floor one wall can fall, and leave most of its storey's strength.
        collapsed = response.collapsed | (response.roof >= curve.thresholds()[0, -1])
        return Shaken(curve, replace(response, collapsed=collapsed), np.array(building.storey_heights_m))

    each = [{axis: shaken(unit, axis) for axis in AXES} for unit in units]
    what = "an equivalent frame"
    return [from_responses(building, records, scales, each[unit], static[unit], what, []) for unit in units]


def _pooled(units: list[Derived]) -> Derived:
    """The lognormal with the mean and the variance of an equal mix of them."""
    logs = np.log([unit.medians for unit in units])
    betas = {name: np.sqrt(np.mean([unit.betas[name] ** 2 for unit in units], axis=0)) for name in units[0].betas}
    cases, pga = [case for unit in units for case in unit.cases], np.vstack([unit.pga for unit in units])
    return Derived(cases, pga, np.exp(logs.mean(axis=0)), betas | {"units": logs.std(axis=0)}, units[0].method, {})


def _modes(mesh: Mesh) -> pa.Table:
    materials, cracked = mesh.building.materials.medians(), mesh.building.analysis.cracked_stiffness
    hertz, shapes = modes_of(mesh, uncracked := frames_of(mesh, materials, 1.0))
    columns = {"mode": np.arange(len(hertz)) + 1, "hertz": hertz, "period_s": 1 / hertz}
    columns["cracked_period_s"] = 1 / modes_of(mesh, frames_of(mesh, materials, cracked))[0]
    columns |= {f"mass_share_{axis}": shares for axis, shares in mass_shares(mesh, uncracked, shapes).items()}
    return pa.table(columns)[:MODES_LISTED]


def _pushes(frames: dict[str, tuple[MedianFrame, int]]) -> dict[str, pa.Table]:
    """Of median materials: the weakest push along each axis, and every curve."""
    strengths, points = [], []
    for name, (median, unit) in frames.items():
        weakest = [median.weakest(unit, axis) for axis in AXES]
        for at, push in enumerate(PUSHES):
            curve, about = median.curve(unit, at), {"class": name, "push": str(push)}
            moves = (np.diff(curve.roof[0], prepend=-1) != 0) | (np.diff(curve.shear[0], prepend=-1) != 0)
            pairs = zip(1000 * curve.roof[0, moves], curve.shear[0, moves], strict=True)
            points += [about | {"displacement_mm": roof, "base_shear_kn": shear} for roof, shear in pairs]
            if at in weakest:
                figures = {"mass_t": curve.mass.sum(), "base_shear_kn": curve.shear.max()}
                figures["share_of_weight"] = curve.shear.max() / curve.mass.sum() / GRAVITY
                strengths.append(about | figures | {"near_collapse_mm": 1000 * curve.thresholds()[0, -1]})
    return {"strengths": pa.Table.from_pylist(strengths), "pushovers": pa.Table.from_pylist(points)}


def _limits(mesh: Mesh) -> list[str]:
    limits = [
        "It leaves out walls that fall out of plane, foundations and P-delta. Its spandrels yield, and never break."
    ]
    if abs(degrees := np.degrees(mesh.plan.turn)) >= 0.5:
        limits.append(f"Its x and y follow its walls, and are turned {degrees:.1f}° anticlockwise from the file's.")
    if mesh.building.floors.span == "both":
        limits.append("Its floors span both ways, with half of their load each way.")
    return limits
