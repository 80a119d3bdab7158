import numpy as np
import pytest
import shapely

from georisk import InputError
from tests.helpers import buildings, square, two_regions


def test_a_building_on_a_border_or_in_no_region_is_counted_once(run):
    town = buildings([square(19.99995), shapely.Point(20, 42), square(20.8), None])
    result = run(town, outlines=two_regions().to_crs(4326))
    regions = result.regions().set_index("region")
    assert regions.rows[["East", "West"]].sum() == 2
    assert regions.rows["unassigned"] == 2
    assert regions.eal.sum() == pytest.approx(result.totals["eal"])


def test_two_regions_with_one_name_are_one(run):
    result = run(buildings([square(19.5), square(20.5)]), outlines=two_regions(["Durrës", "Durrës"]).to_crs(32634))
    assert result.regions().set_index("region").rows.to_dict() == {"Durrës": 2, "unassigned": 0}
    assert any("share a name" in warning for warning in result.manifest["warnings"])


def test_a_region_without_results_has_null_totals_and_not_zero(run):
    regions = run(buildings([square(19.5)]), outlines=two_regions()).regions().set_index("region")
    assert np.isnan(regions.eal["East"])
    assert regions.buildings["East"] == 0


def test_without_a_name_column_the_candidates_are_listed(run):
    outlines = two_regions().rename(columns={"name": "label_en"})
    with pytest.raises(InputError, match=r"--region-column.*label_en"):
        run(buildings(), outlines=outlines)
    assert run(buildings(), outlines=outlines, regions={"column": "label_en"}).buildings().region[0] == "East"


def test_regions_from_a_column_of_the_buildings(run):
    assert list(run(buildings(region=["b", "a", None])).regions().region) == ["a", "b", "unassigned"]
