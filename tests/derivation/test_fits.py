import tomllib

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.miscmodels.ordinal_model import OrderedModel

import georisk
from georisk import InputError
from georisk.derivation.capacities import fit_capacities
from georisk.derivation.fitting import Fitter
from georisk.derivation.logistic import odds_ratios
from georisk.derivation.observations import Observations
from tests.derivation.simulated import BETA, MEDIANS, survey
from tests.helpers import THREE_MAPS, buildings, by_quadrature, lognormal, write_raster


def fitter(table, states=5, capacities=False, **options):
    rows = np.arange(len(table))
    g, grade = table.intensity.to_numpy(), table.grade.to_numpy()
    return Fitter(Observations(rows, rows, g, grade, np.ones(len(rows)), states, capacities, {}), rows, **options)


@pytest.fixture
def fit(cli, tmp_path):
    def fit(table, *flags):
        pd.DataFrame(table).to_csv(tmp_path / "survey.csv", index=False)
        code, said = cli("fit", tmp_path / "survey.csv", "--out", tmp_path / "m.toml", "--resamples", 50, *flags)
        return None if code else tomllib.loads((tmp_path / "m.toml").read_text()), said

    return fit


def test_a_large_survey_gives_back_its_curves():
    curves = fitter(survey(50_000)).best()
    assert curves.medians == pytest.approx(MEDIANS, rel=0.02)
    assert curves.betas == pytest.approx(BETA, rel=0.02)


def test_one_beta_agrees_with_statsmodels():
    table = survey(1500)
    peer = OrderedModel(table.grade, np.log(table[["intensity"]]), distr="probit")
    values = peer.fit(method="bfgs", gtol=1e-8, maxiter=500, disp=False).params.to_numpy()
    curves = fitter(table).best()
    assert curves.betas == pytest.approx(1 / values[0], rel=1e-5)
    assert curves.medians == pytest.approx(np.exp(peer.transform_threshold_params(values)[1:-1] / values[0]), rel=1e-5)


def test_free_betas_agree_with_statsmodels():
    table = survey(1500)
    curves = fitter(table, free_beta=True).best()
    for state in range(5):
        constant, slope = (
            sm.Probit(table.grade > state, sm.add_constant(np.log(table.intensity))).fit(disp=False).params
        )
        assert (curves.medians[state], curves.betas[state]) == pytest.approx((np.exp(-constant / slope), 1 / slope))


def test_odds_ratios_agree_with_statsmodels():
    table = survey(3000)
    terms = {"g": np.log2(table.intensity.to_numpy()), "storeys": np.arange(3000) % 4.0}
    peer = sm.Logit(table.grade == 5, sm.add_constant(pd.DataFrame(terms))).fit(disp=False)
    ours = odds_ratios(terms, table.grade.to_numpy() == 5, np.ones(3000))
    assert list(ours.values()) == pytest.approx(np.exp(np.column_stack([peer.params, peer.conf_int(0.1)]))[1:])


def test_censored_capacities_agree_with_scipy():
    ln_g = np.minimum(np.random.default_rng(0).normal(-0.5, 0.5, 200), -0.4)
    mean, deviation = stats.norm.fit(stats.CensoredData.right_censored(ln_g, ln_g == -0.4))
    curves = fit_capacities(ln_g, ln_g == -0.4)
    assert (curves.medians[0], curves.betas[0]) == pytest.approx((np.exp(mean), deviation), rel=1e-3)


def test_intervals_cover_the_truth_nine_times_in_ten():
    truth, covered = np.append(MEDIANS, BETA), []
    for seed in range(80):
        table = survey(600, seed, g=np.tile(np.geomspace(0.05, 0.8, 6), 100))
        low, high = (
            np.append(own.medians, own.betas[0]) for own in fitter(table).intervals(100, np.random.default_rng(seed))
        )
        covered.append((low < truth) & (truth < high))
    assert np.mean(covered) == pytest.approx(0.9, abs=0.05)


