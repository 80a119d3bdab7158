import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georisk import InputError
from georisk.exposure.spellings import storeys_in, year_in
from georisk.exposure.taxonomy import Description, described_by
from georisk.models.model import Structure
from tests.helpers import CHECK_VALUES, buildings, two_regions


def test_ids_are_kept_as_typed(run, tmp_path):
    ids = ["007", "7", "7.0", "01234567890123456789", "x" * 60, "NA", "1e5", "Скопје/1"]
    (tmp_path / "b.csv").write_text("id,lon,lat\n" + "".join(f"{own},20,42\n" for own in ids), encoding="utf-8")
    assert list(run(tmp_path / "b.csv").buildings().id) == ids
    assert list(run(buildings(id=[1.0, 25.0])).buildings().id) == ["1", "25"]
    assert list(run(buildings(storeys=[1, 2])).buildings().id) == ["1", "2"]


def test_repeated_and_blank_ids_are_told_apart_and_reported(run):
    result = run(buildings(id=["a", "b", "a", None, "a"]), compute={"partition_rows": 2})
    assert list(result.buildings().id) == ["a", "b", "a (row 3)", "row 4", "a (row 5)"]
    problems = result.problems()
    assert list(problems.row) == [3, 4, 5]
    assert "row 1 has it too" in problems.detail[2]


def test_ids_that_lost_digits_are_refused(run):
    with pytest.raises(InputError, match="as text"):
        run(buildings(id=[1.2345678901234567e19]))


@pytest.mark.parametrize(
    ("text", "span"),
    {
        **{"3": (3, 3), "3.0": (3, 3), "3,0": (3, 3), "2;3": (2, 3), "3-5": (3, 5), "3 – 5": (3, 5), "2.5": (2, 3)},
        **{
            "P+2": (3, 3),
            "П+4": (5, 5),
            "3 piani": (3, 3),
            "0": None,
            "-1": None,
            "many": None,
            "3+": None,
            "999": None,
        },
    }.items(),
)
def test_spellings_of_storeys(text, span):
    assert storeys_in(text) == span


@pytest.mark.parametrize(
    ("text", "year"),
    {
        **{"1919 - 1945": 1932, "Fino al 1918": 1918, "~1930": 1930, "1930s": 1935, "before 1964": 1963, "C19": 1850},
        **{
            "dopo il 2009": 2010,
            "1962-71": 1966,
            "1962-07": 1962,
            "1975-03-01": 1975,
            "old": None,
            "1930 (renovated 2005)": None,
            "tra il 1946 e il 1960": 1953,
            "2099": None,
            "62": None,
        },
    }.items(),
)
def test_spellings_of_years(text, year):
    assert (year_in(text) or [None])[0] == year


@given(st.integers(1, 90), st.integers(0, 9), st.sampled_from(["{}-{}", "{};{}", "{} to {}", " {1} - {0} "]))
def test_any_range_of_storeys_is_read(low, more, form):
    assert storeys_in(form.format(low, low + more)) == (low, low + more)
    assert described_by(f"MUR/HBET:{low}-{low + more}").storeys == (low, low + more)


@given(st.text() | st.text("0123456789-+;,.:/ PHBETMURY_s"))
def test_any_text_gives_a_plausible_value_or_none(text):
    for span in (storeys_in(text), (described_by("MUR/" + text) or Description()).storeys):
        assert span is None or 1 <= span[0] <= span[1] <= 200
    assert year_in(text) is None or 999 <= year_in(text)[0] <= 2100


def test_doubtful_storeys_are_never_defaulted_in_silence(run):
    result = run(
        buildings(storeys=["3", "--", "0", "42", "lots", None], height=[None, None, None, "12 m", "12,5", "4"])
    )
    table = result.buildings()
    assert list(table.storeys) == [3, 2, 2, 4, 4, 1]
    assumed = [[name for name in own.split(",") if name.startswith("storeys")] for own in table.assumed]
    assert assumed == [[], ["storeys"], ["storeys"], *[["storeys_from_height"]] * 3]
    assert list(result.problems().row) == [3, 4, 5]
    assert any("twentyfold" in warning for warning in result.manifest["warnings"])


