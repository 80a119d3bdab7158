import tomllib

import numpy as np
import pandas as pd
import pytest

from georisk.derivation.analysis import median_storeys
from georisk.derivation.building import EXAMPLE, load_building
from georisk.derivation.calibration import stiffness_factor
from georisk.derivation.storeys import Storeys
from georisk.derivation.vibration import decompose, mac
from tests.derivation.simulated import ambient

# Three equal storeys, in closed form, with the first mode at 3 Hz.
ANGLES = np.array([1, 3, 5]) * np.pi / 7
HERTZ, SHAPES = 3 * np.sin(ANGLES / 2) / np.sin(np.pi / 14), np.sin(np.outer(ANGLES, [1, 2, 3]))


def test_the_storey_models_modes_match_the_closed_form():
    stiffness = np.full((1, 3, 1), (3 * np.pi / np.sin(np.pi / 14)) ** 2)
    hertz, shapes = Storeys(np.ones(3), np.ones((1, 3)), stiffness, stiffness, stiffness).modes()
    assert hertz == pytest.approx(HERTZ) and mac(shapes, SHAPES) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(5))
def test_noisy_records_give_the_modes(seed):
    modes = decompose(dict(zip("abc", ambient(HERTZ, SHAPES, seed).T, strict=True)), 200, (0.5, 25)).modes
    assert [mode.hertz for mode in modes] == pytest.approx(HERTZ, rel=0.02)
    assert (mac(np.array([list(mode.shape.values()) for mode in modes]), SHAPES) > 0.95).all()


@pytest.mark.parametrize(
    ("before", "after", "modulus", "weight"), [(9.29, 5.23, 1219, 19.01), (9.80, 5.66, 1140, 16.94)]
)
def test_the_two_schools_of_dumova_jovanoska(before, after, modulus, weight):
    assert 3232 * stiffness_factor([after], [before], weight / 16) == pytest.approx(modulus, rel=0.003)


def test_calibration_recovers_the_stiffness_and_derive_uses_it(cli, tmp_path):
    truth, channels = {"x": 0.5, "y": 0.3}, {}
    for seed, (name, model) in enumerate(median_storeys(load_building(EXAMPLE), 1.0).items()):
        hertz, shapes = model.modes()
        floors = ambient(hertz * np.sqrt(truth[name] / 1.2), shapes, seed)
        channels |= {f"{name}{floor}": own for floor, own in enumerate(floors.T, 1)}
    pd.DataFrame(channels).round(5).to_csv(tmp_path / "v.csv", index=False)
    command = ["modal", tmp_path / "v.csv", "--out", tmp_path / "modes.toml", "--building", "example", "--weight", 1.2]
    assert "--rate" in cli(*command)[1]
    assert cli(*command, "--rate", 200)[0] == 0
    assert tomllib.loads((tmp_path / "modes.toml").read_text())["calibration"]["stiffness"] == pytest.approx(
        truth, rel=0.03
    )
    calibrated = median_storeys(load_building(EXAMPLE, modes=tmp_path / "modes.toml"), 1.0)["y"]
    assert calibrated.modes()[0] == pytest.approx(hertz * np.sqrt(0.3 / 1.2), rel=0.02)
    assert cli("derive", "example", "--out", tmp_path / "m.toml", "--calibration", tmp_path / "modes.toml")[0] == 0
    assert tomllib.loads((tmp_path / "m.toml").read_text())["provenance"]["settings"]["calibration"]["weight"] == 1.2


def test_noise_has_no_modes(cli, tmp_path):
    noise = np.random.default_rng(0).standard_normal((12_000, 2))
    pd.DataFrame({"time": np.arange(12_000) / 100, "a": noise[:, 0], "b": noise[:, 1]}).to_csv(
        tmp_path / "v.csv", index=False
    )
    assert "no peak stands" in cli("modal", tmp_path / "v.csv", "--out", tmp_path / "modes.toml")[1]
