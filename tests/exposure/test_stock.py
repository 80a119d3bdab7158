import numpy as np
import pandas as pd
import pytest

import georisk
from georisk import InputError
from tests.helpers import assert_same, buildings, square

RUBBLE, LOW, MODERATE = "MUR-STRUB_LWAL-DNO_H", "CR_LFINF-CDL-5_H", "CR_LFINF-CDM-10_H"
ROWS = [
    (20.05, 42.55, "MUR+STRUB/LWAL+CDN/H:1", 50),
    (20.05, 42.55, "MUR+CL/LWAL+CDN/H:3", 10),
    (20.05, 42.55, "CR/LFINF+CDL+LFC:5/HBET:3-5", 30),
    (20.05, 42.55, "CR/LFINF+CDM+LFC:10/H:3", 10),
    (20.05, 42.55, "W/LWAL+CDL/H:1", 0),
    (20.6, 42.5, "CR/LDUAL+CDL/HBET:6-", 7),
]


@pytest.fixture
def stock(tmp_path):
    def stock(rows=ROWS):
        pd.DataFrame(rows, columns=["LONGITUDE", "LATITUDE", "TAXONOMY", "BUILDINGS"]).to_csv(
            tmp_path / "s.csv.gz", index=False
        )
        return tmp_path / "s.csv.gz"

    return stock


@pytest.mark.parametrize(
    ("says", "mix"),
    [
        (
            {},
            {
                RUBBLE + "1": 50,
                "MUR-CL99_LWAL-DNO_H3": 10,
                LOW + "3": 10,
                LOW + "4": 10,
                LOW + "5": 10,
                MODERATE + "3": 10,
            },
        ),
        ({"storeys": 3}, {"MUR-CL99_LWAL-DNO_H3": 10, LOW + "3": 10, MODERATE + "3": 10}),
        ({"storeys": "4-9"}, {LOW + "4": 1, LOW + "5": 1}),
        ({"material": "masonry"}, {RUBBLE + "1": 50, "MUR-CL99_LWAL-DNO_H3": 10}),
        ({"material": "stone"}, {RUBBLE + "1": 1}),
        ({"material": "concrete", "year": 1995}, {MODERATE + "3": 1}),
        ({"storeys": 3, "year": 1995}, {"MUR-CL99_LWAL-DNO_H3": 10, MODERATE + "3": 20}),
        ({"storeys": 3, "year": 2015}, {"MUR-CL99_LWAL-DNO_H3": 10, "CR_LFINF-CDH-15_H3": 20}),
    ],
)
def test_a_footprint_takes_its_places_mix_narrowed_to_what_it_says(run, stock, says, mix):
    row = run(buildings(**says), model="europe", stock=stock()).buildings().iloc[0]
    alone = run(buildings(**{"class": list(mix)}), model="europe").buildings()
    expected = np.average(alone[["collapse_rate", "eal_ratio", "storeys"]], axis=0, weights=list(mix.values()))
    assert [row.collapse_rate, row.eal_ratio, row.storeys] == pytest.approx(expected)
    # A twentieth of a degree of latitude.
    assert ("stock" in row.assumed.split(","), row.stock_distance_km) == (True, pytest.approx(5.56, abs=0.02))


def test_an_open_range_of_heights_has_no_top(run, stock):
    table = run(buildings([square(20.6)] * 2, storeys=[8, 12]), model="europe", stock=stock()).buildings()
    assert list(table["class"]) == ["CR_LDUAL-DUL_H8", "CR_LDUAL-DUL_H12"]


def test_rows_that_are_far_off_typed_or_like_nothing_there_are_not_filled(run, stock):
    town = buildings(
        [square(19.2), square(), square(), square()],
        material=[None, "timber", None, None],
        taxonomy=[None, None, "MUR/H:4", None],
    )
    result = run(town, model="europe", stock=stock())
    table = result.buildings()
    assert list(table["class"][:3]) == ["MUR_LWAL-DNO_H2", "W_LFM-DUL_H2", "MUR_LWAL-DNO_H4"]
    assert (
        list(table.stock_distance_km.notna())
        == ["stock" in names for names in table.assumed]
        == [False, False, False, True]
    )
    said = " ".join(result.manifest["warnings"] + result.manifest["limits"])
    assert all(
        words in said
        for words in ("no place within 20 km: 1.", "filled 1 rows", "all from within 6 km", "rules classed: 1")
    )
    assert (
        run(town, model="europe", stock={"path": stock(), "max_distance_km": 80}).buildings().stock_distance_km[0] > 60
    )


def test_the_result_needs_no_stock_file_and_no_order_of_rows_matters(run, stock, tmp_path):
    town = buildings(storeys=[1, 3, None, 4])
    result = run(town, tmp_path / "out", model="europe", stock=stock())
    assert_same(run(town, model="europe", stock=stock(ROWS[::-1]), compute={"partition_rows": 1}), result, rtol=0)
    (tmp_path / "s.csv.gz").unlink()
    sent = georisk.create_app(result.path).test_client().post("/api/v1/assess", data=town.to_json()).json["features"]
    assert [feature["properties"]["eal"] for feature in sent] == pytest.approx(list(result.buildings().eal))
    plan = georisk.make_plan(result, "1bn", cases=3).table.set_index("id")
    assert plan.benefit["1"] == pytest.approx(result.buildings().retrofit_benefit[0])


def test_any_model_takes_a_stock(run, stock):
    assert run(buildings(material="masonry"), stock=stock()).buildings()["class"][0] == "0.833 urm-1 + 0.167 urm-3"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ((20, 42, "hut", 1), "no class is known for hut"),
        ((20, None, "MUR", 1), "no position in row 7"),
        ((20, 42, "MUR", "many"), "no number of buildings in row 7"),
        ((20, 42, None, 1), "no type in row 7"),
    ],
)
def test_a_row_of_the_stock_that_cannot_be_used_stops_the_run(run, stock, row, message):
    with pytest.raises(InputError, match=message):
        run(buildings(), model="europe", stock=stock([*ROWS, row]))
