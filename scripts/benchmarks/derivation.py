"""Making models, and simulating shaking."""

import re
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.measuring import GEORISK, Bench, Command, in_turns, median_seconds
from benchmarks.runs import MILLION, run_command
from georisk.derivation.building import FrameBuilding, load_building
from georisk.derivation.frame.equilibrium import Tangents, under_gravity
from georisk.derivation.frame.members import frames_of
from georisk.derivation.frame.mesh import mesh_of
from georisk.derivation.frame.pushover import PUSHES, push_over
from georisk.simulation.settings import EXAMPLE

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


def frames(bench: Bench) -> None:
    """One pushover of the two-storey example against a run on 1,000,000, and against ten times its members."""
    small = load_building("example-frame")
    assert isinstance(small, FrameBuilding)
    # Six such houses, end to end and twice as tall, under one floor.
    walls = [
        wall.model_copy(
            update={"name": f"{wall.name} {at}", "start": _east(wall.start, at), "end": _east(wall.end, at)}
        )
        for at in range(6)
        for wall in small.walls
        if not (at and wall.name == "left")
    ]
    large = small.model_copy(update={"walls": walls, "storey_heights_m": [3.0] * 4})
    counts = [len(mesh_of(building).members) for building in (small, large)]
    one, ten = median_seconds(partial(_one_pushover, small), partial(_one_pushover, large), repeats=bench.repeats)
    derive = [*GEORISK, "derive", "example-frame", "--out", bench.folder / "frame.toml"]
    run, derived = in_turns(run_command(bench, MILLION), derive, repeats=1)
    bench.say(f"{counts[0]} members: {one:.2f} s; {counts[1]}: {ten:.2f} s; the run: {run.seconds:.1f} s")
    bench.say(f"derive example-frame, with its retrofit: {derived.seconds:.1f} s, {derived.peak_gb:.2f} GB")
    bench.report("one pushover over the run", one / run.seconds, "×", at_most=0.1)
    bench.report(f"{counts[1] / counts[0]:.1f} times the members", ten / one, "×", at_most=30)


def _east(point: tuple[float, float], houses: int) -> tuple[float, float]:
    return point[0] + 12 * houses, point[1]


def _one_pushover(building: FrameBuilding) -> None:
    """With its mesh and its gravity."""
    tangents = Tangents(mesh := mesh_of(building))
    median = frames_of(mesh, building.materials.medians(), building.analysis.cracked_stiffness)
    assert push_over(tangents, median, under_gravity(tangents, median)[0], PUSHES[:1]).converged.all()


def simulation(bench: Bench) -> None:
    """`simulate example` against a run on 1,000,000, and 120 sites against 12."""
    commands: list[Command] = []
    for name, bounds, step in (("few", [21.2, 41.85, 21.6, 42.15], 0.1), ("many", [21.2, 41.85, 21.56, 42.15], 0.03)):
        text = re.sub(r"(?m)^sites = .*", f"grid = {{ bounds = {bounds}, step = {step} }}", EXAMPLE.read_text())
        (bench.folder / f"{name}.toml").write_text(text)
        commands.append([*GEORISK, "simulate", bench.folder / f"{name}.toml", "--out", bench.folder / "simulated"])
    commands.append([*GEORISK, "simulate", "example", "--out", bench.folder / "simulated"])
    run, few, many, example = in_turns(run_command(bench, MILLION), *commands, repeats=min(bench.repeats, 2))
    bench.say(f"the example: {example.seconds:.1f} s; the run: {run.seconds:.1f} s")
    bench.say(f"12 sites: {few.seconds:.1f} s; 120 sites: {many.seconds:.1f} s")
    bench.report("the example over the run", example.seconds / run.seconds, "×", at_most=3)
    bench.report("ten times the sites", many.seconds / few.seconds, "×", at_most=10)
    bench.report("their peak memory", many.peak_gb, " GB", at_most=2)
