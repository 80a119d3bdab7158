"""Hazard maps and curves given at points, in tables that are wide or long."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.hazard.declarations import return_period_of
from georisk.hazard.grids import HazardData, PointCurves, PointGrid, PointMap, ZoneGrid
from georisk.hazard.headings import MEASURE, NUMBER, as_float, bare, curve_heading, map_heading, period_in
from georisk.hazard.table_points import HazardTable
from georisk.hazard.units import check_shaking, in_g
from georisk.io.arrays import coded
from georisk.io.compressed import stem_of
from georisk.io.dataset import Dataset, plain_name
from georisk.io.declared import BY_NAME, return_period_in, statistic_in, window_in
from georisk.io.errors import InputError, listing
from georisk.io.remarks import note, warn
from georisk.io.values import filled, folded
from georisk.kernel.hazard_curves import ended_at_zero
from georisk.kernel.measures import measure_name, period_of
from georisk.recipe.sections import HazardFile

MOST_LEVELS = 1000
_LEVEL = rf"(gmv_)?(?P<measure>{MEASURE})(_(mean|median))?|iml|level|intensity"
_FREQUENCY = (
    r"(?P<annual>annual_)?((?P<poe>poe|probability)(_(in_)?(?P<years>[0-9]{1,5})_?(y|yrs?|years)?)?"
    r"|rate|afe|lambda|(?P<return_period>return_period|rp))"
)
_STATISTICS = ("statistic", "statistics", "stat", "kind", "quantile", "percentile", "fractile")
_OTHER_ROWS = r"^[qp]?[ _-]?\d|rlz|branch|^(max|min)"
Heading = tuple[str, re.Match[str]]


def table_sources(file: HazardFile, dataset: Dataset) -> list[HazardData]:
    return [source for sheet in _by_measure(file, dataset) for source in _sources(sheet)]


def event_maps(file: HazardFile, dataset: Dataset) -> list[HazardData]:
    """One earthquake's shaking at points or in polygons, with a column for each measure."""
    if not (levels := _headings(dataset, _LEVEL)):
        raise InputError(f"{file.path}: it needs a column such as PGA or SA(0.3). It has: {listing(dataset.columns)}.")
    if spreads := [name for name in dataset.columns if name.lower().startswith("gsd_")]:
        warn(f"{file.path.name}: {listing(spreads)} is not used, so the shaking counts as certain. Give the fields.")
    sheets = _by_measure(file, dataset)
    return [source for sheet in sheets for source in _maps(sheet, {item[0]: (_period(item), None) for item in levels})]


def _by_measure(file: HazardFile, dataset: Dataset) -> list[HazardTable]:
    sheet = HazardTable(file, dataset, dataset.whole())
    if not len(sheet.table):
        raise InputError(f"{file.path}: it has no rows below its header.")
    sheet = _of_one_statistic(sheet)
    if column := dataset.find("imt", "measure"):
        measures = _words(sheet.table[column])
    elif column := _column_of_periods(sheet):
        codes, periods = np.unique(sheet.numbers(column), return_inverse=True)[::-1]
        measures = pa.array([measure_name(period_s) for period_s in periods]).take(codes)
    else:
        return [sheet]
    # Other measures, such as PGV, are of no use beside those of acceleration, and an error without them.
    given = measures.unique().to_pylist()
    usable = [measure for measure in given if re.fullmatch(MEASURE, measure.lower())]
    if not usable:
        raise InputError(f"{file.path}: the measure must be PGA or SA(period in seconds), not {listing(given)}.")
    return [replace(sheet, table=sheet.table.filter(pc.equal(measures, name)), measure=name) for name in usable]


def _column_of_periods(sheet: HazardTable) -> str | None:
    """A column of spectral periods, as a uniform hazard spectrum has. Return periods may go by the same name."""
    column = sheet.dataset.find("period", "period_s", "spectral_period", "sa_period", "periodo")
    return column if column and ((periods := sheet.numbers(column)) >= 0).all() and periods.max() <= 20 else None


