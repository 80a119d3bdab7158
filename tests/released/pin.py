"""Pins a release: `python -m tests.released.pin tests/released/format-N`, once, on the commit that is released.

The folder must hold the inputs, and a recipe, policy, catalogue and building file. This adds what georisk writes.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.derivation.simulated import ambient, survey
from tests.released import observe
from tests.released.observe import command


def pin(stored, scratch):
    survey(400).assign(storeys=2).to_csv(scratch / "survey.csv", index=False)
    command("fit", scratch / "survey.csv", "--resamples", 50, "--out", scratch / "model.toml")
    floors = ambient([7.0], np.array([[0.6, 1.0]]), rate=100, seconds=300)
    pd.DataFrame(floors, columns=["x1", "x2"]).to_csv(scratch / "ambient.csv", index=False)
    flags = ["--rate", 100, "--building", stored / "building.toml"]
    command("modal", scratch / "ambient.csv", *flags, "--out", scratch / "modes.toml")
    for name in ("model.toml", "modes.toml"):
        shutil.copy(scratch / name, stored)

    expected = {"computed": observe.computed(stored, scratch)}
    for name in ("annual", "scenario"):
        result = shutil.copytree(scratch / name, stored / name)
        expected[f"{name}-served"] = observe.served(result)
        expected[f"{name}-written"] = observe.written(result, stored, scratch)
    expected["surface"] = observe.surface(stored / "annual")
    (stored / "expected").mkdir()
    for name, content in expected.items():
        lines = (f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in content.items())
        (stored / "expected" / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        pin(Path(sys.argv[1]), Path(folder))
