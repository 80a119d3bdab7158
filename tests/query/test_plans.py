import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georisk import create_app
from georisk.retrofit.amounts import amount
from tests.helpers import buildings, square, two_regions

# Jacketing costs 26,500 a building, and returns 0.335957 on five storeys.
COST, RATIO = 26_500, 0.335957


@pytest.fixture
def town(run, tmp_path):
    town = buildings(
        [square(lon) for lon in (19.5, 19.6, 20.2, 20.3, 20.4)],
        id=["w5", "w4", "e5", "e3", "wood"],
        storeys=[5, 4, 5, 3, 5],
        material=["masonry"] * 4 + ["timber"],
        use=["home", "home", "home", "Scuola", "home"],
        floor_area=100,
    )
    settings = {"values": {"use": {"scuola": "school"}}}
    return run(town, tmp_path / "out", outlines=two_regions(), buildings=settings).path


@pytest.fixture
def plan(cli, tmp_path):
    def plan(result, budget, *flags, cases=0):
        code, said = cli("plan", result, "--budget", budget, "--out", tmp_path / "p.csv", "--cases", cases, *flags)
        assert code == 0, said
        return pd.read_csv(tmp_path / "p.csv", dtype={"id": str})

    return plan


@pytest.mark.parametrize(
    "typed", ["20M", "20 000 000", "20,000,000", "20.000.000", "€20 million", "0,02bn", "20000k", "2e7"]
)
def test_budgets_as_people_type_them(typed):
    assert amount(typed) == 20_000_000


@pytest.mark.parametrize("typed", ["20.000", "1,500M", "-5", "", "lots", "20 USD", "nan", "1e99", "20MM"])
def test_a_budget_in_doubt_is_refused(typed):
    with pytest.raises(ValueError, match=r"ambiguous|not an amount"):
        amount(typed)


@given(st.integers(10**6, 10**12), st.sampled_from(" ,._'"), st.text(max_size=6))
def test_any_grouping_is_read_and_any_text_is_read_or_refused(value, mark, text):
    assert amount(f"{value:,}".replace(",", mark)) == value
    try:
        assert amount(text) >= 0
    except ValueError as error:
        assert "'" in str(error)


def test_the_best_buildings_within_the_budget(town, plan):
    lines = plan(town, 2 * COST)
    assert (set(lines.id), set(lines.retrofit)) == ({"w5", "e5"}, {"jacketing"})
    assert list(lines.benefit) == pytest.approx([COST * RATIO] * 2, rel=1e-5)
    assert list(plan(town, COST, "--objective", "loss").bcr) == pytest.approx([0.155018], abs=1e-6)
    assert list(plan(town, "1bn").retrofit) == ["base-isolation"] * 4
    assert plan(town, 0).empty


@pytest.mark.parametrize(
    ("flags", "ids"),
    [
        (["--region", "West"], {"w5", "w4"}),
        (["--region-min", "East=53k"], {"e5", "e3"}),
        (["--region-max", "East=0"], {"w5", "w4"}),
        (["--include", "e3", "--exclude", "w5"], {"e3", "e5"}),
        (["--weight", "School=5", "--exclude", "e5"], {"e3", "w5"}),
        (["--min-bcr", "0.33", "--exclude", "e5"], {"w5"}),
    ],
)
def test_what_policy_demands(town, plan, flags, ids):
    assert set(plan(town, 2 * COST, *flags).id) == ids


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (
            ["--region-min", "East=40k", "--region-min", "West=40k"],
            "region_min of East, region_min of West need at least 80,000",
        ),
        (["--region-min", "East=9", "--region-max", "East=1"], "above its region_max"),
        (["--region-min", "East=27k", "--region-max", "East=28k"], "No choice of whole buildings"),
        (["--region-min", "East=30k", "--region-max", "East=30k"], "are equal"),
        (["--region-min", "East=1", "--min-bcr", "1"], "under min_bcr"),
        (["--include", "e3", "--region-max", "East=1k"], "include costs at least 26,500 in East"),
        (["--include", "wood"], "wood, which has no priced option"),
        (["--include", "e3", "--min-bcr", "0.3"], "reaches min_bcr"),
        (["--include", "e3", "--exclude", "e3"], "both include and exclude"),
        (["--exclude", "nobody"], "nobody"),
        (["--weight", "shcool=2"], "school"),
        (["--region", "North"], "East, West"),
        (["--instalment", "1k"], "add up to 1,000"),
        (["--budget", "53.000"], "ambiguous"),
    ],
)
def test_demands_that_cannot_hold_are_named(town, cli, tmp_path, flags, message):
    code, said = cli("plan", town, "--budget", "53k", "--out", tmp_path / "p.csv", *flags)
    assert (code, message in said, (tmp_path / "p.csv").exists()) == (2, True, False), said


