"""Protocol Buffers, for many messages at once. Each element of a binary array is one message."""

from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.io.arrays import binary_of, buffers_of

# Bytes that every message has, or an array with those of each.
Part: TypeAlias = bytes | pa.Array


def varints(values: np.ndarray, counts: np.ndarray | None = None) -> pa.Array:
    """Each value as a varint; or packed in runs of these lengths."""
    longest = max(-(-int(values.max(initial=0)).bit_length() // 7), 1)
    rest: np.ndarray = values.astype(np.uint32 if longest < 5 else np.uint64)
    sizes = sum((rest >= 1 << 7 * byte for byte in range(1, longest)), np.ones(len(rest), np.uint8))
    offsets = np.append(0, np.cumsum(sizes, dtype=np.intp))
    data, at = np.empty(offsets[-1], np.uint8), offsets[:-1]
    for _ in range(longest):
        data[at] = rest | 128
        going_on = np.flatnonzero(rest > 127)
        rest, at = rest[going_on] >> 7, at[going_on] + 1
    data[offsets[1:] - 1] &= 127
    return binary_of(data, offsets if counts is None else offsets[np.append(0, np.cumsum(counts))])


def doubles(before: bytes, values: np.ndarray) -> bytes:
    """Each after the same bytes."""
    records = np.empty(len(values), [("before", f"S{len(before)}"), ("value", "<f8")])
    records["before"], records["value"] = before, values
    return records.tobytes()


def zigzag(values: np.ndarray) -> np.ndarray:
    return (values << 1) ^ (values >> 63)


def delimited(field: int, *parts: Part) -> list[Part]:
    """The parts of a field that holds these. They are joined only at the end, since each join copies them all."""
    lengths = sum(len(part) if isinstance(part, bytes) else np.diff(buffers_of(part)[0]) for part in parts)
    return [bytes([field << 3 | 2]), varints(np.atleast_1d(lengths)), *parts]


def in_sequence(parts: list[Part]) -> bytes:
    """Message after message."""
    binary = (part if isinstance(part, bytes) else part.cast(pa.binary()) for part in parts)
    return buffers_of(pc.binary_join_element_wise(*binary, b""))[1].tobytes()