def test_a_range_of_storeys_is_an_equal_mix(run):
    table = run(buildings(storeys=["3-5", "3", "4", "5"])).buildings()
    assert table.collapse_rate[0] == pytest.approx(table.collapse_rate[1:].mean())
    assert table.storeys[0] == 4


def test_the_users_columns_and_values_are_mapped_and_kept(run):
    town = buildings(Piani=["tre", "1"], TIPO=["  MURATURA ", "ca"], eal=["x", "y"])
    settings = {
        "columns": {"storeys": "piani", "material": "TIPO"},
        "values": {"material": {"Muratura": "masonry", "CA": "concrete"}, "storeys": {"tre": 3}},
    }
    before = town.copy()
    table = run(town, buildings=settings).buildings()
    assert list(table["class"]) == ["urm-3", "C3.L.LC"]
    assert (list(table.Piani), list(table.input_eal)) == (["tre", "1"], ["x", "y"])
    assert town.equals(before)
    with pytest.raises(InputError, match=r"no column 'Pianni'\. Did you mean 'Piani'"):
        run(town, buildings={"columns": {"storeys": "Pianni"}})
    assert any("--column storeys=Piani" in warning for warning in run(town).manifest["warnings"])


def test_all_unknown_values_are_listed_at_once_with_their_counts(run):
    town = buildings(
        material=["straw", "straw", "ice", "masonry", None], taxonomy=[None] * 4 + ["IGLOO"], ground_type="A"
    )
    with pytest.raises(InputError, match=r"(?s)2 × 'straw'.*1 × 'ice'.*1 × 'IGLOO'"):
        run(town, compute={"partition_rows": 1})
    result = run(town, buildings={"unknown": "skip"})
    assert list(result.buildings().status) == ["no_model"] * 3 + ["ok", "no_model"]
    assert "'ice'" in result.problems().detail[2]


def test_a_class_goes_before_the_rules(run):
    row = run(buildings(material="concrete", storeys=1, **{"class": "urm-5"})).buildings().iloc[0]
    assert row.collapse_rate == pytest.approx(CHECK_VALUES[5][0])


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "MUR/LWAL+CDN/H:1": Description("masonry", (1, 1), structure=Structure(None, "wall", "none", "none")),
        "CR+PC/LWAL+CDM+LFC:4.0/HBET:6-": Description(
            "concrete", (6, 10), open_range=True, structure=Structure(None, "wall", "moderate", "moderate", 4)
        ),
        "MCF/LWAL+CDL/HBET:3-5/SOS": Description(
            "confined-masonry", (3, 5), structure=Structure(None, "wall", "low", "low")
        ),
        "MUR-STRUB_LWAL-DNO_H2": Description("stone", (2, 2), structure=Structure("rubble", "wall", "none", "none")),
        "DX+D99/MUR+CLBRS/HBET:4,2/YBET:1940,1920/IRIR/FW": Description(
            "brick", (2, 4), 1930, "timber", True, structure=Structure("brick")
        ),
        "CR/LFINF(CBH)+DUH/HBET:6+": Description(
            "concrete", (6, 10), open_range=True, structure=Structure(None, "infilled-frame", "high", "high")
        ),
        "CR/HBET5-10": Description("concrete", (5, 10)),
        "E+ETO/H:<3": Description("adobe", (1, 2), structure=Structure("adobe")),
        "M+ST/H:UNK": Description("stone", structure=Structure("dressed")),
        "MUR/H:>3/IRI+IRP(TOR)": Description("masonry", (4, 8), irregular=True, open_range=True),
        "W": Description("timber"),
        "MUR/H:0": None,
        "URM_BRICK": None,
    }.items(),
)
def test_gem_taxonomy(text, expected):
    assert described_by(text) == expected


