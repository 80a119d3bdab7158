import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georisk.kernel.curves import LognormalCurve, TableCurve, highest_of_tables
from georisk.kernel.hazard_curves import curves_through
from georisk.kernel.loss import annual_consequence, annual_rates
from tests.helpers import THREE_MAPS, by_quadrature, lognormal

NINE = [30, 50, 72, 101, 140, 201, 475, 975, 2475]


def rate_of(curve, points):
    hazard = curves_through(np.array(list(points.values()), float), 1 / np.array(list(points), float), 2.5)
    return annual_rates(hazard, [curve])[0, 0]


@st.composite
def hazards(draw):
    years = sorted(draw(st.sets(st.sampled_from(NINE), min_size=2)))
    powers = draw(st.lists(st.floats(0.1, 0.7), min_size=len(years) - 1, max_size=len(years) - 1))
    g = draw(st.floats(0.01, 0.2)) * np.exp(np.append(0, np.cumsum(np.diff(np.log(years)) * powers)))
    return dict(zip(years, g, strict=True))


medians, betas = st.floats(0.05, 2), st.floats(0.15, 1)


@pytest.mark.parametrize("years", [[475], [475, 2475], NINE])
def test_a_power_law_gives_one_rate_from_any_maps(years):
    points = {own: 0.25 * (own / 475) ** 0.4 for own in years}
    closed_form = (0.8 / 0.25) ** -2.5 / 475 * np.exp((2.5 * 0.6) ** 2 / 2)
    assert closed_form == pytest.approx(3.54e-4, rel=1e-3)
    # The closed form also counts shaking more frequent than once in ten years, which adds 0.04%.
    assert rate_of(LognormalCurve((0.8,), (0.6,)), points) == pytest.approx(closed_form, rel=5e-4)


@given(hazards(), medians, betas)
def test_the_closed_form_is_the_integral(points, median, beta):
    expected = by_quadrature(lognormal(median, beta), points)
    assert rate_of(LognormalCurve((median,), (beta,)), points) == pytest.approx(expected, rel=1e-5, abs=0)


@given(hazards(), medians, betas, medians, betas)
def test_crossing_curves_are_integrated_as_their_envelope(points, m1, b1, m2, b2):
    expected = by_quadrature(lambda g: max(lognormal(m1, b1)(g), lognormal(m2, b2)(g)), points)
    assert rate_of(LognormalCurve((m1, m2), (b1, b2)), points) == pytest.approx(expected, rel=1e-5, abs=0)


@pytest.mark.parametrize("no_damage_g", [0.01, 0.2])
def test_shaking_is_held_within_a_range_and_does_no_damage_below_a_limit(no_damage_g):
    def probability(g):
        held = np.clip(g, 0.1, 0.6)
        return lognormal(0.3, 0.5)(held) * (held > no_damage_g)

    expected = by_quadrature(probability, THREE_MAPS, (0.1, 0.2, 0.6))
    assert rate_of(LognormalCurve((0.3,), (0.5,), (0.1, 0.6), no_damage_g), THREE_MAPS) == pytest.approx(expected)


@given(hazards(), st.lists(st.floats(0.01, 1), min_size=4, max_size=4))
def test_a_table_is_integrated_exactly(points, values):
    levels = np.array([0.05, 0.2, 0.5, 1.5])
    expected = by_quadrature(lambda g: np.interp(g, levels, values, left=0), points, levels)
    assert rate_of(TableCurve(levels, np.array(values)), points) == pytest.approx(expected, rel=1e-5, abs=0)


def test_the_envelope_of_tables_has_their_crossing():
    levels = np.array([0.0, 1.0])
    both = highest_of_tables([TableCurve(levels, np.array([0.2, 0.6])), TableCurve(levels, np.array([0, 1.0]))])
    assert both.at(np.array([0, 1 / 3, 1])) == pytest.approx([0.2, 1 / 3, 1])


@given(hazards(), medians, betas, st.floats(1, 3))
def test_more_shaking_never_lowers_a_rate_and_more_strength_never_raises_it(points, median, beta, factor):
    curve = LognormalCurve((median,), (beta,))
    rate = rate_of(curve, points)
    assert rate_of(curve, {years: g * factor for years, g in points.items()}) >= rate * (1 - 1e-9)
    assert rate_of(LognormalCurve((median * factor,), (beta,)), points) <= rate * (1 + 1e-9)


def test_a_vertical_step_is_the_limit_of_a_steep_one():
    curve = LognormalCurve((0.3,), (0.5,))
    steep = by_quadrature(lognormal(0.3, 0.5), {95: 0.1, 475: 0.2, 975: 0.20001, 2475: 0.3})
    assert rate_of(curve, {95: 0.1, 475: 0.2, 975: 0.2, 2475: 0.3}) == pytest.approx(steep, rel=1e-4)


def test_shaking_that_never_rises_happens_every_ten_years():
    expected = 0.1 * lognormal(0.3, 0.5)(0.2)
    assert rate_of(LognormalCurve((0.3,), (0.5,)), {475: 0.2, 2475: 0.2}) == pytest.approx(expected, rel=1e-4)


def test_no_shaking_is_a_true_zero():
    assert rate_of(LognormalCurve((0.3,), (0.5,)), {475: 0, 2475: 0}) == 0


def test_consequences_weigh_the_rate_of_being_in_each_state():
    assert annual_consequence(np.array([[0.3, 0.1]]), [0.5, 1.0]) == pytest.approx(0.2 * 0.5 + 0.1 * 1.0)
