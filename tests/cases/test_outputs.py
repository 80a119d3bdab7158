"""What other programs read from georisk, and a service that is busy."""

import json
import sqlite3
import struct
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.request import Request, urlopen

import mapbox_vector_tile
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import georisk
from georisk.kernel.mercator import to_world
from georisk.web import assess, plans
from georisk.web.queues import PLACES
from tests.helpers import buildings, served

RUN = "run --buildings b.csv --hazard h.csv"
# It edits a cell in write-ahead mode, as QGIS does, and stops without closing the file.
EDIT = """
import os, sqlite3
file = sqlite3.connect("risk.gpkg")
file.execute("pragma journal_mode=wal")
for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
    file.create_function(name, 1, lambda shape: 0)
file.execute("update buildings set region = 'checked'")
file.commit()
os._exit(0)
"""


@pytest.fixture
def client_of(case, ran):
    def client_of(name, line=RUN, **settings):
        case(name)
        ran(line)
        return georisk.create_app("out", **settings).test_client()

    return client_of


@pytest.mark.parametrize("is_deleted", [False, True])
def test_an_export_clears_the_log_of_the_one_before(case, ran, cli, is_deleted):
    case("gpkg-stale-wal")
    ran("run --buildings old.csv --hazard h.csv")
    cli("export", "out", "--out", "risk.gpkg")
    subprocess.run([sys.executable, "-c", EDIT], check=True)
    if is_deleted:
        Path("risk.gpkg").unlink()
    ran("run --buildings new.csv --hazard h.csv")
    assert cli("export", "out", "--out", "risk.gpkg")[0] == 0
    assert sorted(pyogrio.read_dataframe("risk.gpkg", layer="buildings").id) == ["new1", "new2"]


def test_an_export_that_a_gis_has_open_is_left_alone(case, ran, cli):
    case("gpkg-stale-wal")
    ran("run --buildings old.csv --hazard h.csv")
    cli("export", "out", "--out", "risk.gpkg")
    with closing(sqlite3.connect("risk.gpkg")) as gis:
        gis.executescript("pragma journal_mode=wal; select * from buildings")
        code, said = cli("export", "out", "--out", "risk.gpkg")
    assert (code, "in use" in said) == (2, True)


@pytest.mark.parametrize(
    ("name", "file", "box"),
    [("pmtiles-bounds", "b.osm", (20, 41, 20.0002, 41.0002)), ("ogc-core-lapses", "b.csv", (20, 41, 20, 41))],
)
def test_pmtiles_bounds_hold_every_footprint_and_have_an_area(case, ran, cli, name, file, box):
    case(name)
    ran(f"run --buildings {file} --hazard h.csv")
    cli("export", "out", "--out", "out.pmtiles")
    bounds = np.array(struct.unpack_from("<4i", Path("out.pmtiles").read_bytes(), 102)) / 1e7
    assert (bounds[:2] < box[:2]).all() and (bounds[2:] > box[2:]).all()
    assert bounds == pytest.approx(box, abs=1e-6)


def test_a_second_geometry_column_is_served_and_exported(client_of, cli):
    client = client_of("second-geometry-column", "run --buildings b.parquet --hazard h.csv")
    assert client.get("/api/v1/buildings/a").status_code == 200
    features = client.get("/ogc/collections/buildings/items").json["features"]
    assert [shapely.from_wkb(item["properties"]["centre"]).geom_type for item in features] == ["Point"] * 2
    assert cli("export", "out", "--out", "risk.gpkg")[0] == 0
    assert len(pyogrio.read_dataframe("risk.gpkg", layer="buildings")) == 2


@pytest.mark.parametrize("ending", ["gpkg", "geojson", "fgb", "csv", "xlsx"])
def test_odd_columns_are_exported(run, tmp_path, ending):
    odd = {
        "blob": [b"\xff\0"],
        "list": [[1, 2]],
        "record": [{"a": b"\xfe"}],
        "span": [pd.Timedelta("1h")],
        "no": [None],
    }
    town = buildings(storeys=[2]).assign(**odd, day=pd.Timestamp("2020-01-02").date(), reaches_state_1=7)
    result = run(town)
    georisk.export_result(result, tmp_path / f"out.{ending}")
    row = georisk.create_app(result.path).test_client().get("/ogc/collections/buildings/items").json["features"][0]
    assert [row["properties"][name] for name in ("blob", "list", "day")] == ["FF00", "[1, 2]", "2020-01-02"]


def test_rounding_makes_no_polygon_cross_itself(run):
    rng = np.random.default_rng(0)
    # Hairpins about one unit of the tile's grid wide.
    pins = [
        shapely.LineString(rng.uniform(0, 1e-4, (4, 2)) + np.array([20.05 + at * 1.2e-4, 42.5])) for at in range(40)
    ]
    result = run(buildings(shapely.buffer(pins, 2e-6, quad_segs=1)))
    x, y = (int(axis[0] * 2**14) for axis in to_world(np.array([20.05]), np.array([42.5])))
    tile = georisk.create_app(result.path).test_client().get(f"/tiles/buildings/14/{x}/{y}.mvt").data
    shapes = [
        shapely.geometry.shape(item["geometry"]) for item in mapbox_vector_tile.decode(tile)["buildings"]["features"]
    ]
    assert len(shapes) > 20 and shapely.is_valid(shapes).all()


