"""Ranked rows that the ranking's own figure cannot tell apart."""

from bisect import bisect_left

import numpy as np

from georisk.analysis.protocol import Rank
from georisk.io.arrays import floats, to_nine_digits
from georisk.runtime.language import tr, translated, trn
from georisk.store.reader import Store


def tied(store: Store, rank: Rank, positions: np.ndarray, start: int, count: int) -> list[bool]:
    """For some of the rows in rank order, whether each is equal to a neighbour."""
    first = max(start - 1, 0)
    same = np.diff(_figures(store, rank, positions[first : start + count + 1]), prepend=np.nan, append=np.nan) == 0
    return (same[:-1] | same[1:])[start - first :][: min(count, max(len(positions) - start, 0))].tolist()


def on_ties(store: Store, rank: Rank, positions: np.ndarray, any_shown: bool) -> str:
    """How many share the first place, and what settles a tie."""
    if not any_shown:
        return ""
    best = _figures(store, rank, positions[:1])[0]
    first = bisect_left(positions, True, key=lambda position: _figures(store, rank, np.array([position]))[0] != best)
    count = trn("{count} row ties for first place.", "{count} rows tie for first place.", first)
    return " ".join([*[count] * (first > 1), tr("The sign = marks a tie."), translated(rank.ties)]).strip()


def _figures(store: Store, rank: Rank, positions: np.ndarray) -> np.ndarray:
    return to_nine_digits(floats(store.take(positions, [rank.by])[rank.by]))
