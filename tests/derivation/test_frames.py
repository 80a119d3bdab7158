"""`derive` and `modal` on buildings whose walls have places."""

import tomllib

import numpy as np
import pandas as pd
import pytest

from georisk import InputError, derive_fragility, identify_modes, make_plan
from georisk.derivation.building import load_building
from georisk.derivation.frame import equilibrium
from georisk.derivation.frame.mesh import mesh_of
from georisk.derivation.frame.modes import modes_of
from georisk.derivation.frame.sampling import median_frame
from tests.derivation.frames import MATERIALS, WALLS, hertz, house, house_file, uncracked, unit, wall
from tests.derivation.simulated import accelerogram, ambient
from tests.helpers import buildings, square


def test_the_example_goes_to_a_model_and_a_catalogue_that_a_run_takes(cli, run, tmp_path):
    code, said = cli("derive", "example-frame-1", "--samples", 10, "--out", out := tmp_path / "frame.toml")
    assert code == 0 and "equivalent frame, 10 in all" in said and "EXAMPLE" in said and "jackets ×" in said
    assert all(out.with_suffix(ending).stat().st_size for ending in (".png", ".frame.png", ".damage.png", ".xlsx"))
    sheets = pd.read_excel(out.with_suffix(".xlsx"), None)
    medians = tomllib.loads(out.read_text())["classes"]["example-frame-1"]["medians"]
    assert medians == pytest.approx(np.exp(np.log(sheets["capacities"].iloc[:, 1:]).mean()).tolist(), rel=1e-5)
    assert sheets["pushovers"].push.nunique() == 8
    result = run(buildings(storeys=[1]), model=str(out), retrofit={"catalogue": out.with_suffix(".catalogue.toml")})
    assert make_plan(result, "1M", cases=0).table.retrofit.tolist() == ["jackets"]


@pytest.mark.parametrize("name", ["example-frame", "example-row", *(f"example-frame-{n}" for n in range(1, 6))])
def test_every_example_meshes(name):
    mesh = mesh_of(load_building(name))
    assert mesh.building.storeys == (int(name[-1]) if name[-1].isdigit() else 2)
    if "frame" in name:
        front = mesh.elevations[1]
        assert (front.widths @ (front.head - front.sill)[0]) / 36 == pytest.approx(0.28)


def changed(at, **keys):
    return {"walls": [own | keys if number == at else own for number, own in enumerate(WALLS)]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (changed(0, openings=[[1, 2], [2.5, 1]]), "wall 'south'.*at 1 and 2.5 m overlap"),
        (changed(0, openings=[[11, 1.2]]), "wall 'south'.*must leave 0.2 m"),
        (changed(0, to=[12000, 0]), "wall 'south'.*in metres"),
        (changed(2, to=[0, 8]), "wall '(west|north)'.*meets no other wall"),
        (changed(3, head_m=3.2), "wall 'east'.*do not fit"),
        (changed(3, sill_m=[0, 1, 1]), "wall 'east'.*3 values"),
        (
            changed(3, thickness_m=0.05)
            | {"floors": {"span": "x"}, "corners": 0, "materials": MATERIALS | {"floor_load_kpa": 25}},
            "wall 'east'.*own weight crushes",
        ),
        (changed(1, unit="A"), "wall 'south' needs a `unit`"),
        (changed(1, name="south"), "two walls are named"),
        ({"walls": [*WALLS, wall("again", [3, 0], [4, 0])]}, "wall 'south'.*on top of wall 'again'"),
        ({"walls": [*WALLS, wall("inner", [2, 0], [2, 9])]}, "wall 'south'.*'inner' meets it in an opening"),
        ({"walls": [*WALLS, wall("adrift", [3, 4], [8, 4])]}, "wall 'adrift'.*meets no other"),
        ({"walls": [*WALLS, wall("short", [6, 0], [6, 8.5])]}, "wall 'short'.*'north', is 0.5 m away"),
        ({"walls": [*WALLS, {"name": "old", "direction": "x"}]}, "wall 'old'.*Place this one too"),
        ({"walls": unit("A", 0, 6) + unit("B", 8, 14)}, "unit 'A' touches no other"),
        ({"openings": {}}, "wall 'south'.*need sill_m"),
        ({"materials": MATERIALS | {"restraint": 1}}, "restraint: there is no such setting"),
        ({"floor_area_m2": 300}, "enclose 108 m²"),
        ({"retrofits": {"none": {"cost_per_m2": 5}}}, "changes nothing"),
        ({"retrofits": {"ties": {"tie_kn": 5, "walls": ["sud"]}}}, "names the wall 'sud'"),
        (
            changed(0, to=[200, 0], openings=[[1 + 2 * at, 1] for at in range(90)]) | {"storey_heights_m": [3] * 12},
            "over the limit of 2,000",
        ),
    ],
)
def test_a_building_that_cannot_be_is_refused_by_its_wall(tmp_path, changes, words):
    with pytest.raises(InputError, match=f"(?s){words}"):
        derive_fragility(house_file(tmp_path, **changes), out=tmp_path / "out.toml")
    assert not (tmp_path / "out.toml").exists()


