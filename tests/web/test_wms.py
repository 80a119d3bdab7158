"""WMS, through OWSLib and GDAL."""

import io
import json
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from owslib.wms import WebMapService
from PIL import Image

import georisk
from georisk.analysis.layers import PURPLES
from tests.helpers import buildings, served
from tests.web.conftest import MARKUP

# An L, so that a picture that is turned or mirrored does not fit.
SHAPE = shapely.box(20.05, 42.5, 20.052, 42.501) - shapely.box(20.0507, 42.5004, 20.053, 42.502)
# The last has northing first.
CRSS = ["EPSG:4326", "EPSG:3857", "EPSG:32634", "EPSG:6870"]
GET_MAP = "/wms?service=WMS&version=1.3.0&request=GetMap&layers=eal&styles=&crs=EPSG:4326&bbox=42,20,43,21&width=64&height=64&format=image/png"


@pytest.fixture(scope="module")
def result(maps):
    return georisk.assess({"title": MARKUP}, buildings=buildings([SHAPE], id=[MARKUP], storeys=[3]), hazard=maps)


@pytest.fixture(scope="module")
def address(result):
    with served(result.path) as address:
        yield address + "wms"


def view(crs):
    """A box around the shape and off its centre, and the pixels that the shape covers in it."""
    shape = gpd.GeoSeries([SHAPE], crs=4326).to_crs(crs)[0]
    left, bottom, right, top = shape.bounds
    box = left - (right - left) / 2, bottom - (top - bottom) / 5, right + (right - left) / 9, top + (top - bottom) / 3
    x, y = np.meshgrid(np.linspace(box[0], box[2], 601)[1::2], np.linspace(box[3], box[1], 401)[1::2])
    return box, shapely.contains_xy(shape, x, y)


def assert_covers(painted, expected):
    assert (painted & expected).sum() / (painted | expected).sum() > 0.93


@pytest.mark.parametrize("version", ["1.3.0", "1.1.1"])
@pytest.mark.parametrize("crs", CRSS)
def test_gdal_draws_it_in_its_place(address, version, crs):
    box, expected = view(crs)
    is_swapped = version == "1.3.0" and crs in ("EPSG:4326", "EPSG:6870")
    window = dict(
        zip(("UpperLeftX", "LowerRightY", "LowerRightX", "UpperLeftY"), box, strict=True), SizeX=300, SizeY=200
    )
    service = {
        "Version": version,
        "ServerUrl": address + "?",
        "CRS" if version == "1.3.0" else "SRS": crs,
        "Layers": "eal",
    }
    service |= {"ImageFormat": "image/png", "Transparent": "TRUE", "BBoxOrder": "yxYX" if is_swapped else "xyXY"}
    tags = ["".join(f"<{key}>{value}</{key}>" for key, value in part.items()) for part in (service, window)]
    with rasterio.open(
        f'<GDAL_WMS><Service name="WMS">{tags[0]}</Service><DataWindow>{tags[1]}</DataWindow><BandsCount>4</BandsCount></GDAL_WMS>'
    ) as raster:
        assert_covers(raster.read(4) > 0, expected)


@pytest.mark.parametrize("version", ["1.3.0", "1.1.1"])
def test_owslib_reads_it_draws_it_and_asks_about_it(address, version):
    service = WebMapService(address, version)
    assert service.identification.title == MARKUP
    assert {*CRSS} <= {*service["eal"].crsOptions}
    assert shapely.box(*service["eal"].boundingBoxWGS84).contains(SHAPE)
    for crs in CRSS[:3]:
        box, expected = view(crs)
        asked = {
            "layers": ["eal"],
            "srs": crs,
            "bbox": box,
            "size": (300, 200),
            "format": "image/png",
            "transparent": True,
        }
        assert_covers(np.array(Image.open(io.BytesIO(service.getmap(**asked).read())))[..., 3] > 0, expected)
        row, column = np.argwhere(expected)[expected.sum() * 3 // 4]
        found = [
            json.loads(service.getfeatureinfo(**asked, xy=xy, info_format="application/json").read())
            for xy in ((column, row), (0, 0))
        ]
        assert [[item["id"] for item in reply["features"]] for reply in found] == [[MARKUP], []]
    assert MARKUP.encode() not in (
        page := service.getfeatureinfo(**asked, xy=(column, row), info_format="text/html").read()
    )
    assert b"&lt;img" in page


def test_the_legend_has_the_layers_colours(result):
    client = georisk.create_app(result.path).test_client()
    link = ElementTree.fromstring(client.get("/wms").data).findall(".//{*}LegendURL/{*}OnlineResource")[1]
    image = Image.open(io.BytesIO(client.get(link.get("{http://www.w3.org/1999/xlink}href")).data))
    assert {*PURPLES} <= {"#{:02x}{:02x}{:02x}".format(*colour) for _, colour in image.getcolors(10**6)}


@pytest.mark.parametrize(
    "change",
    [
        "bbox=-90,-180,90,180&width=4096&height=2048",
        "crs=EPSG:32634&bbox=-9e8,-9e8,9e8,9e8",
        "bbox=0,0,1,1",
        "crs=CRS:84&bbox=20,42,21,43&width=4096&height=1",
    ],
)
def test_any_box_gives_a_picture_of_the_size_asked_for(result, change):
    asked = dict(pair.split("=") for pair in f"{GET_MAP[5:]}&{change}".split("&"))
    image = Image.open(io.BytesIO(georisk.create_app(result.path).test_client().get("/wms", query_string=asked).data))
    assert image.size == (int(asked["width"]), int(asked["height"]))


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("layers=eal", "layers=<b>", "LayerNotDefined"),
        ("EPSG:4326", "EPSG:999999", "InvalidCRS"),
        ("EPSG:4326", "EPSG:5773", "InvalidCRS"),
        ("EPSG:4326", "/etc/passwd", "InvalidCRS"),
        ("width=64", "width=4097", "InvalidParameterValue"),
        ("42,20,43,21", "43,20,42,nan", "InvalidParameterValue"),
        ("image/png", "image/gif", "InvalidFormat"),
        ("styles=", "styles=bold", "StyleNotDefined"),
        ("GetMap", "GetCoffee", "OperationNotSupported"),
        ("GetMap", "GetFeatureInfo&query_layers=eal&i=64&j=0", "InvalidPoint"),
    ],
)
def test_a_bad_request_gets_the_standards_exception(result, old, new, code):
    response = georisk.create_app(result.path).test_client().get(GET_MAP.replace(old, new))
    assert (response.status_code, ElementTree.fromstring(response.data)[0].get("code")) == (400, code)
