"""A table of hazard at points: its places, its numbers, and what it says about itself."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import shapely

from georisk.hazard.declarations import check_statistic, period_s_of, unit_of, with_name
from georisk.hazard.grids import PointGrid, ZoneGrid
from georisk.hazard.headings import period_in, required_years, stated
from georisk.io.areas import Areas, read_polygons
from georisk.io.arrays import coded, distinct
from georisk.io.crs import LON_LAT, checked_crs, is_geographic, transformed
from georisk.io.dataset import GEOMETRY, Dataset
from georisk.io.declared import split_unit, unit_named, window_in
from georisk.io.errors import InputError, listing
from georisk.io.shapes import parsed
from georisk.io.values import filled, number, strict_numbers
from georisk.recipe.sections import HazardFile

AXES = {"lon": ("lon", "longitude", "long", "lng", "x"), "lat": ("lat", "latitude", "y")}


@dataclass(frozen=True)
class HazardTable:
    """`measure` is that of these rows, where a column names one for each."""

    file: HazardFile
    dataset: Dataset
    table: pa.Table
    measure: str | None = None

    @cached_property
    def title(self) -> dict[str, str]:
        """The lines above the header."""
        lines = self.dataset.preamble.splitlines()
        return {"its title": " ".join(lines[: -1 if self.dataset.preamble.endswith("\n") else None]).strip(" ,;\t")}

    def unit(self, *columns: str) -> str:
        """That of the shaking which these columns hold, or have in their names."""
        units = {f"the heading '{name}'": split_unit(name, "acceleration")[1] or "" for name in columns}
        units["its row of units"] = self.dataset.units.get(columns[0], "")
        if column := self.dataset.find(
            "unit", "units", "uom", "iml_unit", *(f"{name}_unit" for name in columns if len(name) < 9)
        ):
            if (
                len(
                    found := sorted(
                        {unit_named(text, "acceleration") or text for text in coded(filled(self.table[column]))[1]}
                    )
                )
                > 1
            ):
                raise InputError(f"{self.file.path}: column '{column}' has several units: {listing(found)}. Keep one.")
            units[f"its column '{column}'"] = "".join(found)
        return unit_of(self.file, units, with_name(self.file, self.title))

    def period_s(self, in_heading: float | None, column: str = "") -> float:
        """A heading or a column that names the measure is believed, since a table may hold several."""
        if in_heading is None and not self.measure:
            imt = stated(self.dataset.preamble, "imt")
            texts = {"its heading": column} | ({"its title": imt} if imt else self.title)
            return period_s_of(self.file, with_name(self.file, texts))
        check_statistic(self.file, with_name(self.file, self.title))
        return period_in(str(self.measure)) if in_heading is None else in_heading

    def years(self, in_heading: float | None = None) -> float | None:
        """The window of the table's probabilities."""
        above = number(stated(self.dataset.preamble, "investigation_time") or "", ".")
        titled = window_in(self.title["its title"])
        stated_years = in_heading or (above if above > 0 else None if titled == np.inf else titled)
        if stated_years and self.file.years and stated_years != self.file.years:
            raise InputError(
                f"{self.file.path}: it says {stated_years:g} years, and the recipe's `years` says {self.file.years:g}."
            )
        return stated_years or self.file.years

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
    def _zones(self) -> np.ndarray | None:
        if GEOMETRY in self.table.column_names and shapely.area(parsed(self.table[GEOMETRY][:1], "fix"))[0] > 0:
            return read_polygons(self.dataset, self.table[GEOMETRY])
        return None

    @cached_property
    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """A polygon has a point inside it, which tells it from the others."""
        if self._zones is not None:
            return ZoneGrid(Areas.of(self._zones)).spread()
        crs = checked_crs(self.dataset.crs or LON_LAT, self.file.path)
        if GEOMETRY in self.table.column_names and not self.file.lon:
            shapes = parsed(self.table[GEOMETRY])
            if (shapely.get_type_id(shapes) != shapely.GeometryType.POINT).any():
                raise InputError(
                    f"{self.file.path}: its shapes must be all points or all polygons, and no contour lines."
                )
            x, y = shapely.bounds(shapes)[:, :2].T
        else:
            names = [getattr(self.file, axis) or self.dataset.find(*usual) or axis for axis, usual in AXES.items()]
            remedy = "Name the coordinates with `lon` and `lat` for this file in the recipe."
            x, y = (self.numbers(self.dataset.require(name, remedy), is_geographic(crs)) for name in names)
        lon, lat = transformed(x, y, crs)
        if len(bad := np.flatnonzero(~((np.abs(lon) <= 360) & (np.abs(lat) <= 90)))):
            raise InputError(
                f"{self.file.path}, row {bad[0] + 1}: {x[bad[0]]:g}, {y[bad[0]]:g} is no longitude and latitude. "
                "Correct it, or give the file's `crs` in the recipe."
            )
        return np.where(lon > 180, lon - 360, lon), lat

    @cached_property
    def place_keys(self) -> tuple[np.ndarray, ...]:
        """Rows are of one place where all of these are equal. Polygons may lie inside each other."""
        return self.places if self._zones is None else (*self.places, shapely.area(self._zones))

    def grid_of(self, rows: np.ndarray) -> PointGrid | ZoneGrid:
        if self._zones is not None:
            return ZoneGrid(Areas.of(self._zones[rows]))
        return PointGrid(self.places[0][rows], self.places[1][rows], self.file.max_distance_km)

    def points(self, values: np.ndarray) -> tuple[PointGrid | ZoneGrid, np.ndarray]:
        """The distinct places and their rows of values, in an order that is not the file's."""
        point, example = distinct(*self.place_keys)
        alike = np.isclose(values, values[example][point], rtol=1e-9, atol=0, equal_nan=True).all(axis=1)
        if not alike.all():
            raise self.given_twice(int(alike.argmin()), int(example[point[alike.argmin()]]), "one point")
        example = example[np.lexsort([key[example] for key in reversed(self.place_keys)])]
        return self.grid_of(example), values[example]

    def given_twice(self, one: int, other: int, what: str) -> InputError:
        differing = [name for name in self.dataset.columns if self.table[name][one] != self.table[name][other]]
        return InputError(
            f"{self.file.path}: rows {min(one, other) + 1} and {max(one, other) + 1} give different hazard for {what}. "
            f"They differ in: {listing(differing, 6)}. Keep one measure and one statistic, with one row for each."
        )
