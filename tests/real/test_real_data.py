import tomllib
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from georisk import assess, open_result
from tests.helpers import write_raster

LAYERS = Path(__file__).parents[2] / "layers"


def recipe(name, data):
    return tomllib.loads((LAYERS / f"{name}.toml").read_text(encoding="utf-8").replace("../data", data.as_posix()))


def test_palermo_uses_its_own_columns(data):
    table = assess(recipe("palermo", data)).buildings()
    assert (len(table), set(table.status), set(table.region)) == (2171, {"ok"}, {"Palermo"})
    assert table["class"][table.DESC_TIP_1 == "Muratura portante"].str.startswith("MUR_").sum() == 1201
    assert list(table.storeys[table.SCALENUM_P == "42"]) == [15]
    assert (table.floor_area / table.storeys / table.AREA).median() == pytest.approx(1, abs=0.005)


def test_mirandola_agrees_on_the_rasters_and_on_the_grid_that_they_were_made_from(data):
    rasters, grid = (assess(recipe(name, data)).buildings() for name in ("mirandola", "mirandola-grid"))
    assert list(rasters.id) == list(gpd.read_file(data / "mirandola" / "Mirandola.shp").IDAG)
    nodes = pd.read_csv(data / "italy-hazard" / "spettri2008.csv").query("10.9 < LON < 11.3 and 44.8 < LAT < 45")
    # A nearest node and a value between nodes differ by less than neighbouring nodes do.
    step = nodes.sort_values("LAT").groupby(nodes.LON.round(1)).T475ag.diff().abs().max() / 10
    assert (rasters.pga_475 - grid.pga_475).abs().max() < step
    assert grid.eal.sum() == pytest.approx(rasters.eal.sum(), rel=0.05)


def test_openquakes_case_against_exact_integration(cli, data, tmp_path):
    case = data / "openquake"
    exact = pd.read_csv(case / "exact_integration.csv", index_col="asset_id")

    def results(model, *more):
        flags = ["--buildings", case / "exposure.xml", "--hazard", case / "hazard_curves.csv", "--model", case / model]
        assert cli("run", *flags, *more, "--out", tmp_path / "out")[0] == 0
        return open_result(tmp_path / "out").buildings().set_index("id").loc[exact.index]

    table = results("fragility.xml", "--set", f"model.consequences={case / 'consequences.csv'}")
    assert table.collapse_rate.to_numpy() == pytest.approx(exact.rate_ge_ds5.to_numpy(), rel=0.002)
    assert table.eal.to_numpy() == pytest.approx(exact.annual_loss.to_numpy(), rel=0.01)
    assert results("vulnerability.xml").eal.to_numpy() == pytest.approx(
        exact.annual_loss_from_table.to_numpy(), rel=0.01
    )


def test_skopje_has_its_buildings_and_no_park_or_roof(cli, data, tmp_path):
    flags = ["--buildings", data / "skopje" / "skopje-buildings.geojson", "--out", tmp_path / "r.toml"]
    flags += ["--regions", data / "boundaries" / "macedonia_municipalities.geojson"]
    made_up = write_raster(tmp_path / "pga_475.tif", np.full((20, 30), 0.2))
    assert cli("init", *flags, "--hazard", made_up)[0] == 0
    table = assess(tmp_path / "r.toml").buildings().set_index("id")
    unoccupied = table[table.building.isin(["roof", "construction", "ruins"])]
    assert table.status.value_counts().to_dict() == {"ok": 468 - len(unoccupied), "excluded": 28 + len(unoccupied)}
    assert (table.status["18857742"], table.storeys["7024559"]) == ("excluded", 7)


def test_albanias_homes_are_conserved(data):
    result, given = assess(recipe("albania", data)), pd.read_csv(data / "esrm20" / "Exposure_Model_Albania_Res.csv")
    counties = result.regions().set_index("region").drop("unassigned")
    assert result.totals["buildings_assessed"] == pytest.approx(598_267, abs=0.5)
    # Two places lie across the border from the county that the file names.
    assert counties.buildings.tolist() == pytest.approx(given.groupby("NAME_1").BUILDINGS.sum().tolist(), abs=1100)
    assert "one branch of ESHM20" in result.manifest["caveat"]
    assert counties.value.sum() == pytest.approx(given.TOTAL_REPL_COST_EUR.sum())


def test_esrm20s_fragility_and_its_loss_curves_agree(data):
    names = pd.read_csv(data / "esrm20" / "ESRM20_fragility_PGA.csv").Typology
    town = pd.DataFrame({"lon": 19.43, "lat": 41.37, "class": names[names.str.startswith("MUR")]})
    hazard = {"files": [data / "eshm20" / "pga_curves.csv"]}
    by_fragility, by_loss = (
        assess({"hazard": hazard, "model": data / "esrm20" / f"ESRM20_{name}_PGA.csv"}, buildings=town).buildings()
        for name in ("fragility", "vulnerability_total-repl-cost")
    )
    # The loss curves start at 0.05 g, so they miss the lightest damage.
    assert (by_loss.eal / by_fragility.eal).between(0.8, 1.01).all()


def test_palermos_old_centre_is_mostly_attached(data):
    shares = assess(recipe("palermo-centre", data)).buildings().position.value_counts(normalize=True)
    assert shares["enclosed"] > shares["end"] > shares["isolated"] > 0
