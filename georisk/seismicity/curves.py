"""Hazard curves: the annual rate at which each level of shaking is exceeded, summed over all ruptures.

For one Vs30, that chance depends only on magnitude, mechanism and distance. So it is tabulated, and a site's curve
is its histogram of distances times a table.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np
from scipy.special import ndtr

from georisk.hazard.equations import EQUATIONS, MECHANISMS
from georisk.io.arrays import groups_of
from georisk.io.remarks import warn
from georisk.runtime.language import english
from georisk.runtime.parallel import in_threads
from georisk.runtime.progress import Progress
from georisk.seismicity.model import Branch, SourceModel
from georisk.seismicity.ruptures import Nodes, Spread

# With more values of Vs30 than this, the tables are for steps of a tenth, and a site lies between two.
MOST_VS30S = 24
SITES_AT_ONCE = 20_000


@dataclass(frozen=True)
class Sites:
    lon: np.ndarray
    lat: np.ndarray
    vs30: np.ndarray

    def __len__(self) -> int:
        return len(self.lon)

    def __getitem__(self, rows: slice | np.ndarray) -> "Sites":
        return Sites(self.lon[rows], self.lat[rows], self.vs30[rows])


def hazard_curves(model: SourceModel, sites: Sites, periods_s: Sequence[float], progress: Progress) -> np.ndarray:
    """As (sites, periods, levels). It is NaN at a site that no source reaches, since the model says nothing of it."""
    levels_g, most_km = model.levels_g, model.settings.max_distance_km
    chances = _tabulated(model, periods_s, levels_g)
    values, lower, upper_share = _vs30_steps(sites.vs30)
    ranges = [EQUATIONS[branch.equation].vs30_range for branch in model.branches]
    if odd := np.count_nonzero((sites.vs30 < np.max(ranges, axis=0)[0]) | (sites.vs30 > np.min(ranges, axis=0)[1])):
        warn(f"Sites whose Vs30 is outside the equation's range: {odd:,}.")

    def of_branch(job: tuple[int, Branch]) -> tuple[int, np.ndarray, np.ndarray]:
        start, branch = job
        some, tables = sites[start : start + SITES_AT_ONCE], dict[tuple[int, int], np.ndarray]()
        near = np.flatnonzero(branch.source.within(some.lon, some.lat, most_km))
        rates = np.zeros((2, len(near), len(periods_s) * len(levels_g)))
        for spread in _spreads(branch, some[near], most_km) if len(near) else ():
            for step, rows in groups_of(lower[start + near[spread.sites]]):
                for side in range(1 + upper_share.any()):
                    if (key := (id(spread.terms), step + side)) not in tables:
                        tables[key] = reduce(np.add, _rates(spread, branch, values[step + side], chances, most_km))
                    rates[side, spread.sites[rows]] += spread.shares[rows] @ tables[key]
        share = upper_share[start + near, None]
        return start, near, rates[0] ** (1 - share) * rates[1] ** share if upper_share.any() else rates[0]

    jobs = [(start, branch) for start in range(0, len(sites), SITES_AT_ONCE) for branch in model.branches]
    progress.start(english("Computing hazard"), len(jobs), "sources")
    total = np.zeros((len(sites), len(periods_s) * len(levels_g)))
    for start, near, rates in in_threads(of_branch, jobs):
        total[start + near] += rates
        progress.advance(1)
    total[~total.any(axis=1)] = np.nan
    # Rounding must not make a curve rise.
    return np.minimum.accumulate(total.reshape(len(sites), len(periods_s), -1), axis=2)


def drivers(
    model: SourceModel, site: Sites, period_s: float, level_g: float
) -> list[tuple[str, float, np.ndarray, np.ndarray]]:
    """The parts of one site's rate at one level: for each source and magnitude, distances and the rate from each."""
    chances, most_km, found = _tabulated(model, [period_s], np.array([level_g])), model.settings.max_distance_km, []
    for branch in model.branches:
        for spread in _spreads(branch, site, most_km):
            for term, rates in zip(spread.terms, _rates(spread, branch, site.vs30[0], chances, most_km), strict=True):
                found.append((branch.source.name, term.magnitude, term.distance_km, spread.shares[0] * rates[:, 0]))
    return found


def _spreads(branch: Branch, sites: Sites, most_km: float) -> Iterator[Spread]:
    return branch.source.spreads(sites.lon, sites.lat, EQUATIONS[branch.equation].from_hypocentre, most_km)


def _rates(
    spread: Spread, branch: Branch, vs30: float, chances: Callable[..., np.ndarray], most_km: float
) -> Iterator[np.ndarray]:
    """For each term, as (bins, levels)."""
    for term in spread.terms:
        table = chances(branch.equation, term.magnitude, term.mechanism, vs30)
        yield Nodes(most_km).read(table, term.distance_km) * (term.rate * branch.weight)


def _tabulated(model: SourceModel, periods_s: Sequence[float], levels_g: np.ndarray) -> Callable[..., np.ndarray]:
    distance_km, cut = Nodes(model.settings.max_distance_km).km, model.settings.truncation

    @lru_cache(1500)
    def chances(equation: str, magnitude: float, mechanism: int, vs30: float) -> np.ndarray:
        """Of exceeding each level at each period, as (distances, periods × levels)."""
        found = []
        for period_s in periods_s:
            shaking = EQUATIONS[equation].predict(
                period_s, magnitude, MECHANISMS[mechanism], distance_km, np.array(vs30)
            )
            deviations = (shaking.ln_median - np.log(levels_g)[:, None]) / shaking.total
            found.append((ndtr(deviations.clip(-cut, cut)) - ndtr(-cut)) / (1 - 2 * ndtr(-cut)))
        return np.vstack(found).T.astype(np.float32, order="C")

    return chances


def _vs30_steps(vs30: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The values to tabulate, the one at or below each site's, and the share of the next."""
    values, lower = np.unique(vs30, return_inverse=True)
    if len(values) <= MOST_VS30S:
        return values, lower, np.zeros(len(vs30))
    # The equations bend at 750 and 1,000 m/s, and both are steps.
    ratio = (4 / 3) ** (1 / 3)
    steps, share = np.divmod(np.log(vs30 / 750) / np.log(ratio), 1)
    return 750 * ratio ** np.arange(steps.min(), steps.max() + 2), (steps - steps.min()).astype(int), share
