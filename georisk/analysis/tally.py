"""Counts that add up over partitions, from which a run is judged and summarised."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from georisk.io.crs import Bounds, union


@dataclass
class Tally:
    """`counts` is keyed by a topic and a name, such as ("status", "ok"). `unknown` is by column and value."""

    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    unknown: Counter[tuple[str, str]] = field(default_factory=Counter)
    bounds: Bounds | None = None
    assessed_bounds: Bounds | None = None
    # Whatever else an analysis adds up, by region.
    sums: dict[str, np.ndarray] = field(default_factory=dict)

    def __iadd__(self, other: Self) -> Self:
        self.counts += other.counts
        self.unknown += other.unknown
        self.bounds = union(self.bounds, other.bounds)
        self.assessed_bounds = union(self.assessed_bounds, other.assessed_bounds)
        self.sums |= {region: self.sums.get(region, 0) + more for region, more in other.sums.items()}
        return self

    @property
    def rows(self) -> int:
        return sum(self.of("status").values())

    def of(self, topic: str) -> dict[str, int]:
        """The most common first."""
        found = [
            (name, count) for (counted_topic, name), count in self.counts.items() if counted_topic == topic and count
        ]
        return dict(sorted(found, key=lambda item: (-item[1], item[0])))

    def count(self, topic: str, name: str, mask: np.ndarray) -> None:
        self.counts[topic, name] += int(np.count_nonzero(mask))
