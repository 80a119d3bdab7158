import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm, spearmanr

from georisk.screening.agreement import agreement
from georisk.screening.mechanics import Stacks, overturning
from tests.helpers import buildings

# Saliu et al., Table 5: FEMA's probability, V, H and the printed index, in percent.
VLORA = pd.DataFrame(
    [
        (31, 34.61, 0.82, 20), (12, 24.91, 0.82, 14), (63, 47.79, 1.02, 31), (63, 49.81, 1.10, 33), (50, 43.75, 1.12, 30),
        (25, 43.75, 0.82, 26), (27, 44.42, 1.02, 29), (26, 44.42, 1.02, 29), (40, 44.42, 1.02, 29), (63, 47.11, 0.92, 27),
        (31, 47.11, 0.82, 21),
    ],
    columns=["fema", "df_vulnerability", "df_hazard", "printed"],
)  # fmt: skip


@pytest.fixture
def screen(cli, tmp_path):
    def screen(rows, *flags, walls=None):
        (
            pd.read_csv(io.StringIO(rows), dtype=str, keep_default_na=False)
            if isinstance(rows, str)
            else pd.DataFrame(rows)
        ).to_csv(tmp_path / "s.csv", index=False)
        if walls:
            (tmp_path / "w.csv").write_text(walls)
            flags = (*flags, "--walls", tmp_path / "w.csv")
        code, screen.said = cli("screen", tmp_path / "s.csv", "--out", tmp_path / "out.csv", *flags)
        assert code == 0, screen.said
        return pd.read_csv(tmp_path / "out.csv")

    return screen


P154 = "seismicity,material,vertical_irregularity,irregular,pre_code,nehrp_soil,storeys\n"


def test_p154_adds_its_modifiers_down_to_the_minimum(screen):
    rows = "high,brick,none,no,,,2\nhigh,stone,moderate,no,yes,B,2\nhigh,masonry,severe,yes,,E,4\nModerately High,masonry,none,yes,yes,E,2\n"
    table = screen(P154 + rows)
    assert list(table.p154_score) == [1.0, 0.9, 0.2, 0.3]
    assert list(table.p154_collapse_probability) == pytest.approx([0.1, 0.126, 0.631, 0.501], abs=5e-4)
    assert table.p154_evaluation_due.all()
    assert "held at the minimum" in table.p154_reason[2]


def test_a_row_that_p154s_table_lacks_is_named_until_the_user_adds_it(screen, tmp_path):
    rows = P154 + "low,masonry,none,no,,,2\nhigh,concrete,none,no,,,2\n"
    table = screen(rows)
    assert table.p154_score.isna().all()
    assert list(table.p154_reason.str.split("no row for ").str[1]) == [
        "URM in low seismicity",
        "CONCRETE in high seismicity",
    ]
    header = (
        "seismicity,type,basic,severe_vertical,moderate_vertical,plan,pre_code,soil_ab,soil_e_low,soil_e_high,minimum"
    )
    (tmp_path / "more.csv").write_text(header + "\nlow,URM,2,0,0,0,0,0,0,0,0.4\n")
    row = screen(rows, "--p154-scores", tmp_path / "more.csv").iloc[0]
    assert (row.p154_score, row.p154_evaluation_due) == (2, False)


def test_the_hazus_chain_multiplies_by_the_collapse_factor(screen):
    # The paper's eq. 3 squares the factor, by a misprint.
    table = screen(
        "peak_displacement,drift_ratio,height,modal_ratio,hazus_beta,collapse_factor,material\n0.1,0.02,10,0.5,0.9,0.1,\n0.2,0.02,10,0.5,0.9,,stone\n"
    )
    assert list(table.hazus_collapse_probability) == pytest.approx([0.05, 0.15 * norm.cdf(np.log(2) / 0.9)])


def test_diaz_fuentes_reproduces_nine_of_the_papers_eleven_buildings(screen):
    index = 100 * screen(VLORA).df_index
    assert list(index[:9]) == pytest.approx(list(VLORA.printed[:9]), abs=1)
    # The paper prints 27 and 21.
    assert list(index[9:]) == pytest.approx([28.7, 27.2], abs=0.05)


