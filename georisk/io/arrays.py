"""Small steps between numpy and Arrow that every stage needs."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_ODD = np.uint64(0x9E3779B97F4A7C15)


def distinct(*columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number the distinct rows of these columns. Gives each row's number, and one row for each number."""
    group = np.zeros(len(columns[0]), np.int64)
    groups = min(len(group), 1)
    for column in columns:
        if (column == column[:1]).all():
            continue
        codes, size = _codes(column)
        group, groups = _codes(group * size + codes) if groups > 1 else (codes, size)
    example = np.empty(groups, np.int64)
    example[group] = np.arange(len(group))
    return group, example


def _codes(column: np.ndarray) -> tuple[np.ndarray, int]:
    encoded = pa.array(column).dictionary_encode()
    return encoded.indices.to_numpy().astype(np.int64), len(encoded.dictionary)


def groups_of(codes: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each distinct code, rising, with the rows that have it."""
    order = np.argsort(codes, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        if len(rows):
            yield int(codes[rows[0]]), rows


def runs(first: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """So many whole numbers from each first one on, end to end."""
    return np.arange(counts.sum()) + np.repeat(first - np.cumsum(counts) + counts, counts)


def whole(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    if not isinstance(column, pa.ChunkedArray):
        return column
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def floats(column: pa.Array | pa.ChunkedArray) -> np.ndarray:
    """Null becomes NaN."""
    return whole(column).cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def bools(column: pa.Array | pa.ChunkedArray) -> np.ndarray:
    """Null becomes False."""
    return whole(column).fill_null(False).to_numpy(zero_copy_only=False)


def nullable(values: np.ndarray) -> pa.Array:
    """NaN becomes null."""
    return pa.array(values, from_pandas=True)


def labelled(codes: np.ndarray, names: Sequence[str | None]) -> pa.DictionaryArray:
    """The name of each code. A code of −1, or a name of None, becomes null."""
    known = {name: code for code, name in enumerate(dict.fromkeys(filter(None, names)))}
    indices = np.array([known.get(name or "", -1) for name in [*names, None]], np.int32)[codes]
    return pa.DictionaryArray.from_arrays(pa.array(indices, mask=indices < 0), pa.array(known, pa.string()))


def coded(texts: pa.Array) -> tuple[np.ndarray, list[str]]:
    """The reverse of `labelled`."""
    encoded = whole(texts).dictionary_encode()
    return encoded.indices.fill_null(-1).to_numpy(), encoded.dictionary.to_pylist()


def joined(*parts: str | pa.Array | pa.ChunkedArray) -> pa.Array:
    texts = [part if isinstance(part, str) else part.cast(pa.string()) for part in parts]
    return pc.binary_join_element_wise(*texts, "", null_handling="replace")


def buffers_of(cells: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The bytes of a text or binary array, after the offset of each cell and of the end."""
    offsets = np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, cells.offset * 4)
    return offsets - offsets[0], np.frombuffer(cells.buffers()[2] or b"", np.uint8)[offsets[0] : offsets[-1]]


def binary_of(data: np.ndarray, offsets: np.ndarray) -> pa.Array:
    """The reverse of `buffers_of`."""
    buffers = [None, pa.py_buffer(offsets.astype(np.int32)), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.binary(), len(offsets) - 1, buffers)


def text_hashes(texts: pa.Array | pa.ChunkedArray) -> np.ndarray:
    """A 64-bit polynomial hash of each text. Results store these, so the formula must never change."""
    offsets, data = buffers_of(whole(texts).cast(pa.string()))
    lengths = np.diff(offsets)
    powers = np.cumprod(np.full(lengths.max(initial=0), _ODD))
    terms = powers[np.arange(len(data), dtype=np.int32) - np.repeat(offsets[:-1], lengths)]
    terms *= data
    sums = np.zeros(len(data) + 1, np.uint64)
    np.cumsum(terms, out=sums[1:])
    return np.diff(sums[offsets])


def rechunked(tables: Iterable[pa.Table], rows: int) -> Iterator[pa.Table]:
    """The same rows, in tables of exactly this many, but for the last."""
    held: list[pa.Table] = []
    count = 0
    for table in tables:
        held.append(table)
        count += len(table)
        while count >= rows:
            together = pa.concat_tables(held)
            yield together.slice(0, rows)
            held, count = [together.slice(rows)], count - rows
    if count:
        yield pa.concat_tables(held)


def to_nine_digits(values: np.ndarray) -> np.ndarray:
    """Values that differ by rounding alone become equal."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        scale = 10.0 ** (8 - np.floor(np.log10(np.abs(values))))
        return np.where(np.isfinite(scale), np.round(values * scale) / scale, values)
