"""Akkar, Sandıkkaya and Bommer (2014), 'Empirical ground-motion models for point- and extended-source crustal
earthquake scenarios in Europe and the Middle East', in its form for hypocentral distance."""

from functools import cache
from importlib.metadata import distribution

import numpy as np

from georisk.io.errors import InputError
from georisk.kernel.measures import PGA, measure_name

MAGNITUDES, MOST_KM, DEEPEST_KM, VS30_RANGE = (4, 8), 200, 30, (150, 1200)
# What stands for ground types A to E, in m/s.
TYPICAL_VS30 = np.array([800.0, 580.0, 270.0, 150.0, 250.0])


@cache
def _coefficients() -> np.ndarray:
    """pygmm's table. It is read as a file, since importing pygmm takes longer than a small scenario."""
    path = distribution("pygmm").locate_file("pygmm/data/akkar-sandikkaya-bommer-2014-dist_hyp.csv")
    table = np.genfromtxt(str(path), delimiter=",", names=True, skip_header=2)
    return np.sort(table[table["period"] >= 0], order="period")


def ground_motion(
    period_s: float, magnitude: float, mechanism: str, distance_km: np.ndarray, vs30: np.ndarray
) -> tuple[np.ndarray, float]:
    """The natural logarithm of the median in g, and its standard deviation. Periods are interpolated in log-log."""
    table = _coefficients()
    if period_s > table["period"][-1]:
        raise InputError(
            f"The model needs {measure_name(period_s)}, and the equation ends at {table['period'][-1]:g} s."
        )

    def on_reference_rock(c: np.void) -> np.ndarray:
        above_hinge = magnitude - c["c_1"]
        source = c["a_1"] + c["a_7" if above_hinge > 0 else "a_2"] * above_hinge + c["a_3"] * (8.5 - magnitude) ** 2
        source += {"normal": c["a_8"], "reverse": c["a_9"]}.get(mechanism, 0)
        return source + (c["a_4"] + c["a_5"] * above_hinge) * np.log(np.hypot(distance_km, c["a_6"]))

    pga = np.exp(on_reference_rock(table[0]))

    def at_surface(c: np.void) -> np.ndarray:
        ratio = np.minimum(vs30, c["v_con"]) / c["v_ref"]
        softness = np.minimum(ratio, 1) ** c["n"]
        nonlinear = np.log((pga + c["c"] * softness) / ((pga + c["c"]) * softness))
        return on_reference_rock(c) + c["b_1"] * np.log(ratio) + c["b_2"] * nonlinear

    if period_s == PGA:
        return at_surface(table[0]), float(table[0]["sd_total"])
    at = max(int(np.searchsorted(table["period"], period_s)), 2)
    low, high = table[at - 1], table[at]
    weight = max(np.log(period_s / low["period"]) / np.log(high["period"] / low["period"]), 0)
    return (1 - weight) * at_surface(low) + weight * at_surface(high), (1 - weight) * low["sd_total"] + weight * high[
        "sd_total"
    ]
