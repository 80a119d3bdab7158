"""Further inputs of each kind that can give a plausible wrong number."""

import gzip
import json
import shutil
import struct
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pyogrio
import pytest
import rasterio
import rasterio.shutil
import shapely

import georisk
from tests.cases.conftest import INPUTS
from tests.helpers import assert_holds, buildings, by_quadrature, shakemap, square, write_raster

B = "id,lon,lat,storeys\na,20,42,3\n"
H = "lon,lat,pga_475,pga_2475\n20,42,0.25,0.45\n"
RUN = "run --buildings b.csv --hazard h.csv"
QUAKE = "scenario --buildings exposure.xml --shaking gmf.csv --model model.xml"
PLOT = square(20, 42).wkt
# The area of that square, by the ellipsoid's radii at 42°.
PLOT_M2 = 11.1073 * 8.2851
NRML = '<nrml xmlns:gml="http://www.opengis.net/gml" xmlns="http://openquake.org/xmlns/nrml/0.4">{}</nrml>'


def geojson(*properties, side=0.0001):
    shapes = (square(20 + at / 1000, 42, side).__geo_interface__ for at in range(len(properties)))
    features = [{"type": "Feature", "properties": p, "geometry": s} for p, s in zip(properties, shapes, strict=True)]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes files beside a plain building, its hazard, and OpenQuake's files for one asset that loses half of 1,000."""
    monkeypatch.chdir(shutil.copytree(INPUTS / "gmf-without-prefix", tmp_path / "here"))

    def write(files):
        for name, text in ({"b.csv": B, "h.csv": H} | files).items():
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())

    write({})
    return write


