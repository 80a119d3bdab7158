import itertools
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pypdf
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

from georisk import InputError, assess, create_app, open_result
from georisk.hazard.akkar import ground_motion
from georisk.hazard.shakemap import read_shakemap
from tests.helpers import buildings, lognormal, mixed_town, shakemap, two_regions, write_raster
from tests.io.test_fuzz import edits

# Three storeys of albania-urm.
MEDIANS, BETA = np.array([*np.geomspace((0.12 * 0.09) ** 0.5, (0.6 * 0.37) ** 0.5, 4), 0.76]), np.hypot(0.33, 0.5)
QUAKE = {"lon": 20.05, "lat": 42.4, "magnitude": 6.2, "depth_km": 12, "mechanism": "reverse"}


@pytest.fixture
def grid(tmp_path):
    def grid(text=None):
        (tmp_path / "grid.xml").write_text(text or shakemap())
        return tmp_path / "grid.xml"

    return grid


@pytest.mark.parametrize(("time", "indoors"), [("average", 0.65), ("day", 0.4), ("night", 0.95)])
def test_each_consequence_follows_from_the_grades(run, grid, time, indoors):
    result = run(
        buildings(storeys=3, value=1e6, occupants=100, ground_type="D"), scenario={"path": grid(), "time": time}
    )
    row, reached = result.buildings().iloc[0], lognormal(MEDIANS, BETA)(0.3)
    grades = -np.diff([1, *reached, 0])
    assert [row[f"grade_{grade}"] for grade in range(6)] == pytest.approx(grades)
    assert (row.intensity, row.collapse_probability, row.mean_damage) == pytest.approx(
        (0.3, grades[5], grades @ range(6))
    )
    assert row.loss == pytest.approx(1e6 * grades @ [0, 0.02, 0.1, 0.3, 0.6, 1])
    assert (row.deaths, row.injuries) == pytest.approx(
        100 * indoors * (grades[4:] @ np.array([[0.01, 0.05], [0.1, 0.3]]))
    )
    assert row.displaced == pytest.approx(100 * grades @ [0, 0, 0.4, 1, 1, 1])
    ends = lognormal(0.76, BETA)(0.3 * np.exp([-0.7, 0.7]))
    assert result.manifest["event"]["ranges"]["collapses"] == pytest.approx(ends)


def test_in_a_four_state_model_casualties_come_from_the_collapsed_share(run, grid):
    row = run(buildings(storeys=5, material="concrete", occupants=100), scenario=grid()).buildings().iloc[0]
    reached = lognormal(np.array([0.11, 0.17, 0.32, 0.51]), 0.64)(0.3)
    assert (row.grade_5, row.grade_4) == pytest.approx((0.13 * reached[3], 0.87 * reached[3]))
    assert (row.injuries, row.displaced) == pytest.approx(
        (65 * 0.3 * row.grade_5, 100 * (0.4 * reached[1] + 0.6 * reached[2]))
    )


@given(st.permutations(["LON", "LAT", "MMI", "PGA", "PSA03"]), st.sampled_from(["pctg", "%g"]), st.booleans())
def test_a_shakemap_is_read_by_its_header(tmp_path_factory, fields, unit, zipped):
    path, text = (
        tmp_path_factory.getbasetemp() / f"grid.{'zip' if zipped else 'xml'}",
        shakemap(fields, unit, lambda lon, lat: lon + lat / 10),
    )
    if zipped:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("event/grid.xml", text)
    else:
        path.write_text(text)
    (pga, sa), *_ = read_shakemap(path)
    cells = pga.grid.cells(np.array([19.4, 20.6, 21.6]), np.array([42.6, 41.1, 42]))
    assert pga.g_in(cells) == pytest.approx([0.233, 0.251, np.nan], nan_ok=True)
    assert (sa.period_s, sa.g[0]) == (0.3, 0.05)


@given(edits)
def test_a_damaged_shakemap_is_read_or_refused(tmp_path_factory, edits):
    data, path = bytearray(shakemap().encode()), tmp_path_factory.getbasetemp() / "damaged.xml"
    for place, length, piece in edits:
        data[int(place * len(data)) : int(place * len(data)) + length] = piece
    path.write_bytes(data)
    with suppress(InputError):
        assert not (read_shakemap(path)[0][0].g > 4).any()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (shakemap()[:-60], "not valid XML"),
        (shakemap().replace("21 41 5 30 0.7\n", ""), "cut short"),
        (shakemap(("LON", "LAT", "MMI")), "PGA or PSA"),
        (shakemap(("LON", "LAT", "PSA10")), "needs PGA"),
        (shakemap(unit="furlongs"), "units of PGA"),
        (
            shakemap()
            .replace("\n19 ", "\n9 ")
            .replace("\n20 ", "\n10 ")
            .replace("\n21 ", "\n11 ")
            .replace('"19"', '"9"')
            .replace('"21"', '"11"'),
            "no building has any shaking",
        ),
    ],
    ids=range(6),
)
def test_shaking_that_cannot_be_used(run, grid, text, message):
    with pytest.raises(InputError, match=message):
        run(buildings(), scenario=grid(text))


