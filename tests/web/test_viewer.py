import io
import os
import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageColor
from playwright.sync_api import expect

from georisk import create_app
from georisk.analysis.layers import BLUES, PURPLES, REDS
from georisk.tiles.plan import COLOUR
from tests.helpers import served
from tests.web.conftest import MARKUP

expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def address(demo):
    with served(demo.path) as address:
        yield address


def painted(page, colours):
    """How many pixels of the map, away from its legend, have one of these colours."""
    expect(page.locator("img.leaflet-tile:not(.leaflet-tile-loaded)")).to_have_count(0)
    page.wait_for_timeout(400)
    pixels = np.array(Image.open(io.BytesIO(page.locator("main").screenshot())).convert("RGB"))[:, :-230]
    return sum((pixels == ImageColor.getrgb(colour)).all(axis=2).sum() for colour in colours)


def test_each_layer_draws_from_far_out_to_close_in(visit, address):
    for zoom in (5, 12, 18):
        page = visit(f"{address}#at=41.05/19.2/{zoom}")
        for name, colours in (
            ("Expected annual loss", PURPLES),
            ("Retrofit priority", BLUES),
            ("Collapse probability", REDS),
        ):
            page.get_by_role("radio", name=name).check()
            expect(page.locator("#legend")).to_contain_text(name)
            assert painted(page, colours) >= 9
    expect(page.locator("#legend")).to_contain_text("in 50 years")
    expect(page.locator("#caveat")).to_contain_text("synthetic")


def test_a_click_shows_a_buildings_numbers_and_reasons_and_a_link_restores_it(visit, address, demo):
    row = demo.buildings().query("`class` == 'MUR_LWAL-DNO_H4'").iloc[0]
    page = visit(f"{address}#layer=eal&at={row.lat}/{row.lon}/19")
    page.locator("main").click()
    panel = page.locator("#panel")
    for text in (
        f"Building {row.id}",
        f"{100 * row.collapse_probability:.2g}%",
        "steel-bracing",
        "No value",
        "unreinforced masonry, 4 storeys",
    ):
        expect(panel).to_contain_text(text)
    expect(panel.get_by_role("img")).to_have_count(2)
    again = visit(page.url)
    expect(again.locator("#panel h2")).to_have_text(f"Building {row.id}")
    expect(again.get_by_role("radio", name="Expected annual loss")).to_be_checked()
    assert again.evaluate("georiskMap.getZoom()") == 19


def test_search_and_the_ranked_list_by_keyboard(visit, address, demo):
    best = demo.buildings().query("region == 'Old Town'").nsmallest(1, "priority_rank").iloc[0]
    page = visit(address)
    page.locator("#query").press_sequentially("old town\n")
    expect(page.locator("#panel h2")).to_have_text("Old Town")
    page.keyboard.press("Escape")
    expect(page.locator("#query")).to_be_focused()
    expect(page.locator("#ranked-list button").first).to_contain_text(best.id)
    page.locator("#ranked-list button").first.press("Enter")
    expect(page.locator("#panel h2")).to_have_text(f"Building {best.id}")
    expect(page).to_have_url(re.compile(rf"at={re.escape(f'{best.lat:.6f}'[:6])}.*/18"))
    page.keyboard.press("Escape")
    expect(page.locator("#panel")).to_be_hidden()
    page.locator(".folium-map").press("Enter")
    expect(page.locator("#panel h2")).to_have_text(f"Building {best.id}")
    page.locator("#query").fill("Atlantis")
    page.locator("#query").press("Enter")
    expect(page.locator("#message")).to_contain_text("Atlantis")


def test_regional_totals_on_the_map(visit, address):
    page = visit(address + "#at=41.0505/19.2/14")
    page.get_by_label("By region").check()
    page.locator("main").click()
    expect(page.locator("#panel h2")).to_have_text("Old Town")


def test_it_fits_a_phone(visit, address):
    page = visit(address + "#building=B00300", 360, 700)
    assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [360, 700]
    for part in ("main", "#panel h2", "#legend"):
        expect(page.locator(part)).to_be_in_viewport()


def test_names_stay_text_behind_a_token_and_a_prefix(visit, awkward):
    with served(awkward.path, "--prefix", "/risk", env=os.environ | {"GEORISK_TOKEN": "sesame"}) as address:
        page = visit(address + "?token=sesame#by-region=on")
        page.locator(".leaflet-overlay-pane path").first.hover(force=True)
        expect(page.locator(".leaflet-tooltip")).to_have_text(MARKUP)
        page.locator("#ranked-list button").first.click()
        expect(page.locator("#panel h2")).to_have_text(f"Building {MARKUP}")
        assert painted(page, REDS) > 100
        expect(page.locator("img[src=x]")).to_have_count(0)
        page.locator("#query").fill("off")
        page.locator("#query").press("Enter")
        expect(page.locator("#panel")).to_contain_text("no results")
        page.close()


def test_the_page_does_not_grow_with_the_buildings(client, demo):
    assert client.get("/").data == create_app(demo.path).test_client().get("/").data


def test_the_budget_slider_shows_the_plan_and_offers_it(visit, address):
    page = visit(address + "#at=41.04/19.2/13")
    assert painted(page, [COLOUR]) == 0
    page.get_by_label("Budget slider").fill("12")
    expect(page.get_by_label("Budget", exact=True)).to_have_value("70 000 000")
    expect(page.locator("#plan-totals")).to_contain_text("€70 million")
    assert painted(page, [COLOUR]) > 50
    with page.expect_download() as download:
        page.get_by_role("link", name="Plan (csv)").click()
    first = pd.read_csv(download.value.path()).iloc[0]
    again = visit(f"{address}#budget=70M&at={first.lat}/{first.lon}/18")
    assert painted(again, [COLOUR]) > 500


def test_the_demos_scenario(visit, cli, tmp_path):
    assert cli("demo", "--scenario", "--no-serve", "--out", tmp_path / "out")[0] == 0
    with served(tmp_path / "out") as address:
        page = visit(address)
        expect(page.locator("#totals")).to_contain_text("Deaths, by night")
        expect(page.get_by_label("Budget slider")).to_be_hidden()
        assert painted(page, REDS) > 1000
        page.locator("#ranked-list button").first.click()
        expect(page.locator("#panel")).to_contain_text("grade 5")
        page.locator("#query").press_sequentially("Market\n")
        expect(page.locator("#panel")).to_contain_text("Market")
        expect(page.locator("#panel")).to_contain_text("People displaced")
        page.close()
