"""The map service, on loopback."""

import http.client
import os
import re
import shutil
import socket
import statistics
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks.country import CAPITAL, country
from benchmarks.measuring import GEORISK, Bench, Command, ProcessWatch, timed
from benchmarks.runs import MILLION, result_of
from georisk.kernel import mercator
from georisk.store.cells import LEVELS
from georisk.store.reader import open_store

LOAD_SECONDS = 10
WRK_SCRIPT = """
local paths, at = {}, 0
for line in io.lines("%s") do paths[#paths + 1] = line end
request = function() at = at %% #paths + 1 return wrk.format("GET", paths[at]) end
done = function(summary, latency)
  local e = summary.errors
  print(string.format("RESULT %%f %%f %%d", summary.requests / summary.duration * 1e6, latency:percentile(95) / 1000,
    e.status + e.timeout + e.connect))
end
"""


@contextmanager
def _server(command: Command, ready_path: str, **environment: str) -> Iterator[tuple[int, ProcessWatch]]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    words = [str(word).replace("{port}", str(port)) for word in command]
    process = subprocess.Popen(
        words, env=os.environ | environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    watch = ProcessWatch(process.pid)
    try:
        for _ in range(120):
            time.sleep(0.5)
            with socket.socket() as client:
                if client.connect_ex(("127.0.0.1", port)) == 0:
                    break
        _milliseconds(port, [ready_path] * 4)
        yield port, watch
    finally:
        watch.stop()
        process.terminate()
        process.wait()


def _ours(result: Path, georisk: Command = GEORISK) -> Command:
    return [*georisk, "serve", result, "--port", "{port}", "--workers", "2", "--cache-mb", "0"]


def _milliseconds(port: int, paths: Sequence[str]) -> float:
    return 1000 * statistics.median(_times(port, paths))


def _times(port: int, paths: Sequence[str]) -> list[float]:
    """Seconds, one request at a time."""
    connection, times = http.client.HTTPConnection("127.0.0.1", port, timeout=600), []
    for path in paths:
        start = time.perf_counter()
        connection.request("GET", path)
        response = connection.getresponse()
        response.read()
        times.append(time.perf_counter() - start)
        if response.status != 200:
            raise SystemExit(f"{path} answered {response.status}")
    return times


def _under_load(bench: Bench, port: int, paths: Sequence[str]) -> tuple[float, float]:
    """Requests a second, and the 95th percentile in milliseconds, with eight connections."""
    (bench.folder / "paths.txt").write_text("\n".join(paths))
    (bench.folder / "load.lua").write_text(WRK_SCRIPT % (bench.folder / "paths.txt"))
    for seconds in (3, LOAD_SECONDS):
        command = ["wrk", "-t1", "-c8", f"-d{seconds}s", "--timeout", "20s", "-s", str(bench.folder / "load.lua")]
        said = subprocess.run([*command, f"http://127.0.0.1:{port}"], capture_output=True, text=True, check=True).stdout
    rate, slow, failed = map(float, re.findall(r"RESULT (.*)", said)[0].split())
    if failed:
        raise SystemExit(f"{failed:.0f} requests failed, such as for {paths[0]}")
    return rate, slow


def _tiles_with_cells(result: Path, zooms: range) -> list[str]:
    cells = open_store(result).cells
    tiles = [
        f"{z}/{x}/{y}"
        for z in zooms
        for x, y in zip(*mercator.split(np.unique(cells[z + LEVELS[0]]["key"] >> 2 * LEVELS[0])), strict=True)
    ]
    return np.random.default_rng(0).permutation(tiles).tolist()


def _tile_of_the_capital(z: int) -> str:
    x, y = (int(axis * 2**z) for axis in mercator.to_world(*map(np.array, CAPITAL)))
    return f"{z}/{x}/{y}"


def tiles(bench: Bench) -> None:
    """Uncached tiles under load, against Terracotta on our own GeoTIFF."""
    if not shutil.which("wrk"):
        bench.say("Skipped: it needs wrk.")
        return
    result = result_of(bench, MILLION)
    cell_tiles = _tiles_with_cells(result, range(5, 12))
    with _server(_ours(result), "/healthz") as (port, _):
        rate, slow = _under_load(bench, port, [f"/tiles/eal/{tile}.png" for tile in cell_tiles])
        bench.say(
            f"PNG cells, {len(cell_tiles):,} tiles of zooms 5 to 11: {rate:,.0f} a second, 95% within {slow:.0f} ms"
        )
    if not bench.terracotta:
        bench.say("Terracotta is skipped: give --terracotta with the path of its command.")
        return
    database = bench.folder / "terracotta.sqlite"
    subprocess.run(
        [bench.terracotta, "ingest", result / "layers" / "{name}.tif", "-o", database, "-q"],
        check=True,
        capture_output=True,
    )
    command = [bench.terracotta.with_name("gunicorn"), "-w", "2", "-b", "127.0.0.1:{port}", "terracotta.server.app:app"]
    # Of its settings, reading in the worker itself is the quicker on two cores.
    settings = {"TC_DRIVER_PATH": str(database), "TC_RASTER_CACHE_SIZE": "0", "TC_USE_MULTIPROCESSING": "false"}
    with _server(command, "/keys", **settings) as (port, _):
        their_rate, slow = _under_load(
            bench, port, [f"/singleband/eal/{tile}.png?colormap=rdpu" for tile in cell_tiles]
        )
    bench.say(f"Terracotta, the same tiles: {their_rate:,.0f} a second, 95% within {slow:.0f} ms")
    bench.report("PNG tiles a second over Terracotta's", rate / their_rate, "×", at_least=10)


def footprint_tiles(bench: Bench) -> None:
    """Uncached tiles at zoom 14 in the densest town, under load, against the first release's."""
    if not (bench.release and shutil.which("wrk")):
        bench.say("Skipped: it needs wrk, and --release.")
        return
    recipe, theirs = bench.folder / "first-release.toml", bench.folder / "first-release"
    recipe.write_text(country(bench.folder, MILLION).read_text().replace("format_version = 2", "format_version = 1"))
    timed([bench.release, "run", recipe, "--out", theirs], bench.folder)
    with (
        _server(_ours(result_of(bench, MILLION)), "/healthz") as (port, _),
        _server(_ours(theirs, [bench.release]), "/healthz") as (their_port, _),
    ):
        paths = [f"/tiles/eal/{tile}.png" for tile in _tiles_with_cells(result_of(bench, MILLION), range(5, 12))]
        rates = np.median(
            [[_under_load(bench, at, paths)[0] for at in (port, their_port)] for _ in range(bench.repeats)], 0
        )
        bench.say("PNG cells: {:,.0f} a second; it has {:,.0f}".format(*rates))
        for kind, path in (("PNG", "/tiles/eal/{}.png"), ("vector", "/tiles/buildings/{}.mvt")):
            paths = [path.format(_tile_of_the_capital(14))]
            rounds = [[_under_load(bench, at, paths) for at in (port, their_port)] for _ in range(bench.repeats)]
            (rate, slow), (their_rate, their_slow) = np.median(rounds, axis=0)
            bench.say(
                f"{kind}: {rate:.0f} a second, 95% within {slow:.0f} ms; it has {their_rate:.0f}, {their_slow:.0f} ms"
            )
            bench.report(f"{kind}, 95th percentile over the first release's", slow / their_slow, "×", at_most=0.25)


def server_plan(bench: Bench) -> None:
    """A plan over 10,000,000 buildings from the server, and then another budget."""
    with _server(_ours(result_of(bench, 10 * MILLION)), "/healthz") as (port, watch):
        first, second = _times(port, [f"/api/v1/plan?budget={budget}" for budget in ("2bn", "1bn")])
    bench.say(f"€2 billion: {first:.1f} s; then €1 billion: {second:.1f} s; {watch.peak_gb:.2f} GB over all processes")
    bench.report("the second budget over the first", second / first, "×", at_most=0.1)


def large_service(bench: Bench) -> None:
    """Single requests on 10,000,000 buildings against 100,000 at the same density."""
    times = []
    for rows in (100_000, 10 * MILLION):
        result, rng = result_of(bench, rows), np.random.default_rng(0)
        store = open_store(result)
        # Row numbers below 40,000 in each 100,000 are a city's, so both sizes are asked about equally dense places.
        ids = [
            f"B{number}"
            for number in rng.integers(rows // 100_000, size=100) * 100_000 + rng.integers(20_000, size=100)
        ]
        places = store.take(np.array([store.position_of(own) for own in ids]), ["lon", "lat"]).to_pydict()
        world = np.column_stack(mercator.to_world(np.array(places["lon"]), np.array(places["lat"])))
        page = "/ogc/collections/buildings/items?limit=100"
        asked = {
            "a tile of cells": [f"/tiles/eal/12/{x}/{y}.png" for x, y in (world * 2**12).astype(int)],
            "a tile of footprints": [f"/tiles/eal/16/{x}/{y}.png" for x, y in (world * 2**16).astype(int)],
            "a lookup by id": [f"/api/v1/buildings/{own}" for own in ids],
            "a page of features": [
                f"{page}&cursor={store.manifest['run'][:8]}-{at}" for at in rng.integers(rows - 100, size=100)
            ],
        }
        with _server(_ours(result), "/healthz") as (port, watch):
            times.append({what: _milliseconds(port, paths) for what, paths in asked.items()})
            if shutil.which("wrk"):
                _under_load(bench, port, rng.permutation([path for paths in asked.values() for path in paths]).tolist())
    for what, small in times[0].items():
        bench.say(f"{what}: {small:.1f} ms on 100,000, and {times[1][what]:.1f} ms on 10,000,000")
        bench.report(f"{what}, large over small", times[1][what] / small, "×", at_most=3)
    bench.report("the server's peak memory, under load", watch.peak_gb, " GB", at_most=2)
