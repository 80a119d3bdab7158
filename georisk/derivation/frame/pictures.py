"""A frame's plan, modes and mesh, and the damage that its weakest pushes leave."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Patch, Rectangle

from georisk.derivation.frame.floors import AXES
from georisk.derivation.frame.members import frames_of
from georisk.derivation.frame.mesh import Mesh
from georisk.derivation.frame.modes import modes_of
from georisk.derivation.frame.pushover import PUSHES
from georisk.derivation.frame.sampling import MedianFrame
from georisk.derivation.plots import save_figure

MEMBERS = {"pier": "#e8b27d", "spandrel": "#9ec5e0"}
DAMAGE = {"elastic": "#f4f1ea", "rocked or bent": "#56b4e9", "cracked in shear": "#f0c040", "broke": "#b2182b"}
RIGID, WALLS_ACROSS, WIDTH_IN = "#bdbdbd", 4, 14


def plot_frame(out: Path, median: MedianFrame) -> None:
    mesh = median.mesh
    figure, top, bottom = _sheet(mesh, 3.6)
    plan, *panels = top.subplots(1, 4)
    _plan(plan, mesh)
    hertz, shapes = modes_of(mesh, frames_of(mesh, mesh.building.materials.medians(), 1.0))
    for number, (panel, frequency, shape) in enumerate(zip(panels, hertz, shapes, strict=False), 1):
        _mode(panel, mesh, shape)
        panel.set_title(f"Mode {number}, uncracked: {frequency:.2f} Hz, {1 / frequency:.3f} s", fontsize=10)
    colours = np.where(np.arange(len(mesh.members)) < mesh.piers, *MEMBERS.values())
    _walls(bottom, mesh, colours, mesh.plan.walls.names, MEMBERS)
    save_figure(figure, out)


def plot_damage(out: Path, median: MedianFrame) -> None:
    """Each wall is shown at the end of the weakest push along it."""
    mesh, pushed, units = median.mesh, median.pushed, median.mesh.plan.units
    figure, top, bottom = _sheet(mesh, 3.6)
    weakest = {(unit, axis): median.weakest(unit, axis) for unit in range(len(units)) for axis in AXES}
    for panel, axis in zip(top.subplots(1, 2), AXES, strict=True):
        along = [(0, at) for at, push in enumerate(PUSHES) if push.axis == axis]
        for unit, at in along if len(units) == 1 else [(unit, weakest[unit, axis]) for unit in range(len(units))]:
            label = f"{units[unit]} in the row: " * (len(units) > 1) + str(PUSHES[at])
            panel.plot(1000 * pushed.roof[:, unit, at], pushed.shear[:, unit, at], label=label.replace("$", r"\$"))
        panel.set(xlabel="Roof displacement (mm)", ylabel="Base shear (kN)", xlim=(0, None), ylim=(0, None))
        panel.set_title(f"Pushed along {axis}, with median materials", fontsize=10)
        panel.legend(fontsize=8)
        panel.grid(alpha=0.25)
    walls = mesh.plan.walls
    axes = np.where(np.abs(walls.direction.real) >= np.sqrt(0.5), "x", "y")
    shown = np.array([weakest[key] for key in zip(walls.unit.tolist(), axes.tolist(), strict=True)])
    each = np.arange(len(mesh.members)), shown[mesh.members["wall"]]
    broke = np.append(
        pushed.kept[each[0][: mesh.piers], each[1][: mesh.piers]] < 1, np.zeros(len(each[0]) - mesh.piers)
    )
    damage = np.select([broke > 0, pushed.cracked[each], pushed.rocked[each]], [3, 2, 1])
    titles = [f"{name}: {PUSHES[at]}" for name, at in zip(walls.names, shown, strict=True)]
    _walls(bottom, mesh, np.array(list(DAMAGE.values()))[damage], titles, DAMAGE)
    save_figure(figure, out)


def _sheet(mesh: Mesh, top_in: float) -> tuple[Figure, SubFigure, SubFigure]:
    shape = np.clip(mesh.elevations[0].top / mesh.plan.walls.length.max(), 0.2, 1.5)
    walls_in = -(-len(mesh.elevations) // WALLS_ACROSS) * (shape * WIDTH_IN / WALLS_ACROSS + 0.6) + 0.4
    figure = Figure((WIDTH_IN, top_in + walls_in), layout="constrained")
    figure.suptitle(mesh.building.name + " (an example)" * mesh.building.example, parse_math=False)
    rows = figure.add_gridspec(2, height_ratios=[top_in, walls_in])
    top, bottom = (figure.add_subfigure(rows[at]) for at in (0, 1))
    return figure, top, bottom


def _plan(panel: Axes, mesh: Mesh) -> None:
    walls = mesh.plan.walls
    for at, elevation in enumerate(mesh.elevations):
        sides = elevation.edges.reshape(-1, 2)[:, [0, 1, 1, 0]] + np.array([-1, -1, 1, 1]) * 0.5j * walls.thickness[at]
        corners = walls.start[at] + walls.direction[at] * sides
        panel.add_collection(
            PolyCollection(list(np.dstack([corners.real, corners.imag])), facecolors=f"C{walls.unit[at]}")
        )
        middle = walls.start[at] + 0.3 * (walls.end[at] - walls.start[at])
        inwards = mesh.plan.floors[walls.unit[at]].centroid
        across = walls.direction[at] * 1j
        middle += (
            across
            * (walls.thickness[at] + 0.2)
            * (1 if ((complex(inwards.x, inwards.y) - middle) / across).real >= 0 else -1)
        )
        turn = (np.degrees(np.angle(walls.direction[at])) + 89) % 180 - 89
        panel.text(
            middle.real,
            middle.imag,
            walls.names[at],
            rotation=turn,
            ha="center",
            va="center",
            fontsize=7,
            parse_math=False,
        )
    panel.autoscale()
    panel.set(aspect="equal", xlabel="x from its middle (m)", ylabel="y (m)")
    panel.set_title("Plan", fontsize=10)


def _mode(panel: Axes, mesh: Mesh, shape: np.ndarray) -> None:
    """Every floor in plan, the roof darkest."""
    walls, by_storey = mesh.plan.walls, shape.reshape(mesh.building.storeys, -1)
    points = np.linspace(walls.start, walls.end, 17).T
    rows = [
        sum(mesh.floors.along(unit, line, axis) * axis for axis in AXES.values())
        for unit, line in zip(walls.unit, points, strict=True)
    ]
    moves = np.array(rows) @ by_storey.T
    moves *= 0.08 * np.abs(points).max() * 2 / np.abs(moves).max()
    panel.plot(points.real.T, points.imag.T, color="#999", linewidth=0.8, linestyle=":")
    for storey, move in enumerate(np.moveaxis(moves, 2, 0), 1):
        lines = (points + move).T
        panel.plot(lines.real, lines.imag, color="C3", linewidth=1.2, alpha=(storey / len(by_storey)) ** 2)
    panel.set(aspect="equal", xticks=[], yticks=[])


def _walls(figure: SubFigure, mesh: Mesh, colours: np.ndarray, titles: list[str], legend: dict[str, str]) -> None:
    across = min(WALLS_ACROSS, len(titles))
    for at, elevation in enumerate(mesh.elevations):
        panel = figure.add_subplot(-(-len(titles) // across), across, at + 1)
        panel.add_patch(Rectangle((0, 0), elevation.edges[-1], elevation.top, color=RIGID))
        floor, sides = elevation.levels[:-1, None], (elevation.edges[1:-1:2], elevation.edges[2:-1:2])
        openings = np.broadcast_arrays(sides[0], floor + elevation.sill, sides[1], floor + elevation.head)
        _boxes(panel, np.stack(openings, axis=-1).reshape(-1, 4), "white")
        _boxes(panel, mesh.members["box"][own := mesh.members["wall"] == at], colours[own].tolist())
        panel.plot(*map(np.ravel, np.meshgrid(elevation.axes, mesh.levels)), "k.", markersize=3)
        panel.set(aspect="equal", xlim=(-0.2, mesh.plan.walls.length.max() + 0.2), ylim=(0, elevation.top + 0.2))
        panel.set_title(titles[at][:50], fontsize=9, loc="left", parse_math=False)
        panel.tick_params(labelsize=7)
        panel.set_frame_on(False)
    patches = [
        Patch(facecolor=colour, edgecolor="#444", label=name) for name, colour in (legend | {"rigid": RIGID}).items()
    ]
    figure.legend(handles=patches, loc="outside lower center", ncols=len(patches), frameon=False)


def _boxes(panel: Axes, boxes: np.ndarray, colours: str | list[str]) -> None:
    corners = boxes[:, [[0, 1], [2, 1], [2, 3], [0, 3]]]
    panel.add_collection(PolyCollection(list(corners), facecolors=colours, edgecolors="#444", linewidths=0.5))
