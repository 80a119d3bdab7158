"""The shaking of one earthquake at each building: from maps, or from a ground-motion equation."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from georisk.hazard import akkar
from georisk.hazard.fields import EVENT, read_fields
from georisk.hazard.grids import Map, in_space
from georisk.hazard.hazard import Hazard
from georisk.hazard.rasters import event_map
from georisk.hazard.shakemap import read_shakemap
from georisk.hazard.shaking import base_period, periods_around
from georisk.hazard.spectrum import surface_factor
from georisk.hazard.table_points import AXES
from georisk.hazard.tables import event_maps
from georisk.io.archive import checked_members
from georisk.io.arrays import distinct
from georisk.io.compressed import suffix_of
from georisk.io.dataset import GEOMETRY
from georisk.io.errors import InputError
from georisk.io.opening import is_raster, open_dataset
from georisk.kernel.measures import PGA
from georisk.recipe.assumptions import Assumed
from georisk.recipe.sections import HazardFile, ScenarioSection

# Five times the equation's range. Farther off, it says nothing.
FARTHEST_KM = 1000


@dataclass(frozen=True)
class MappedMotion:
    """`cell` has an entry for each building, −1 off the map. `g` is (cells, fields), and `sigma` NaN where unknown."""

    cell: np.ndarray
    g: dict[float, np.ndarray]
    sigma: np.ndarray
    on_rock: bool
    weights: np.ndarray | None

    @property
    def shortest_period_s(self) -> float:
        return min(self.g)

    def flags(self, period_s: float, cells: np.ndarray) -> np.ndarray:
        return np.array(Assumed.SPECTRUM * (base_period(period_s, list(self.g)) != period_s))

    def at(self, period_s: float, cells: np.ndarray, ground: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The shaking at the surface in g, and the standard deviation of its logarithm."""
        if (base_s := base_period(period_s, list(self.g))) in self.g:
            g = self.g[base_s][cells]
        else:
            low, high, weight = periods_around(base_s, list(self.g))
            g = self.g[low][cells] ** (1 - weight) * self.g[high][cells] ** weight
        return g * surface_factor(period_s, base_s, self.on_rock)[ground, None], self.sigma[cells]


@dataclass(frozen=True)
class PredictedMotion:
    """Each building is a cell of its own. `distance_km` is (sources, buildings)."""

    cell: np.ndarray
    settings: ScenarioSection
    distance_km: np.ndarray
    vs30: np.ndarray
    shortest_period_s: float = PGA
    weights: None = None

    def flags(self, period_s: float, cells: np.ndarray) -> np.ndarray:
        vs30 = self.vs30[cells]
        beyond = (self.distance_km[:, cells].min(axis=0) > akkar.MOST_KM) | (np.clip(vs30, *akkar.VS30_RANGE) != vs30)
        return beyond * Assumed.BEYOND_EQUATION

    def at(self, period_s: float, cells: np.ndarray, ground: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The envelope of the sources, each at the chosen percentile."""
        found = [
            akkar.ground_motion(period_s, source.magnitude, source.mechanism, distance_km[cells], self.vs30[cells])
            for source, distance_km in zip(self.settings.sources, self.distance_km, strict=True)
        ]
        sigma = found[0][1]
        ln_g = np.max([ln_median for ln_median, _ in found], axis=0) + sigma * ndtri(self.settings.percentile / 100)
        return np.exp(ln_g)[:, None], np.full(len(cells), sigma)


Motion = MappedMotion | PredictedMotion


def motion_at(
    hazard: Hazard, scenario: ScenarioSection, lon: np.ndarray, lat: np.ndarray, ground: np.ndarray, vs30: np.ndarray
) -> Motion:
    if scenario.sources:
        places = in_space(lon, lat)
        distance_km = [
            np.hypot(
                np.linalg.norm(places - in_space(np.array([source.lon]), np.array([source.lat])), axis=1),
                source.depth_km,
            )
            for source in scenario.sources
        ]
        cell = np.where(np.min(distance_km, axis=0) <= FARTHEST_KM, np.arange(len(lon)), -1)
        return PredictedMotion(
            cell, scenario, np.array(distance_km), np.where(np.isnan(vs30), akkar.TYPICAL_VS30[ground], vs30)
        )
    maps = [source for source in hazard.sources if isinstance(source, Map)]
    on_grids = {grid: grid.cells(lon, lat) for grid in hazard.grids}
    cell, example = distinct(*on_grids.values())
    cells = on_grids[maps[0].grid][example]
    g = {item.period_s: item.g_in(on_grids[item.grid][example]).reshape(len(cells), -1) for item in maps}
    known = ~np.any([np.isnan(values).any(axis=1) for values in g.values()], axis=0)
    sigma = getattr(maps[0], "sigma", None)
    sigma = np.full(len(cells), np.nan) if sigma is None else sigma[cells]
    return MappedMotion(np.where(known[cell], cell, -1), g, sigma, hazard.on_rock, hazard.field_weights)


def open_event(scenario: ScenarioSection) -> Hazard:
    """Its maps, if it has any, and the earthquake in words."""
    if not scenario.path:
        return Hazard([], 0, True, _sources_in_words(scenario))
    path, shared = scenario.path, HazardFile.model_fields.keys() & ScenarioSection.model_fields.keys()
    file, on_rock = HazardFile.model_validate(scenario.model_dump(include=shared)), scenario.on_rock is not False
    words = f"{path.name}, taken as shaking {'on rock' if on_rock else 'at the surface'}"
    if is_raster(path):
        return Hazard([event_map(file)], 0, on_rock, words)
    if suffix_of(path) == ".xml" or (suffix_of(path) == ".zip" and _holds_shakemap(path)):
        if scenario.on_rock:
            raise InputError(f"{path}: a ShakeMap already holds site effects. Remove `on_rock` under [scenario].")
        maps, words, paths = read_shakemap(path, file.unit)
        return Hazard([*maps], 0, False, words, tuple(paths))
    dataset = open_dataset(file)
    has_places = GEOMETRY in dataset.schema.names or dataset.find(*AXES["lon"])
    if has_places and not dataset.find(*EVENT):
        return Hazard(event_maps(file, dataset), 0, on_rock, words, tuple(dataset.paths))
    fields, paths = read_fields(file, dataset, scenario.sites)
    words = f"{fields[0].g.shape[1]:,} ground-motion fields from {path.name}"
    return Hazard([*fields], 0, bool(scenario.on_rock), words, tuple(paths))


def _holds_shakemap(archive: Path) -> bool:
    return not any(name.lower().endswith((".shp", ".gpkg", ".csv")) for name in checked_members(archive))


def _sources_in_words(scenario: ScenarioSection) -> str:
    quakes = "; ".join(
        f"magnitude {source.magnitude:g}, {source.mechanism}, "
        f"{source.depth_km:g} km under {source.lon:g}, {source.lat:g}"
        for source in scenario.sources[:5]
    )
    several = f"The envelope of {len(scenario.sources)} earthquakes" if len(scenario.sources) > 1 else "An earthquake"
    equation = "the equation of Akkar, Sandıkkaya and Bommer (2014)"
    return f"{several} ({quakes}), at percentile {scenario.percentile:g} of {equation}"
