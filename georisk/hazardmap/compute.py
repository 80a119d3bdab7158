"""From a job to its curves, its maps and its folder."""

import json
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from georisk.hazard.computed import CURVES_FILE, FORMAT, FORMAT_VERSION
from georisk.hazardmap.drivers import Drivers, drivers_at
from georisk.hazardmap.pictures import draw_map, draw_site
from georisk.hazardmap.sites import Job, Places, places_of
from georisk.io.arrays import nullable
from georisk.io.errors import InputError
from georisk.io.remarks import collected_remarks, warn
from georisk.io.saving import checksum
from georisk.io.settings import read_settings, validated
from georisk.io.spreadsheet import write_csv
from georisk.kernel.measures import period_of
from georisk.kernel.sphere import on_plane
from georisk.recipe.flags import with_flags
from georisk.runtime.progress import Progress
from georisk.runtime.version import VERSION
from georisk.seismicity.curves import hazard_curves
from georisk.seismicity.model import source_model_for
from georisk.store.folder import drafted
from georisk.store.manifest import MANIFEST

if TYPE_CHECKING:
    import pandas

USUAL_RETURN_PERIOD = 475


@dataclass(frozen=True)
class ComputedHazard:
    """`curves` and `maps` are the folder's tables. `drivers` is by magnitude and distance, for one site."""

    curves: "pandas.DataFrame" = field(repr=False)
    maps: "pandas.DataFrame" = field(repr=False)
    drivers: "pandas.DataFrame" = field(repr=False)
    headlines: list[tuple[str, str]]
    notes: list[str] = field(repr=False)
    warnings: list[str] = field(repr=False)


def hazard_for(recipe: Any, flags: Mapping[str, Any], out: Path | None, progress: Progress) -> ComputedHazard:
    job = _job(recipe, flags)
    measures, return_periods = list(dict.fromkeys(job.measure)), sorted({*job.return_period})
    with ExitStack() as stack, collected_remarks() as remarks:
        draft = stack.enter_context(drafted(out, FORMAT)) if out else None
        places = places_of(job)
        model = source_model_for(job.sources, places.sites.lon, places.sites.lat)
        rates = hazard_curves(model, places.sites, [period_of(name) for name in measures], progress)
        maps = np.stack([shaking_at(model.levels_g, rates, 1 / years) for years in return_periods], axis=-1)
        _warn_of_gaps(rates, maps, job.sources.max_distance_km)

        shown = int(np.abs(np.log(np.divide(return_periods, USUAL_RETURN_PERIOD))).argmin())
        site = _chosen_site(job, places, maps[:, 0, shown])
        drivers = drivers_at(model, places, site, measures[0], return_periods[shown], maps[site, 0, shown])
        tables = (
            _curves_table(places, measures, model.levels_g, rates),
            _maps_table(places, measures, return_periods, maps),
        )
        if draft:
            progress.start("Writing")
            for name, table in zip((CURVES_FILE, "maps.csv", "drivers.csv"), (*tables, drivers.table), strict=True):
                write_csv(draft.folder / name, table.schema, [table])
            for at, measure in enumerate(measures if places.shape else []):
                _write_geotiff(draft.folder, job, places, measure, return_periods, maps[:, at])
            draw_map(draft.folder / "map.png", places, maps[:, 0, shown], drivers, job.step, job.caveat)
            draw_site(draft.folder / "site.png", model.levels_g, dict(zip(measures, rates[site], strict=True)), drivers)
            _write_manifest(draft.folder, job, places, remarks.notes, remarks.warnings)
    figures = _headlines(places, maps[:, 0, shown], drivers)
    frames = (table.to_pandas() for table in (*tables, drivers.table))
    return ComputedHazard(
        next(frames),
        next(frames),
        next(frames),
        figures,
        remarks.notes,
        [*filter(None, [job.caveat]), *remarks.warnings],
    )


def shaking_at(levels_g: np.ndarray, rates: np.ndarray, rate: float) -> np.ndarray:
    """Straight in log-log. It is 0 below the first level, and NaN beyond the last."""
    reached = (rates >= rate).sum(axis=-1, keepdims=True)
    below = np.clip(reached - 1, 0, len(levels_g) - 2)
    one, other = (np.log(np.take_along_axis(rates, below + step, -1).clip(1e-30)) for step in (0, 1))
    with np.errstate(all="ignore"):
        g = levels_g[below] * (levels_g[1] / levels_g[0]) ** ((one - np.log(rate)) / (one - other))
    return np.select([np.isnan(one) | (reached == len(levels_g)), reached == 0], [np.nan, 0], g)[..., 0]


