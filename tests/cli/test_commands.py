import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from georisk import open_result
from tests.helpers import CHECK_VALUES, buildings, two_regions

ROOT = Path(__file__).parents[2]


@pytest.fixture
def hazard_flags(maps):
    return [word for years, path in maps.items() for word in ("--hazard", f"{years}={path}")]


def test_flags_alone_make_a_run_and_a_summary(cli, tmp_path, hazard_flags):
    buildings(PIANI=[3, None]).to_file(tmp_path / "b.gpkg")
    two_regions().rename(columns={"name": "emri"}).to_file(tmp_path / "r.gpkg")
    flags = ["--buildings", tmp_path / "b.gpkg", "--regions", tmp_path / "r.gpkg", "--region-column", "emri"]
    flags += [
        "--column",
        "storeys=PIANI",
        "--set",
        "defaults.storeys=5",
        "--model",
        "albania-urm",
        "--out",
        tmp_path / "out",
    ]
    code, said = cli("run", *flags, *hazard_flags)
    table = open_result(tmp_path / "out").buildings()
    assert list(table.collapse_rate) == pytest.approx([CHECK_VALUES[3][0], CHECK_VALUES[5][0]])
    assert (code, list(table.region)) == (0, ["East", "East"])
    # 91.3 m² × 800 × (3 × 0.002572 + 5 × 0.004384)
    assert "Expected annual loss €2,160" in said
    assert "WARNING: 50% of the assessed rows have no storeys" in said


def test_a_recipes_paths_are_relative_to_it_and_flags_go_first(cli, tmp_path, maps, monkeypatch):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "b.csv").write_text("lon,lat\n20,42\n")
    (tmp_path / "in" / "r.toml").write_text(
        f"title = 'Durrës'\nbuildings = 'b.csv'\n[hazard.maps]\n475 = '{maps[475]}'", "utf-16"
    )
    monkeypatch.chdir(tmp_path)
    assert cli("run", "in/r.toml", "--model", "macedonia-urm", "--out", "out")[0] == 0
    manifest = open_result("out").manifest
    assert (manifest["title"], manifest["models_used"]) == ("Durrës", ["macedonia-urm"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--buildings", "absent.gpkg"], "absent.gpkg: no such file"),
        (["--model", "albania"], "Did you mean 'albania-urm'"),
        (["--column", "storeys"], "storeys=PIANI"),
        (["--column", "floors=lon"], "buildings.columns.floors"),
        (["--set", "horizon_years=-1"], "horizon_years"),
        (["--set", "defaults.storys=1"], "no such setting"),
        (["--hazard", "475=b.csv"], "do not say what hazard"),
        (["--regions", "b.csv"], "no shapes"),
        (["--out", "."], "not a georisk result"),
    ],
)
def test_bad_input_exits_with_2_and_names_its_cause(cli, tmp_path, monkeypatch, hazard_flags, flags, message):
    monkeypatch.chdir(tmp_path)
    Path("b.csv").write_text("lon,lat\n20,42\n")
    code, said = cli("run", "--buildings", "b.csv", *hazard_flags, "--out", "out", *flags)
    assert (code, message in said) == (2, True), said
    assert [path.name for path in tmp_path.iterdir()] == ["b.csv"]


def test_the_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "georisk", "--help"], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numpy", "pandas", "pyarrow", "pydantic", "flask", "shapely"}


def test_the_demo_is_a_town_and_says_that_it_is_synthetic(cli, tmp_path):
    code, said = cli("demo", "--no-serve", "--out", tmp_path / "out")
    table = open_result(tmp_path / "out").buildings()
    assert (code, "synthetic" in said) == (0, True)
    assert len(table) >= 20_000
    assert table.pga_475.max() > 1.5 * table.pga_475.min()
    assert cli("run", tmp_path / "out" / "demo.toml", "--out", tmp_path / "out")[0] == 0
    assert open_result(tmp_path / "out").buildings().equals(table)


def test_the_demos_two_recipes_agree():
    published = (ROOT / "layers" / "demo.toml").read_text().replace("../georisk-demo/", "")
    assert tomllib.loads(published) == tomllib.loads((ROOT / "georisk" / "demo" / "demo.toml").read_text())