def test_walls_may_stop_at_each_others_faces_and_an_inner_one_may_have_a_free_end():
    walls = [*WALLS[:2], wall("west", [0, 0.19], [0, 8.81]), WALLS[3], wall("stub", [6, 0], [6, 4])]
    mesh = house(walls=walls, floors={"span": "both"})
    assert len(mesh.plan.corners) == 5
    assert mesh.nodes["floor_area"].sum() == pytest.approx(2 * 108)


def test_a_step_that_does_not_converge_is_never_a_capacity(tmp_path, monkeypatch):
    monkeypatch.setattr(equilibrium, "MOST_ITERATIONS", 4)
    with pytest.raises(InputError, match="does not converge"):
        derive_fragility(house_file(tmp_path))


def test_samples_that_do_not_converge_are_counted_and_left_out(tmp_path, monkeypatch):
    path = house_file(tmp_path, materials=MATERIALS | {"roof_load_kpa": {"mean": 4, "sd": 1}}, storey_heights_m=[3])
    whole = derive_fragility(path, samples=10).tables["capacities"]
    real, seen = equilibrium.balanced, []

    def failing(tangents, frames, *given):
        found, multiple = real(tangents, frames, *given)
        seen.extend([frames.weight.sum(axis=0)[0]] if frames.weight.shape[1] > 8 and not seen else [])
        return found, np.where(np.isin(frames.weight.sum(axis=0), seen[:1]), np.nan, multiple)

    monkeypatch.setattr("georisk.derivation.frame.pushover.balanced", failing)
    derived = derive_fragility(path, samples=10)
    assert "In 1 of 10 samples a step does not converge. They are left out." in derived.model["validity"]["limits"]
    assert len(derived.tables["capacities"].merge(whole)) == 9


def test_a_retrofits_factor_is_the_ratio_of_two_derivations(tmp_path):
    weak = {"spandrel_moment": 0.1, "floors": {"span": "y", "shear_stiffness_kn_m": 3000}}
    retrofits = {"all": {"tie_kn": 150, "floors": "rigid", "strength": 1.5}, "idle": {"tie_kn": 0.001}}
    before = derive_fragility(house_file(tmp_path, **weak, retrofits=retrofits), out=tmp_path / "m.toml")
    walls = [own | {"tie_kn": 150, "strength": 1.5} for own in WALLS]
    after = derive_fragility(house_file(tmp_path, spandrel_moment=0.1, walls=walls))
    options = tomllib.loads((tmp_path / "m.catalogue.toml").read_text())["options"]
    assert options["all"]["factor"] == pytest.approx(
        np.exp(np.log(after.curves["median"] / before.curves["median"]).mean()), rel=1e-5
    )
    assert options["all"]["storeys"] == [2, 2] and list(options) == ["all"]
    assert any("'idle' gains nothing" in text for text in before.warnings)
    assert any("'all' has no cost_per_m2" in text for text in before.warnings)


def test_like_units_in_a_row_act_as_one_alone():
    row, alone = (
        median_frame(house(walls=walls)) for walls in (unit("A", 0, 5.8) + unit("B", 6.1, 11.9), unit("A", 0, 5.8))
    )
    for at in (0, 1):
        assert row.pushed.shear[:, at, :4].max(axis=0) == pytest.approx(
            alone.pushed.shear[:, 0, :4].max(axis=0), rel=0.02
        )
    assert hertz(row.mesh)[0] == pytest.approx(hertz(alone.mesh)[0], rel=0.01)