@given(st.integers(0, 1000), st.floats(0.2, 5))
def test_medians_rise_and_follow_the_unit(seed, factor):
    table = survey(300, seed)
    curves, scaled = fitter(table).best(), fitter(table.assign(intensity=table.intensity * factor)).best()
    assert (np.diff(curves.medians) >= 0).all()
    assert scaled.medians == pytest.approx(curves.medians * factor, rel=1e-6)
    assert scaled.betas == pytest.approx(curves.betas, rel=1e-6)


def test_the_durres_counts_give_the_known_medians_and_run(fit, run, tmp_path):
    counts = {"class": list("abcde"), "storeys": range(1, 6), "intensity": 0.24}
    counts |= {"total": [3847, 5243, 3256, 2872, 1782], "collapsed": [42, 147, 153, 198, 164]}
    assert "one level of shaking cannot fix both" in fit(counts)[1]
    model, said = fit(counts, "--beta", 0.6, "--factor", "storeys")
    medians = [own["medians"][0] for own in model["classes"].values()]
    assert medians == pytest.approx([0.95, 0.76, 0.66, 0.58, 0.53], abs=0.005)
    assert "collapse alone" in said and "storeys, one more" in said
    rates = (
        run(buildings(storeys=[1, 5], material="brick"), model={"name": tmp_path / "m.toml"}).buildings().collapse_rate
    )
    assert list(rates) == pytest.approx(
        [by_quadrature(lognormal(medians[at], 0.6), THREE_MAPS) for at in (0, 4)], rel=1e-5
    )


def test_rows_and_both_kinds_of_counts_give_one_model(fit):
    rows = survey(900, g=np.tile([0.1, 0.3, 0.6], 300))
    long = rows.value_counts().reset_index()
    wide = pd.crosstab([rows["class"], rows.intensity], rows.grade).add_prefix("grade_").reset_index()
    classes = [fit(table)[0]["classes"] for table in (rows, long, wide)]
    assert classes[0] == classes[1] == classes[2]
    assert fit(rows.assign(intensity=rows.intensity * 100), "--unit", "%g")[0]["classes"] == classes[0]


def test_the_score_prefers_the_model_that_made_the_data(fit, tmp_path):
    model, _ = fit(survey(4000).assign(storeys=1))
    scores = model["provenance"]["findings"]["log_scores"]["a"]
    assert scores["fitted"]["grades"] < scores["rival"]["grades"] - 0.02
    (tmp_path / "truth.toml").write_text(f"classes.a = {{ medians = {MEDIANS.tolist()}, beta = {BETA} }}")
    table = survey(4000)
    scores = fit(table, "--compare", tmp_path / "truth.toml")[0]["provenance"]["findings"]["log_scores"]["a"]
    chance = stats.norm.cdf(np.log(table.intensity / MEDIANS[-1]) / BETA)
    assert scores["rival"]["collapse"] == pytest.approx(
        -np.log(np.where(table.grade == 5, chance, 1 - chance)).mean(), rel=1e-5
    )
    assert scores["fitted"]["grades"] == pytest.approx(scores["rival"]["grades"], abs=0.01)


def test_shaking_is_read_at_the_places_and_every_row_is_counted(fit, tmp_path):
    g = np.tile(np.geomspace(0.05, 0.8, 20), (20, 1))
    table = survey(800, g=np.tile(g[0], 40)).assign(lon=np.tile(19.05 + 0.1 * np.arange(20), 40), lat=42.55)
    expected = fit(table)[0]["classes"]["a"]["medians"]
    more = pd.DataFrame({"class": "a", "grade": [1, None], "lon": [30, 20], "lat": 42.5})
    model, _ = fit(pd.concat([table.drop(columns="intensity"), more]), "--shaking", write_raster(tmp_path / "g.tif", g))
    assert model["classes"]["a"]["medians"] == pytest.approx(expected, rel=1e-5)
    assert model["provenance"]["findings"]["left_out"] == {"no shaking": 1, "no grade": 1}


def test_taller_buildings_take_the_tallest_class_and_are_marked(fit, run, tmp_path):
    fit(pd.concat([survey(400, n).assign(**{"class": f"s{n}", "storeys": n}) for n in (1, 2)]))
    rows = run(buildings(storeys=[2, 5], material="brick"), model={"name": tmp_path / "m.toml"}).buildings()
    assert rows.collapse_rate[0] == rows.collapse_rate[1]
    assert ["outside_validity" in own for own in rows.assumed] == [False, True]


