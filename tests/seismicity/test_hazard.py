"""Hazard from sources, against closed forms and pygmm."""

import json
from pathlib import Path

import numpy as np
import pygmm
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pygmm.baker_jayaram_2008 import calc_correls
from scipy.stats import truncnorm

from georisk import InputError, assess, compute_hazard
from georisk.hazard.equations import EQUATIONS
from georisk.hazard.residuals import FIELD_CELLS, Residuals, correlation
from tests.helpers import buildings
from tests.seismicity.sources import PLANES, area, fault, one_magnitude, point, source, write_sources

KM_A_DEGREE = 6371 * np.pi / 180
LEVELS = np.geomspace(0.005, 5, 31)
CODES = {"strike-slip": "SS", "normal": "NS", "reverse": "RS"}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:pygmm")


def oracle(equation, period_s, magnitude, mechanism, km, vs30):
    distance = {"dist_hyp" if equation.endswith("rhyp") else "dist_jb": km}
    scenario = pygmm.Scenario(mag=magnitude, mechanism=CODES[mechanism], v_s30=vs30, **distance)
    model = (pygmm.BooreStewartSeyhanAtkinson2014 if "boore" in equation else pygmm.AkkarSandikkayaBommer2014)(scenario)
    if not period_s:
        return model.pga, model.ln_std_pga
    return model.interp_spec_accels([period_s])[0], model.interp_ln_stds([period_s])[0]


def chance(km, magnitude=6, equation="akkar-2014-rhyp", vs30=800):
    median, sigma = oracle(equation, 0, magnitude, "strike-slip", km, vs30)
    return truncnorm.sf(np.log(LEVELS / median) / sigma, -3, 3)


@pytest.fixture
def curves(tmp_path, monkeypatch):
    """The rates of PGA at some sites, from some sources."""
    monkeypatch.chdir(tmp_path)

    def curves(*given, sites="lon,lat\n20,42.2", **flags):
        Path("sites.csv").write_text(sites)
        flags = {"sources": write_sources("s.xml", *given), "measure": "PGA"} | flags
        return compute_hazard(sites="sites.csv", **flags).curves.filter(like="rate-").to_numpy().squeeze()

    return curves


def assert_curve(found, expected, rtol=0.01):
    np.testing.assert_allclose(found, expected, rtol=rtol, atol=np.max(expected) * 3e-4)


@given(
    st.sampled_from(list(EQUATIONS)),
    st.sampled_from([0, 0.1, 0.3, 1.0, 2.0]),
    st.floats(4, 8),
    st.sampled_from(list(CODES)),
    st.floats(1, 200),
    st.floats(150, 1000),
)
def test_each_equation_is_pygmms(equation, period_s, magnitude, mechanism, km, vs30):
    found = EQUATIONS[equation].predict(period_s, magnitude, mechanism, np.array([km]), np.array([vs30]))
    median, sigma = oracle(equation, period_s, magnitude, mechanism, km, vs30)
    assert np.exp(found.ln_median) == pytest.approx(median, rel=1e-6)
    assert found.total == pytest.approx(sigma, rel=1e-3)


@given(st.floats(0.01, 4), st.floats(0.01, 4))
def test_periods_are_correlated_as_in_pygmm(one, other):
    assert correlation(one, other) == pytest.approx(float(calc_correls(one, other)), abs=1e-6)


def test_a_field_has_jayaram_and_bakers_correlation():
    fields = np.array([Residuals((0.0, 1.0), 3, 0).fields(block) for block in range(4)])
    pga, sa = np.moveaxis(fields, 1, 0).reshape(2, -1, FIELD_CELLS, FIELD_CELLS)
    assert pga.std() == pytest.approx(1, abs=0.02)
    for field, range_km in ((pga, 40.7), (sa, 25.7)):
        assert (field * np.roll(field, 5, axis=1)).mean() == pytest.approx(np.exp(-3 * 10 / range_km), abs=0.03)


@pytest.mark.parametrize("vs30", [200, 800])
def test_a_point_gives_its_rate_times_a_cut_lognormal(curves, vs30):
    found = curves(point(), sites=f"lon,lat,vs30\n20,42.2,{vs30}")
    assert_curve(found, 0.01 * chance(np.hypot(0.2 * KM_A_DEGREE, 10), vs30=vs30))


def test_many_values_of_vs30_are_interpolated(curves):
    values = np.linspace(160, 990, 40)
    found = curves(point(), sites="lon,lat,vs30\n" + "\n".join(f"20,42.2,{vs30}" for vs30 in values))
    assert_curve(found, [0.01 * chance(np.hypot(0.2 * KM_A_DEGREE, 10), vs30=vs30) for vs30 in values], rtol=0.03)


