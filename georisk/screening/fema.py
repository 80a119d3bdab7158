"""FEMA P-154 Level 1, and the Hazus chain behind it, as Saliu et al. apply them."""

from pathlib import Path

import numpy as np
from scipy.special import ndtr

from georisk.exposure.spellings import category
from georisk.io.arrays import distinct
from georisk.io.errors import InputError
from georisk.io.opening import open_table
from georisk.io.values import strict_numbers
from georisk.recipe.sections import MASONRY_KINDS
from georisk.screening.answers import Answers
from georisk.screening.method import Findings, Method, each

SCORES = Path(__file__).with_name("p154.csv")
EVALUATION_BELOW = 2
MASONRY_COLLAPSE_FACTOR = 0.15
_TERMS = (
    "basic",
    "severe_vertical",
    "moderate_vertical",
    "plan",
    "pre_code",
    "soil_ab",
    "soil_e_low",
    "soil_e_high",
    "minimum",
)
ScoreTable = dict[tuple[str, str], np.ndarray]


def read_scores(path: Path) -> ScoreTable:
    dataset = open_table(path)
    table, remedy = dataset.whole(), f"It needs the columns seismicity, type, {', '.join(_TERMS)}."
    keys = zip(
        *(table[dataset.require(name, remedy)].fill_null("").to_pylist() for name in ("seismicity", "type")),
        strict=True,
    )
    scores = np.column_stack(
        [strict_numbers(table, dataset.require(name, remedy), dataset.decimal, dataset.name) for name in _TERMS]
    )
    if len(bad := np.argwhere(~(np.abs(scores) < 10))):
        raise InputError(
            f"{path}, row {bad[0, 0] + 1}: `{_TERMS[bad[0, 1]]}` needs a score. Write 0 where none applies."
        )
    return {(category(region), kind.upper()): row for (region, kind), row in zip(keys, scores, strict=True)}


def p154(extra: Path | None) -> Method:
    table = read_scores(SCORES) | (read_scores(extra) if extra else {})
    needs = each("seismicity", "material|p154_type", "vertical_irregularity", "irregular")
    return Method("p154", "FEMA P-154 Level 1", needs, lambda answers: _score(answers, table), ("p154_score", -1))


def _score(answers: Answers, table: ScoreTable) -> Findings:
    region, kind, material = answers.texts("seismicity"), answers.texts("p154_type"), answers.choice("material")
    group, examples = distinct(region.codes, kind.codes, material.codes)
    keys = [
        (
            category(region[row] or ""),
            (kind[row] or ("URM" if material[row] in MASONRY_KINDS else material[row] or "")).upper(),
        )
        for row in examples
    ]
    terms = np.array([table.get(key, np.full(len(_TERMS), np.nan)) for key in keys]).reshape(-1, len(_TERMS))[group]
    missing = {
        key: np.array([stated == key for stated in keys])[group] for key in sorted(set(keys) - table.keys()) if all(key)
    }

    vertical, soil = answers.choice("vertical_irregularity"), answers.choice("nehrp_soil").each(str)
    plan, pre_code, storeys = (answers.number(name) for name in ("irregular", "pre_code", "storeys"))
    applies = {
        "a severe vertical irregularity": vertical.each(str) == "severe",
        "a moderate vertical irregularity": vertical.each(str) == "moderate",
        "an irregular plan": plan == 1,
        "pre-code": pre_code == 1,
        "soil A or B": np.isin(soil, ["A", "B"]),
        "soil E, to 3 storeys": (soil == "E") & (storeys <= 3),
        "soil E, over 3 storeys": (soil == "E") & (storeys > 3),
    }
    total = (terms[:, 0] + (terms[:, 1:-1] * np.column_stack(list(applies.values()))).sum(axis=1)).round(6)
    score = np.maximum(total, terms[:, -1])
    due = score < EVALUATION_BELOW
    reasons = {f"the score is under {EVALUATION_BELOW}": due, f"the score is {EVALUATION_BELOW} or more": ~due}
    reasons |= {f"it counts {name}": holds for name, holds in applies.items()} | {
        "it is held at the minimum": total < score
    }
    reasons |= {"soil is taken as C or D": soil == "None", "it is not taken as pre-code": np.isnan(pre_code)}

    def given(holds: np.ndarray) -> np.ndarray:
        return np.where(holds, 1.0, np.nan)

    return Findings(
        {"p154_score": score, "p154_collapse_probability": 10**-score, "p154_evaluation_due": due},
        {"a detailed evaluation is due": due, "no detailed evaluation is due": ~due},
        reasons,
        {
            "seismicity": given(region.each(bool)),
            "material": given(material.each(bool) | kind.each(bool)),
            "vertical_irregularity": given(vertical.each(bool)),
            "irregular": plan,
            "storeys": np.where(soil == "E", storeys, 1),
        },
        ("pre_code", "nehrp_soil"),
        {f"the score table has no row for {row[1]} in {row[0]} seismicity": rows for row, rows in missing.items()},
    )


def _chain(answers: Answers) -> Findings:
    inputs = {
        name: answers.number(name)
        for name in ("peak_displacement", "drift_ratio", "height", "modal_ratio", "hazus_beta")
    }
    factor = answers.number("collapse_factor")
    usual = np.isnan(factor) & answers.choice("material").each(lambda name: name in MASONRY_KINDS)
    factor = np.where(usual, MASONRY_COLLAPSE_FACTOR, factor)
    beyond = inputs["peak_displacement"] / (inputs["drift_ratio"] * inputs["height"] * inputs["modal_ratio"])
    complete = ndtr(np.log(beyond) / inputs["hazus_beta"])
    return Findings(
        {"hazus_complete_probability": complete, "hazus_collapse_probability": complete * factor},
        {"complete damage is more likely than not": beyond > 1, "complete damage is less likely than not": beyond <= 1},
        {
            "the peak displacement is over the median for complete damage": beyond > 1,
            "the peak displacement is within the median for complete damage": beyond <= 1,
            f"the collapse factor is taken as {MASONRY_COLLAPSE_FACTOR}": usual,
        },
        inputs | {"collapse_factor": factor},
        ("collapse_factor",),
    )


HAZUS = Method(
    "hazus",
    "The Hazus collapse chain",
    each("peak_displacement", "drift_ratio", "height", "modal_ratio", "hazus_beta", "collapse_factor|material"),
    _chain,
    ("hazus_collapse_probability", 1),
)