def _job(recipe: Any, flags: Mapping[str, Any]) -> Job:
    """Of a run's recipe, only its sources, soil and words count."""
    settings, source, folder = read_settings(recipe, "The recipe")
    settings = {key: settings[key] for key in ("caveat", "attribution", "sources", "soil") if key in settings}
    own = {key: flags[key] for key in ("bounds", "step", "measure", "return_period", "at") if key in flags}
    own |= {"sites": Path(flags["sites"]).absolute()} if "sites" in flags else {}
    shared = {key: flags[key] for key in ("sources", "equation", "soil", "set") if key in flags}
    if not (settings := with_flags(settings | own, shared, "sources")).get("sources"):
        raise InputError("Give --sources FILE, or a recipe with a [sources] section.")
    return validated(Job, settings, source, folder)


def _warn_of_gaps(rates: np.ndarray, maps: np.ndarray, most_km: float) -> None:
    unreached = np.isnan(rates).all(axis=(1, 2))
    if unreached.all():
        raise InputError(f"No source is within {most_km:g} km of any site. Check that both are for the same area.")
    if unreached.any():
        warn(f"Sites that no source reaches, which have no data and must not be read as safe: {unreached.sum():,}.")
    if beyond := np.count_nonzero(np.isnan(maps[~unreached]).any(axis=(1, 2))):
        warn(
            f"Sites at which a map has no data, as its shaking is above the highest of `sources.levels_g`: {beyond:,}."
        )


def _chosen_site(job: Job, places: Places, g: np.ndarray) -> int:
    """The nearest to the place that was asked for, or else the most shaken."""
    if not job.at:
        return int(np.nan_to_num(g, nan=-1).argmax())
    distance_km = np.abs(on_plane(places.sites.lon, places.sites.lat, *job.at))
    if distance_km.min() > max(25, 111 * job.step):
        raise InputError(f"No site is near --at {job.at[0]:g} {job.at[1]:g}. Give its longitude first.")
    return int(distance_km.argmin())


def _curves_table(places: Places, measures: list[str], levels_g: np.ndarray, rates: np.ndarray) -> pa.Table:
    sites, rows = places.sites, rates.reshape(-1, len(levels_g)).astype(np.float32)
    where = {"lon": sites.lon.repeat(len(measures)), "lat": sites.lat.repeat(len(measures))}
    levels = {f"rate-{level:g}": nullable(column) for level, column in zip(levels_g, rows.T, strict=True)}
    return pa.table(where | {"measure": measures * len(sites)} | levels)


def _maps_table(places: Places, measures: list[str], return_periods: list[float], maps: np.ndarray) -> pa.Table:
    names = [f"{measure}_{years:g}" for measure in measures for years in return_periods]
    columns = dict(zip(names, map(nullable, maps.reshape(len(maps), -1).T.astype(np.float32)), strict=True))
    return pa.table(({"name": places.names} if places.names else {}) | vars(places.sites) | columns)


def _write_geotiff(
    folder: Path, job: Job, places: Places, measure: str, return_periods: list[float], maps: np.ndarray
) -> None:
    import rasterio

    assert places.shape
    west, north = places.sites.lon[0] - job.step / 2, places.sites.lat[0] + job.step / 2
    layout = {
        "crs": "EPSG:4326",
        "transform": rasterio.Affine(job.step, 0, west, 0, -job.step, north),
        "nodata": np.nan,
    }
    path = folder / f"{measure.lower().replace('(', '_').removesuffix(')')}{'s' * (measure != 'PGA')}.tif"
    with rasterio.open(
        path, "w", "GTiff", *places.shape[::-1], len(return_periods), dtype="float32", compress="deflate", **layout
    ) as raster:
        raster.write(maps.T.reshape(-1, *places.shape).astype(np.float32))
        raster.descriptions = tuple(f"{measure}_{years:g}" + "y" * (years <= 10) for years in return_periods)
        raster.units = ("g",) * len(return_periods)


def _write_manifest(folder: Path, job: Job, places: Places, notes: list[str], warnings: list[str]) -> None:
    paths = [path for path in (*(file.path for file in job.sources.files), *places.paths) if path.is_file()]
    about = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "georisk_version": VERSION,
        "at_surface": places.at_surface,
        "caveat": job.caveat,
        "notes": notes,
        "warnings": warnings,
        "settings": job.model_dump(),
        "inputs": [{"file": path.name, "sha256": checksum(path)} for path in paths],
        "files": sorted(path.name for path in folder.iterdir()),
    }
    text = json.dumps(about, indent=1, ensure_ascii=False, default=lambda path: path.name)
    (folder / MANIFEST).write_text(text, encoding="utf-8", errors="replace")


def _headlines(places: Places, g: np.ndarray, drivers: Drivers) -> list[tuple[str, str]]:
    known = g[~np.isnan(g)]
    span = (
        f"{known.min():.2g} to {known.max():.2g} g, with a median of {np.median(known):.2g} g"
        if len(known)
        else "not known"
    )
    return [
        ("Sites", f"{len(g):,}, {'at the surface' if places.at_surface else 'on rock'}"),
        (drivers.what, span),
        *drivers.headlines,
    ]
