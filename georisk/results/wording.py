"""Figures in words, rounded to the digits that the method supports."""

import math
from typing import Any

UNKNOWN = "not known"


def rounded(value: float | None, digits: int = 3) -> str:
    if value is None or math.isnan(value):
        return UNKNOWN
    if value == 0 or abs(value) < 1e-6:
        return f"{value:.{digits - 1}g}"
    places = digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    text = f"{round(value, places):,.{max(places, 0)}f}"
    return text.rstrip("0").rstrip(".") if places > 0 else text


def percent(share: float | None, digits: int = 2) -> str:
    if share is None or math.isnan(share):
        return UNKNOWN
    text = rounded(share * 100, digits)
    return ">99%" if text == "100" and share < 1 - 1e-9 else f"{text}%"


def money(amount: float | None, currency: str, digits: int = 3) -> str:
    if amount is None or math.isnan(amount):
        return UNKNOWN
    shown = abs(float(f"{amount:.{digits}g}"))
    size, word = next(((s, w) for s, w in ((1e9, " billion"), (1e6, " million")) if shown >= s), (1, ""))
    figure = rounded(amount / size, digits) + word
    return f"€{figure}" if currency == "EUR" else f"{figure} {currency}"


def headline_figures(manifest: dict[str, Any]) -> list[tuple[str, str]]:
    """A label and a phrase for each of the main totals."""
    totals, currency = manifest["totals"], manifest["currency"]
    figures = [
        ("Buildings assessed", f"{totals['buildings_assessed']:,.0f} of {totals['buildings']:,.0f}"),
        ("Their value", f"{money(totals['value'], currency)}, with {rounded(totals['occupants'])} occupants"),
        (
            "Expected annual loss",
            f"{money(totals['eal'], currency)}, or {percent(totals['eal_ratio'])} of the value",
        ),
    ]
    if totals["expected_collapses"] is not None:
        collapses = f"{rounded(totals['expected_collapses'], 2)} in {manifest['horizon_years']:g} years"
        figures.append(
            (
                "Expected collapses",
                f"{collapses}, or {percent(totals['collapse_probability'])} of the buildings",
            )
        )
    if totals["annual_deaths"] is not None:
        figures.append(("Expected deaths", f"{rounded(totals['annual_deaths'], 2)} a year, on average"))
    if totals["bcr"] is not None:
        cost = money(totals["retrofit_cost"], currency)
        usual = " Under 1 is usual when only repairs and lives count." if totals["bcr"] < 1 else ""
        figures.append(
            (
                "Retrofitting them all",
                f"{cost}, returning {rounded(totals['bcr'], 2)} for each 1 spent.{usual}",
            )
        )
    shares = [
        (totals["eal_share_without_option"], "the loss"),
        (totals["deaths_share_without_option"], "the deaths"),
    ]
    if parts := [f"{percent(share)} of {what}" for share, what in shares if share is not None]:
        figures.append(("With no retrofit option", " and ".join(parts)))
    return figures
