"""What a scenario's result shows, adds up and says about itself."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from georisk.analysis.damage import CONSEQUENCES, GRADES, USUAL_SIGMA
from georisk.analysis.layers import BLUES, GREENS, PURPLES, REDS, Layer
from georisk.analysis.tally import Tally
from georisk.analysis.totals import Totalling, exposure_terms
from georisk.engine.study import Study
from georisk.hazard import akkar
from georisk.io.arrays import floats
from georisk.kernel.measures import measure_name
from georisk.retrofit.benefit import to_nine_digits

RANKS = {"risk_rank": ("deaths", "loss")}


def scenario_layers(study: Study) -> list[Layer]:
    measure = measure_name(min((source.period_s for source in study.hazard.sources), default=0))
    collapse = (0.0001, 0.001, 0.01, 0.03, 0.1, 0.3)
    return [
        Layer(
            "mean-damage",
            "Mean damage",
            "EMS-98 grade, 0 to 5",
            "mean_damage",
            "count",
            True,
            "mean_damage",
            (0.1, 0.5, 1, 1.5, 2, 3),
            REDS,
        ),
        Layer(
            "collapse-probability",
            "Collapse probability",
            "in this earthquake",
            "collapse_probability",
            "count",
            True,
            "collapse_probability",
            collapse,
            PURPLES,
            in_percent=True,
        ),
        Layer(
            "loss",
            "Loss",
            "share of the value",
            "loss",
            "value",
            False,
            "loss_ratio",
            (0.001, 0.01, 0.03, 0.1, 0.2, 0.4),
            BLUES,
            in_percent=True,
        ),
        Layer(
            "intensity",
            "Shaking",
            f"{measure} in g",
            "intensity",
            "count",
            True,
            "intensity",
            (0.02, 0.05, 0.1, 0.2, 0.3, 0.5),
            GREENS,
        ),
    ]


def _terms(table: pa.Table) -> dict[str, np.ndarray]:
    count = floats(table["count"])
    means = {name: count * floats(table[name]) for name in ("intensity", "mean_damage", "collapse_probability")}
    return {
        **exposure_terms(table),
        "collapses": means["collapse_probability"],
        **{name: floats(table[name]) for name in CONSEQUENCES[1:]},
        **{name: count * floats(table[name]) for name in GRADES},
        **{f"_{name}": own for name, own in means.items()},
        **{f"_with_{name}": np.where(np.isnan(own), np.nan, count) for name, own in means.items()},
    }


SCENARIO = Totalling(
    _terms,
    {name: (f"_{name}", f"_with_{name}") for name in ("intensity", "mean_damage", "collapse_probability")}
    | {"loss_ratio": ("loss", "value")},
)


def described_event(study: Study, tally: Tally) -> dict[str, Any]:
    """The earthquake, and a range for each total, overall and by region."""
    scenario, first = study.recipe.scenario, next(iter(study.hazard.sources), None)
    assert scenario
    fields = int(np.prod(np.shape(getattr(first, "g", []))[1:]))
    if fields > 1:
        cover = f"Ranges are the 5th to the 95th percentile of the {fields:,} ground-motion fields."
    else:
        stated = not first or getattr(first, "sigma", None) is not None
        size = "its own standard deviation" if stated else f"an assumed factor of {np.exp(USUAL_SIGMA):.2f}"
        cover = f"Ranges are for shaking that is everywhere weaker or stronger by {size}."

    def ranges(cases: np.ndarray) -> dict[str, list[float]]:
        ends = np.percentile(cases, (5, 95), axis=1).T if fields > 1 else cases
        return dict(zip(CONSEQUENCES, to_nine_digits(ends).tolist(), strict=True))

    return {
        "description": study.hazard.description,
        "time": scenario.time,
        "ranges": ranges(np.sum(list(tally.cases.values()), axis=0)),
        "region_ranges": {name: ranges(tally.cases[name]) for name in sorted(tally.cases)},
        "ranges_cover": f"{cover} They do not cover errors in the buildings, the model or the casualty rates.",
    }


def scenario_warnings(study: Study, tally: Tally) -> Iterator[str]:
    scenario = study.recipe.scenario
    assert scenario
    if scenario.time != "average" and study.recipe.buildings.occupants_indoors:
        yield f"The occupants are given as those indoors, so they must be those of the {scenario.time}."
    for source in scenario.sources:
        if not akkar.MAGNITUDES[0] <= source.magnitude <= akkar.MAGNITUDES[1] or source.depth_km > akkar.DEEPEST_KM:
            yield (
                f"Magnitude {source.magnitude:g} at {source.depth_km:g} km is outside the equation's range, which is "
                f"{akkar.MAGNITUDES[0]} to {akkar.MAGNITUDES[1]} and down to {akkar.DEEPEST_KM} km."
            )
    if count := tally.of("assumed").get("beyond_equation"):
        yield f"Rows outside the equation's range of distance or Vs30: {count:,}."
    if len(scenario.sources) > 1:
        yield (
            "An envelope is no single earthquake, so its totals overstate any one of them. It comes from an equation, "
            "where the maximum credible input of Milkova and Dumova-Jovanoska comes from synthetic seismograms."
        )
    if any(source.magnitude > 6.5 for source in scenario.sources):
        yield "The source is taken as a point, which understates the shaking along a long fault."