def test_rows_that_stand_for_many_buildings(run):
    result = run(
        pd.DataFrame({"lon": 20, "lat": 42, "taxonomy": "MUR/H:3", "count": [2.5, 10, 0], "value": [1e6, None, 0]})
    )
    table = result.buildings()
    assert list(table.floor_area) == [825, 3300, 0]
    assert list(table.eal) == pytest.approx([CHECK_VALUES[3][2] * own for own in (1e6, 3300 * 800, 0)])
    assert result.totals["expected_collapses"] == pytest.approx(12.5 * CHECK_VALUES[3][1], rel=1e-4)


def test_untyped_buildings_take_their_regions_mix(run):
    town = pd.DataFrame({"lon": [19.5, 20.5, 19.5], "lat": 42, "material": [None, None, "masonry"]})
    mixes = {"West": {"urm-1": 0.25, "MUR/H:5": 0.75}, "*": "urm-3"}
    table = run(town, outlines=two_regions(), typology={"regions": mixes}).buildings()
    expected = [0.25 * CHECK_VALUES[1][0] + 0.75 * CHECK_VALUES[5][0], CHECK_VALUES[3][0]]
    assert list(table.collapse_rate[:2]) == pytest.approx(expected)
    assert list(table.assumed.str.contains("class_from_region")) == [True, True, False]
    for faulty, message in (
        ({"West": {"urm-1": 0.9}}, "sum to 0.9"),
        ({"Wset": "urm-1"}, "Wset"),
        ({"*": "x"}, "no class"),
    ):
        with pytest.raises(InputError, match=message):
            run(town, outlines=two_regions(), typology={"regions": faulty})


def test_impossible_amounts_are_reported_and_assumed(run):
    result = run(buildings(storeys=1, value=["-5", "much", "0", "€ 1 200 000"], floor_area=[100, 100, 0, 100]))
    assert list(result.buildings().value) == [80_000, 80_000, 0, 1_200_000]
    assert list(result.problems().problem) == ["value", "value", "floor_area", "very low value"]


def test_excluded_rows_stay_in_the_result_and_in_no_total(run):
    result = run(buildings(use=["home", "Shed"], material=["masonry", "tin"]), buildings={"exclude": {"use": ["shed"]}})
    assert list(result.buildings().status) == ["ok", "excluded"]
    assert (result.totals["rows"], result.totals["buildings"]) == (2, 1)


def test_another_currency_never_meets_a_default_in_euros(run):
    with pytest.raises(InputError, match="per_euro"):
        run(buildings(), currency="ALL")
    assert run(buildings(value=5e6), currency="ALL").totals["retrofit_cost"] is None
    euros, lek = run(buildings()).totals, run(buildings(), currency="ALL", per_euro=100).totals
    assert (lek["eal"], lek["bcr"]) == pytest.approx((100 * euros["eal"], euros["bcr"]))


def test_only_a_columns_own_unit_may_stand_beside_a_number(run):
    result = run(
        buildings(value=["1.5M", "$250000", "250000 EUR"], floor_area=["12 m", "90 m²", "80 mq"], count=["x", 1, 1])
    )
    assert list(result.buildings().value) == pytest.approx([2 * 91.3 * 800, 90 * 800, 250_000], rel=1e-3)
    assert list(result.problems().problem) == ["count", "floor_area", "value", "value"]
    assert "count" in result.buildings().assumed[0]


def test_a_tiny_value_and_an_exclusion_that_matches_nothing_are_warned_of(run):
    warnings = " ".join(
        run(buildings(value=250, use="home"), buildings={"exclude": {"use": ["hom"]}}).manifest["warnings"]
    )
    assert ("tiny" in warnings, "matches no row" in warnings) == (True, True)
