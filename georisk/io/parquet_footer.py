"""The footer of several Parquet files whose row groups are laid end to end. Arrow cannot move a row group.

The footer is in Thrift's compact protocol, and the numbers here are its fields in Apache's parquet.thrift.
"""

from pathlib import Path
from typing import Any

MAGIC = b"PAR1"
_ROWS, _ROW_GROUPS = 3, 4
# In a row group: its own offset, and each column's offsets of its data and its dictionary.
_OFFSET, _ORDINAL = "offset", "ordinal"
_IN_A_GROUP = {1: {2: _OFFSET, 3: {9: _OFFSET, 11: _OFFSET}}, 5: _OFFSET, 7: _ORDINAL}
_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _MAP, _STRUCT = range(1, 13)
_FIXED_BYTES = {_TRUE: 0, _FALSE: 0, _BYTE: 1, _DOUBLE: 8}
_NOTHING: dict[int, Any] = {}


def read_footer(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(-8, 2)
        size = int.from_bytes(file.read(4), "little")
        file.seek(-8 - size, 2)
        return file.read(size)


def moved_row_groups(footer: bytes, by: int) -> bytes:
    """The entries of its row groups, for data that starts this many bytes later."""
    found: list[tuple[str, int, int]] = []
    at = _field_at(footer, _ROW_GROUPS)
    end = _walk(footer, at, _LIST, _IN_A_GROUP, found)
    kept, at = [], _list_header(footer, at)[1]
    for what, start, stop in found:
        if what == _ORDINAL:
            # It serves only encryption, and cannot count past 32,767. It is the last field, so it can just go.
            kept.append(footer[at : start - 1])
        else:
            offset = _varint_at(footer, start)[0]
            kept += [footer[at:start], _varint(offset and offset + 2 * by)]
        at = stop
    return b"".join([*kept, footer[at:end]])


def around_row_groups(footer: bytes, rows: int, groups: int, size: int) -> tuple[bytes, bytes]:
    """What goes before and after entries of this size, to the end of the file. `footer` is any one of the files'."""
    rows_at, groups_at = _field_at(footer, _ROWS), _field_at(footer, _ROW_GROUPS)
    header = bytes([groups << 4 | _STRUCT]) if groups < 15 else bytes([0xF0 | _STRUCT]) + _varint(groups)
    before = footer[:rows_at] + _varint(2 * rows) + footer[groups_at - 1 : groups_at] + header
    after = footer[_walk(footer, groups_at, _LIST, _NOTHING, []) :]
    return before, after + (len(before) + size + len(after)).to_bytes(4, "little") + MAGIC


def _field_at(footer: bytes, wanted: int) -> int:
    at = field = 0
    while (field := field + (footer[at] >> 4)) != wanted:
        at = _walk(footer, at + 1, footer[at] & 15, _NOTHING, [])
    return at + 1


def _walk(data: bytes, at: int, kind: int, wanted: Any, found: list[tuple[str, int, int]]) -> int:
    """Gives the end of the value that starts here, and notes where its wanted numbers are."""
    if kind == _STRUCT:
        field = 0
        while header := data[at]:
            field, at = field + (header >> 4), at + 1
            if header < 16:
                # A field that is far from the last has its number written out.
                twice, at = _varint_at(data, at)
                field = twice // 2
            at = _walk(data, at, header & 15, wanted.get(field, _NOTHING), found)
        return at + 1
    if _I16 <= kind <= _I64:
        start = at
        while data[at] > 127:
            at += 1
        if wanted:
            found.append((wanted, start, at + 1))
        return at + 1
    if kind == _LIST:
        kind, (count, at) = data[at] & 15, _list_header(data, at)
        for _ in range(count):
            at = _walk(data, at, kind, wanted, found)
        return at
    return sum(_varint_at(data, at)) if kind == _BINARY else at + _FIXED_BYTES[kind]


def _list_header(data: bytes, at: int) -> tuple[int, int]:
    return (data[at] >> 4, at + 1) if data[at] < 0xF0 else _varint_at(data, at + 1)


def _varint_at(data: bytes, at: int) -> tuple[int, int]:
    """With its end. A signed number that is not negative is stored as twice itself."""
    value = shift = 0
    while data[at] > 127:
        value, shift, at = value | (data[at] & 127) << shift, shift + 7, at + 1
    return value | data[at] << shift, at + 1


def _varint(value: int) -> bytes:
    data = bytearray()
    while value > 127:
        data.append(value & 127 | 128)
        value >>= 7
    return bytes([*data, value])
