"""`georisk derive`, from a building's file to a model's."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import pyarrow as pa

from georisk.derivation.analysis import Derived, by_pushover
from georisk.derivation.building import Building, FrameBuilding, building_path, load_building
from georisk.derivation.frame.findings import FrameFindings, analyse_frame
from georisk.derivation.frame.pictures import plot_damage, plot_frame
from georisk.derivation.frame.retrofit import catalogue_of
from georisk.derivation.incremental import FEWEST_RECORDS, by_records, check_records
from georisk.derivation.modelfile import as_class, check_out, finished_model, provenance, write_toml
from georisk.derivation.plots import plot_classes, plot_derived
from georisk.derivation.pushover import STATES
from georisk.derivation.records import Record, read_record
from georisk.io.errors import InputError, listing
from georisk.io.spreadsheet import write_tables
from georisk.models.consequences import FOUR_STATE_COLLAPSE_SHARE
from georisk.runtime.progress import Progress

_BESIDE = [".png", ".xlsx"]
_BESIDE_A_FRAME = [".frame.png", ".damage.png", ".catalogue.toml"]


@dataclass(frozen=True)
class DerivedModel:
    """`model` is what its file holds, and `tables` are its workbook's sheets. `curves` has a row for each state."""

    curves: pandas.DataFrame
    model: dict[str, Any] = field(repr=False)
    tables: dict[str, pandas.DataFrame] = field(repr=False)
    warnings: list[str] = field(repr=False)
    files: list[Path] = field(default_factory=list, repr=False)


def derive_model(name: str | Path, flags: Mapping[str, Any], out: Path | None, progress: Progress) -> DerivedModel:
    """`flags` are those of the command that were given."""
    path, modes = building_path(name), Path(flags["calibration"]) if "calibration" in flags else None
    analysis = {key: flags[key] for key in ("method", "samples", "seed", "added_beta", "dynamics") if key in flags}
    if flags.get("ground") or flags.get("spectrum"):
        spectra = [Path(spectrum).absolute() for spectrum in flags.get("spectrum", ())]
        analysis |= {"ground_types": list(flags.get("ground", ())), "spectra": spectra}
    building = load_building(name, analysis, modes)
    record_paths = [file for given in map(Path, flags.get("records", ())) for file in _files_in(given)]
    inputs = [path, *building.analysis.spectra, *record_paths, *filter(None, [modes])]
    if isinstance(building, Building) and building.pushovers:
        if modes:
            raise InputError(f"{path}: imported pushover curves cannot be calibrated. Leave out --calibration.")
        inputs.append(building.pushovers.path)
    if "dynamics" in flags and not record_paths:
        raise InputError("--dynamics says what the records shake. Give --records too.")
    check_out(out, inputs, _BESIDE + _BESIDE_A_FRAME * isinstance(building, FrameBuilding))
    records, warnings = _horizontal_records(record_paths, flags.get("step"))

    frame = None
    if isinstance(building, FrameBuilding):
        classes = (frame := analyse_frame(building, records, progress)).classes
    else:
        classes = {
            building.name: by_records(building, records, progress) if records else by_pushover(building, progress)
        }
    if any((derived.curves.betas < 0.001).any() for derived in classes.values()):
        raise InputError(
            f"{building.name}: a state's capacity never varies, so β would be 0. Give `added_beta` under [analysis]."
        )
    settings = building.model_dump(exclude={"format_version"}, by_alias=True) | {"step": flags.get("step")}
    model = _model(building, classes, frame) | {"provenance": provenance(inputs, settings, building.analysis.seed)}
    model, tables = finished_model(model, building.name, out), _tables(classes) | (frame.tables if frame else {})
    files = _written(out, building, classes, tables, frame) if out else []
    curves = pandas.concat(
        pandas.DataFrame({"state": STATES, "median": one.medians, "beta": one.curves.betas, "class": name})
        for name, one in classes.items()
    ).reset_index(drop=True)
    frames = {sheet: table.to_pandas() for sheet, table in tables.items()}
    warnings += (frame.warnings if frame else []) + model["validity"]["warnings"]
    return DerivedModel(curves, model, frames, warnings, files)


def _files_in(path: Path) -> list[Path]:
    """A shell on Windows does not expand *, so a folder stands for its files."""
    files = sorted(file for file in path.glob("*") if file.is_file() and not file.name.startswith("."))
    return files or [path]


