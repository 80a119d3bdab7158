"""The rows of a spreadsheet that are no data: units under the header, and totals and notes at the foot."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import pyarrow as pa

from georisk.io.declared import UNITS, money_in, unit_named
from georisk.io.remarks import note
from georisk.io.values import folded, number

TOTAL = r"(?i)^(grand |sub-?)?(totals?|total[ei]|tot\.|sum|somma|gjithsej|shuma|вкупно)( generale| complessivo)?:?$"
_FOOTNOTE = r"(source|notes?|fonte|burimi|извор)\b.*[: ].*|[*#].*\w.*|```"
_OTHER_UNITS = r"°.?|deg\w*\.?( \w+)?|dd|gradi|%|s|sec|km|y|yrs?|years?|anni|n[or°]?\.?|count|persons|people|cm/s"
_FOOT_ROWS = 6


def units_under(header: Sequence[str], row: Sequence[str], path: Path) -> dict[str, str]:
    """By column. It is empty unless this first row is one of units."""
    cells = {name: cell.strip() for name, cell in zip(header, row, strict=False) if cell.strip(" -–—")}
    units = [cell for cell in cells.values() if _is_unit(cell)]
    only_dashes = not cells and any(map(str.strip, row))
    if (
        (not units and not only_dashes)
        or len(units) < len(cells) / 2
        or any(_is_number(cell) for cell in cells.values())
    ):
        return {}
    note(f"{path.name}: the row under the header gives units, and is no data.")
    return dict.fromkeys(header, "") | cells


def without_foot(tables: Iterable[pa.Table], path: Path) -> Iterator[pa.Table]:
    last = None
    for table in filter(len, tables):
        if last is not None:
            yield last
        last = table
    if last is None:
        return
    foot = [list(filter(None, row.values())) for row in last[max(len(last) - _FOOT_ROWS, 0) :].to_pylist()]
    cut = next((at for at in range(len(foot)) if last.num_columns > 1 and _is_foot(foot[at:])), len(foot))
    if dropped := [f"'{row[0][:40]}'" for row in foot[cut:]]:
        note(f"{path.name}: its last rows are totals or notes, and are no data: {', '.join(dropped)}.")
    yield last[: len(last) - len(dropped)]


def _is_foot(rows: list[list[str]]) -> bool:
    """Below a row of totals, any lone cell is a note."""
    first = rows[0]
    is_note = len(first) == 1 and re.fullmatch(_FOOTNOTE, folded(first[0]))
    return bool(is_note or _is_total(first)) and all(len(row) == 1 or _is_total(row) for row in rows[1:])


def _is_total(cells: list[str]) -> bool:
    words = [cell for cell in cells if not re.search(r"\d", cell) and cell.strip("-–—")]
    return len(words) == 1 and bool(re.match(TOTAL, words[0])) and cells[0] == words[0]


def _is_unit(cell: str) -> bool:
    return bool(
        re.fullmatch(rf"[(\[][^()\[\]]{{1,20}}[)\]]|{_OTHER_UNITS}", folded(cell))
        or any(unit_named(cell, quantity) for quantity in UNITS)
        or (money_in(cell)[0] and len(cell) < 16)
    )


def _is_number(cell: str) -> bool:
    return not math.isnan(number(cell, "."))
