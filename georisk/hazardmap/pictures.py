"""The hazard map, and one site's curves beside what drives them."""

import textwrap
from pathlib import Path

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from georisk.hazardmap.drivers import DISTANCE_EDGES_KM, MAGNITUDE_EDGES, Drivers
from georisk.hazardmap.sites import Places

_COLOURS = "YlOrBr"
_NAMED_UP_TO = 30


def draw_map(path: Path, places: Places, g: np.ndarray, drivers: Drivers, step: float, caveat: str) -> None:
    figure, (lon, lat) = Figure((6.4, 6.4), layout="compressed"), (places.sites.lon, places.sites.lat)
    axes = figure.subplots()
    if places.shape:
        extent = (lon.min() - step / 2, lon.max() + step / 2, lat.min() - step / 2, lat.max() + step / 2)
        drawn: ScalarMappable = axes.imshow(
            g.reshape(places.shape), _COLOURS, extent=extent, vmin=0, interpolation="nearest"
        )
    else:
        axes.scatter(lon[np.isnan(g)], lat[np.isnan(g)], marker="x", color="#56626f")
        drawn = axes.scatter(
            lon, lat, np.clip(40_000 / len(g), 2, 90), g, marker="s", cmap=_COLOURS, vmin=0, linewidths=0
        )
        for name, x, y in zip(places.names or [], lon, lat, strict=False) if len(g) <= _NAMED_UP_TO else ():
            axes.annotate(name or "", (x, y), (7, -3), textcoords="offset points", fontsize=7, parse_math=False)
        axes.margins(0.15)
    axes.plot(lon[drivers.site], lat[drivers.site], "+", color="#0072b2", markersize=12)
    axes.set(aspect=1 / max(np.cos(np.radians(lat.mean())), 0.05), facecolor="#dfe3e8")
    axes.set_title(
        f"{drivers.what}, {'at the surface' if places.at_surface else 'on rock'}", loc="left", fontweight="bold"
    )
    axes.set_xlabel(
        textwrap.fill(f"Degrees. The cross is the site of site.png. {caveat}", 70), fontsize=8, parse_math=False
    )
    figure.colorbar(drawn, label="g", shrink=0.7)
    figure.savefig(path, dpi=130, metadata={"Software": None})


def draw_site(path: Path, levels_g: np.ndarray, rates: dict[str, np.ndarray], drivers: Drivers) -> None:
    figure = Figure((9, 3.8))
    figure.subplots_adjust(0.11, 0.14, 0.98, 0.9, 0.25)
    curves, shares = figure.subplots(1, 2)
    for (measure, rate), pattern in zip(rates.items(), ["-", "--", "-.", ":"] * len(rates), strict=False):
        curves.plot(np.log10(levels_g[rate > 0]), np.log10(rate[rate > 0]), pattern, label=measure)
    # Logarithmic axes would take longer to draw than a grid's hazard takes to compute.
    curves.set_xticks(range(-3, 2), ["0.001", "0.01", "0.1", "1", "10"])
    curves.set_yticks(range(-5, 1), [f"{10**power:,}" for power in range(5, -1, -1)])
    curves.set(xlim=np.log10(levels_g[[0, -1]]), ylim=(-5, 0), xlabel="Shaking (g)", ylabel="Return period (years)")
    curves.set_title(f"Hazard at {drivers.name}", loc="left", fontweight="bold", parse_math=False)
    curves.grid(color="#e3e6ea")
    curves.legend(frameon=False)
    rows = np.flatnonzero(drivers.shares.any(axis=1))
    first, last = (rows[0], rows[-1] + 1) if len(rows) else (9, 16)
    shares.imshow(
        drivers.shares[first:last],
        _COLOURS,
        origin="lower",
        aspect="auto",
        vmin=0,
        vmax=1.6 * drivers.shares.max() or 1,
    )
    for m, r in np.argwhere(drivers.shares[first:last] >= 0.005):
        shares.text(r, m, f"{drivers.shares[first + m, r]:.0%}", ha="center", va="center", fontsize=8)
    shares.set_xticks(np.arange(len(DISTANCE_EDGES_KM) - 1) - 0.5, list(map(str, DISTANCE_EDGES_KM[:-1])))
    shares.set_yticks(np.arange(last - first + 1) - 0.5, [f"{edge:g}" for edge in MAGNITUDE_EDGES[first : last + 1]])
    shares.set(xlabel="Distance (km)", ylabel="Magnitude")
    shares.set_title(f"What drives {drivers.what}", loc="left", fontweight="bold")
    figure.savefig(path, dpi=130, metadata={"Software": None})
