import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys

import geopandas as gpd
import pytest

from georisk import InputError, open_result
from georisk.store import folder
from georisk.store.writer import Writer
from tests.helpers import GEORISK, buildings, mixed_town

# Runs the command line, and sends itself a signal on entering the named function.
STOPPED_AT = """
import os, pkgutil, signal, sys
from georisk.cli import main
# A job in the background inherits an order to ignore Ctrl-C.
signal.signal(signal.SIGINT, signal.default_int_handler)
owner, _, name = sys.argv[1].rpartition(".")
setattr(pkgutil.resolve_name(owner), name, lambda *_, **__: os.kill(os.getpid(), int(sys.argv[2])))
sys.exit(main(sys.argv[3:]))
"""
STAGES = [
    "georisk.engine.run.check_run",
    "georisk.store.writer.Writer.write_indexes",
    "georisk.engine.run.write_manifest",
    "georisk.store.folder._exchange",
]
posix = pytest.mark.skipif(os.name != "posix", reason="it needs signals and ulimit")


def contents(path):
    return {own.relative_to(path): own.read_bytes() for own in path.rglob("*") if own.is_file()}


@pytest.fixture
def earlier(run, tmp_path, maps):
    """An earlier result, and the flags of a run that would replace it."""
    out = run(buildings(), tmp_path / "results" / "out").path
    mixed_town(3000).to_parquet(tmp_path / "b.parquet")
    return out, ["run", "--buildings", str(tmp_path / "b.parquet"), "--hazard", f"475={maps[475]}", "--out", str(out)]


def test_the_folder_has_its_files_and_needs_nothing_else(run, tmp_path, maps):
    out = run(mixed_town(), tmp_path / "out").path
    layers = {f"layers/{name}.tif" for name in ("collapse-probability", "eal", "retrofit-priority")}
    assert {"manifest.json", "buildings.parquet", "regions.parquet", "problems.csv", *layers} <= {
        own.as_posix() for own in contents(out)
    }
    text = (out / "manifest.json").read_text(encoding="utf-8")
    assert json.loads(text)["format_version"] == 2
    assert hashlib.sha256(maps[475].read_bytes()).hexdigest() in text
    assert str(maps[475].parent) not in text
    table = gpd.read_parquet(out / "buildings.parquet", bbox=(19, 41, 20, 42))
    assert (
        set(table.id) == set(mixed_town().cx[19:20, 41:42].id) == set(open_result(out).buildings((19, 41, 20, 42)).id)
    )
    assert open_result(shutil.move(out, tmp_path / "moved")).totals["rows"] == 300


def test_a_folder_that_is_no_result_is_never_overwritten(run, tmp_path):
    (tmp_path / "manifest.json").write_text('{"name": "my web app"}')
    before = contents(tmp_path)
    for out in (tmp_path, tmp_path / "manifest.json"):
        with pytest.raises(InputError, match="not a georisk result"):
            run(buildings(), out)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("can_swap", [True, False])
def test_a_new_run_keeps_the_users_own_files(run, earlier, monkeypatch, can_swap):
    out, _ = earlier
    (out / "layers" / "mine.qgz").write_text("kept")
    (out / "layers" / "eal.tif.aux.xml").write_text("stale")
    if not can_swap:
        monkeypatch.setattr(folder, "_exchange", lambda *_: False)
    assert run(mixed_town(), out).totals["rows"] == 300
    assert (out / "layers" / "mine.qgz").read_text() == "kept"
    assert not (out / "layers" / "eal.tif.aux.xml").exists()
    assert list(out.parent.iterdir()) == [out]


def test_bad_input_leaves_the_earlier_result_whole(run, earlier):
    out, _ = earlier
    before = contents(out.parent)
    with pytest.raises(InputError):
        run(buildings(material="straw"), out)
    assert contents(out.parent) == before


@posix
@pytest.mark.parametrize("stage", STAGES)
def test_a_killed_run_leaves_the_earlier_result_and_the_next_succeeds(earlier, cli, stage):
    out, flags = earlier
    before = contents(out)
    assert subprocess.run([sys.executable, "-c", STOPPED_AT, stage, "9", *flags], capture_output=True).returncode == -9
    assert contents(out) == before
    assert cli(*flags)[0] == 0
    assert list(out.parent.iterdir()) == [out]


@posix
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_leaves_no_litter(earlier, stop):
    out, flags = earlier
    before = contents(out)
    done = subprocess.run(
        [sys.executable, "-c", STOPPED_AT, STAGES[1], str(int(stop)), *flags], capture_output=True, text=True
    )
    assert (done.returncode, "Traceback" in done.stderr) == (130, False)
    assert (contents(out), list(out.parent.iterdir())) == (before, [out])


@posix
def test_a_write_that_fails_leaves_the_earlier_result(earlier):
    out, flags = earlier
    before = contents(out)
    done = subprocess.run(
        ["sh", "-c", 'ulimit -f 200 && exec "$@"', "-", *GEORISK, *flags], capture_output=True, text=True
    )
    assert (done.returncode, "disk is full" in done.stderr) == (1, True), done.stderr
    assert (contents(out), list(out.parent.iterdir())) == (before, [out])


def test_two_runs_into_one_folder_never_mix(run, earlier, monkeypatch):
    (out, flags), second, real = earlier, [], Writer.rank

    def rank(self):
        second.append(subprocess.run([*GEORISK, *flags], capture_output=True, text=True))
        real(self)

    monkeypatch.setattr(Writer, "rank", rank)
    assert run(mixed_town(7), out).totals["rows"] == 7
    assert (second[0].returncode, "another run" in second[0].stderr) == (2, True)


def test_what_cannot_be_opened_says_why(earlier):
    out, _ = earlier
    with pytest.raises(InputError, match="not a result"):
        open_result(out.parent)
    (out / "buildings.parquet").write_text("cut")
    with pytest.raises(InputError, match="damaged"):
        open_result(out)
    (out / "manifest.json").write_text('{"format": "georisk result", "format_version": 99}')
    with pytest.raises(InputError, match="Upgrade"):
        open_result(out)
