import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

from georisk import assess
from georisk.cli import main
from georisk.demo.inputs import write_demo
from tests.helpers import THREE_MAPS, mixed_town, nested_regions, write_raster

# GEORISK_FUZZ=5000 makes the property tests a fuzzing run, with fresh examples each time.
EXAMPLES = int(os.environ.get("GEORISK_FUZZ", 0))
settings.register_profile(
    "ours",
    max_examples=EXAMPLES or 40,
    derandomize=not EXAMPLES,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("ours")


@pytest.fixture(scope="session")
def maps(tmp_path_factory):
    """The hazard of the check values, the same everywhere from 19 to 21° E and 41 to 43° N."""
    folder = tmp_path_factory.mktemp("maps")
    return {years: write_raster(folder / f"pga_{years}.tif", g) for years, g in THREE_MAPS.items()}


@pytest.fixture
def run(maps):
    """Assess a GeoDataFrame or a file. Keywords are the recipe's sections. The model is that of the check values."""

    def run(source, out=None, outlines=None, **recipe):
        recipe = recipe if "scenario" in recipe else {"hazard": {"maps": maps}} | recipe
        recipe = {"model": "albania-urm"} | recipe
        if isinstance(source, Path):
            recipe["buildings"] = recipe.get("buildings", {}) | {"path": source}
            source = None
        return assess(recipe, out, buildings=source, regions=outlines)

    return run


@pytest.fixture
def cli(capsys):
    """Run a command in this process. Gives its exit code, and all that it printed on one line."""

    def cli(*words):
        code = main([str(word) for word in words])
        return code, " ".join(" ".join(capsys.readouterr()).split())

    return cli


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    return assess(write_demo(folder), folder / "result")


@pytest.fixture(scope="session")
def country(tmp_path_factory, maps):
    """A table of places with two rows at each, in regions that nest."""
    points = (
        mixed_town(60)
        .bounds[["minx", "miny"]]
        .set_axis(["lon", "lat"], axis=1)
        .assign(name=lambda table: [f"Vlorë {n}" for n in table.index])
    )
    kinds = (
        {"taxonomy": "MUR+STRUB/LWAL+CDN/H:2", "count": 87, "use": "Res"},
        {"taxonomy": "CR/LFINF+CDN/H:4", "count": 5, "use": "Com"},
    )
    places = pd.concat([points.assign(**kind) for kind in kinds], ignore_index=True)
    places["count"] *= np.where(places.name == "Vlorë 3", 100, 1)
    out = tmp_path_factory.mktemp("country") / "out"
    return assess(
        {"title": "Illyria"},
        out,
        buildings=places,
        hazard=maps,
        regions=nested_regions(),
        region_column=["prov_name", "name"],
    )


@pytest.fixture(scope="session")
def data():
    root = Path(__file__).parents[1]
    for folder in (os.environ.get("GEORISK_DATA"), root / "data", root.parent / "shared" / "data"):
        if folder and (Path(folder) / "italy-hazard").is_dir():
            return Path(folder)
    pytest.skip("the real data is absent: see docs/real-data.md")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        installed = shutil.which("chromium") or shutil.which("chromium-browser")
        yield playwright.chromium.launch(executable_path=installed, args=["--disable-background-networking"])


@pytest.fixture
def visit(browser):
    """Opens a page. The test fails on any console error, dialog or request that leaves loopback."""
    faults, contexts = [], []

    def outside(route):
        faults.append(route.request.url)
        route.abort()

    def visit(url, width=1300, height=800):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, reduced_motion="reduce"))
        page = contexts[-1].new_page()
        page.route(lambda own: not own.startswith("http://127.0.0.1:"), outside)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(fault))
        page.goto(url)
        page.locator("body[data-ready]").wait_for()
        return page

    yield visit
    for context in contexts:
        context.close()
    assert faults == []