def test_the_laws_of_magnitude_and_the_kinds_of_point_agree(curves):
    rates = -np.diff(10 ** (4 - np.array([6.0, 6.1, 6.2])))
    expected = sum(
        rate * chance(np.hypot(0.2 * KM_A_DEGREE, 10), m) for rate, m in zip(rates, (6.05, 6.15), strict=True)
    )
    listed = f"<occurRates>{rates[0]} {rates[1]}</occurRates>"
    laws = [
        '<truncGutenbergRichterMFD aValue="4" bValue="1" minMag="6" maxMag="6.2"/>',
        f'<incrementalMFD minMag="6.05" binWidth="0.1">{listed}</incrementalMFD>',
        f"<arbitraryMFD>{listed}<magnitudes>6.05 6.15</magnitudes></arbitraryMFD>",
    ]
    for law in laws:
        assert_curve(curves(point(law=law)), expected)
    assert_curve(curves(sources=write_sources("old.xml", point(law=laws[0]), version="0.4")), expected)
    each = "<a_val>4</a_val><b_val>1</b_val><min_mag>6</min_mag><max_mag>6.2</max_mag>"
    many = f'<multiMFD kind="truncGutenbergRichterMFD" size="2">{each}</multiMFD>'
    assert_curve(curves(source("multiPoint", "<gml:posList>20 42 20 42.4</gml:posList>", many)), 2 * expected)


def test_depths_are_weighted(curves):
    two = PLANES.replace(
        'depth="10" probability="1"/>', 'depth="5" probability="0.25"/><hypoDepth depth="18" probability="0.75"/>'
    )
    assert_curve(curves(point(rest=two), sites="lon,lat\n20,42"), 0.01 * (0.25 * chance(5) + 0.75 * chance(18)))


def test_a_fault_that_breaks_whole_is_at_the_distance_of_its_trace(curves):
    found = curves(fault(one_magnitude(7.2)), sites="lon,lat\n20.2,42.1", equation="boore-2014")
    assert_curve(found, 0.01 * chance(0.2 * KM_A_DEGREE * np.cos(np.radians(42.1)), 7.2, "boore-2014"))


def test_files_and_equations_give_their_weighted_mean(curves):
    files = {write_sources("a.xml", point()): 0.25, write_sources("b.xml", point(law=one_magnitude(7))): 0.75}
    km = 0.2 * KM_A_DEGREE
    expected = sum(
        0.01 * share * (0.6 * chance(np.hypot(km, 10), magnitude) + 0.4 * chance(km, magnitude, "boore-2014"))
        for share, magnitude in ((0.25, 6), (0.75, 7))
    )
    assert_curve(curves(sources=files, equation={"akkar-2014-rhyp": 0.6, "boore-2014": 0.4}), expected)
    with pytest.raises(InputError, match="give each file a weight"):
        curves(sources=list(files))


def test_a_zone_in_a_vector_file_is_the_same_zone(curves):
    buildings([shapely.box(19.5, 42, 20.5, 43)], a=[4], b=[1], mmin=[5], mmax=[7], depth=[10]).to_file("z.gpkg")
    assert_curve(curves(sources="z.gpkg"), curves(area()))


@pytest.mark.parametrize(
    ("odd", "name"),
    [
        (point(name="odd").replace("pointSource", "complexFaultSource"), "complexFaultSource"),
        (point(name="odd", region="Subduction Interface"), "Subduction Interface"),
        (point(name="odd", scaling="StrasserInterface"), "StrasserInterface"),
    ],
)
def test_a_source_that_does_not_suit_is_refused_by_name_until_it_is_left_out(curves, odd, name):
    with pytest.raises(InputError, match=f"{name}.*odd"):
        curves(point(), odd)
    assert_curve(curves(point(), odd, set={"sources.leave_out": [name]}), curves(point()))


def test_another_tectonic_region_may_be_accepted(curves):
    assert_curve(curves(point(region="Craton"), set={"sources.accept": ["Craton"]}), curves(point()))


def test_a_site_out_of_reach_is_missing_and_not_safe(curves):
    assert np.isnan(curves(point(), sites="lon,lat\n20,42.2\n20,45")).all(axis=1).tolist() == [False, True]


def test_what_drives_a_site_is_its_one_earthquake(curves):
    curves(point(), out="h")
    drivers = compute_hazard(sources="s.xml", sites="sites.csv").drivers
    assert drivers.to_numpy().tolist() == [[6, 6.5, 20, 30, 1]]
    assert {"map.png", "site.png", "curves.csv"} <= {*json.loads(Path("h/manifest.json").read_text())["files"]}


def test_a_run_takes_the_folder_and_amplifies_only_rock(curves):
    town = buildings(storeys=[3], ground_type=["D"])

    def pga(**flags):
        computed = compute_hazard(sources=write_sources("s.xml", area()), out="h", **flags)
        result = assess({"hazard": {"files": ["h"]}, "model": "albania-urm"}, buildings=town)
        return result.buildings().pga_475[0] / computed.maps.PGA_475.median()

    Path("soft.csv").write_text("lon,lat,vs30\n20.05,42.5,160")
    assert pga(sites="soft.csv") == pytest.approx(1, rel=0.01)
    # Eurocode 8's factor for ground type D.
    assert pga(bounds=(20, 42.45, 20.1, 42.55)) == pytest.approx(1.35, rel=0.01)
    assert assess({"hazard": {"files": ["h/pga.tif"]}}, buildings=town).buildings().pga_475[0] > 0