def test_a_mistyped_column_is_refused(fit):
    assert "no such column of ours" in fit(survey(100), "--column", "cuont=n")[1]


def test_a_model_of_collapse_alone_says_so_in_plans_and_reports(fit, cli, run, maps, tmp_path):
    fit({"class": "a", "capacity": [0.2, 0.4, 0.8]})
    town, model = buildings(storeys=3, material=["brick", "concrete"]), {"name": tmp_path / "m.toml"}
    assert "collapse alone" in run(town, tmp_path / "r", model=model).manifest["warnings"][0]
    assert "collapse alone" in cli("plan", tmp_path / "r", "--budget", "1M", "--out", tmp_path / "p.csv")[1]
    run(town, tmp_path / "q", model=model, scenario={"path": maps[475]})
    cli("report", tmp_path / "q", "--out", tmp_path / "q.html")
    assert "their model gives no grade" in (tmp_path / "q.html").read_text()
    assert "m fits no building" in " ".join(run(town[1:], model=model).manifest["warnings"])


def test_odd_spaces_do_not_split_a_class(fit):
    assert list(fit(survey(600).assign(**{"class": ["a b", "a\xa0b", " a  b"] * 200}))[0]["classes"]) == ["a b"]


def test_capacities_give_their_moments(fit):
    own = fit({"capacity": [0.2, 0.4, 0.8], "censored": "no"})[0]["classes"]["all"]
    assert (own["medians"][0], own["beta"]) == pytest.approx((0.4, np.log(2) * np.sqrt(2 / 3)), rel=1e-5)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda own: own[own.grade > 0], "seem to be missing"),
        (lambda own: own[(own.grade > 0) | (own.index < 20)], "undamaged buildings are missing"),
        (lambda own: own[own.grade < 5], "none has grade 5"),
        (lambda own: own[own.grade != 2], "none has grade 2"),
        (lambda own: own.assign(grade=np.searchsorted(MEDIANS, own.intensity)), "separates the grades perfectly"),
        (lambda own: own.assign(grade=5 - own.grade), "hardly rises"),
        (lambda own: own.assign(grade=own.grade + 1), "must be a grade from 0 to 5"),
        (lambda own: own.assign(intensity=own.intensity * 6), "Check the unit"),
        (lambda own: own.assign(count=[None] + [1] * 799), "write 0 for none"),
        (lambda own: own.assign(stood=1), "Columns not used: stood"),
        (lambda own: own.assign(intensity=8), "not a macroseismic degree"),
        (lambda own: pd.DataFrame({"capacity": [1, 1], "censored": "yes"}), "every capacity is censored"),
    ],
)
def test_weak_data_is_explained(fit, change, words):
    assert words in fit(change(survey(800)))[1]


def test_the_scatter_of_estimated_shaking_is_taken_out_of_beta(run, tmp_path):
    table = survey(40_000)
    # The true shaking scatters about the estimate, so here the estimate is drawn first.
    scatter = np.exp(0.9 * np.random.default_rng(1).standard_normal(len(table)))
    table["grade"] = survey(len(table), seed=2, g=table.intensity * scatter).grade
    wide = georisk.fit_fragility(table, resamples=50, out=tmp_path / "wide.toml").curves
    fitted = georisk.fit_fragility(table, resamples=50, shaking_sigma=0.9)
    assert (wide.beta[0], fitted.curves.beta[0]) == pytest.approx((np.hypot(BETA, 0.9), BETA), rel=0.06)
    assert (list(fitted.curves["median"]), fitted.model["shaking_sigma"]) == (pytest.approx(MEDIANS, rel=0.05), 0.9)
    assert any(
        "is above 1" in text for text in run(buildings(), model=str(tmp_path / "wide.toml")).manifest["warnings"]
    )
    with pytest.raises(InputError, match="leave none"):
        georisk.fit_fragility(table, resamples=50, shaking_sigma=1.2)