# fmt: off
READ = {
    # What a file declares is used, or contradicted aloud.
    "a unit in the headings": ({"h.csv": "lon,lat,PGA_475 (cm/s²),PGA_2475 (cm/s²)\n20,42,245.17,441.3\n"}, RUN, {"pga_475": 0.25}),
    "a unit in the name": ({"pga_ms2.csv": "lon,lat,475,2475\n20,42,0.98,1.96\n"}, "run --buildings b.csv --hazard pga_ms2.csv", {"pga_475": 0.0999}),
    "a unit in the title": ({"h.csv": "PGA in m/s2\n" + H}, RUN, {"pga_475": 0.0255}),
    "a row of units": ({"h.csv": "lon;lat;pga_475;pga_2475\n°;°;%g;%g\n20;42;25;45\n", "b.csv": "id,lon,lat,height\n,deg,deg,ft\na,20,42,40\n"}, RUN, {"pga_475": 0.25, "storeys": 4}),
    "a row of dashes for units": ({"h.csv": H.replace("\n", "\n-,-,-,-\n", 1)}, RUN, {"pga_475": 0.25}),
    "a statistic in several spellings": ({"h.csv": "lon,lat,stat,rp,pga\n20,42,Mean.,475,0.25\n20,42,mean,2475,0.45\n20,42,q84,475,0.3\n"}, RUN, {"collapse_rate": 3.81e-4}),
    "ESRM20's headings in words": ({"b.csv": "Longitude,Latitude,Taxonomy,Buildings,Total Repl Cost Eur\n20,42,MUR/H:2,4,900000\n"}, RUN, {"value": 900_000}),
    "a unit that the flag overrules": ({"h.csv": "lon,lat,pga_475_ms2,pga_2475_ms2\n20,42,0.25,0.45\n"}, f"{RUN} --unit g", {"pga_475": 0.25, "says": "taken as g, by the settings"}),
    "a return period that the flag overrules": ({"pga_rp975.csv": "lon,lat,pga\n20,42,0.25\n"}, "run --buildings b.csv --hazard 475=pga_rp975.csv", {"says": "its name says 975"}),
    "a quantile": ({"h.csv": "#,\"kind='quantile-0.84', investigation_time=50.0\"\nlon,lat,PGA-0.1,PGA-0.02\n20,42,0.25,0.45\n"}, RUN, {"says": "a quantile and not the mean"}),
    "thousands of euros": ({"b.csv": "id,lon,lat,Value (k€)\na,20,42,250\n"}, RUN, {"value": 250_000}),
    "a column of currencies": ({"b.csv": "id,lon,lat,value,currency\na,20,42,9000000,MKD\n"}, RUN, {"says": "is in MKD"}),
    "a unit for each row": ({"b.csv": "lon,lat,height,height_uom\n20,42,12,m\n20,42,20,ft\n20,42,30 ft,\n"}, RUN, {"storeys": [4, 2, 3]}),
    "an SRID in the shapes": ({"b.csv": 'id,geom\na,"SRID=32634;POINT(417182 4650260)"\n'}, RUN, {"lon": 20, "lat": 42}),
    # Nothing is dropped in silence.
    "files of different layouts": ({"c.csv": "Longitude;Latitude;Height (ft);value\n20,01;42;40;1.500,50\n", "d.geojson": geojson({"osm_id": 7, "building": "yes", "building:levels": 5}, {"osm_id": 8, "building": "roof"})}, "run --buildings b.csv c.csv d.geojson --hazard h.csv", {"storeys": [3, 4, 5, None], "value": [264_000, 1500.5, PLOT_M2 * 4000, None], "id": ["a", "row 2", "7", "8"]}),
    "a column that only one file has": ({"c.csv": "id,lon,lat,PIANI\nc,20,42,4\n"}, f"{RUN} --buildings c.csv --column storeys=PIANI", {"storeys": [3, 4]}),
    "events that have no rows": ({"events.csv": "event_id\n0\n1\n2\n3\n"}, QUAKE, {"loss": 125}),
    "realisations with no weights": ({"gmf.csv": "rlz_id,event_id,site_id,gmv_PGA\n0,0,0,0.1\n1,1,0,0.9\n"}, QUAKE, {"loss": 500, "says": "taken as equally likely"}),
    "a feature that is misspelt": ({"o.geojson": geojson({}, {}).replace('"Feature"', '"feature."', 1)}, "run --buildings o.geojson --hazard h.csv", {"says": "2 features, and only 1"}),
    "a table that breaks off": ({"b.csv": B + "b,20,42,4\nc,20,4"}, RUN, {"says": "may be cut short"}),
    "a flag that is given twice": ({}, f"{RUN} --set defaults.storeys=3 --set defaults.storeys=4", {"says": "given twice"}),
    "totals": ({"b.csv": B + "Total Tirana,,,3\nb,20,42,4\nTOTALE,,,7\nSource: the census\n"}, RUN, {"status": ["ok", "excluded", "ok"], "says": "'TOTALE', 'Source: the census'"}),
    "a building that is called Total": ({"b.csv": "id,lon,lat,use\nTotal,20,42,fuel\n"}, RUN, {"status": "ok"}),
    "a full stop": ({"b.csv": "lon,lat,material,storeys,heritage\n20,42,Brick.,3 floors.,Yes.\n"}, RUN, {"class": "urm-3", "needs_consent": [True]}),
    # Not every polygon is a building.
    "a chimney": ({"b.csv": f'wkt,height\n"{square(20, 42, 3e-5).wkt}",80\n'}, RUN, {"storeys": 2, "says": "too tall for its footprint"}),
    "a tank and a ruin": ({"o.geojson": geojson({"@id": 1, "building": "yes", "man_made": "storage_tank"}, {"@id": 2, "building": "church", "ruins": "yes"}, {"@id": 3, "building": "yes"})}, "run --buildings o.geojson --hazard h.csv", {"status": ["excluded", "excluded", "ok"]}),
    "Overture underground": ({"o.geojson": geojson({"num_floors": 2, "is_underground": True, "class": "parking"}, {"num_floors": 2, "is_underground": False, "class": "school"})}, "run --buildings o.geojson --hazard h.csv", {"status": ["excluded", "ok"]}),
    "a near copy, and a neighbour": ({"b.csv": f'id,wkt\na,"{PLOT}"\nb,"{square(20.00001, 42, 9e-5).wkt}"\nc,"{square(20.0001, 42).wkt}"\n'}, RUN, {"says": ["overlapping footprint: 1", '"b","overlapping']}),
    "a symbol for a building": ({"b.csv": f'wkt,floor_area\n"{square(20, 42, 1e-6).wkt}",300\n'}, RUN, {"status": "ok", "floor_area": 300}),
    "a value in the wrong unit": ({"b.csv": f'wkt,value\n"{PLOT}",25000000\n'}, RUN, {"says": "value is huge"}),
    # A guess is checked against the values.
    "feet that are not declared": ({"b.csv": "lon,lat,floors,Altezza\n20,42,3,33\n20,42,2,21\n"}, "init --buildings b.csv --hazard h.csv", {"says": "look like feet"}),
    "floors that are none": ({"b.csv": "lon,lat,levels\n20,42,412.5\n20,42,398.1\n"}, "init --buildings b.csv --hazard h.csv", {"storeys": [2, 2], "says": "such as '412.5', cannot be that"}),
    "NEHRP's letters with no Vs30": ({"b.csv": "lon,lat,soil\n20,42,BC\n20,42,D\n"}, "init --buildings b.csv --hazard h.csv", {"ground_type": ["A", "A"], "says": "NEHRP"}),
    "a house number that is named as the count": ({"b.csv": f'wkt,count\n"{PLOT}",118\n'}, RUN, {"says": "a house number?"}),
    "letters against Vs30 in a run": ({"b.csv": "lon,lat,ground_type,vs30\n20,42,D,270\n20,42,B,790\n"}, RUN, {"says": "ground type against vs30: 1"}),
    "init for an earthquake": ({"grid.xml": shakemap()}, "init --buildings b.csv --shaking grid.xml", {"intensity": 0.3}),
    # Files as their publishers ship them.
    "Google": ({"g.csv.gz": f'latitude,longitude,area_in_meters,confidence,geometry,full_plus_code\n42.00005,20.00005,92,0.8,"{PLOT}",8GJ2\n'}, "run --buildings g.csv.gz --hazard h.csv", {"floor_area": 2 * PLOT_M2}),
    "WKB in hexadecimal": ({"b.csv": f"id,geom\na,{shapely.to_wkb(shapely.set_srid(square(20, 42), 4326), hex=True, include_srid=True)}\n"}, RUN, {"floor_area": 2 * PLOT_M2}),
    "curves in WKT that are straight": ({"b.csv": f'id,WKT\na,"MULTISURFACE (CURVEPOLYGON (COMPOUNDCURVE {PLOT[8:]}))"\n'}, RUN, {"floor_area": 2 * PLOT_M2}),
    "all gzipped": ({"b.geojson.gz": geojson({"storeys": 4}), "grid.xml.gz": shakemap()}, "scenario --buildings b.geojson.gz --shaking grid.xml.gz", {"storeys": 4, "intensity": 0.3}),
    "INSPIRE": ({"i.geojson": geojson({"localId": "x", "conditionOfConstruction": "functional", "numberOfFloorsAboveGround": 4}, {"localId": "y", "conditionOfConstruction": "ruin"})}, "run --buildings i.geojson --hazard h.csv", {"id": ["x", "y"], "storeys": [4, None]}),
    "a folder of maps": ({"maps/PGA_10in50.csv": "lon,lat,pga\n20,42,0.25\n", "maps/pga-2475y.csv": "lon,lat,pga\n20,42,0.45\n", "maps/README.md": "Maps"}, "run --buildings b.csv --hazard maps", {"pga_475": 0.25, "collapse_rate": 3.81e-4, "says": "README.md"}),
    "a uniform hazard spectrum": ({"h.csv": '#,"investigation_time=50.0"\nlon,lat,0.1~PGA,0.1~SA(0.3),0.02~PGA,0.02~SA(0.3)\n20,42,0.25,0.6,0.45,1.1\n'}, RUN, {"pga_475": 0.25}),
    "hazard curves in XML": ({"h.xml": NRML.format('<hazardCurves IMT="PGA" investigationTime="50" statistics="mean"><IMLs>0.25 0.45</IMLs><hazardCurve><gml:Point><gml:pos>20 42</gml:pos></gml:Point><poEs>0.1 0.02</poEs></hazardCurve></hazardCurves>')}, "run --buildings b.csv --hazard h.xml", {"pga_475": 0.25, "collapse_rate": 3.81e-4}),
    "a hazard map in XML": ({"h.xml": NRML.format('<hazardMap IMT="PGA" investigationTime="50" poE="0.1"><node lon="20" lat="42" iml="0.25"/></hazardMap>')}, "run --buildings b.csv --hazard h.xml", {"pga_475": 0.25}),
    "vulnerability in NRML 0.4": ({"model.xml": NRML.format('<vulnerabilityModel><discreteVulnerabilitySet lossCategory="economic"><IML IMT="PGA">0.1 0.9</IML><discreteVulnerability vulnerabilityFunctionID="A"><lossRatio>0 0.8</lossRatio></discreteVulnerability></discreteVulnerabilitySet></vulnerabilityModel>')}, QUAKE, {"loss": 400}),
    "fragility in NRML 0.4": ({"model.xml": NRML.format('<fragilityModel format="discrete"><limitStates>p</limitStates><ffs noDamageLimit="0.05"><taxonomy>A</taxonomy><IML IMT="PGA" imlUnit="g">0.1 0.9</IML><ffd ls="p"><poEs>0 0.6</poEs></ffd></ffs></fragilityModel>')}, QUAKE, {"reaches_state_1": 0.3}),
    "OpenQuake's own names": ({"gmf-data_7.csv": "event_id,gmv_PGA,custom_site_id\n0,0.5,sr3\n", "sitemesh_7.csv": "custom_site_id,lon,lat\nsr3,20,41\n", "events_7.csv": "event_id,rup_id,rlz_id\n0,0,0\n1,0,0\n"}, QUAKE.replace("gmf.csv", "gmf-data_7.csv"), {"loss": 250}),
    "shaking at points": ({"s.csv": "lon,lat,PGA (%g)\n20,42,30\n"}, "scenario --buildings b.csv --shaking s.csv", {"intensity": 0.3}),
    "GEM 3.3": ({"b.csv": "lon,lat,taxonomy\n20,42,C/LFINF+CDM+LFC:10/H:4\n20,42,MUR+MOL+STRUB/LWAL/H:2\n20,42,MDD(CR;S)/LDD(LWAL;LFM)+CDH/H:5\n"}, f"{RUN} --model europe", {"class": ["CR_LFINF-CDM-10_H4", "MUR-STRUB_LWAL-DNO_H2", "CR_LWAL-DUH_H5"]}),
    "probabilities by the title": ({"h.csv": "Probability of exceedance in 50 years\nlon,lat,0.05,0.25,1.0\n20,42,0.7,0.09991,0.003\n"}, RUN, {"pga_475": 0.25}),
    "a fraction in the name": ({"pga_0.1_in_50y.csv": "lon,lat,pga\n20,42,0.25\n"}, "run --buildings b.csv --hazard pga_0.1_in_50y.csv", {"pga_475": 0.25}),
    "a title that the flag overrules": ({"m.csv": "PGA (g) for a return period of 2,475 years\nlon,lat,pga\n20,42,0.25\n"}, "run --buildings b.csv --hazard 475=m.csv", {"says": "its title says 2475"}),
    "a column of periods": ({"h.csv": "lon,lat,period,return_period,iml\n20,42,1,475,0.1\n20,42,1,2475,0.2\n20,42,0,475,0.25\n20,42,0,2475,0.45\n"}, RUN, {"pga_475": 0.25}),
    "a level of microzonation": ({"MS2_microzonation.csv": H}, "run --buildings b.csv --hazard MS2_microzonation.csv", {"pga_475": 0.25}),
    "one branch": ({"h.csv": "#,\"kind='rlz-003', investigation_time=50.0\"\nlon,lat,PGA-0.1,PGA-0.02\n20,42,0.25,0.45\n"}, RUN, {"says": "one branch of its model"}),
    "a site that has no rows": ({"sites.csv": "site_id,lon,lat\n0,20,41\n1,21,41\n"}, QUAKE, {"says": "1 have no row"}),
    "a mean field": ({"s.csv": "site_id,lon,lat,gmv_PGA,gsd_PGA\n0,20,42,0.3,1.8\n"}, "scenario --buildings b.csv --shaking s.csv", {"intensity": 0.3, "says": "gsd_PGA is not used"}),
    "a currency in the cells": ({"b.csv": "lon,lat,value\n20,42,900000 USD\n"}, RUN, {"says": "is no amount in EUR"}),
    "any currency in the heading": ({"b.csv": "lon,lat,Value (THB)\n20,42,900000\n"}, RUN, {"says": "is in THB"}),
    "a value of nothing": ({"b.csv": f'wkt,value\n"{PLOT}",0\n'}, RUN, {"says": "value is tiny"}),
    "a pool and a cellar": ({"i.geojson": geojson({"localId": "x", "constructionNature": "openAirPool"}, {"localId": "y", "numberOfFloorsAboveGround": 0}, {"localId": "z", "numberOfFloorsAboveGround": 2})}, "run --buildings i.geojson --hazard h.csv", {"status": ["excluded", "excluded", "ok"]}),
    "Geofabrik": ({"o.geojson": geojson({"osm_id": "1", "fclass": "building", "type": "roof"}, {"osm_id": "2", "fclass": "building", "type": None})}, "run --buildings o.geojson --hazard h.csv", {"status": ["excluded", "ok"]}),
    "OSMnx": ({"o.geojson": geojson({"element": "way", "id": 1, "building": "ruins"}, {"element": "way", "id": 2, "building": "yes"})}, "run --buildings o.geojson --hazard h.csv", {"status": ["excluded", "ok"], "id": ["1", "2"]}),
    "materials that say what they are not": ({"b.csv": "lon,lat,material\n20,42,Unconfined masonry\n20,42,muratura non confinata\n20,42,Non-reinforced masonry\n20,42,Concrete block\n20,42,Blocchi di cemento\n"}, "init --buildings b.csv --hazard h.csv --model albania-urm", {"class": ["urm-2"] * 5}),
}
REFUSED = {
    "probabilities in no stated time": ({"h.csv": "Probabilities of exceedance\nlon,lat,0.05,0.25,1.0\n20,42,0.7,0.1,0.003\n"}, RUN, "in how many years"),
    "a window in the name": ({"pga_0.1_50y.csv": "lon,lat,pga\n20,42,0.25\n"}, "run --buildings b.csv --hazard pga_0.1_50y.csv", "--hazard 475=FILE"),
    "a period in the name": ({"T1.0s_475y.csv": "lon,lat,level\n20,42,0.25\n"}, "run --buildings b.csv --hazard T1.0s_475y.csv", "only SA(1"),
    "a frequency in the name": ({"475y_0.5Hz.csv": "lon,lat,level\n20,42,0.25\n"}, "run --buildings b.csv --hazard 475y_0.5Hz.csv", "only SA(2"),
    "S1": ({"S1_475y.csv": "lon,lat,level\n20,42,0.25\n"}, "run --buildings b.csv --hazard S1_475y.csv", "at which period"),
    "an uncertainty": ({"pga_sigma.csv": "lon,lat,pga\n20,42,0.5\n"}, "scenario --buildings b.csv --shaking pga_sigma.csv", "standard deviation"),
    "a curve that starts at zero": ({"h.csv": "lon,lat,rate-0.05,rate-0.1,rate-0.3\n20,42,0,0.01,0.002\n"}, RUN, "a zero before a higher figure"),
    "velocity": ({"pgv_475.csv": "lon,lat,level\n20,42,0.25\n"}, "run --buildings b.csv --hazard pgv_475.csv", "it holds PGV"),
    "a unit that is no acceleration": ({"h.csv": "lon,lat,pga_475,units\n20,42,0.25,cm/s\n"}, RUN, "its unit is 'cm/s'"),
    "two units": ({"h.csv": "lon,lat,pga_475 (g),unit\n20,42,0.25,m/s2\n"}, RUN, "Set which it is"),
    "a deviation": ({"pga_std.csv": "lon,lat,pga\n20,42,0.5\n"}, "scenario --buildings b.csv --shaking pga_std.csv", "standard deviation"),
    "branches": ({"h.csv": "lon,lat,branch,rp,pga\n20,42,a,475,0.2\n20,42,b,475,0.3\n"}, RUN, "They differ in: branch, pga"),
    "a name that is not certain": ({"pga_10_50.csv": "lon,lat,pga\n20,42,0.25\n"}, "run --buildings b.csv --hazard pga_10_50.csv", "--hazard 475=FILE"),
    "a cost that is not there": ({"model.xml": (INPUTS / "contents-on-structural-cost" / "model.xml").read_text()}, QUAKE, "gives loss to contents"),
    "two files of regions": ({}, f"{RUN} --regions a.gpkg --regions b.gpkg", "takes one file"),
    "one file twice": ({}, f"{RUN} --buildings ./b.csv", "counted twice"),
    "GML that breaks off": ({"b.gml": (INPUTS / "gml-stale-gfs" / "new.gml").read_text()[:-700]}, "run --buildings b.gml --hazard h.csv", "cut short"),
    "DXF that breaks off": ({"b.dxf": (INPUTS / "dxf-closed-lines" / "b.dxf").read_text()[:200]}, "run --buildings b.dxf --hazard h.csv", "cut short"),
}
# fmt: on


