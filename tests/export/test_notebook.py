import pytest
from playwright.sync_api import expect

import georisk
from georisk.export.notebook import MOST_SHAPES
from tests.helpers import buildings, square

HOSTILE = "</script><img src=x onerror=alert(1)> {{ 7 * 7 }} {% raw %} `${alert(2)}`"


@pytest.fixture
def show(browser):
    """Shows a map as a notebook does, in a frame, with no network at all."""
    page, faults = browser.new_page(viewport={"width": 900, "height": 600}), []
    page.route("**/*", lambda route: route.abort())
    for event in ("pageerror", "dialog"):
        page.on(event, lambda fault: faults.append(fault))

    def show(world):
        page.set_content(world._repr_html_())
        return page.frame_locator("iframe")

    yield show
    page.close()
    assert faults == []


def features(world):
    return next(child.data["features"] for child in world._children.values() if hasattr(child, "data"))


def test_a_building_has_its_popup_and_users_text_stays_text(run, show):
    town = buildings([square(side=0.001)], id=HOSTILE, storeys=3, value=1e6)
    frame = show(georisk.explore(run(town, caveat=HOSTILE, model="albania-urm"), "eal", basemap=""))
    expect(frame.locator("#legend")).to_contain_text("Expected annual loss")
    expect(frame.locator("#legend")).to_contain_text(HOSTILE)
    frame.locator("canvas").click()
    expect(frame.locator(".leaflet-popup")).to_contain_text(HOSTILE)
    # The check value for three storeys is a ratio of 0.002572.
    expect(frame.locator(".leaflet-popup")).to_contain_text("€2,570")


def test_many_buildings_become_cells_that_hold_them_all(demo, show):
    world = georisk.explore(demo, basemap="")
    counts = [int(cell["properties"]["popup"].split()[0][3:].replace(",", "")) for cell in features(world)]
    assert (len(counts) <= MOST_SHAPES, sum(counts)) == (True, demo.totals["buildings"])
    expect(show(world).locator("#legend")).to_contain_text("Each mark stands for")


def test_a_building_without_results_is_grey_and_says_why(run):
    world = georisk.explore(run(buildings([square(), square(18.5), None])))
    off, assessed = (feature["properties"] for feature in features(world))
    assert (off["colour"], "off the map" in off["popup"], assessed["colour"] != off["colour"]) == (
        "#a3a3a3",
        True,
        True,
    )


def test_rows_at_one_place_are_drawn_as_one_mark(run):
    (mark,) = features(georisk.explore(run(buildings([square().centroid] * 3, count=[10, 20, 30]))))
    assert (mark["geometry"]["type"], "60 buildings" in mark["properties"]["popup"]) == ("Point", True)


def test_an_unknown_layer_is_refused(demo):
    with pytest.raises(georisk.InputError, match="collapse-probability, eal"):
        georisk.explore(demo, "loss")
