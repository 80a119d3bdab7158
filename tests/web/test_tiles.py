import io

import mapbox_vector_tile
import numpy as np
import pyarrow as pa
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageColor

from georisk import create_app
from georisk.tiles import mvt
from tests.helpers import buildings, mixed_town, square


def place(lon, lat, z):
    """In tiles, by the formula that OpenStreetMap publishes."""
    return (lon + 180) / 360 * 2**z, (1 - np.arcsinh(np.tan(np.radians(lat))) / np.pi) / 2 * 2**z


def picture(client, layer, z, x, y):
    return np.array(Image.open(io.BytesIO(client.get(f"/tiles/{layer}/{z}/{x}/{y}.png").data)).convert("RGBA"))


def colour_at(client, layer, z, lon, lat):
    x, y = place(lon, lat, z)
    return tuple(picture(client, layer, z, int(x), int(y))[int(y % 1 * 256), int(x % 1 * 256)])


def decoded(data):
    return mapbox_vector_tile.decode(data, default_options={"y_coord_down": True})


@pytest.mark.parametrize(
    ("layer", "value"), [("collapse-probability", 0.070635), ("eal", 3.507), ("retrofit-priority", 0.336)]
)
def test_one_building_shows_in_its_legends_colour_at_every_zoom(run, layer, value):
    result = run(buildings(storeys=5))
    client = create_app(result.path).test_client()
    classes = client.get(f"/api/v1/layers/{layer}").json["classes"][:-1]
    (expected,) = [own["colour"] for own in classes if own["from"] <= value < (own["to"] or np.inf)]
    for z in range(23):
        assert colour_at(client, layer, z, 20.05005, 42.50005) == ImageColor.getcolor(expected, "RGBA"), z
    assert not picture(client, layer, 9, 0, 0)[..., 3].any()


def test_buildings_without_results_are_grey(client):
    assert {colour_at(client, "eal", z, 18.90005, 42.50005) for z in (8, 18)} == {(163, 163, 163, 255)}


def test_a_courtyard_is_clear_and_rubs_out_nothing(run):
    block = square(side=0.001).difference(square(20.0502, 42.5002, 0.0006))
    result = run(buildings([square(20.0502, 42.5002, 0.0002), block]))
    client = create_app(result.path).test_client()
    opacity = [colour_at(client, "eal", 17, 20.05 + step, 42.5 + step)[3] for step in (0.0001, 0.0003, 0.0006)]
    assert opacity == [255, 255, 0]


def test_a_footprint_across_four_tiles_has_no_seam(run):
    lon, lat = 22.5 - 360 / 2**7, np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * 95 / 256))))
    disc = shapely.Point(lon, lat).buffer(0.0004)
    result = run(buildings([disc]))
    client = create_app(result.path).test_client()
    x, y = (round(axis) for axis in place(lon, lat, 18))
    mosaic = np.vstack([np.hstack([picture(client, "eal", 18, x + i, y + j) for i in (-1, 0)]) for j in (-1, 0)])
    assert len(np.unique(mosaic[216:296, 216:296].reshape(-1, 4), axis=0)) == 1
    assert mosaic[256, 256, 3] == 255

    pieces = []
    for i, j in ((0, 0), (-1, 0), (0, -1), (-1, -1)):
        (feature,) = decoded(client.get(f"/tiles/buildings/18/{x + i}/{y + j}.mvt").data)["buildings"]["features"]
        inside = shapely.geometry.shape(feature["geometry"]).intersection(shapely.box(0, 0, 4096, 4096))
        pieces.append(shapely.affinity.translate(inside, 4096 * i, 4096 * j))
    expected = shapely.transform(disc, lambda points: (np.column_stack(place(*points.T, 18)) - (x, y)) * 4096)
    assert shapely.union_all(pieces).boundary.hausdorff_distance(expected.boundary) < 1.5


def test_vector_tiles_carry_the_results_numbers(run):
    result = run(mixed_town())
    client, table = create_app(result.path).test_client(), result.buildings()
    cells = [own["properties"] for own in decoded(client.get("/tiles/buildings/3/4/2.mvt").data)["cells"]["features"]]
    assert sum(cell["buildings"] for cell in cells) == 300
    for row in table[:20].itertuples():
        x, y = place(row.lon, row.lat, 16)
        features = decoded(client.get(f"/tiles/buildings/16/{int(x)}/{int(y)}.mvt").data)["buildings"]["features"]
        (own,) = [feature["properties"] for feature in features if feature["properties"]["id"] == row.id]
        np.testing.assert_array_equal(
            [own.get(name, np.nan) for name in ("eal", "risk_rank")], [row.eal, row.risk_rank]
        )
    assert client.get("/tiles/buildings/16/0/0.mvt").data == b""


corners = st.integers(-60, 4000)
boxes = st.builds(lambda x, y, side: shapely.box(x, y, x + side, y + side), corners, corners, st.integers(1, 2000))
shapes = st.builds(shapely.symmetric_difference, boxes, boxes) | st.builds(shapely.Point, corners, corners)


@given(st.lists(shapes.filter(lambda shape: not shape.is_empty), min_size=1, max_size=5), st.integers(0, 2**62))
def test_an_independent_decoder_gets_back_any_shapes(drawn, big):
    properties = pa.table({"n": [big + at for at in range(len(drawn))]})
    features = decoded(mvt.encoded_layer("x", np.array(drawn), properties))["x"]["features"]
    assert len(features) == len(drawn)
    for feature in features:
        assert shapely.geometry.shape(feature["geometry"]).equals(drawn[feature["properties"]["n"] - big])


def test_tiles_are_revalidated_unless_they_name_their_run(client, awkward):
    first = client.get("/tiles/eal/0/0/0.png")
    assert first.headers["Cache-Control"] == "no-cache"
    assert client.get("/tiles/eal/0/0/0.png", headers={"If-None-Match": first.headers["ETag"]}).status_code == 304
    assert "immutable" in client.get(f"/tiles/eal/0/0/0.png?run={awkward.manifest['run']}").headers["Cache-Control"]
    assert client.get("/tiles/eal/0/0/0.png?run=earlier").headers["Cache-Control"] == "no-cache"


def test_the_tile_cache_is_bounded(awkward):
    from georisk.store.reader import open_store
    from georisk.web.served import ServedResult

    site, made = ServedResult(open_store(awkward.path), 3000, {}), []
    for key in (1, 2, 1, 3, 1, 2):
        site.cached(key, lambda key=key: made.append(key) or bytes(1000))
    assert made == [1, 2, 3, 2]


def test_geotiffs_take_range_requests(client, awkward):
    with client.get("/layers/eal.tif", headers={"Range": "bytes=10-19"}) as response:
        assert (response.status_code, response.data) == (206, (awkward.path / "layers" / "eal.tif").read_bytes()[10:20])
