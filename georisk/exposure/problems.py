"""Rows that were repaired or left out, and why."""

from typing import Literal

import numpy as np
import pyarrow as pa

from georisk.io.arrays import joined

Action = Literal["left out", "repaired", "treated as unknown", "kept"]
SCHEMA = pa.schema([("row", pa.int64())] + [(name, pa.string()) for name in ("id", "problem", "action", "detail")])


class Problems:
    """Collects the problems of some rows."""

    def __init__(self, rows: pa.Array, ids: pa.Array) -> None:
        self._rows, self._ids = rows, ids
        self._found = [SCHEMA.empty_table()]
        self.heeded = np.ones(len(rows), bool)

    def among(self, rows: np.ndarray) -> "Problems":
        """A view for reporting on some of the rows."""
        view = Problems(self._rows.take(rows), self._ids.take(rows))
        view._found, view.heeded = self._found, self.heeded[rows]
        return view

    def silence(self, where: np.ndarray) -> None:
        """Report nothing more about these rows."""
        self.heeded &= ~where

    def add(self, where: np.ndarray, problem: str, action: Action, *detail: str | pa.Array) -> None:
        """Report the rows where a mask holds. The detail joins texts and columns of all the rows."""
        at = np.flatnonzero(where & self.heeded)
        if len(at):
            parts = [part if isinstance(part, str) else part.take(at) for part in detail]
            names = [pa.repeat(text, len(at)) for text in (problem, action)]
            columns = [
                self._rows.take(at),
                self._ids.take(at),
                *names,
                joined(pa.repeat("", len(at)), *parts),
            ]
            self._found.append(pa.table(columns, schema=SCHEMA))

    def table(self) -> pa.Table:
        return pa.concat_tables(self._found)