@pytest.mark.parametrize("name", READ)
def test_it_is_read(write, ran, name):
    files, line, expected = READ[name]
    write(files)
    assert_holds(*ran(line), expected)


@pytest.mark.parametrize("name", REFUSED)
def test_it_is_refused(write, refused, name):
    files, line, cause = REFUSED[name]
    write(files)
    assert cause in refused(line)


def test_several_maps_take_their_return_periods_from_their_names(write, ran):
    for years, g in ((475, 0.25), (2475, 0.45)):
        write_raster(f"pga_{years}.tif", g)
    Path("r.toml").write_text('format_version = 2\nbuildings = "b.csv"')
    for words in ("pga_475.tif pga_2475.tif --buildings b.csv", "pga_*.tif r.toml"):
        assert_holds(*ran(f"run --hazard {words}"), {"collapse_rate": 3.81e-4})


def test_a_rasters_tags_give_its_measure_and_return_period(write, refused):
    with rasterio.open(write_raster("map.tif", 0.6), "r+") as raster:
        raster.update_tags(long_name="Spectral acceleration at 0.2 s", imt="SA(0.2)", return_period="475")
    assert "only SA(0.2)" in refused("run --buildings b.csv --hazard map.tif")


def test_all_the_variables_of_a_netcdf_file_are_read_and_kept(case, ran):
    case("netcdf-two-variables")
    assert ran("run --buildings b.csv --hazard h.nc")[0].pga_475[0] == pytest.approx(0.25)
    Path("h.nc").unlink()
    building = georisk.create_app("out").test_client().get("/api/v1/buildings/a").json
    assert {"return_period": 2475, "g": pytest.approx(0.5)} in building["explanation"]["classes"][0]["hazard"]