def test_diaz_fuentes_from_its_items(screen):
    rows = {f"df_v{at}": ["D", "a", "B" if at == 6 else "A", "A" if at > 1 else None] for at in range(1, 14)}
    rows |= {f"df_h{at}": ["catastrophic", "none", "middle" if at == 2 else 0, 0] for at in range(1, 12)}
    table = screen(rows)
    assert (table.df_v[0], table.df_h[0]) == pytest.approx((99.99, 2.15))
    assert list(table.df_index) == pytest.approx([1, 0, 1.15 * 1.35 * 1.5 / (3.15 * 99.99), np.nan], nan_ok=True)
    assert table.df_reason[3] == "df_v1 is blank"


def test_the_height_laws(screen):
    table = screen({"storeys": [1, 3, 5, 7, 4], "openings": [None, None, None, None, 40]})
    assert list(table.strength_ratio[:4]) == pytest.approx([0.512, 0.368, 0.224, 0.08])
    three = table.iloc[1]
    assert (
        three.drift_concentration,
        three.ductility,
        three.mean_grade_2019,
        three.drift_amplification,
    ) == pytest.approx((2.7, 2.912, 2.73, 2.1))
    assert (three.period, np.log(three.collapse_odds_2019)) == pytest.approx((0.410, -3.23), abs=5e-4)
    assert list(table.height_laws_verdict.str.startswith("outside")) == [False, False, False, True, False]
    assert (table.opening_strength_factor[4], table.opening_drift_factor[4]) == pytest.approx(
        (0.218 / 0.264, 4.6 / 2.8)
    )


def test_the_proposed_rules(screen):
    rows = "masonry,3,0.049,,\nmasonry,4,0.05,,\nmasonry,3,0.10,0,no\nbrick,3,0.2,,\nstone,2,0.21,1,\nconfined-masonry,5,0.3,,\nconcrete,2,0.3,,yes\n"
    table = screen("material,storeys,pga_475,added_storeys,distress\n" + rows)
    assert list(table.zone) == [1, 2, 2, 3, 4, 4, 4]
    assert list(table.storey_limit.fillna(0)) == [4, 3, 3, 2, 1, 3, 0]
    assert list(table.assessment_required) == [False, True, False, True, True, False, True]
    assert table.loc[1, "drift_limit_damage":"behaviour_factor_max"].tolist() == [0.003, 0.012, 0.02, 1.5, 2]
    assert table.rules_reason.str.contains("not law").all()


def test_the_period_formulas(screen):
    row = screen({"height": [9], "wall_area": [6]}).iloc[0]
    # Deneko et al. misquote the first as 0.347 s. At 6 m² the modified formula meets Eurocode 8's.
    assert (row.period_ec8, row.period_measured) == pytest.approx((0.26, 0.182), abs=5e-4)
    assert (row.period_ec8_walls, row.period_modified) == pytest.approx([0.075 / 6**0.5 * 9**0.75] * 2)


def test_a_value_off_its_scale_stops_that_method_alone(screen):
    table = screen({"storeys": [3, 2], "df_vulnerability": [140, 50], "df_hazard": [1, 1], "period": ["mine", "too"]})
    assert list(table.df_verdict == "not screened") == [True, False]
    assert (table.strength_ratio[0], list(table.input_period)) == (pytest.approx(0.368), ["mine", "too"])
    assert "row 1, column 'df_vulnerability': '140' is off its scale (0 to 99.99)" in screen.said
    assert "FEMA P-154 Level 1. Missing: seismicity" in screen.said
    assert screen(table).columns.tolist() == table.columns.tolist()


def test_a_vector_file_keeps_its_shapes_and_a_file_without_methods_is_refused(cli, tmp_path):
    buildings(piani=[2]).to_crs(32634).to_file(tmp_path / "b.gpkg")
    flags = ["screen", tmp_path / "b.gpkg", "--out", tmp_path / "o.xlsx"]
    assert cli(*flags)[0] == 2
    assert cli(*flags, "--column", "storeys=piani")[0] == 0
    assert pd.read_excel(tmp_path / "o.xlsx", engine="openpyxl").wkt[0].startswith("POLYGON ((20.05")


def test_agreement_is_spearmans_rho():
    (found,) = agreement({"fema": np.append(VLORA.fema, np.nan), "df": np.append(VLORA.printed, 1.0)})
    assert (found["buildings"], found["rho"]) == (11, pytest.approx(spearmanr(VLORA.fema, VLORA.printed).statistic))


