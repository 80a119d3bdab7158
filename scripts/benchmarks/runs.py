"""Whole runs, from file to finished result."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pyarrow.csv
import pyarrow.parquet as pq
import rasterio

from benchmarks.country import country
from benchmarks.measuring import GEORISK, Bench, Command, Run, in_turns, timed

MILLION = 1_000_000


def run_command(bench: Bench, rows: int) -> Command:
    return [*GEORISK, "run", country(bench.folder, rows), "--out", bench.folder / f"result-{rows}"]


def result_of(bench: Bench, rows: int) -> Path:
    if not (bench.folder / f"result-{rows}").exists():
        timed(run_command(bench, rows))
    return bench.folder / f"result-{rows}"


def _describe(bench: Bench, rows: int, run: Run) -> None:
    result = result_of(bench, rows)
    stages = json.loads((result / "manifest.json").read_text())["seconds"]
    size_gb = sum(path.stat().st_size for path in result.rglob("*")) / 1e9
    bench.say(f"{rows:,} footprints: {run.seconds:.1f} s, {run.peak_gb:.2f} GB of memory, {size_gb:.2f} GB on disk")
    bench.say("  " + ", ".join(f"{stage.lower()} {seconds:.1f} s" for stage, seconds in stages.items()))


def million(bench: Bench) -> None:
    """1,000,000 footprints against geopandas reading and rewriting them."""
    source = country(bench.folder, MILLION).with_suffix(".parquet")
    rewrite = "import sys, geopandas; geopandas.read_parquet(sys.argv[1]).to_parquet(sys.argv[2])"
    floor_command: Command = [sys.executable, "-c", rewrite, source, bench.folder / "rewritten.parquet"]
    floor, ours = in_turns(floor_command, run_command(bench, MILLION), repeats=bench.repeats)
    bench.say(f"geopandas: {floor.seconds:.1f} s, {floor.peak_gb:.2f} GB of memory")
    _describe(bench, MILLION, ours)
    bench.report("1,000,000 footprints over geopandas", ours.seconds / floor.seconds, "×", at_most=1.4)
    bench.report("their peak memory", ours.peak_gb, " GB", at_most=2)


def thirty_million(bench: Bench) -> None:
    """30,000,000 footprints against 3,000,000, which run before them and after."""
    small, large = run_command(bench, 3 * MILLION), run_command(bench, 30 * MILLION)
    before, long, after = in_turns(small, large, small, repeats=1)
    _describe(bench, 3 * MILLION, before)
    _describe(bench, 30 * MILLION, long)
    _describe(bench, 3 * MILLION, after)
    shutil.rmtree(large[-1])
    ratio = 2 * long.seconds / (before.seconds + after.seconds)
    bench.report("30,000,000 footprints over 3,000,000", ratio, "×", at_most=11)
    bench.report("their peak memory", long.peak_gb, " GB", at_most=4)


def dask(bench: Bench) -> None:
    """Two local Dask workers against threads, on 10,000,000 footprints."""
    command = run_command(bench, 10 * MILLION)
    threads, workers = in_turns(command, [*command, "--workers", "2"], repeats=min(bench.repeats, 2))
    bench.say(f"threads: {threads.seconds:.1f} s, {threads.peak_gb:.2f} GB. Workers, over all processes:")
    _describe(bench, 10 * MILLION, workers)
    bench.report("two workers over threads", workers.seconds / threads.seconds, "×", at_most=1.15)
    bench.report(
        "CPU time of the process that starts them, with the scheduler", 100 * workers.own_share, "%", at_most=10
    )


def quoted_csv(bench: Bench) -> None:
    """1,000,000 points in a CSV with every field in quotes, against the same with none."""
    columns = ["id", "lon", "lat", "floor_area", "input_storeys", "year", "material"]
    table = pq.read_table(result_of(bench, MILLION) / "buildings.parquet", columns=columns)
    commands = []
    for style in ("none", "all_valid"):
        path = bench.folder / f"quoting-{style}.csv"
        with path.open("wb") as file:
            file.write(",".join(columns).replace("input_", "").encode() + b"\n")
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False, quoting_style=style))
        commands.append([*run_command(bench, MILLION)[:-1], bench.folder / "from-csv", "--buildings", path])
    plain, quoted = in_turns(*commands, repeats=bench.repeats)
    bench.say(f"with quotes: {quoted.seconds:.1f} s; without: {plain.seconds:.1f} s")
    bench.report("quoted over plain", quoted.seconds / plain.seconds, "×", at_most=1.1)


def huge_raster(bench: Bench) -> None:
    """Two buildings at opposite corners of a raster of 160 GB, against a small one."""
    (bench.folder / "corners.csv").write_text("lon,lat,storeys\n7.001,46.999,3\n16.999,37.001,3\n")
    commands = []
    for side in (256, 200_000):
        place = {"crs": "EPSG:4326", "transform": rasterio.Affine(10 / side, 0, 7, 0, -10 / side, 47), "nodata": -1}
        path = bench.folder / f"raster-{side}.tif"
        with rasterio.open(
            path, "w", "GTiff", side, side, 1, dtype="float32", tiled=True, sparse_ok=True, bigtiff="yes", **place
        ) as raster:
            for corner in (0, side - 256):
                raster.write(np.full((256, 256), 0.2, np.float32), 1, window=((corner, corner + 256),) * 2)
        flags = ["--buildings", bench.folder / "corners.csv", "--hazard", f"475={path}"]
        commands.append([*GEORISK, "run", *flags, "--out", bench.folder / "corners"])
    small, huge = in_turns(*commands, repeats=bench.repeats)
    shutil.rmtree(bench.folder / "corners")
    bench.say(
        f"200,000 cells a side: {huge.seconds:.1f} s, {huge.peak_gb:.2f} GB. "
        f"256: {small.seconds:.1f} s, {small.peak_gb:.2f} GB"
    )


def start(bench: Bench) -> None:
    """`georisk --help` against importing geopandas."""
    ours, floor = in_turns([*GEORISK, "--help"], [sys.executable, "-c", "import geopandas"], repeats=5)
    bench.say(f"georisk --help: {ours.seconds:.3f} s; import geopandas: {floor.seconds:.3f} s")
    bench.report("--help over importing geopandas", ours.seconds / floor.seconds, "×", at_most=0.5)


def plan(bench: Bench) -> None:
    """A plan over 1,000,000 buildings against their run, and the report's size."""
    folder = bench.folder
    command = [*GEORISK, "plan", result_of(bench, MILLION), "--budget", "2bn", "--out", folder / "plan.csv"]
    run, planned = in_turns(run_command(bench, MILLION), command, repeats=bench.repeats)
    lines = len((folder / "plan.csv").read_text(encoding="utf-8").splitlines()) - 1
    bench.say(
        f"the run: {run.seconds:.1f} s; a plan of {lines:,} lines: {planned.seconds:.1f} s, {planned.peak_gb:.2f} GB"
    )
    bench.report("the plan over the run", planned.seconds / run.seconds, "×", at_most=1)
    for ending in ("pdf", "html", "xlsx"):
        sizes, out = [], folder / f"report.{ending}"
        for rows in (100_000, MILLION):
            made = timed([*GEORISK, "report", result_of(bench, rows), "--budget", "20M", "--cases", "0", "--out", out])
            sizes.append(out.stat().st_size / 1e6)
        bench.say(f"{ending}: {sizes[0]:.2f} MB on 100,000, and {sizes[1]:.2f} MB in {made.seconds:.1f} s on 1,000,000")
        bench.report(f"the size of the {ending}, large over small", sizes[1] / sizes[0], "×", at_most=1.5)


def scenario(bench: Bench) -> None:
    """A scenario on 1,000,000 footprints against a run on them."""
    command = [*GEORISK, "scenario", country(bench.folder, MILLION), "--out", bench.folder / "scenario"]
    shakings = {
        "a raster": ["--shaking", bench.folder / "pga_475.tif"],
        "the equation": ["--epicentre", "12.6", "42.1", "--magnitude", "6.5"],
    }
    run, *scenarios = in_turns(
        run_command(bench, MILLION), *([*command, *own] for own in shakings.values()), repeats=bench.repeats
    )
    for name, own in zip(shakings, scenarios, strict=True):
        bench.say(f"from {name}: {own.seconds:.1f} s; the run: {run.seconds:.1f} s")
        bench.report(f"a scenario from {name} over the run", own.seconds / run.seconds, "×", at_most=1)
