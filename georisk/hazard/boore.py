"""Boore, Stewart, Seyhan and Atkinson (2014), 'NGA-West2 equations for predicting PGA, PGV, and 5% damped PSA for
shallow crustal earthquakes', in its global form and with no basin."""

import numpy as np

from georisk.hazard.coefficients import Prediction, at_period, coefficients

_MECHANISM_TERMS = {"strike-slip": "e_1", "normal": "e_2", "reverse": "e_3"}


def ground_motion(
    period_s: float, magnitude: float, mechanism: str, distance_km: np.ndarray, vs30: np.ndarray
) -> Prediction:
    """The distance is from the rupture's outline at the surface."""
    table = coefficients("boore_stewart_seyhan_atkinson-2014")

    def on_reference_rock(c: np.void) -> np.ndarray:
        above_hinge, distance = magnitude - c["M_h"], np.hypot(distance_km, c["h"])
        size = c["e_6"] * above_hinge if above_hinge > 0 else c["e_4"] * above_hinge + c["e_5"] * above_hinge**2
        spreading = (c["c_1"] + c["c_2"] * (magnitude - c["M_ref"])) * np.log(distance / c["R_ref"])
        return (
            c[_MECHANISM_TERMS[mechanism]] + size + spreading + (c["c_3"] + c["dc_3global"]) * (distance - c["R_ref"])
        )

    pga = np.exp(on_reference_rock(table[0]))

    def at_surface(c: np.void) -> Prediction:
        softness = c["f_4"] * (np.exp(c["f_5"] * (np.minimum(vs30, 760) - 360)) - np.exp(c["f_5"] * (760 - 360)))
        site = c["c"] * np.log(np.minimum(vs30, c["V_c"]) / c["V_ref"]) + c["f_1"] + softness * np.log1p(pga / c["f_3"])
        between, within = (
            np.interp(magnitude, (4.5, 5.5), (c[f"{name}_1"], c[f"{name}_2"])) for name in ("tau", "phi")
        )
        far = np.log(np.clip(distance_km, c["R_1"], c["R_2"]) / c["R_1"]) / np.log(c["R_2"] / c["R_1"])
        soft = np.log(c["V_2"] / np.clip(vs30, c["V_1"], c["V_2"])) / np.log(c["V_2"] / c["V_1"])
        within = within + c["dphi_R"] * far - c["dphi_V"] * soft
        return Prediction(on_reference_rock(c) + site, between, within, np.hypot(between, within))

    return at_period(table, period_s, at_surface)
