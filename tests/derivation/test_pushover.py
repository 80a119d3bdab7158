import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from georisk import derive_fragility
from georisk.derivation.building import EXAMPLE, Analysis, Pushovers, load_building
from georisk.derivation.demand import Spectrum, pga_reaching, spectrum_of
from georisk.derivation.pushover import Capacity, push, read_pushovers
from georisk.derivation.storeys import Storeys, storeys_of, wall_stiffness, wall_strengths
from georisk.web.app import create_app
from tests.derivation.simulated import accelerogram, survey
from tests.helpers import THREE_MAPS, buildings, by_quadrature, lognormal

GROUND_B = spectrum_of(Analysis())


def plastic(roof_m, shear_kn, masses, shape):
    return Capacity(
        np.array([[0, roof_m, 1]]), np.array([[0, shear_kn, shear_kn]]), np.array([masses]), np.array(shape)
    )


def test_n2_matches_a_case_worked_by_hand():
    # m* = 150 t, Γ = 1.2, F* = 300 kN, dy* = 6 mm, T* = 0.34414 s. At 0.3 g on ground B, Se = 7.355 m/s², qu = 3.6775,
    # dt* = 6 (1 + 2.6775 × 0.5 / 0.34414) = 29.341 mm, and the roof moves 35.209 mm. It yields at 0.3 g / qu.
    found = pga_reaching(plastic(0.0072, 360, [100, 100], [0.5, 1]), np.array([[0.0036, 0.035209]]), GROUND_B, "n2")
    assert found[0] == pytest.approx([0.15 / 3.6775, 0.3], rel=1e-4)


def test_long_periods_have_equal_displacements():
    # T = 1 s: Se = 2.5 × 0.5 × 0.2 g, and Sd = Se / 4π² = 62.101 mm.
    assert pga_reaching(
        plastic(0.01, 4 * np.pi**2, [100], [1]), np.array([[0.062101]]), GROUND_B, "n2"
    ) == pytest.approx(0.2, rel=1e-4)


@pytest.mark.parametrize("method", ["n2", "capacity-spectrum"])
def test_denekos_displacement(method):
    elastic = plastic(0.1, 10 * (2 * np.pi / 0.384) ** 2, [100], [1])
    flat = Spectrum(np.array([0, 4.0]), np.ones(2))
    assert pga_reaching(elastic, np.array([[0.0176]]), flat, method) == pytest.approx(0.479, abs=0.0015)


def test_the_capacity_spectrum_matches_a_case_worked_by_hand():
    # T = 0.31416 s and μ = 4: the secant period is 0.62832 s, ξ = 0.05 + 0.15915, η = 0.62119, Sa/PGA = 1.98944.
    found = pga_reaching(plastic(0.005, 200, [100], [1]), np.array([[0.02]]), GROUND_B, "capacity-spectrum")
    assert found == pytest.approx(0.203943 / (0.62119 * 1.98944), rel=2e-4)


def test_an_envelope_takes_the_highest_shape(tmp_path):
    (tmp_path / "s.csv").write_text("period,sa\n0,2\n0.1,8\n0.2,2\n2,0.2\n")
    envelope = spectrum_of(Analysis(ground_types=["D"], spectra=[tmp_path / "s.csv"]))
    assert envelope.at(np.array([0.1, 0.5, 1.6])) == pytest.approx([4, 2.5, 1.25])


def test_a_wall_matches_the_closed_forms():
    # 2 by 0.25 by 3 m: EI = 2e6 / 6 kN m², GA = 4e5 × 0.5 kN, and σ = 200 kPa.
    assert wall_stiffness(2, 0.25, 3, 2e6, 4e5, 0) == pytest.approx(1 / (27 / 1e6 + 3.6 / 2e5))
    assert wall_stiffness(2, 0.25, 3, 2e6, 4e5, 1) == pytest.approx(1 / (27 / 4e6 + 3.6 / 2e5))
    bending, sliding, diagonal = wall_strengths(2, 0.25, 3, 100, 2000, 100, 1)
    assert (bending, diagonal) == pytest.approx((100 / 1.5 * (1 - 0.115), 50 * np.sqrt(1 + 200 / 150)))
    compressed = 3 * (1 - sliding * 1.5 / 100)
    assert sliding == pytest.approx(100 * 0.25 * compressed + 0.4 * 100)


def test_thresholds_on_a_curve_worked_by_hand():
    # Below: walls that yield at 1, 2 and 2 mm and break at 6, 8 and 10 mm. Above: an elastic storey with 2/3 of the shear.
    stiffness, strength = np.array([[[3e4, 2e4, 1.5e4], [1e5] * 3]]), np.array([[[30, 40, 30.0], [999] * 3]])
    ultimate = np.array([[[0.006, 0.008, 0.01], [0.1] * 3]])
    capacity = push(Storeys(np.array([3, 3.0]), np.full((1, 2), 50.0), stiffness, strength, ultimate))
    above = 2 / 3 / 300
    first, start, end = 1 + 65 * above, 1 + 30 / 35 + 95 * above, 6 + 100 * above
    assert 1000 * capacity.thresholds()[0] == pytest.approx([0.7 * first, first, (start + end) / 2, end, end + 2])


def test_the_sample_has_one_value_in_each_stratum_and_the_given_moments():
    sample = load_building(EXAMPLE).materials.sample(2000, 0)
    strength, variance = sample["compressive_strength_mpa"], np.log(1 + (2 / 2.45) ** 2)
    shares = lognormal(2.45 * np.exp(-variance / 2), np.sqrt(variance))(strength)
    assert sorted((shares * 2000).astype(int)) == list(range(2000))
    assert (strength.mean(), strength.std()) == pytest.approx((2.45, 2), rel=0.05)
    assert 0 < sample["restraint"].min() < sample["restraint"].max() < 1