def test_hazard_polygons_may_lie_inside_each_other_and_are_kept(write, ran):
    buildings([square(19, 41, 2), square(19.9, 41.9, 0.2)], pga_475=[0.1, 0.25], pga_2475=[0.2, 0.45]).to_file("z.gpkg")
    write({"b.csv": B + "b,19.5,42,3\nc,18,42,3\n"})
    assert_holds(*ran("run --buildings b.csv --hazard z.gpkg"), {"pga_475": [0.25, 0.1, None]})
    Path("z.gpkg").unlink()
    assert len(georisk.make_plan("out", "10M").table) == 2


def test_a_zip_may_hold_a_table_and_its_notes(write, ran):
    with zipfile.ZipFile("b.zip", "w") as archive:
        archive.writestr("data/town.csv", B)
        archive.writestr("readme.txt", "About these buildings")
    assert_holds(*ran("run --buildings b.zip --hazard h.csv"), {"storeys": 3})


def test_a_flatgeobuf_that_breaks_off_is_refused(write, refused):
    buildings(storeys=[2] * 50).to_file("b.fgb", SPATIAL_INDEX="NO")
    Path("b.fgb").write_bytes(Path("b.fgb").read_bytes()[:-2000])
    assert "b.fgb" in refused("run --buildings b.fgb --hazard h.csv")