WALLS = """id,wall,storey,thickness,height,length,unit_weight,floor_load,floor_lever,thrust,tie
lone,a,1,0.5,4,1,20,,,,
loaded,a,1,0.5,4,1,20,10,0.4,1,
tied,a,1,0.5,4,1,20,,,,5
two,a,2,0.2,3,1,20,,,,
two,a,1,0.8,3,1,20,,,,
two,b,1,0.8,3,1,20,,,,
gap,a,2,0.5,3,1,20,,,,
thick,a,1,50,3,1,20,,,,
"""


def test_overturning_against_closed_forms(screen, tmp_path):
    table = screen(
        {"id": ["lone", "loaded", "tied", "two", "gap", "thick", "bare"], "pga_475": 0.2}, walls=WALLS
    ).set_index("id")
    # The block weighs 40 kN. Moments about its toe: the paper's eq. 6.1 has the two sides confused.
    expected = {
        "lone": 0.5 / 4,
        "loaded": (40 * 0.25 + 10 * 0.4 - 1 * 4) / (40 * 2 + 10 * 4),
        "tied": (10 + 5 * 4) / 80,
        "two": 0.2 / 3,
    }
    assert table.overturning_multiplier.dropna().to_dict() == pytest.approx(expected)
    assert table.overturning_multiplier_untied["tied"] == 0.125
    assert (table.overturning_wall["two"], table.overturning_hinge["two"]) == ("a", 2)
    assert table.overturning_capacity_g["lone"] == pytest.approx(0.125 * 2 / 1.75)
    assert list(table.overturning_verdict[["lone", "tied"]]) == ["a wall overturns", "no wall overturns"]
    assert [own.split()[2] for own in table.overturning_reason[4:]] == ["lacks", "has", "no"]

    ground = pd.read_csv(tmp_path / "out.walls.csv").iloc[4]
    multiplier, taking_part = (48 * 0.4 + 12 * 0.1) / (48 * 1.5 + 12 * 4.5), 126**2 / (60 * (48 * 1.5**2 + 12 * 4.5**2))
    assert (ground.overturning_multiplier, ground.overturning_capacity_g) == pytest.approx(
        (multiplier, multiplier / taking_part * 2 / (1 + 1.5 * 2.1 / 6))
    )


storeys = st.lists(
    st.tuples(st.floats(0.2, 1), st.floats(2, 5), st.floats(0, 60), st.floats(0, 3)), min_size=1, max_size=4
)


@given(storeys, st.floats(0.3, 1), st.floats(0, 50), st.integers(0, 3))
def test_a_tie_never_lowers_the_multiplier_and_a_thinner_wall_never_raises_it(storeys, thinning, force, level):
    thickness, height, load, thrust = np.array(storeys).T[:, None]

    def multiplier(thickness, tie):
        return overturning(Stacks(thickness, height, 18 * thickness * height, load, thickness / 2, thrust, tie))[0]

    none = np.zeros_like(height)
    assert (
        multiplier(thickness, force * (np.arange(len(storeys)) == level)[None]) >= multiplier(thickness, none)
    ).all()
    assert (multiplier(thickness * thinning, none) <= multiplier(thickness, none) + 1e-12).all()


def test_a_wall_passes_when_its_tension_is_under_the_allowed_stress(screen, tmp_path):
    # σ₀ = 240 and 1.5·τ₀ = 50 kPa give a tension of 130 − 120. The paper's eq. 1 prints the opposite sign.
    walls = "id,thickness,height,length,axial,shear,allowed_stress,ultimate_stress\na,0.5,3,6,720,100,40,80\nb,0.5,3,6,720,100,8,\n"
    table = screen({"id": ["a", "b"], "storeys": 1}, walls=walls)
    own = pd.read_csv(tmp_path / "out.walls.csv").iloc[0]
    assert (own.principal_tension_kpa, own.ultimate_shear_kpa, own.tension_margin) == pytest.approx(
        (10, 80 / 1.5 * 2, 0.75)
    )
    assert list(table.stress_margin) == pytest.approx([1 - 100 / 320, -0.25])
    assert list(table.stress_verdict) == ["every wall passes", "a wall fails"]
