"""The folder that `simulate` writes."""

import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import rasterio
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from georisk.io.remarks import Remarks
from georisk.io.saving import checksum
from georisk.io.spreadsheet import write_csv
from georisk.kernel.measures import measure_name
from georisk.runtime.version import VERSION
from georisk.simulation.envelope import MASONRY_PERIOD_S, MCSI, Spectra, scenario_names
from georisk.simulation.job import Job, grid_shape
from georisk.simulation.ruptures import SCENARIOS
from georisk.simulation.seismograms import STEP_S, Simulator
from georisk.simulation.settings import file_name
from georisk.simulation.spectra import PERIODS_S
from georisk.store.manifest import MANIFEST

FORMAT, FORMAT_VERSION = "georisk simulation", 1
MAPPED_PERIODS_S = (0, 0.3, 0.6, 1)


def write_folder(
    folder: Path,
    source: Path,
    job: Job,
    simulator: Simulator,
    spectra: Spectra,
    tables: dict[str, pa.Table],
    remarks: Remarks,
) -> list[str]:
    """Gives the names of its files."""
    scenarios = job.scenarios
    for name, table in tables.items():
        write_csv(folder / name, table.schema, [table])
    for at, site in enumerate(scenarios.sites):
        _draw(folder / f"{MCSI}-{file_name(site.name)}.png", job, spectra, at)
        if scenarios.records:
            _write_records(folder / "records", job, simulator, spectra, at)
    if scenarios.grid:
        _write_maps(folder / "maps", job, spectra)
    inputs = [source, *([scenarios.catalogue.path, scenarios.catalogue.zones.path] if scenarios.catalogue else [])]
    files = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    about = {"format": FORMAT, "format_version": FORMAT_VERSION, "georisk_version": VERSION, **vars(remarks)}
    about["inputs"] = [{"file": path.name, "sha256": checksum(path)} for path in inputs if path and path.is_file()]
    about |= {"settings": scenarios.model_dump(), "files": files}
    text = json.dumps(about, indent=1, ensure_ascii=False, default=lambda path: path.name)
    (folder / MANIFEST).write_text(text, encoding="utf-8", errors="replace")
    return files


def _write_records(folder: Path, job: Job, simulator: Simulator, spectra: Spectra, at: int) -> None:
    folder.mkdir(exist_ok=True)
    site, plane = job.sites[at], job.planes[spectra.governing(at, MASONRY_PERIOD_S)[0] // len(SCENARIOS)]
    for scenario, motions in simulator.accelerograms(plane, site.lon, site.lat, job.scenarios.records, 3):
        for number, motion in enumerate(motions, 1):
            for component, g in zip(("east", "north", "up"), motion, strict=True):
                name = "-".join([file_name(site.name), *scenario, str(number), component])
                rows = np.column_stack([np.arange(len(g)) * STEP_S, g])
                np.savetxt(
                    folder / f"{name}.csv", rows, ["%.2f", "%.4e"], ",", header="time_s,acceleration_g", comments=""
                )


def _write_maps(folder: Path, job: Job, spectra: Spectra) -> None:
    """One for each listed fault, and the highest of all sources. Risk models take the geometric mean."""
    grid = job.scenarios.grid
    assert grid
    folder.mkdir()
    (high, wide), cell = grid_shape(grid), spectra.pairs[:, 0] - len(job.scenarios.sites)
    values = spectra.geometric_mean[:, PERIODS_S.searchsorted(MAPPED_PERIODS_S)]
    chosen = {file_name(fault.name): spectra.pairs[:, 1] == at for at, fault in enumerate(job.scenarios.faults)}
    transform = rasterio.Affine(grid.step, 0, grid.bounds[0], 0, -grid.step, grid.bounds[3])
    layout = {"crs": "EPSG:4326", "transform": transform, "nodata": np.nan, "dtype": "float32", "compress": "deflate"}
    for name, own in (chosen | {MCSI: cell >= 0}).items():
        bands = np.full((high * wide, len(MAPPED_PERIODS_S)), np.nan, np.float32)
        np.fmax.at(bands, cell[own & (cell >= 0)], values[own & (cell >= 0)])
        if not np.isnan(bands).all():
            with rasterio.open(folder / f"{name}.tif", "w", "GTiff", wide, high, bands.shape[1], **layout) as raster:
                raster.write(bands.T.reshape(-1, high, wide))
                raster.descriptions, raster.units = tuple(map(measure_name, MAPPED_PERIODS_S)), ("g",) * bands.shape[1]


def _draw(path: Path, job: Job, spectra: Spectra, site: int) -> None:
    """After Figure 2 of Milkova and Dumova-Jovanoska: each stretch has the colour of the scenario that governs it."""
    (numbers, values), names = spectra.at(site), scenario_names(job)
    figure = Figure((9, 8), layout="constrained")
    figure.suptitle(
        f"Maximum credible seismic input at {job.sites[site].name}" + " (an example)" * job.scenarios.example,
        parse_math=False,
    )
    governing = np.unique(values[0].argmax(axis=0)).tolist()
    colours = {at: colormaps["tab10"](order % 10) for order, at in enumerate(governing)}
    titles = ("The larger horizontal component", "The resultant of the two")
    for component, (panel, title) in enumerate(zip(figure.subplots(2, sharey=True), titles, strict=True)):
        median, p95 = values[:, :, component]
        _draw_envelope(panel, median, p95, [names[number] for number in numbers], colours)
        panel.set(title=title, xlabel="Period (s)", ylabel="Sa at 5% damping (g)", xlim=(0, PERIODS_S[-1]))
    figure.axes[0].set_ylim(0, None)
    figure.savefig(path, dpi=110)


def _draw_envelope(
    panel: Axes, median: np.ndarray, p95: np.ndarray, names: list[str], colours: dict[int, tuple]
) -> None:
    periods = np.linspace(0, PERIODS_S[-1], 1601)
    governing = median.argmax(axis=0)[np.abs(periods[:, None] - PERIODS_S).argmin(axis=1)]
    low, high = (np.interp(periods, PERIODS_S, values.max(axis=0)) for values in (median, p95))
    panel.plot(PERIODS_S, median.T, color="#999", linewidth=0.5)
    for at in np.unique(governing).tolist():
        own = (governing == at) | np.append(False, governing[:-1] == at)
        panel.fill_between(periods, low, high, own.tolist(), color=colours[at], alpha=0.3, linewidth=0)
        panel.plot(
            periods,
            np.where(own, low, np.nan),
            color=colours[at],
            linewidth=2,
            label=" " + names[at].replace("$", r"\$"),
        )
    panel.plot([], [], color="#999", linewidth=0.5, label="each scenario's median")
    panel.legend(title="The median, shaded up to the 95th percentile", fontsize=8, title_fontsize=8)
    panel.grid(alpha=0.25)
