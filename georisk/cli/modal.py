from argparse import Namespace
from dataclasses import asdict
from typing import Any

import numpy as np

from georisk.cli.bar import shown_progress
from georisk.derivation.analysis import median_storeys
from georisk.derivation.building import Building, Calibration, building_path, load_building
from georisk.derivation.calibration import LEAST_MAC, paired, stiffness_factor
from georisk.derivation.modelfile import check_out, provenance, write_toml
from georisk.derivation.plots import plot_singular_values
from georisk.derivation.vibration import PROMINENCE_DB, Decomposition, decompose, read_vibration
from georisk.io.errors import InputError
from georisk.io.settings import validated

PARTNER = "      model's mode {number}: MAC {mac:.3f}; {model_hertz:.2f} Hz, calibrated {calibrated_hertz:.2f} Hz"


def main(arguments: Namespace) -> None:
    inputs = [arguments.path, *map(building_path, filter(None, [arguments.building]))]
    check_out(arguments.out, inputs, [".png"])
    building = load_building(inputs[1]) if arguments.building else None
    validated(Calibration, {"weight": arguments.weight}, "The flags")
    with shown_progress() as progress:
        progress.start("Decomposing")
        rate_hz, groups = read_vibration(arguments.path, arguments.rate)
        if not 0 < arguments.band[0] <= min(arguments.band[1], rate_hz / 2) - 1:
            raise InputError(f"--band must span 1 Hz or more, between 0 and {rate_hz / 2:g} Hz.")
        found = {name: decompose(channels, rate_hz, arguments.band) for name, channels in groups.items()}
    plot_singular_values(plot := arguments.out.with_suffix(".png"), found)
    if not any(own.modes for own in found.values()):
        raise InputError(f"{arguments.path}: no peak stands {PROMINENCE_DB} dB above the noise. See {plot}.")
    modes: dict[str, list[dict[str, Any]]]
    modes = {name: [{"direction": name} | asdict(mode) for mode in own.modes] for name, own in found.items()}
    calibration = _calibrated(building, found, modes, arguments.weight) if building else None
    listed = [mode for own in modes.values() for mode in own]
    recorded = provenance(inputs, {"rate": rate_hz, "band": arguments.band}, None)
    write_toml(arguments.out, {"calibration": calibration, "modes": listed, "provenance": recorded})

    for mode in listed:
        shape = ", ".join(f"{channel} {value:.2f}" for channel, value in mode["shape"].items())
        print(f"{mode['direction']:<4}{mode['hertz']:6.2f} Hz   {shape}")
        if "mac" in mode:
            print(PARTNER.format(**mode))
        elif building:
            print("      no partner in the model")
    if calibration:
        factors = (
            f"{name} × {own:.3f}" if (own := calibration["stiffness"].get(name)) else f"{name} not calibrated"
            for name in "xy"
        )
        print(f"\nStiffness: {', '.join(factors)}, with weight held at × {arguments.weight:g}.")
        print(f"Use it with: georisk derive {arguments.building} --calibration {arguments.out} --out MODEL.toml")
    print(f"\nWrote {arguments.out} and {plot}. Check the peaks in the plot: a machine's hum makes one too.")


def _calibrated(
    building: Building, found: dict[str, Decomposition], modes: dict[str, list[dict[str, Any]]], weight: float
) -> dict[str, Any]:
    """Also adds its partner to each of `modes`. Ambient vibration is too weak to open cracks."""
    if "all" in found:
        raise InputError("To pair modes with a building, name each channel by direction and floor: x1, y1, x2…")
    stiffness = {}
    for name, model in median_storeys(building.model_copy(update={"calibration": Calibration()}), 1.0).items():
        if name in found and (pairs := paired(found[name].modes, model)):
            measured = [found[name].modes[at].hertz for at in pairs]
            stiffness[name] = stiffness_factor(measured, [own.model_hertz for own in pairs.values()], weight)
            for at, own in pairs.items():
                modes[name][at] |= asdict(own) | {
                    "calibrated_hertz": own.model_hertz * np.sqrt(stiffness[name] / weight)
                }
    if not stiffness:
        raise InputError(
            f"No mode has a partner in {building.name} with MAC above {LEAST_MAC}. Check the channels' floors."
        )
    heights = [round(height, 3) for height in building.storey_heights_m]
    return {"stiffness": stiffness, "weight": weight, "storey_heights_m": heights}
