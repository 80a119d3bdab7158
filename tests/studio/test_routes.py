import json
import os
import shutil
import signal
import time
import tomllib
from pathlib import Path
from urllib.request import Request, urlopen

import psutil
import pytest

import georisk
from georisk.studio import workspace
from tests.helpers import assert_same, mixed_town, shakemap
from tests.studio.conftest import started

TOWN = "lon,lat,piani,struttura\n20,42,2,muratura\n20.1,42,,sasso vivo\n10,42,3,muratura\n"


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "studio"


@pytest.fixture
def client(folder):
    client = georisk.create_studio(folder, token="key").test_client()
    assert client.get("/?token=key").status_code == 200
    return client


def drop(client, role, files):
    batch = f"/api/inputs/{role}/{time.time_ns()}"
    for name, content in files.items():
        assert client.put(f"{batch}/{name}", data=content).status_code == 200
    return client.post(batch)


def drop_town(client, maps):
    drop(client, "buildings", {"town.csv": TOWN})
    drop(client, "hazard", {path.name: path.read_bytes() for path in maps.values()})


def ended(client):
    while (news := client.get("/api/run").json)["state"] == "running":
        time.sleep(0.1)
    return news


def test_every_route_needs_the_token(folder):
    app = georisk.create_studio(folder)
    answers = {
        app.test_client().open(rule.rule.replace("<", "").replace(">", "") + ask, method=method).status_code
        for rule in app.url_map.iter_rules()
        for method in rule.methods
        for ask in ("", "?token=", "?token=ë")
    }
    assert (answers, list(folder.iterdir())) == ({401}, [])


@pytest.mark.parametrize(
    "header",
    [("Host", "other.example"), ("Host", "localhost.example:80"), ("Origin", "http://localhost:9"), ("Origin", "null")],
)
def test_another_site_is_refused_even_with_the_token(client, folder, header):
    assert (client.post("/api/demo?token=key", headers=[header]).status_code, list(folder.iterdir())) == (403, [])


@pytest.mark.parametrize("name", ["../a.csv", "..%2F..%2Fa.csv", "..%5Ca.csv", "a..csv", "C:a.csv", "a.vrt", "a.toml"])
def test_a_name_that_could_lead_elsewhere_is_refused(client, tmp_path, name):
    assert client.put(f"/api/inputs/buildings/1/{name}", data=TOWN).status_code == 422
    assert not any(path.is_file() for path in tmp_path.rglob("*"))


def test_a_file_past_the_limit_is_refused(client, monkeypatch):
    monkeypatch.setattr(workspace, "UPLOAD_BYTES", 10)
    assert "the limit for a file" in client.put("/api/inputs/buildings/1/a.csv", data=TOWN).json["description"]


@pytest.mark.parametrize("name", ["a.gpkg", "a.xml", "a.geojson", "a.gml", "a.csv"])
def test_an_upload_cannot_point_at_a_file_outside(client, tmp_path, name):
    (tmp_path / "private.csv").write_text(TOWN.replace("muratura", "private words"))
    source = f'<OGRVRTLayer name="private"><SrcDataSource>{tmp_path}/private.csv</SrcDataSource></OGRVRTLayer>'
    drop(client, "buildings", {name: f"<OGRVRTDataSource>{source}</OGRVRTDataSource>"})
    found = client.get("/api/recipe")
    assert (bool(found.json["errors"]), "private words" in found.text) == (True, False)


@pytest.mark.parametrize("line", ['buildings = "../town.csv"', 'buildings = "link.csv"', 'model = "../mine.toml"'])
def test_a_recipe_cannot_lead_outside(client, folder, tmp_path, line):
    (tmp_path / "town.csv").write_text(TOWN)
    shutil.copy(Path(georisk.__file__).with_name("models") / "builtin" / "albania-urm.toml", tmp_path / "mine.toml")
    (folder / "link.csv").symlink_to(tmp_path / "town.csv")
    (folder / "recipe.toml").write_text(f"{line}\n[[scenario.sources]]\nlon = 20\nlat = 42\nmagnitude = 6")
    assert "outside the studio's folder" in str(client.get("/api/recipe").json["errors"])
    assert "outside the studio's folder" in client.post("/api/run").json["description"]


