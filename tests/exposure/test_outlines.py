import numpy as np
import pyarrow as pa
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from georisk.exposure.outlines import plain_outlines
from georisk.io.crs import LON_LAT
from tests.helpers import square

# On a coarse grid, rings often cross, touch and retrace themselves.
rings = st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=3, max_size=7)


def outlines_of(shapes):
    return plain_outlines(pa.array(shapely.to_wkb(shapes), pa.binary()), LON_LAT)


@given(st.lists(rings, min_size=10, max_size=30))
def test_whatever_is_called_plain_is_valid_and_measured_as_geos_measures_it(rings):
    shapes = np.array([square(), *(shapely.Polygon(np.array(ring) * 1e-4 + (20, 42)) for ring in rings)])
    found = outlines_of(shapes)
    plain = shapes[found.rows]
    assert found.rows[0] == 0
    assert shapely.is_valid(plain).all()
    assert shapely.contains_xy(plain, *found.centroid).all()
    assert found.square_degrees == pytest.approx(shapely.area(plain), rel=1e-7, abs=0)
    middle = shapely.centroid(plain)
    middle = np.where(shapely.contains(plain, middle), middle, shapely.point_on_surface(plain))
    assert pytest.approx(shapely.get_coordinates(middle), abs=1e-10) == found.centroid.T
    assert (found.bounds == shapely.bounds(plain)).all()


def test_only_single_flat_rings_that_do_not_touch_themselves_are_plain():
    star = shapely.Polygon([(np.cos(turn), np.sin(turn)) for turn in np.arange(5) * 4 * np.pi / 5])
    courtyard = square(side=3).difference(square(21, 43, 1))
    shapes = [star, courtyard, shapely.force_3d(square()), None, shapely.MultiPolygon([square()]), square().reverse()]
    assert list(outlines_of(shapes).rows) == [4, 5]


def test_a_horseshoe_is_plain_and_stands_at_a_point_inside_it():
    horseshoe = shapely.Polygon([(0, 0), (9, 0), (9, 8), (8, 9), (8, 1), (1, 1), (1, 7), (0, 6)])
    assert not horseshoe.contains(horseshoe.centroid)
    assert shapely.contains_xy(horseshoe, *outlines_of([horseshoe]).centroid).tolist() == [True]