@pytest.mark.parametrize(("name", "driver"), [("h.nc", "netCDF"), ("h.bil", "EHdr"), ("h.rst", "RST")])
def test_a_plain_raster_is_read_whole_and_refused_when_it_breaks_off(write, ran, refused, name, driver):
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.1, 0, 19, 0, -0.1, 43)}
    with rasterio.open("h.tif", "w", "GTiff", 20, 20, 1, dtype="float32", **place) as raster:
        raster.write(np.full((1, 20, 20), 0.25))
    rasterio.shutil.copy("h.tif", name, driver=driver)
    assert_holds(*ran(line := f"run --buildings b.csv --hazard 475={name}"), {"pga_475": 0.25})
    shutil.rmtree("out")
    Path(name).write_bytes(Path(name).read_bytes()[:-200])
    assert "cut short" in refused(line)


def test_parts_need_no_ending_nor_one_letter_case(write, ran):
    Path("parts").mkdir()
    buildings(storeys=[3]).to_parquet("parts/a.parquet")
    buildings([square(20.001, 42)], Storeys=[8]).to_parquet("parts/b")
    assert_holds(*ran("run --buildings parts --hazard h.csv"), {"storeys": [3, 8]})


def test_the_parts_of_a_city_model_share_their_buildings_totals(write, ran):
    def part(x, width, own=""):
        ring = f"{x} 4650260 0 {x + width} 4650260 0 {x + width} 4650270 0 {x} 4650270 0 {x} 4650260 0"
        shape = f'<Polygon srsName="EPSG:32634"><LinearRing><posList>{ring}</posList></LinearRing></Polygon>'
        return f"<BuildingPart>{own}{shape}</BuildingPart>"

    about = '<class>1000</class><doubleAttribute name="value"><value>600000</value></doubleAttribute>'
    parts = part(417170, 10) + part(417180, 20, "<measuredHeight>9</measuredHeight>")
    write(
        {
            "c.gml": f"<CityModel><Building>{about}<storeysAboveGround>6</storeysAboveGround>{parts}</Building></CityModel>"
        }
    )
    assert_holds(*ran("run --buildings c.gml --hazard h.csv"), {"value": [200_000, 400_000], "storeys": [6, 3]})


