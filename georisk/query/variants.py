"""The candidates as they would be under another model, other storeys, and other gains."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.engine.study import Study
from georisk.exposure.assets import TYPOLOGY, StoredAssets
from georisk.exposure.typology import Typology
from georisk.io.arrays import bools, coded, distinct, floats, labelled
from georisk.kernel.measures import PGA
from georisk.models.library import load_models
from georisk.query.reassess import reassess
from georisk.recipe.sections import Defaults, ModelSection
from georisk.retrofit.benefit import Appraisal

COLUMNS = (*StoredAssets.COLUMNS, "storeys", "assumed")
# How far assumed storeys may be off, and how likely each is: for the default, and for storeys from a height.
SHIFTS = (-1, 0, 1, 2)
_CHANCES = {"storeys": (0.25, 0.25, 0.25, 0.25), "storeys_from_height": (0.25, 0.5, 0.25, 0)}


@dataclass(frozen=True)
class Variant:
    """`benefit` is (3, rows, options): with each option's factor at its lowest, as usual, and at its highest."""

    cost: np.ndarray
    benefit: np.ndarray


def rival_studies(study: Study, names: list[str]) -> list[Study]:
    """The run's own, and then one for each of these models, or of those that its model names as alternatives."""
    studies, given = [study], {source.period_s for source in study.analysis.hazard.sources}
    for name in dict.fromkeys(name for name in names or study.models[0].alternatives if name != study.models[0].name):
        model = load_models(ModelSection(name=name, fallback="none"), study.inventory.valuation.defaults)[0]
        if given == {PGA} or {fragility.period_s for fragility in model.classes.values()} <= given:
            studies.append(study.with_models([model, *study.models]))
    return studies


def _has(rows: pa.Table, name: str) -> np.ndarray:
    return bools(pc.match_substring_regex(rows["assumed"], f"(^|,){name}(,|$)"))


def shift_chances(rows: pa.Table) -> np.ndarray:
    """As (rows, shifts)."""
    chances = np.tile(np.array(SHIFTS) == 0, (len(rows), 1)).astype(float)
    for name, shift_chance in _CHANCES.items():
        chances[_has(rows, name)] = shift_chance
    return chances


def shifted(rows: pa.Table, shift: int, defaults: Defaults) -> pa.Table:
    """The rows with that many more storeys, and with what was assumed from their storeys in step."""
    if not shift:
        return rows
    before = floats(rows["storeys"])
    storeys = np.maximum(np.nan_to_num(before).round().astype(int) + shift, 1)
    codes, texts = coded(rows[TYPOLOGY])
    group, examples = distinct(codes, storeys)
    typologies = [
        replace(Typology.from_text(texts[codes[at]]), storeys=(int(storeys[at]),) * 2).as_text() for at in examples
    ]
    area = np.where(
        _has(rows, "floor_area" if defaults.point_floor_area_m2 else "floor_area(_point)?"), storeys / before, 1
    )
    changed = {TYPOLOGY: labelled(group, typologies).cast(pa.string()), "floor_area": floats(rows["floor_area"]) * area}
    for name, flag in (("value", "value"), ("occupants_indoors", "occupants")):
        changed[name] = floats(rows[name]) * np.where(_has(rows, flag), area, 1)
    return pa.table({name: changed.get(name, rows[name]) for name in rows.column_names})


def variant_of(study: Study, rows: pa.Table) -> Variant:
    """The three factors of an option are assessed as three options, so the rest is worked out once."""
    catalogue = study.economics.catalogue
    options = catalogue.priced
    spread = {
        f"{level} {name}": option.model_copy(update={"factor": factor})
        for name, option in options.items()
        for level, factor in enumerate(np.insert(option.factor_range or [option.factor] * 2, 1, option.factor))
    }
    _, by_name = reassess(study.with_economics(catalogue=catalogue.model_copy(update={"options": spread})), rows)
    appraisals = Appraisal.side_by_side(by_name, sorted(spread), len(rows))
    benefit = appraisals.benefit(study.economics).reshape(len(rows), 3, len(options)).transpose(1, 0, 2)
    return Variant(appraisals.cost[:, : len(options)], benefit)
