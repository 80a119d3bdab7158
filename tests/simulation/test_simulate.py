import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import tomli_w
from shapely import box

from georisk import InputError, assess, derive_fragility, simulate_shaking
from georisk.io.remarks import collected_remarks
from georisk.simulation.catalogue import catalogue_faults
from georisk.simulation.settings import Catalogue
from georisk.simulation.spectra import PERIODS_S, response_spectra
from tests.helpers import buildings, square

ROCK = {"vp_km_s": 6.0, "vs_km_s": 3.5, "density_t_m3": 2.8, "qp": 400, "qs": 200}
FAULT = {"name": "F", "lon": 20, "lat": 42.2, "depth_km": 10, "magnitude": 6.2, "strike": 0, "dip": 90, "rake": 0}
SITE = {"name": "Up-town", "lon": 20.02, "lat": 42.45}
SMALL = {"sites": [SITE], "faults": [FAULT], "crust": [ROCK], "realisations": 5, "records": 1}


def scenarios(folder, **changes):
    (folder / "s.toml").write_text(tomli_w.dumps({key: value for key, value in (SMALL | changes).items() if value}))
    return folder / "s.toml"


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    far = FAULT | {"name": "G", "lon": 20.45, "magnitude": 6.6, "rake": 90, "dip": 45}
    grid = {"bounds": [20.0, 42.4, 20.1, 42.6], "step": 0.1}
    simulate_shaking(scenarios(folder, faults=[FAULT, far], grid=grid, records=5), folder / "out")
    return folder / "out"


def test_the_example_runs_and_says_what_is_made_up(cli, tmp_path):
    code, said = cli("simulate", "example", "--realisations", 5, "--out", tmp_path / "out")
    assert code == 0 and all(words in said for words in ("6, from 1 source", "EXAMPLE", "GENERIC", "stochastic"))
    assert len(list((tmp_path / "out/records").iterdir())) == 6 * 3 * 3
    assert (tmp_path / "out/mcsi-Skopje.png").stat().st_size


def test_the_envelope_is_the_highest_scenario_and_names_it(simulated):
    table = pd.read_csv(simulated / "spectra.csv")
    assert list(table)[:6] == ["site", "scenario", "component", "period", "median", "p95"]
    keys = ["site", "component", "period"]
    mcsi, each = table[table.scenario == "mcsi"].set_index(keys).sort_index(), table[table.scenario != "mcsi"]
    assert each.groupby(keys).size().eq(12).all() and (table.p95 >= table["median"]).all()
    pd.testing.assert_frame_equal(mcsi[["median", "p95"]], each.groupby(keys)[["median", "p95"]].max())
    governing = mcsi.reset_index().merge(each, left_on=[*keys, "governed_by"], right_on=[*keys, "scenario"])
    assert len(governing) == len(mcsi) and (governing.median_x == governing.median_y).all()
    ratio = mcsi["median"].unstack("component").eval("resultant / larger")
    assert ratio.between(1, 2**0.5).all()


def test_the_records_are_the_realisations_behind_the_spectra(simulated):
    table = pd.read_csv(simulated / "spectra.csv").query("site == 'Up-town' and component == 'larger'")
    source = table.query("scenario == 'mcsi' and period == 0.3").governed_by.item().split(":")[0]
    names = [[f"UpTown-unilateral-neutral-{n}-{part}.csv" for part in ("east", "north")] for n in range(1, 6)]
    records = np.array([[pd.read_csv(simulated / "records" / name).acceleration_g for name in pair] for pair in names])
    stated = table[table.scenario == f"{source}: unilateral neutral"]["median"].to_numpy()
    assert np.median(response_spectra(records, 0.01)[:, 0], axis=0) == pytest.approx(stated, rel=1e-3)
    # The ground is still before the first wave, and comes to rest.
    assert np.abs(records[..., :300]).max() < 0.01 * np.abs(records).max() > np.abs(records[..., -400:]).max()


def test_derive_and_scenario_take_the_files_as_they_are(simulated, tmp_path):
    table = pd.read_csv(simulated / "spectra.csv").query("scenario == 'mcsi' and component == 'larger'")
    by_site = [tmp_path / f"{at}.csv" for at in range(3)]
    for path, (_, own) in zip(by_site, table.groupby("site"), strict=True):
        own.rename(columns={"median": "sa"})[["period", "sa"]].to_csv(path, index=False)
    direct, by_hand = (
        derive_fragility("example", spectrum=files, samples=20) for files in ([simulated / "spectra.csv"], by_site)
    )
    pd.testing.assert_frame_equal(direct.curves, by_hand.curves)
    dynamic = derive_fragility(
        "example", records=sorted(simulated.glob("records/*-bilateral-forward-[12]-*")), samples=20
    )
    assert "under 4 records" in dynamic.model["method"] and "vertical" in dynamic.warnings[0]

    result = assess(
        {"scenario": {"path": simulated / "maps/F.tif"}, "defaults": {"ground_type": "A"}},
        buildings=buildings([square(20.05, 42.45)], storeys=[2]),
    )
    with rasterio.open(simulated / "maps/F.tif") as one, rasterio.open(simulated / "maps/mcsi.tif") as envelope:
        assert result.buildings().intensity.item() == pytest.approx(one.read(1)[1, 0])
        assert one.read(1)[1, 0] > one.read(1)[0, 0] and (envelope.read() >= one.read()).all()
    assert "spectrum" not in result.buildings().assumed.item()


