"""Albania's sources and homes, against OpenQuake 3.26.2."""

import numpy as np
import pandas as pd
import pytest

import georisk

MEASURES, YEARS = ["PGA", "SA(0.3)", "SA(1.0)"], [95, 475, 2475]


@pytest.fixture
def case(data):
    return data / "openquake" / "events"


@pytest.mark.parametrize(
    ("kind", "equation", "tolerance"), [("area", "akkar-2014-rhyp", 0.03), ("fault", "akkar-2014-rjb", 0.05)]
)
def test_the_towns_hazard_is_openquakes(case, kind, equation, tolerance):
    flags = {"equation": equation, "measure": MEASURES, "return_period": YEARS}
    ours = georisk.compute_hazard(sources=case / f"sources_{kind}.xml", sites=case / "towns.csv", **flags).maps
    misses = []
    for measure in MEASURES:
        theirs = pd.read_csv(case / "expected" / f"{kind}-{measure}.csv", skiprows=1).set_index("custom_site_id")
        poes = theirs.filter(like="poe-")
        ln_g = np.log([float(name[4:]) for name in poes])
        for town in ours.to_dict("records"):
            ln_years = -np.log(-np.log1p(-poes.loc[town["name"]].to_numpy(float)).clip(max=-1e-30))
            found = [town[f"{measure.replace('1.0', '1')}_{years}"] for years in YEARS]
            misses.append(found / np.exp(np.interp(np.log(YEARS), ln_years, ln_g)) - 1)
    assert np.shape(misses) == (36, 3)
    assert np.abs(misses).max() < tolerance


def test_the_event_losses_are_openquakes(case):
    inputs = {
        "buildings": case / "exposure.xml",
        "model": case / "vulnerability.xml",
        "sources": case / "sources_area.xml",
    }
    result = georisk.assess(analysis="events", equation="akkar-2014-rhyp", years=50_000, **inputs)
    mean = pd.read_parquet(result.path / "events.parquet").loss.sum() / 50_000
    assert mean == pytest.approx(pd.read_csv(case / "expected" / "annual-loss.csv", skiprows=1).loss_value[0], rel=0.06)
    theirs = pd.read_csv(case / "expected" / "curves.csv", skiprows=1).set_index("return_period").loc[:200]
    ours = result.curves().query("region.isna()").set_index(["kind", "return_period"]).value
    for kind in ("oep", "aep"):
        ratios = ours[kind][theirs.index] / theirs[f"loss_{kind}_value"]
        assert ratios.tolist() == pytest.approx([1] * 4, abs=0.1)


def test_every_published_rupture_shakes_its_own_homes(data):
    pairs = [(path, path.with_name("exposure.csv.gz")) for path in sorted(data.glob("earthquakes/*/rupture*.xml"))]
    pairs.append((data / "laquila-survey" / "rupture.json", data / "earthquakes" / "laquila2009" / "exposure.csv.gz"))
    assert len(pairs) > 10
    for rupture, homes in pairs:
        strongest = georisk.assess(buildings=pd.read_csv(homes, nrows=300), rupture=rupture).buildings().intensity.max()
        assert 0.001 < strongest < 1, rupture
