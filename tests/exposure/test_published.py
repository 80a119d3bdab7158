"""ESRM20's and GEM's own layouts, and the floor area of rows that have no footprint."""

import gzip

import pandas as pd
import pytest

from georisk import InputError, assess
from tests.helpers import two_regions

ROW = {"LONGITUDE": 20, "LATITUDE": 42, "TAXONOMY": "MUR+CL/LWAL+CDN/H:2", "BUILDINGS": 400}
PEOPLE = {
    "OCCUPANTS_PER_ASSET": 1000,
    "OCCUPANTS_PER_ASSET_DAY": 240,
    "OCCUPANTS_PER_ASSET_NIGHT": 960,
    "OCCUPANTS_PER_ASSET_TRANSIT": 600,
}
QUAKE = {"sources": [{"lon": 20, "lat": 42, "magnitude": 6}]}


@pytest.fixture
def row(run):
    def row(columns, **recipe):
        return run(pd.DataFrame([ROW | columns]), **recipe).buildings().iloc[0]

    return row


@pytest.mark.parametrize(
    ("columns", "area"),
    [
        ({"TOTAL_AREA_SQM": 5e4, "DWELLINGS": 520}, 5e4),
        ({"AREA_PER_BUILDING_SQM": 850}, 400 * 850),
        ({"DWELLINGS": 520, "AREA_PER_DWELLING_SQM": 60}, 520 * 60),
        ({"DWELLINGS": 520}, 520 * 90),
        ({"DWELLINGS": 0, "TAXONOMY": "CR/H:11"}, 400 * 110 * 11),
    ],
)
def test_floor_area_comes_from_areas_then_dwellings_then_storeys(row, columns, area):
    assert row(columns).floor_area == pytest.approx(area)


@pytest.mark.parametrize(
    ("columns", "recipe", "indoors"),
    [
        ({}, {}, 650),
        ({"OCCUPANTS_PER_ASSET_AVERAGE": 610}, {}, 610),
        ({"OCCUPANCY": "Res"}, {}, 650),
        ({"OCCUPANCY": "Com"}, {}, 600),
        ({}, {"scenario": QUAKE | {"time": "day"}}, 240),
        ({}, {"scenario": QUAKE | {"time": "night"}}, 960),
    ],
)
def test_occupants_are_the_residents_and_those_indoors_follow_the_time(row, columns, recipe, indoors):
    found = row(PEOPLE | columns | {"TOTAL_REPL_COST_EUR": 36e6}, **recipe)
    assert (found["count"], found.value, found.occupants, found.occupants_indoors) == (400, 36e6, 1000, indoors)


def test_a_named_column_goes_before_the_layout(row):
    settings = {"columns": {"occupants": "OCCUPANTS_PER_ASSET_NIGHT", "value": "MINE"}, "occupants_indoors": True}
    found = row(PEOPLE | {"TOTAL_REPL_COST_USD": 1e6, "MINE": 7e6}, buildings=settings)
    assert (found.value, found.occupants_indoors) == (7e6, 960)


def test_gems_costs_are_summed_in_their_own_currency(run):
    table = pd.DataFrame([ROW | {"COST_STRUCTURAL_USD": 3e6, "COST_NONSTRUCTURAL_USD": 5e6, "COST_CONTENTS_USD": 2e6}])
    result = run(table)
    assert (result.totals["value"], result.manifest["currency"]) == (1e7, "USD")
    with pytest.raises(InputError, match="in USD"):
        run(table, currency="EUR")


def test_rows_without_coordinates_are_placed_by_their_region(run):
    table = pd.DataFrame({"NAME_1": ["DURRES", "East", None], "TAXONOMY": "MUR/H:1", "BUILDINGS": 100})
    found = run(table, outlines=two_regions(["Durrës", "East"])).buildings()
    assert (list(found.region[:2]), list(found.status)) == (["Durrës", "East"], ["ok", "ok", "no_geometry"])
    assert "place_from_region" in found.assumed[0]
    with pytest.raises(InputError, match="no outline of DURRES"):
        run(table, outlines=two_regions())
    with pytest.raises(InputError, match="give --regions"):
        run(table)


def test_init_leaves_the_layout_to_each_run(cli, maps, tmp_path):
    pd.DataFrame([ROW | PEOPLE | {"TOTAL_REPL_COST_USD": 1e6}]).to_csv(tmp_path / "b.csv.gz", index=False)
    assert (
        cli("init", "--buildings", tmp_path / "b.csv.gz", "--hazard", f"475={maps[475]}", "--out", tmp_path / "r.toml")[
            0
        ]
        == 0
    )
    result = assess(tmp_path / "r.toml", epicentre=(20, 42), magnitude=6, time="day")
    assert (result.buildings().occupants_indoors[0], result.manifest["currency"]) == (240, "USD")


@pytest.mark.parametrize(
    ("change", "message"),
    [(lambda data: data[:-20], "cut short"), (lambda _: gzip.compress(b"a,b\n" + b"1,2\n" * 10**7), "expands past")],
)
def test_a_gzip_that_is_cut_or_is_a_bomb_is_refused(run, tmp_path, change, message):
    (tmp_path / "b.csv.gz").write_bytes(change(gzip.compress(pd.DataFrame([ROW] * 50).to_csv().encode())))
    with pytest.raises(InputError, match=message):
        run(tmp_path / "b.csv.gz")
