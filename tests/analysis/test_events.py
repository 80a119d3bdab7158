"""Losses by event."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import expect
from scipy.stats import binom

import georisk
from georisk.analysis.exceedance import ranks_for
from tests.helpers import mixed_town, served, two_regions
from tests.seismicity.sources import area, fault, one_magnitude, write_sources

YEARS = 20_000


@pytest.fixture(scope="module")
def events(tmp_path_factory):
    folder = tmp_path_factory.mktemp("events")
    sources = write_sources(folder / "s.xml", area(), fault(one_magnitude(6.5, 0.005), name="f"))
    mixed_town().to_parquet(folder / "b.parquet")
    two_regions().to_file(folder / "r.gpkg")
    inputs = {"buildings": folder / "b.parquet", "regions": folder / "r.gpkg"}

    def events(**flags):
        return georisk.assess(analysis="events", **{"sources": sources, "years": YEARS} | inputs | flags)

    events.sources, events.inputs = sources, inputs
    return events


@pytest.fixture(scope="module")
def result(events):
    return events()


def listed(result):
    return pd.read_parquet(result.path / "events.parquet")


@given(st.integers(100, 10**6), st.floats(1.5, 10))
def test_the_ranks_of_an_interval_hold_the_true_value_nine_times_in_ten(years, share):
    period = max(years / 10**share, 2) if years / 10**share < years / 10 else years / 10
    value, low, high = ranks_for(years, period)
    assert high <= value <= low
    assert binom.cdf(low - 1, years, 1 / period) - binom.cdf(high - 1, years, 1 / period) >= 0.9


def test_the_events_come_at_the_sources_rate(result):
    expected = YEARS * (10**-1 - 10**-3 + 0.005)
    assert abs(len(listed(result)) - expected) < 4 * np.sqrt(expected)


def test_a_curve_is_the_ranked_years(result):
    by_year, curves = listed(result).groupby("year").loss, result.curves().query("region.isna() and quantity == 'loss'")
    for kind, years in (("aep", by_year.sum()), ("oep", by_year.max())):
        curve = curves[curves.kind == kind].set_index("return_period").value
        assert curve[200] == pytest.approx(years.nlargest(YEARS // 200).iloc[-1], rel=1e-6)
        assert curve.index.max() <= YEARS / 10
    assert {*result.curves().region.dropna()} == {"East", "West", "unassigned"}
    pd.testing.assert_series_equal(pd.read_csv(result.path / "curves.csv").value, result.curves().value)


def test_the_mean_year_is_the_integral_over_the_hazard_curves(events, tmp_path):
    # On soil, a run would take Eurocode 8's factors, and the events the equation's own.
    years, town = 400_000, mixed_town().assign(ground_type="A")
    sampled = listed(events(years=years, buildings=town))
    georisk.compute_hazard(sources=events.sources, bounds=town.total_bounds.tolist(), step=0.02, out=tmp_path / "h")
    totals = georisk.assess(hazard=[tmp_path / "h"], buildings=town).totals
    for column, total in (("loss", "eal"), ("deaths", "annual_deaths"), ("collapses", "annual_collapses")):
        error = np.sqrt((sampled[column] ** 2).sum()) / years
        assert sampled[column].sum() / years == pytest.approx(totals[total], abs=3 * error + 0.02 * totals[total])
    assert error < 0.1 * totals[total]


@pytest.mark.parametrize("compute", [{"compute.partition_rows": 37}, {"compute.workers": 2}])
def test_the_seed_alone_decides(events, result, compute):
    again = events(set=compute)
    pd.testing.assert_frame_equal(again.curves(), result.curves(), check_exact=True)
    assert listed(again).loss.tolist() == listed(result).loss.tolist()


def test_another_seed_gives_other_years(events, result):
    assert not events(seed=1).curves().equals(result.curves())


def test_a_return_period_that_the_years_cannot_support_is_refused(events):
    with pytest.raises(georisk.InputError, match="2,475"):
        events(return_period=[2475])


def test_a_plan_lowers_the_same_years_by_what_it_promised(events, tmp_path):
    plan = georisk.make_plan(before := events(years=200_000), "5M", out=tmp_path / "plan.csv")
    after = events(years=200_000, plan=tmp_path / "plan.csv")
    assert after.curves().value.tolist() == pytest.approx(before.curves().value.tolist(), rel=1e-5)
    assert (after.curves().value_after <= after.curves().value * (1 + 1e-6)).all()
    avoided = 1 - listed(after).loss_after.sum() / listed(after).loss.sum()
    assert avoided == pytest.approx(plan.table.annual_loss_avoided.sum() / before.totals["eal"], rel=0.15)


def test_an_event_is_rerun_as_a_scenario(events, result):
    worst = listed(result).nlargest(5, "loss")
    rerun = [georisk.assess(rupture=result.path, event=int(n), **events.inputs).totals["loss"] for n in worst.event]
    assert rerun == pytest.approx(worst.loss.tolist(), rel=0.15)


def test_the_api_and_the_report_have_the_curves(result, demo, tmp_path):
    client, west = georisk.create_app(result.path).test_client(), result.curves().query("region == 'West'")
    assert [row["value"] for row in client.get("/api/v1/curves?region=West").json["curves"]] == west.value.tolist()
    assert [row["event"] for row in client.get("/api/v1/curves").json["worst_events"]] == listed(result).nlargest(
        10, "loss"
    ).event.tolist()
    assert client.get("/api/v1/curves?region=North").status_code == 404
    assert georisk.create_app(demo.path).test_client().get("/api/v1/curves").status_code == 404
    georisk.write_report(result, tmp_path / "r.xlsx", region="West")
    assert pd.read_excel(tmp_path / "r.xlsx", "curves", engine="openpyxl").value.tolist() == pytest.approx(
        west.value.tolist()
    )
    georisk.write_report(result, tmp_path / "r.html")
    assert "The worst earthquakes" in Path(tmp_path / "r.html").read_text()


def test_the_viewer_draws_the_curve_and_the_worst_events(result, visit):
    with served(result.path) as address:
        page = visit(address)
        expect(page.get_by_role("img", name="Exceedance curve")).to_be_visible()
        expect(page.locator("#curves")).to_contain_text("far wider")
        expect(page.locator("main .event")).to_have_count(10)
        expect(page.locator("#worst-list li").first).to_contain_text(f"Event {listed(result).loss.idxmax()}")
