"""The curves behind one asset's numbers, as data for charts."""

from typing import Any

import numpy as np

from georisk.analysis.rates import classes_in
from georisk.exposure.assets import StoredAssets
from georisk.exposure.typology import Component
from georisk.kernel.hazard_curves import HazardCurves
from georisk.kernel.loss import annual_rates, probability_within

SHAKING_G = np.geomspace(0.01, 3, 60)
RETURN_PERIODS = (10, 30, 50, 95, 200, 475, 975, 2475, 5000, 10000)


def classes_of(asset: StoredAssets) -> list[list[Component]]:
    return [[part for part, _ in uses] for uses in classes_in(np.zeros(1, int), asset.classification.components)]


def class_curves(parts: list[Component]) -> dict[str, Any]:
    model, fragility = parts[0].model, parts[0].fragility
    curves = fragility.curves() if fragility.states else []
    names = model.states or [f"state {number + 1}" for number in range(fragility.states)]
    return {
        "name": parts[0].name,
        "description": fragility.description,
        "model": model.name,
        "weight": sum(part.weight for part in parts),
        "measure": fragility.measure,
        "collapse_share": fragility.collapse_share,
        "shaking_g": SHAKING_G.round(5).tolist(),
        "states": [
            {"name": name, "curve": curve.at(SHAKING_G).round(4).tolist()}
            for name, curve in zip(names, curves, strict=False)
        ],
        "loss_curve": fragility.vulnerability and fragility.vulnerability.curve().at(SHAKING_G).round(4).tolist(),
    }


def class_at_site(parts: list[Component], hazard: HazardCurves, horizon_years: float) -> dict[str, Any]:
    found, fragility = class_curves(parts), parts[0].fragility
    for state, rate in zip(
        found["states"], annual_rates(hazard, fragility.curves() if fragility.states else [])[0], strict=True
    ):
        state |= {"annual_rate": rate, "probability": float(probability_within(rate, horizon_years))}
    rarest = hazard.ln_rate[0, -1]
    return found | {
        "hazard": hazard_points(hazard),
        "rarest_given_years": np.exp(-rarest) if np.isfinite(rarest) else None,
    }


def hazard_points(hazard: HazardCurves) -> list[dict[str, float]]:
    return [{"return_period": years, "g": float(hazard.intensity_at(1 / years)[0])} for years in RETURN_PERIODS]
