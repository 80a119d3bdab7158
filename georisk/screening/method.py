"""What every screening method is, and gives."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from georisk.screening.answers import Answers


@dataclass(frozen=True)
class Findings:
    """`verdicts` and `reasons` map phrases to the rows that they hold for; a row takes the first verdict.

    `needed` has the inputs without which a row is not screened, NaN where they are missing. So has `barred`, by cause.
    """

    figures: dict[str, np.ndarray]
    verdicts: dict[str, np.ndarray]
    reasons: dict[str, np.ndarray]
    needed: dict[str, np.ndarray]
    optional: tuple[str, ...] = ()
    barred: dict[str, np.ndarray] = field(default_factory=dict)


@dataclass(frozen=True)
class Method:
    """Each entry of `needs` is met by any one of its sets of columns.

    `worst` is the figure that ranks buildings, and 1 if more of it is worse, or −1 if less is.
    """

    name: str
    title: str
    needs: tuple[tuple[tuple[str, ...], ...], ...]
    apply: Callable[[Answers], Findings]
    worst: tuple[str, int] | None = None

    def lacks(self, columns: set[str]) -> list[str]:
        def in_words(names: tuple[str, ...]) -> str:
            return names[0] if len(names) == 1 else f"all of {names[0]} to {names[-1]}"

        return [" or ".join(map(in_words, ways)) for ways in self.needs if not any(set(way) <= columns for way in ways)]


def each(*names: str) -> tuple[tuple[tuple[str, ...], ...], ...]:
    """Needs of one column each, with alternatives parted by |."""
    return tuple(tuple((column,) for column in name.split("|")) for name in names)
