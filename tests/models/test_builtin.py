import csv

import numpy as np
import pytest
from scipy.stats import norm

from georisk.hazard.spectrum import spectral_shape
from georisk.kernel.hazard_curves import curves_through
from georisk.kernel.loss import annual_consequence, annual_rates
from georisk.models.library import builtin_names, load_model
from tests.helpers import CHECK_VALUES, THREE_MAPS, buildings, by_quadrature, lognormal

# Three of the check values were rounded twice, as 7.6046 to 7.61.
TO_TWO_PLACES = 0.0055


def storeys_of(name):
    return [load_model(name).classes[f"urm-{storeys}"] for storeys in range(1, 6)]


def percent(fragility, g, state=-1, factor=1.0):
    return 100 * float(fragility.curves((factor,))[state].at(np.array(g)))


@pytest.mark.parametrize("storeys", CHECK_VALUES)
def test_albania_urm_on_three_maps(run, storeys):
    row = run(buildings(storeys=storeys, material="masonry")).buildings().iloc[0]
    rate, probability, ratio, extrapolated = CHECK_VALUES[storeys]
    assert (row.collapse_rate, row.eal_ratio) == pytest.approx((rate, ratio), rel=1e-6)
    assert row.collapse_probability == pytest.approx(probability, abs=5e-7)
    assert row.extrapolated_share == pytest.approx(extrapolated, abs=5e-5)
    assert row.eal == pytest.approx(ratio * 91.3 * storeys * 800, rel=5e-4)
    assert row.pga_475 == pytest.approx(0.25)


def test_the_medians_of_three_storeys():
    assert storeys_of("albania-urm")[2].medians == pytest.approx([0.104, 0.172, 0.285, 0.471, 0.76], abs=5e-4)


@pytest.mark.parametrize(
    ("name", "pga", "expected"),
    [
        ("albania-urm", 0.24, [0.11, 0.70, 2.72, 7.61, 16.72]),
        ("albania-urm", 0.40, [1.54, 5.58, 14.20, 27.32, 43.97]),
        ("albania-urm-survey", 0.24, [1.09, 2.74, 4.59, 7.07, 9.34]),
        ("albania-urm-sa", 0.24, [0.10, 4.35, 23.69, 31.33, 40.78]),
    ],
)
def test_collapse_by_storeys(name, pga, expected):
    found = [percent(own, pga * spectral_shape(own.period_s)[0]) for own in storeys_of(name)]
    assert found == pytest.approx(expected, abs=TO_TWO_PLACES)


@pytest.mark.parametrize(("pga", "expected"), [(0.24, [0, 0, 0.02, 0.71, 5.54]), (0.4, [0, 0.13, 2.59, 15.10, 40.10])])
def test_the_published_betas_read_against_pga(pga, expected):
    assert [percent(own, pga) for own in storeys_of("albania-urm-sa")] == pytest.approx(expected, abs=TO_TWO_PLACES)


def test_loss_per_square_metre_on_one_map():
    hazard = curves_through(np.array([0.25]), np.array([1 / 475]), 2.5)
    rates = np.vstack([annual_rates(hazard, own.curves()) for own in storeys_of("albania-urm")[::2]])
    assert 800 * rates[:, -1] == pytest.approx([0.07, 0.32, 1.39], abs=0.005)
    assert 800 * annual_consequence(rates, [0.02, 0.1, 0.3, 0.6, 1]) == pytest.approx([1.56, 2.57, 4.39], abs=0.005)


def test_jacketing_cuts_collapse_as_the_paper_says():
    cuts = [1 - percent(own, 0.25, factor=1.55) / percent(own, 0.25) for own in storeys_of("albania-urm")[2:]]
    assert cuts == pytest.approx([0.85, 0.78, 0.70], abs=0.005)


