import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georisk import InputError
from georisk.models.library import load_model
from tests.helpers import THREE_MAPS, buildings, by_quadrature, lognormal

NRML = '<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">{}</nrml>'


def fragility_xml(path, functions, states="a b c d"):
    path.write_text(NRML.format(f"<fragilityModel><limitStates>{states}</limitStates>{functions}</fragilityModel>"))
    return path


def continuous(moments, imls=""):
    params = "".join(
        f'<params ls="{ls}" mean="{m!r}" stddev="{s!r}"/>' for ls, (m, s) in zip("abcd", moments, strict=True)
    )
    return f'<fragilityFunction id="NA" format="continuous"><imls imt="PGA" {imls}/>{params}</fragilityFunction>'


def loss_of(medians, beta, ratios):
    rates = [by_quadrature(lognormal(median, beta), THREE_MAPS) for median in medians]
    return np.diff(ratios, prepend=0) @ rates


def test_a_model_file_needs_no_python_and_four_states_take_stated_consequences(run, tmp_path):
    path = tmp_path / "own.toml"
    path.write_text('rules = [{ class = "x" }]\n[classes.x]\nmedians = [0.1, 0.2, 0.3, 0.5]\nbeta = 0.5')
    result = run(buildings(storeys=2, occupants=1), model=path)
    row, last = result.buildings().iloc[0], by_quadrature(lognormal(0.5, 0.5), THREE_MAPS)
    assert (row.collapse_rate, row.annual_deaths) == pytest.approx((0.15 * last, 0.65 * 0.1 * 0.15 * last))
    assert row.eal_ratio == pytest.approx(loss_of([0.1, 0.2, 0.3, 0.5], 0.5, [0.05, 0.15, 0.6, 1]))
    assert "loss ratios (0.05, 0.15, 0.6, 1)" in " ".join(result.manifest["limits"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[classes.x]\nmedians = [0.3, 0.2, 0.4, 0.5]\nbeta = 0.5", "must rise"),
        ("[classes.x]\nmedians = [0.1, 0.2]\nbeta = 0.5\nloss_ratios = [1, 0.1]", "from mild to severe"),
        ("[classes.x]\nmedians = [0.1]\nbeat = 0.5", "beat: there is no such setting"),
        ("[classes.x]\nmedians = [78, 150, 250, 400]\nbeta = 0.5", "not plausible"),
        ("format_version = 2", "Upgrade georisk"),
        ("[classes.x]\nmedians = [0.1]\nbeta = 0.5\n[mixes]\ny = { x = 0.9 }", "sum to 0.9"),
    ],
)
def test_a_faulty_model_is_refused(run, tmp_path, text, message):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        run(buildings(), model=tmp_path / "own.toml")


def test_curves_that_cross_are_raised_with_a_warning(run, tmp_path):
    path = tmp_path / "own.toml"
    path.write_text("[classes.x]\nmedians = [0.3, 0.32]\nbeta = [0.1, 0.9]\nloss_ratios = [0.5, 1]\ncollapse_share = 1")
    result = run(buildings(**{"class": "x"}), model=path)
    severe = by_quadrature(lognormal(0.32, 0.9), THREE_MAPS)
    mild = by_quadrature(lambda g: max(lognormal(0.3, 0.1)(g), lognormal(0.32, 0.9)(g)), THREE_MAPS, [0.3])
    row = result.buildings().iloc[0]
    assert (row.collapse_rate, row.eal_ratio) == pytest.approx((severe, (mild + severe) / 2))
    assert any("cross" in warning for warning in result.manifest["warnings"])


def test_openquakes_moments_are_arithmetic(tmp_path):
    own = load_model(str(fragility_xml(tmp_path / "f.xml", continuous([(2.0, 1.6)] * 4)))).classes["NA"]
    assert (own.medians[0], own.betas[0]) == pytest.approx((1.5617, 0.7033), abs=5e-5)


@given(st.floats(0.01, 3), st.floats(0.05, 1.5))
def test_any_lognormal_survives_its_moments(tmp_path_factory, median, beta):
    mean = median * float(np.exp(beta**2 / 2))
    function = continuous([(mean, mean * float(np.sqrt(np.expm1(beta**2))))] * 4)
    own = load_model(str(fragility_xml(tmp_path_factory.getbasetemp() / "f.xml", function))).classes["NA"]
    assert (own.medians[0], own.betas[0]) == pytest.approx((median, beta))


