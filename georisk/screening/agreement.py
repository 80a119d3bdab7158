"""How far the methods agree on which buildings are worst."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pyarrow as pa

from georisk.io.arrays import floats
from georisk.store.manifest import AppliedMethod

FEWEST_BUILDINGS = 3


def ranks_of(severity: np.ndarray) -> np.ndarray:
    """1 is the worst. Ties share the mean of their ranks, and NaN has none."""
    known = ~np.isnan(severity)
    _, group, counts = np.unique(-severity[known].round(12), return_inverse=True, return_counts=True)
    ranks = np.full(len(severity), np.nan)
    ranks[known] = (np.cumsum(counts) - (counts - 1) / 2)[group]
    return ranks


def agreement(severities: Mapping[str, np.ndarray]) -> list[dict[str, Any]]:
    """Spearman's ρ for each pair of methods, over the buildings that have both. None if one cannot tell them apart."""
    found = []
    for one, other in combinations(severities, 2):
        both = ~np.isnan(severities[one] + severities[other])
        if both.sum() >= FEWEST_BUILDINGS:
            ranks = np.array([ranks_of(severities[name][both]) for name in (one, other)])
            rho = float(np.corrcoef(ranks)[0, 1]) if np.ptp(ranks, axis=1).all() else None
            found.append({"one": one, "other": other, "buildings": int(both.sum()), "rho": rho})
    return found


def severities(table: pa.Table, methods: Iterable[AppliedMethod]) -> dict[str, np.ndarray]:
    """For each method that ranks, a figure of which more is worse."""
    return {method.title: method.worst[1] * floats(table[method.worst[0]]) for method in methods if method.worst}
