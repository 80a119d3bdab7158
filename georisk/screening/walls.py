"""A table of walls, checked wall by wall, and summed up for each building."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.exposure.ids import id_texts
from georisk.io.arrays import distinct, nullable
from georisk.io.dataset import Dataset
from georisk.io.errors import InputError, listing
from georisk.screening import mechanics
from georisk.screening.answers import Answers, sentences
from georisk.screening.method import Findings, Method, each
from georisk.screening.questions import WALL_QUESTIONS

USUAL_UNIT_WEIGHT = 18.0
_LOADS = ("unit_weight", "floor_load", "floor_lever", "thrust", "tie")
_STRESSES = ("axial", "shear", "allowed_stress", "ultimate_stress")


@dataclass(frozen=True)
class Walls:
    """`figures` has an entry for each row of the table, and `building` its row in the survey, or −1."""

    answers: Answers
    building: np.ndarray
    figures: dict[str, np.ndarray]
    unsound: dict[str, np.ndarray]
    pga_475: np.ndarray

    def table(self) -> pa.Table:
        """A row's multiplier is for a hinge at its foot."""
        capacity, margin = self.figures["overturning_capacity_g"], self.figures["stress_margin"]
        verdicts = self.unsound | {
            "its building is not in the survey": self.building < 0,
            "it overturns": capacity < self.pga_475,
            "it does not overturn": capacity >= self.pga_475,
            "it fails the stress check": margin < 0,
            "it passes the stress check": margin >= 0,
        }
        answered = {name: self.answers.table[name] for name in self.answers.table.column_names}
        return pa.table(
            answered
            | {name: nullable(values) for name, values in self.figures.items()}
            | {"verdict": sentences(verdicts)}
        )

    def methods(self) -> list[Method]:
        found = [
            Method("overturning", "Wall overturning", each("id"), self._overturning, ("overturning_multiplier", -1))
        ]
        columns = self.answers.columns.keys()
        has_stresses = {"axial", "shear"} <= columns and bool({"allowed_stress", "ultimate_stress"} & columns)
        needs = each("id") if has_stresses else each("axial, shear, and allowed_stress|ultimate_stress among the walls")
        return [*found, Method("stress", "The PIOVSP'81 stress checks", needs, self._stresses, ("stress_margin", -1))]

    def _worst(self, name: str, rows: int) -> tuple[np.ndarray, np.ndarray]:
        """Each building's least value of a figure, and the row of the walls that has it; NaN and −1 if it has none."""
        values = self.figures[name]
        order = np.flatnonzero((self.building >= 0) & ~np.isnan(values))
        order = order[np.argsort(-values[order], kind="stable")]
        worst = np.full(rows, -1)
        worst[self.building[order]] = order
        return np.append(values, np.nan)[worst], worst

    def _names(self, rows: np.ndarray) -> np.ndarray:
        names = self.answers.texts("wall")
        return np.array(names.meanings, object)[np.append(names.codes, -1)[rows]]

    def _any(self, holds: np.ndarray, rows: int) -> np.ndarray:
        return np.isin(np.arange(rows), self.building[holds])

    def _overturning(self, answers: Answers) -> Findings:
        rows, pga = len(answers), answers.number("pga_475")
        figures = {name: self._worst(name, rows)[0] for name in self.figures if name.startswith("overturning")}
        worst = self._worst("overturning_multiplier", rows)[1]
        figures["overturning_wall"] = self._names(worst)
        figures["overturning_hinge"] = np.append(self.answers.number("storey"), np.nan)[worst]
        capacity = figures["overturning_capacity_g"]
        verdicts = {
            "a wall overturns": capacity < pga,
            "no wall overturns": capacity >= pga,
            "no shaking to check against": np.isnan(pga),
        }
        reasons = {
            "its weakest wall takes less than pga_475": capacity < pga,
            "its weakest wall takes pga_475": capacity >= pga,
            "pga_475 is missing": np.isnan(pga),
            f"a unit weight is taken as {USUAL_UNIT_WEIGHT:g} kN/m³": self._any(
                np.isnan(self.answers.number("unit_weight")), rows
            ),
            "blank loads, thrusts and ties are taken as none": np.ones(rows, bool),
        }
        barred = {f"a wall {why}": self._any(holds, rows) for why, holds in self.unsound.items()}
        return Findings(
            figures,
            verdicts,
            reasons,
            {},
            barred=barred | {"it has no walls in the table": ~self._any(self.building >= 0, rows)},
        )

    def _stresses(self, answers: Answers) -> Findings:
        margin, worst = self._worst("stress_margin", len(answers))
        unchecked = self._any(np.isnan(self.figures["stress_margin"]), len(answers))
        reasons = {
            "its worst wall is overstressed": margin < 0,
            "its worst wall has a margin": margin >= 0,
            "some walls lack their forces or stresses": unchecked,
        }
        verdicts = {
            "a wall fails": margin < 0,
            "the walls that were checked pass": unchecked,
            "every wall passes": margin >= 0,
        }
        return Findings(
            {"stress_margin": margin, "stress_wall": self._names(worst)},
            verdicts,
            reasons,
            {},
            barred={"no wall has its forces and stresses": worst < 0},
        )


