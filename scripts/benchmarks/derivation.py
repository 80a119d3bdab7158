"""Making models."""

import numpy as np
import pandas as pd

from benchmarks.measuring import GEORISK, Bench, in_turns
from benchmarks.runs import MILLION, run_command

ROWS = 100_000


def derivation(bench: Bench) -> None:
    """`derive` on 1,000 samples, and `fit` on 100,000 buildings with intervals, against a run on 1,000,000."""
    rng, path = np.random.default_rng(0), bench.folder / "damage.csv"
    storeys, g = rng.integers(1, 6, ROWS), rng.lognormal(-1.6, 0.7, ROWS).round(5).clip(max=3)
    grade = np.searchsorted([0.12, 0.2, 0.35, 0.6, 1.2], g * storeys**0.3 * rng.lognormal(0, 0.6, ROWS))
    pd.DataFrame({"class": storeys, "storeys": storeys, "intensity": g, "grade": grade}).to_csv(path, index=False)
    out = ["--out", bench.folder / "model.toml"]
    run, derive, fit = in_turns(
        run_command(bench, MILLION),
        [*GEORISK, "derive", "example", "--samples", "1000", *out],
        [*GEORISK, "fit", path, *out],
        repeats=bench.repeats,
    )
    bench.say(f"derive: {derive.seconds:.1f} s; fit: {fit.seconds:.1f} s; the run: {run.seconds:.1f} s")
    bench.report("derive over the run", derive.seconds / run.seconds, "×", at_most=1)
    bench.report("fit over the run", fit.seconds / run.seconds, "×", at_most=1)
