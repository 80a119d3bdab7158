"""The model `europe` on real earthquakes and on Italy, against values that were worked out apart from this code."""

import numpy as np
import pandas as pd
import pytest

from georisk import assess
from georisk.models.library import load_model
from scripts.validation import evidence
from tests.real.test_real_data import recipe


@pytest.mark.parametrize("model", evidence.MODELS)
def test_the_earthquakes_totals_and_each_models_track_record(data, model):
    run = evidence.earthquakes(data, model)
    deaths, loss = (evidence.typical_miss(run[name], run[f"reported_{name}"]) for name in ("deaths", "loss"))
    assert all(f"{miss:.1f} times" in load_model(model).track_record for miss in (deaths, loss))
    if model == "europe":
        expected = pd.read_csv(data / "earthquakes" / "check_values.csv", index_col="event").loc[run.index]
        found = np.column_stack([run.deaths, run.loss / 1e6, run.grade_4 + run.grade_5, run.grade_5])
        assert found == pytest.approx(expected.to_numpy(), rel=0.01)
        assert deaths <= 3.6


def test_italys_homes_with_no_column_named(data):
    totals = evidence.italy(data, "europe")
    assert totals["rows_ok"] == 92_328
    assert [totals[name] for name in ("eal", "annual_collapses", "annual_deaths")] == pytest.approx(
        [2.15e9, 709, 81], rel=0.02
    )


def test_mirandolas_bare_footprints_take_italys_homes_as_their_stock(data):
    table = assess(recipe("mirandola", data)).buildings()
    assert table.assumed.str.contains("stock").all() and table.stock_distance_km.max() < 10
