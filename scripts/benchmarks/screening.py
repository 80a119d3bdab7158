"""Screening a large survey."""

import sys

import numpy as np
import pandas as pd

from benchmarks.measuring import GEORISK, Bench, Command, in_turns

ROWS = 100_000


def screening(bench: Bench) -> None:
    """Screening 100,000 rows by six methods, against pandas reading and rewriting that CSV."""
    rng, path = np.random.default_rng(0), bench.folder / "survey.csv"
    spans = {
        "lon": (19, 21), "lat": (40, 42), "height": (3, 18), "pga_475": (0.03, 0.35), "openings": (15, 45),
        "peak_displacement": (0.01, 0.2), "drift_ratio": (0.01, 0.04), "modal_ratio": (0.4, 0.8),
        "hazus_beta": (0.7, 1.1), "df_vulnerability": (5, 90), "df_hazard": (0.2, 2), "wall_area": (2, 30),
    }  # fmt: skip
    choices = {
        "storeys": "1 2 3 4 5 6", "material": "brick stone concrete", "seismicity": "high", "irregular": "yes no",
        "vertical_irregularity": "none moderate severe", "nehrp_soil": "B C D E", "distress": "yes no",
    }  # fmt: skip
    columns = {name: rng.uniform(*span, ROWS).round(5) for name, span in spans.items()}
    columns |= {name: rng.choice(own.split(), ROWS) for name, own in choices.items()}
    pd.DataFrame(columns).to_csv(path, index_label="id")
    rewrite = "import sys, pandas; pandas.read_csv(sys.argv[1]).to_csv(sys.argv[2], index=False)"
    floor_command: Command = [sys.executable, "-c", rewrite, path, bench.folder / "rewritten.csv"]
    floor, ours = in_turns(
        floor_command, [*GEORISK, "screen", path, "--out", bench.folder / "screened.csv"], repeats=bench.repeats
    )
    bench.say(f"pandas: {floor.seconds:.2f} s; georisk: {ours.seconds:.2f} s")
    bench.report("screening over pandas", ours.seconds / floor.seconds, "×", at_most=3)
