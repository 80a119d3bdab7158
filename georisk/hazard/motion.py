"""The shaking of one earthquake at each building: from maps, or from a ground-motion equation."""

from dataclasses import dataclass
from functools import reduce
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from georisk.hazard.coefficients import Prediction
from georisk.hazard.equations import EQUATIONS, MECHANISMS, TYPICAL_VS30, Equation, usual_equation
from georisk.hazard.fields import EVENT, read_fields
from georisk.hazard.grids import Map
from georisk.hazard.hazard import Hazard
from georisk.hazard.rasters import event_bands
from georisk.hazard.residuals import field_cells
from georisk.hazard.rupture import EVENTS_FILE, Draw, Rupture, holds_rupture, read_rupture
from georisk.hazard.shakemap import read_shakemap
from georisk.hazard.shaking import base_period, periods_around
from georisk.hazard.spectrum import surface_factor
from georisk.hazard.table_points import AXES
from georisk.hazard.tables import event_maps
from georisk.io import limits
from georisk.io.archive import checked_members
from georisk.io.arrays import distinct
from georisk.io.compressed import suffix_of
from georisk.io.dataset import GEOMETRY
from georisk.io.errors import InputError
from georisk.io.opening import is_raster, open_dataset
from georisk.kernel.measures import PGA, measure_name
from georisk.kernel.sphere import in_space, on_plane, to_outlines
from georisk.recipe.assumptions import Assumed
from georisk.recipe.sections import HazardFile, ScenarioSection
from georisk.runtime.language import english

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
    """Each building is a cell of its own. `distance_km` is (ruptures, buildings).

    `deviations` are for a sampled event: at each period, its own term and each building's.
    """

    cell: np.ndarray
    ruptures: list[Rupture]
    equation: Equation
    percentile: float
    distance_km: np.ndarray
    vs30: np.ndarray
    deviations: dict[float, tuple[float, np.ndarray]]
    shortest_period_s: float = PGA
    weights: None = None

    def flags(self, period_s: float, cells: np.ndarray) -> np.ndarray:
        vs30, is_far = self.vs30[cells], self.distance_km[:, cells].min(axis=0) > self.equation.most_km
        return (is_far | (np.clip(vs30, *self.equation.vs30_range) != vs30)) * Assumed.BEYOND_EQUATION

    def at(self, period_s: float, cells: np.ndarray, ground: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The envelope of the ruptures, each at the chosen percentile."""
        found = [
            self.equation.predict(period_s, rupture.magnitude, rupture.mechanism, distance_km[cells], self.vs30[cells])
            for rupture, distance_km in zip(self.ruptures, self.distance_km, strict=True)
        ]
        if draw := self.ruptures[0].draw:
            return self._as_sampled(period_s, cells, found[0], draw)[:, None], np.zeros(len(cells))
        ln_g = np.max([item.ln_median + item.total * ndtri(self.percentile / 100) for item in found], axis=0)
        return np.exp(ln_g)[:, None], np.broadcast_to(found[0].total, len(cells))

    def _as_sampled(self, period_s: float, cells: np.ndarray, usual: Prediction, draw: Draw) -> np.ndarray:
        if period_s not in self.deviations:
            raise InputError(f"The event was sampled without {measure_name(period_s)}. Use the model of its run.")
        term, within = self.deviations[period_s]
        deviation = draw.residuals.cut((usual.between * term + usual.within * within[cells]) / usual.total)
        return np.exp(usual.ln_median + usual.total * deviation) * (self.distance_km[0, cells] <= draw.max_distance_km)


Motion = MappedMotion | PredictedMotion


def ruptures_of(hazard: Hazard, scenario: ScenarioSection) -> list[Rupture]:
    rakes = dict(zip(MECHANISMS, (0, -90, 90), strict=True))
    points = [
        Rupture(rake=rakes[item.mechanism], **item.model_dump(exclude={"mechanism"})) for item in scenario.sources
    ]
    return [hazard.rupture] if hazard.rupture else points


def equation_for(ruptures: list[Rupture], scenario: ScenarioSection) -> str:
    return scenario.equation or ruptures[0].equation or usual_equation(bool(ruptures[0].patches))


def _predicted(
    ruptures: list[Rupture], scenario: ScenarioSection, lon: np.ndarray, lat: np.ndarray, vs30: np.ndarray
) -> PredictedMotion:
    equation, places = EQUATIONS[equation_for(ruptures, scenario)], in_space(lon, lat)

    def distances(rupture: Rupture) -> np.ndarray:
        if equation.from_hypocentre:
            epicentre = in_space(np.array([rupture.lon]), np.array([rupture.lat]))
            return np.hypot(np.linalg.norm(places - epicentre, axis=1), rupture.depth_km)
        offsets = on_plane(lon, lat, rupture.lon, rupture.lat)
        return reduce(np.minimum, (to_outlines(offsets, patch[None]) for patch in rupture.corners_km()))

    distance_km, deviations = np.array(list(map(distances, ruptures))), {}
    if draw := ruptures[0].draw:
        offsets = np.nan_to_num(on_plane(lon, lat, ruptures[0].lon, ruptures[0].lat))
        within = draw.residuals.fields(draw.block)[:, field_cells(offsets + complex(*draw.window_km))]
        deviations = dict(zip(draw.residuals.periods_s, zip(draw.terms, within, strict=True), strict=True))
    cell = np.where(distance_km.min(axis=0) <= FARTHEST_KM, np.arange(len(lon)), -1)
    return PredictedMotion(cell, ruptures, equation, scenario.percentile, distance_km, vs30, deviations)


def motion_at(
    hazard: Hazard, scenario: ScenarioSection, lon: np.ndarray, lat: np.ndarray, ground: np.ndarray, vs30: np.ndarray
) -> Motion:
    if ruptures := ruptures_of(hazard, scenario):
        return _predicted(ruptures, scenario, lon, lat, np.where(np.isnan(vs30), TYPICAL_VS30[ground], vs30))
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
        return Hazard([], 0, True, _in_words(ruptures_of(Hazard([], 0, True), scenario), scenario))
    limits.check_file(scenario.path, limits.RASTER_BYTES)
    if holds_rupture(scenario.path):
        rupture = read_rupture(scenario.path, scenario.event, scenario.rake)
        if rupture.draw and (scenario.percentile != 50 or scenario.uncertainty or scenario.equation):
            raise InputError(
                "A sampled event has its own shaking. Leave out --percentile, --uncertainty and --equation."
            )
        read = scenario.path / EVENTS_FILE if scenario.path.is_dir() else scenario.path
        return Hazard([], 0, True, _in_words([rupture], scenario), (read,), rupture=rupture)
    if scenario.percentile != 50 or scenario.equation or scenario.event is not None:
        raise InputError(
            f"{scenario.path}: it is a map, and a percentile, an equation or an event is for the equation alone."
        )
    path, shared = scenario.path, HazardFile.model_fields.keys() & ScenarioSection.model_fields.keys()
    file, on_rock = HazardFile.model_validate(scenario.model_dump(include=shared)), scenario.on_rock is not False
    words = english(f"{path.name}, taken as shaking {'on rock' if on_rock else 'at the surface'}")
    if is_raster(path):
        return Hazard([*event_bands(file)], 0, on_rock, words)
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
    words = english(f"{fields[0].g.shape[1]:,} ground-motion fields from {path.name}")
    return Hazard([*fields], 0, bool(scenario.on_rock), words, tuple(paths))


def _holds_shakemap(archive: Path) -> bool:
    return not any(name.lower().endswith((".shp", ".gpkg", ".csv")) for name in checked_members(archive))


def _in_words(ruptures: list[Rupture], scenario: ScenarioSection) -> str:
    quakes, paper = "; ".join(map(_quake_in_words, ruptures[:5])), EQUATIONS[equation_for(ruptures, scenario)].title
    if draw := ruptures[0].draw:
        return english(
            f"Sampled event {draw.event} ({quakes}), with the shaking that was drawn for it from the equation of "
            f"{paper}"
        )
    return english(
        (f"The envelope of {len(ruptures)} earthquakes" if len(ruptures) > 1 else "An earthquake")
        + f" ({quakes}), at percentile {scenario.percentile:g} of the equation of {paper}"
    )


def _quake_in_words(item: Rupture) -> str:
    return english(
        f"magnitude {item.magnitude:g}, {item.mechanism}, {item.depth_km:g} km under {item.lon:g}, {item.lat:g}"
        + ", on a finite rupture" * bool(item.patches)
    )
