"""What was written for the first release gives what it gave."""

import pandas as pd
import pytest

from georisk import InputError, assess
from tests.helpers import CHECK_VALUES, buildings

POINTS = pd.DataFrame({"lon": 20, "lat": 42, "storeys": 5, "material": ["masonry", "concrete"], "dwellings": 30})


@pytest.mark.parametrize("version", ["format_version = 1", "format_version = '1'", "title = 'No version'"])
def test_a_format_1_recipe_keeps_its_model_floor_area_and_options(maps, tmp_path, version):
    (tmp_path / "r.toml").write_text(version)
    result = assess(tmp_path / "r.toml", buildings=POINTS, hazard=maps)
    table = result.buildings()
    assert table.collapse_rate[0] == pytest.approx(CHECK_VALUES[5][0])
    assert (list(table.floor_area), list(table.retrofit.fillna(""))) == ([220, 220], ["jacketing", ""])
    assert "format 1" in result.manifest["warnings"][0]


def test_a_format_2_recipe_takes_todays_defaults_and_a_later_one_is_refused(maps, tmp_path):
    (tmp_path / "r.toml").write_text("format_version = 2")
    table = assess(tmp_path / "r.toml", buildings=POINTS, hazard=maps).buildings()
    assert (table["class"][0], list(table.floor_area), table.retrofit.notna().all()) == (
        "MUR_LWAL-DNO_H5",
        [2700] * 2,
        True,
    )
    with pytest.raises(InputError, match="Upgrade"):
        assess({"format_version": 3}, buildings=POINTS, hazard=maps)


def test_the_earlier_class_names_need_no_model(maps):
    town = buildings(**{"class": ["urm-3", "C3.M.LC", None, "old"]})
    result = assess({"typology": {"mapping": {"old": "urm-1"}}}, buildings=town, hazard=maps)
    assert list(result.buildings().collapse_rate[[0, 3]]) == pytest.approx([CHECK_VALUES[3][0], CHECK_VALUES[1][0]])
    assert result.manifest["models_used"] == ["europe", "albania-urm", "hazus-pga"]


def test_a_models_settings_need_no_name(maps, tmp_path):
    rows = "".join(f"urm-{storeys},0,0,0,0,1\n" for storeys in range(1, 6))
    (tmp_path / "c.csv").write_text("risk_id,grade 1,grade 2,grade 3,grade 4,grade 5\n" + rows)
    result = assess(buildings=buildings(storeys=3), hazard=maps, set={"model.consequences": tmp_path / "c.csv"})
    assert result.buildings().eal_ratio[0] == pytest.approx(CHECK_VALUES[3][0])
    assert "no model is named" in result.manifest["warnings"][0]
    with pytest.raises(InputError, match="concrete"):
        assess(buildings=POINTS, hazard=maps, set={"model.fallback": "none"})


def test_a_default_that_the_model_has_no_use_for_is_said_to_change_nothing(maps):
    result = assess(buildings=POINTS, hazard=maps, set={"defaults.death_rates": [0, 0, 0, 0.1, 0.5]})
    assert any("death_rates` changes no figure" in text for text in result.manifest["warnings"])
