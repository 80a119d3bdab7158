import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from georisk import InputError
from georisk.derivation.analysis import median_storeys
from georisk.derivation.building import EXAMPLE, load_building
from georisk.derivation.dynamics import respond
from georisk.derivation.records import Record, read_record
from georisk.derivation.storeys import Storeys
from georisk.runtime.progress import Progress
from tests.derivation.simulated import accelerogram

G = 9.80665
SHAPE = accelerogram(0).round(6)
AT2 = "PEER NGA\nA quake\nACCELERATION TIME SERIES IN UNITS OF G\nNPTS=  600, DT= .0100 SEC\n" + "\n".join(
    "".join(f"{0.3 * value:14.7E}" if value < 0 else f" {0.3 * value:13.7E}" for value in row)
    for row in SHAPE.reshape(-1, 5)
)
ESM = (
    "EVENT_NAME: X\nSAMPLING_INTERVAL_S: 0.010000\nNDATA: 600\nUNITS: cm/s^2\nDATA_TYPE: ACCELERATION\nUSER5: \n"
    + "\n".join(map(str, SHAPE * 200))
)
PLAIN = "time (s),a (m/s2)\n" + "\n".join(f"{at / 100},{value}" for at, value in enumerate(SHAPE))


def storeys(mass, stiffness, strength, ultimate):
    walls = (np.array([own], float) for own in (stiffness, strength, ultimate))
    return Storeys(np.full(len(mass), 3.0), np.array([mass], float), *walls)


@pytest.mark.parametrize("damping", [0, 0.05])
def test_an_elastic_mass_under_a_step_matches_the_closed_form(damping):
    step = Record("", 0.001, np.append(np.ones(500), np.linspace(1, 0, 3000)))
    found = respond(storeys([100], [[40_000]], [[1e9]], [[9]]), [step], np.array([0.1, 0.2]), damping, Progress())
    overshoot = np.exp(-np.pi * damping / np.sqrt(1 - damping**2))
    assert found.roof[0] == pytest.approx(np.array([0.1, 0.2]) * G / 400 * (1 + overshoot), rel=1e-3)


def test_yielding_and_breaking_walls_match_scipys_solver():
    mass, stiffness = np.array([60.0, 40]), np.array([[3e4, 2e4], [2e4, 2e4]])
    strength, ultimate = np.array([[60.0, 200], [90, 90]]), np.array([[0.004, 1], [1, 1]])
    model = storeys(mass, stiffness, strength, ultimate)
    drag, times = 0.1 * 2 * np.pi * model.modes()[0][0], np.arange(600) / 100

    def slopes(time, state):
        speed, force, peak = state[2:4], state[4:8].reshape(2, 2), state[8:]
        drift, rate = np.diff(state[:2], prepend=0), np.diff(speed, prepend=0)
        shear = (force * (peak[:, None] <= ultimate)).sum(axis=1)
        loading = stiffness * rate[:, None] * ((np.abs(force) < strength) | (force * rate[:, None] < 0))
        pushed = np.diff(shear, append=0) / mass - drag * speed - 0.4 * G * np.interp(time, times, SHAPE)
        return [
            *speed,
            *pushed,
            *loading.ravel(),
            *(np.maximum(rate * np.sign(drift), 0) * (np.abs(drift) >= peak - 1e-6)),
        ]

    peer = solve_ivp(slopes, (0, 6), np.zeros(10), "RK23", max_step=0.001, rtol=1e-4, atol=1e-2)
    expected = np.abs(np.diff(peer.y[:2], axis=0, prepend=0)).max(axis=1)
    found = respond(model, [Record("", 0.01, SHAPE)], np.array([0.4]), 0.05, Progress())
    assert expected[0] > 0.01 and not found.collapsed.any()
    assert found.drift[:, 0, 0] == pytest.approx(expected, rel=0.03)


def test_a_broken_storey_matches_opensees():
    # OpenSeesPy's Newmark method in steps of 0.5 ms, on ElasticPP springs inside MinMax, gave these drifts in mm.
    expected = [[0.9705, 0.3099], [2.733, 1.3557], [4.815, 1.408], [8.9638, 2.2663], [29.1152, 3.267]]
    model, scales = median_storeys(load_building(EXAMPLE), 0.5)["x"], np.array([0.05, 0.15, 0.2, 0.25, 0.3])
    found = respond(model, [Record("", 0.01, accelerogram(0, 20))], scales, 0.05, Progress())
    assert pytest.approx(np.array(expected), rel=0.015) == 1000 * found.drift[:, 0].T


@pytest.mark.parametrize(
    "text", [AT2, ESM, PLAIN, PLAIN.replace(",", ";").replace(".", ","), PLAIN.replace(",", "\t")], ids=range(5)
)
def test_each_format_gives_the_same_record(tmp_path, text):
    (tmp_path / "r").write_text(text)
    record = read_record(tmp_path / "r")
    assert record.step_s == pytest.approx(0.01) and record.shape == pytest.approx(SHAPE, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (AT2[: AT2.rindex("\n")], "header says 600"),
        (AT2.replace("ACCELERATION", "VELOCITY"), "not acceleration"),
        (ESM.replace("cm/s^2", "cm/s"), "in 'cm/s'"),
        (PLAIN.replace("\n1.0,", "\n1.5,"), "even steps"),
        (PLAIN + "\n6.0,x", "line 602"),
        (PLAIN.replace("\n0.0,", "\nNaN,"), "line 2"),
        ("\n".join(map(str, SHAPE)), "--step"),
    ],
    ids=range(7),
)
def test_a_bad_record_is_named(tmp_path, text, words):
    (tmp_path / "bad.txt").write_text(text)
    with pytest.raises(InputError, match=f"bad.txt.*{words}"):
        read_record(tmp_path / "bad.txt")


@given(st.sampled_from([AT2, ESM, PLAIN]), st.integers(0, 300), st.integers(0, 9), st.text(max_size=4))
def test_a_damaged_record_is_read_or_refused(tmp_path, text, at, cut, junk):
    (tmp_path / "r").write_text(text[:at] + junk + text[at + cut :], errors="replace")
    try:
        assert np.abs(read_record(tmp_path / "r").shape).max() == 1
    except InputError as error:
        assert str(tmp_path) in str(error)


def test_records_give_drifts_capacities_and_curves(cli, tmp_path):
    paths = [tmp_path / f"{seed}.txt" for seed in range(4)]
    for seed, path in enumerate(paths):
        np.savetxt(path, accelerogram(seed, 3))
    code, said = cli(
        "derive", "example", "--out", tmp_path / "m.toml", "--samples", 50, "--step", 0.01, "--records", *paths
    )
    assert code == 0 and "under 4 records" in said and "EXAMPLE" in said
    assert (
        "same record"
        in cli("derive", "example", "--out", tmp_path / "n.toml", "--step", 0.01, "--records", *paths * 2)[1]
    )
    book = pd.read_excel(tmp_path / "m.xlsx", None, engine="openpyxl")
    (own,) = tomllib.loads((tmp_path / "m.toml").read_text())["classes"].values()
    assert own["medians"] == pytest.approx(list(np.exp(np.log(book["capacities"].iloc[:, 1:]).mean())), rel=1e-5)
    first = book["drifts"].query("collapsed").groupby("record").pga.min()
    assert list(first) == pytest.approx(list(book["capacities"].iloc[:, -1]), rel=0.04)
    assert book["drifts"].query("collapsed").drift_percent_1.isna().all()
