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


def headline_figures(manifest: dict[str, Any]) -> list[tuple[str, str]]:
    """A label and a phrase for each of the main totals."""
    return _of_scenario(manifest) if manifest["event"] else _of_risk(manifest)


def _of_scenario(manifest: dict[str, Any]) -> list[tuple[str, str]]:
    totals, event = manifest["totals"], manifest["event"]
    missed = f"; {totals['rows_no_hazard']:,} rows lie outside the map" if totals["rows_no_hazard"] else ""
    figures = [
        ("The shaking", event["description"]),
        ("Buildings assessed", f"{totals['buildings_assessed']:,.0f} of {totals['buildings']:,.0f}{missed}"),
    ]
    when = {"average": "", "day": ", by day", "night": ", by night"}[event["time"]]
    for name, label in (
        ("collapses", "Collapses"),
        ("deaths", f"Deaths{when}"),
        ("injuries", f"Injuries{when}"),
        ("displaced", "People displaced"),
    ):
        if totals[name] is not None:
            figures.append((label, "{} (range {} to {})".format(*map(people, [totals[name], *event["ranges"][name]]))))
    amounts = (money(own, manifest["currency"], 2) for own in [totals["loss"], *event["ranges"]["loss"]])
    return [*figures, ("Loss", "{} (range {} to {})".format(*amounts))]


def _of_risk(manifest: dict[str, Any]) -> list[tuple[str, str]]:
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
                f"{cost} at the best ratios, returning {rounded(totals['bcr'], 2)} for each 1 spent.{usual}",
            )
        )
    shares = [
        (totals["eal_share_without_option"], "the loss"),
        (totals["deaths_share_without_option"], "the deaths"),
    ]
    if parts := [f"{percent(share)} of {what}" for share, what in shares if share is not None]:
        figures.append(("With no retrofit option", " and ".join(parts)))
    return figures
