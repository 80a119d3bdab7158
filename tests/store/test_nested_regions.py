"""Regions at several levels."""

import mapbox_vector_tile
import pandas as pd
import pytest
import shapely

import georisk
from tests.helpers import mixed_town, nested_regions
from tests.seismicity.sources import area, write_sources

LEVELS = {"regions": nested_regions(), "region_column": ["prov_name", "name"]}
LECCE = ["Castro (Lecce)", "Lecce"]


def test_namesakes_stay_apart_and_each_level_adds_up(country):
    towns, provinces, rows = (
        country.regions().set_index("region"),
        country.regions(1).set_index("region"),
        country.buildings(),
    )
    assert towns.index.tolist() == ["=1+1", "Castro (<script>)", *LECCE, "unassigned"]
    assert provinces.index.tolist() == ["<script>", "Lecce (prov)", "unassigned"]
    assert provinces.eal["Lecce (prov)"] == pytest.approx(rows.eal[rows.lon > 20].sum())
    assert towns.eal.sum() == pytest.approx(provinces.eal.sum()) == pytest.approx(rows.eal.sum())
    assert provinces.geometry["Lecce (prov)"].equals(shapely.box(20, 41, 21, 43))


def test_levels_in_the_wrong_order_are_refused(maps):
    with pytest.raises(georisk.InputError, match="from the largest regions to the smallest"):
        georisk.assess(
            buildings=mixed_town(), hazard=maps, regions=nested_regions(), region_column=["name", "prov_name"]
        )


def test_a_plan_and_a_ranking_take_a_region_of_any_level(country):
    assert {*georisk.make_plan(country, "1bn", region="Lecce (prov)", cases=0).table.region} == {*LECCE}
    ranked = (
        georisk.create_app(country.path)
        .test_client()
        .get("/api/v1/priorities", query_string={"region": "Lecce (prov)"})
        .json
    )
    assert ranked["total"] == country.buildings().region.isin(LECCE).sum()


def test_a_scenario_and_events_have_ranges_and_curves_for_the_upper_level(tmp_path):
    town = mixed_town().query("geometry.bounds.minx > 20")
    quake = georisk.assess(buildings=town, epicentre=(20.5, 42), magnitude=6.5, **LEVELS).manifest["event"]
    assert quake["region_ranges"]["Lecce (prov)"]["loss"] == pytest.approx(quake["ranges"]["loss"])
    sources = write_sources(tmp_path / "s.xml", area())
    curves = georisk.assess(analysis="events", buildings=town, sources=sources, years=2000, **LEVELS).curves()
    assert curves.value[curves.region == "Lecce (prov)"].tolist() == pytest.approx(
        curves.value[curves.region.isna()].tolist()
    )
    assert curves.value.max() > 0


def test_vector_tiles_hold_each_level_in_its_place(country):
    client = georisk.create_app(country.path).test_client()

    def regions(query):
        features = mapbox_vector_tile.decode(client.get(f"/tiles/regions/4/8/5.mvt{query}").data)["regions"]["features"]
        return pd.DataFrame(
            [item["properties"] | {"shape": shapely.geometry.shape(item["geometry"])} for item in features]
        ).set_index("region")

    assert len(regions("")) == 6
    assert regions("").parent["Lecce"] == "Lecce (prov)"
    province = regions("?level=1").loc["Lecce (prov)"]
    assert province.eal == pytest.approx(country.regions(1).set_index("region").eal["Lecce (prov)"])
    # This tile runs from 0° to 22.5° east.
    assert province["shape"].bounds[::2] == pytest.approx((20 / 22.5 * 4096, 21 / 22.5 * 4096), abs=1)