def check_walls(dataset: Dataset, survey: Answers) -> Walls:
    answers = Answers.of(dataset, WALL_QUESTIONS, {})
    if missing := [name for name in ("id", "thickness", "height", "length") if name not in answers.columns]:
        raise InputError(
            f"{dataset.name}: walls need the columns {listing(missing)}. It has: {listing(dataset.columns)}."
        )
    if "id" not in survey.columns:
        raise InputError(f"{survey.source}: walls are joined by id, and it has none. Name it with --column id=NAME.")
    ids = [
        pc.utf8_trim_whitespace(id_texts(sheet.table[sheet.columns["id"]], sheet.source)) for sheet in (answers, survey)
    ]
    building = pc.index_in(*ids, skip_nulls=True).fill_null(-1).to_numpy()
    inputs = {name: answers.number(name) for name in ("thickness", "height", "length", *_LOADS, *_STRESSES)}
    figures, unsound = _overturned(answers, inputs)

    normal, shear = (inputs[name] / (inputs["thickness"] * inputs["length"]) for name in ("axial", "shear"))
    tension, capacity = (
        mechanics.principal_tension(normal, shear),
        mechanics.ultimate_shear(normal, inputs["ultimate_stress"]),
    )
    margins = {"tension_margin": 1 - tension / inputs["allowed_stress"], "shear_margin": 1 - shear / capacity}
    figures |= {
        "principal_tension_kpa": tension,
        "ultimate_shear_kpa": capacity,
        **margins,
        "stress_margin": np.fmin(*margins.values()),
    }
    return Walls(answers, building, figures, unsound, np.append(survey.number("pga_475"), np.nan)[building])


def _overturned(answers: Answers, inputs: dict[str, np.ndarray]) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Without a column `storey`, each row is a wall of one storey."""
    stacked = "storey" in answers.columns
    storey = answers.number("storey") if stacked else np.ones(len(answers))
    wall = distinct(answers.texts("id").codes, answers.texts("wall").codes)[0] if stacked else np.arange(len(answers))
    level = np.nan_to_num(storey, nan=1).astype(int) - 1
    seen = np.zeros((wall.max(initial=-1) + 1, level.max(initial=0) + 1), int)
    np.add.at(seen, (wall, level), 1)
    faulty = np.isnan(inputs["thickness"] + inputs["height"] + inputs["length"] + storey) | (storey != level + 1)
    faulty |= np.any([answers.is_off(name) for name in _LOADS], axis=0) | (inputs["floor_lever"] > inputs["thickness"])
    unsound = {
        "has a size that is blank, or a value off its scale": np.isin(wall, wall[faulty]),
        "lacks one of its storeys, or has one twice": np.isin(
            wall, np.nonzero((seen > 1) | (np.diff(seen, prepend=1) > 0))[0]
        ),
    }
    sound = ~np.any(list(unsound.values()), axis=0)

    volume = inputs["thickness"] * inputs["height"] * inputs["length"]
    weight = volume * np.nan_to_num(inputs["unit_weight"], nan=USUAL_UNIT_WEIGHT)
    lever = np.where(np.isnan(inputs["floor_lever"]), inputs["thickness"] / 2, inputs["floor_lever"])
    arrays = np.zeros((7, *seen.shape))
    loads = inputs["floor_load"], lever, inputs["thrust"], inputs["tie"]
    columns = [inputs["thickness"], inputs["height"], weight, *loads]
    arrays[:, wall[sound], level[sound]] = np.nan_to_num(columns)[:, sound]
    stacks = mechanics.Stacks(*arrays)
    (multiplier, capacity), (untied, _) = map(mechanics.overturning, (stacks, replace(stacks, tie=0 * stacks.tie)))
    named = {
        "overturning_multiplier": multiplier,
        "overturning_multiplier_untied": untied,
        "overturning_capacity_g": capacity,
    }
    return {name: np.where(sound, values[wall, level], np.nan) for name, values in named.items()}, unsound
