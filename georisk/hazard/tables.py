"""Hazard maps and curves given at points, in tables that are wide or long."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from georisk.hazard.grids import HazardData, PointCurves, PointGrid, PointMap
from georisk.hazard.headings import MEASURE, curve_heading, map_heading
from georisk.hazard.table_points import HazardTable
from georisk.hazard.units import G_PER_UNIT, check_shaking
from georisk.io.dataset import plain_name
from georisk.io.errors import InputError, listing
from georisk.io.opening import open_dataset
from georisk.kernel.measures import period_of
from georisk.recipe.sections import HazardFile

MOST_LEVELS = 1000
_LEVEL = rf"(?:{MEASURE}|iml|level|intensity)(?:_?\(?g\)?)?"
_FREQUENCY = (
    r"(?P<annual>annual_)?((?P<poe>poe|probability)(_(in_)?(?P<years>[0-9]{1,5})_?(y|yrs?|years)?)?"
    r"|rate|afe|lambda|(?P<return_period>return_period|rp))"
)
Heading = tuple[str, re.Match[str]]


def table_sources(file: HazardFile) -> list[HazardData]:
    dataset = open_dataset(file)
    sheet = HazardTable(file, dataset, dataset.whole())
    if not len(sheet.table):
        raise InputError(f"{file.path}: it has no rows below its header.")
    if not (column := dataset.find("imt", "measure")):
        return _sources(sheet)
    measures = sheet.table[column].fill_null("blank")
    # Other measures, such as PGV, are of no use beside those of acceleration, and an error without them.
    given = measures.unique().to_pylist()
    usable = [measure for measure in given if re.fullmatch(MEASURE, measure.lower())] or given
    sheets = (
        replace(sheet, table=sheet.table.filter(pc.equal(measures, measure)), measure=measure) for measure in usable
    )
    return [source for table in sheets for source in _sources(table)]


def _sources(sheet: HazardTable) -> list[HazardData]:
    file, dataset, names = sheet.file, sheet.dataset, sheet.dataset.columns
    if file.columns:
        remedy = "Correct `columns` for this file in the recipe."
        return _maps(sheet, {dataset.require(name, remedy): (None, years) for years, name in file.columns.items()})
    if curves := {name: heading for name in names if (heading := curve_heading(name))}:
        return [_wide_curves(sheet, curves)]
    levels, frequencies = (
        [(name, match) for name in names if (match := re.fullmatch(pattern, plain_name(name)))]
        for pattern in (_LEVEL, _FREQUENCY)
    )
    if len(levels) == 1 and frequencies:
        return [_long_curves(sheet, levels[0], frequencies[0])]
    if len(levels) == 1 and file.return_period:
        return _maps(sheet, {levels[0][0]: (_period(levels[0]), file.return_period)})
    maps = {name: found for name in names if (found := map_heading(name, sheet.years(), file.path))}
    unclear = [name for name in names if name not in maps and re.match(MEASURE, name.lower())]
    agrees = not file.return_period or [round(years) for _, years in maps.values()] == [round(file.return_period)]
    if maps and agrees and not unclear:
        return _maps(sheet, maps)
    doubt = f"do not say what hazard {listing(unclear)} holds" if unclear else "do not say what hazard they hold"
    doubt = "are not for the return period that was given" if maps and not agrees else doubt
    raise InputError(
        f"{file.path}: its columns {doubt}. "
        f'In the recipe, name each return period\'s column, as in `columns = {{ 475 = "NAME" }}`. '
        f"The columns are: {listing(names)}."
    )


def _period(level: Heading) -> float | None:
    return period_of(level[1][1]) if level[1][1] else None


def _maps(sheet: HazardTable, headings: dict[str, tuple[float | None, float]]) -> list[HazardData]:
    path = sheet.file.path
    grid, values = sheet.points(np.column_stack([sheet.numbers(name) for name in headings]))
    maps: list[HazardData] = []
    for (name, (stated_period, years)), column in zip(headings.items(), values.T, strict=True):
        period_s = sheet.period_s(stated_period)
        if len(valid := column[~np.isnan(column)]):
            check_shaking(valid, f"{path}, column '{name}'", sheet.unit, period_s, years)
        maps.append(PointMap(path, period_s, years, sheet.unit, grid, column * G_PER_UNIT[sheet.unit]))
    return maps


def _wide_curves(sheet: HazardTable, headings: dict[str, tuple[str, float]]) -> PointCurves:
    names = sorted(headings, key=lambda name: headings[name][1])
    columns = [sheet.rates(name, headings[name][0] == "poe", sheet.years()) for name in names]
    grid, rate = sheet.points(np.column_stack(columns))
    return _curves(sheet, None, grid, np.broadcast_to([headings[name][1] for name in names], rate.shape), rate)


def _long_curves(sheet: HazardTable, level: Heading, frequency: Heading) -> PointCurves:
    name, says = frequency
    rate = sheet.rates(name, bool(says["poe"]), sheet.years(1.0 if says["annual"] else float(says["years"] or 0)))
    with np.errstate(divide="ignore"):
        rate = 1 / rate if says["return_period"] else rate
    g = sheet.numbers(level[0])
    lon, lat = sheet.places
    order = np.lexsort((-rate, g, lat, lon))
    starts = np.flatnonzero(np.append(True, (np.diff(lon[order]) != 0) | (np.diff(lat[order]) != 0)))
    sizes = np.diff(starts, append=len(order))
    if sizes.max() > MOST_LEVELS:
        raise InputError(f"{sheet.file.path}: a point has more levels than the limit of {MOST_LEVELS:,}.")
    # Points with fewer levels repeat their last.
    at = order[starts[:, None] + np.minimum(np.arange(sizes.max()), sizes[:, None] - 1)]
    if not says["return_period"] and ((np.diff(g[at]) == 0) & (rate[at][:, 1:] < rate[at][:, :-1])).any():
        raise InputError(
            f"{sheet.file.path}: a point has one level twice, with different values. "
            "Keep one measure and one statistic in a file."
        )
    grid = PointGrid(lon[at[:, 0]], lat[at[:, 0]], sheet.file.max_distance_km)
    return _curves(sheet, _period(level), grid, g[at], rate[at])


def _curves(
    sheet: HazardTable, period: float | None, grid: PointGrid, levels: np.ndarray, rate: np.ndarray
) -> PointCurves:
    path, period_s = sheet.file.path, sheet.period_s(period)
    rate = np.where(np.isnan(levels + rate).any(axis=1, keepdims=True), np.nan, rate)
    telling = np.isfinite(rate) & (rate > 0)
    lowest, highest = np.where(telling, rate, np.inf).min(axis=1), np.where(telling, rate, 0).max(axis=1)
    falls = (lowest < highest) | (telling.sum(axis=1) == 1)
    if len(bad := np.flatnonzero(~falls & (rate > 0).any(axis=1))):
        raise InputError(
            f"{path}: the curve at {grid.lon[bad[0]]:g}, {grid.lat[bad[0]]:g} is all ones, or does not fall, "
            "so it gives no rates. Export it with a shorter time window, or with higher levels of shaking."
        )
    if len(reached := levels[rate >= 1 / 475]):
        check_shaking(reached, path, sheet.unit, period_s, 475)
    return PointCurves(path, period_s, sheet.unit, grid, levels * G_PER_UNIT[sheet.unit], rate)
