"""Which magnitudes, distances and sources drive the hazard at one site."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from georisk.hazardmap.sites import Places
from georisk.kernel.measures import period_of
from georisk.seismicity.curves import drivers
from georisk.seismicity.model import SourceModel

MAGNITUDE_EDGES = np.arange(0, 10.6, 0.5)
DISTANCE_EDGES_KM = np.array([0, 10, 20, 30, 50, 75, 100, 150, 200, 401])


@dataclass(frozen=True)
class Drivers:
    """`shares` is (magnitudes, distances), between the edges."""

    site: int
    name: str
    what: str
    shares: np.ndarray
    headlines: list[tuple[str, str]]

    @property
    def table(self) -> pa.Table:
        m, r = np.nonzero(self.shares)
        magnitudes = {"magnitude_from": MAGNITUDE_EDGES[m], "magnitude_to": MAGNITUDE_EDGES[m + 1]}
        distances = {"from_km": DISTANCE_EDGES_KM[r], "to_km": DISTANCE_EDGES_KM[r + 1].clip(max=400)}
        return pa.table(magnitudes | distances | {"share": self.shares[m, r]})


def drivers_at(model: SourceModel, places: Places, site: int, measure: str, years: float, level_g: float) -> Drivers:
    one, what = places.sites[site : site + 1], f"{measure} at {years:,g} years"
    name = (places.names and places.names[site]) or f"{one.lon[0]:g}, {one.lat[0]:g}"
    shares, means = np.zeros((len(MAGNITUDE_EDGES) - 1, len(DISTANCE_EDGES_KM) - 1)), np.zeros(2)
    sources: Counter[str] = Counter()
    for source, magnitude, distance_km, rates in (
        drivers(model, one, period_of(measure), level_g) if level_g > 0 else ()
    ):
        shares[int(magnitude * 2)] += np.histogram(distance_km, DISTANCE_EDGES_KM, weights=rates)[0]
        means += magnitude * rates.sum(), distance_km @ rates
        sources[source] += rates.sum()
    if not (total := shares.sum()):
        return Drivers(site, name, what, shares, [])
    m, r = np.unravel_index(shares.argmax(), shares.shape)
    most = f"magnitude {MAGNITUDE_EDGES[m]:g} to {MAGNITUDE_EDGES[m + 1]:g}"
    most += f" at {DISTANCE_EDGES_KM[r]} to {DISTANCE_EDGES_KM[r + 1]} km"
    headlines = [
        (f"At {name}", f"{level_g:.2g} g"),
        (
            "What drives it",
            f"on average magnitude {means[0] / total:.1f} at {means[1] / total:.0f} km. The largest share, "
            f"{shares.max() / total:.0%}, is from {most}.",
        ),
        (
            "Its main sources",
            ", ".join(
                f"{source} ({rate / total:.0%})" for source, rate in sources.most_common(3) if rate > total / 200
            ),
        ),
    ]
    return Drivers(site, name, what, shares / total, headlines)
