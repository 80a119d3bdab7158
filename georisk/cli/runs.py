"""The commands that make a result, and serve one. Each takes the flags that were given, by name."""

import os
import shlex
import socket
import sys
from functools import partial
from pathlib import Path
from typing import Any

import georisk
from georisk.cli.bar import shown_progress
from georisk.cli.printing import print_figures, print_list, print_warnings
from georisk.io.wording import percent, wrapped


def init(out: Path, buildings: str = "", **flags: Any) -> None:
    doubts = georisk.draft_recipe(buildings, out, **flags).doubts
    print(f"Wrote {out}. Check its guesses" + (", and settle these, which are marked TODO:" if doubts else "."))
    print_list(doubts)
    command = "scenario" if "shaking" in flags and "hazard" not in flags else "run"
    print(f"Then: georisk {command} {shlex.quote(str(out))} --out result")


def _with_recipe(flags: dict[str, Any]) -> dict[str, Any]:
    """A flag that takes several files also takes a recipe that comes after it."""
    for files in (flags.get(name, []) for name in ("buildings", "hazard", "sources")):
        last = Path(files[-1]) if len(files) > 1 and "recipe" not in flags else None
        if last and (last.suffix.lower() == ".toml" or (last.is_file() and not last.suffix)):
            flags["recipe"] = Path(files.pop())
    return flags


def hazard(out: Path, **flags: Any) -> None:
    with shown_progress() as progress:
        computed = georisk.compute_hazard(out=out, progress=progress, **_with_recipe(flags))
    print()
    print_figures(computed.headlines)
    print("\nLimits:")
    print_list(computed.notes)
    print_warnings(computed.warnings)
    print(f"\nThe hazard is in {out}, drawn in map.png and site.png. Use it with --hazard {shlex.quote(str(out))}.")


def simulate(out: Path, **flags: Any) -> None:
    with shown_progress() as progress:
        simulated = georisk.simulate_shaking(out=out, progress=progress, **flags)
    print("\nThe maximum credible input, as medians of the larger horizontal component:\n")
    print_figures(simulated.headlines)
    print("\nLimits:")
    print_list(simulated.notes)
    print_warnings(simulated.warnings)
    print(f"\nThe spectra are in {out}. Give `derive` --spectrum {shlex.quote(str(out / 'spectra.csv'))}.")
    if any(name.startswith("records/") for name in simulated.files):
        print(f"For a dynamic analysis, give it --records {shlex.quote(str(out / 'records'))}.")
    if maps := [name for name in simulated.files if name.startswith("maps/")]:
        print(f"Give `scenario` a map, as in --shaking {shlex.quote(str(out / maps[0]))}.")


def run(out: Path, **flags: Any) -> None:
    with shown_progress() as progress:
        result = georisk.assess(out=out, progress=progress, **_with_recipe(flags))
    _print_summary(result, out)


def demo(out: Path, scenario: bool, no_serve: bool, **serving: Any) -> None:
    from georisk.web.server import listening

    # A port that is taken should stop the demo before the run, not after it.
    listener = None if no_serve else listening(serving["host"], serving["port"])
    with shown_progress() as progress:
        result = georisk.run_demo(out, scenario=scenario, progress=progress)
    _print_summary(result, out)
    print(f"To try other settings, edit a copy of {out / 'demo.toml'} and give it to `georisk run`.")
    if listener:
        serve(out, listener=listener, **serving)


def serve(
    result: Path, host: str, port: int, workers: int, listener: socket.socket | None = None, **flags: Any
) -> None:
    from georisk.web import server
    from georisk.web.app import TOKEN_VARIABLE

    if workers < 1 or flags["cache_mb"] < 0:
        raise georisk.InputError("--workers must be at least 1, and --cache-mb at least 0.")
    with georisk.open_result(result) as opened:
        title = opened.manifest["title"]
    listener = listener or server.listening(host, port)
    host, port = listener.getsockname()[:2]
    if not (host.startswith("127.") or host == "::1" or os.environ.get(TOKEN_VARIABLE)):
        print(f"WARNING: other machines can reach this server, and {TOKEN_VARIABLE} is not set.", file=sys.stderr)
    address = f"http://{f'[{host}]' if ':' in host else host}:{port}/{flags['prefix'].strip('/')}".rstrip("/")
    print(f"Serving {title} at {address}/ until you press Ctrl-C.", flush=True)
    server.serve(partial(georisk.create_app, result, **flags), listener, workers)


def studio(folder: Path, port: int) -> None:
    import tempfile
    import webbrowser

    from georisk.studio.workspace import Workspace
    from georisk.web import server

    listener, workspace = server.listening("127.0.0.1", port), Workspace(folder)
    # Archives are unpacked, and reports are made, inside the folder too.
    workspace.inside(".scratch").mkdir(exist_ok=True)
    tempfile.tempdir = str(workspace.inside(".scratch"))
    app = georisk.create_studio(folder)
    address = f"http://127.0.0.1:{listener.getsockname()[1]}/?token={app.config['TOKEN']}"
    print(f"The studio is at {address} until you press Ctrl-C.\nIt keeps its work in {workspace.folder}.", flush=True)
    # With no desktop, Python would start a browser in this terminal.
    if sys.stdout.isatty() and (sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}):
        webbrowser.open(address)
    server.serve(lambda: app, listener, workers=1)


def _print_summary(result: "georisk.Result", out: Path) -> None:
    from georisk.exposure.assets import LEFT_OUT

    manifest = result.manifest
    counts = manifest["counts"]
    print("", manifest["title"], *([wrapped(manifest["caveat"])] if manifest["caveat"] else []), "", sep="\n")
    accounts = {
        "Rows left out": "; ".join(f"{counts[key]:,} {why}" for key, why in LEFT_OUT.items() if counts[key]) or "none",
        "In problems.csv": "; ".join(f"{name}: {count:,}" for name, count in manifest["problems"].items()),
        "Models": ", ".join(manifest["models_used"]),
    }
    print_figures([*result.headlines, *((label, text) for label, text in accounts.items() if text)])
    print("", wrapped(f"{manifest['ranges_cover']} {manifest['track_record']}".strip()), sep="\n")
    if manifest["assumptions"]:
        print("\nAssumed, with the share of assessed rows:")
        print_figures(((f"{percent(item['share']):>6}", item["text"]) for item in manifest["assumptions"]), 8)
    print("\nLimits:")
    print_list(manifest["limits"])
    print()
    print_warnings(manifest["warnings"])
    print(f"\nThe result is in {out}. To see its map: georisk serve {shlex.quote(str(out))}", flush=True)
