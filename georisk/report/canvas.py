"""One map on a figure, in the Mercator world, and the things that can be drawn on it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from georisk.analysis.layers import Layer
from georisk.kernel import mercator
from georisk.runtime.language import translated

INK, QUIET, LAND = "#1d2733", "#56626f", "#fbfbf9"
# In inches: a legend's height, and the size of a label's letter.
LEGEND_IN, _LETTER_IN = 0.62, (0.06, 0.12)
# With more names than this, they are fewer and farther apart.
MOST_LABELS = 30


class Canvas:
    """`box_in` is left, bottom, width and height on the figure. `frame` is left, top, right and bottom in the world."""

    def __init__(self, figure: Figure, box_in: Sequence[float], frame: np.ndarray) -> None:
        self._figure, self._box_in, middle = figure, box_in, (frame[:2] + frame[2:]) / 2
        self.per_inch = max((frame[2:] - frame[:2]) / box_in[2:])
        (left, top), (right, bottom) = (middle + side * self.per_inch * np.array(box_in[2:]) / 2 for side in (-1, 1))
        self.axes = axes_at(figure, box_in)
        self.axes.set(
            xlim=(left, right), ylim=(bottom, top), xticks=[], yticks=[], facecolor="#eef1f4", autoscale_on=False
        )
        self.axes.spines[:].set_color("#d9dee4")
        self._scale_bar(
            self.per_inch * box_in[2] * mercator.WORLD_M * np.cos(np.radians(mercator.to_degrees(*middle)[1]))
        )

    def polygons(
        self, shapes: np.ndarray, fills: Sequence[str] | str, edge: str | None = None, width: float = 0.45
    ) -> None:
        """Without an `edge`, each has one of its own colour."""
        known = np.flatnonzero(shapely.is_geometry(shapes))
        in_world = shapely.transform(shapes[known], lambda points: np.column_stack(mercator.to_world(*points.T)))
        flat = shapely.get_dimensions(in_world) < 2
        in_world[flat] = shapely.buffer(in_world[flat], self.per_inch / 40, quad_segs=3)
        paths, owner = _paths(in_world)
        colours: Any = fills if isinstance(fills, str) else np.array(fills)[known[owner]]
        self.axes.add_collection(
            PathCollection(paths, facecolors=colours, edgecolors=edge or colours, linewidths=width)
        )

    def circles(self, lon: np.ndarray, lat: np.ndarray, sizes: np.ndarray, colours: Any) -> None:
        """Their areas are as their sizes, and the small lie on top."""
        largest = np.clip(8000 / np.sqrt(len(sizes) + 1), 200, 450)
        order, areas = np.argsort(-sizes), np.maximum(sizes / (sizes.max(initial=0) or 1) * largest, largest / 130)
        x, y = mercator.to_world(lon[order], lat[order])
        fills = colours if isinstance(colours, str) else np.array(colours)[order]
        self.axes.scatter(
            x, y, areas[order], fills, edgecolors="#1d273355", linewidths=np.minimum(areas[order] / 60, 0.4)
        )

    def labels(self, names: Sequence[str], points: np.ndarray, below_in: float = 0) -> None:
        """In their order, as far as there is room."""
        taken, (left, right), (bottom, top) = np.zeros((0, 4)), self.axes.get_xlim(), self.axes.get_ylim()
        gap = 0.25 * self.per_inch * (len(names) > MOST_LABELS)
        across, down = mercator.to_world(*points.T)
        for name, x, y in zip(names, across, down + below_in * self.per_inch, strict=True):
            half = np.array([len(text := name[:28]) * _LETTER_IN[0], _LETTER_IN[1]]) * self.per_inch / 2
            is_inside = left < x - half[0] and x + half[0] < right and top < y - half[1] and y + half[1] < bottom
            if (
                is_inside
                and len(taken) < MOST_LABELS
                and not (np.abs(taken[:, :2] - (x, y)) < taken[:, 2:] + half + gap).all(axis=1).any()
            ):
                taken = np.vstack([taken, (x, y, *half)])
                halo = [withStroke(linewidth=1.6, foreground="#ffffffd8")]
                self.axes.text(
                    x,
                    y,
                    text,
                    ha="center",
                    va="center",
                    fontsize=6.3,
                    color=INK,
                    path_effects=halo,
                    parse_math=False,
                    zorder=5,
                )

    def legend(self, layer: Layer) -> None:
        """A strip of its colours under the map."""
        left, bottom, width, _ = self._box_in
        axes, count = axes_at(self._figure, (left, bottom - LEGEND_IN, width, LEGEND_IN)), len(layer.colours)
        axes.set(xlim=(0, count + 2.2), ylim=(0, 1))
        axes.axis("off")
        axes.barh(0.33, [1] * count + [0.6], 0.17, [*range(count), count + 0.9], color=layer.palette)
        words = {"fontsize": 6.3, "ha": "center", "va": "top", "parse_math": False}
        for at, edge in enumerate(layer.breaks, 1):
            axes.text(at, 0.2, layer.shown(edge), **words)
        axes.text(count + 1.2, 0.2, translated(layer.no_result.partition(",")[0]), **words)
        axes.text(0, 0.74, translated(layer.title), fontsize=8, fontweight="bold", color=INK)
        axes.text(0, 0.51, translated(layer.unit), fontsize=7, color=QUIET, parse_math=False)

    def _scale_bar(self, across_m: float) -> None:
        power = 10 ** np.floor(np.log10(across_m / 5))
        length = max(step * power for step in (1, 2, 5) if step * power <= across_m / 5)
        on_top = {"transform": self.axes.transAxes, "zorder": 6}
        self.axes.plot(
            [0.03, 0.03 + length / across_m], [0.025] * 2, color=INK, linewidth=1.5, solid_capstyle="butt", **on_top
        )
        self.axes.text(
            0.03, 0.04, f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m", fontsize=6.5, **on_top
        )


def axes_at(figure: Figure, box_in: Sequence[float]) -> Any:
    return figure.add_axes(tuple(np.array(box_in) / np.tile(figure.get_size_inches(), 2)))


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
