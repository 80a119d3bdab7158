"""Protocol Buffers, for many messages at once. Each element of a binary array is one message."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.io.arrays import binary_of


def varints(values: np.ndarray, counts: np.ndarray | None = None) -> pa.Array:
    """Each value as a varint; or packed in runs of these lengths."""
    values = values.astype(np.uint64)
    shifts = np.arange(0, max(int(values.max(initial=0)).bit_length(), 1), 7, dtype=np.uint64)
    rest = values[:, None] >> shifts
    used = rest > 0
    used[:, 0] = True
    data = ((rest & 127) | (rest > 127) * np.uint64(128)).astype(np.uint8)[used]
    offsets = np.append(0, np.cumsum(used.sum(axis=1)))
    return binary_of(data, offsets if counts is None else offsets[np.append(0, np.cumsum(counts))])


def doubles(values: np.ndarray) -> pa.Array:
    return binary_of(values.astype("<f8"), np.arange(len(values) + 1) * 8)


def zigzag(values: np.ndarray) -> np.ndarray:
    return (values << 1) ^ (values >> 63)


def together(*parts: bytes | pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(*parts, b"")


def delimited(field: int, contents: pa.Array) -> pa.Array:
    contents = contents.cast(pa.binary())
    return together(bytes([field << 3 | 2]), varints(pc.binary_length(contents).to_numpy()), contents)


def in_sequence(messages: pa.Array) -> bytes:
    return b"".join(messages.to_pylist())
