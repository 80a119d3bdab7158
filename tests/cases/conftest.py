import shlex
import shutil
from pathlib import Path

import pytest

import georisk

INPUTS = Path(__file__).with_name("inputs")


@pytest.fixture
def case(tmp_path, monkeypatch):
    """Moves into a copy of one case's files."""
    return lambda name: monkeypatch.chdir(shutil.copytree(INPUTS / name, tmp_path / name))


@pytest.fixture
def ran(cli):
    """Runs a command that makes a result. Gives its rows, and all that it said and listed as problems."""

    def ran(line):
        words = shlex.split(line)
        said = ""
        if words[0] == "init":
            code, said = cli(*words, "--model", "albania-urm")
            assert code == 0, said
            words = ["scenario" if "--shaking" in words else "run", "recipe.toml"]
        code, more = cli(*words, *["--model", "albania-urm"] * ("--model" not in line), "--out", "out")
        assert code == 0, more
        with georisk.open_result("out") as result:
            return result.buildings(), f"{said} {more} {Path('out/problems.csv').read_text(encoding='utf-8')}"

    return ran


@pytest.fixture
def refused(cli):
    def refused(line):
        code, said = cli(*shlex.split(line), "--out", "out")
        assert code == 2, said
        assert not Path("out").exists()
        return said

    return refused
