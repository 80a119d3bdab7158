"""Selections, the map after a plan, names and ties."""

import io

import numpy as np
import pytest
from PIL import Image

import georisk
from tests.helpers import buildings, square


@pytest.fixture(scope="module")
def get(country):
    client = georisk.create_app(country.path).test_client()
    return lambda path, **query: client.get(f"/api/v1/{path}", query_string=query)


def test_totals_regions_and_places_follow_a_filter(get, country):
    rows = country.buildings().query("use == 'Res' and lon > 20")
    view = get(
        "view", region="Lecce (prov)", kind="rubble stone", storeys="2", use="Res", layer="eal-total", places=True
    ).json
    assert (view["totals"]["eal"], view["totals"]["buildings"]) == pytest.approx((rows.eal.sum(), rows["count"].sum()))
    assert {row["region"]: row["cells"][2][0] for row in view["by_region"]["rows"]} == pytest.approx(
        rows.groupby("region").eal.sum().to_dict(), rel=1e-5
    )
    assert [size for _, _, size, _ in view["by_place"]["places"]] == pytest.approx(sorted(rows.value, reverse=True))
    assert get("view", kind="rubble stone", use="Com").json["totals"]["eal"] is None


@pytest.mark.parametrize(
    ("layer", "per"), [("eal", "floor_area"), ("eal-per-person", "occupants"), ("eal-share", "value")]
)
def test_loss_is_shown_for_each_of_its_measures(get, country, layer, per):
    rows = country.buildings().query("lon > 20")
    found = {row["region"]: row["cells"][2][0] for row in get("view", layer=layer).json["by_region"]["rows"]}
    assert found["Lecce (prov)"] == pytest.approx(rows.eal.sum() / rows[per].sum(), rel=1e-5)


def test_after_a_plan_is_before_less_what_it_avoids(get, country):
    plan, after = get("plan", budget="50M").json, get("view", after="50M").json["totals"]
    for total, avoided in (
        ("eal", "loss_avoided"),
        ("eal_high", "loss_avoided_high"),
        ("annual_deaths", "deaths_avoided"),
    ):
        assert plan[avoided] > 0
        assert country.totals[total] - after[total] == pytest.approx(plan[avoided])


def test_collapse_after_a_plan_is_that_of_buildings_that_are_so_much_stronger(run, maps, tmp_path):
    (tmp_path / "c.toml").write_text("format_version = 1\n[options.double]\nfactor = 2\ncost_per_m2 = 1\n")
    result = run(buildings(storeys=[3]), retrofit={"catalogue": tmp_path / "c.toml"})
    (tmp_path / "h.csv").write_text("lon,lat,pga_95,pga_475,pga_2475\n20.05,42.5,0.06,0.125,0.225")
    halved = run(buildings(storeys=[3]), hazard={"files": [tmp_path / "h.csv"]})
    after = georisk.create_app(result.path).test_client().get("/api/v1/view?after=1M").json["totals"]
    assert after["collapse_probability"] == pytest.approx(halved.totals["collapse_probability"], rel=1e-6)


@pytest.mark.parametrize("tile", ["9/283/191", "16/36263/24558"])
def test_a_selection_of_all_draws_as_the_layer_does_and_a_filter_draws_less(demo, tile):
    client = georisk.create_app(demo.path).test_client()
    stored, whole, some = (
        np.array(Image.open(io.BytesIO(client.get(path).data)))
        for path in (
            f"/tiles/eal/{tile}.png",
            f"/api/v1/view/{tile}.png?layer=eal",
            f"/api/v1/view/{tile}.png?layer=eal&storeys=5",
        )
    )
    assert (stored == whole).all()
    assert np.count_nonzero(some) < np.count_nonzero(whole)


def test_rows_are_named_in_words_and_found_by_their_names(get):
    assert get("building", id="8").json["explanation"]["title"] == "87 rubble-stone houses in Vlorë 7"
    titles = {row["title"] for row in get("search", q="7 VLORE").json["named"]}
    assert titles == {"87 rubble-stone houses in Vlorë 7", "5 concrete-frame buildings in Vlorë 7"}


def test_an_address_may_be_in_several_columns(run):
    result = run(
        buildings(street=["Via Roma"], civic=[16], storeys=[5]), buildings={"columns": {"name": ["street", "civic"]}}
    )
    (found,) = georisk.create_app(result.path).test_client().get("/api/v1/search?q=roma 16").json["named"]
    assert (found["title"], found["class_in_words"]) == ("Via Roma 16", "unreinforced masonry, 5 storeys")
    with pytest.raises(georisk.InputError, match="Correct `name`"):
        run(buildings(storeys=[5]), buildings={"columns": {"name": "street"}})


def test_ties_are_marked_and_counted(run):
    town = buildings(
        [square(20.05 + at / 1000) for at in range(5)], storeys=[5, 5, 5, 2, 1], floor_area=[100, 300, 200, 100, 100]
    )
    client = georisk.create_app((result := run(town)).path).test_client()
    ranked = client.get("/api/v1/priorities").json
    assert [row["tied"] for row in ranked["buildings"]] == [True, True, True, False, False]
    assert [row["id"] for row in ranked["buildings"][:3]] == result.buildings().id[[1, 2, 0]].tolist()
    assert ranked["ties"].startswith("3 rows tie for first place.")
    assert "larger benefit goes first" in ranked["ties"]
    assert [row["tied"] for row in client.get("/api/v1/priorities?offset=2&limit=2").json["buildings"]] == [True, False]


def test_features_are_filtered_by_their_columns(country):
    client, rows = georisk.create_app(country.path).test_client(), country.buildings()
    found, path = [], "/ogc/collections/buildings/items?use=Res&region=Lecce&region=%3D1%2B1&count=50/100&limit=7"
    while path:
        page = client.get(path).json
        found += [item["id"] for item in page["features"]]
        path = next((link["href"] for link in page["links"] if link["rel"] == "next"), None)
    assert len(found) > 7
    assert sorted(found) == sorted(rows.id[rows.region.isin(["Lecce", "=1+1"]) & (rows["count"] == 87)])
    assert client.get("/ogc/collections/regions/items?parent=Lecce (prov)").json["numberMatched"] == 2
    assert [
        client.get(f"/ogc/collections/buildings/items?{query}").status_code for query in ("colour=red", "eal=much")
    ] == [400, 400]
    assert client.get("/ogc/collections/buildings/queryables").json["properties"]["eal"] == {"type": "number"}
