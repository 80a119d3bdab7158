"""`georisk simulate`, from a file of scenarios to spectra, records and maps."""

import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from georisk.io.remarks import collected_remarks, note, warn
from georisk.runtime.parallel import in_threads, thread_count
from georisk.runtime.progress import Progress
from georisk.simulation import folder
from georisk.simulation.envelope import Spectra, spectra_table, summarised
from georisk.simulation.greens import Greens
from georisk.simulation.job import Job, job_of
from georisk.simulation.ruptures import SCENARIOS, size_km
from georisk.simulation.seismograms import JOIN_HERTZ, STEP_S, Simulator
from georisk.simulation.settings import load_scenarios, scenarios_path
from georisk.simulation.spectra import response_spectra
from georisk.store.folder import drafted

if TYPE_CHECKING:
    import pandas

ROCK_VS30 = 760
# A job of more pairs than this is timed before it starts.
_SMALL_PAIRS = 10


@dataclass(frozen=True)
class SimulatedShaking:
    """`spectra` and `sources` are the folder's tables. `files` are the names of all that it holds."""

    spectra: "pandas.DataFrame" = field(repr=False)
    sources: "pandas.DataFrame" = field(repr=False)
    headlines: list[tuple[str, str]]
    notes: list[str] = field(repr=False)
    warnings: list[str] = field(repr=False)
    files: list[str] = field(repr=False)


def simulate(name: str | Path, flags: Mapping[str, Any], out: Path | None, progress: Progress) -> SimulatedShaking:
    scenarios, files = load_scenarios(path := scenarios_path(name), dict(flags)), []
    with ExitStack() as stack, collected_remarks() as remarks:
        draft = stack.enter_context(drafted(out, folder.FORMAT)) if out else None
        job = job_of(scenarios)
        _remark_on(job)
        simulator = Simulator(job.unfilled_greens(), scenarios.high_frequency, scenarios.seed)
        spectra = _simulated(job, simulator, progress)
        tables = {"spectra.csv": spectra_table(job, spectra), "sources.csv": _sources_table(job)}
        if draft:
            progress.start("Writing")
            files = folder.write_folder(draft.folder, path, job, simulator, spectra, tables, remarks)
    frames = [table.to_pandas() for table in tables.values()]
    return SimulatedShaking(frames[0], frames[1], summarised(job, spectra), remarks.notes, remarks.warnings, files)


def _simulated(job: Job, simulator: Simulator, progress: Progress) -> Spectra:
    greens, work = simulator.greens, partial(_spectra_of, job, simulator)
    if len(job.pairs) > _SMALL_PAIRS:
        progress.start(f"Starting on {len(job.pairs):,} pairs of a site and a source. {_estimate(job, greens, work)}")
    progress.start("Computing the layers' response", len(greens.omega), "frequencies")
    for _ in in_threads(greens.fill, range(len(greens.omega))):
        progress.advance(1)
    progress.start("Simulating", len(job.pairs), "sites and sources")
    found = []
    for one in in_threads(work, job.pairs):
        found.append(one)
        progress.advance(1)
    by_scenario, of_all = zip(*found, strict=True)
    return Spectra(job.pairs, np.array(by_scenario), np.array(of_all))


def _spectra_of(job: Job, simulator: Simulator, pair: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    site, plane = job.sites[pair[0]], job.planes[pair[1]]
    records = simulator.accelerograms(plane, site.lon, site.lat, job.scenarios.realisations)
    spectra = np.array([response_spectra(motion, STEP_S) for _, motion in records])
    return np.percentile(spectra[:, :, :2], [50, 95], axis=1), np.median(spectra[:, :, 2], axis=(0, 1))


def _estimate(job: Job, greens: Greens, work: Any) -> str:
    """From one frequency and one pair. An unfilled table takes as long to use as a filled one."""
    start = time.perf_counter()
    greens.fill(len(greens.omega) // 2)
    filled = time.perf_counter()
    work(job.pairs[len(job.pairs) // 2])
    seconds = ((filled - start) * len(greens.omega) + (time.perf_counter() - filled) * len(job.pairs)) / thread_count()
    about = f"{seconds / 60:.0f} minutes" if seconds > 90 else f"{max(round(seconds, -1), 10):.0f} seconds"
    return f"It will take about {about}"


def _remark_on(job: Job) -> None:
    scenarios = job.scenarios
    if scenarios.example:
        warn("It comes from an EXAMPLE, whose fault is made up. It is not the hazard of any real site.")
    if "crust" not in scenarios.model_fields_set:
        warn("The crust is a GENERIC one, and describes no real place. Give your own as `crust`.")
    if scenarios.grid and job.crust.vs30 < ROCK_VS30:
        warn("The crust has soil at its top, and a scenario would add soil again. Use --set scenario.on_rock=false.")
    settings = scenarios.high_frequency
    note(f"The shaking is at the top of the crust, where Vs30 is {job.crust.vs30:.0f} m/s. The layers stay linear.")
    note(
        f"Above {JOIN_HERTZ:g} Hz it is stochastic, with a stress drop of {settings.stress_bar:g} bar and a κ of "
        f"{settings.kappa_s:g} s. That part drives the fragility of masonry, whose periods are 0.1 to 0.6 s."
    )
    note(f"The vertical's high frequencies are {settings.vertical_ratio:.2g} of the horizontal's, by assumption.")
    note(
        f"Each source breaks in {len(SCENARIOS)} ways, {scenarios.realisations} times each. The 95th percentile covers "
        "slip, timing and noise. It does not cover the stress drop or the crust, so real scatter is wider."
    )


def _sources_table(job: Job) -> pa.Table:
    faults = (job.planes[source].fault for source in np.unique(job.pairs[:, 1]))
    return pa.Table.from_pylist(
        [fault.model_dump() | dict(zip(("length_km", "width_km"), size_km(fault), strict=True)) for fault in faults]
    )