def test_a_row_of_many_buildings_is_retrofitted_in_part_and_over_years(run, plan, tmp_path):
    result = run(pd.DataFrame({"lon": [20], "lat": 42, "storeys": 5, "count": 100, "floor_area": 10_000}))
    (tmp_path / "policy.toml").write_text('instalments = ["100k", 165_000]')
    lines = plan(result.path, 10 * COST, "--policy", tmp_path / "policy.toml")
    assert (list(lines.year), list(lines.buildings)) == ([1, 2], pytest.approx([3, 7]))
    assert list(lines.cost) == pytest.approx([3 * COST, 7 * COST])


def test_the_users_catalogue_covers_any_material(town, plan, tmp_path):
    (tmp_path / "c.toml").write_text('[options.wraps]\nmaterial = "timber"\ncost_per_m2 = 10\nfactor = 1.5')
    lines = plan(town, "1M", "--catalogue", tmp_path / "c.toml")
    assert lines[["id", "retrofit", "cost"]].values.tolist() == [["wood", "wraps", 1000]]


def test_with_nothing_uncertain_every_case_gives_the_plan(run, plan, tmp_path):
    (tmp_path / "c.toml").write_text("[options.a]\ncost_per_m2 = 10\nfactor = 1.5")
    result = run(buildings(storeys=2, value=[1e4, 1e6, 1e5], floor_area=100), model="macedonia-urm")
    plan(result.path, 2000, "--catalogue", tmp_path / "c.toml", cases=20)
    shares = pd.read_csv(tmp_path / "p.sensitivity.csv").set_index("id").share_in_plan
    assert shares.to_dict() == {1: 0, 2: 1, 3: 1}


def test_a_price_range_gives_the_share_that_it_must(run, plan, cli, tmp_path):
    (tmp_path / "c.toml").write_text("[options.a]\ncost_per_m2 = 10\ncost_range = [0, 40]\nfactor = 1.5")
    result = run(buildings(storeys=2, floor_area=100), model="macedonia-urm")
    shares = [
        plan(result.path, 1000, "--catalogue", tmp_path / "c.toml", "--seed", seed, cases=600).share_in_plan[0]
        for seed in (1, 1, 2)
    ]
    assert shares[0] == shares[1] != shares[2]
    assert shares[0] == pytest.approx(0.25, abs=0.06)


def test_a_survey_is_worth_most_where_storeys_were_guessed(run, plan, tmp_path):
    result = run(buildings(id=["known", "guessed", "low"], storeys=[3, None, 1], floor_area=100))
    plan(result.path, "12k", cases=30)
    table = pd.read_csv(tmp_path / "p.sensitivity.csv")
    assert (table.id[0], np.sign(table.survey_value).tolist()) == ("guessed", [1, 0, 0])


def test_the_api_gives_the_same_plan_and_refuses_clearly(town, plan, tmp_path):
    client = create_app(town).test_client()
    lines = plan(town, "90k")
    reply = client.get("/api/v1/plan?budget=90k").json
    assert [line["id"] for line in reply["plan"]] == list(lines.id)
    assert client.get("/api/v1/plan.csv?budget=90 000").data == (tmp_path / "p.csv").read_bytes()
    for query, code, cause in (
        ("", 400, "budget"),
        ("budget=20.000", 400, "ambiguous"),
        ("budget=1&regoin=x", 400, "regoin"),
        ("budget=1&region=x", 422, "'x'"),
    ):
        response = client.get(f"/api/v1/plan?{query}")
        assert (response.status_code, cause in response.json["description"]) == (code, True)


def test_euros_are_refused_for_a_result_in_another_currency(run, cli, tmp_path):
    result = run(buildings(), currency="ALL", per_euro=100)
    code, said = cli("plan", result.path, "--budget", "€20M", "--out", tmp_path / "p.csv")
    assert (code, "Give it in ALL" in said) == (2, True)
    assert create_app(result.path).test_client().get("/api/v1/plan?budget=20M EUR").status_code == 422
