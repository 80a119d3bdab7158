"""A survey's cells, read on their questions' scales. What is off its scale is noted, and counts as blank."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from georisk.exposure import spellings
from georisk.exposure.attributes import Coded
from georisk.io.arrays import coded, distinct, labelled
from georisk.io.dataset import OURS, Dataset
from georisk.io.errors import InputError, listing
from georisk.io.values import as_text, filled, numbers
from georisk.screening.questions import Question


@dataclass(frozen=True)
class Fault:
    row: int
    column: str
    text: str


@dataclass
class Answers:
    """`columns` maps the questions that the file answers to its own columns. Blank numbers are NaN."""

    source: str
    table: pa.Table
    questions: Mapping[str, Question]
    columns: dict[str, str]
    decimal: str | None
    off_scale: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, dataset: Dataset, questions: Mapping[str, Question], named: Mapping[str, str]) -> "Answers":
        if unknown := sorted(named.keys() - questions.keys() - {"id"}):
            raise InputError(f"Screening has no column {listing(unknown)}. It has: {listing(questions, 80)}.")
        found = {name: dataset.find(OURS + name, name) for name in ("id", *questions)}
        found |= {name: theirs and dataset.require(theirs, "Correct --column.") for name, theirs in named.items()}
        columns = {name: theirs for name, theirs in found.items() if theirs}
        return cls(dataset.name, dataset.whole(), questions, columns, dataset.decimal)

    def __len__(self) -> int:
        return len(self.table)

    def texts(self, name: str) -> Coded:
        if name not in self.columns:
            return Coded(np.full(len(self), -1), [None])
        codes, spelled = coded(as_text(self.table[self.columns[name]]))
        return Coded(codes, [*filled(pa.array(spelled, pa.string())).to_pylist(), None])

    def choice(self, name: str) -> Coded:
        texts, choices = self.texts(name), self.questions[name].choices
        meanings = [text and choices.get(spellings.category(text)) for text in texts.meanings]
        self.off_scale[name] = np.array(
            [text is not None and meaning is None for text, meaning in zip(texts.meanings, meanings, strict=True)]
        )[texts.codes]
        return Coded(texts.codes, meanings)

    def number(self, name: str) -> np.ndarray:
        """A choice that stands for a number, such as yes, counts as that number."""
        question, values = self.questions[name], np.full(len(self), np.nan)
        if name not in self.columns:
            return values
        strange = np.zeros(len(self), bool)
        if name == "storeys":
            # Of a range, the most: screening errs on the side of a closer look.
            texts = self.texts(name)
            values = texts.each(lambda text: ((text and spellings.storeys_in(text)) or [np.nan])[-1]).astype(float)
            strange = np.isnan(values) & texts.each(bool)
        elif question.span:
            where = f"{self.source}, column '{self.columns[name]}'"
            values, strange = numbers(
                self.table[self.columns[name]], self.decimal, where, question.span[1] < 1000, question.unit
            )
            strange = strange | (values < question.span[0]) | (values > question.span[1] + 1e-9)
            values = np.where(strange, np.nan, values)
        if question.choices:
            chosen = self.choice(name).each(lambda meaning: np.nan if meaning is None else float(meaning))
            values = np.where(np.isnan(chosen), values, chosen)
            strange = np.isnan(values) & self.off_scale[name]
        self.off_scale[name] = strange
        return values

    def is_off(self, name: str) -> np.ndarray:
        return self.off_scale.get(name, np.zeros(len(self), bool))

    def faults(self) -> list[Fault]:
        found = []
        for name, off in self.off_scale.items():
            rows = np.flatnonzero(off)
            cells = as_text(self.table[self.columns[name]].take(rows)).to_pylist() if len(rows) else []
            scale = self.questions[name].scale
            found += [
                Fault(row + 1, self.columns[name], f"'{cell[:40]}' is off its scale ({scale})")
                for row, cell in zip(rows.tolist(), cells, strict=True)
            ]
        return sorted(found, key=lambda fault: fault.row)


def sentences(cases: Mapping[str, np.ndarray], otherwise: str | None = None) -> pa.Array:
    """For each row, the phrases whose masks hold, joined. Each distinct combination is worded once."""
    group, examples = distinct(*cases.values())
    return labelled(
        group, ["; ".join(phrase for phrase, holds in cases.items() if holds[row]) or otherwise for row in examples]
    )
