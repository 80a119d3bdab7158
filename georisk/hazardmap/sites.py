"""The places that hazard is computed for, and their Vs30."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from georisk.hazard.equations import TYPICAL_VS30
from georisk.hazard.soil import VS30_RANGE, open_soil
from georisk.hazard.table_points import HazardTable
from georisk.io.errors import InputError
from georisk.io.opening import open_dataset
from georisk.io.remarks import note, warn
from georisk.io.settings import FileSection, Settings
from georisk.io.values import as_text
from georisk.kernel.measures import checked_measure
from georisk.recipe.sections import HazardFile, ReturnPeriod, SoilSection, Sources, short_for
from georisk.seismicity.curves import Sites

MOST_SITES = 500_000
ROCK_VS30 = TYPICAL_VS30[0]


class Job(Settings):
    caveat: str = ""
    attribution: str = ""
    sources: Sources
    soil: Annotated[SoilSection, short_for("path")] = SoilSection()
    sites: Annotated[FileSection, short_for("path")] = FileSection()
    bounds: tuple[float, float, float, float] | None = None
    step: float = Field(default=0.05, ge=0.001, le=5)
    measure: list[Annotated[str, AfterValidator(checked_measure)]] = Field(
        default=["PGA", "SA(0.3)", "SA(0.6)", "SA(1)"], min_length=1, max_length=30
    )
    return_period: list[ReturnPeriod] = Field(default=[30, 95, 475, 975, 2475], min_length=1, max_length=30)
    at: tuple[float, float] | None = None

    @model_validator(mode="after")
    def _one_kind_of_place(self) -> Self:
        if bool(self.bounds) == bool(self.sites.path):
            raise ValueError("give either --bounds WEST SOUTH EAST NORTH, or --sites FILE")
        west, south, east, north = self.bounds or (0, 0, 0, 0)
        if not (-180 <= west <= east <= 180 and -90 <= south <= north <= 90):
            raise ValueError("the bounds must be west, south, east and north, in degrees")
        return self


@dataclass(frozen=True)
class Places:
    """A grid has a `shape` of rows and columns, and runs row by row from the north-west."""

    sites: Sites
    names: list[str | None] | None
    shape: tuple[int, int] | None
    paths: list[Path]

    @property
    def at_surface(self) -> bool:
        return bool((self.sites.vs30 < ROCK_VS30).any())


def places_of(job: Job) -> Places:
    """A site's own Vs30 goes first, then the soil map's. A site with neither is on rock."""
    places = _on_grid(job.bounds, job.step) if job.bounds else _listed(job.sites)
    lon, lat, vs30 = places.sites.lon, places.sites.lat, places.sites.vs30
    if soil := open_soil(job.soil):
        unknown = np.flatnonzero(np.isnan(vs30))
        ground, mapped = soil.at(lon[unknown], lat[unknown])
        vs30[unknown] = np.where(np.isnan(mapped) & (ground >= 0), TYPICAL_VS30[ground], mapped)
        places.paths.extend(soil.paths)
    if np.isnan(vs30).all() and not soil:
        note(f"Every site is taken as on rock, with a Vs30 of {ROCK_VS30:g} m/s.")
    elif missing := np.count_nonzero(np.isnan(vs30)):
        warn(f"Sites with no Vs30, which are taken as on rock: {missing:,} of {len(vs30):,}.")
    vs30[np.isnan(vs30)] = ROCK_VS30
    return places


def _on_grid(bounds: tuple[float, float, float, float], step: float) -> Places:
    west, south, east, north = bounds
    wide, high = (int(np.ceil(span / step - 1e-6)) + 1 for span in (east - west, north - south))
    if wide * high > MOST_SITES:
        raise InputError(f"That grid has {wide * high:,} sites, and the limit is {MOST_SITES:,}. Give a larger --step.")
    lon, lat = (
        axis.ravel().round(8)
        for axis in np.meshgrid(west + step * np.arange(wide), (south + step * np.arange(high))[::-1])
    )
    return Places(Sites(lon, lat.clip(-90, 90), np.full(len(lon), np.nan)), None, (high, wide), [])


def _listed(file: FileSection) -> Places:
    assert file.path
    table = (dataset := open_dataset(file)).whole()
    if not 0 < len(table) <= MOST_SITES:
        raise InputError(f"{dataset.name}: it has {len(table):,} sites, and needs from 1 to {MOST_SITES:,}.")
    sheet, column = HazardTable(HazardFile(path=file.path), dataset, table), dataset.find("vs30", "vs30 (m/s)", "vs_30")
    vs30 = sheet.numbers(column, small=False) if column else np.full(len(table), np.nan)
    if len(odd := np.flatnonzero((vs30 < VS30_RANGE[0]) | (vs30 > VS30_RANGE[1]))):
        raise InputError(
            f"{dataset.name}, row {odd[0] + 1}: {vs30[odd[0]]:g} is not plausible as Vs30 in m/s. Correct it."
        )
    named = dataset.find("name", "custom_site_id", "site", "id", "site_id")
    return Places(
        Sites(*sheet.places, vs30), as_text(table[named]).to_pylist() if named else None, None, [*dataset.paths]
    )
