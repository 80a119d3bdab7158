"""`georisk derive`, from a building's file to a model's."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import pyarrow as pa

from georisk.derivation.analysis import FEWEST_RECORDS, Derived, by_pushover, by_records, derived_model
from georisk.derivation.building import building_path, load_building
from georisk.derivation.modelfile import check_out, finished_model, provenance
from georisk.derivation.plots import plot_derived
from georisk.derivation.pushover import STATES
from georisk.derivation.records import read_record
from georisk.io.errors import InputError, listing
from georisk.io.spreadsheet import write_tables
from georisk.runtime.progress import Progress


@dataclass(frozen=True)
class DerivedModel:
    """`model` is what its file holds, and `tables` are its workbook's sheets. `curves` has a row for each state."""

    curves: pandas.DataFrame
    model: dict[str, Any] = field(repr=False)
    tables: dict[str, pandas.DataFrame] = field(repr=False)
    warnings: list[str] = field(repr=False)


def derive_model(name: str | Path, flags: Mapping[str, Any], out: Path | None, progress: Progress) -> DerivedModel:
    """`flags` are those of the command that were given."""
    path, modes = building_path(name), Path(flags["calibration"]) if "calibration" in flags else None
    analysis = {key: flags[key] for key in ("method", "samples", "seed", "added_beta") if key in flags}
    if flags.get("ground") or flags.get("spectrum"):
        spectra = [Path(spectrum).absolute() for spectrum in flags.get("spectrum", ())]
        analysis |= {"ground_types": list(flags.get("ground", ())), "spectra": spectra}
    building, record_paths = load_building(path, analysis, modes), list(map(Path, flags.get("records", ())))
    if building.pushovers and modes:
        raise InputError(f"{path}: imported pushover curves cannot be calibrated. Leave out --calibration.")
    inputs = [path, *building.analysis.spectra, *record_paths, *filter(None, [modes])]
    inputs += [building.pushovers.path] if building.pushovers else []
    check_out(out, inputs, [".png", ".xlsx"])
    records = [read_record(record, flags.get("step")) for record in record_paths]
    vertical = listing(record.name for record in records if record.is_vertical)
    left_out = [f"These records are vertical, and are left out: {vertical}."] * any(r.is_vertical for r in records)
    if len(records := [record for record in records if not record.is_vertical]) < FEWEST_RECORDS and left_out:
        raise InputError(f"{left_out[0]} That leaves {len(records)}. Give at least {FEWEST_RECORDS} horizontal ones.")
    derived = by_records(building, records, progress) if records else by_pushover(building, progress)

    settings = building.model_dump(exclude={"format_version"}) | {"step": flags.get("step")}
    model = derived_model(building, derived) | {"provenance": provenance(inputs, settings, building.analysis.seed)}
    model, tables = finished_model(model, building.name, out), _tables(derived)
    if out:
        plot_derived(out.with_suffix(".png"), derived, building.name + " (an example)" * building.example)
        write_tables(out.with_suffix(".xlsx"), tables)
    curves = pandas.DataFrame({"state": STATES, "median": derived.medians, "beta": derived.curves.betas})
    frames = {sheet: table.to_pandas() for sheet, table in tables.items()}
    return DerivedModel(curves, model, frames, left_out + model["validity"]["warnings"])


def _tables(derived: Derived) -> dict[str, pa.Table]:
    levels, shares = derived.shares()
    capacities = {state: pa.array(pga, mask=np.isinf(pga)) for state, pga in zip(STATES, derived.pga.T, strict=True)}
    tables = {
        "capacities": pa.table({"case": derived.cases} | {f"{state} (g)": pga for state, pga in capacities.items()}),
        "shares": pa.table({"pga": levels} | dict(zip(STATES, shares.T, strict=True))),
    }
    return tables | ({"drifts": derived.drifts} if derived.drifts else {})
