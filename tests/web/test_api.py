import json
from urllib.parse import quote

import numpy as np
import pytest
import shapely
from rasterio import Affine

from georisk import create_app
from georisk.store import hazard_copy as stored
from tests.exposure.test_walls import in_degrees
from tests.helpers import (
    CHECK_VALUES,
    FIGURES,
    THREE_MAPS,
    buildings,
    by_quadrature,
    lognormal,
    mixed_town,
    write_raster,
)
from tests.web.conftest import IDS, MARKUP


def strict(response):
    assert response.status_code == 200, response.text
    return json.loads(response.text, parse_constant=pytest.fail)


def test_the_summary_and_the_regions_agree(client, awkward):
    summary, regions = strict(client.get("/api/v1/summary")), strict(client.get("/api/v1/regions"))["regions"]
    assert summary["totals"] == awkward.totals
    assert [region["region"] for region in regions] == [MARKUP, "Durrës", "unassigned"]
    assert sum(region["eal"] for region in regions) == pytest.approx(awkward.buildings().eal.sum())


@pytest.mark.parametrize("own_id", IDS)
def test_any_id_can_be_looked_up_and_null_is_null(client, own_id):
    building = strict(client.get(f"/api/v1/buildings/{quote(own_id, safe='')}"))
    assert building == strict(client.get("/api/v1/building", query_string={"id": own_id}))
    assert building["id"] == own_id
    assert (building["eal"] is None) == (own_id in ("off", "nowhere"))


def test_a_building_comes_with_its_reasons(client):
    why = strict(client.get("/api/v1/building", query_string={"id": MARKUP}))["explanation"]
    (own,) = why["classes"]
    assert own["states"][-1]["probability"] == pytest.approx(CHECK_VALUES[5][1], abs=5e-7)
    assert own["states"][0]["annual_rate"] == pytest.approx(
        by_quadrature(lognormal(0.09, np.hypot(0.38, 0.5)), THREE_MAPS)
    )
    assert {point["return_period"]: point["g"] for point in own["hazard"]}[95] == pytest.approx(0.12)
    assert {option["name"]: option["bcr"] for option in why["options"]}["jacketing"] == pytest.approx(
        0.335957, abs=1e-6
    )
    assert "ground_type" in [item["name"] for item in why["assumed"]]


def test_priorities_come_in_order_and_by_region(client, awkward):
    table = awkward.buildings().sort_values("risk_rank")
    assert [own["priority_rank"] for own in strict(client.get("/api/v1/priorities?offset=1&limit=3"))["buildings"]] == [
        2,
        3,
        4,
    ]
    found = strict(client.get("/api/v1/priorities", query_string={"by": "risk", "region": MARKUP}))
    assert [own["id"] for own in found["buildings"]] == list(table.id[table.region == MARKUP])


def test_a_point(client):
    inside = strict(client.get("/api/v1/point?lon=19.50005&lat=42.50005"))
    assert inside["building"]["id"] == "007"
    assert inside["cell"]["eal_per_m2"] == pytest.approx(800 * CHECK_VALUES[1][2])
    assert strict(client.get("/api/v1/point?lon=19.5005&lat=42.5"))["building"] is None
    sea = strict(client.get("/api/v1/point?lon=180&lat=-90"))
    assert sea["building"] is sea["cell"] is sea["hazard"] is None


@pytest.mark.parametrize(
    ("path", "code", "cause"),
    [
        ("/api/v1/buildings/7", 404, "'7'"),
        ("/api/v1/point?lon=x&lat=1", 400, "lon"),
        ("/api/v1/point?lon=1&lat=nan", 400, "lat"),
        ("/api/v1/priorities?limit=1001", 400, "1000"),
        ("/api/v1/priorities?region=Atlantis", 404, "Atlantis"),
        ("/api/v1/layers/wind", 404, "eal"),
        ("/tiles/eal/23/0/0.png", 400, "22"),
        ("/tiles/eal/2/4/0.png", 400, "0 to 3"),
        ("/tiles/buildings/2/-1/0.mvt", 400, "x"),
        ("/layers/..%2Fmanifest.tif", 404, "route"),
        ("/leaflet/../__init__.py", 404, "not found"),
        ("/api/v1/assess", 405, "method"),
    ],
)
def test_a_bad_request_names_its_cause(client, path, code, cause):
    response = client.get(path)
    assert (response.status_code, cause in response.json["description"]) == (code, True), response.text


@pytest.mark.parametrize("hazard", ["small", "large", "points"])
def test_assess_gives_what_a_run_gives_from_the_folder_alone(run, tmp_path, monkeypatch, hazard):
    field = np.random.default_rng(0).uniform(0.1, 0.3, (1200, 1200))
    raster = write_raster(tmp_path / "h.tif", field, Affine(1 / 600, 0, 19, 0, -1 / 600, 43))
    (tmp_path / "h.csv").write_text("lon,lat,pga_475\n19.5,42,0.1\n20.5,42,0.3\n")
    if hazard == "large":
        monkeypatch.setattr(stored, "WHOLE_FILE_BYTES", 0)
        monkeypatch.setattr(stored, "WHOLE_RASTER_CELLS", 0)
    town = mixed_town(40).rename(columns={"storeys": "kate"})
    files = [tmp_path / "h.csv"] if hazard == "points" else [{"path": raster, "return_period": 475}]
    soil = write_raster(tmp_path / "h_vs30.tif", 250)
    result = run(town, hazard={"files": files}, soil=soil, buildings={"columns": {"storeys": "kate"}})
    for path in tmp_path.glob("h*"):
        path.unlink()
    reply = strict(create_app(result.path).test_client().post("/api/v1/assess", data=town.to_json()))
    for name in FIGURES:
        found = np.array([feature["properties"][name] for feature in reply["features"]], float)
        np.testing.assert_array_equal(found, result.buildings()[name])


def test_assess_finds_neighbours_in_the_result(run):
    row = buildings(in_degrees([shapely.box(10 * at, 0, 10 * at + 10, 10) for at in range(3)]))
    result = run(row, model="mirandola-aggregate")
    reply = strict(create_app(result.path).test_client().post("/api/v1/assess", data=row[1:2].to_json()))
    assert reply["features"][0]["properties"]["position"] == "enclosed"


POINT = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [20, 42]}, "properties": {}}


@pytest.mark.parametrize(
    ("body", "code", "cause"),
    [
        ("{", 400, "not JSON"),
        ("[" * 100_000, 400, "not JSON"),
        ("[]", 400, "Feature"),
        (" " * (3 << 20), 413, "2 MB"),
        (json.dumps({"type": "FeatureCollection", "features": [POINT] * 1001}), 413, "1,000"),
        (json.dumps(POINT | {"geometry": {"type": "Polygon", "coordinates": [[1]]}}), 400, "feature 1"),
        (json.dumps(POINT | {"crs": "EPSG:3857"}), 400, "WGS84"),
    ],
    ids=range(7),
)
def test_assess_refuses_within_its_limits(client, body, code, cause):
    response = client.post("/api/v1/assess", data=body)
    assert (response.status_code, cause in response.json["description"]) == (code, True), response.text


def test_assess_accounts_for_what_it_cannot_assess(client):
    reply = strict(client.post("/api/v1/assess", json=POINT | {"properties": {"material": "straw"}}))
    assert reply["features"][0]["properties"]["status"] == "no_model"
    assert "straw" in reply["problems"][0]["detail"]
