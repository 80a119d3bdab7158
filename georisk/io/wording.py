"""Figures in words, rounded to the digits that the method supports, in the language that is spoken."""

import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import Any

from georisk.io.errors import InputError, listing
from georisk.runtime.language import english, languages, local_figure, tr

WIDTH = 100
# How the amounts of this module stand in stored text.
_STORED = english("€{amount}"), english("€{figure} million"), english("€{figure} billion"), english("{figure}%")


def checked_language(code: str) -> str:
    if code not in languages():
        raise InputError(f"There is no language '{code[:20]}'. There are: {listing(languages())}.")
    return code


def rounded(value: float | None, digits: int = 3) -> str:
    if value is None or math.isnan(value):
        return tr("not known")
    if value == 0 or abs(value) < 1e-6:
        return local_figure(f"{value:.{digits - 1}g}")
    places = digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    text = f"{round(value, places):,.{max(places, 0)}f}"
    return local_figure(text.rstrip("0").rstrip(".") if places > 0 else text)


def two_digits(value: float | None) -> str:
    return rounded(value, 2)


def whole_number(value: float) -> str:
    return local_figure(f"{value:,.0f}")


def percent(share: float | None, digits: int = 2) -> str:
    if share is None or math.isnan(share):
        return tr("not known")
    text = f"<{rounded(0.0001)}" if 0 < share < 1e-6 else rounded(share * 100, digits)
    return tr("{figure}%", figure=">99" if text == "100" and share < 1 - 1e-9 else text)


def in_millions(value: float | None, digits: int = 3) -> str:
    """Or in billions, or in full, as suits its size."""
    if value is None or not (size := abs(float(f"{value:.{digits}g}"))) >= 1e6:
        return rounded(value, digits)
    if size >= 1e9:
        return tr("{figure} billion", figure=rounded(value / 1e9, digits))
    return tr("{figure} million", figure=rounded(value / 1e6, digits))


def money(amount: float | None, currency: str, digits: int = 3) -> str:
    if amount is None or math.isnan(amount):
        return tr("not known")
    if 0 < amount < 0.5:
        return tr("under {figure}", figure=money(1, currency))
    figure = in_millions(amount, digits)
    return tr("€{amount}", amount=figure) if currency == "EUR" else f"{figure} {currency}"


def people(count: float | None) -> str:
    """An expected number of people or of buildings."""
    if count is None or count >= 10:
        return rounded(count, 2)
    return tr("under {figure}", figure=1) if 0 < count < 0.95 else f"{count:.0f}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def figures_as_html(figures: Iterable[tuple[str, str]]) -> str:
    rows = (f"<tr><th>{escape(label)}</th><td>{escape(text)}</td></tr>" for label, text in figures)
    return f"<table>{''.join(rows)}</table>"


def wrapped(text: str, first: str = "") -> str:
    return textwrap.fill(text, WIDTH, initial_indent=first, subsequent_indent=" " * len(first))


def ends_of(figures: Mapping[str, Any], name: str) -> tuple[float | None, float | None]:
    return figures.get(f"{name}_low"), figures.get(f"{name}_high")


def range_of(value: float | None, ends: Sequence[float | None], show: Callable[[Any], str]) -> str:
    """Such as "range 4 to 30". An end that would read the same as the figure is not said."""
    if value is None or ends[0] is None or ends[1] is None:
        return ""
    figure, low, high = show(value), show(min(ends[0], value)), show(max(ends[1], value))
    if figure not in (low, high):
        return tr("range {low} to {high}", low=low, high=high)
    return "" if low == high else tr("up to {high}", high=high) if low == figure else tr("down to {low}", low=low)


def with_range(value: float | None, ends: Sequence[float | None], show: Callable[[Any], str], unit: str = "") -> str:
    """Such as "12 a year (range 4 to 30)"."""
    span = range_of(value, ends, show)
    return show(value) + f" {unit}" * bool(unit and value is not None) + f" ({span})" * bool(span)


def ranged(figures: Mapping[str, Any], name: str, show: Callable[[Any], str], unit: str = "") -> str:
    return with_range(figures[name], ends_of(figures, name), show, unit)
