"""Why one building has the numbers that it has."""

from typing import Any

import numpy as np
import pyarrow as pa

from georisk.analysis.rates import classes_in
from georisk.engine.notes import LEFT_OUT, meanings_of
from georisk.engine.study import Study
from georisk.exposure.typology import Component
from georisk.kernel.hazard_curves import HazardCurves
from georisk.kernel.loss import annual_rates, probability_within
from georisk.query.reassess import reassess, stored_classification
from georisk.retrofit.benefit import benefit

SHAKING_G = np.geomspace(0.01, 3, 60)
RETURN_PERIODS = (10, 30, 50, 95, 200, 475, 975, 2475, 5000, 10000)


def explanation(study: Study, row: pa.Table) -> dict[str, Any]:
    status, assumed = row["status"][0].as_py(), row["assumed"][0].as_py().split(",")
    meanings = meanings_of(study.recipe)
    found: dict[str, Any] = {
        "left_out": LEFT_OUT.get(status),
        "assumed": [{"name": name, "text": meanings[name]} for name in assumed if name],
        "classes": [],
        "options": [],
    }
    if status != "ok":
        return found
    by_class = [
        [part for part, _ in uses]
        for uses in classes_in(np.zeros(1, int), stored_classification(study, row).components)
    ]
    if study.recipe.scenario:
        return found | {"classes": [_curves(parts) for parts in by_class]}
    again = reassess(study, row)
    for parts in by_class:
        hazard = again.shaking.at(parts[0].fragility.period_s, again.pairs.cell, again.pairs.ground)
        found["classes"].append(_of_class(parts, hazard, study.recipe.horizon_years))
    for name, offer in again.appraisals.items():
        if offer.cost[0] > 0:
            worth = benefit(offer.loss_avoided, offer.deaths_avoided, study.recipe.retrofit)
            figures = vars(offer) | {"benefit": worth, "bcr": worth / offer.cost}
            about = {"name": name, "description": study.catalogue.options[name].description}
            found["options"].append(about | {key: None if np.isnan(own[0]) else own[0] for key, own in figures.items()})
    return found


def _curves(parts: list[Component]) -> dict[str, Any]:
    model, fragility = parts[0].model, parts[0].fragility
    curves = fragility.curves() if fragility.states else []
    names = model.states or [f"state {number + 1}" for number in range(fragility.states)]
    return {
        "name": parts[0].name,
        "model": model.name,
        "weight": sum(part.weight for part in parts),
        "measure": fragility.measure,
        "collapse_share": fragility.collapse_share,
        "shaking_g": SHAKING_G.round(5).tolist(),
        "states": [
            {"name": name, "curve": own.at(SHAKING_G).round(4).tolist()}
            for name, own in zip(names, curves, strict=False)
        ],
        "loss_curve": fragility.vulnerability and fragility.vulnerability.curve().at(SHAKING_G).round(4).tolist(),
    }


def _of_class(parts: list[Component], hazard: HazardCurves, horizon_years: float) -> dict[str, Any]:
    found, fragility = _curves(parts), parts[0].fragility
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


def screening_of(row: pa.Table, methods: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """What each method found, if the building was surveyed."""
    found = []
    for method in methods:
        figures = row.select(method["columns"]).to_pylist()[0]
        words = {key: figures.pop(f"{method['name']}_{key}") for key in ("verdict", "reason")}
        if words["verdict"]:
            found.append(
                {"title": method["title"], **words, "figures": {k: v for k, v in figures.items() if v is not None}}
            )
    return found