def test_a_column_named_geom_is_exported(write, ran):
    write({"o.geojson": geojson({"geom": "kept"})})
    ran("run --buildings o.geojson --hazard h.csv")
    georisk.export_result("out", "o.gpkg")
    assert pyogrio.read_dataframe("o.gpkg", layer="buildings")["geom"].tolist() == ["kept"]


def test_an_arc_bounds_its_own_area(write, ran):
    circle = np.array([(417172, 4650260), (417192, 4650260), (417172, 4650260)], "<f8").tobytes()
    write({"b.csv": "id,geom\na," + (struct.pack("<BIIBII", 1, 10, 1, 1, 8, 3) + circle).hex()})
    assert_holds(*ran(f"{RUN} --crs EPSG:32634"), {"floor_area": 2 * np.pi * 10**2})


def test_an_arc_inside_a_collection_is_no_crash(write, ran):
    arc = (
        struct.pack("<BIIBII", 1, 7, 1, 1, 8, 3) + np.array([(20, 42), (20.001, 42.001), (20.002, 42)], "<f8").tobytes()
    )
    write({"b.csv": f"id,geom\na,{arc.hex()}\nb,{square(20, 42).wkb_hex}"})
    assert ran(RUN)[0].status[1] == "ok"


def test_error_cells_in_a_workbook_are_reported(write, ran):
    book = openpyxl.Workbook()
    for row in (
        ["id", "lon", "lat", "value", "material"],
        ["a", 20, 42, "#DIV/0!", "#REF!"],
        ["b", 20, 42, "#N/A", None],
    ):
        book.active.append(row)
    book.save("b.xlsx")
    table, said = ran("run --buildings b.xlsx --hazard h.csv")
    assert_holds(
        table, said, {"value": [176_000] * 2, "says": ["'#DIV/0!' is not", "'#REF!' is an error", "'#N/A' is an error"]}
    )


