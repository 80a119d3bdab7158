import shutil

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import georisk
from georisk.export.shapefile import short_names
from tests.helpers import buildings, square


@given(st.lists(st.text(min_size=1) | st.sampled_from(["long_name_one", "LONG_NAME_two", "улица"]), unique=True))
def test_short_names_are_plain_and_distinct(columns):
    names = short_names(columns)
    assert len({name.lower() for name in names}) == len(columns)
    assert all(0 < len(name) <= 10 and name.isascii() for name in names)


@pytest.mark.parametrize("name", ["r.shp", "r.zip"])
def test_the_key_gives_back_every_row_and_column(run, tmp_path, name):
    town = buildings(
        [square(), shapely.Point(20.1, 42.5), None], value=[2.5e9, 1000, 5], улица=["Скопје", "ë" * 200, None]
    )
    georisk.export_result(result := run(town), tmp_path / name)
    if name == "r.zip":
        shutil.unpack_archive(tmp_path / name, tmp_path)
    key, expected = pd.read_csv(tmp_path / "r.columns.csv"), result.buildings()
    found = (
        pd.concat(map(gpd.read_file, (tmp_path / "r.shp", tmp_path / "r_points.shp")))
        .rename(columns=dict(key.to_numpy()[:, :2]))
        .sort_values("row")
    )
    assert found.columns.tolist() == expected.columns.tolist()
    for column in ("collapse_probability_low", "annual_deaths", "value"):
        assert found[column].tolist() == pytest.approx(expected[column].tolist(), rel=1e-8, nan_ok=True)
    assert found.улица.iloc[0] == "Скопје"
    assert key.column[key.rows_cut_short > 0].tolist() == ["улица"]
    assert found.geometry.iloc[0].equals(square())
