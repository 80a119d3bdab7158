"""Excel workbooks. Every cell is read as text, as from a CSV."""

import re
import zipfile
import zlib
from pathlib import Path
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from georisk.io import limits
from georisk.io.archive import checked_members
from georisk.io.dataset import Dataset
from georisk.io.errors import InputError, listing
from georisk.io.header import ROWS_TO_JUDGE, header_at, text_schema, text_table
from georisk.io.margins import units_under, without_foot
from georisk.io.values import decimal_marks

# A cell that holds something: formatting alone closes its own tag.
_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br=["\']([A-Z]{1,7})(\d{1,12})["\'][^<>]*(?<!/)>')
_ERROR = re.compile(
    rb'<(?:\w+:)?c (?=[^<>]*\bt="e")[^<>]*?\br="([A-Z]{1,3})(\d{1,7})"[^<>]*>'
    rb"(?:<(?:\w+:)?f\b[^<]*(?:</[\w:]+>)?)?<[\w:]+>(#[\w/!?]+)<"
)


def open_workbook(path: Path, sheet: str | None = None) -> Dataset:
    limits.check_file(path, limits.WORKBOOK_BYTES)
    try:
        if zipfile.is_zipfile(path):
            _check_size(path)
        cells = _chosen_sheet(CalamineWorkbook.from_path(path), sheet, path)
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        NotImplementedError,
        RuntimeError,
        EOFError,
    ) as error:
        raise InputError(f"{path}: this cannot be read as a workbook ({error}). Save it again.") from None
    rows = [[_text(cell) for cell in row] for row in cells]
    at = header_at(rows) or 0
    schema = text_schema(rows[at], path)
    units = units_under(schema.names, rows[at + 1], path) if len(rows) > at + 1 else {}
    table = text_table(rows[at + 1 + bool(units) :], schema, path)
    table = next(without_foot([table], path), table)
    typed = [[cell if isinstance(cell, str) else "" for cell in row] for row in cells[at + 1 : at + 2000]]
    marks = decimal_marks(text_table(typed, schema, path))
    decimal = marks.pop() if len(marks) == 1 else None
    preamble = "\n".join(",".join(row) for row in rows[:at])
    return Dataset(str(path), schema, lambda: iter([table]), [path], None, len(table), decimal, preamble, units)


def has_sheet(path: Path, name: str) -> bool:
    return name in CalamineWorkbook.from_path(path).sheet_names


def _chosen_sheet(workbook: CalamineWorkbook, wanted: str | None, path: Path) -> list[list]:
    shown = [sheet.name for sheet in workbook.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    names = [name for name in workbook.sheet_names if name == wanted] if wanted else shown
    # A survey form has these beside its table.
    names = ["survey"] if not wanted and "survey" in shown and set(shown) <= {"survey", "walls", "help"} else names
    sheets = {name: _cells(workbook.get_sheet_by_name(name), _errors(path, name)) for name in names}
    tables = [
        name
        for name, cells in sheets.items()
        if header_at([[_text(cell) for cell in row] for row in cells[:ROWS_TO_JUDGE]]) is not None
    ]
    if len(tables) != 1:
        fault = "several sheets hold a table" if tables else f"no table was found in {wanted or 'any sheet'}"
        raise InputError(f"{path}: {fault}. Name the sheet with `layer` (--layer): {listing(tables or shown)}.")
    return sheets[tables[0]]


def _errors(path: Path, sheet: str) -> dict[tuple[int, int], str]:
    """The cells that show an error, by row and column from 0. The library gives them as blanks."""
    if not zipfile.is_zipfile(path):
        return {}
    with zipfile.ZipFile(path) as archive:
        try:
            sheets, links = (
                fromstring(archive.read(f"xl/{name}")) for name in ("workbook.xml", "_rels/workbook.xml.rels")
            )
            named = next(item for item in sheets.iter() if item.tag.endswith("}sheet") and item.get("name") == sheet)
            link = next(item for item in links if item.get("Id") in named.attrib.values())
            text = archive.read("xl/" + link.get("Target").removeprefix("/").removeprefix("xl/"))
        except (KeyError, StopIteration, ParseError, DefusedXmlException):
            return {}
    found = _ERROR.findall(text) if b"v>#" in text else []
    return {(int(row) - 1, _column_number(letters) - 1): error.decode() for letters, row, error in found}


def _cells(sheet: CalamineSheet, errors: dict[tuple[int, int], str]) -> list[list]:
    """A cell that is merged down a column stands for each of its rows."""
    cells, (top, left) = sheet.to_python(), sheet.start or (0, 0)
    for (row_number, column), error in errors.items():
        if 0 <= row_number - top < len(cells) and 0 <= column - left < len(cells[0]):
            cells[row_number - top][column - left] = error
    for (first, column), (last, last_column) in sheet.merged_cell_ranges or []:
        if column == last_column and 0 <= first - top < len(cells) and 0 <= column - left < len(cells[0]):
            for row in cells[first - top + 1 : last - top + 1]:
                row[column - left] = cells[first - top][column - left]
    return cells


def _text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    text = repr(cell).removesuffix(".0")
    # A true number must not be open to reading as thousands, as the text 1.234 is.
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def _check_size(path: Path) -> None:
    """A sheet is read as a full rectangle, so one far-off cell can ask for all the memory there is."""
    sheets = [name for name in checked_members(path, limits.WORKBOOK_EXPANDED_BYTES) if "sheet" in name.lower()]
    with zipfile.ZipFile(path) as archive:
        for name in sheets:
            rows = columns = 0
            with archive.open(name) as file:
                tail = b""
                while chunk := file.read(4 * limits.MB):
                    if cells := _CELL.findall(tail + chunk):
                        rows = max(rows, *{int(row) for _, row in cells})
                        columns = max(columns, *map(_column_number, {letters for letters, _ in cells}))
                    tail = chunk[-500:]
            if rows * columns > limits.WORKBOOK_CELLS:
                raise InputError(
                    f"{path}: a sheet spans {rows:,} rows and {columns:,} columns, which is over the limit of "
                    f"{limits.WORKBOOK_CELLS:,} cells. Delete stray cells, or save it as CSV."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
