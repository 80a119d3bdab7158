import re

import geopandas as gpd
import pypdf
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import georisk
from tests.helpers import assert_same
from tests.studio.conftest import started

expect.set_options(timeout=40_000)


def settled(page):
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")


def drop(page, role, *files):
    with page.expect_file_chooser() as chooser:
        page.locator(f"#{role} .drop").click()
    chooser.value.set_files(files)
    expect(page.locator(f"#{role} .files")).to_contain_text(files[0].name)
    settled(page)


def viewer_opens(page):
    page.wait_for_url(re.compile("/results/"), timeout=60_000)
    page.locator("body[data-ready]").wait_for()


@pytest.fixture(params=["palermo", "demo"])
def files(request, tmp_path, demo_files):
    """Footprints, hazard maps, and the lists in which to choose, with the choice."""
    if request.param == "palermo":
        data = request.getfixturevalue("data")
        choices = {"Name or address": "EDIFICITOP", "Altro (Calcestruzzo": "unknown"}
        return data / "palermo" / "surveyed.geojson", sorted(data.glob("italy-hazard/*.tif")), choices
    town = gpd.read_parquet(demo_files / "buildings.parquet")[::20]
    town.rename(columns={"storeys": "N_LIV"}).to_file(tmp_path / "town.gpkg")
    return tmp_path / "town.gpkg", sorted(demo_files.glob("pga*")), {"Storeys": "N_LIV"}


def test_from_files_to_a_report_by_clicks_alone(visit, files, tmp_path):
    footprints, maps, choices = files
    with started(tmp_path / "studio") as (address, _):
        page = visit(address)
        drop(page, "buildings", footprints)
        drop(page, "hazard", *maps)
        expect(page.locator("#overlap")).to_contain_text(re.compile(r"hazard: ([\d,]+) of \1\."))
        for label, choice in choices.items():
            expect(page.locator("#columns").get_by_label(label)).not_to_have_value(choice)
            page.locator("#columns").get_by_label(label).select_option(choice)
            settled(page)
        page.get_by_role("button", name="Make the map").click()
        viewer_opens(page)
        page.locator("#ranked-list button").first.click()
        expect(page.get_by_role("region", name="Details")).to_contain_text("storey")
        with page.expect_download(timeout=60_000) as download:
            page.get_by_role("link", name="Report (pdf)").click()
        assert "Expected" in pypdf.PdfReader(download.value.path()).pages[0].extract_text()
    (result,) = map(georisk.open_result, (tmp_path / "studio" / "results").iterdir())
    assert all(f'= "{choice}"' in (tmp_path / "studio" / "recipe.toml").read_text() for choice in choices.values())
    assert_same(result, georisk.assess(tmp_path / "studio" / "recipe.toml"), rtol=0)


def test_the_demo_takes_one_click_and_two_runs_can_be_compared(visit, tmp_path):
    with started(tmp_path) as (address, _):
        page = visit(address)
        page.get_by_role("button", name="Try the demo").click()
        viewer_opens(page)
        with page.expect_download(timeout=60_000) as download:
            page.locator("#studio").get_by_role("link", name="gpkg").click()
        assert download.value.suggested_filename.endswith(".gpkg")
        page.get_by_role("link", name="Back to the studio").click()
        page.locator("#soil").get_by_role("button", name="Remove").click()
        page.get_by_role("button", name="Make the map").click()
        viewer_opens(page)
        page.get_by_role("link", name="Back to the studio").click()
        expect(page.locator("#results input")).to_have_count(2)
        for tick in page.locator("#results input").all():
            tick.check()
        page.get_by_role("button", name="Compare").click()
        expect(page.locator("#comparison")).to_contain_text("Rows that changed")
        settled(page)
        assert [item["id"] for item in Axe().run(page).response["violations"]] == []


def test_an_error_stands_beside_its_field_and_words_stay_text(visit, tmp_path, maps):
    markup = "<img src=x onerror=alert(1)>"
    (tmp_path / "town.csv").write_text(f"lon,lat,material,{markup}\n20,42,{markup},1\n20,42.1,stone,2\n")
    (tmp_path / "soil.tif").write_text("not a raster")
    with started(tmp_path / "studio") as (address, _):
        page = visit(f"{address}&language=mk", 400, 800)
        drop(page, "buildings", tmp_path / "town.csv")
        drop(page, "hazard", *maps.values())
        drop(page, "soil", tmp_path / "soil.tif")
        expect(page.locator("#soil-error")).to_contain_text("soil.tif")
        expect(page.locator("#columns-error")).to_contain_text(markup)
        page.get_by_label(markup).select_option("brick")
        page.locator("#soil button").click()
        expect(page.locator(".error:not(:empty)")).to_have_count(0)
        assert not re.search(r"\b(the|and|with)\b", page.locator("body").inner_text())
        assert page.evaluate("document.documentElement.scrollWidth") <= 400
