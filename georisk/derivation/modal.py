"""`georisk modal`, from a record of ambient vibration to a modes file."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from georisk.derivation.analysis import median_storeys
from georisk.derivation.building import Building, Calibration, FrameBuilding, building_path, load_building
from georisk.derivation.calibration import LEAST_MAC, paired, stiffness_factor
from georisk.derivation.frame.calibration import calibrate_frame
from georisk.derivation.modelfile import check_out, provenance, write_toml
from georisk.derivation.plots import plot_singular_values
from georisk.derivation.vibration import PROMINENCE_DB, Decomposition, decompose, read_vibration
from georisk.io.errors import InputError
from georisk.io.opening import file_or_frame, path_and_frame
from georisk.io.settings import FileSection, validated
from georisk.runtime.progress import Progress


@dataclass(frozen=True)
class IdentifiedModes:
    """As the modes file holds them. There is a `calibration` only if a building was given."""

    modes: list[dict[str, Any]]
    calibration: dict[str, Any] | None


def find_modes(
    vibration: Any,
    rate_hz: float | None,
    band: tuple[float, float],
    building_name: str | Path | None,
    weight: float,
    out: Path | None,
    progress: Progress,
) -> IdentifiedModes:
    """`vibration` is a file or a frame."""
    (path, frame), building_file = path_and_frame(vibration), building_path(building_name) if building_name else None
    inputs = list(filter(None, [path, building_file]))
    check_out(out, inputs, [".png"])
    building = load_building(building_name) if building_name else None
    validated(Calibration, {"weight": weight}, "The flags")
    progress.start("Decomposing")
    if not (dataset := file_or_frame(FileSection(path=path), frame, "vibration")):
        raise InputError("There is no record of vibration. Give a file or a DataFrame.")
    rate_hz, groups = read_vibration(dataset, rate_hz)
    if not 0 < band[0] <= min(band[1], rate_hz / 2) - 1:
        raise InputError(f"--band must span 1 Hz or more, between 0 and {rate_hz / 2:g} Hz.")
    if isinstance(building, FrameBuilding):
        # Torsion moves the channels of both directions.
        groups = {"all": {name: values for channels in groups.values() for name, values in channels.items()}}
    found = {name: decompose(channels, rate_hz, band) for name, channels in groups.items()}
    if out:
        plot_singular_values(out.with_suffix(".png"), found)
    modes: dict[str, list[dict[str, Any]]]
    modes = {name: [{"direction": name} | asdict(mode) for mode in found[name].modes] for name in found}
    if not (listed := [mode for group in modes.values() for mode in group]):
        see = f" See {out.with_suffix('.png')}." if out else ""
        raise InputError(f"{dataset.name}: no peak stands {PROMINENCE_DB} dB above the noise.{see}")
    calibration = None
    if building:
        if isinstance(building, FrameBuilding):
            stiffness, partners = calibrate_frame(building, found["all"].modes, weight)
            for at, partner in partners.items():
                listed[at] |= partner
        else:
            stiffness = _calibrated(building, found, modes, weight)
        if not stiffness:
            raise InputError(
                f"No mode has a partner in {building.name} with MAC above {LEAST_MAC}. Check the channels' floors."
            )
        heights = [round(height, 3) for height in building.storey_heights_m]
        calibration = {"stiffness": stiffness, "weight": weight, "storey_heights_m": heights}
    if out:
        recorded = provenance(inputs, {"rate": rate_hz, "band": band}, None)
        write_toml(out, {"calibration": calibration, "modes": listed, "provenance": recorded})
    return IdentifiedModes(listed, calibration)


def _calibrated(
    building: Building, found: dict[str, Decomposition], modes: dict[str, list[dict[str, Any]]], weight: float
) -> dict[str, float]:
    """Also adds its partner to each of `modes`. Ambient vibration is too weak to open cracks."""
    if "all" in found:
        raise InputError("To pair modes with a building, name each channel by direction and floor: x1, y1, x2…")
    stiffness: dict[str, float] = {}
    for name, model in median_storeys(building.model_copy(update={"calibration": Calibration()}), 1.0).items():
        if name in found and (pairs := paired(found[name].modes, model)):
            measured = [found[name].modes[at].hertz for at in pairs]
            stiffness[name] = stiffness_factor(measured, [pair.model_hertz for pair in pairs.values()], weight)
            for at, pair in pairs.items():
                modes[name][at] |= asdict(pair) | {
                    "calibrated_hertz": pair.model_hertz * np.sqrt(stiffness[name] / weight)
                }
    return stiffness
