"""Charts, as PNG as wide as a page's text."""

import io
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from georisk.io.wording import money, whole_number
from georisk.query.benefit_curves import BEST, BenefitCurve
from georisk.runtime.language import tr, translated

WIDTH_IN, DPI = 7.0, 190
# From Okabe and Ito's palette for colour-blind readers. The lines differ in pattern too.
_LINES = [("#0072b2", "-"), ("#e69f00", "--"), ("#009e73", "-."), ("#cc79a7", ":")]


def benefit_chart(curves: Mapping[str, BenefitCurve], currency: str, plan: tuple[float, float] | None) -> bytes:
    axes = Figure((WIDTH_IN, 3.0), layout="constrained").subplots()
    everything = max(curve.cost[-1] for name, curve in curves.items() if name != BEST or len(curves) == 1)
    budgets = np.linspace(0, min(max(everything, plan[0] * 1.1), plan[0] * 4) if plan and plan[0] else everything, 200)
    for (name, curve), (colour, pattern) in zip(curves.items(), _LINES, strict=False):
        axes.plot(budgets, curve.at(budgets), color=colour, linestyle=pattern, label=translated(name))
    if plan:
        axes.plot(*plan, "o", color="black", label=tr("This plan"))
    axes.locator_params(nbins=5)
    axes.set_xlim(0, budgets[-1])
    return _finished(
        axes, *((title, lambda amount: money(amount, currency)) for title in (tr("Budget"), tr("Benefit")))
    )


def exceedance_chart(
    of_year: list[dict[str, Any]], of_event: list[dict[str, Any]], show: Callable[[float], str]
) -> bytes:
    axes, years = Figure((WIDTH_IN, 2.5), layout="constrained").subplots(), [row["return_period"] for row in of_year]
    low, high = ([row[end] for row in of_year] for end in ("low", "high"))
    axes.fill_between(years, low, high, color=_LINES[0][0], alpha=0.18, linewidth=0, label=tr("Sampling interval"))
    lines = [(tr("The whole year"), of_year, "value"), (tr("Its largest earthquake"), of_event, "value")]
    lines += [(tr("The whole year, after the plan"), of_year, "value_after")] * ("value_after" in of_year[0])
    for (label, rows, key), (colour, pattern) in zip(lines, _LINES, strict=False):
        axes.plot(years, [row[key] for row in rows], pattern, color=colour, marker=".", label=label)
    axes.set_xscale("log")
    axes.xaxis.set_minor_formatter("")
    return _finished(axes, (tr("Return period (years)"), whole_number), ("", show))


def chances_chart(panels: list[tuple[str, list[dict[str, Any]], Callable[[float], str]]]) -> bytes:
    """Each panel has a title, a total's chances and the way to write it, and gets a bar for each order of magnitude."""
    figure = Figure((WIDTH_IN, 1.5), layout="constrained")
    for axes, (title, spans, show) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        chances = [span["chance"] for span in spans]
        colours = ["#993404" if chance == max(chances) else "#e0a070" for chance in chances]
        bars = axes.bar(np.arange(len(spans)) + 0.5, chances, 0.92, color=colours)
        figures = ("<1" if chance < 0.005 else ">99" if chance > 0.995 else round(100 * chance) for chance in chances)
        axes.bar_label(bars, [tr("{figure}%", figure=figure) for figure in figures], fontsize=8)
        edges = [show(span["to"]).replace(" ", "\n", 1) for span in spans[:-1]]
        axes.set_xticks(range(1, len(spans)), edges, fontsize=6.5, parse_math=False)
        axes.set(xlim=(0, len(spans)), ylim=(0, max(chances) * 1.25), yticks=[])
        axes.set_title(title, loc="left", fontsize=8.5, fontweight="bold")
        axes.spines[["top", "right", "left"]].set_visible(False)
    return as_png(figure)


def _finished(axes: Axes, *scales: tuple[str, Callable[[float], str]]) -> bytes:
    """Each axis has a title, and a way to write its figures."""
    for axis, (title, show) in zip((axes.xaxis, axes.yaxis), scales, strict=True):
        axis.set_major_formatter(FuncFormatter(lambda value, _, show=show: show(value).replace("$", r"\$")))
        axis.set_label_text(title, fontsize=8)
    axes.set_ylim(0, None)
    axes.tick_params(labelsize=8)
    axes.grid(color="#e3e6ea")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, fontsize=8, loc="upper left")
    return as_png(axes.figure)


def as_png(figure: Any) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=DPI, metadata={"Software": None})
    return file.getvalue()
