import io
import json
import subprocess
import sys
from urllib.request import urlopen
from xml.etree import ElementTree

import pyogrio
import pytest
import rasterio
import shapely
from owslib.wmts import WebMapTileService
from PIL import Image

from tests.helpers import served
from tests.web.conftest import IDS, MARKUP
from tests.web.test_tiles import place

GET_TILE = dict(  # noqa: C408
    SERVICE="WMTS", Request="GetTile", version="1.0.0", layer="eal", style="default", format="image/png",
    tileMatrixSet="WebMercatorQuad", tileMatrix="3", tileRow="2", tileCol="4",
)  # fmt: skip


@pytest.fixture(scope="module")
def address(demo):
    with served(demo.path) as address:
        yield address


def test_owslib_reads_the_wmts(address):
    service = WebMapTileService(address + "wmts")
    assert list(service.contents) == ["collapse-probability", "eal", "retrofit-priority", "annual-deaths"]
    assert service.tilematrixsets["WebMercatorQuad"].tilematrix["0"].scaledenominator == pytest.approx(
        559082264.0287178
    )
    x, y = map(int, place(19.2, 41.05, 15))
    tile = service.gettile(layer="eal", tilematrixset="WebMercatorQuad", tilematrix="15", row=y, column=x).read()
    assert tile == urlopen(f"{address}tiles/eal/15/{x}/{y}.png").read()
    assert len(Image.open(io.BytesIO(tile)).getcolors()) > 2


def test_gdal_pages_through_every_building_once(address, demo):
    table = demo.buildings()
    found = pyogrio.read_dataframe(f"OAPIF:{address}ogc", layer="buildings", PAGE_SIZE=7000)
    assert sorted(found.id) == sorted(table.id)
    assert found.eal.sum() == pytest.approx(demo.totals["eal"])
    box = (19.195, 41.045, 19.205, 41.055)
    found = pyogrio.read_dataframe(f"OAPIF:{address}ogc", layer="buildings", bbox=box, PAGE_SIZE=300)
    assert sorted(found.id) == sorted(table.id[table.intersects(shapely.box(*box))])
    assert len(json.load(urlopen(f"{address}ogc/collections/buildings/items?limit=99999"))["features"]) == 10_000


def test_gdal_reads_a_geotiff_by_ranges(address, demo):
    with rasterio.open(f"{address}layers/eal.tif") as raster:
        assert raster.read(2, masked=True).sum() == pytest.approx(demo.totals["eal"], rel=1e-5)


def test_schemathesis_finds_no_5xx_and_no_reply_outside_the_description(awkward, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    with served(awkward.path) as address:
        flags = ["--checks", checks, "--max-examples", "15", "--seed", "1", "--phases", "examples,fuzzing"]
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{address}openapi.json", *flags]
        done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert (done.returncode, "passed" in done.stdout) == (0, True), done.stdout[-5000:]


@pytest.mark.parametrize(
    ("change", "code", "locator"),
    [
        ({"layer": ""}, "MissingParameterValue", "Layer"),
        ({"layer": MARKUP}, "InvalidParameterValue", "Layer"),
        ({"tileMatrix": "23"}, "InvalidParameterValue", "TileMatrix"),
        ({"tileRow": "8"}, "TileOutOfRange", "TileRow"),
        (
            {"Request": "GetFeatureInfo", "infoformat": "application/json", "i": "0", "j": "256"},
            "PointIJOutOfRange",
            "J",
        ),
        ({"Request": "GetCapabilities", "AcceptVersions": "2.0.0"}, "VersionNegotiationFailed", None),
    ],
)
def test_wmts_errors_follow_the_standard(client, change, code, locator):
    response = client.get("/wmts", query_string=GET_TILE | change)
    exception = ElementTree.fromstring(response.data).find("{http://www.opengis.net/ows/1.1}Exception")
    assert (response.status_code, exception.get("exceptionCode"), exception.get("locator")) == (400, code, locator)


def test_wmts_names_stay_text_and_a_pixel_can_be_asked_about(client):
    assert ElementTree.fromstring(client.get("/wmts").data).findtext(".//{*}Title") == MARKUP
    x, y = place(19.50005, 42.50005, 18)
    pixel = {"tileMatrix": 18, "tileCol": int(x), "tileRow": int(y), "I": int(x % 1 * 256), "J": int(y % 1 * 256)}
    reply = client.get(
        "/wmts", query_string=GET_TILE | pixel | {"Request": "GetFeatureInfo", "InfoFormat": "application/json"}
    )
    assert [feature["id"] for feature in reply.json["features"]] == ["007"]


@pytest.mark.parametrize(
    ("query", "ids"),
    [
        ("datetime=2020-01-01T00:00:00Z/..", IDS),
        ("bbox=19,42,20,43", ["007", "nowhere"]),
        ("bbox=19,42,0,20,43,9", ["007", "nowhere"]),
        ("bbox=19.50005,42.50005,19.50005,42.50005", ["007", "nowhere"]),
        ("bbox=20.7,42,-170,43", ["Скопје", "nowhere"]),
    ],
)
def test_features_by_box_and_time_over_pages(client, query, ids):
    found, href = [], f"/ogc/collections/buildings/items?limit=1&{query}"
    while href:
        page = client.get(href).json
        found += [feature["id"] for feature in page["features"]]
        href = next((link["href"] for link in page["links"] if link["rel"] == "next"), None)
    assert sorted(found) == sorted(ids)


@pytest.mark.parametrize(
    "query", ["limit=0", "limit=x", "bbox=1,2,3", "bbox=0,9,1,1", "datetime=now", "colour=red", "cursor=1"]
)
def test_a_bad_or_unknown_parameter_of_features_is_a_400(client, query):
    response = client.get(f"/ogc/collections/buildings/items?{query}")
    assert (response.status_code, query.split("=")[0] in response.json["description"]) == (400, True)


def test_a_feature_links_to_itself(client):
    for collection, own_id in (("buildings", "a/b c?"), ("regions", MARKUP)):
        feature = client.get(f"/ogc/collections/{collection}/items/{own_id.replace('?', '%3F')}").json
        assert client.get(feature["links"][0]["href"]).json["id"] == own_id


def test_the_description_has_every_route_and_its_page_needs_no_network(client):
    rules = {rule.endpoint for rule in client.application.url_map.iter_rules()} - {"static", "leaflet"}
    assert client.get("/openapi.json").json["paths"].keys() == rules
    page = client.get("/docs").text
    assert all(rule in page for rule in rules)
    assert "://" not in page
    assert MARKUP not in page