class TestTheEndsOfACurve:
    """The model's loss ratio is 0 up to 0.1 g, and rises in a straight line to 1 at 0.9 g."""

    def loss(self, write, ran, rates):
        write(
            {
                "h.csv": "lon,lat,"
                + ",".join(f"rate-{g}" for g in rates)
                + "\n20,41,"
                + ",".join(map(str, rates.values()))
            }
        )
        table, self.said = ran("run --buildings exposure.xml --hazard h.csv --model model.xml")
        return table.eal_ratio[0]

    def test_one_rate_and_then_zero_falls_in_a_straight_line(self, write, ran):
        # All of it lies between 0.1 and 0.5 g, evenly, where the mean ratio is a quarter.
        assert self.loss(write, ran, {0.1: 0.01, 0.5: 0}) == pytest.approx(0.0025, rel=0.05)

    def test_a_zero_far_beyond_a_steep_curve_adds_nothing(self, write, ran):
        open_ended = by_quadrature(lambda g: np.interp(g, (0.1, 0.9), (0, 1)), {100: 0.1, 1600: 0.2}, (0.1, 0.9))
        assert 0.99 * open_ended < self.loss(write, ran, {0.1: 0.01, 0.2: 0.01 / 16, 5: 0}) <= open_ended * 1.0001

    def test_a_zero_below_all_damage_gives_none(self, write, ran):
        assert self.loss(write, ran, {0.02: 0.02, 0.05: 0.019, 0.1: 0}) == pytest.approx(0, abs=1e-12)

    def test_loss_from_below_the_first_level_is_said(self, write, ran):
        self.loss(write, ran, {0.6: 1e-4, 0.9: 2e-5})
        assert "of the loss comes from shaking below the first level" in self.said
