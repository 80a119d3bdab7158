"""Cells as people type them, read as text or as numbers."""

import json
import re
import unicodedata
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.io.arrays import bools, coded, floats, whole
from georisk.io.errors import InputError

# "NA" is absent on purpose: it is a name too.
BLANKS = pa.array(["", "-", "--", "---", "—", "–", "?", "n/a", "#n/a", "n.a.", "n.d.", "null", "nan", "unknown"])
SPREADSHEET_ERROR = r"^#(N/A|N/D|DIV/0!|VALUE!|VALORE!|REF!|RIF!|NAME\?|NOME\?|NUM!|NULL!|SPILL!|CALC!)$"
_PLAIN = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?$"
_EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_PROOFS = {
    mark: rf"^[+-]?([\d{other} ]*\d[{mark}]\d+([eE][+-]?\d+)?|\d{{1,3}}([{other}]\d{{3}}){{2,}})$"
    for mark, other in (".,", ",.")
}
_COORDINATE = re.compile(r"(?i)lon|lat|lng|[xy]$")


def as_text(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Whole numbers lose the ".0" that a table of floats gave them."""
    column = whole(column)
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_floating(column.type):
        values = floats(column)
        exact = (values == np.round(values)) & (np.abs(values) < 2**63)
        integers = pa.array(np.where(exact, values, 0).astype(np.int64)).cast(pa.string())
        return pc.if_else(exact, integers, pc.if_else(np.isnan(values), None, column.cast(pa.string())))
    column = getattr(column, "storage", column)
    if pa.types.is_nested(column.type) or is_binary(column.type):
        is_map = pa.types.is_map(column.type)
        cells = (None if cell is None else _spelt(dict(cell) if is_map else cell) for cell in column.to_pylist())
        return pa.array(cells, pa.string())
    return column.cast(pa.string())


def _spelt(cell: object) -> str:
    """Bytes that are not text, such as a second shape, are written in hexadecimal. The rest is JSON."""
    if not isinstance(cell, bytes):
        return json.dumps(
            cell, ensure_ascii=False, default=lambda part: _spelt(part) if isinstance(part, bytes) else str(part)
        )
    text = cell.decode(errors="replace")
    return text if text.isprintable() and "\ufffd" not in text else cell.hex().upper()


def is_binary(kind: pa.DataType) -> bool:
    return kind in (pa.binary(), pa.large_binary(), pa.binary_view()) or pa.types.is_fixed_size_binary(kind)


def filled(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Trimmed text, with null for every way of writing nothing."""
    texts = pc.utf8_trim_whitespace(as_text(column))
    return pc.if_else(pc.is_in(pc.utf8_lower(texts), BLANKS), None, texts)


def folded(text: str) -> str:
    """Text for matching, free of letter case and odd spacing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def composed(text: str) -> str:
    """One spelling of texts that print alike."""
    return unicodedata.normalize("NFC", text)


def unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def is_numeric(column: pa.Array | pa.ChunkedArray) -> bool:
    kind = column.type
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def decimal_marks(table: pa.Table) -> set[str]:
    """The decimal marks that a table's text proves, by numbers that can be read only one way."""
    proven = set()
    for name, column in zip(table.column_names, table.slice(0, 2000).columns, strict=True):
        if column.type in (pa.string(), pa.large_string()):
            texts = column.filter(pc.invert(pc.match_substring_regex(column, _EITHER_WAY)))
            # Coordinates are pasted from a GPS with decimal points, whatever the rest of the file has.
            marks = "," if _COORDINATE.match(name) else ".,"
            proven |= {mark for mark in marks if pc.any(pc.match_substring_regex(texts, _PROOFS[mark])).as_py()}
    return proven


def numbers(
    column: pa.Array | pa.ChunkedArray, decimal: str | None, where: str, small: bool = False, unit: str = ""
) -> tuple[np.ndarray, np.ndarray]:
    """A column's numbers, NaN where there is none, and a mask of the cells that hold something else.

    In a column of `small` numbers, 1,234 cannot mean a thousand. `unit` is a pattern for what may stand beside one.
    """
    if is_numeric(column):
        values = floats(column)
        return np.where(np.isinf(values), np.nan, values), np.isinf(values)
    texts = as_text(column)
    if decimal == "." or small:
        with suppress(pa.ArrowInvalid):
            return numbers(texts.cast(pa.float64()), decimal, where)
    plain = pc.match_substring_regex(texts, _PLAIN)
    if decimal != "." and not small:
        plain = pc.and_not(plain, pc.match_substring_regex(texts, _EITHER_WAY))
    values = floats(pc.if_else(plain, texts, None)).copy()
    rest = np.flatnonzero(~bools(plain))
    codes, spellings = coded(filled(texts.take(rest)))
    values[rest] = np.array([*(number(text, decimal, where, small, unit) for text in spellings), np.nan])[codes]
    unreadable = ~np.isfinite(values)
    values[unreadable] = np.nan
    unreadable[rest[codes < 0]] = False
    return values, unreadable


def number(text: str, decimal: str | None = None, where: str = "", small: bool = False, unit: str = "") -> float:
    """NaN if the text is no number."""
    digits = re.sub(r"^(~|ca?\.?) ?", "", folded(text).replace("−", "-"))
    digits = re.sub(rf"^({unit}) ?| ?({unit})\.?$", "", digits) if unit else digits
    digits = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", digits)
    if re.match(_EITHER_WAY, digits) and not small:
        if decimal is None:
            raise InputError(
                f"{where}: '{text}' could have a decimal mark or a thousands mark, and the file does not "
                'settle which. Set `decimal = "."` or `decimal = ","` for this file in the recipe.'
            )
        digits = digits.replace("," if decimal == "." else ".", "")
    for mark, other in (".,", ",."):
        if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(([{other}]\d{{3}})+[{mark}]\d+|([{other}]\d{{3}}){{2,}})", digits):
            digits = digits.replace(other, "")
    digits = digits.replace(",", ".")
    return float(digits) if re.match(_PLAIN, digits, re.ASCII) else np.nan


def strict_numbers(table: pa.Table, name: str, decimal: str | None, source: str, small: bool = True) -> np.ndarray:
    """For files in which a cell that is no number must stop the run. Blanks are NaN."""
    values, unreadable = numbers(table[name], decimal, f"{source}, column '{name}'", small)
    if unreadable.any():
        row = int(unreadable.argmax())
        raise InputError(
            f"{source}, row {row + 1}, column '{name}': '{table[name][row]}' is not a number. Correct that cell."
        )
    return values
