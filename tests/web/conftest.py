import pytest
import shapely

from georisk import assess, create_app
from tests.helpers import buildings, square, two_regions

MARKUP = '<img src=x onerror="alert(1)">&'
IDS = ["007", "a/b c?", MARKUP, "Скопје", "off", "nowhere", "point"]


@pytest.fixture(scope="session")
def awkward(tmp_path_factory, maps):
    """A small result with awkward names, and a row of each kind."""
    shapes = [
        square(19.5),
        square(20.05),
        square(20.051),
        square(20.8),
        square(18.9),
        None,
        shapely.Point(20.052, 42.5),
    ]
    town = buildings(shapes, id=IDS, storeys=[1, 3, 5, 2, 2, 2, 4], note=[float("nan"), float("inf"), *range(5)])
    recipe = {"title": MARKUP + "\x01", "attribution": MARKUP, "hazard": {"maps": maps}, "model": "albania-urm"}
    return assess(
        recipe, tmp_path_factory.mktemp("awkward") / "out", buildings=town, regions=two_regions(["Durrës", MARKUP])
    )


@pytest.fixture(scope="session")
def client(awkward):
    return create_app(awkward.path).test_client()
