"""The square Web Mercator world, and the Z-order keys that sort it."""

import numpy as np

WORLD_M = 2 * np.pi * 6378137.0
KEY_LEVEL = 31
NOWHERE = np.iinfo(np.int64).max
_MASKS = [0x5555555555555555, 0x3333333333333333, 0x0F0F0F0F0F0F0F0F, 0x00FF00FF00FF00FF, 0x0000FFFF0000FFFF]


def to_world(lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """x and y from 0 to 1, from the north-west corner."""
    north = np.arctanh(np.sin(np.radians(np.clip(lat, -85.0511, 85.0511))))
    return lon / 360 + 0.5, 0.5 - north / (2 * np.pi)


def to_degrees(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return (x - 0.5) * 360, np.degrees(np.arctan(np.sinh((0.5 - y) * 2 * np.pi)))


def place_keys(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Keys that are close for points that are close. Points that are NaN come last."""
    side = 1 << KEY_LEVEL
    x, y = to_world(np.nan_to_num(lon), np.nan_to_num(lat))
    column, row = (np.minimum(axis * side, side - 1).astype(np.int64) for axis in (x, y))
    return np.where(np.isnan(lon), NOWHERE, interleave(column, row))


def interleave(column: np.ndarray, row: np.ndarray) -> np.ndarray:
    def spread(bits: np.ndarray) -> np.ndarray:
        for step in (4, 3, 2, 1, 0):
            bits = (bits | bits << (1 << step)) & _MASKS[step]
        return bits

    return spread(column) | spread(row) << 1


def split(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The column and row that `interleave` was given."""

    def gather(bits: np.ndarray) -> np.ndarray:
        for step, mask in enumerate(_MASKS):
            bits = bits & mask
            bits = bits | bits >> (1 << step)
        return bits & 0xFFFFFFFF

    return gather(keys), gather(keys >> 1)
