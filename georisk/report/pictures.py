"""Maps and charts, as PNG of a fixed size."""

import io
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter

from georisk.analysis.layers import Layer, ratio
from georisk.io.arrays import floats
from georisk.io.crs import bounds_of, union
from georisk.io.wording import money
from georisk.kernel.mercator import to_world
from georisk.query.benefit_curves import BEST, BenefitCurve
from georisk.report.scope import Scope, frame_of, in_world
from georisk.store.reader import Store

WIDTH_IN, DPI = 7.0, 190
# From Okabe and Ito's palette for colour-blind readers. The lines differ in pattern too.
_LINES = [("#0072b2", "-"), ("#e69f00", "--"), ("#009e73", "-."), ("#cc79a7", ":")]


def layer_map(store: Store, scope: Scope, layer: Layer, high_in: float) -> bytes:
    figure = Figure((WIDTH_IN, high_in))
    axes = figure.add_axes((0.005, 0.01, 0.74, 0.99 - 0.3 / high_in), anchor="NW")
    palette = to_rgba_array(layer.palette)
    left, top, right, bottom = scope.frame
    if scope.footprints is None:
        at = 1 + 2 * list(store.layers).index(layer.name)
        pixels = palette[layer.classes(ratio(scope.sums[at], scope.sums[at + 1]))]
        pixels[scope.sums[0] == 0] = 0
        axes.imshow(pixels, extent=(left, right, bottom, top), interpolation="nearest")
    else:
        shapes, colours = in_world(scope.footprints["geometry"]), palette[layer.classes(layer.values(scope.footprints))]
        flat = shapely.get_dimensions(shapes) < 2
        shapes[flat] = shapely.buffer(shapes[flat], (right - left) / 250, quad_segs=3)
        paths, owner = _paths(shapes)
        axes.add_collection(
            PathCollection(paths, facecolors=colours[owner], edgecolors=colours[owner], linewidths=0.15)
        )
    outlines = _paths(in_world(store.regions["geometry"]))[0]
    axes.add_collection(PathCollection(outlines, facecolors="none", edgecolors="#5b6672", linewidths=0.45, zorder=2))
    axes.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], aspect="equal", facecolor="#f7f7f4")
    _scale_bar(axes, (right - left) * scope.metres)
    keys = [Patch(color=entry["colour"], label=entry["label"]) for entry in layer.legend()]
    keys += [Patch(fill=False, edgecolor="#5b6672", label="Boundary")] * bool(outlines)
    axes.set_title(layer.title, loc="left", fontsize=10, fontweight="bold")
    title = layer.unit.replace("$", r"\$")
    axes.legend(
        handles=keys,
        title=title,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize=8,
        title_fontsize=8,
        alignment="left",
    )
    return _png(figure)


def _paths(shapes: np.ndarray) -> tuple[list[Path], np.ndarray]:
    """One for each polygon, holes and all, and the shape that each is part of."""
    parts, owner = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    rings = shapely.get_rings(parts)
    points = shapely.get_coordinates(rings)
    codes = np.full(len(points), Path.LINETO)
    sizes = shapely.get_num_coordinates(rings)
    codes[np.cumsum(sizes) - sizes] = Path.MOVETO
    ends = np.cumsum(np.append(0, shapely.get_num_coordinates(parts)))
    return [Path(points[start:end], codes[start:end]) for start, end in pairwise(ends)], owner


def _scale_bar(axes: Axes, across_m: float) -> None:
    power = 10 ** np.floor(np.log10(across_m / 4))
    length = max(step * power for step in (1, 2, 5) if step * power <= across_m / 4)
    axes.plot(
        [0.03, 0.03 + length / across_m],
        [0.03, 0.03],
        "k",
        linewidth=2,
        solid_capstyle="butt",
        transform=axes.transAxes,
    )
    label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    backing = {"facecolor": "white", "alpha": 0.8, "edgecolor": "none", "pad": 1}
    axes.text(0.03, 0.05, f"{label}   ↑ N", fontsize=7, transform=axes.transAxes, bbox=backing)


def benefit_chart(curves: Mapping[str, BenefitCurve], currency: str, plan: tuple[float, float] | None) -> bytes:
    figure = Figure((WIDTH_IN, 3.0), layout="constrained")
    axes = figure.subplots()
    everything = max(curve.cost[-1] for name, curve in curves.items() if name != BEST or len(curves) == 1)
    budgets = np.linspace(0, min(max(everything, plan[0] * 1.1), plan[0] * 4) if plan and plan[0] else everything, 200)
    for (name, curve), (colour, pattern) in zip(curves.items(), _LINES, strict=False):
        axes.plot(budgets, curve.at(budgets), color=colour, linestyle=pattern, label=name)
    if plan:
        axes.plot(*plan, "o", color="black", label="This plan")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda amount, _: money(amount, currency).replace("$", r"\$")))
    axes.locator_params(nbins=5)
    axes.set(xlim=(0, budgets[-1]), ylim=(0, None))
    axes.set_xlabel("Budget", fontsize=8)
    axes.set_ylabel("Benefit", fontsize=8)
    axes.tick_params(labelsize=8)
    axes.grid(color="#e3e6ea")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, fontsize=8, loc="upper left")
    return _png(figure)


