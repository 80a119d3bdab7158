"""Curves against their data, capacity curves, and singular values."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from georisk.derivation.analysis import Derived
from georisk.derivation.observations import Observations
from georisk.derivation.ordinal import Curves, tally
from georisk.derivation.pushover import STATES
from georisk.derivation.survey import ClassFit
from georisk.derivation.vibration import Decomposition
from georisk.io.saving import replacing

MOST_CURVES_DRAWN = 100
POINTS_A_CURVE = 12


def new_panels(titles: list[str], across: int = 3) -> tuple[Figure, list[Axes]]:
    across = min(len(titles), across)
    down = -(-len(titles) // across)
    figure = Figure((4.8 * across, 3.8 * down), layout="constrained")
    panels = [figure.add_subplot(down, across, at + 1) for at in range(len(titles))]
    for panel, title in zip(panels, titles, strict=True):
        panel.set_title(title[:60], parse_math=False)
        panel.grid(alpha=0.25)
    return figure, panels


def save_figure(figure: Figure, out: Path) -> None:
    with replacing(out) as path:
        figure.savefig(path, dpi=110)


def _fragility(
    panel: Axes, curves: Curves, states: list[str], g: np.ndarray, shares: np.ndarray, highest_g: float
) -> None:
    line = np.linspace(1e-4, highest_g, 300)
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(states)))[::-1]
    for state, colour, fitted, observations in zip(states, colours, curves.reached(line).T, shares.T, strict=True):
        panel.plot(line, fitted, color=colour, label=state)
        panel.plot(g, observations, "o", color=colour, markersize=3)
    panel.set(xlim=(0, highest_g), ylim=(-0.02, 1.02), ylabel="P(state or worse); dots are data")
    panel.legend(fontsize=8)


def plot_fits(
    out: Path, observations: Observations, fits: dict[str, ClassFit], states: list[str], measure: str
) -> None:
    figure, panels = new_panels(list(fits))
    for panel, fit in zip(panels, fits.values(), strict=True):
        ln_g = np.log(observations.g[fit.entries])
        width = 1e-9 if observations.are_capacities else max(np.ptp(ln_g) / POINTS_A_CURVE, 1e-9)
        levels, counts = tally(
            ln_g, observations.grade[fit.entries], observations.count[fit.entries], observations.states, width
        )
        worse = np.cumsum(counts[:, ::-1], axis=1)[:, ::-1]
        shares = worse[:, 1:] / worse[:, :1]
        if observations.are_capacities:
            # Kaplan and Meier's estimate, which allows for the censored.
            shares = 1 - np.cumprod(1 - counts[:, 1:] / np.cumsum(worse[::-1, :1], axis=0)[::-1], axis=0)
        _fragility(panel, fit.curves, states, np.exp(levels), shares, 1.3 * observations.g[fit.entries].max())
        panel.set_xlabel(f"{measure} (g)")
    save_figure(figure, out)


def plot_derived(out: Path, derived: Derived, title: str) -> None:
    figure, panels = new_panels([*(f"Capacity curves, {name}" for name in derived.pushed), title])
    for panel, parts in zip(panels, derived.pushed.values(), strict=False):
        lines = [
            line for capacity in parts[:MOST_CURVES_DRAWN] for line in np.dstack([1000 * capacity.roof, capacity.shear])
        ]
        lines = lines[:MOST_CURVES_DRAWN]
        panel.add_collection(LineCollection(lines, linewidths=0.9, alpha=max(0.25, 1 / len(lines) ** 0.3)))
        panel.autoscale()
        panel.set(xlabel="Roof displacement (mm)", ylabel="Base shear (kN)", xlim=(0, None), ylim=(0, None))
    _derived_fragility(panels[-1], derived, derived.curves.medians[-1] * np.exp(2 * derived.curves.betas[-1]))
    save_figure(figure, out)


def plot_classes(out: Path, classes: dict[str, Derived], suffix: str) -> None:
    figure, panels = new_panels([name + suffix for name in classes], 2)
    highest_g = max(one.curves.medians[-1] * np.exp(2 * one.curves.betas[-1]) for one in classes.values())
    for panel, derived in zip(panels, classes.values(), strict=True):
        _derived_fragility(panel, derived, highest_g)
    save_figure(figure, out)


def _derived_fragility(panel: Axes, derived: Derived, highest_g: float) -> None:
    _fragility(panel, derived.curves, STATES, *derived.shares(), highest_g)
    panel.set_xlabel("PGA at the surface (g)")


def plot_singular_values(out: Path, found: dict[str, Decomposition]) -> None:
    figure, panels = new_panels([f"Singular values, {name}" for name in found])
    for panel, decomposition in zip(panels, found.values(), strict=True):
        relative = np.maximum(decomposition.singular[:, :3] / decomposition.singular.max(), 1e-12)
        panel.plot(decomposition.hertz, 10 * np.log10(relative), linewidth=0.8)
        for mode in decomposition.modes:
            panel.axvline(mode.hertz, color="black", linestyle=":", linewidth=0.8)
            panel.annotate(f" {mode.hertz:.2f} Hz", (mode.hertz, 1), fontsize=8)
        panel.set(xlabel="Frequency (Hz)", ylabel="dB below the highest", ylim=(None, 6))
    save_figure(figure, out)
