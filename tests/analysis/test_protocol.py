"""An analysis that the package has never heard of is stored, served, drawn and exported."""

import io
import re
import threading
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
from PIL import Image, ImageColor
from playwright.sync_api import expect
from pypdf import PdfReader
from werkzeug.serving import make_server

import georisk
from georisk.analysis.layers import GREENS
from georisk.analysis.registry import ANALYSES
from tests.analysis.toy import Exposed
from tests.helpers import buildings, square, two_regions


@pytest.fixture
def toy(monkeypatch, maps, tmp_path):
    """The PGA is 0.25 g on rock, and 1.2 times that on ground B."""
    monkeypatch.setitem(ANALYSES, Exposed.name, Exposed)
    shapes = [square(19.5), square(20.05), square(20.2), square(18.5)]
    town = buildings(shapes, id=list("abcd"), value=[1e5, 2e5, 4e5, 8e5], ground_type=list("ABBB"))
    georisk.assess(analysis="exposed", hazard=maps, buildings=town, regions=two_regions(), out=tmp_path / "out").close()
    return tmp_path / "out"


def test_it_is_stored(toy):
    with georisk.open_result(toy) as result:
        table = result.buildings()
        assert list(table.exposed) == pytest.approx([0, 2e5, 4e5, np.nan], nan_ok=True)
        assert list(table.risk_rank[:3]) == [3, 2, 1]
        assert result.totals["exposed_share"] == pytest.approx(6 / 7)
        assert result.headlines == [("Value in strong shaking", "600000 EUR")]
    assert (toy / "layers" / "exposed.tif").exists()


def test_it_is_served_and_drawn(toy):
    client = georisk.create_app(toy).test_client()
    assert [row["exposed"] for row in client.get("/api/v1/priorities").json["buildings"]] == [4e5, 2e5, 0]
    assert client.get("/api/v1/region?name=West").json["headlines"] == [["Value in strong shaking", "0 EUR"]]
    tile = Image.open(io.BytesIO(client.get("/tiles/exposed/7/71/47.png").data)).convert("RGB")
    assert ImageColor.getrgb(GREENS[-1]) in {colour for _, colour in tile.getcolors()}
    assert b"exposed_share" in client.get("/tiles/buildings/0/0/0.mvt").data
    assert client.get("/api/v1/plan?budget=1M").status_code == 422


def test_the_viewer_shows_it(toy, visit):
    server = make_server("127.0.0.1", 0, georisk.create_app(toy), threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        page = visit(f"http://127.0.0.1:{server.port}/")
        expect(page.locator("#totals")).to_contain_text("Value in strong shaking")
        expect(page.locator("#rank-by")).to_have_text("Most value exposed")
        page.locator("#ranked-list button").first.click()
        expect(page.locator("#panel")).to_contain_text("400000 EUR")
        page.close()
    finally:
        server.shutdown()


def test_it_is_exported_reported_explored_and_compared(toy, tmp_path):
    for ending in ("csv", "xlsx", "fgb", "pmtiles", "gpkg"):
        georisk.export_result(toy, tmp_path / f"toy.{ending}")
    assert gpd.read_file(tmp_path / "toy.gpkg", layer="buildings").exposed.sum() == 6e5
    page = PdfReader(georisk.write_report(toy, tmp_path / "toy.pdf")).pages[0]
    assert "600000 EUR" in page.extract_text()
    assert "Its exposed value" in georisk.explore(toy).get_root().render()
    assert georisk.compare_results(toy, toy).empty


def test_a_result_of_an_analysis_that_is_not_known_is_refused(toy):
    del ANALYSES[Exposed.name]
    with pytest.raises(georisk.InputError, match="no analysis 'exposed'"):
        georisk.open_result(toy)
    ANALYSES[Exposed.name] = Exposed


def test_nothing_else_asks_which_analysis_it_has():
    root = Path(georisk.__file__).parent
    asks = re.compile(
        r"is_scenario|\.scenario\b(?!\s+import)|(manifest|summary)\.event\b|(==|!=|in) \(?.(scenario|annual)\b.[,):]"
    )
    sources = [*root.rglob("*.py"), *root.rglob("*.js")]
    found = {path.relative_to(root).as_posix() for path in sources if asks.search(path.read_text(encoding="utf-8"))}
    # The reader hands the event on to the analysis, unread. The studio's form edits the recipe's own sections.
    outside = {name for name in found if not name.startswith(("analysis/", "studio/static/"))}
    assert outside == {"report/scenario.py", "store/reader.py"}