@pytest.mark.parametrize(
    ("name", "member", "changes"),
    [
        ("macedonia-urm-skopje", "urm", [7.1, 14.3]),
        ("macedonia-urm-debar", "urm", [7.1, 14.3]),
        # The paper prints +44%.
        ("macedonia-urm-kavadarci", "urm", [-27.6, -44.0]),
        ("macedonia-urm", "urm-irregular", [3.7, 8.0]),
    ],
)
def test_macedonia_against_its_national_curves(name, member, changes):
    national = np.array([percent(load_model("macedonia-urm").classes["urm"], 0.3, state) for state in (3, 4)])
    own = np.array([percent(load_model(name).classes[member], 0.3, state) for state in (3, 4)])
    assert national == pytest.approx([84.7, 63.7], abs=0.05)
    assert 100 * (own / national - 1) == pytest.approx(changes, abs=0.06)


def test_near_collapse_is_a_total_loss_but_only_partly_a_collapse(run):
    row = run(buildings(storeys=2, material="masonry", occupants=10), model="macedonia-urm").buildings().iloc[0]
    last = by_quadrature(lognormal(0.27, 0.3), THREE_MAPS)
    fourth = by_quadrature(lambda g: max(lognormal(0.23, 0.26)(g), lognormal(0.27, 0.3)(g)), THREE_MAPS)
    assert row.collapse_rate == pytest.approx(0.15 * last)
    assert row.annual_deaths == pytest.approx(6.5 * (0.01 * (fourth - 0.15 * last) + 0.1 * 0.15 * last))


def test_the_reliability_index_falls_as_shaking_grows(cli):
    for g in (0.2, 0.3):
        index = -norm.ppf(lognormal(0.27, 0.3)(g))
        shown = cli("models", "macedonia-urm", "--at", g)[1].split("reliability index")[1].split()[4]
        assert float(shown) == pytest.approx(index, abs=0.005)


def test_an_irregular_plan_takes_its_own_class(run):
    table = run(buildings(material="brick", irregular=["yes", "no", None]), model="macedonia-urm").buildings()
    assert list(table["class"]) == ["urm-irregular", "urm", "urm"]


def test_five_storeys_of_concrete_with_no_year(run):
    row = run(buildings(storeys=5, material="concrete")).buildings().iloc[0]
    assert row["class"] == "C3.M.LC"
    assert (row.collapse_rate, row.eal_ratio) == pytest.approx((1.398008e-04, 3.049300e-03), rel=1e-6)
    assert {"class_no_year", "model_borrowed"} <= set(row.assumed.split(","))


def test_hazus_types_heights_and_code_levels(run):
    cases = {
        ("concrete", 3, 1963): "C3.L.PC",
        ("concrete", 4, 1964): "C3.M.LC",
        ("concrete", 7, 2009): "C3.M.LC",
        ("concrete", 8, 2010): "C1.H.MC",
        ("confined-masonry", 2, 1980): "RM2.L.LC",
        ("steel", 9, 1950): "S1.H.PC",
        ("timber", 1, 2015): "W1.MC",
        (None, 6, 1980): "C3.M.LC",
        (None, 5, 1980): "urm-5",
    }
    material, storeys, year = zip(*cases, strict=True)
    assert list(run(buildings(material=material, storeys=storeys, year=year)).buildings()["class"]) == [*cases.values()]


def test_hazus_figures_are_those_of_its_table(data):
    with (data / "hazus" / "fragility.csv").open() as file:
        published = {row["ID"]: row for row in csv.DictReader(file)}
    for name, fragility in load_model("hazus-pga").classes.items():
        row = published[f"LF.{name}"]
        assert fragility.medians == [float(row[f"LS{state}-Theta_0"]) for state in range(1, 5)]
        assert fragility.collapse_share == float(row["LS4-DamageStateWeights"].split("|")[1])


def test_rows_outside_a_models_validity_are_flagged(run):
    town = buildings(
        material=["brick", "stone", "masonry", "masonry"], storeys=[2, 2, 6, 2], floor_material=[None] * 3 + ["timber"]
    )
    table = run(town).buildings()
    assert list(table.assumed.str.contains("outside_validity")) == [False, True, True, True]
    assert table["class"][2] == "urm-5"


@pytest.mark.parametrize("name", builtin_names())
def test_each_model_is_explained_with_its_source(cli, name):
    code, said = cli("models", name)
    assert code == 0
    assert " ".join(load_model(name).source.split()[:3]) in said
    assert name in cli("models")[1]
