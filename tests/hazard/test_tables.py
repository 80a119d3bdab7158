import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from georisk import InputError
from georisk.hazard.headings import curve_heading, map_heading
from tests.helpers import CHECK_VALUES, THREE_MAPS, buildings


def poe(years, window=50):
    return float(-np.expm1(-window / years))


def at_two_points(header, *rows):
    return "\n".join([header, *(f"{lon},42.5,{row}" for lon in (20.0, 20.1) for row in rows)])


def cells(values):
    return ",".join(map(str, values))


LEVELS, POES = cells(f"poe-{g:e}" for g in THREE_MAPS.values()), cells(map(poe, THREE_MAPS))
ABOVE = "#,,,\"kind='mean', investigation_time=50.0, imt='PGA'\"\n"
FORMS = {
    "wide probabilities": (ABOVE + at_two_points(f"lon,lat,{LEVELS}", POES), {}),
    "an old header": ('# investigation_time=50, imt="PGA"\n' + at_two_points(f"lon,lat,{LEVELS}", POES), {}),
    "a stated window": (at_two_points(f"lon,lat,{LEVELS}", cells(poe(own, 1) for own in THREE_MAPS)), {"years": 1}),
    "ones and zeros at the ends": (ABOVE + at_two_points(f"lon,lat,poe-0.001,{LEVELS},poe-300", f"1,{POES},0"), {}),
    "wide rates": (at_two_points("lon,lat," + LEVELS.replace("poe", "rate"), cells(1 / own for own in THREE_MAPS)), {}),
    "long probabilities": (
        at_two_points("lon,lat,pga_g,poe_50y", *(f"{g},{poe(y)}" for y, g in THREE_MAPS.items())),
        {},
    ),
    "long rates": (at_two_points("LON,LAT,PGA,Annual rate", *(f"{g},{1 / y}" for y, g in THREE_MAPS.items())), {}),
    "long return periods": (at_two_points("lon,lat,return_period,pga", *map(cells, THREE_MAPS.items())), {}),
    "OpenQuake's maps": (
        ABOVE + at_two_points("lon,lat," + cells(f"PGA-{poe(y)}" for y in THREE_MAPS), "0.12,0.25,0.45"),
        {},
    ),
    "long, with other measures": (
        at_two_points(
            "lon,lat,imt,iml,poe_50y",
            "PGV,9,0.1",
            "SA(1.0),0.1,0.1",
            *(f"PGA,{g},{poe(y)}" for y, g in THREE_MAPS.items()),
        ),
        {},
    ),
    "maps with their unit": (at_two_points("lon,lat,pga_95,pga_475 (g),PGA_2475_g", "0.12,0.25,0.45"), {}),
    "maps by name": (at_two_points("x,y,pga_2475,pga_95,pga_475", "0.45,0.12,0.25"), {}),
    "maps by recipe": (
        at_two_points("lon,lat,a,b,c", "1.2,2.5,4.5"),
        {"columns": {95: "a", 475: "b", 2475: "c"}, "unit": "g/10"},
    ),
}


@pytest.fixture
def on_table(run, tmp_path):
    def on_table(text, town=None, **settings):
        (tmp_path / "h.csv").write_text(text)
        town = buildings(storeys=3) if town is None else town
        return run(town, hazard={"files": [{"path": tmp_path / "h.csv", **settings}]}).buildings()

    return on_table


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_check_value(on_table, form):
    text, settings = FORMS[form]
    row = on_table(text, **settings).iloc[0]
    assert (row.collapse_rate, row.eal_ratio) == pytest.approx(CHECK_VALUES[3][::2])


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (ABOVE + at_two_points(f"lon,lat,{LEVELS}", "1,1,1"), {}, "all ones"),
        (ABOVE + at_two_points(f"lon,lat,{LEVELS}", "0.01,0.1,0.4"), {}, "must fall"),
        (ABOVE + at_two_points(f"lon,lat,{LEVELS}", "40,10,2"), {}, "out of range"),
        (ABOVE + at_two_points(f"lon,lat,{LEVELS}", POES), {"years": 1}, "says 50 years"),
        (ABOVE.replace("PGA", "PGV") + at_two_points(f"lon,lat,{LEVELS}", POES), {}, "PGA or SA"),
        (at_two_points(f"lon,lat,{LEVELS}", POES), {}, "in how many years"),
        (at_two_points("lon,lat,pga_475", "25"), {}, "--unit"),
        (at_two_points("lon,lat,pga_475", "high"), {}, "row 1, column 'pga_475'"),
        (at_two_points("lon,lat,pga_475", "0.2", "0.3"), {}, "different hazard for one point"),
        (at_two_points("lon,lat,imt,iml,poe_50y", "PGV,0.1,0.1"), {}, "PGA or SA"),
        (at_two_points("lon,lat,imt,iml,poe_50y", "SA(1.0),0.1,0.1"), {}, "needs PGA"),
        (at_two_points("lon,lat,PGA_10", "0.2"), {}, "what hazard PGA_10 holds"),
        (at_two_points("lon,lat,pga_475,pga_2475_mean", "0.2,0.4"), {}, "what hazard pga_2475_mean holds"),
        (at_two_points("lon,lat,pga_95", "0.2"), {"return_period": 475}, "not for the return period"),
        (at_two_points("lon,lat,a", "0.2"), {}, "columns = "),
    ],
)
def test_a_table_in_doubt_is_refused(on_table, text, settings, message):
    with pytest.raises(InputError, match=message):
        on_table(text, **settings)


def test_a_building_takes_the_nearest_point_within_reach(on_table):
    text = "lon,lat,pga_475\n20.0,42.5,0.1\n20.1,42.5,0.2\n20.2,42.5,\n"
    town = buildings(shapely.points([20.04, 20.06, 19.86, 19.84, 20.19], 42.5))
    assert list(on_table(text, town).pga_475) == pytest.approx([0.1, 0.2, 0.1, np.nan, np.nan], nan_ok=True)
    assert list(on_table(text, town, max_distance_km=4).status[:3]) == ["ok", "ok", "no_hazard"]


@given(st.floats(1e-7, 0.99), st.sampled_from(["{}", "{:e}"]))
def test_headings_keep_their_numbers(number, form):
    text = form.format(number)
    assert curve_heading(f"poe-{text}") == ("poe", float(text))
    assert map_heading(f"SA(0.2)-{text}", 50, "") == (0.2, pytest.approx(-50 / np.log1p(-float(text))))
