"""What a report is made of. Every text in a block is plain text, whatever characters it holds."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from georisk.io.wording import ends_of
from georisk.runtime.language import tr


@dataclass(frozen=True)
class Block:
    """Its `kind` is a heading (page, part, heading), words (text, note, warning, list), pairs (figures, checksums),
    a table or a picture. The first page also has a finding, keys (a label, a figure and its range) and a map.
    """

    kind: str
    text: str = ""
    items: list[Any] = field(default_factory=list)
    columns: list[dict[str, Any]] = field(default_factory=list)
    png: bytes = b""


@dataclass(frozen=True)
class Column:
    """With `ends`, it shows the figure's range on a second line."""

    title: str
    key: str
    show: Callable[[Any], str] | None = None
    ends: bool = False
    is_text: bool = False

    def cell(self, row: dict[str, Any]) -> str | None:
        show, ends = self.show or str, ends_of(row, self.key)
        if row[self.key] is None:
            return None
        low, high = map(show, ends) if self.ends and None not in ends else ("", "")
        return show(row[self.key]) + (f"\n({low} – {high})" if low != high else "")


@dataclass(frozen=True)
class Letterhead:
    """The `logo` is a PNG."""

    language: str
    office: str
    logo: bytes


@dataclass(frozen=True)
class Report:
    """`sheets` hold the unrounded figures, for the workbook."""

    title: str
    subtitle: str
    blocks: list[Block]
    sheets: dict[str, pa.Table]


MOST_CHARACTERS_A_CELL = 220


def table(rows: list[dict[str, Any]], *columns: Column) -> Block:
    """A column without `show` is text. One that is empty throughout is left out."""
    shown = [column for column in columns if any(column.cell(row) is not None for row in rows)]

    def cut(text: str | None) -> str:
        text = "–" if text is None else text
        return text if len(text) <= MOST_CHARACTERS_A_CELL else text[: MOST_CHARACTERS_A_CELL - 1] + "…"

    cells = [[cut(column.cell(row)) for column in shown] for row in rows]
    about = []
    for at, column in enumerate(shown):
        # A cell's second line is in smaller type.
        lines = [len(line) * (0.85 if below else 1) for row in cells for below, line in enumerate(row[at].split("\n"))]
        longest = max([*map(len, column.title.split()), *lines])
        is_figure = bool(column.show) and not column.is_text
        about.append({"title": column.title, "is_figure": is_figure, "width": min(longest, 46) + 3})
    return Block("table", items=cells, columns=about) if shown else Block("note", tr("There are none."))
