"""CSV and its relatives, with any separator and encoding. Every cell is read as text."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

import numpy as np
import pyarrow as pa
import pyarrow.csv

from georisk.io import limits
from georisk.io.compressed import open_bytes
from georisk.io.dataset import Dataset
from georisk.io.encoding import file_encoding
from georisk.io.errors import InputError
from georisk.io.header import ROWS_TO_JUDGE, header_at, text_schema, text_table, tidied
from georisk.io.margins import units_under, without_foot
from georisk.io.process import with_long_csv_cells
from georisk.io.remarks import warn
from georisk.io.values import decimal_marks

# A tie goes to the first: commas also stand in numbers, WKT and titles.
SEPARATORS = "\t;|,"
_NUMBER = r"[+-]?(\d+[.,]?\d*|\.\d+)([eE][+-]?\d+)?"
CELLS_TO_JUDGE = 8192
HEAD_CHARACTERS = limits.MB // 4
CHUNK_CHARACTERS = 4 * limits.MB
_LINES_IN_A_CELL = 100


def open_delimited(path: Path, encoding: str | None = None, unheaded: Sequence[str] = ()) -> Dataset:
    """`unheaded` names the first columns of a file that starts with numbers."""
    encoding = file_encoding(path, encoding)
    with _opened(path, encoding) as file:
        head = io.StringIO(_chunk(file, path, HEAD_CHARACTERS), newline="").readlines()
    separator, skipped, header = _layout(head, path)
    if unheaded and all(re.fullmatch(_NUMBER, cell) for cell in header):
        skipped, header = skipped - 1, [*unheaded, *(f"column_{at}" for at in range(len(unheaded), len(header)))]
    schema, preamble = text_schema(header, path), "".join(head[:skipped])
    first, lines = next(iter(_loosely(head[skipped:][:8], separator)), ([], 0))
    skipped += lines if (units := units_under(schema.names, first, path)) else 0

    def tables() -> Iterator[pa.Table]:
        with _opened(path, encoding) as file:
            list(itertools.islice(file, skipped))
            while text := _chunk(file, path, CHUNK_CHARACTERS):
                text = _to_closing_quote(text, file, path)
                yield _quickly(text, separator, schema) or text_table(
                    _records(text, file, separator, path), schema, path
                )
                _check_its_end(text, separator, len(schema), path)

    def batches() -> Iterator[pa.Table]:
        return without_foot(tables(), path)

    sample = [row[: len(schema)] for row, _ in _loosely(head[skipped:][: CELLS_TO_JUDGE // len(schema)], separator)]
    marks = decimal_marks(text_table(sample, schema, path)) or ({"."} if separator == "," else set())
    decimal = marks.pop() if len(marks) == 1 else None
    return Dataset(str(path), schema, batches, [path], decimal=decimal, preamble=preamble, units=units)


def _check_its_end(text: str, separator: str, width: int, path: Path) -> None:
    """A download that breaks off leaves a last row that is short, and has no line end."""
    if text.endswith(("\n", "\r")) or len(lines := text[-limits.MB :].splitlines()[-4:]) < 2:
        return
    *before, last = (len(row) for line in lines for row, _ in _loosely([line], separator) or [([], 0)])
    if last < width and all(cells >= width for cells in before):
        warn(f"{path.name} may be cut short: its last row has {last} of {width} cells. Check that it is whole.")


@contextmanager
def _opened(path: Path, encoding: str) -> Iterator[TextIO]:
    try:
        with io.TextIOWrapper(open_bytes(path), encoding, newline="") as file:
            yield file
    except UnicodeError:
        raise InputError(
            f"{path}: this is not {encoding} text throughout. Set its `encoding`, or save it as UTF-8."
        ) from None


def _line(file: TextIO, path: Path) -> str:
    line = file.readline(limits.LINE_BYTES)
    if len(line) == limits.LINE_BYTES:
        raise InputError(f"{path}: a line is over the limit of {limits.LINE_BYTES // limits.MB} MB. Is it a table?")
    return line


def _chunk(file: TextIO, path: Path, characters: int) -> str:
    text = file.read(characters) + _line(file, path)
    if "\0" in text:
        raise InputError(f"{path}: this holds binary data, so it is no text table. Save it again as CSV.")
    # Old DOS programs end a file with this mark.
    return text.removesuffix("\x1a")


@with_long_csv_cells()
def _loosely(lines: list[str], separator: str) -> list[tuple[list[str], int]]:
    """Rows, each with the number of its last line, as far as they can be read with this separator."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows = []
    with suppress(csv.Error):
        for row in reader:
            rows.append((row[: limits.COLUMNS + 1], reader.line_num))
    return rows