@pytest.mark.parametrize("strike", [0, 180, 70])
def test_forward_directivity_gives_more_long_period_motion_than_backward(tmp_path, strike):
    table = simulate_shaking(scenarios(tmp_path, faults=[FAULT | {"strike": strike}]), realisations=12).spectra.query(
        "component == 'larger' and 1.5 <= period <= 4"
    )
    forward, neutral, backward = (
        table[table.scenario == f"F: unilateral {way}"]["median"].to_numpy()
        for way in ("forward", "neutral", "backward")
    )
    assert (forward > 1.5 * backward).all() and (forward > neutral).all()


def test_the_same_seed_gives_the_same_records_and_another_does_not(tmp_path):
    def records(name, **flags):
        simulate_shaking(scenarios(tmp_path), tmp_path / name, **flags)
        return [path.read_bytes() for path in sorted((tmp_path / name).glob("records/*"))]

    first, again, other = records("a"), records("a"), records("b", seed=1)
    assert first == again and len(first) == 18 and not set(first) & set(other)


def test_a_large_job_says_how_long_it_will_take_before_it_starts(tmp_path):
    def stop(stage, *_):
        stages.append(stage)
        if "layers" in stage:
            raise KeyboardInterrupt

    stages = []
    with pytest.raises(KeyboardInterrupt):
        simulate_shaking(scenarios(tmp_path, grid={"bounds": [19.8, 42, 20.2, 42.4]}), tmp_path / "out", progress=stop)
    assert stages[0].startswith("Starting on 65 pairs of a site and a source. It will take about")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"crust": [ROCK | {"vs_km_s": 4.9}]}, "at least √2 times Vs"),
        ({"crust": [ROCK | {"density_t_m3": 2800}]}, "density_t_m3"),
        ({"crust": [ROCK | {"thickness_km": -1}, ROCK]}, "thickness_km"),
        ({"crust": [ROCK, ROCK]}, "needs thickness_km but the last"),
        ({"faults": [FAULT | {"depth_km": 2}]}, "'F' reaches 2.1 km above the ground"),
        ({"faults": [FAULT | {"depth_km": -5}]}, "above the ground"),
        ({"faults": [FAULT, FAULT | {"name": "f."}]}, "is taken"),
        ({"faults": None}, "`faults` or a"),
        ({"sites": [SITE | {"lon": 42.45, "lat": 20.02}]}, "no source is within 150 km"),
        ({"grid": {"bounds": [10, 40, 20, 50]}}, "40,000 sites, and the limit"),
        ({"grid": {"bounds": [19, 42, 21, 43], "step": 0.02}, "realisations": 500}, "The limits are"),
        ({"format_version": 2}, "Upgrade georisk"),
    ],
)
def test_what_cannot_be_is_refused(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        simulate_shaking(scenarios(tmp_path, **changes), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_catalogue_is_binned_smoothed_and_cut_to_the_zones(tmp_path):
    (tmp_path / "c.csv").write_text(
        "Longitude;Latitude;Mw\n20,05;42,05;6,0\n20,15;42,15;6,4\n20,45;42,1;5,2\n21,5;42,1;4,1\n20;42;\n"
    )
    zones = gpd.GeoDataFrame(
        {"strike": [10], "dip": [80], "rake": [270], "depth": [2]}, geometry=[box(20, 42, 22, 43)], crs=4326
    )
    zones.to_file(tmp_path / "z.gpkg")
    catalogue = {"path": str(tmp_path / "c.csv"), "zones": str(tmp_path / "z.gpkg"), "radius_cells": 1}
    with collected_remarks() as remarks:
        faults = catalogue_faults(Catalogue(**catalogue))
    assert {(fault.lon, fault.lat): fault.magnitude for fault in faults} == {
        (20.1, 42.1): 6.4, (20.3, 42.1): 6.4, (20.1, 42.3): 6.4, (20.5, 42.1): 5.2, (20.7, 42.1): 5.2, (20.5, 42.3): 5.2,
    }  # fmt: skip
    assert (
        "9 cells" in remarks.notes[-1]
        and "3 lie in no zone" in remarks.notes[-1]
        and "1 earthquakes have no" in remarks.warnings[0]
    )
    assert faults[0].rake == -90 and faults[0].depth_km == pytest.approx(
        10 ** (-1.14 + 0.35 * 6.4) / 2 * np.sin(np.radians(80))
    )
    simulated = simulate_shaking(scenarios(tmp_path, faults=None, catalogue=catalogue, max_distance_km=12))
    assert simulated.sources.name.tolist() == ["cell 20.1E 42.3N zone 1"]
    assert len(simulated.spectra) == 7 * 2 * len(PERIODS_S)
