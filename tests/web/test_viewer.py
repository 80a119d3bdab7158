import io
import os
import re

import numpy as np
import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image, ImageColor
from playwright.sync_api import expect

from georisk import create_app
from georisk.analysis.layers import BLUES, GREENS, PURPLES, REDS
from georisk.io.wording import money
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
    page.wait_for_timeout(300)
    expect(page.locator(".leaflet-tile:not(.leaflet-tile-loaded)")).to_have_count(0)
    page.wait_for_timeout(400)
    pixels = np.array(Image.open(io.BytesIO(page.locator("main").screenshot())).convert("RGB"))[:, :-230]
    return sum((pixels == ImageColor.getrgb(colour)).all(axis=2).sum() for colour in colours)


def test_each_layer_draws_from_far_out_to_close_in(visit, address):
    for zoom in (5, 12, 18):
        page = visit(f"{address}#at=41.05/19.2/{zoom}")
        for name, colours in (
            ("Expected annual loss", PURPLES),
            ("Retrofit priority", BLUES),
            ("Annual deaths", GREENS),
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
        "Steel bracing",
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
    expect(page.locator("#path strong")).to_have_text("Old Town")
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
    assert painted(page, REDS) > 50_000
    page.locator("main").click()
    expect(page.locator("#path strong")).to_have_text("Old Town")


def test_it_fits_a_phone(visit, address):
    page = visit(address + "#building=B00300", 360, 700)
    assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [360, 700]
    for part in ("main", "#panel h2", "#legend"):
        expect(page.locator(part)).to_be_in_viewport()
    the_map, legend = (page.locator(part).bounding_box() for part in ("#map", "#legend"))
    assert legend["y"] >= the_map["y"] + the_map["height"] - 1


def test_names_stay_text_behind_a_token_and_a_prefix(visit, awkward):
    with served(awkward.path, "--prefix", "/risk", env=os.environ | {"GEORISK_TOKEN": "sesame"}) as address:
        page = visit(address + "?token=sesame#by-region=on")
        assert painted(page, REDS) > 1000
        page.locator(".region-label span", has_text=MARKUP).hover(force=True)
        expect(page.locator(".leaflet-tooltip")).to_contain_text(MARKUP)
        page.locator("#ranked-list button").first.click()
        expect(page.locator("#panel h2")).to_have_text(f"Building {MARKUP}")
        assert painted(page, REDS) > 100
        expect(page.locator("img[src=x]")).to_have_count(0)
        page.locator("#query").fill("off")
        page.locator("#query").press("Enter")
        expect(page.locator("#panel")).to_contain_text("No results")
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
        expect(page.locator("#key-figures")).to_contain_text("Deaths, by night")
        expect(page.get_by_label("Budget slider")).to_be_hidden()
        assert painted(page, REDS) > 1000
        page.locator("#ranked-list button").first.click()
        expect(page.locator("#panel")).to_contain_text("grade 5")
        page.locator("#query").press_sequentially("Market\n")
        expect(page.locator("#path")).to_contain_text("Market")
        expect(page.locator("#key-figures")).to_contain_text("People displaced")
        page.close()


@pytest.fixture(scope="module")
def national(country):
    with served(country.path) as address:
        yield address


def test_a_country_opens_on_its_regions_and_a_click_goes_down_to_its_places(visit, national, country):
    page, rows = visit(national), country.buildings()
    expect(page.locator("#key-figures")).to_contain_text(money(rows.eal.sum(), "EUR"))
    expect(page.locator("#warnings")).to_be_hidden()
    for name, inside in (("Lecce (prov)", rows.lon > 20), ("Lecce", rows.region == "Lecce")):
        assert painted(page, REDS) > 50_000
        page.locator(".region-label").get_by_text(name, exact=True).click(force=True)
        expect(page.locator("#path strong")).to_have_text(name)
        expect(page.locator("#key-figures")).to_contain_text(money(rows.eal[inside].sum(), "EUR"))
    expect(page.locator("#circle-key")).to_be_visible()
    place = rows[rows.region == "Lecce"].iloc[0]
    page = visit(f"{national}#by-region=off&at={place.lat}/{place.lon}/11")
    page.locator("main").click()
    expect(page.locator("#panel h2")).to_have_text(place["name"])
    expect(page.locator("#panel li").first).to_contain_text(f"rubble-stone houses in {place['name']}")


def test_circles_are_sized_by_what_is_at_stake(visit, national, country):
    page = visit(national + "#by-region=off")
    radii = page.evaluate(
        "Object.values(georiskMap._layers).filter((layer) => layer.options.share).map((layer) => layer.getRadius())"
    )
    # One place has a hundred times the buildings of each of the others.
    assert len(radii) == 60
    assert max(radii) / np.median(radii) == pytest.approx(10)


def test_filters_sorting_and_the_plan_by_keyboard_and_a_link_restores_them(visit, national, country):
    page, shops = visit(national), country.buildings().query("use == 'Com'")

    def tab_to(target):
        for _ in range(90):
            page.keyboard.press("Tab")
            if page.locator(target).first.evaluate("(node) => node === document.activeElement"):
                return page.keyboard
        pytest.fail(f"{target} cannot be reached")

    tab_to("#filters summary").press("Enter")
    tab_to("#use").type("Com")
    expect(page.locator("#key-figures")).to_contain_text(money(shops.eal.sum(), "EUR"))
    tab_to("#region-table thead button").press("Enter")
    expect(page.locator("#region-table tbody th")).to_have_text(["<script>", "In no region", "Lecce (prov)"])
    page.keyboard.press("Enter")
    expect(page.locator("#region-table tbody th").first).to_have_text("Lecce (prov)")
    tab_to("#budget").type("1bn\n")
    expect(page.locator("#when")).to_be_visible()
    tab_to("#when input").press("ArrowLeft")
    expect(page.locator("#narrowed")).to_have_text("Use: Com · After the plan")
    expect(page.locator("#key-figures")).not_to_contain_text(money(shops.eal.sum(), "EUR"))
    again = visit(page.url)
    for part in ("#key-figures", "#region-table", "#narrowed"):
        expect(again.locator(part)).to_have_text(page.locator(part).text_content())
    tab_to("#region-table tbody button").press("Enter")
    expect(page.locator("#path strong")).to_have_text("Lecce (prov)")


@pytest.mark.parametrize(
    ("language", "size"), [("en", (1300, 800)), ("it", (1000, 700)), ("sq", (360, 700)), ("mk", (1300, 800))]
)
def test_axe_finds_nothing_serious_and_nothing_is_left_in_english(visit, national, language, size):
    page = visit(f"{national}?language={language}#region=Lecce&budget=20M&building=8", *size)
    page.evaluate("document.querySelectorAll('details').forEach((part) => (part.open = true))")
    for _ in range(2):
        assert [
            item["id"] for item in Axe().run(page).response["violations"] if item["impact"] in ("serious", "critical")
        ] == []
        assert bool(re.search(r"\b(the|of|and|with|storeys|buildings)\b", page.locator("body").inner_text())) == (
            language == "en"
        )
        page.keyboard.press("Escape")
