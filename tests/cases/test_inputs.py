"""Small files as people and publishers save them. Each expected figure is stated in the file, or follows from it by hand."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest

from tests.helpers import assert_holds

QUAKE = "scenario --buildings exposure.xml --shaking gmf.csv --model model.xml"
CURVES = "run --buildings exposure.xml --hazard curves.csv --model model.xml"
CONSEQUENCES = "--set model.consequences=consequences.csv"


def run(buildings, hazard="hazard.csv", more="", command="run"):
    return f"{command} --buildings {buildings} --hazard {hazard} {more}"


def init(buildings):
    return run(buildings, command="init")


# fmt: off
READ = {
    "antimeridian-footprint": (run("b.csv", "h.csv"), {"floor_area": [2 * 236, 220, 220], "pga_475": [0.25] * 3}),
    "citygml-chimney": (run("b.gml", more="--column storeys=storeysAboveGround"), {"floor_area": 360}),
    "citygml-solid": (run("b.gml"), {"floor_area": 360, "storeys": 3}),
    "contents-on-structural-cost": (QUAKE, {"value": 200, "loss": 100}),
    "currency-in-column-name": (run("b.csv", more="--column value=TOTAL_REPL_COST_USD"), {"says": "is in USD, but the result calls its amounts EUR"}),
    "displaced-not-residents": (f"{QUAKE} --time day {CONSEQUENCES}", {"displaced": 100, "occupants_indoors": 20}),
    "dxf-closed-lines": (run("b.dxf", more="--crs EPSG:32633"), {"floor_area": [60, 2400, None], "status": ["ok", "ok", "excluded"]}),
    "efehr-map": (run("b.csv", "475=map.txt"), {"pga_475": 0.25}),
    "esrm20-area-per-building": (init("b.csv"), {"floor_area": 8500, "retrofit_cost": 977_500, "count": 10}),
    "esrm20-columns-unused": (run("b.csv", "h.csv"), {"count": 400, "value": 36e6, "occupants": 1300}),
    "exposure-csvs-differ": (QUAKE, {"loss": [500, 5], "trade": [None, "baker"]}),
    "falling-consequence-refused": (f"{QUAKE} {CONSEQUENCES}", {"injuries": 2, "deaths": 8}),
    "footprint-area-as-floor-area": (run("b.geojson", more="--column floor_area=AREA"), {"says": "floor area equals the footprint"}),
    "gem-exposure-by-region": (run("b.csv", more="--regions regions.geojson --column region=NAME_1"), {"count": 100, "region": "North", "status": "ok"}),
    "gem-heights-misread": (run("b.csv", "h.csv"), {"storeys": [8, 8, 7.5]}),
    "gem-valid-strings-refused": (run("b.csv", "h.csv", "--model europe"), {"storeys": [1, 2, 2, 1.5, 6], "status": ["ok"] * 5}),
    "gem3-irregular-ignored": (run("b.csv", "h.csv", "--model macedonia-urm"), {"class": ["urm-irregular"] * 2}),
    "geoparquet-hive-columns": (run("parts", "h.csv"), {"id": ["b", "a"], "material": ["concrete", "masonry"]}),
    "geoparquet-parts-crs": (run("parts", "h.csv"), {"pga_475": [0.25, 0.25]}),
    "gmf-missing-events": (QUAKE, {"says": "their ids run to 9, with gaps"}),
    "gmf-realisation-weights": (QUAKE, {"loss": 100}),
    "gmf-without-prefix": (QUAKE, {"loss": 500}),
    "hazard-map-by-return-period": (run("b.csv", "475=hazard_map-mean-475y.csv --hazard 2475=hazard_map-mean-2475y.csv"), {"pga_475": 0.2}),
    "hazard-polygons": (run("b.csv", "475=h.shp"), {"pga_475": 0.25}),
    "hazard-stacked-message": (run("b.csv", "h.csv"), {"pga_475": 0.25, "says": "column 'statistic' has mean, q16, q84"}),
    "hazard-stacked-quantiles": (run("b.csv", "h.csv"), {"eal": 3830, "collapse_rate": 3.81e-4}),
    "hazard-unit-in-raster": (run("b.csv", "475=pga_475.tif --hazard 2475=pga_2475.tif"), {"pga_475": 0.0999, "eal": 388}),
    "hazard-unit-in-table": (run("b.csv", "h.csv"), {"pga_475": 0.0999, "eal": 388}),
    "hint-not-quoted": (run("b.csv"), {"says": '--column "year=Year Built"'}),
    "ingv-spaced-text": (run("b.csv", "475=ag.txt"), {"pga_475": 0.25}),
    "init-feet": (init("b.csv"), {"storeys": [3, 2], "floor_area": [278.7, 185.8]}),
    "init-house-number": (init("b.geojson"), {"count": [1] * 3, "floor_area": [300] * 3, "says": "house number"}),
    "init-site-class": (init("b.csv"), {"pga_475": [0.25, 0.2875], "says": "NEHRP"}),
    "inspire-value-is-area": (run("b.geojson"), {"floor_area": 390, "value": 312_000}),
    "loss-below-first-level": (CURVES, {"eal_extrapolated_share": 1 - 0.65 / 7.5, "says": "91% of the loss comes from shaking below the first level"}),
    "loss-ratio-above-one": (QUAKE, {"loss": 500}),
    "microsoft-csv": (run("b.csv"), {"floor_area": [200, 300, 200]}),
    "microsoft-csv-gz": (run("part-00001.csv.gz"), {"floor_area": [200, 300, 200]}),
    "nested-regions": (run("b.csv", "h.csv", "--regions regions.geojson"), {"region": ["Berat", "Korce"], "says": "overlap"}),
    "netcdf-two-variables": (run("b.csv", "475=h.nc"), {"pga_475": 0.25, "says": "pga_475, pga_2475"}),
    "occupants-avg-ignored": (QUAKE, {"occupants": 100}),
    "occupants-night-column": (QUAKE, {"occupants": 10, "loss": 500}),
    "osm-feet-and-inches": (run("b.osm", "h.csv"), {"storeys": 4}),
    "osm-hides-columns": (init("b.geojson"), {"storeys": [5, 5], "retrofit": ["joint-wraps"] * 2}),
    "osm-nested-tags": (init("b.geojson"), {"storeys": [5, 5, None], "value": [400_000, 400_000, None]}),
    "osm-not-buildings": (run("b.geojson"), {"status": ["ok", *["excluded"] * 5], "value": [160_000, *[None] * 5]}),
    "overlapping-footprints": (run("b.geojson"), {"says": ["overlapping footprint: 3", '"part1","overlapping', '"part2","overlapping']}),
    "overture-class": (run("b.geojson"), {"storeys": [4] * 3, "status": ["ok"] * 3}),
    "parquet-wkb-crash": (run("b.parquet"), {"floor_area": [200, 200]}),
    "point-area-ignores-storeys": (run("b.csv"), {"floor_area": [110, 1210]}),
    "region-spellings": (run("b.csv", "h.csv"), {"region": ["Iași", "Iași", "Iaşi", "IAȘI"], "says": "differ only in spelling"}),
    "second-exposure-drops-first": (f"{QUAKE} --buildings shops.xml", {"loss": [500, 5], "source_file": ["exposure.xml", "shops.xml"]}),
    "shakemap-blank-units": ("scenario --buildings b.csv --shaking grid.xml --unit %g", {"intensity": 0.30}),
    "shakemap-log-raster": ("scenario --buildings b.csv --shaking pga_mean.tif --unit ln(g)", {"intensity": 0.301}),
    "site-id-against-custom-id": (QUAKE, {"loss": 1000}),
    "sites-without-header": (QUAKE, {"loss": 500}),
    "sliver-footprints": (run("b.geojson", "h.csv"), {"status": ["ok", "excluded"], "says": '"post","sliver"'}),
    "storeys-99": (run("b.geojson"), {"storeys": [2, 2, 3], "says": '"b","unbelievable storeys"'}),
    "storeys-camel-case": (init("b.csv"), {"storeys": 4}),
    "storeys-with-basement": (run("b.csv"), {"storeys": [5, 8, 11, 1]}),
    "straight-multisurface": (run("b.fgb"), {"floor_area": [200] * 3}),
    "two-states-refused": (QUAKE, {"reaches_state_1": 0.8, "reaches_state_2": 0.3, "loss": [None]}),
    "usgs-curves": (run("b.csv", "total.csv"), {"pga_475": 0.25}),
    "zipped-gdb": (run("b.zip"), {"storeys": [3, 4]}),
}
REFUSED = {
    "cut-geojsonl": (run("b.geojsonl"), "Of its 4 records, 2 can be read"),
    "hazard-sa-band-as-pga": (run("b.csv", "475=map_475.tif 2475=map_2475.tif", "--model albania-urm"), "only SA(0.2)"),
    "hazard-sa-filename-as-pga": (run("b.csv", "hazard_SA0.2.csv", "--model albania-urm"), "only SA(0.2)"),
    "shakemap-log-raster": ("scenario --buildings b.csv --shaking pga_mean.tif", "look like logarithms"),
    "vrt-reads-other-file": (run("received/town.gpkg", "h.csv"), "not a GeoPackage"),
}
# fmt: on


@pytest.mark.parametrize("name", READ)
def test_it_is_read(case, ran, name):
    case(name)
    line, expected = READ[name]
    assert_holds(*ran(line), expected)


@pytest.mark.parametrize("name", REFUSED)
def test_it_is_refused(case, refused, name):
    case(name)
    line, cause = REFUSED[name]
    assert cause in refused(line)


def test_soil_amplifies_sa_as_it_does_the_spectrum_of_pga(case, ran):
    case("ec8-soil-on-sa")
    from_pga, from_sa = (ran(run("b.csv", file, "--model m.toml"))[0].eal for file in ("pga.csv", "sa.csv"))
    assert list(from_sa) == pytest.approx(list(from_pga))
    # With a hazard slope of ln(2475/475) / ln 2, a factor of 2.7 gives 10.6 times the loss.
    assert from_sa[1] / from_sa[0] == pytest.approx(2.7 ** (np.log(2475 / 475) / np.log(2)), rel=0.03)


def test_a_level_that_is_never_exceeded_bounds_the_collapses(case, ran):
    case("hazard-curve-zero-ignored")
    assert 3.9e-5 < ran(run("b.csv", "h.csv"))[0].collapse_rate[0] < 1.73e-4


def test_a_level_curve_that_ends_at_zero_is_one_event(case, ran):
    case("flat-curve-refused")
    # It comes 0.002 times a year, between 0.2 and 0.4 g. At 0.3 g a quarter of the value of 1,000 is lost.
    assert ran(CURVES)[0].eal[0] == pytest.approx(0.5, rel=0.02)


def test_an_exclamation_mark_may_stand_in_a_path(case, ran):
    case("folder-with-exclamation")
    Path("!Projects").mkdir()
    shutil.copy("b.geojson", "!Projects/b!.geojson")
    assert list(ran(run("!Projects/b!.geojson", "h.csv"))[0].id) == ["a"]


def test_gml_leaves_nothing_beside_it_and_heeds_no_stale_schema(case, ran):
    case("gml-stale-gfs")
    shutil.copy("old.gml", "b.gml")
    ran(run("b.gml"))
    assert not Path("b.gfs").exists()
    pyogrio.read_info("b.gml")
    stale = Path("b.gfs").read_text()
    shutil.copy("new.gml", "b.gml")
    Path("b.gfs").write_text(stale)
    assert list(ran(run("b.gml"))[0].storeys) == [3, 4, 5]


def test_a_shakemap_takes_its_uncertainty_from_beside_it(case, ran):
    case("shakemap4-uncertainty")
    beside, stated = (ran(f"scenario --buildings b.csv --shaking grid.xml --uncertainty {s}")[0] for s in ("", 0.7))
    assert beside.loss[0] == pytest.approx(stated.loss[0])


def test_grades_may_be_written_d0_to_d5(case, cli):
    case("fit-grades-d0-d5")
    assert cli("fit", "damage.csv", "--out", "m.toml", "--resamples", 50)[0] == 0
    (fitted,) = tomllib.loads(Path("m.toml").read_text(encoding="utf-8"))["classes"].values()
    assert (fitted["medians"][-1], np.mean(fitted["beta"])) == pytest.approx((0.633, 0.46), rel=0.01)


@pytest.mark.parametrize(("name", "top", "hertz"), [("modal-one-channel", 3, [2]), ("modal-weak-peak", 10, [2, 4])])
def test_modes_are_found(case, cli, name, top, hertz):
    case(name)
    assert cli("modal", "v.csv", "--rate", 20, "--band", 0.5, top, "--out", "m.toml")[0] == 0
    modes = tomllib.loads(Path("m.toml").read_text(encoding="utf-8"))["modes"]
    assert [mode["hertz"] for mode in modes] == pytest.approx(hertz, rel=0.02)


def test_a_vertical_record_is_left_out(case, cli):
    case("vertical-record")
    shutil.move("R-UP.AT2", "R_3.AT2")
    code, said = cli("derive", "example", "--records", *Path().glob("*.AT2"), "--out", "m.toml")
    assert (code, "vertical, and are left out: R_3.AT2" in said) == (2, True)
    Path("S_000.AT2").write_text(Path("R_3.AT2").read_text().replace(", UP", ", 180"))
    code, said = cli("derive", "example", "--records", *Path().glob("*.AT2"), "--out", "m.toml")
    assert (code, "vertical, and are left out: R_3.AT2" in said) == (0, True)
    assert "R_3" not in pd.read_excel("m.xlsx", engine="openpyxl").to_string()