def _of_one_statistic(sheet: HazardTable) -> HazardTable:
    """Quantiles may be stacked under the mean."""
    if not (column := sheet.dataset.find(*_STATISTICS)):
        return sheet
    cells, path = _words(sheet.table[column]), sheet.file.path
    given = cells.unique().to_pylist()
    kinds = {text: "median" if text in ("0.5", "0.50", "50") else statistic_in(text) for text in given}
    central = [text for kind in ("mean", "median") for text in given if kinds[text] == kind]
    if (
        len(given) > 1
        and central
        and (strange := [text for text in given if not re.search(_OTHER_ROWS, text) and not kinds[text]])
    ):
        raise InputError(
            f"{path}: column '{column}' has {listing(strange, 8)}, which is no statistic. Correct those rows."
        )
    if len(given) == 1:
        if not central and (kinds[given[0]] or re.fullmatch(NUMBER, given[0])):
            warn(f"{path.name}: column '{column}' says {given[0]}, so the result is no mean.")
        return sheet
    if not central:
        if not any(kinds.values()) and plain_name(column) == "kind":
            return sheet
        raise InputError(f"{path}: column '{column}' has {listing(given, 8)}, and no mean. Keep the rows of the mean.")
    note(f"{path.name}: column '{column}' has {listing(given, 8)}. Only the rows of {central[0]} are used.")
    wanted = pa.array([text for text in central if kinds[text] == kinds[central[0]]])
    return replace(sheet, table=sheet.table.filter(pc.is_in(cells, wanted)))


def _words(column: pa.ChunkedArray) -> pa.Array:
    """With one spelling for each."""
    codes, texts = coded(filled(column).fill_null("blank"))
    return pa.array([folded(text).removesuffix(".") for text in texts]).take(codes)


def _headings(dataset: Dataset, pattern: str) -> list[Heading]:
    return [(name, match) for name in dataset.columns if (match := re.fullmatch(pattern, plain_name(bare(name))))]


def _sources(sheet: HazardTable) -> list[HazardData]:
    file, dataset, names = sheet.file, sheet.dataset, sheet.dataset.columns
    if file.columns:
        remedy = "Correct `columns` for this file in the recipe."
        return _maps(sheet, {dataset.require(name, remedy): (None, years) for years, name in file.columns.items()})
    if curves := {name: heading for name in names if (heading := curve_heading(name))} or _bare_levels(sheet):
        return [_wide_curves(sheet, curves)]
    levels, frequencies = _headings(dataset, _LEVEL), _headings(dataset, _FREQUENCY)
    if levels and frequencies and (len(levels) == 1 or frequencies[0][1]["return_period"]):
        return [_long_curves(sheet, level, frequencies[0]) for level in levels]
    maps = {name: found for name in names if (found := map_heading(name, sheet.years(), file.path))}
    if levels and not frequencies and (len(levels) == 1 or not maps):
        texts = {} if maps else sheet.title | {BY_NAME: stem_of(file.path)}
        named = {where: return_period_in(text) for where, text in texts.items()}
        if years := return_period_of(file, file.return_period, named):
            asked = [level for level in levels if file.measure and _period(level) == period_of(file.measure)]
            return _maps(sheet, {level[0]: (_period(level), years) for level in asked or levels})
    unclear = [name for name in names if name not in maps and re.match(r"pga|sa\s*\(", name.lower())]
    agrees = not file.return_period or {round(years) for _, years in maps.values()} == {round(file.return_period)}
    if maps and agrees and not unclear:
        return _maps(sheet, maps)
    doubt = f"do not say what hazard {listing(unclear)} holds" if unclear else "do not say what hazard they hold"
    doubt = "are not for the return period that was given" if maps and not agrees else doubt
    raise InputError(
        f"{file.path}: its columns {doubt}. Give the return period of a single map as in --hazard 475=FILE. "
        f'In the recipe, name each return period\'s column, as in `columns = {{ 475 = "NAME" }}`. '
        f"The columns are: {listing(names)}."
    )


def _bare_levels(sheet: HazardTable) -> dict[str, tuple[str, float]]:
    """The USGS heads each column with its level in g, and gives annual rates."""
    levels = {name: as_float(name) for name in sheet.dataset.columns if re.fullmatch(NUMBER, name.lower())}
    if len(levels) < 3 or not min(levels.values()) < 1 <= max(levels.values()) < 30:
        return {}
    kind = "poe" if sheet.years() or window_in(sheet.title["its title"]) else "rate"
    cells = f"probabilities in {sheet.years():g} years" if sheet.years() else "annual rates of exceedance"
    note(f"{sheet.file.path.name}: its headings are taken as levels of shaking, and its cells as {cells}.")
    return {name: (kind, level) for name, level in levels.items()}


