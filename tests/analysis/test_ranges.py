import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import lognorm, norm

import georisk
from georisk.io.wording import rounded, with_range
from georisk.models.library import load_model
from tests.helpers import (
    THREE_MAPS,
    buildings,
    by_quadrature,
    lognormal,
    mixed_town,
    shakemap,
    two_regions,
    write_raster,
)

SHIFT = np.exp(1.2816 * 0.4)
STONE = load_model("europe").classes["MUR-STRUB_LWAL-DNO_H2"]
# That class is on Sa(0.3), which is 2.5 times the PGA on rock.
SA = {years: 2.5 * g for years, g in THREE_MAPS.items()}
STEPS = np.diff([0, 0.05, 0.15, 0.6, 1])


def loss_ratio(factor=1.0):
    return lambda g: lognormal(factor * np.array(STONE.medians), STONE.beta)(g) @ STEPS


def test_annual_ends_are_the_same_sums_with_every_median_shifted(run):
    row = run(buildings(material="stone", value=1e6, occupants=100), model="europe").buildings().iloc[0]
    for end, factor in (("low", SHIFT), ("high", 1 / SHIFT)):
        last = by_quadrature(lognormal(STONE.medians[-1] * factor, STONE.beta), SA)
        assert row[f"eal_{end}"] == pytest.approx(1e6 * by_quadrature(loss_ratio(factor), SA), rel=1e-5)
        assert row[f"collapse_probability_{end}"] == pytest.approx(-np.expm1(-50 * 0.5 * last), rel=1e-5)
        assert row[f"annual_deaths_{end}"] == pytest.approx(65 * 0.01 * 5 * (0.5 + 0.95) / 2 * 0.4 * last, rel=1e-5)


@pytest.mark.parametrize("model", ["europe", "macedonia-urm"])
def test_ends_lie_on_both_sides_and_add_up_over_regions(run, model):
    result = run(mixed_town(), outlines=two_regions(), model=model)
    table, regions = result.buildings().query("status == 'ok'"), result.regions()
    for name in ("eal", "annual_deaths", "collapse_probability"):
        assert ((table[f"{name}_low"] < table[name]) & (table[name] < table[f"{name}_high"])).all()
    for name in ("eal_low", "annual_deaths_high"):
        assert [table[name].sum(), regions[name].sum()] == pytest.approx([result.totals[name]] * 2)
    assert result.totals["expected_collapses_high"] == pytest.approx(table.collapse_probability_high.sum())
    assert result.buildings().query("status != 'ok'").eal_low.isna().all()


def test_the_extrapolated_share_of_the_loss_counts_both_ends_of_the_curve(run, maps):
    def outside(g):
        return loss_ratio()(g) * (not SA[95] < g < SA[2475])

    town = buildings(material="stone")
    result = run(town, model="europe")
    expected = by_quadrature(outside, SA, list(SA.values())) / by_quadrature(loss_ratio(), SA)
    assert result.totals["eal_extrapolated_share"] == pytest.approx(expected, rel=1e-5)
    two = run(town, model="europe", hazard={"maps": {years: maps[years] for years in (475, 2475)}})
    assert ("mostly on extrapolation" in two.manifest["warnings"][0], "Extrapolated" in dict(two.headlines)) == (
        True,
        True,
    )
    assert expected < 0.5 and "Extrapolated" not in dict(result.headlines)


@pytest.mark.parametrize(
    ("source", "uncertainty", "sigma"),
    [("grid", None, 0.7), ("raster", None, 0.6), ("grid", 0.3, 0.3), ("grid", 0, 0), ("grid", False, 0)],
)
def test_europe_averages_over_the_shaking_unless_told_not_to(run, tmp_path, source, uncertainty, sigma):
    (tmp_path / "grid").with_suffix(".xml").write_text(shakemap())
    path = tmp_path / "grid.xml" if source == "grid" else write_raster(tmp_path / "pga.tif", 0.3)
    row = (
        run(buildings(material="stone"), model="europe", scenario={"path": path, "uncertainty": uncertainty})
        .buildings()
        .iloc[0]
    )
    expected = quad(lambda z: loss_ratio()(0.75 * np.exp(sigma * z)) * norm.pdf(z), -8, 8)[0]
    assert (row.loss_ratio, "shaking_sigma" in row.assumed) == (pytest.approx(expected), source == "raster")


def test_an_earthquakes_ranges_and_chances_are_lognormal(run, tmp_path):
    (tmp_path / "grid.xml").write_text(shakemap())
    result = run(buildings(material="stone", count=[5000]), model="europe", scenario=tmp_path / "grid.xml")
    summary = georisk.create_app(result.path).test_client().get("/api/v1/summary").json
    for name, sigma, median in (("deaths", 1.8, 0.5), ("loss", 1, 1)):
        outcome, spans = lognorm(sigma, scale=median * result.totals[name]), summary["chances"][name]
        assert [summary["totals"][f"{name}_{end}"] for end in ("low", "high")] == pytest.approx(
            outcome.ppf([0.1, 0.9]), rel=1e-3
        )
        assert [span["chance"] for span in spans] == pytest.approx(
            [outcome.cdf(span["to"] or np.inf) - outcome.cdf(span["from"]) for span in spans]
        )
    assert "typically missed the deaths" in summary["track_record"]


def test_a_plans_ranges_are_those_of_its_prices_and_of_shifted_medians(run):
    result = run(buildings(material="stone", floor_area=100, value=1e6), model="europe")
    totals = georisk.make_plan(result, "1M", cases=0).totals
    avoided = 1e6 * (by_quadrature(loss_ratio(SHIFT), SA) - by_quadrature(loss_ratio(SHIFT * 1.35), SA))
    assert [totals[name] for name in ("cost_low", "cost_high", "loss_avoided_low")] == pytest.approx(
        [8000, 15_000, avoided], rel=1e-5
    )


@given(*[st.sampled_from([0, 1, 300.6, 301, 301.4, 558]) | st.floats(0, 1e9)] * 3)
def test_a_range_never_repeats_its_figure_or_leaves_it_outside(value, low, high):
    figure, *ends = (
        float(text.replace(",", "")) for text in re.findall(r"\d[\d.,e+-]*", with_range(value, (low, high), rounded))
    )
    assert figure not in ends and (len(ends) < 2 or ends[0] < figure < ends[1])


def test_an_end_that_reads_as_the_figure_is_not_said():
    assert with_range(301, (301.2, 558), rounded) == "301 (up to 558)"
