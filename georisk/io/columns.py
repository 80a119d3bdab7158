"""A small table whose every cell must be right."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pyarrow as pa

from georisk.io.arrays import coded
from georisk.io.dataset import Dataset
from georisk.io.errors import InputError
from georisk.io.opening import open_table
from georisk.io.values import filled, numbers, strict_numbers


@dataclass(frozen=True)
class Columns:
    """`named` gives the user's name for any of ours."""

    dataset: Dataset
    table: pa.Table
    named: dict[str, str]

    @classmethod
    def of(cls, source: Dataset | Path, named: dict[str, str] | None = None) -> Self:
        dataset = open_table(source) if isinstance(source, Path) else source
        if not len(table := dataset.whole()):
            raise InputError(f"{dataset.name}: it has no rows.")
        return cls(dataset, table, named or {})

    def __contains__(self, name: str) -> bool:
        return name in self.named or bool(self.dataset.find(name))

    def theirs(self, name: str) -> str:
        return self.dataset.require(self.named.get(name, name), "Add it, or rename yours.")

    def numbers(self, name: str, small: bool = True, blanks: bool = True) -> np.ndarray:
        values = strict_numbers(self.table, self.theirs(name), self.dataset.decimal, self.dataset.name, small)
        self.refuse(np.isnan(values) & (not blanks), name, "must be a number; write 0 for none")
        return values

    def is_numeric(self, name: str) -> bool:
        return not numbers(self.table[self.theirs(name)], self.dataset.decimal, name, small=True)[1].any()

    def texts(self, name: str) -> np.ndarray:
        """Blanks are empty text, and any run of spaces is one plain space."""
        codes, spellings = coded(filled(self.table[self.theirs(name)]))
        return np.array([*(" ".join(text.split()) for text in spellings), ""])[codes]

    def refuse(self, wrong: np.ndarray, name: str, rule: str) -> None:
        if wrong.any():
            row, column = int(wrong.argmax()), self.theirs(name)
            cell = self.table[column][row].as_py()
            raise InputError(
                f"{self.dataset.name}, row {row + 1}, column '{column}': '{'' if cell is None else cell}' {rule}."
            )
