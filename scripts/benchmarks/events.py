"""Hazard from sources and losses by event: against OpenQuake, and at scale. They need the real data."""

import shutil
from pathlib import Path

from benchmarks.country import country
from benchmarks.measuring import GEORISK, Bench, Command, in_turns
from benchmarks.openquake import run_openquake
from benchmarks.runs import MILLION, run_command

ROOT = Path(__file__).parents[2]
CASE = ROOT / "data" / "openquake" / "events"
ZONES = ROOT / "data" / "eshm20-sources" / "asm_ver12e_winGT_fs017_lo_abgrs_maxmag_upp.xml"
EQUATION = ["--equation", "akkar-2014-rhyp"]
TUNING = {
    "grid": {"ps_grid_spacing": 50, "pointsource_distance": 50},
    "events": {"minimum_intensity": 0.02, "avg_losses": "false", "ground_motion_fields": "false"},
}


def hazard_grid(bench: Bench) -> None:
    """PGA at 2,457 sites from Albania's zones."""
    _against_openquake(bench, "grid", ["hazard", "--sites", CASE / "grid.csv", "--measure", "PGA"])


def event_set(bench: Bench) -> None:
    """50,000 years of Albania's earthquakes, on homes at 100 places."""
    inputs = ["--buildings", CASE / "exposure.xml", "--model", CASE / "vulnerability.xml", "--column", "region=county"]
    _against_openquake(bench, "events", ["events", *inputs, "--years", "50000"])


def _against_openquake(bench: Bench, job: str, words: Command) -> None:
    command = [*GEORISK, *words, "--sources", CASE / "sources_area.xml", *EQUATION, "--out", bench.folder / job]
    (ours,) = in_turns(command, repeats=bench.repeats)
    bench.say(f"georisk: {ours.seconds:.2f} s, {ours.peak_gb:.2f} GB")
    if not bench.openquake:
        bench.say("OpenQuake is skipped: give --openquake with the path of its `oq`.")
        return
    case = Path(
        shutil.copytree(CASE, bench.folder / f"openquake-{job}", dirs_exist_ok=True, copy_function=shutil.copyfile)
    )
    theirs = run_openquake(bench, case, f"job_{job}.ini --exports csv")
    bench.say(f"OpenQuake: {theirs.seconds:.0f} s, {theirs.peak_gb:.2f} GB")
    bench.report("OpenQuake over georisk, as commands", theirs.seconds / ours.seconds, "×", at_least=50)
    settings = " ".join(f"{key}={value}" for key, value in TUNING[job].items())
    tuned = run_openquake(bench, case, f"job_{job}.ini -p {settings}")
    bench.say(f"With {settings} and no exports: {tuned.seconds:.0f} s, or {tuned.seconds / ours.seconds:.0f}×")


def event_scale(bench: Bench) -> None:
    """Albania's homes over 10,000 and 100,000 years; and 1,000,000 footprints against their annual run."""
    albania = [*GEORISK, "events", ROOT / "layers" / "albania.toml", "--out", bench.folder / "albania", "--years"]
    short, long = in_turns([*albania, "10000"], [*albania, "100000"], repeats=1)
    bench.say(f"10,000 years: {short.seconds:.1f} s, {short.peak_gb:.2f} GB; 100,000 years: {long.seconds:.1f} s")
    bench.report("Albania's peak memory", long.peak_gb, " GB", at_most=2)
    bench.report("ten times the years", long.seconds / short.seconds, "×", at_most=11)
    bench.report("their memory", long.peak_gb / short.peak_gb, "×", at_most=1.2)
    # The made-up country lies over Italy, so Italy's zones shake it.
    sources = ["--sources", ZONES, *EQUATION]
    command = [*GEORISK, "events", country(bench.folder, MILLION), *sources, "--out", bench.folder / "million-events"]
    annual, events = in_turns(run_command(bench, MILLION), command, repeats=1)
    bench.say(f"1,000,000 footprints: {annual.seconds:.1f} s for a run, {events.seconds:.1f} s for 50,000 years")
    bench.report("their events over their run", events.seconds / annual.seconds, "×", at_most=20)
    bench.report("their peak memory", events.peak_gb, " GB", at_most=4)
