import json
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.request import urlopen

import pytest

from georisk import create_app
from tests.helpers import buildings, served, write_raster


def test_a_token_guards_every_route_but_health(awkward, monkeypatch):
    monkeypatch.setenv("GEORISK_TOKEN", "sésame")
    app = create_app(awkward.path)
    for rule in app.url_map.iter_rules():
        method = "POST" if "POST" in rule.methods else "GET"
        response = app.test_client().open(re.sub("<.*?>", "1", rule.rule) + "?token=wrong", method=method)
        assert response.status_code == (200 if rule.rule == "/healthz" else 401), rule
    monkeypatch.setenv("GEORISK_TOKEN", "sesame")
    client = create_app(awkward.path).test_client()
    for way in (
        {"auth": ("anyone", "sesame")},
        {"headers": {"Authorization": "Bearer sesame"}},
        {"query_string": "token=sesame"},
    ):
        response = client.get("/tiles/eal/0/0/0.png", **way)
        assert (response.status_code, "private" in response.headers["Cache-Control"]) == (200, True)
    assert client.get("/api/v1/layers/eal?token=sesame").json["tiles"][0].endswith(".png?token=sesame")
    assert "wmts?token=sesame&amp;" in client.get("/wmts?token=sesame").text
    assert client.get("/ogc/collections?token=sesame").json["links"][0]["href"].endswith("?token=sesame")


def test_cors_is_off_unless_set(awkward, client):
    def allowed(client, origin, method="GET"):
        return client.open("/api/v1/summary", method=method, headers={"Origin": origin}).headers.get(
            "Access-Control-Allow-Origin"
        )

    own = create_app(awkward.path, cors=["https://gis.example"]).test_client()
    assert allowed(client, "https://gis.example") is allowed(own, "https://other.example") is None
    assert (
        allowed(own, "https://gis.example") == allowed(own, "https://gis.example", "OPTIONS") == "https://gis.example"
    )


def test_links_follow_a_prefix_and_only_a_trusted_proxy(awkward, client):
    def tiles(client, path="", **headers):
        return client.get(f"{path}/api/v1/layers/eal", headers=headers).json["tiles"][0].split("tiles")[0]

    prefixed = create_app(awkward.path, prefix="/risk/").test_client()
    assert tiles(prefixed) == tiles(prefixed, "/risk") == "http://localhost/risk/"
    assert prefixed.get("/risk").location == "/risk/"
    forwarded = {"X-Forwarded-Proto": "https", "X-Forwarded-Host": "gis.example", "X-Forwarded-Prefix": "/maps"}
    assert tiles(create_app(awkward.path, proxy=True).test_client(), **forwarded) == "https://gis.example/maps/"
    assert tiles(client, **forwarded) == "http://localhost/"


def test_a_changed_hazard_file_gives_new_results_and_new_etags(run, tmp_path):
    hazard = {"maps": {475: write_raster(tmp_path / "h.tif", 0.1)}}
    client = create_app(run(buildings(id=["a", "b"]), tmp_path / "out", hazard=hazard).path).test_client()
    before, page = client.get("/tiles/eal/0/0/0.png"), client.get("/ogc/collections/buildings/items?limit=1").json
    write_raster(tmp_path / "h.tif", 0.4)
    run(buildings(id=["a", "b"]), tmp_path / "out", hazard=hazard)
    after = client.get("/tiles/eal/0/0/0.png", headers={"If-None-Match": before.headers["ETag"]})
    assert (after.status_code, after.data == before.data) == (200, False)
    assert client.get("/api/v1/buildings/a").json["pga_475"] == pytest.approx(0.4)
    assert client.get(page["links"][-1]["href"]).status_code == 410


def test_replacing_the_result_under_load_fails_no_request_and_mixes_nothing(run, tmp_path):
    def publish(g):
        return run(buildings(), tmp_path / "out", hazard={"maps": {475: write_raster(tmp_path / "h.tif", g)}})

    def ask(address, done):
        seen = set()
        while not done.is_set():
            for path in ("tiles/eal/0/0/0.png", "layers/eal.tif", "ogc/collections/buildings/items"):
                urlopen(address + path).read()
            building = json.load(urlopen(address + "api/v1/buildings/1"))
            curve = {own["return_period"]: own["g"] for own in building["explanation"]["classes"][0]["hazard"]}
            assert curve[475] == pytest.approx(building["pga_475"])
            seen.add(curve[475])
        return seen

    with served(publish(0.1).path) as address, ThreadPoolExecutor() as pool:
        urlopen(address + "healthz").read()
        done = threading.Event()
        askers = [pool.submit(ask, address, done) for _ in range(3)]
        try:
            for step in range(12):
                latest = publish(0.11 + step / 100).manifest["run"]
                assert all(latest in urlopen(address + "tiles/eal/0/0/0.png").headers["ETag"] for _ in range(4))
        finally:
            done.set()
        assert len(set().union(*(asker.result() for asker in askers))) > 3


def test_it_binds_to_loopback_and_names_a_port_that_is_taken(awkward, cli):
    with served(awkward.path) as address:
        port = re.fullmatch(r"http://127\.0\.0\.1:(\d+)/", address)[1]
        code, said = cli("serve", awkward.path, "--port", port)
    assert (code, "--port" in said) == (2, True)
