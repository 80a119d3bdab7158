import numpy as np
import pytest

from georisk import InputError
from georisk.models.library import load_model
from georisk.retrofit.benefit import annuity
from tests.helpers import THREE_MAPS, buildings, by_quadrature, lognormal, square

FIVE_STOREYS = {"storeys": 5, "material": "masonry", "floor_area": 1}
JACKETING_ALONE = {"steel-bracing": 0, "base-isolation": 0}


def test_the_annuity():
    assert annuity(30, 0.03) == pytest.approx(19.600441, abs=5e-7)
    assert annuity(30, 0) == 30


@pytest.mark.parametrize(("objective", "ratio"), [("loss", 0.155018), ("both", 0.335957), ("lives", 0.180939)])
def test_jacketing_five_storeys(run, objective, ratio):
    result = run(buildings(**FIVE_STOREYS), retrofit={"objective": objective, "prices": JACKETING_ALONE})
    row = result.buildings().iloc[0]
    assert (row.eal, row.annual_deaths) == pytest.approx((3.507238, 2.498033e-06), rel=1e-6, abs=0)
    assert (row.retrofit, row.retrofit_cost) == ("jacketing", 265)
    assert row.bcr == pytest.approx(ratio, abs=1e-6)


def test_a_discount_rate_of_zero(run):
    row = run(buildings(**FIVE_STOREYS), retrofit={"discount_rate": 0, "prices": JACKETING_ALONE}).buildings().iloc[0]
    yearly = 3.507238 - 1.411376 + 1.5e6 * (2.498033e-06 - 8.671559e-07)
    assert row.retrofit_benefit == pytest.approx(30 * yearly, rel=1e-6)


def test_the_best_ratio_wins_and_a_price_turns_an_option_on(run):
    assert run(buildings(**FIVE_STOREYS)).buildings().retrofit[0] == "jacketing"
    assert (
        run(buildings(**FIVE_STOREYS), retrofit={"prices": {"shear-walls": 265}}).buildings().retrofit[0]
        == "shear-walls"
    )
    with pytest.raises(InputError, match=r"names walls.*shear-walls"):
        run(buildings(), retrofit={"prices": {"walls": 1}})


@pytest.mark.parametrize("price", ["cost_per_m2 = 0", 'cost_per_m2 = ""', ""])
def test_an_option_without_a_price_is_reported_and_never_ranked(run, tmp_path, price):
    (tmp_path / "c.toml").write_text(
        f"[options.free]\nfactor = 3\n{price}\n[options.paid]\nfactor = 1.2\ncost_per_m2 = 90"
    )
    result = run(buildings(material=["concrete", "masonry"]), retrofit={"catalogue": tmp_path / "c.toml"})
    assert list(result.buildings().retrofit) == ["paid", "paid"]
    assert any("zero or blank price" in warning and "free" in warning for warning in result.manifest["warnings"])


def test_who_gets_an_option(run):
    town = buildings(
        material=["masonry", "masonry", "masonry", "timber", "masonry"],
        storeys=[2, 7, 3, 3, 3],
        strengthened=[None, None, "yes", None, "no"],
        heritage=[False, False, False, False, True],
    )
    result = run(town)
    table = result.buildings()
    assert list(table.retrofit.fillna("")) == ["ties", "jacketing", "", "", "jacketing"]
    assert list(table.priority_rank.isna()) == [False, False, True, True, False]
    assert list(table.needs_consent) == [False, False, None, None, True]
    assert "retrofit_height" in table.assumed[1]
    assert list(table.risk_rank) == list(table.annual_deaths.rank(ascending=False, method="first"))
    assert result.totals["eal_share_without_option"] == pytest.approx(table.eal[2:4].sum() / table.eal.sum())


def test_ties_go_to_the_larger_benefit_and_then_to_the_id(run):
    town = buildings([square()] * 4, id=["d", "b", "c", "a"], storeys=3, floor_area=[100, 100, 333.3, 100])
    assert list(run(town).buildings().priority_rank) == [4, 3, 1, 2]


def test_post_tensioning_saves_no_lives(run):
    prices = {"post-tensioning": 1, "jacketing": 0, **JACKETING_ALONE}
    ratios = [
        run(buildings(**FIVE_STOREYS), retrofit={"prices": prices, "objective": own}).buildings().bcr[0]
        for own in ("lives", "loss")
    ]
    assert np.sign(ratios).tolist() == [0, 1]


def test_concrete_of_any_height_has_options_and_their_benefit_is_that_of_stronger_curves(run):
    town = buildings(taxonomy=["CR/LFINF+CDL+LFC:5/H:4", "CR/LWAL+CDM/H:12"], floor_area=100, value=1e5)
    table = run(town, model="europe", retrofit={"objective": "loss", "prices": {"frame-upgrade": 0}}).buildings()
    assert (list(table.retrofit), list(table.retrofit_cost)) == (["joint-wraps"] * 2, [18_500] * 2)
    assert "retrofit_height" not in table.assumed[1]
    fragility = load_model("europe").classes["CR_LFINF-CDL-5_H4"]
    # Eurocode 8's spectrum on rock has Sa(1.0) equal to the PGA.
    before, after = (
        by_quadrature(
            lambda g, factor=factor: (
                lognormal(factor * np.array(fragility.medians), fragility.beta)(g) @ [0.05, 0.1, 0.45, 0.4]
            ),
            THREE_MAPS,
        )
        for factor in (1, 1.5)
    )
    assert table.retrofit_benefit[0] == pytest.approx(19.600441 * 1e5 * (before - after), rel=1e-5)


def test_the_masonry_options_fit_europes_masonry(run):
    names = [name for name in load_model("europe").classes if name.startswith("MUR")]
    table = run(buildings(**{"class": names}), model="europe").buildings()
    assert set(table.retrofit[table.storeys <= 2]) == {"ties"} and table.retrofit.notna().all()