def test_a_raster_is_on_rock_unless_declared_otherwise(run, tmp_path):
    town, path = buildings(shapely.points([20, 25], 42), ground_type="D"), write_raster(tmp_path / "a.tif", 20)
    result = run(town, scenario={"path": path, "unit": "%g"})
    assert list(result.buildings().intensity) == pytest.approx([0.27, np.nan], nan_ok=True)
    assert (result.totals["rows_no_hazard"], np.isnan(result.buildings().deaths[1])) == (1, True)
    assert run(town, scenario={"path": path, "unit": "%g", "on_rock": False}).buildings().intensity[0] == pytest.approx(
        0.2
    )
    with pytest.raises(InputError, match="--unit"):
        run(town, scenario=path)


def test_uncertainty_widens_beta_by_what_the_model_does_not_hold(run, grid, tmp_path):
    def collapse(uncertainty, **recipe):
        return run(buildings(storeys=3), scenario={"path": grid(), "uncertainty": uncertainty}, **recipe).totals[
            "collapses"
        ]

    assert collapse(True) == pytest.approx(lognormal(0.76, np.hypot(0.33, 0.7))(0.3))
    assert collapse(0.4) == collapse(False)
    (tmp_path / "m.toml").write_text(
        'rules = [{ class = "x" }]\n[classes.x]\nmedians = [0.1, 0.2, 0.3, 0.4, 0.5]\nbeta = 0.3\nmax_g = 0.6'
    )
    expected = quad(lambda z: norm.pdf(z) * lognormal(0.5, 0.3)(min(0.3 * np.exp(0.7 * z), 0.6)), -8, 8, points=[0.99])[
        0
    ]
    assert collapse(True, model=tmp_path / "m.toml") == pytest.approx(expected, rel=1e-3)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("mechanism", "code"), [("strike-slip", "SS"), ("normal", "NS"), ("reverse", "RS")])
def test_the_equation_matches_pygmms_implementation(mechanism, code):
    import pygmm

    for magnitude, km, vs30 in itertools.product([4, 5.5, 6.75, 7.6], [3, 30, 190], [180, 400, 750, 1100]):
        theirs = pygmm.AkkarSandikkayaBommer2014(pygmm.Scenario(mag=magnitude, dist_hyp=km, v_s30=vs30, mechanism=code))
        ours = [
            ground_motion(period_s, magnitude, mechanism, np.array(km), np.array(vs30))
            for period_s in (0, 0.143, 0.3, 2)
        ]
        assert np.exp([own[0] for own in ours]) == pytest.approx(
            [theirs.pga, *theirs.interp_spec_accels([0.143, 0.3, 2])]
        )
        assert ours[0].total == theirs.ln_std_pga


def test_an_epicentre_uses_vs30_in_place_of_the_soil_factor(run):
    town = buildings(shapely.points([20.05, 20.05, 25], 42.5), vs30=[300, None, 300])
    result = run(town, scenario={"sources": [QUAKE]})
    expected = ground_motion(0, 6.2, "reverse", np.hypot([11.1195] * 2, 12), np.array([300, 800]))[0]
    assert list(result.buildings().intensity[:2]) == pytest.approx(np.exp(expected), rel=1e-4)
    assert list(result.buildings().assumed.str.contains("beyond_equation")) == [False, False, True]
    with pytest.raises(InputError, match="longitude first"):
        run(town, scenario={"sources": [QUAKE | {"lon": 42.4, "lat": 20.05}]})
    warnings = run(town, scenario={"sources": [QUAKE | {"magnitude": 8.4}]}).manifest["warnings"]
    assert any("outside the equation's range" in warning for warning in warnings)


def test_an_envelope_is_the_highest_source_at_its_percentile(run):
    town, sources = mixed_town(30), [QUAKE, QUAKE | {"lon": 19.2, "lat": 41.3, "magnitude": 5.5}]
    alone = [run(town, scenario={"sources": [source]}).buildings().intensity for source in sources]
    result = run(town, scenario={"sources": sources, "percentile": 84})
    assert list(result.buildings().intensity) == pytest.approx(
        list(np.maximum(*alone) * np.exp(0.7347 * norm.ppf(0.84)))
    )
    assert any("synthetic seismograms" in warning for warning in result.manifest["warnings"])


def test_fields_give_a_mean_and_a_spread(run, tmp_path):
    (tmp_path / "sites.csv").write_text("custom_site_id,lon,lat\nb,20.1,42.5\na,20,42.5\n")
    (tmp_path / "g.csv").write_text("event_id,gmv_PGA,custom_site_id\n0,0.2,a\n1,0.6,a\n2,0.4,b\n")
    result = run(buildings(shapely.points([20.01], 42.5), storeys=3), scenario=tmp_path / "g.csv")
    by_field = [0, *lognormal(0.76, BETA)(np.array([0.2, 0.6]))]
    assert result.totals["collapses"] == pytest.approx(np.mean(by_field))
    assert result.manifest["event"]["ranges"]["collapses"] == pytest.approx(np.percentile(by_field, [5, 95]))
    (tmp_path / "g.csv").write_text("event_id,gmv_PGA,custom_site_id\n0,0.2,c\n")
    with pytest.raises(InputError, match="the sites c are not in"):
        run(buildings(), scenario=tmp_path / "g.csv")