def chances_chart(totals: Mapping[str, tuple[list[dict[str, Any]], Callable[[float], str]]]) -> bytes:
    """A panel for each total, from its chances and the way to write it, with a bar for each order of magnitude."""
    figure = Figure((WIDTH_IN, 1.75), layout="constrained")
    for axes, (name, (spans, show)) in zip(
        figure.subplots(1, len(totals), squeeze=False)[0], totals.items(), strict=True
    ):
        chances = [span["chance"] for span in spans]
        colours = ["#993404" if chance == max(chances) else "#e0a070" for chance in chances]
        bars = axes.bar(np.arange(len(spans)) + 0.5, chances, 0.92, color=colours)
        axes.bar_label(
            bars,
            ["<1%" if chance < 0.005 else ">99%" if chance > 0.995 else f"{chance:.0%}" for chance in chances],
            fontsize=8,
        )
        edges = [show(span["to"]).replace(" ", "\n").replace("$", r"\$") for span in spans[:-1]]
        axes.set_xticks(range(1, len(spans)), edges, fontsize=7)
        axes.set(xlim=(0, len(spans)), ylim=(0, max(chances) * 1.2), yticks=[])
        axes.set_title(f"{name.capitalize()}: the chance of each size", loc="left", fontsize=9, fontweight="bold")
        axes.spines[["top", "right", "left"]].set_visible(False)
    return _png(figure)


def exceedance_chart(
    of_year: list[dict[str, Any]], of_event: list[dict[str, Any]], show: Callable[[float], str]
) -> bytes:
    figure = Figure((WIDTH_IN, 2.5), layout="constrained")
    axes, years = figure.subplots(), [row["return_period"] for row in of_year]
    low, high = ([row[end] for row in of_year] for end in ("low", "high"))
    axes.fill_between(years, low, high, color=_LINES[0][0], alpha=0.18, linewidth=0, label="Sampling interval")
    lines = [("The whole year", of_year, "value"), ("Its largest earthquake", of_event, "value")]
    lines += [("The whole year, after the plan", of_year, "value_after")] * ("value_after" in of_year[0])
    for (label, rows, key), (colour, pattern) in zip(lines, _LINES, strict=False):
        axes.plot(years, [row[key] for row in rows], pattern, color=colour, marker=".", label=label)
    axes.set(xscale="log", ylim=(0, None))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda years, _: f"{years:,g}"))
    axes.xaxis.set_minor_formatter("")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda amount, _: show(amount).replace("$", r"\$")))
    axes.set_xlabel("Return period (years)", fontsize=8)
    axes.tick_params(labelsize=8)
    axes.grid(color="#e3e6ea")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, fontsize=8, loc="upper left")
    return _png(figure)


def events_map(store: Store, events: list[dict[str, Any]]) -> bytes:
    figure = Figure((WIDTH_IN, 5))
    axes, (lon, lat) = (
        figure.add_axes((0.005, 0.01, 0.99, 0.98)),
        np.array([(row["lon"], row["lat"]) for row in events]).T,
    )
    bounds = union(store.manifest.assessed_bounds, bounds_of(lon, lat))
    assert bounds
    (left, top, right, bottom), metres = frame_of(bounds)
    outlines = _paths(in_world(store.regions["geometry"]))[0]
    axes.add_collection(PathCollection(outlines, facecolors="white", edgecolors="#5b6672", linewidths=0.45))
    some = store.take(np.unique(np.linspace(0, store.rows - 1, 5000).astype(int)), ["lon", "lat"])
    axes.plot(*to_world(floats(some["lon"]), floats(some["lat"])), ".", color="#9aa5b1", markersize=2)
    x, y = to_world(lon, lat)
    axes.scatter(x, y, 230, "#993404", edgecolors="white", alpha=0.85, zorder=3)
    for rank, place in enumerate(zip(x, y, strict=True), 1):
        axes.text(*place, str(rank), ha="center", va="center", color="white", fontsize=8, fontweight="bold", zorder=4)
    axes.set(xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], aspect="equal", facecolor="#f7f7f4")
    _scale_bar(axes, (right - left) * metres)
    return _png(figure)


def _png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=DPI, metadata={"Software": None})
    return file.getvalue()