def test_coordinates_that_are_nested_deep_are_a_bad_request(client_of):
    body = '{"type": "Feature", "geometry": {"type": "Point", "coordinates": ' + "[" * 700 + "]" * 700 + "}}"
    assert client_of("assess-deep-coordinates").post("/api/v1/assess", data=body).status_code == 400


def test_ogc_refuses_times_and_boxes_that_cannot_be(client_of):
    client, openapi = client_of("ogc-core-lapses"), "application/vnd.oai.openapi+json;version=3.1"
    codes = {
        "datetime=2020-13-45T99:00:00Z": 400,
        "datetime=2021-01-01T00:00:00Z/2020-01-01T00:00:00Z": 400,
        "datetime=../..": 400,
        "bbox=200,0,300,1": 400,
        "datetime=2016-12-31T23:59:60Z/..": 200,
        "bbox=170,0,-170,1": 200,
    }
    assert {query: client.get(f"/ogc/collections/buildings/items?{query}").status_code for query in codes} == codes
    assert client.get("/openapi.json", headers={"Accept": openapi}).content_type == openapi
    assert client.get("/openapi.json").content_type == "application/json"


def test_gdal_reads_numbers_as_numbers_when_the_first_page_has_none(case, ran):
    case("ogc-numbers-as-text")
    rows = "".join(f"w{at},{18 + at / 10000},41,3\n" for at in range(1100))
    Path("b.csv").write_text(f"id,lon,lat,storeys\n{rows}e,20,41,3\n")
    expected = ran(RUN)[0].eal.dropna().tolist()
    with served("out", "--workers", "1") as address:
        found = pyogrio.read_dataframe(f"OAPIF:{address}ogc", layer="buildings")
    assert found.eal.dropna().tolist() == pytest.approx(expected)


def test_a_proxys_port_is_in_the_links(client_of):
    headers = {"X-Forwarded-Proto": "https", "X-Forwarded-Host": "maps.example", "X-Forwarded-Port": "8443"}
    layer = client_of("proxy-forwarded-port", proxy=True).get("/api/v1/layers/eal", headers=headers).json
    assert layer["tiles"][0].startswith("https://maps.example:8443/tiles/")


def test_without_a_proxy_its_headers_are_not_trusted(case, ran):
    case("proxy-forwarded-port")
    ran(RUN)
    with served("out", "--workers", "1") as address:
        request = Request(f"{address}api/v1/layers/eal", headers={"X-Forwarded-Proto": "https", "SCRIPT_NAME": "/api"})
        assert json.load(urlopen(request))["tiles"][0].startswith(address)


@contextmanager
def held_up(monkeypatch, module, name, ask, places):
    """Stalls one function, and asks for two more than there are places. Gives the two answers that come at once."""
    release, work = threading.Event(), getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given, **flags: release.wait() and work(*given, **flags))
    with ThreadPoolExecutor(places + 2) as pool:
        try:
            answers = as_completed([pool.submit(ask, number) for number in range(1, places + 3)], 120)
            yield [next(answers).result(), next(answers).result()]
        finally:
            release.set()
        assert [answer.result().status_code for answer in answers] == [200] * places


@pytest.mark.parametrize(
    ("kind", "module", "name", "path"),
    [
        ("reports", plans, "write_report", "/api/v1/report.xlsx?budget={}M"),
        ("plans", plans, "allocation_for", "/api/v1/plan?budget={}M"),
        ("assessments", assess, "assess_new_buildings", "/api/v1/assess"),
    ],
)
def test_slow_work_holds_up_nothing_else_and_has_a_short_queue(case, ran, monkeypatch, kind, module, name, path):
    case("reports-starve-tiles")
    Path("b.csv").write_text("lon,lat,storeys\n20,41,3\n")
    ran(RUN)
    app, point = georisk.create_app("out"), {"type": "Feature", "geometry": {"type": "Point", "coordinates": [20, 41]}}
    known = "/api/v1/plan?budget=500k"
    assert app.test_client().get(known).status_code == 200

    def ask(number):
        client = app.test_client()
        return client.post(path, json=point) if kind == "assessments" else client.get(path.format(number))

    with held_up(monkeypatch, module, name, ask, PLACES[kind]) as refusals:
        assert [(answer.status_code, answer.headers["Retry-After"]) for answer in refusals] == [(503, "10")] * 2
        others = ["/healthz", "/tiles/eal/0/0/0.png", known]
        assert [app.test_client().get(other).status_code for other in others] == [200] * 3