@given(st.integers(0, 10_000), st.sampled_from(["n2", "capacity-spectrum"]))
def test_any_sample_keeps_its_mass_and_orders_its_states(seed, method):
    building = load_building(EXAMPLE)
    sample = building.materials.sample(10, seed)
    model = storeys_of(building, sample, 0.5)["x"]
    section = sum(wall.count * wall.length_m * wall.thickness_m for wall in building.walls)
    assert model.mass.sum(axis=1) == pytest.approx(
        1.7 * section * 4.6 + 108 * (sample["floor_load_kpa"] + sample["roof_load_kpa"]) / 9.80665
    )
    capacity = push(model.of((model.strength > 0).all(axis=(1, 2))))
    pga = pga_reaching(capacity, capacity.thresholds(), GROUND_B, method)
    assert (pga > 0).all() and (np.diff(pga) >= 0).all() and (np.diff(capacity.roof) >= -1e-12).all()


def test_records_shake_the_single_mass_of_an_imported_curve(tmp_path):
    """While it is elastic, the roof moves Γ times as far as an oscillator of the curve's period."""
    (tmp_path / "c.csv").write_text("displacement_mm,base_shear_kn\n0,0\n5,600\n20,600\n22,100\n")
    (tmp_path / "b.toml").write_text('[pushovers]\npath = "c.csv"\nmasses_t = [100, 100]\n')
    for seed in range(3):
        np.savetxt(tmp_path / f"{seed}.txt", accelerogram(seed, 2))
    derived = derive_fragility(tmp_path / "b.toml", records=sorted(tmp_path.glob("*.txt")), step=0.01)
    square, times = 600 / 0.005 / 150, np.arange(0, 2, 0.002)
    ground = np.interp(times, np.arange(200) * 0.01, accelerogram(0, 2)) * 0.005 * 9.80665
    peak = np.abs(signal.lsim(([1], [1, 0.1 * square**0.5, square]), ground, times)[1]).max()
    assert derived.tables["drifts"].roof_mm[0] == pytest.approx(1000 * 1.2 * peak, rel=0.01)
    assert "of a single mass" in derived.model["method"]


def test_imported_curves_give_the_worked_case(cli, tmp_path):
    (tmp_path / "p.csv").write_text("Displacement (mm),base_shear_kN\n0,0\n-7.2,-360\n-35.209,-360\n")
    (tmp_path / "b.toml").write_text('[pushovers]\npath = "p.csv"\nmasses_t = [100, 100]\n')
    command = ["derive", tmp_path / "b.toml", "--out", tmp_path / "m.toml"]
    assert "β would be 0" in cli(*command)[1]
    assert "half their strength: 1" in cli(*command, "--added-beta", 0.4)[1]
    own = tomllib.loads((tmp_path / "m.toml").read_text())["classes"]["b"]
    assert (own["medians"][1], own["medians"][4], own["beta"]) == pytest.approx((0.3 / 3.6775, 0.3, 0.4), rel=1e-4)


def test_shear_that_turns_over_is_no_strength(tmp_path):
    (tmp_path / "p.csv").write_text("displacement_mm,base_shear_kn\n5,600\n20,600\n21,-590\n30,-610\n")
    (curve,) = read_pushovers(Pushovers(path=tmp_path / "p.csv", masses_t=[200])).values()
    assert curve.thresholds()[0, -1] == pytest.approx(0.0205)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[analysis]", "[calibration]\nstorey_heights_m = [3]\n[analysis]", "of another building"),
        ("thickness_m = 0.25, count = 2 },\n]", "thickness_m = 25 },\n]", "wall 'cross walls'"),
        (
            "4.5, thickness_m = 0.25, count = 2",
            "0.3, thickness_m = 0.1, floor_area_m2 = 60",
            "wall 'spine': its own load",
        ),
        ("= 2450", "= 2.45", "elastic_modulus_mpa is 2.45"),
        ('"y"', '"x"', "no wall runs in direction y"),
    ],
)
def test_a_bad_building_is_named(cli, tmp_path, old, new, words):
    (tmp_path / "b.toml").write_text(EXAMPLE.read_text().replace(old, new))
    code, said = cli("derive", tmp_path / "b.toml", "--out", tmp_path / "m.toml")
    assert code == 2 and words in said


@pytest.mark.parametrize("command", ["fit", "derive"])
def test_a_new_model_goes_to_a_map(cli, run, maps, tmp_path, command):
    survey(500).to_csv(tmp_path / "survey.csv")
    out = tmp_path / "m.toml"
    assert cli(command, tmp_path / "survey.csv" if command == "fit" else "example", "--out", out, "--seed", 7)[0] == 0
    model = tomllib.loads(out.read_text())
    assert model["provenance"]["seed"] == 7 and len(model["provenance"]["data"][0]["sha256"]) == 64
    (own,), share = model["classes"].values(), model.get("collapse_share", 1)
    curve, town = lognormal(own["medians"][-1], np.ravel(own["beta"])[-1]), buildings(storeys=2, material="brick")
    annual = run(town, tmp_path / "annual", model={"name": out})
    assert annual.buildings().collapse_rate[0] == pytest.approx(share * by_quadrature(curve, THREE_MAPS), rel=1e-5)
    event = run(town, tmp_path / "event", model={"name": out}, scenario={"path": maps[475]})
    assert event.buildings().collapse_probability[0] == pytest.approx(share * curve(0.25), rel=1e-5)
    for folder in ("annual", "event"):
        assert (
            create_app(tmp_path / folder).test_client().get("/tiles/collapse-probability/0/0/0.png").status_code == 200
        )