def _layout(head: list[str], path: Path) -> tuple[str, int, list[str]]:
    """The separator that gives the most rows as wide as their header, the lines up to the data, the header."""
    stated = re.fullmatch(r'"?sep=([\t;|,])"?\s*', head[0], re.IGNORECASE) if head else None
    found = []
    head = head[:ROWS_TO_JUDGE]
    for separator in stated[1] if stated else filter("".join(head).__contains__, SEPARATORS):
        records = _loosely(head, separator)
        rows = [row for row, _ in records]
        if (at := header_at(rows)) is not None:
            fitting = sum(len(row) == len(rows[at]) for row in rows[at:])
            found.append((fitting, -records[at][1], separator, rows[at]))
    if not stated and (simple := _without_separator(head)):
        found.append(simple)
    if not found:
        raise InputError(
            f"{path}: no header row was found. A table needs a row of column names, at least two, "
            "parted by commas, semicolons, tabs or spaces."
        )
    _, line, separator, header = max(found, key=lambda layout: layout[:2])
    return separator, -line, header


def _without_separator(head: list[str]) -> tuple[int, int, str, list[str]] | None:
    """Numbers in one column, or in columns that are parted by spaces, under a header with no other separator."""
    rows = [(number, line) for number, line in enumerate(head, 1) if line.strip()]
    start = next((at for at, (_, line) in enumerate(rows) if re.search(rf"(^|\s){_NUMBER}\s*$", line)), 0)
    if not start or any(mark in rows[start - 1][1] for mark in SEPARATORS):
        return None
    (number, header), widths = rows[start - 1], {len(line.split()) for _, line in rows[start:]}
    if all(re.fullmatch(_NUMBER, line.strip()) for _, line in rows[start:]):
        return len(rows) - start + 1, -number, "\t", [header.strip().strip('"')]
    names = header.lstrip("# ").split()
    return (len(rows) - start + 1, -number, " ", names) if widths == {len(names)} and len(names) > 1 else None


def _to_closing_quote(text: str, file: TextIO, path: Path) -> str:
    """With a few more lines, if it ends within a quoted cell."""
    lines, is_open = [text], '"' in text and text.count('"') % 2
    while is_open and len(lines) <= _LINES_IN_A_CELL and (line := _chunk(file, path, 0)):
        lines.append(line)
        is_open ^= line.count('"') % 2
    return "".join(lines)


def _is_quoted_strictly(data: bytes, separator: str) -> bool:
    """Whether each quote opens a cell, closes one, or is doubled within one."""
    characters = np.frombuffer(b"\n" + data + b"\n", np.uint8)
    quotes = np.flatnonzero(characters == ord('"'))
    outside = np.append(characters[quotes[::2] - 1], characters[quotes[1::2] + 1])
    return not len(quotes) % 2 and not outside.tobytes().translate(None, f'{separator}\r\n"'.encode())


def _quickly(text: str, separator: str, schema: pa.Schema) -> pa.Table | None:
    """For text that keeps the rules. Arrow would let a stray quote swallow rows in silence."""
    data = text.encode()
    if separator == " " or ('"' in text and not _is_quoted_strictly(data, separator)):
        return None
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=schema.names, use_threads=False, block_size=len(data) + 1),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=schema),
        )
    except pa.ArrowInvalid:
        return None
    return tidied(table)


@with_long_csv_cells()
def _records(text: str, file: TextIO, separator: str, path: Path) -> list[list[str]]:
    """The rows that start in this text. A quoted cell may run on into the file."""
    # Spaces between a closing quote and the separator are harmless, but a strict reader stops at them.
    padding = re.compile(rf'(?<!")" +(?=[{separator}\r\n]|$)')
    lines = io.StringIO(padding.sub('"', text), newline="").readlines()
    source = itertools.chain(lines, iter(lambda: _line(file, path), ""))
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True)
    rows = []
    while (start := reader.line_num) < len(lines):
        try:
            rows.append(next(reader))
        except csv.Error:
            raise InputError(
                f"{path}: the row that starts '{lines[start].strip()[:60]}' has a quote that is not closed where "
                'its cell ends. Close it, and write a quote inside a quoted cell as "".'
            ) from None
    return rows
