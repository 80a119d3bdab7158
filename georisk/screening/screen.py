"""Every method whose columns a survey has, applied to it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from georisk.io.arrays import labelled, nullable
from georisk.io.dataset import Dataset
from georisk.io.errors import InputError
from georisk.io.opening import WORKBOOKS, open_dataset
from georisk.io.settings import FileSection
from georisk.screening.agreement import ranks_of
from georisk.screening.answers import Answers, Fault, sentences
from georisk.screening.diaz_fuentes import DIAZ_FUENTES
from georisk.screening.fema import HAZUS, p154
from georisk.screening.height import HEIGHT_LAWS, PERIODS, RULES
from georisk.screening.method import Findings, Method
from georisk.screening.questions import QUESTIONS
from georisk.screening.walls import Walls, check_walls
from georisk.store.manifest import AppliedMethod

NOT_SCREENED = "not screened"


@dataclass(frozen=True)
class Screened:
    """`table` is the survey with the findings beside it. `applied` describes the methods that ran."""

    table: pa.Table
    applied: list[AppliedMethod]
    lacking: dict[str, list[str]]
    faults: list[Fault]
    walls: Walls | None


def screen(
    dataset: Dataset, named: Mapping[str, str], walls: Dataset | None = None, scores: Path | None = None
) -> Screened:
    answers = Answers.of(dataset, QUESTIONS, named)
    if not len(answers):
        raise InputError(f"{dataset.name}: it has no rows below its header.")
    checked = check_walls(walls, answers) if walls else None
    methods = [p154(scores), HAZUS, DIAZ_FUENTES, HEIGHT_LAWS, RULES, PERIODS, *(checked.methods() if checked else [])]
    # A form has every column, and an engineer fills in some.
    present = {name for name, theirs in answers.columns.items() if answers.table[theirs].null_count < len(answers)}
    lacking = {method.title: needs for method in methods if (needs := method.lacks(present))}
    lacking |= {} if checked else {"Wall overturning and stress checks": ["a table of walls (--walls)"]}

    findings: dict[str, pa.Array] = {}
    applied: list[AppliedMethod] = []
    for method in (method for method in methods if method.title not in lacking):
        columns = _columns(method, method.apply(answers), answers)
        applied.append(AppliedMethod(name=method.name, title=method.title, columns=list(columns), worst=method.worst))
        findings |= columns
    faults = answers.faults()
    kept = {}
    for name in answers.table.column_names:
        # A survey that was screened before has its old findings replaced. Other columns of those names are kept.
        earlier = any(
            name in method.columns and f"{method.name}_verdict" in answers.table.column_names for method in applied
        )
        if not earlier and name != "screening_problems":
            kept[f"input_{name}" if name in findings else name] = answers.table[name]
    table = pa.table(kept | findings | {"screening_problems": _by_row(faults, len(answers))})
    return Screened(table, applied, lacking, faults, checked)


def _columns(method: Method, findings: Findings, answers: Answers) -> dict[str, pa.Array]:
    bars = {f"{name} is off its scale": answers.is_off(name) for name in findings.optional}
    for name, values in findings.needed.items():
        bars[f"{name} is off its scale"] = answers.is_off(name) & (np.isnan(values) | (name in findings.optional))
        bars[f"{name} is blank"] = np.isnan(values) & ~answers.is_off(name)
    bars = {why: rows for why, rows in (bars | findings.barred).items() if rows.any()}
    barred = np.any([np.zeros(len(answers), bool), *bars.values()], axis=0)

    columns = {
        name: pa.array(values, pa.string() if values.dtype == object else None, mask=barred | (values != values))
        for name, values in findings.figures.items()
    }
    verdict = np.select([barred, *findings.verdicts.values()], range(len(findings.verdicts) + 1), -1)
    columns[f"{method.name}_verdict"] = labelled(verdict, [NOT_SCREENED, *findings.verdicts])
    columns[f"{method.name}_reason"] = sentences(bars | {why: rows & ~barred for why, rows in findings.reasons.items()})
    if method.worst:
        name, sign = method.worst
        columns[f"{method.name}_rank"] = nullable(ranks_of(np.where(barred, np.nan, sign * findings.figures[name])))
    return columns


def _by_row(faults: list[Fault], rows: int) -> pa.Array:
    texts: dict[int, str] = {}
    for fault in faults:
        texts[fault.row - 1] = "; ".join(
            filter(None, [texts.get(fault.row - 1), f"row {fault.row}, {fault.column}: {fault.text}"])
        )
    codes = np.full(rows, -1)
    codes[list(texts)] = np.arange(len(texts))
    return labelled(codes, list(texts.values()))


def walls_beside(survey: Path | None, named: Path | None) -> Dataset | None:
    """The file that was named, or else the sheet `walls` of the survey's own workbook, if it has rows."""
    if named is None and survey and survey.suffix.lower() in WORKBOOKS:
        from georisk.io.workbook import has_sheet

        if has_sheet(survey, "walls") and (sheet := open_dataset(FileSection(path=survey, layer="walls"))).rows:
            return replace(sheet, name=f"{survey}, sheet walls")
    return open_dataset(FileSection(path=named)) if named else None
