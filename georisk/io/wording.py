"""Figures in words, rounded to the digits that the method supports."""

import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import Any

UNKNOWN = "not known"
WIDTH = 100


def rounded(value: float | None, digits: int = 3) -> str:
    if value is None or math.isnan(value):
        return UNKNOWN
    if value == 0 or abs(value) < 1e-6:
        return f"{value:.{digits - 1}g}"
    places = digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    text = f"{round(value, places):,.{max(places, 0)}f}"
    return text.rstrip("0").rstrip(".") if places > 0 else text


def two_digits(value: float | None) -> str:
    return rounded(value, 2)


def percent(share: float | None, digits: int = 2) -> str:
    if share is None or math.isnan(share):
        return UNKNOWN
    text = rounded(share * 100, digits)
    return ">99%" if text == "100" and share < 1 - 1e-9 else f"{text}%"


def money(amount: float | None, currency: str, digits: int = 3) -> str:
    if amount is None or math.isnan(amount):
        return UNKNOWN
    if 0 < amount < 0.5:
        return f"under {money(1, currency)}"
    shown = abs(float(f"{amount:.{digits}g}"))
    size, word = next(((s, w) for s, w in ((1e9, " billion"), (1e6, " million")) if shown >= s), (1, ""))
    figure = rounded(amount / size, digits) + word
    return f"€{figure}" if currency == "EUR" else f"{figure} {currency}"


def people(count: float | None) -> str:
    """An expected number of people or of buildings."""
    if count is None or count >= 10:
        return rounded(count, 2)
    return "under 1" if 0 < count < 0.95 else f"{count:.0f}"


def figures_as_html(figures: Iterable[tuple[str, str]]) -> str:
    rows = (f"<tr><th>{escape(label)}</th><td>{escape(text)}</td></tr>" for label, text in figures)
    return f"<table>{''.join(rows)}</table>"


def wrapped(text: str, first: str = "") -> str:
    return textwrap.fill(text, WIDTH, initial_indent=first, subsequent_indent=" " * len(first))


def ends_of(figures: Mapping[str, Any], name: str) -> tuple[float | None, float | None]:
    return figures.get(f"{name}_low"), figures.get(f"{name}_high")


def with_range(value: float | None, ends: Sequence[float | None], show: Callable[[Any], str], unit: str = "") -> str:
    """Such as "12 a year (range 4 to 30)". An end that would read the same as the figure is not said."""
    figure = show(value)
    if value is None or ends[0] is None or ends[1] is None:
        return figure + unit * (value is not None)
    low, high = show(min(ends[0], value)), show(max(ends[1], value))
    if figure not in (low, high):
        return f"{figure}{unit} (range {low} to {high})"
    return figure + unit + ("" if low == high else f" (up to {high})" if low == figure else f" (down to {low})")


def ranged(figures: Mapping[str, Any], name: str, show: Callable[[Any], str], unit: str = "") -> str:
    return with_range(figures[name], ends_of(figures, name), show, unit)
