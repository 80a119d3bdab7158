"""A report's maps, as PNG as wide as a page's text."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from georisk.analysis.layers import Layer
from georisk.io.arrays import distinct, floats
from georisk.io.crs import bounds_of, union
from georisk.io.shapes import parsed
from georisk.io.wording import money
from georisk.kernel.mercator import to_world
from georisk.query.overview import Overview, outline_bounds, overview_of
from georisk.report.canvas import INK, LAND, LEGEND_IN, QUIET, Canvas, axes_at
from georisk.report.charts import WIDTH_IN, as_png
from georisk.report.scope import Scope, frame_of
from georisk.runtime.language import tr, translated
from georisk.store.reader import Store

MOST_BARS, PLAN_CELLS_A_SIDE = 14, 45
_EDGE, _PLAN = "#7d8792", "#00695c"


def brief_map(store: Store, scope: Scope, layer: Layer, high_in: float) -> bytes:
    """By region, beside the regions with most at stake; or else the buildings themselves."""
    figure = Figure((WIDTH_IN, high_in))
    if not scope.is_by_region:
        _draw_buildings(
            Canvas(figure, (0.01, LEGEND_IN, WIDTH_IN - 0.02, high_in - LEGEND_IN - 0.01), scope.frame),
            store,
            scope,
            layer,
        )
        return as_png(figure)
    overview, tree = overview_of(store, layer, scope.parts), store.tree
    rows = [tree.row_of[name] for name in overview.names]
    canvas = Canvas(
        figure, (0.01, LEGEND_IN, 4.5, high_in - LEGEND_IN - 0.01), frame_of(outline_bounds(store, scope.parts))
    )
    canvas.polygons(tree.shapes[tree.levels == tree.levels[rows[0]]], LAND, "#c5ccd3")
    canvas.polygons(tree.shapes[rows], overview.colours, "white", 0.6 if len(rows) < 300 else 0.1)
    canvas.labels(overview.names, tree.label_points[rows])
    canvas.legend(overview.layer)
    _draw_bars(
        axes_at(figure, (4.7, 0, WIDTH_IN - 4.7, high_in)), store, overview, min(int(high_in / 0.29) - 1, MOST_BARS)
    )
    return as_png(figure)


def layer_maps(store: Store, scope: Scope, layers: Sequence[Layer]) -> bytes:
    """One, or two side by side."""
    figure, wide_in = Figure((WIDTH_IN, 4.35)), WIDTH_IN / (1 + scope.is_upright)
    for at, layer in enumerate(layers):
        canvas = Canvas(
            figure, (at * (wide_in + 0.06) + 0.01, LEGEND_IN, wide_in - 0.08, 4.34 - LEGEND_IN), scope.frame
        )
        _draw_buildings(canvas, store, scope, layer)
    return as_png(figure)


def plan_map(store: Store, scope: Scope, lines: pa.Table) -> bytes:
    figure = Figure((WIDTH_IN, 4.2))
    canvas = _with_land(Canvas(figure, (0.01, 0.01, WIDTH_IN - 0.02, 4.18), scope.frame), store, scope)
    lon, lat, cost = (floats(lines[name]) for name in ("lon", "lat", "cost"))
    _draw_context(canvas, scope)
    step = np.max(scope.frame[2:] - scope.frame[:2]) / PLAN_CELLS_A_SIDE
    cell = distinct(*(np.floor(axis / step) for axis in to_world(lon, lat)))[0]
    spent = np.bincount(cell, cost)
    canvas.circles(np.bincount(cell, cost * lon) / spent, np.bincount(cell, cost * lat) / spent, spent, _PLAN + "c8")
    _label(canvas, store, scope)
    largest = tr("The largest circle is {amount}.", amount=money(spent.max(), store.manifest.currency))
    canvas.axes.text(0.985, 0.03, largest, ha="right", fontsize=7, transform=canvas.axes.transAxes, parse_math=False)
    return as_png(figure)


def events_map(store: Store, scope: Scope, events: list[dict[str, Any]]) -> bytes:
    figure, (lon, lat) = Figure((WIDTH_IN, 5)), np.array([(row["lon"], row["lat"]) for row in events]).T
    frame = frame_of(union(store.manifest.assessed_bounds, bounds_of(lon, lat)))
    canvas, (x, y) = (
        _with_land(Canvas(figure, (0.01, 0.01, WIDTH_IN - 0.02, 4.98), frame), store, scope),
        to_world(lon, lat),
    )
    _draw_context(canvas, scope)
    _label(canvas, store, scope)
    for rank in range(len(events), 0, -1):
        ring = {"boxstyle": "circle,pad=0.25", "facecolor": "#993404", "edgecolor": "white", "linewidth": 0.6}
        canvas.axes.text(
            x[rank - 1], y[rank - 1], rank, ha="center", va="center", color="white", fontsize=7, bbox=ring, zorder=7
        )
    return as_png(figure)


def _with_land(canvas: Canvas, store: Store, scope: Scope) -> Canvas:
    """The finest regions, unless they are too many to see."""
    levels = store.tree.levels
    level = max((level for level in np.unique(levels) if np.count_nonzero(levels == level) < 400), default=1)
    canvas.polygons(store.tree.shapes[levels == level], "#f3f4f4" if scope.region else LAND, _EDGE, 0.35)
    if scope.region:
        inside = [store.tree.row_of[name] for name in store.tree.members(scope.region)]
        canvas.polygons(store.tree.shapes[inside], "white", _EDGE, 0.35 if len(inside) < 400 else 0)
        canvas.polygons(store.tree.shapes[[store.tree.row_of[scope.region]]], "none", INK, 0.8)
    return canvas


def _label(canvas: Canvas, store: Store, scope: Scope) -> None:
    """The regions, or else the largest places."""
    names = overview_of(store, next(iter(store.layers.values())), scope.parts).names * (len(scope.parts) > 1)
    canvas.labels(names, store.tree.label_points[[store.tree.row_of[name] for name in names]])
    if not names and (places := [place for place, _ in scope.named_places.most_common(MOST_BARS)]):
        canvas.labels([name for name, *_ in places], np.array([place[1:] for place in places]), below_in=0.12)


def _draw_context(canvas: Canvas, scope: Scope) -> None:
    """All the buildings, faintly."""
    if scope.footprints is not None:
        canvas.polygons(parsed(scope.footprints["geometry"]), "#cfd4da", width=0.15)
    else:
        some = slice(None, None, len(scope.selection.keys) // 20_000 + 1)
        canvas.axes.plot(
            *to_world(*(axis[some] for axis in scope.selection.places())),
            ".",
            color="#c0c6cd",
            markersize=1.2,
            zorder=1,
        )


def _draw_buildings(canvas: Canvas, store: Store, scope: Scope, layer: Layer) -> None:
    selection, palette = scope.selection, np.array(layer.palette)
    _with_land(canvas, store, scope).legend(layer)
    if scope.footprints is not None:
        canvas.polygons(
            parsed(scope.footprints["geometry"]),
            list(palette[layer.classes(layer.values(scope.footprints))]),
            width=0.15,
        )
    elif scope.is_by_place:
        canvas.circles(
            *selection.places(), selection.sums[:, 1], palette[layer.classes(selection.values(layer, selection.sums))]
        )
    else:
        sums, (left, top, right, bottom) = scope.cells(), scope.frame
        pixels = to_rgba_array(layer.palette)[layer.classes(selection.values(layer, sums))]
        pixels[sums[..., 0] == 0] = 0
        canvas.axes.imshow(pixels, extent=(left, right, bottom, top), interpolation="nearest", aspect="auto", zorder=2)
    _label(canvas, store, scope)


def _draw_bars(axes: Any, store: Store, overview: Overview, most: int) -> None:
    (stake, title), names = store.analysis.stake, overview.names[:most]
    amounts = [totals[stake] for totals in overview.totals[:most]]
    axes.set(xlim=(0, 1), ylim=(most + 1, 0))
    axes.axis("off")
    axes.text(0, 0.5, translated(title), fontsize=8, fontweight="bold", color=INK)
    for at, (name, amount) in enumerate(zip(names, amounts, strict=True), 1):
        axes.text(0, at + 0.45, name if len(name) < 23 else name[:21] + "…", fontsize=7, color=INK, parse_math=False)
        axes.text(
            1, at + 0.45, money(amount, store.manifest.currency), fontsize=7, ha="right", color=QUIET, parse_math=False
        )
        axes.barh(at + 0.7, (amount or 0) / (amounts[0] or 1), 0.2, color="#8b96a3")