def test_no_choice_names_a_file(client):
    for key in (["buildings", "path"], ["model", "name"], ["soil"]):
        assert client.patch("/api/recipe", json={"key": key, "value": "/a.csv"}).status_code == 422


def test_overlap_words_and_assumptions_show_before_the_run(client, maps, folder, cli):
    drop_town(client, maps)
    found = client.get("/api/recipe").json
    assert (found["columns"]["storeys"], found["samples"]["piani"]) == ("piani", ["2", "3"])
    assert "sasso vivo" in found["errors"]["columns"]
    assert " ".join(found["errors"]["columns"].split()) in cli("run", folder / "recipe.toml", "--out", folder / "x")[
        1
    ].replace(f"{folder}/", "")
    client.patch("/api/recipe", json={"key": ["buildings", "values", "material", "sasso vivo"], "value": "stone"})
    found = client.get("/api/recipe").json
    assert (found["errors"], found["rows_off_the_hazard"], [dot[2] for dot in found["dots"]]) == ({}, 1, [1, 1, 0])
    assert any(item["rows"] == 1 and "storeys" in item["text"] for item in found["assumptions"])


def test_a_shapefiles_parts_and_a_shakemap_run_as_they_do_in_a_command(client, folder, tmp_path):
    mixed_town(30).drop(columns="ground_type").to_file(tmp_path / "town.shp")
    drop(client, "buildings", {path.name: path.read_bytes() for path in tmp_path.glob("town.*")})
    drop(client, "hazard", {"grid.xml": shakemap()})
    client.post("/api/run")
    result = georisk.open_result(folder / "results" / ended(client)["name"])
    assert_same(result, georisk.assess(folder / "recipe.toml"), ["id", "loss", "deaths"], rtol=0)


def test_an_existing_recipe_opens_and_is_kept_before_it_is_changed(demo_files, folder):
    shutil.copytree(demo_files.parent, folder)
    before, client = (folder / "demo.toml").read_text(), georisk.create_studio(folder, token="key").test_client()
    found = client.get("/api/recipe?token=key").json
    assert (found["errors"], found["rows_off_the_hazard"], len(found["hazard"])) == ({}, 0, 4)
    for title in ("One", "Two"):
        client.patch("/api/recipe", json={"key": ["title"], "value": title})
    assert [path.read_text() for path in folder.glob("demo.toml.before-*")] == [before]
    assert tomllib.loads((folder / "demo.toml").read_text()) == tomllib.loads(before) | {"title": "Two"}


def test_a_cancelled_run_leaves_nothing(client, folder):
    client.post("/api/demo")
    assert [client.post("/api/run").status_code for _ in range(2)] == [200, 409]
    while not client.get("/api/run").json["stage"]:
        time.sleep(0.01)
    client.delete("/api/run")
    assert (ended(client)["state"], list(folder.glob("results/*"))) == ("cancelled", [])


def test_killing_the_studio_during_a_run_leaves_earlier_results_whole(demo, folder):
    earlier = shutil.copytree(demo.path, folder / "results" / "earlier")
    before = {path: path.read_bytes() for path in earlier.rglob("*") if path.is_file()}
    with started(folder) as (address, studio):

        def ask(path, method):
            with urlopen(Request(address.replace("/?", f"/api/{path}?"), method=method)) as reply:
                return json.load(reply)

        ask("demo", "POST")
        ask("run", "POST")
        while not ask("run", "GET")["stage"]:
            time.sleep(0.01)
        assert psutil.Process(studio.pid).children()
        os.killpg(studio.pid, signal.SIGKILL)
    listed = georisk.create_studio(folder, token="key").test_client().get("/api/results?token=key").json["results"]
    assert [result["name"] for result in listed] == ["earlier"]
    assert before == {path: path.read_bytes() for path in before}