def _period(level: Heading) -> float | None:
    return period_in(level[1]["measure"]) if level[1]["measure"] else None


def _maps(sheet: HazardTable, headings: Mapping[str, tuple[float | None, float | None]]) -> list[HazardData]:
    path = sheet.file.path
    grid, values = sheet.points(np.column_stack([sheet.numbers(name) for name in headings]))
    maps: list[HazardData] = []
    for (name, (stated_period, years)), column in zip(headings.items(), values.T, strict=True):
        period_s, unit = sheet.period_s(stated_period, name), sheet.unit(name)
        if len(valid := column[~np.isnan(column)]):
            check_shaking(valid, f"{path}, column '{name}'", unit, period_s, years)
        maps.append(PointMap(path, period_s, years, unit, grid, in_g(column, unit)))
    return maps


def _wide_curves(sheet: HazardTable, headings: dict[str, tuple[str, float]]) -> PointCurves:
    names = sorted(headings, key=lambda name: headings[name][1])
    columns = [sheet.rates(name, headings[name][0] == "poe", sheet.years()) for name in names]
    grid, rate = sheet.points(np.column_stack(columns))
    levels = np.broadcast_to([headings[name][1] for name in names], rate.shape)
    # A row of units under these is that of the rates.
    unit = replace(sheet, dataset=replace(sheet.dataset, units={})).unit(*names)
    return _curves(sheet, None, unit, grid, levels, rate)


def _long_curves(sheet: HazardTable, level: Heading, frequency: Heading) -> PointCurves:
    name, says = frequency
    rate = sheet.rates(name, bool(says["poe"]), sheet.years(1.0 if says["annual"] else float(says["years"] or 0)))
    with np.errstate(divide="ignore"):
        rate = 1 / rate if says["return_period"] else rate
    g = sheet.numbers(level[0])
    keys = sheet.place_keys
    order = np.lexsort((-rate, g, *reversed(keys)))
    starts = np.flatnonzero(np.append(True, np.any([np.diff(key[order]) != 0 for key in keys], axis=0)))
    sizes = np.diff(starts, append=len(order))
    if sizes.max() > MOST_LEVELS:
        raise InputError(f"{sheet.file.path}: a point has more levels than the limit of {MOST_LEVELS:,}.")
    # Points with fewer levels repeat their last.
    at = order[starts[:, None] + np.minimum(np.arange(sizes.max()), sizes[:, None] - 1)]
    given, answer, what = (rate, g, "return period") if says["return_period"] else (g, rate, "level")
    by_given = np.take_along_axis(at, np.argsort(given[at], axis=1, kind="stable"), axis=1)
    one, other = by_given[:, :-1], by_given[:, 1:]
    if (twice := (given[one] == given[other]) & ((answer[one] < answer[other]) | (answer[one] > answer[other]))).any():
        raise sheet.given_twice(int(one[twice][0]), int(other[twice][0]), f"one {what} at one point")
    return _curves(sheet, _period(level), sheet.unit(level[0]), sheet.grid_of(at[:, 0]), g[at], rate[at])


def _curves(
    sheet: HazardTable,
    period: float | None,
    unit: str,
    grid: PointGrid | ZoneGrid,
    levels: np.ndarray,
    rate: np.ndarray,
) -> PointCurves:
    path, period_s = sheet.file.path, sheet.period_s(period)
    rate = np.where(np.isnan(levels + rate).any(axis=1, keepdims=True), np.nan, rate)
    if len(reached := levels[rate >= 1 / 475]):
        check_shaking(reached, path, unit, period_s, 475)
    g, rate = ended_at_zero(in_g(levels, unit), rate)
    telling = np.isfinite(rate) & (rate > 0)
    lowest, highest = np.where(telling, rate, np.inf).min(axis=1), np.where(telling, rate, 0).max(axis=1)
    falls = (lowest < highest) | (telling.sum(axis=1) == 1)
    if len(bad := np.flatnonzero(~falls & (rate > 0).any(axis=1))):
        lon, lat = grid.spread()
        raise InputError(
            f"{path}: the curve at {lon[bad[0]]:g}, {lat[bad[0]]:g} is all ones, or does not fall, "
            "so it gives no rates. Export it with a shorter time window, or with higher levels of shaking."
        )
    return PointCurves(path, period_s, unit, grid, g, rate)
