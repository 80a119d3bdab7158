"""What a survey saw: grades, counts or capacities, in one form."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from georisk.exposure.footprints import read_footprints
from georisk.exposure.layout import layout_of
from georisk.exposure.problems import Problems
from georisk.exposure.spellings import GROUND_TYPES
from georisk.hazard.motion import motion_at, open_event
from georisk.hazard.units import in_g
from georisk.io.columns import Columns
from georisk.io.declared import settled, split_unit, unit_named
from georisk.io.errors import InputError
from georisk.kernel.measures import period_of
from georisk.recipe.sections import BuildingsSection, Defaults, ScenarioSection

HIGHEST_G = 5.0
HIGHEST_CAPACITY_G = 20.0
_GRADES = [f"grade_{grade}" for grade in range(6)]
COLUMNS = ["class", "intensity", "grade", *_GRADES, "count", "total", "collapsed", "capacity", "censored", "storeys"]
PLACE_COLUMNS = ["lon", "lat", "wkt"]
_ROMAN = ("I", "II", "III", "IV", "V")
_YES, _NO = ("1", "true", "yes", "y"), ("0", "false", "no", "n", "")


@dataclass(frozen=True)
class Observations:
    """Each entry is `count` buildings from one `row` of the file. Of capacities, grade 0 means censored."""

    row: np.ndarray
    name: np.ndarray
    g: np.ndarray
    grade: np.ndarray
    count: np.ndarray
    states: int
    are_capacities: bool
    left_out: dict[str, int]


def read_observations(columns: Columns, unit: str | None, mapped_g: np.ndarray | None = None) -> Observations:
    are_capacities = "capacity" in columns and "grade" not in columns
    g = _shaking(columns, "capacity" if are_capacities else "intensity", unit) if mapped_g is None else mapped_g
    grades, counts, states = _capacities(columns) if are_capacities else _damage(columns)
    names = columns.texts("class") if "class" in columns else np.full(len(g), "all")
    faults = {
        "no class": names == "",
        "no shaking": ~(g > 0),
        "no grade": np.isnan(grades + counts).any(axis=1),
    }
    reason = np.select(list(faults.values()), list(faults), "")
    row, place = np.nonzero((counts > 0) & (reason == "")[:, None])
    left_out = {why: int((reason == why).sum()) for why in faults if why in reason}
    if not len(row):
        raise InputError(f"{columns.dataset.name}: no row has a class, its shaking and its damage.")
    grade = np.broadcast_to(grades, counts.shape)[row, place].astype(int)
    return Observations(row, names[row], g[row], grade, counts[row, place], states, are_capacities, left_out)


def _shaking(columns: Columns, name: str, given_unit: str | None) -> np.ndarray:
    if name not in columns:
        columns.dataset.require(name, "Name yours with --column intensity=NAME, or give --shaking FILE.")
    theirs = columns.theirs(name)
    said = {
        "its heading": split_unit(theirs, "acceleration")[1],
        "its row of units": unit_named(columns.dataset.units.get(theirs, ""), "acceleration"),
    }
    unit = str(settled("unit", f"Column '{theirs}'", given_unit, said, "g"))
    g = in_g(columns.numbers(name, small=unit != "cm/s2"), unit)
    highest = HIGHEST_CAPACITY_G if name == "capacity" else HIGHEST_G
    rule = f"is not plausible in {unit}. It must be an acceleration, not a macroseismic degree; declare its --unit"
    columns.refuse((g < 0) | (g > highest), name, rule)
    return g


def _counts(columns: Columns, name: str) -> np.ndarray:
    counts = columns.numbers(name, small=False, blanks=False)
    columns.refuse((counts < 0) | (counts % 1 > 0) | (counts > 1e9), name, "must be a whole number of buildings")
    return counts


def _each(columns: Columns) -> np.ndarray:
    return (_counts(columns, "count") if "count" in columns else np.ones(len(columns.table)))[:, None]


def _capacities(columns: Columns) -> tuple[np.ndarray, np.ndarray, int]:
    words = np.char.lower(columns.texts("censored")) if "censored" in columns else np.full(len(columns.table), "")
    columns.refuse(~np.isin(words, _YES + _NO), "censored", "must be yes or no")
    return np.isin(words, _NO)[:, None].astype(float), _each(columns), 1


def _spelt_grades(texts: np.ndarray) -> np.ndarray:
    """Such as D3, DS3, "Grade 3" or III. A blank is NaN, and anything else −1."""

    def grade(text: str) -> float:
        text = text.upper().removesuffix(".")
        figure = re.fullmatch(r"(?:D[SGL]?|G|GRAD[EO]|EMS)? ?([0-5])(?:[.,]0)?", text)
        return int(figure[1]) if figure else _ROMAN.index(text) + 1 if text in _ROMAN else -1 if text else np.nan

    spellings, codes = np.unique(texts, return_inverse=True)
    return np.array(list(map(grade, spellings)), float)[codes]


def _damage(columns: Columns) -> tuple[np.ndarray, np.ndarray, int]:
    """Grades and counts, each with a column for every grade that a row holds, and the number of states."""
    if "grade" in columns:
        grades = columns.numbers("grade") if columns.is_numeric("grade") else _spelt_grades(columns.texts("grade"))
        columns.refuse(~np.isin(grades, range(6)) & ~np.isnan(grades), "grade", "must be a grade from 0 to 5")
        return grades[:, None], _each(columns), 5
    for names in (_GRADES, *([f"{start}{grade}" for grade in range(6)] for start in ("D", "DS"))):
        if any(name in columns for name in names):
            return np.arange(6.0)[None], np.column_stack([_counts(columns, name) for name in names]), 5
    if "collapsed" not in columns:
        columns.dataset.require("grade", "Give it, or grade_0 to grade_5, or total and collapsed, or capacity.")
    total, collapsed = _counts(columns, "total"), _counts(columns, "collapsed")
    columns.refuse(collapsed > total, "collapsed", "is more than the total")
    return np.arange(2.0)[None], np.column_stack([total - collapsed, collapsed]), 1


def shaking_at_places(
    columns: Columns, scenario: ScenarioSection, buildings: BuildingsSection, measure: str
) -> tuple[np.ndarray, float]:
    """Each row's shaking at the surface, NaN off the map; and the map's mean deviation of ln g, if it has one."""
    layout = layout_of(columns.dataset, buildings, "")
    rows = pa.array(np.arange(len(columns.table)))
    places = read_footprints(columns.table, layout, Problems(rows, rows.cast(pa.string())))
    kinds = np.char.upper(columns.texts("ground_type")) if "ground_type" in columns else np.full(len(places.lon), "")
    columns.refuse(~np.isin(kinds, ["", *GROUND_TYPES]), "ground_type", "must be a ground type from A to E")
    ground = np.searchsorted(list(GROUND_TYPES), np.where(kinds == "", Defaults().ground_type, kinds))
    motion = motion_at(open_event(scenario), scenario, places.lon, places.lat, ground, np.full(len(ground), np.nan))
    if not (on_map := motion.cell >= 0).any():
        raise InputError(f"{columns.dataset.name}: no row lies on {scenario.path}. Check the coordinates.")
    fields, sigma = motion.at(period_of(measure), motion.cell[on_map], ground[on_map])
    g = np.full(len(ground), np.nan)
    g[on_map] = np.median(fields, axis=1)
    return g, 0.0 if np.isnan(sigma).all() else float(np.nanmean(sigma))
