"""The sites and sources of a file of scenarios, the pairs of them to simulate, and the limits on a job's size."""

from dataclasses import dataclass

import numpy as np

from georisk.io.errors import InputError, listing
from georisk.io.remarks import note, warn
from georisk.kernel.sphere import on_plane
from georisk.simulation.catalogue import catalogue_faults
from georisk.simulation.crust import Crust
from georisk.simulation.greens import Greens, unfilled_greens, wavenumbers
from georisk.simulation.ruptures import SCENARIOS, Plane, size_km
from georisk.simulation.seismograms import HIGHEST_HERTZ, STEP_S, lasting_s, samples_for
from georisk.simulation.settings import Grid, Scenarios, Site

MOST_PAIRS, MOST_REALISATIONS = 10_000, 3_000_000
MOST_TABLE_BYTES = 1e9
DEPTH_STEP_KM, SHALLOWEST_KM, DISTANCE_STEP_KM = 0.5, 1.0, 0.25
# The end of the layers' record is not used, since undoing the damping makes its errors large.
_USED_SHARE = 0.85


@dataclass(frozen=True)
class Job:
    """The named sites come first, then the grid's from the north-west. A row of `pairs` is a site and a plane."""

    scenarios: Scenarios
    crust: Crust
    sites: list[Site]
    planes: list[Plane]
    pairs: np.ndarray

    def unfilled_greens(self) -> Greens:
        places = [
            (self.planes[source], self.planes[source].site(self.sites[at].lon, self.sites[at].lat))
            for at, source in self.pairs
        ]
        reaches = np.array([np.percentile(np.abs(plane.towards(site)), [0, 100]) for plane, site in places])
        distances = (
            np.arange(reaches.min() // DISTANCE_STEP_KM, reaches.max() / DISTANCE_STEP_KM + 1) * DISTANCE_STEP_KM
        )
        depths = np.concatenate([self.planes[source].depths for source in np.unique(self.pairs[:, 1])])
        depths = np.unique(np.maximum(np.round(depths / DEPTH_STEP_KM) * DEPTH_STEP_KM, SHALLOWEST_KM))
        longest = max(lasting_s(plane, site, self.scenarios.high_frequency) for plane, site in places)
        seconds = samples_for(samples_for(longest) * STEP_S / _USED_SHARE) * STEP_S
        count = len(wavenumbers(self.crust, depths[0], distances[-1], seconds, HIGHEST_HERTZ))
        if (size := len(distances) * (48 * count + 64 * len(depths) * seconds * HIGHEST_HERTZ)) > MOST_TABLE_BYTES:
            raise InputError(
                f"{self.scenarios.name}: the layers' response needs {size / 1e9:.1f} GB, and the limit is "
                f"{MOST_TABLE_BYTES / 1e9:g}. Lower max_distance_km, or put the shallowest fault deeper."
            )
        return unfilled_greens(self.crust, depths, distances, seconds, HIGHEST_HERTZ)


def job_of(scenarios: Scenarios) -> Job:
    crust, sites = Crust.of(scenarios.crust), scenarios.sites + (_grid_sites(scenarios.grid) if scenarios.grid else [])
    faults = scenarios.faults + (catalogue_faults(scenarios.catalogue) if scenarios.catalogue else [])
    planes, pairs, reach = [], list[tuple[int, int]](), scenarios.max_distance_km
    lon, lat = np.array([(site.lon, site.lat) for site in sites]).T
    for source, fault in enumerate(faults):
        planes.append(plane := Plane.of(fault, crust))
        # To the line along its strike, through its middle.
        places = on_plane(lon, lat, fault.lon, fault.lat) / plane.strike
        near = np.hypot(np.maximum(np.abs(places.real) - size_km(fault)[0] / 2, 0), places.imag) <= reach
        pairs += [(site, source) for site in np.flatnonzero(near).tolist()]
        if (runs := len(pairs) * len(SCENARIOS) * scenarios.realisations) > MOST_REALISATIONS or len(
            pairs
        ) > MOST_PAIRS:
            raise InputError(
                f"{scenarios.name}: it has at least {len(pairs):,} pairs of a site and a source, and {runs:,} "
                f"realisations. The limits are {MOST_PAIRS:,} and {MOST_REALISATIONS:,}. Use fewer sites or "
                "realisations, or a lower max_distance_km."
            )
    reached, used = (set(column) for column in np.reshape(pairs, (-1, 2)).T.tolist())
    if not pairs or (lost := [site.name for at, site in enumerate(scenarios.sites) if at not in reached]):
        which = f"the site {listing(lost)}" if pairs else "any site"
        raise InputError(f"{scenarios.name}: no source is within {reach:g} km of {which}. Check the places.")
    if far := len(sites) - len(reached):
        warn(f"{far:,} of the grid's sites have no source within {reach:g} km, and have no data.")
    if unused := [fault.name for at, fault in enumerate(faults) if at not in used]:
        note(f"{len(unused):,} sources are over {reach:g} km from every site, and are left out: {listing(unused, 5)}.")
    return Job(scenarios, crust, sites, planes, np.array(sorted(pairs)))


def grid_shape(grid: Grid) -> tuple[int, int]:
    west, south, east, north = grid.bounds
    return int(np.ceil((north - south) / grid.step - 1e-6)), int(np.ceil((east - west) / grid.step - 1e-6))


def _grid_sites(grid: Grid) -> list[Site]:
    """In the middles of its cells."""
    if (count := np.prod(shape := grid_shape(grid))) > MOST_PAIRS:
        raise InputError(f"The grid has {count:,} sites, and the limit is {MOST_PAIRS:,}. Give a larger step.")
    rows, columns = (np.indices(shape).reshape(2, -1) + 0.5) * grid.step
    places = np.column_stack([grid.bounds[0] + columns, grid.bounds[3] - rows]).round(6).tolist()
    return [Site.model_construct(name=f"at {lon:.4f} {lat:.4f}", lon=lon, lat=lat) for lon, lat in places]
