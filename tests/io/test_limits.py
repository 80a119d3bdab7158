import subprocess
import sys
import zipfile

import openpyxl
import pytest

from tests.helpers import GEORISK


def sparse(path, size):
    with path.open("wb") as file:
        file.truncate(size)


def zip_bomb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("b.shp", bytes(64 << 20))


def far_cell(path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(path)


LAUGHS = '<!DOCTYPE a [<!ENTITY x "ha"><!ENTITY y "&x;&x;&x;">]><nrml>&y;</nrml>'
FEATURES = '{"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {"a": '
HOSTILE = {
    "deep.xml": (lambda path: path.write_text("<nrml>" * 3_000_000), "limit of 32 levels"),
    "large.xml": (lambda path: sparse(path, 5 << 30), "limit of 256 MB"),
    "entities.xml": (lambda path: path.write_text(LAUGHS), "never expanded"),
    "deep.geojson": (lambda path: path.write_text(FEATURES + "[" * 3_000_000), "limit"),
    "line.csv": (lambda path: path.write_text("a," * (20 << 20)), "limit of 16 MB"),
    "bomb.zip": (zip_bomb, "limit is 200 times"),
    "bomb.xlsx": (zip_bomb, "limit is 200 times"),
    "far.xlsx": (far_cell, "limit of 20,000,000 cells"),
    "huge.gpkg": (lambda path: sparse(path, 65 << 30), "limit of 65,536 MB"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is set with ulimit")
@pytest.mark.parametrize("name", HOSTILE)
def test_a_file_past_a_limit_is_refused_within_1_gb(tmp_path, maps, name):
    make, message = HOSTILE[name]
    make(tmp_path / name)
    flags = ["--buildings", tmp_path / name, "--hazard", f"475={maps[475]}", "--out", tmp_path / "out"]
    done = subprocess.run(
        ["sh", "-c", 'ulimit -v 1048576 && exec "$@"', "-", *GEORISK, "run", *flags], capture_output=True, text=True
    )
    (tmp_path / name).unlink()
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr
