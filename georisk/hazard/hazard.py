"""All the hazard files of a recipe, as one."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from georisk.hazard.computed import CURVES_FILE, computed_at_surface
from georisk.hazard.grids import HazardData, Map, PointCurves, PointGrid, RasterMap, SiteGrid
from georisk.hazard.nrml import nrml_tables
from georisk.hazard.rasters import raster_maps
from georisk.hazard.rupture import Rupture
from georisk.hazard.shaking import Shaking
from georisk.hazard.tables import table_sources
from georisk.io.arrays import distinct
from georisk.io.compressed import suffix_of
from georisk.io.drivers import RASTERS
from georisk.io.errors import InputError, listing
from georisk.io.opening import is_raster, open_dataset
from georisk.io.remarks import note
from georisk.io.xml import root_tag
from georisk.kernel.hazard_curves import curves_through
from georisk.kernel.measures import measure_name
from georisk.recipe.assumptions import Assumed
from georisk.recipe.sections import HazardFile, HazardSection

STEEPEST_USUAL_SLOPE = 10


@dataclass(frozen=True)
class Hazard:
    """For each spectral period there are either maps, by rising return period, or one set of curves.

    A scenario has one map for each, or none, and a `description`.
    """

    sources: list[HazardData]
    lone_slope: float
    on_rock: bool
    description: str = ""
    other_files: tuple[Path, ...] = ()
    # Results of format 1 took the soil factor of PGA at every period, and their plans must agree with them.
    soil_by_period: bool = True
    rupture: Rupture | None = None

    @property
    def paths(self) -> list[Path]:
        files = (source.band.files if isinstance(source, RasterMap) else [source.path] for source in self.sources)
        return list(dict.fromkeys([*(path for paths in files for path in paths), *self.other_files]))

    @property
    def grids(self) -> list[Any]:
        return list(dict.fromkeys(source.grid for source in self.sources))

    @property
    def field_weights(self) -> np.ndarray | None:
        return getattr(next(iter(self.sources), None), "weights", None)

    def sample(self, lon: np.ndarray, lat: np.ndarray, ground: np.ndarray | None = None) -> Shaking:
        """A cell here is a distinct combination of the cells of all the grids."""
        cells = {grid: grid.cells(lon, lat, *[ground] * isinstance(grid, SiteGrid)) for grid in self.grids}
        cell, example = distinct(*cells.values())
        cells = {grid: found[example] for grid, found in cells.items()}
        periods = sorted({source.period_s for source in self.sources})
        points = {period_s: self._points(period_s, cells) for period_s in periods}
        known = ~np.any([np.isnan(g + rate).any(axis=1) for g, rate in points.values()], axis=0)

        curves, flags = {}, np.zeros(known.sum(), np.int64)
        first_rate = np.full(len(flags), np.inf)
        for period_s, (g, rate) in points.items():
            g, rate = g[known], rate[known]
            # Either way, the higher hazard is the one that is held.
            held_g = np.maximum.accumulate(g, axis=1)
            held_rate = np.maximum.accumulate(rate[:, ::-1], axis=1)[:, ::-1]
            flags |= ((held_g > g) | (held_rate > rate)).any(axis=1) * Assumed.HAZARD_FALLING
            usable = (held_g > 0) & (held_rate > 0) & np.isfinite(held_rate)
            flags |= (usable.sum(axis=1) == 1) * Assumed.HAZARD_SLOPE
            first_rate = np.minimum(first_rate, np.where(usable, held_rate, 0).max(axis=1))
            curves[period_s] = curves_through(held_g, held_rate, self.lone_slope)
            flags |= (curves[period_s].slope[:, 0] > STEEPEST_USUAL_SLOPE) * Assumed.HAZARD_LEVEL
        renumbered = np.where(known, np.cumsum(known) - 1, -1)
        return Shaking(renumbered[cell], curves, flags, self.on_rock, self.lone_slope, first_rate, self.soil_by_period)

    def _points(self, period_s: float, cells: dict[Any, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        sources = [source for source in self.sources if source.period_s == period_s]
        if isinstance(curves := sources[0], PointCurves):
            point = cells[curves.grid]
            return np.where(point[:, None] >= 0, curves.g[point], np.nan), curves.rate[point]
        maps = [source for source in sources if isinstance(source, Map)]
        g = np.column_stack([source.g_in(cells[source.grid]) for source in maps])
        return g, np.broadcast_to([1 / (source.return_period or np.nan) for source in maps], g.shape)

    def falls_in_most_cells(self) -> bool:
        """Judged on a lattice over the hazard. True, too, if the lattice finds no cell to judge by."""
        falling = self.sample(*self.grids[0].spread()).flags & Assumed.HAZARD_FALLING
        return not len(falling) or int(np.count_nonzero(falling)) > len(falling) / 2

    def describe(self) -> list[dict[str, Any]]:
        return [
            {
                "file": source.path.name,
                "measure": measure_name(source.period_s),
                "return_period": getattr(source, "return_period", None),
                "unit": source.unit,
                "reach_km": source.grid.reach_km if isinstance(source.grid, PointGrid) else None,
            }
            for source in self.sources
        ]


def files_in(given: HazardFile) -> list[HazardFile]:
    """A folder stands for the rasters and tables in it."""
    if not given.path.is_dir() or given.path.suffix.lower() == ".gdb":
        return [given]
    if computed_at_surface(given.path) is not None:
        return [given.model_copy(update={"path": given.path / CURVES_FILE})]
    paths = sorted(path for path in given.path.iterdir() if path.is_file() and not path.name.startswith((".", "~$")))
    read = [path for path in paths if suffix_of(path) in (*RASTERS, ".csv", ".tsv", ".shp", ".geojson")]
    if not read:
        raise InputError(f"{given.path}: it holds no raster, CSV file or shapefile. Name the files themselves.")
    stems = tuple(path.stem for path in read)
    if others := [path.name for path in paths if not path.name.startswith(stems)]:
        note(f"In the folder {given.path.name}, these are not read as hazard: {listing(others, 10)}.")
    return [given.model_copy(update={"path": path}) for path in read]


def open_hazard(settings: HazardSection) -> Hazard:
    sources, paths = list[HazardData](), list[Path]()
    files = [file for given in settings.all_files() for file in files_in(given)]
    for file in files:
        if is_raster(file.path):
            sources += raster_maps(file)
            continue
        is_nrml = suffix_of(file.path) == ".xml" and root_tag(file.path) == "nrml"
        for dataset in nrml_tables(file.path) if is_nrml else [open_dataset(file)]:
            sources += table_sources(file, dataset)
            paths += dataset.paths
    sources.sort(key=lambda source: (source.period_s, getattr(source, "return_period", 0)))

    keys = [(source.period_s, round(getattr(source, "return_period", 0))) for source in sources]
    for (period_s, years), count in Counter(keys).items():
        rivals = [
            source for source, key in zip(sources, keys, strict=True) if key[0] == period_s and years in (0, key[1])
        ]
        if count > 1 or len(rivals) > 1:
            what = f"at {years:,} years" if years else "as curves, and again"
            raise InputError(
                f"{measure_name(period_s)} is given twice {what}: {listing(source.path for source in rivals)}. "
                "Keep one, or correct its return period or `measure`."
            )
    bands = Counter(source.band for source in sources if hasattr(source, "band"))
    if reused := [band.path for band, count in bands.items() if count > 1]:
        raise InputError(f"{reused[0]}: the same map is given for two return periods. Give each its own.")
    return Hazard(sources, settings.slope, _is_on_rock(files, settings), other_files=tuple(paths))


def _is_on_rock(files: list[HazardFile], settings: HazardSection) -> bool:
    at_surface = {file.path: computed_at_surface(file.path.parent, file.path.name) for file in files}
    if not any(at_surface.values()):
        return settings.on_rock
    if rock := [path for path in at_surface if not at_surface[path]] if settings.on_rock else []:
        raise InputError(f"Some of the hazard is at the surface, and {listing(rock, 3)} is on rock. Give one kind.")
    note("The hazard was computed at the surface, so the buildings' ground types do not amplify it again.")
    return False
