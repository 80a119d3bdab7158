"""The spectra of every scenario, and their envelope: the maximum credible seismic input, or MCSI."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from georisk.io.arrays import labelled
from georisk.io.spreadsheet import plain
from georisk.simulation.job import Job
from georisk.simulation.ruptures import SCENARIOS
from georisk.simulation.spectra import COMPONENTS, PERIODS_S

MCSI = "mcsi"
# Its records are those of the source that governs here, in the middle of masonry's periods.
MASONRY_PERIOD_S = 0.3


@dataclass(frozen=True)
class Spectra:
    """In g, for each pair of a site and a source, in order of site.

    `by_scenario` is (pairs, median and 95th percentile, scenarios, components, periods). `geometric_mean` is the
    median over all the scenarios, as (pairs, periods).
    """

    pairs: np.ndarray
    by_scenario: np.ndarray
    geometric_mean: np.ndarray

    def at(self, site: int) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of its scenarios, source by source, and their spectra as (2, scenarios, components, periods)."""
        own = slice(*self.pairs[:, 0].searchsorted([site, site + 1]))
        numbers = self.pairs[own, 1:] * len(SCENARIOS) + np.arange(len(SCENARIOS))
        return numbers.ravel(), np.concatenate(self.by_scenario[own], axis=1)

    def governing(self, site: int, period_s: float) -> tuple[int, float]:
        """The scenario with the highest median of the larger component, and that median."""
        numbers, values = self.at(site)
        medians = values[0, :, 0, PERIODS_S.searchsorted(period_s)]
        return int(numbers[medians.argmax()]), float(medians.max())


def scenario_names(job: Job) -> list[str]:
    return [f"{plane.fault.name}: {scenario}" for plane in job.planes for scenario in SCENARIOS]


def spectra_table(job: Job, spectra: Spectra) -> pa.Table:
    """At each site the envelope comes first. `governed_by` names the scenario whose median it has."""
    names = [*scenario_names(job), MCSI]
    blocks = [_rows_of_site(spectra, site, len(names) - 1) for site in np.unique(spectra.pairs[:, 0]).tolist()]
    site, scenario, component, period, median, p95, governing = map(np.concatenate, zip(*blocks, strict=True))
    columns = {
        "site": labelled(site, [one.name for one in job.sites]),
        "scenario": labelled(scenario, names),
        "component": labelled(component, COMPONENTS[:2]),
        "period": PERIODS_S[period],
        "median": _to_five_digits(median),
        "p95": _to_five_digits(p95),
        "governed_by": labelled(governing, names),
    }
    return plain(pa.table(columns))


def _rows_of_site(spectra: Spectra, site: int, mcsi: int) -> list[np.ndarray]:
    numbers, values = spectra.at(site)
    governing = np.concatenate([numbers[values[0].argmax(axis=0)][None], np.full(values.shape[1:], -1)])
    scenario, component, period = np.indices(governing.shape)
    median, p95 = np.concatenate([values.max(axis=1, keepdims=True), values], axis=1)
    columns = np.full(period.shape, site), np.append(mcsi, numbers)[scenario], component, period, median, p95, governing
    return [column.ravel() for column in columns]


def summarised(job: Job, spectra: Spectra) -> list[tuple[str, str]]:
    names, sources = scenario_names(job), len(set(spectra.pairs[:, 1]))
    figures = [("Scenarios", f"{sources * len(SCENARIOS):,}, from {sources:,} source{'s' * (sources > 1)}")]
    for at, site in enumerate(job.scenarios.sites):
        for measure, period_s in (("PGA", 0), (f"Sa({MASONRY_PERIOD_S} s)", MASONRY_PERIOD_S), ("Sa(2 s)", 2)):
            number, g = spectra.governing(at, period_s)
            figures.append((f"{site.name}, {measure}", f"{g:.2g} g, by {names[number]}"))
    if len(on_grid := spectra.geometric_mean[spectra.pairs[:, 0] >= len(job.scenarios.sites), 0]):
        count = len(job.sites) - len(job.scenarios.sites)
        figures.append(("The grid", f"{count:,} sites, with a PGA of up to {on_grid.max():.2g} g"))
    return figures


def _to_five_digits(values: np.ndarray) -> np.ndarray:
    scale = 10.0 ** (4 - np.floor(np.log10(np.maximum(values, 1e-12))))
    return np.round(values * scale) / scale
