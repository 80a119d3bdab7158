"""The manual's examples run, page by page, in a folder that has the files that they name."""

import glob
import re
import shlex
import shutil
import subprocess
import tomllib
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import georisk
from georisk.cli.arguments import parser
from georisk.demo.inputs import write_demo
from tests.derivation.simulated import accelerogram, ambient, survey
from tests.helpers import shakemap
from tests.seismicity.sources import area, write_sources

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
# These wait for a person, or need a cluster, the real data or a minute. Their own tests run them, and here they are only parsed.
NOT_RUN = re.compile(
    r"georisk (serve|studio)|postgresql:|--scheduler|layers/|example-row|--dynamics frame|grid.toml|grid/maps"
)
QUICKLY = {"demo": ["--no-serve"], "derive": ["--samples", "10"], "simulate": ["--realisations", "5"]}


def commands(text):
    return re.findall(r"(?m)^    (georisk .*)$", text.replace("\\\n", " "))


def blocks(text, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """A thirtieth of the demo town, under the names that the manual uses."""
    folder = tmp_path_factory.mktemp("manual")
    recipe, inputs = write_demo(folder), folder / "demo-town"
    town = gpd.read_parquet(inputs / "buildings.parquet")[29::30]
    town.to_parquet(inputs / "buildings.parquet")
    town.to_file(folder / "town.gpkg")
    for years in (475, 2475):
        shutil.copy(inputs / f"pga_{years}.tif", folder)
    georisk.assess(recipe, folder / "result").close()
    shutil.copytree(folder / "result", folder / "georisk-demo")
    shutil.copytree(inputs, folder / "georisk-demo" / "demo-town")
    shutil.copy(recipe, folder / "georisk-demo")
    recipe.rename(folder / "recipe.toml")
    (folder / "grid.xml").write_text(shakemap())
    write_sources(folder / "sources.xml", area().replace("19.5 42 20.5 42 20.5 43 19.5 43", "19 41 20 41 20 42 19 42"))
    survey(2000).to_csv(folder / "damage.csv", index=False)
    floors = pd.DataFrame(ambient([7.0], np.array([[0.6, 1.0]]), rate=100, seconds=200), columns=["x1", "x2"])
    floors.assign(time=floors.index / 100).to_csv(folder / "vibration.csv", index=False)
    for seed in range(3):
        header = "PEER\nMade up\nACCELERATION TIME SERIES IN UNITS OF G\nNPTS=  300, DT= .0100 SEC"
        np.savetxt(folder / f"{seed}.AT2", 0.3 * accelerogram(seed, 3), header=header, comments="")
    return folder


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if commands(text) or blocks(text, "python")])
def test_a_pages_examples_run(page, files, tmp_path, monkeypatch, cli, request):
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "here"))
    if "exposure.xml" in PAGES[page]:
        shutil.copytree(request.getfixturevalue("data") / "openquake", ".", dirs_exist_ok=True)
    for line in commands(PAGES[page]):
        words = [name for word in shlex.split(line, comments=True)[1:] for name in sorted(glob.glob(word)) or [word]]  # noqa: PTH207
        if words[0] == "init":
            Path("recipe.toml").unlink()
        if NOT_RUN.search(line):
            parser().parse_args(words)
        else:
            code, said = cli(*words, *QUICKLY.get(words[0], []))
            assert code == 0, f"{line}: {said}"
    monkeypatch.setattr(subprocess, "Popen", None)
    exec("\n".join(blocks(PAGES[page], "python")), {})


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if blocks(text, "toml")])
def test_a_pages_settings_are_toml(page):
    assert all(map(tomllib.loads, blocks(PAGES[page], "toml")))


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_links_lead_somewhere(page):
    folder = ROOT if page == "README.md" else ROOT / "docs"
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        assert (folder / target).exists(), target
        headings = re.findall(r"(?m)^#+ (.*)", PAGES.get(Path(target).name or page, ""))
        assert not anchor or anchor in {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}, (
            anchor
        )


def test_every_public_name_is_in_the_manual():
    assert [name for name in georisk.__all__ if not (getattr(georisk, name) and f"`{name}" in PAGES["python.md"])] == []
