"""A table of hazard at points: its places, its numbers, and what it says about itself."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from georisk.hazard.grids import PointGrid
from georisk.hazard.headings import required_years, stated
from georisk.io.arrays import distinct
from georisk.io.crs import checked_crs, is_geographic, transformed
from georisk.io.dataset import Dataset
from georisk.io.errors import InputError
from georisk.io.geoparquet import LON_LAT
from georisk.io.values import number, strict_numbers
from georisk.kernel.measures import PGA, period_of
from georisk.recipe.sections import HazardFile

_AXES = {"lon": ("lon", "longitude", "long", "lng", "x"), "lat": ("lat", "latitude", "y")}


@dataclass(frozen=True)
class HazardTable:
    file: HazardFile
    dataset: Dataset
    table: pa.Table
    measure: str | None = None

    @property
    def unit(self) -> str:
        return self.file.unit or "g"

    def years(self, in_heading: float | None = None) -> float | None:
        """The window of the table's probabilities."""
        above = number(stated(self.dataset.preamble, "investigation_time") or "", ".")
        stated_years = in_heading or (above if above > 0 else None)
        if stated_years and self.file.years and stated_years != self.file.years:
            raise InputError(
                f"{self.file.path}: it says {stated_years:g} years, and the recipe's `years` says {self.file.years:g}."
            )
        return stated_years or self.file.years

    def period_s(self, in_heading: float | None) -> float:
        if in_heading is not None:
            return in_heading
        try:
            measure = self.measure or self.file.measure or stated(self.dataset.preamble, "imt")
            return period_of(measure) if measure else PGA
        except ValueError as error:
            raise InputError(f"{self.file.path}: {error}.") from None

    def numbers(self, name: str, small: bool = True) -> np.ndarray:
        values = strict_numbers(self.table, name, self.dataset.decimal, self.dataset.name, small)
        return np.where(values == self.file.nodata, np.nan, values)

    def rates(self, name: str, is_probability: bool, years: float | None) -> np.ndarray:
        values = self.numbers(name, small=is_probability)
        if len(bad := np.flatnonzero((values < 0) | (is_probability & (values > 1)))):
            raise InputError(
                f"{self.file.path}, row {bad[0] + 1}, column '{name}': {values[bad[0]]:g} is out of range. "
                "Probabilities run from 0 to 1, not in percent, and rates from 0. "
                "If it marks missing data, give `nodata`."
            )
        with np.errstate(divide="ignore"):
            return -np.log1p(-values) / required_years(years, self.file.path) if is_probability else values

    @cached_property
    def places(self) -> tuple[np.ndarray, np.ndarray]:
        crs = checked_crs(self.dataset.crs or LON_LAT, self.file.path)
        names = [getattr(self.file, axis) or self.dataset.find(*usual) or axis for axis, usual in _AXES.items()]
        remedy = "Name the coordinates with `lon` and `lat` for this file in the recipe."
        x, y = (self.numbers(self.dataset.require(name, remedy), is_geographic(crs)) for name in names)
        lon, lat = transformed(x, y, crs)
        if len(bad := np.flatnonzero(~((np.abs(lon) <= 360) & (np.abs(lat) <= 90)))):
            raise InputError(
                f"{self.file.path}, row {bad[0] + 1}: {x[bad[0]]:g}, {y[bad[0]]:g} is no longitude and latitude. "
                "Correct it, or give the file's `crs` in the recipe."
            )
        return np.where(lon > 180, lon - 360, lon), lat

    def points(self, values: np.ndarray) -> tuple[PointGrid, np.ndarray]:
        """The distinct points and their rows of values, in an order that is not the file's."""
        lon, lat = self.places
        point, example = distinct(lon, lat)
        alike = np.isclose(values, values[example][point], rtol=1e-9, atol=0, equal_nan=True).all(axis=1)
        if not alike.all():
            row = int(alike.argmin())
            raise InputError(
                f"{self.file.path}: rows {row + 1} and {example[point[row]] + 1} give different hazard for one "
                "point. Keep one row for each point."
            )
        example = example[np.lexsort((lat[example], lon[example]))]
        return PointGrid(lon[example], lat[example], self.file.max_distance_km), values[example]
