"""Akkar, Sandıkkaya and Bommer (2014), 'Empirical ground-motion models for point- and extended-source crustal
earthquake scenarios in Europe and the Middle East'."""

import numpy as np

from georisk.hazard.coefficients import Prediction, at_period, coefficients


def ground_motion(
    period_s: float, magnitude: float, mechanism: str, distance_km: np.ndarray, vs30: np.ndarray, form: str = "hyp"
) -> Prediction:
    """`form` is its distance: hyp from the hypocentre, or jb from the rupture's outline at the surface."""
    table = coefficients(f"akkar-sandikkaya-bommer-2014-dist_{form}")

    def on_reference_rock(c: np.void) -> np.ndarray:
        above_hinge = magnitude - c["c_1"]
        source = c["a_1"] + c["a_7" if above_hinge > 0 else "a_2"] * above_hinge + c["a_3"] * (8.5 - magnitude) ** 2
        source += {"normal": c["a_8"], "reverse": c["a_9"]}.get(mechanism, 0)
        return source + (c["a_4"] + c["a_5"] * above_hinge) * np.log(np.hypot(distance_km, c["a_6"]))

    pga = np.exp(on_reference_rock(table[0]))

    def at_surface(c: np.void) -> Prediction:
        ratio = np.minimum(vs30, c["v_con"]) / c["v_ref"]
        softness = np.minimum(ratio, 1) ** c["n"]
        nonlinear = np.log((pga + c["c"] * softness) / ((pga + c["c"]) * softness))
        ln_median = on_reference_rock(c) + c["b_1"] * np.log(ratio) + c["b_2"] * nonlinear
        return Prediction(ln_median, c["sd_between"], c["sd_within"], c["sd_total"])

    return at_period(table, period_s, at_surface)
