"""Choosing and running the benchmarks."""

import argparse
import compileall
import os
import platform
import tempfile
from pathlib import Path

import georisk
from benchmarks import derivation, events, kernel, openquake, postgis, runs, screening, serving
from benchmarks.measuring import Bench

PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (
        runs.start,
        kernel.kernel,
        runs.million,
        runs.quoted_csv,
        runs.thirty_million,
        postgis.postgis,
        runs.dask,
        runs.huge_raster,
        runs.plan,
        runs.scenario,
        screening.screening,
        derivation.derivation,
        derivation.frames,
        derivation.simulation,
        openquake.openquake,
        events.hazard_grid,
        events.event_set,
        events.event_scale,
        serving.tiles,
        serving.footprint_tiles,
        serving.server_plan,
        serving.large_service,
    )
}


def main() -> int:
    parser = argparse.ArgumentParser(description="Measure georisk. It exits with 1 if a target is missed.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"all by default: {', '.join(PARTS)}")
    parser.add_argument("--folder", type=Path, help="keep the inputs here; all the parts need 45 GB")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--openquake", type=Path, metavar="OQ", help="the path of OpenQuake's `oq`, run once before")
    parser.add_argument("--terracotta", type=Path, metavar="COMMAND", help="its path, with gunicorn beside it")
    parser.add_argument("--release", type=Path, metavar="COMMAND", help="the `georisk` of commit 1597a22")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - PARTS.keys():
        parser.error(f"there is no part {min(unknown)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    # An installed package has its bytecode; a checkout may not.
    compileall.compile_dir(Path(georisk.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.folder or Path(scratch)).absolute()
        folder.mkdir(parents=True, exist_ok=True)
        peers = (path and path.absolute() for path in (arguments.openquake, arguments.terracotta, arguments.release))
        bench = Bench(folder, arguments.repeats, *peers)
        for name in arguments.parts or PARTS:
            print(f"\n{name}: {PARTS[name].__doc__}", flush=True)
            PARTS[name](bench)
    return 1 if bench.missed else 0