def test_partitions_and_dask_change_nothing(run):
    one, other = (
        run(mixed_town(), outlines=two_regions(), scenario={"sources": [QUAKE]}, compute=compute)
        for compute in ({}, {"partition_rows": 41, "workers": 1})
    )
    pd.testing.assert_frame_equal(one.buildings(), other.buildings(), check_exact=True)
    assert (one.totals, one.manifest["event"]) == (other.totals, other.manifest["event"])
    assert one.regions().deaths.sum() == pytest.approx(one.buildings().deaths.sum())


@pytest.mark.parametrize("shaking", ["map", "equation"])
def test_a_scenario_is_served_exported_and_reported_on_but_not_planned(cli, grid, tmp_path, shaking):
    town, out = mixed_town(40), tmp_path / "out"
    town.to_parquet(tmp_path / "b.parquet")
    two_regions().to_file(tmp_path / "r.gpkg")
    flags = (
        ["--shaking", grid()] if shaking == "map" else ["--epicentre", 20, 42, "--magnitude", 6.5, "--time", "night"]
    )
    assert (
        "People displaced"
        in cli(
            "scenario", "--buildings", tmp_path / "b.parquet", "--regions", tmp_path / "r.gpkg", *flags, "--out", out
        )[1]
    )
    grid().unlink()

    client = create_app(out).test_client()
    for path in (
        "/tiles/mean-damage/0/0/0.png",
        "/tiles/buildings/3/4/2.mvt",
        "/layers/loss.tif",
        "/wmts",
        "/api/v1/buildings/b1",
    ):
        assert client.get(path, buffered=True).status_code == 200
    assert client.get("/api/v1/priorities").json["buildings"][0]["risk_rank"] == 1
    assert client.get("/api/v1/point?lon=20&lat=42").status_code == 200
    again = client.post("/api/v1/assess", data=town.to_json()).json["features"]
    assert [own["properties"]["loss"] for own in again] == pytest.approx(list(open_result(out).buildings().loss))

    for name in ("b.gpkg", "b.pmtiles"):
        assert cli("export", out, "--out", tmp_path / name)[0] == 0
    for name, more in (("r.pdf", []), ("r.xlsx", ["--region", "East"])):
        assert cli("report", out, *more, "--out", tmp_path / name)[0] == 0
    page = pypdf.PdfReader(tmp_path / "r.pdf").pages[0]
    sheet = " ".join(page.extract_text().split())
    assert all(words in sheet for words in ("estimates from a model", "largest part of the loss", "Ranges are meant"))
    chart, _ = page.images
    assert chart.image.width > 2 * chart.image.height
    code, said = cli("plan", out, "--budget", "1M", "--out", tmp_path / "p.csv")
    assert (code, "scenario" in said) == (2, True)
    assert "scenario" in client.get("/api/v1/plan?budget=1").json["description"]


def test_both_real_shakemaps_and_the_durres_check_value(data):
    homes = pd.read_csv(data / "esrm20" / "Exposure_Model_Albania_Res.csv")
    recipe = {"model": "albania-urm"}
    recipe["scenario"] = data / "shakemaps" / "durres2019_ingv_grid.xml"
    totals = assess(recipe, buildings=homes[homes.TAXONOMY.isin(["MUR/LWAL+CDN/H:1", "MUR/LWAL+CDN/H:2"])]).totals
    # Two places of 1,433 buildings lie within half a cell of the edge, and the check value counts about half of them.
    assert totals["buildings_assessed"] == pytest.approx(200_350, abs=720)
    assert (totals["collapses"], totals["loss"] / 1e6) == pytest.approx((131.9, 108.3), abs=0.05)
    (pga, *_), *_ = read_shakemap(data / "shakemaps" / "kraljevo2010_usgs_grid.xml")
    assert pga.g_in(pga.grid.cells(np.array([19.5, 21.9833]), np.array([44.65, 42.85]))) == pytest.approx(
        [0.005061, 0.004059]
    )


def test_openquakes_scenario_damage(data):
    case = data / "openquake"
    model = {"name": case / "fragility.xml", "consequences": case / "consequences.csv"}
    ours = (
        assess({"buildings": case / "exposure.xml", "scenario": case / "gmfs.csv", "model": model})
        .buildings()
        .set_index("id")
    )
    theirs = pd.read_csv(
        case / "expected" / "scenario_damage" / "avg_damages-rlz-000.csv", skiprows=1, index_col="asset_id"
    )
    found = ours.loc[theirs.index, [*(f"grade_{grade}" for grade in range(6)), "loss"]]
    assert found.to_numpy() == pytest.approx(theirs.iloc[:, -7:].to_numpy(), rel=1e-4)