def test_a_neighbour_holds_a_weak_unit_only_when_it_is_pushed_towards_it():
    weak = unit("A", 0, 5.8, [(0.6, 2), (3.2, 2)])
    row, alone = (median_frame(house(walls=walls)).pushed for walls in (weak + unit("B", 6.1, 11.9, []), weak))
    towards, away = (row.shear[:, 0, at].max() / alone.shear[:, 0, at].max() for at in (0, 2))
    assert towards > 1.5
    assert away == pytest.approx(1, abs=0.02)
    # The strong one is pushed on after the weak one has fallen.
    assert row.shear[:, 1, 2].max() / row.mass[:, 1, 2].sum() > 1.5 * row.shear[:, 0, 2].max() / row.mass[:, 0, 2].sum()


def test_a_row_gives_each_unit_alone_and_in_the_row_and_rules_by_position(run, tmp_path):
    walls = unit("A", 0, 5.8) + unit("B", 6.1, 11.9) + unit("C", 11.9, 17.7, sides=["right"])
    derived = derive_fragility(house_file(tmp_path, walls=walls, storey_heights_m=[3]), out=tmp_path / "row.toml")
    classes = derived.model["classes"]
    assert [classes[f"{name}-in-row"]["description"] for name in "AB"] == [
        "unit A, at an end of the row",
        "unit B, enclosed in the row",
    ]
    assert classes["A-alone"]["medians"] == pytest.approx(classes["B-alone"]["medians"], rel=1e-3)
    assert classes["row-end"]["medians"] == pytest.approx(
        np.sqrt(np.multiply(*(classes[f"{name}-in-row"]["medians"] for name in "AC"))), rel=1e-5
    )
    town = buildings([square(20.05 + 0.0001 * at) for at in (0, 1, 2, 9)], storeys=[1] * 4, material=["masonry"] * 4)
    table = run(town, model=str(tmp_path / "row.toml")).buildings().sort_values("row")
    assert table["class"].tolist() == ["row-end", "row-enclosed", "row-end", "row-isolated"]


def test_records_shake_a_single_mass_or_the_frame_and_the_model_says_which(tmp_path):
    (folder := tmp_path / "records").mkdir()
    for seed in range(3):
        np.savetxt(folder / f"{seed}.txt", accelerogram(seed, 2))
    path = house_file(tmp_path, walls=unit("A", 0, 5.8), storey_heights_m=[3])
    mass, frame = (
        derive_fragility(path, records=[folder], step=0.01, dynamics=what) for what in ("single-mass", "frame")
    )
    assert "of a single mass" in mass.model["method"] and "not of the frame" in " ".join(
        mass.model["validity"]["limits"]
    )
    assert "of an equivalent frame" in frame.model["method"] and "drift_percent_1" in frame.tables["drifts"]
    # A storey that sways without turning is a single mass. The two have their own rules for the last state.
    assert frame.curves["median"][:4].tolist() == pytest.approx(mass.curves["median"][:4].tolist(), rel=0.15)
    with pytest.raises(InputError, match="needs walls that are placed"):
        derive_fragility("example", records=[folder], step=0.01, dynamics="frame")


def test_calibration_finds_the_stiffness_of_each_direction_with_torsion(tmp_path):
    sensors = {"x2s": [6, 0], "x2n": [6, 9], "y2w": [0, 4], "y2e": [12, 4], "x1": [6, 0]}
    true = house(calibration={"stiffness": {"x": 0.4, "y": 0.7}})
    frequencies, shapes = modes_of(true, uncracked(true))
    places = {name: true.plan.placed(point) for name, point in sensors.items()}
    seen = []
    for name, point in places.items():
        along_x, along_y, turn = shapes[:3].reshape(3, 2, 3)[:, int(name[1]) - 1].T
        seen.append(along_x - turn * point.imag if name[0] == "x" else along_y + turn * point.real)
    record = pd.DataFrame(
        ambient(frequencies[:3], np.transpose(seen), seconds=300, damping=0.01), columns=list(sensors)
    )
    path = house_file(tmp_path, sensors=sensors)
    found = identify_modes(record, rate=200, building=path, out=tmp_path / "modes.toml")
    assert found.calibration["stiffness"] == pytest.approx({"x": 0.4, "y": 0.7}, rel=0.03)
    assert [mode["direction"] for mode in found.modes] == ["x", "y", "turn"]
    assert hertz(mesh_of(load_building(path, modes=tmp_path / "modes.toml")))[:3] == pytest.approx(
        frequencies[:3], rel=0.01
    )
    with pytest.raises(InputError, match=r"place of the channel under \[sensors\], as in x2s"):
        identify_modes(record, rate=200, building=house_file(tmp_path))