def test_the_no_damage_limit_is_honoured_and_a_class_may_be_named_na(run, tmp_path):
    path = fragility_xml(tmp_path / "f.xml", continuous([(2.0, 1.6)] * 4, 'noDamageLimit="0.5"'))
    (tmp_path / "b.csv").write_text("lon,lat,taxonomy\n20,42,NA\n")
    expected = by_quadrature(lambda g: lognormal(1.561738, 0.703346)(g) * (g > 0.5), THREE_MAPS, [0.5])
    assert run(tmp_path / "b.csv", model=path).buildings().eal_ratio[0] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("limit", "foot"), [("", 0), ('noDamageLimit="0.05"', 0.05), ('noDamageLimit="0.2"', 0)])
def test_discrete_fragility(run, tmp_path, limit, foot):
    poes = "".join(f'<poes ls="{ls}">0.1 0.7 0.9</poes>' for ls in "abcd")
    function = f'<fragilityFunction id="x" format="discrete"><imls imt="PGA" {limit}>0.1 0.4 1</imls>{poes}</fragilityFunction>'

    def probability(g):
        return np.interp(g, [foot, 0.1, 0.4, 1], [0, 0.1, 0.7, 0.9]) * (g >= 0.2 or "0.2" not in limit)

    result = run(buildings(taxonomy="x"), model=fragility_xml(tmp_path / "f.xml", function))
    expected = by_quadrature(probability, THREE_MAPS, [0.05, 0.1, 0.2, 0.4, 1])
    assert result.buildings().eal_ratio[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("v.csv", "PGA,x\n0.1,0.02\n1,0.8\n"),
        ("v.xml", '"LN"><imls imt="PGA">0.1 1</imls><meanLRs>0.02 0.8</meanLRs>'),
        (
            "v.xml",
            '"PM"><imls imt="PGA">0.1 1</imls><probabilities lr="0">0.98 0.2</probabilities>'
            '<probabilities lr="1">0.02 0.8</probabilities>',
        ),
    ],
)
def test_vulnerability_alone_gives_loss_and_null_collapse(run, tmp_path, name, text):
    xml = f'<vulnerabilityModel><vulnerabilityFunction id="x" dist={text}</vulnerabilityFunction></vulnerabilityModel>'
    (tmp_path / name).write_text(text if name == "v.csv" else NRML.format(xml))
    result = run(buildings(taxonomy="x"), model=tmp_path / name)
    row = result.buildings().iloc[0]
    expected = by_quadrature(lambda g: np.interp(g, [0.1, 1], [0.02, 0.8], left=0), THREE_MAPS, [0.1, 1])
    assert (row.status, row.risk_rank, row.eal_ratio) == ("ok", 1, pytest.approx(expected))
    assert np.isnan([row.collapse_probability, row.annual_deaths]).all()
    assert result.totals["collapse_probability"] is result.totals["annual_deaths"] is None


def test_a_plain_table_with_consequences_and_a_weighted_mapping(run, tmp_path):
    (tmp_path / "f.csv").write_text("Typology;Median_DS2;Median_DS1;Beta\nweak;0,3;0,1;0,5\nstrong;0,6;0,2;0,5\n")
    (tmp_path / "c.csv").write_text("risk_id,consequence,ds1,ds2\nweak,losses,0.1,1\nstrong,losses,0.2,0.9\n")
    (tmp_path / "m.csv").write_text("taxonomy,conversion,weight\nT,weak,0.25\nT,strong,0.75\n")
    model = {"name": tmp_path / "f.csv", "consequences": tmp_path / "c.csv", "mapping": tmp_path / "m.csv"}
    with pytest.raises(InputError, match="what its medians measure"):
        run(buildings(taxonomy="T"), model=model)
    row = run(buildings(taxonomy="T"), model=model | {"measure": "PGA"}).buildings().iloc[0]
    expected = 0.25 * loss_of([0.1, 0.3], 0.5, [0.1, 1]) + 0.75 * loss_of([0.2, 0.6], 0.5, [0.2, 0.9])
    assert (row["class"], row.eal_ratio) == ("0.75 strong + 0.25 weak", pytest.approx(expected))

    for row, message in (("loss,0.1,1", "it has loss"), ("losses,10,100", "percentages")):
        (tmp_path / "bad.csv").write_text(f"risk_id,consequence,ds1,ds2\nweak,{row}\nstrong,{row}\n")
        with pytest.raises(InputError, match=message):
            run(buildings(taxonomy="T"), model=model | {"measure": "PGA", "consequences": tmp_path / "bad.csv"})
    (tmp_path / "m.csv").write_text("taxonomy,risk_id,weight\nT,weak,0.2\nT,strong,0.7\n")
    with pytest.raises(InputError, match=r"'T' the shares sum to 0\.9"):
        run(buildings(taxonomy="T"), model=model | {"measure": "PGA"})
