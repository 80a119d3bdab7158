"""CSV files and workbooks in which text stays text."""

import codecs
import itertools
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from georisk.io.arrays import joined, whole
from georisk.io.errors import InputError
from georisk.io.saving import replacing
from georisk.io.values import as_text, is_numeric

SHEET_ROWS = 1_048_575
CELL_CHARACTERS = 32_767
_CUT = " […cut: too long for a cell]"


def plain(table: pa.Table) -> pa.Table:
    """Only numbers, booleans and text, which every format can hold."""

    def column_of(column: pa.ChunkedArray) -> pa.Array:
        if pa.types.is_floating(column.type):
            return pc.if_else(pc.is_finite(column), column.cast(pa.float64()), None)
        keeps = pa.types.is_boolean(column.type) or (is_numeric(column) and not pa.types.is_decimal(column.type))
        return whole(column) if keeps and column.type != pa.uint64() else as_text(column)

    return pa.table([column_of(column) for column in table.columns], names=table.column_names)


def defused(texts: pa.Array) -> pa.Array:
    """A spreadsheet would run text that starts as a formula does, so that gets an apostrophe."""
    if not pc.any(pc.is_in(pc.utf8_slice_codeunits(texts, 0, 1), pa.array("=+-@ \t\r\n"))).as_py():
        return texts
    runs = pc.and_not(
        pc.match_substring_regex(texts, r"^(\s*[=+\-@]|[\t\r])"),
        pc.match_substring_regex(texts, r"^[+-]?[\d.,]+$"),
    )
    return pc.if_else(runs, joined("'", texts), texts) if pc.any(runs).as_py() else texts


def write_csv(path: Path, schema: pa.Schema, tables: Iterable[pa.Table]) -> None:
    with path.open("wb") as file:
        write_csv_to(file, schema, tables)


def write_csv_to(file: BinaryIO, schema: pa.Schema, tables: Iterable[pa.Table], headed: bool = True) -> None:
    names, options = defused(pa.array(schema.names)).to_pylist(), pyarrow.csv.WriteOptions(include_header=headed)
    # Without this mark Excel reads UTF-8 as a code page.
    file.write(codecs.BOM_UTF8 * headed)
    schema = plain(schema.empty_table()).rename_columns(names).schema
    with pyarrow.csv.CSVWriter(file, schema, write_options=options) as writer:
        for table in map(plain, tables):
            columns = [defused(whole(column)) if column.type == pa.string() else column for column in table.columns]
            writer.write_table(pa.table(columns, names=names))


def write_tables(out: Path, tables: dict[str, pa.Table]) -> list[Path]:
    """As the sheets of a workbook; or the first as `out`, and the others as CSV files beside it."""
    if out.suffix.lower() == ".xlsx":
        with replacing(out) as path, new_workbook(path) as workbook:
            for name, table in tables.items():
                add_sheets(workbook, name, table.column_names, [table])
        return [out]
    if out.suffix.lower() != ".csv":
        raise InputError(f"{out}: its ending says which format to write. Use .csv or .xlsx.")
    paths = [out, *(out.with_suffix(f".{name}.csv") for name in list(tables)[1:])]
    for target, table in zip(paths, tables.values(), strict=True):
        with replacing(target) as path:
            write_csv(path, table.schema, [table])
    return paths


@contextmanager
def new_workbook(path: Path) -> Iterator[Any]:
    import xlsxwriter

    as_typed = dict.fromkeys(("strings_to_formulas", "strings_to_urls", "strings_to_numbers"), False)
    try:
        with xlsxwriter.Workbook(path, {"constant_memory": True, "use_zip64": True, **as_typed}) as workbook:
            yield workbook
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None


def add_sheets(workbook: Any, name: str, columns: list[str], tables: Iterable[pa.Table], width: int = 16) -> None:
    """Rows past Excel's limit go on to further sheets."""
    rows = (
        row for table in tables for row in zip(*(column.to_pylist() for column in plain(table).columns), strict=True)
    )
    bold = workbook.add_format({"bold": True})
    following = next(rows, None)
    for number in itertools.count(1):
        sheet = workbook.add_worksheet(name if number == 1 else f"{name} {number}")
        sheet.freeze_panes(1, 0)
        for at, title in enumerate(columns):
            sheet.set_column(at, at, max(width, len(title) + 2))
            sheet.write_string(0, at, title, bold)
        if following is not None:
            for line, row in enumerate(itertools.chain([following], itertools.islice(rows, SHEET_ROWS - 1)), 1):
                _write_row(sheet, line, row)
        if (following := next(rows, None)) is None:
            return


def _write_row(sheet: Any, line: int, row: tuple[Any, ...]) -> None:
    for at, cell in enumerate(row):
        # Excel keeps fifteen digits of a number.
        if isinstance(cell, str) or (isinstance(cell, int) and abs(cell) >= 10**15):
            text = str(cell)
            sheet.write_string(line, at, text if len(text) <= CELL_CHARACTERS else text[:32_000] + _CUT)
        elif cell is not None:
            sheet.write(line, at, cell)
