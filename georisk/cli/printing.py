"""What several commands print."""

import sys
from collections.abc import Iterable

from georisk.io.errors import without_passwords
from georisk.io.wording import wrapped


def print_figures(figures: Iterable[tuple[str, str]], width: int = 24) -> None:
    figures = list(figures)
    width = max([width, *(len(label) + 1 for label, _ in figures if len(label) < 40)])
    for label, text in figures:
        print(wrapped(text, f"  {label + ' ':<{width}}"))


def print_list(texts: Iterable[str], mark: str = "  - ") -> None:
    for text in texts:
        print(wrapped(text, mark))


def print_warnings(texts: Iterable[str]) -> None:
    sys.stdout.flush()
    for text in texts:
        print(wrapped(without_passwords(text), "WARNING: "), file=sys.stderr, flush=True)