def _horizontal_records(paths: list[Path], step_s: float | None) -> tuple[list[Record], list[str]]:
    records = [read_record(path, step_s) for path in paths]
    vertical = listing((record.name for record in records if record.is_vertical), 5)
    left_out = [f"These records are vertical, and are left out: {vertical}."] * any(r.is_vertical for r in records)
    if len(records := [record for record in records if not record.is_vertical]) < FEWEST_RECORDS and left_out:
        raise InputError(f"{left_out[0]} That leaves {len(records)}. Give at least {FEWEST_RECORDS} horizontal ones.")
    if records:
        check_records(records)
    return records, left_out


def _model(
    building: Building | FrameBuilding, classes: dict[str, Derived], frame: FrameFindings | None
) -> dict[str, Any]:
    first, descriptions = next(iter(classes.values())), frame.descriptions if frame else {}
    what = f"row of {building.storeys}-storey houses" if len(classes) > 1 else f"{building.storeys}-storey building"
    limits = [f"It stands for one {what}, and is applied to all {building.material}.", *(frame.limits if frame else [])]
    if not frame and building.walls:
        limits.append("It leaves out torsion, flexible floors and walls that fall out of plane.")
    if factors := building.calibration.stiffness:
        stiffness = " and ".join(f"{factor:.3g} in {name}" for name, factor in factors.items())
        limits.append(
            f"It is calibrated: stiffness times {stiffness}, and weight times {building.calibration.weight:g}."
        )
    parts = ", ".join(f"{name} {beta[-1]:.3f}" for name, beta in first.betas.items())
    whose = "The last state's β" + f" of {next(iter(classes))}" * (len(classes) > 1)
    rules = frame.rules if frame else [{"class": building.name}]
    return {
        "title": f"Curves derived for {building.name}",
        "method": f"{first.method}. Lognormal curves by maximum likelihood. {whose} joins {parts}.",
        "states": STATES,
        "material": building.material,
        "collapse_share": FOUR_STATE_COLLAPSE_SHARE,
        "origin": {"medians": "derived", "beta": "derived", "collapse_share": "assumed"},
        "rules": [{"material": building.material} | rule for rule in rules],
        "validity": {
            "outside": [{"max_storeys": building.storeys - 1}, {"min_storeys": building.storeys + 1}],
            "limits": limits + list(dict.fromkeys(note for derived in classes.values() for note in derived.notes)),
            "warnings": ["It comes from an EXAMPLE building, and describes no real one."] * building.example,
        },
        "classes": {
            name: as_class(derived.curves) | {"storeys": building.storeys, "description": descriptions.get(name)}
            for name, derived in classes.items()
        },
    }


def _tables(classes: dict[str, Derived]) -> dict[str, pa.Table]:
    """Where there are several classes, a column says which."""
    sheets: dict[str, list[pa.Table]] = {}
    for name, derived in classes.items():
        levels, shares = derived.shares()
        pga = {f"{state} (g)": pa.array(g, mask=np.isinf(g)) for state, g in zip(STATES, derived.pga.T, strict=True)}
        tables = {
            "capacities": pa.table({"case": derived.cases} | pga),
            "shares": pa.table({"pga": levels} | dict(zip(STATES, shares.T, strict=True))),
        }
        for sheet, table in (tables | ({"drifts": derived.drifts} if derived.drifts else {})).items():
            named = table.add_column(0, "class", pa.repeat(name, len(table))) if len(classes) > 1 else table
            sheets.setdefault(sheet, []).append(named)
    return {sheet: pa.concat_tables(tables) for sheet, tables in sheets.items()}


def _written(
    out: Path,
    building: Building | FrameBuilding,
    classes: dict[str, Derived],
    tables: dict[str, pa.Table],
    frame: FrameFindings | None,
) -> list[Path]:
    files, suffix = [out, *map(out.with_suffix, _BESIDE)], " (an example)" * building.example
    if len(classes) > 1:
        plot_classes(files[1], classes, suffix)
    else:
        plot_derived(files[1], classes[building.name], building.name + suffix)
    write_tables(files[2], tables)
    if frame:
        drawing, damage, catalogue = map(out.with_suffix, _BESIDE_A_FRAME)
        plot_frame(drawing, frame.median)
        plot_damage(damage, frame.median)
        files += [drawing, damage]
        if "retrofits" in tables:
            write_toml(catalogue, catalogue_of(frame.median.mesh.building, tables["retrofits"]))
            files.append(catalogue)
    return files
