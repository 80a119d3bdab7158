import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from georisk.analysis import rates
from georisk.io import spill
from georisk.models.library import builtin_names
from tests.helpers import THREE_MAPS, buildings, mixed_town, two_regions, write_raster

few = settings(max_examples=6)
seeds = st.integers(0, 1000)


def varied_maps(folder, seed, scale=1.0):
    field = np.random.default_rng(seed).choice([0.3, 0.7, 1.0], (20, 20)) * scale
    return {"maps": {years: write_raster(folder / f"{years}.tif", g * field) for years, g in THREE_MAPS.items()}}


@pytest.mark.parametrize("model", builtin_names())
@settings(max_examples=2)
@given(seed=seeds, scale=st.floats(1.001, 2))
def test_more_shaking_never_lowers_risk_and_a_retrofit_never_raises_it(run, tmp_path, model, seed, scale):
    town, columns = mixed_town(60, seed), ["collapse_probability", "eal", "annual_deaths"]
    weak, strong = (run(town, hazard=varied_maps(tmp_path, seed, own), model=model).buildings() for own in (1, scale))
    ok = weak.status == "ok"
    assert (strong[columns][ok] > weak[columns][ok]).all(axis=None)
    whole_risk = 19.600442 * (weak.eal + 1.5e6 * weak.annual_deaths)
    assert (weak.retrofit_benefit / whole_risk).dropna().between(0, 1, inclusive="neither").all()


@few
@given(seeds)
def test_regions_add_up_to_the_total(run, seed):
    result = run(mixed_town(seed=seed), outlines=two_regions())
    table, regions = result.buildings(), result.regions().set_index("region")
    for name in ("eal", "annual_deaths", "retrofit_cost"):
        assert regions[name].sum() == pytest.approx(result.totals[name], rel=1e-12)
        assert regions[name].to_dict() == pytest.approx(
            table.groupby(table.region.fillna("unassigned"))[name].sum().to_dict()
        )
    assert regions.rows.sum() == sum(result.manifest["counts"].values()) == 300


@few
@given(seeds, st.integers(20, 400))
def test_row_order_and_partition_size_change_nothing(run, tmp_path, monkeypatch, seed, partition_rows):
    town, hazard = mixed_town(seed=seed), varied_maps(tmp_path, seed)
    expected = run(town, outlines=two_regions(), hazard=hazard)
    with monkeypatch.context() as patch:
        patch.setattr(spill, "BUCKET_ROWS", 40)
        patch.setattr(spill, "MOST_RUNS", 4)
        shuffled = town.sample(frac=1, random_state=seed)
        result = run(shuffled, outlines=two_regions()[::-1], hazard=hazard, compute={"partition_rows": partition_rows})
    tables = [own.buildings().drop(columns="row").set_index("id").sort_index() for own in (result, expected)]
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    assert result.totals == expected.totals
    ranked = tables[0].dropna(subset="priority_rank").sort_values("priority_rank")
    assert list(ranked.priority_rank) == list(range(1, len(ranked) + 1))
    assert (ranked.bcr.pct_change()[1:] < 1e-8).all()


def test_the_kernel_runs_once_for_each_cell_class_and_ground(run, monkeypatch):
    sizes, real = [], rates.annual_rates
    monkeypatch.setattr(rates, "annual_rates", lambda hazard, curves: sizes.append(len(hazard)) or real(hazard, curves))
    run(buildings(storeys=3, ground_type=["A", "B"] * 20, material=["brick"] * 20 + ["masonry"] * 20))
    # Two sites, each today, with three options and at both ends of its range.
    assert max(sizes) == 2 * 6
