from argparse import Namespace

import numpy as np
import pyarrow as pa

from georisk.cli.bar import shown_progress
from georisk.cli.flags import given
from georisk.cli.summary import print_validity, wrapped
from georisk.derivation.analysis import Derived, by_pushover, by_records, derived_model
from georisk.derivation.building import building_path, load_building
from georisk.derivation.modelfile import check_out, provenance, write_model
from georisk.derivation.plots import plot_derived
from georisk.derivation.pushover import STATES
from georisk.derivation.records import read_record
from georisk.io.errors import InputError
from georisk.io.spreadsheet import write_tables


def main(arguments: Namespace) -> None:
    path, out = building_path(arguments.building), arguments.out
    flags = given(arguments, "method", "samples", "seed", "added_beta")
    if arguments.ground_types or arguments.spectra:
        flags |= {"ground_types": arguments.ground_types, "spectra": [own.absolute() for own in arguments.spectra]}
    building = load_building(path, flags, arguments.calibration)
    if building.pushovers and arguments.calibration:
        raise InputError(f"{path}: imported pushover curves cannot be calibrated. Leave out --calibration.")
    inputs = [path, *building.analysis.spectra, *arguments.records, *filter(None, [arguments.calibration])]
    inputs += [building.pushovers.path] if building.pushovers else []
    check_out(out, inputs, [".png", ".xlsx"])
    records = [read_record(own, arguments.step) for own in arguments.records]
    with shown_progress() as progress:
        derived = by_records(building, records, progress) if records else by_pushover(building, progress)

    model = derived_model(building, derived)
    settings = building.model_dump(exclude={"format_version"}) | {"step": arguments.step}
    write_model(out, model | {"provenance": provenance(inputs, settings, building.analysis.seed)})
    plot_derived(plot := out.with_suffix(".png"), derived, building.name + " (an example)" * building.example)
    write_tables(book := out.with_suffix(".xlsx"), _tables(derived))

    print("", wrapped(model["method"], ""), "", sep="\n")
    for state, median, beta in zip(STATES, derived.medians, derived.curves.betas, strict=True):
        print(f"  {state:<18} median PGA {median:.3f} g   β {beta:.2f}")
    print_validity(model["validity"])
    print(f"\nWrote {out}, {plot} and {book}. Use it with --model {out}.")


def _tables(derived: Derived) -> dict[str, pa.Table]:
    levels, shares = derived.shares()
    capacities = {state: pa.array(own, mask=np.isinf(own)) for state, own in zip(STATES, derived.pga.T, strict=True)}
    tables = {
        "capacities": pa.table({"case": derived.cases} | {f"{state} (g)": own for state, own in capacities.items()}),
        "shares": pa.table({"pga": levels} | dict(zip(STATES, shares.T, strict=True))),
    }
    return tables | ({"drifts": derived.drifts} if derived.drifts else {})
