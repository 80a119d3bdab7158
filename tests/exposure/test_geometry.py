import json

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from georisk import InputError
from georisk.io.crs import m2_per_square_degree
from tests.helpers import assert_same, buildings, mixed_town, square


@pytest.mark.parametrize("crs", [4326, 3857, 32634, 3035, 4230])
def test_areas_are_true_in_any_crs(run, crs):
    assert run(buildings(storeys=1).to_crs(crs)).buildings().floor_area[0] == pytest.approx(91.3, abs=0.05)
    assert_same(run(mixed_town(30).to_crs(crs)), run(mixed_town(30)), rtol=1e-5)


@given(st.floats(-80, 80))
def test_the_area_element_agrees_with_geodesics(lat):
    expected = Geod(ellps="WGS84").geometry_area_perimeter(square(10, lat, 0.001))[0]
    assert m2_per_square_degree(np.array(lat + 0.0005)) * 1e-6 == pytest.approx(expected, rel=1e-6)


def test_a_file_without_a_crs_is_refused_until_it_is_given(run, tmp_path):
    buildings(storeys=3).to_crs(32634).to_file(tmp_path / "b.shp")
    (tmp_path / "b.prj").unlink()
    with pytest.raises(InputError, match="--crs"):
        run(tmp_path / "b.shp")
    assert_same(run(tmp_path / "b.shp", buildings={"crs": "EPSG:32634"}), run(buildings(storeys=3)))
    with pytest.raises(InputError, match="not a CRS"):
        run(tmp_path / "b.shp", buildings={"crs": "UTM"})


def test_coordinates_in_columns_need_a_crs_unless_they_are_plainly_degrees(run):
    assert run(pd.DataFrame({"Longitude": [20.0], "LAT": [42.0]})).buildings().floor_area[0] == 220
    for names in (["x", "y"], ["lon", "lat"]):
        metres = pd.DataFrame([[420_000, 4_700_000]], columns=names)
        with pytest.raises(InputError, match="--crs"):
            run(metres)
        assert run(metres, buildings={"crs": 32634}).buildings().lon[0] == pytest.approx(20.027, abs=1e-3)


def test_faulty_shapes_are_repaired_or_reported_by_id(run, tmp_path):
    a, b, c, d = [[20.05 + x * 1e-4, 42.5 + y * 1e-4] for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
    shapes = {
        "bow-tie": {"type": "Polygon", "coordinates": [[a, c, b, d, a]]},
        "unclosed": {"type": "Polygon", "coordinates": [[b, c, d, a]]},
        "null": None,
        "empty": {"type": "Polygon", "coordinates": []},
        "parts": shapely.MultiPolygon([square(20.1), square(20.2)]).__geo_interface__,
        "z": shapely.force_3d(square(20.3), 9).__geo_interface__,
        "line": {"type": "LineString", "coordinates": [a, b]},
        "mixture": shapely.GeometryCollection([square(20.4), shapely.Point(20.5, 42)]).__geo_interface__,
    }
    features = [
        {"type": "Feature", "properties": {"id": name, "storeys": 1}, "geometry": own} for name, own in shapes.items()
    ]
    (tmp_path / "b.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    result = run(tmp_path / "b.geojson")
    table = result.buildings()
    assert list(table.id) == list(shapes)
    assert list(table.floor_area) == pytest.approx(
        [45.65, 91.3, np.nan, np.nan, 182.6, 91.3, 110, 91.3], rel=1e-3, nan_ok=True
    )
    assert list(table.status[2:4]) == ["no_geometry"] * 2
    assert not table.has_z.any()
    assert set(result.problems().id) == shapes.keys() - {"z"}


def test_a_curved_shape_spoils_only_its_own_row(run):
    result = run(
        pd.DataFrame({"wkt": ["CURVEPOLYGON(CIRCULARSTRING(0 0,1 1,2 0,1 -1,0 0))", "nonsense", square().wkt]})
    )
    assert list(result.buildings().status) == ["no_geometry", "no_geometry", "ok"]


def test_a_repeated_footprint_is_reported(run):
    problems = run(buildings([square(), square(20.1), square()])).problems()
    assert (list(problems.row), list(problems.problem)) == ([3], ["repeated footprint"])


def test_too_many_vertices_are_refused(run):
    with pytest.raises(InputError, match="limit of 100,000"):
        run(buildings([shapely.segmentize(square(side=0.01), 3e-7)]))
