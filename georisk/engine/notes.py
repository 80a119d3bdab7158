"""What a reader must know before trusting a result, in plain words."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from georisk.analysis.tally import Tally
from georisk.engine.study import Study
from georisk.exposure import doubts
from georisk.hazard.grids import LONE_POINT_REACH_KM
from georisk.io.errors import listing
from georisk.models.fragility import PER_STATE
from georisk.models.library import made_for
from georisk.models.model import Model
from georisk.recipe.sections import Defaults
from georisk.runtime.language import english
from georisk.store.manifest import Assumption

PROMINENT_SHARE = 0.2
_CONSEQUENCES = {
    "loss_ratios": english("loss ratios"),
    "death_rates": english("death rates"),
    "injury_rates": english("injury rates"),
    "unusable_shares": english("unusable shares"),
    "collapse_share": english("collapse share"),
}


def assumptions_of(study: Study, tally: Tally) -> list[Assumption]:
    """Each with the assessed rows that rest on it, the weightiest first."""
    counts, assessed = tally.of("assumed"), tally.of("status")["ok"]
    return [
        Assumption(name=name, rows=counts[name], share=counts[name] / assessed, text=text)
        for name, text in study.meanings().items()
        if name in counts
    ]


def models_used(study: Study, tally: Tally) -> list[Model]:
    return [model for model in study.models if tally.of(f"class of {model.name}")]


def warnings_of(study: Study, tally: Tally, totals: Mapping[str, Any], problems: Mapping[str, int]) -> list[str]:
    """The weightiest first."""
    return [
        *(f"{model.name}: {text}" for model in models_used(study, tally) for text in model.validity.warnings),
        *_on_extrapolation(totals),
        *_on_guesses(study, tally),
        *_on_rows_without_results(tally),
        *_on_buildings(study, tally),
        *_on_stock(study, tally),
        *_on_models(study, tally),
        *_on_hazard(study, tally, totals),
        *_on_files(study, problems),
        *study.analysis.warnings(tally),
    ]


def main_warning(study: Study, tally: Tally, totals: Mapping[str, Any]) -> str:
    """The first that changes the totals as a whole."""
    assessed, assumed = tally.of("status")["ok"], tally.of("assumed")
    weighty = [
        *(f"{model.name}: {text}" for model in models_used(study, tally) for text in model.validity.warnings),
        *_on_extrapolation(totals),
        *_on_guesses(study, tally),
        *(_on_rows_without_results(tally) if assessed < 0.95 * (tally.rows - totals["rows_excluded"]) else ()),
        *(_on_models(study, tally) if assumed.get("model_borrowed", 0) > PROMINENT_SHARE * assessed else ()),
    ]
    return next(iter(weighty), "")


def track_record(study: Study, tally: Tally) -> str:
    """Of the first model that was used."""
    model = models_used(study, tally)[0]
    return model.track_record or english(
        f"The model {model.name} has no record of checks against the totals of real earthquakes."
    )


def _on_extrapolation(totals: Mapping[str, Any]) -> Iterator[str]:
    if (share := totals.get("eal_extrapolated_share") or 0) > 0.5:
        yield (
            f"This result rests mostly on extrapolation: {share:.0%} of the loss comes from shaking that is weaker or "
            "stronger than any in the hazard given. For Italy's homes, two maps give about 30% more loss than nine. "
            "Give more return periods, from about 30 years to 2,475."
        )


def _on_stock(study: Study, tally: Tally) -> Iterator[str]:
    if not (stock := study.inventory.stock):
        return
    if count := tally.of("stock").get("too far"):
        yield (
            f"Rows that the stock did not fill, as it has no place within {stock.max_distance_km:g} km: {count:,}. "
            "`stock.max_distance_km` sets that."
        )
    elif not tally.of("stock km") and not tally.of("stock"):
        yield "The stock filled no row, as each has a class or a taxonomy of its own."


def _stock_notes(tally: Tally) -> Iterator[str]:
    if by_km := sorted((int(km), rows) for km, rows in tally.of("stock km").items()):
        within = np.cumsum([rows for _, rows in by_km])
        median_km = by_km[within.searchsorted(within[-1] / 2)][0]
        yield (
            f"The stock filled {within[-1]:,} rows: half from a place within {max(median_km, 1)} km, and all from "
            f"within {max(by_km[-1][0], 1)} km. They carry their place's mix, so ranks among them say little of any "
            "one building."
        )
    if count := tally.of("stock").get("nothing agrees"):
        yield f"Rows like nothing in their place's stock, which the model's rules classed: {count:,}."


def _on_guesses(study: Study, tally: Tally) -> Iterator[str]:
    status, assumed = tally.of("status"), tally.of("assumed")
    if (share := assumed.get("storeys", 0) / status["ok"]) > PROMINENT_SHARE:
        yield (
            f"{share:.0%} of the assessed rows have no storeys or height, and are taken as "
            f"{study.inventory.valuation.defaults.storeys} storeys. That guess can move collapse twentyfold."
        )
    if (share := assumed.get("class", 0) / status["ok"]) > PROMINENT_SHARE:
        yield f"{share:.0%} of the assessed rows have no material, so their class is a guess."
    yield from _on_floor_area(tally) if "value" in assumed else ()


def _on_floor_area(tally: Tally) -> Iterator[str]:
    if (share := tally.of("assumed").get("floor_area_point", 0) / tally.of("status")["ok"]) > PROMINENT_SHARE:
        yield f"{share:.0%} of the assessed rows have no floor area, so whatever rests on one is a guess."


def _on_rows_without_results(tally: Tally) -> Iterator[str]:
    if missed := sum(count for name, count in tally.of("status").items() if name not in ("ok", "excluded")):
        yield f"Rows without results: {missed:,} of {tally.rows:,}. They are in no total, and must not be read as safe."


def _on_buildings(study: Study, tally: Tally) -> Iterator[str]:
    status = tally.of("status")
    if "value" not in tally.of("assumed") and study.analysis.plans_retrofits:
        yield from _on_floor_area(tally)
    positions = tally.of("position")
    if (
        study.inventory.classifier.asks_position
        and positions.get("end", 0) + positions.get("enclosed", 0) < 0.05 * status["ok"]
    ):
        yield (
            "Almost no footprints share a wall. If the file merges attached buildings, or holds points, "
            "then row houses are being taken for isolated ones."
        )


def _on_files(study: Study, problems: Mapping[str, int]) -> Iterator[str]:
    for problem, words in doubts.WARNINGS.items():
        if count := problems.get(problem):
            yield f"{words.format(currency=study.economics.currency)}: {count:,}. See problems.csv."
    if study.layout.exclude and "excluded" not in problems:
        yield "The recipe's `exclude` matches no row. Check its spelling."
    unmatched = [problems.get(name, 0) for name in ("survey row without a footprint", "footprint without a survey row")]
    if any(unmatched):
        yield "Survey rows without a footprint: {:,}. Footprints without a survey row: {:,}.".format(*unmatched)
    time = study.analysis.time_of_day(study.analysis.settings)
    if time != "average" and study.inventory.settings.occupants_indoors:
        yield "The occupants are given as those indoors, so they must be those of the " + (
            "day." if time == "day" else "night."
        )
    if (regions := study.inventory.regions) and regions.merged:
        yield f"Several outlines share a name, and count as one region: {listing(regions.merged, 10)}."


def _on_models(study: Study, tally: Tally) -> Iterator[str]:
    if not tally.of(f"class of {(chosen := study.models[0].name)}"):
        yield f"The model {chosen} fits no building, so all take another. `georisk models` shows its rules."
    for model in study.models:
        if count := tally.of("borrowed").get(model.name):
            area = model.validity.area or english("another area")
            yield f"The model {model.name} is borrowed: it was made for {area}, and is used here for {count:,} rows."
    if count := tally.of("assumed").get("outside_validity"):
        yield f"Rows of a kind that their model was not made for: {count:,}. They are marked outside_validity."
    if crossing := sorted(tally.of("crossing")):
        yield (
            f"The damage curves of {listing(crossing, 6)} cross. The milder state is raised to the more severe, "
            "which moves some results by over 1%."
        )
    used = [model.classes[name] for model in study.models for name in tally.of(f"class of {model.name}")]
    if wide := sorted(
        {
            name
            for model in study.models
            for name in tally.of(f"class of {model.name}")
            if max(model.classes[name].betas, default=0) > 1
        }
    ):
        yield (
            f"The β of {listing(wide, 6)} is above 1. Curves so wide put much of the annual loss in weak shaking, and "
            "overstate it. If they were fitted to estimated shaking, fit again with --shaking-sigma."
        )
    defaults = study.inventory.valuation.defaults
    for key in (key for key in PER_STATE if getattr(defaults, key) != getattr(Defaults(), key)):
        if not any(fragility.origin.get(key) == "assumed" for fragility in used):
            yield f"`defaults.{key}` changes no figure, as the classes that were used have their own."
    if any(not fragility.loss_ratios and not fragility.vulnerability for fragility in used):
        yield (
            "Some classes give damage alone, so their loss is null. Only four or five damage states have default "
            "consequences: give `loss_ratios` in the model, or `model.consequences`."
        )
    elif any(fragility.collapse_share is None or fragility.death_rates is None for fragility in used):
        yield "Some classes give loss alone. Their collapse and deaths are null."


def _on_hazard(study: Study, tally: Tally, totals: Mapping[str, Any]) -> Iterator[str]:
    assumed = tally.of("assumed")
    if tally.of("shaking").keys() == {"some"}:
        yield "No building has a PGA over 0.01 g at 475 years. Check the hazard's unit."
    if "hazard_slope" in assumed:
        yield "There is hazard for one return period only. On Italy's grid that puts the loss 13–26% too high."
    if count := assumed.get("hazard_level"):
        yield f"Shaking barely rises with the return period under {count:,} rows, which inflates the loss."
    if count := assumed.get("hazard_falling"):
        yield f"The hazard falls where it should rise under {count:,} rows. Its highest value so far is held."
    if (share := totals.get("extrapolated_share") or 0) > 0.5:
        yield f"{share:.0%} of the collapse rate comes from shaking beyond the rarest hazard given, by extrapolation."
    if (
        reach := max((item["reach_km"] or 0 for item in study.analysis.hazard.describe()), default=0)
    ) > LONE_POINT_REACH_KM:
        yield f"A building takes the nearest hazard point up to {reach:,.0f} km away. `max_distance_km` limits that."


def method_notes(study: Study, tally: Tally) -> Iterator[str]:
    """Limits that hold for the whole result."""
    for model in models_used(study, tally):
        yield from (f"{model.name}: {limit}" for limit in model.validity.limits)
        classes = [model.classes[name] for name in sorted(tally.of(f"class of {model.name}"))]
        for key in (*study.analysis.consequences, "collapse_share"):
            guessed = [
                c for c in classes if c.origin.get(key) == "assumed" and not (key == "loss_ratios" and c.vulnerability)
            ]
            if figures := {_figures(getattr(fragility, key)) for fragility in guessed}:
                which = figures.pop() if len(figures) == 1 else english("by class")
                yield f"{model.name}: " + english(f"assumed, not published: {_CONSEQUENCES[key]} ({which}).")
    if "condition" in study.layout.columns and not any(
        rule.condition for model in study.models for rule in model.rules
    ):
        yield "These models have no place for a building's condition, so it changes no figure."
    yield from _stock_notes(tally)
    yield from study.analysis.notes(used := models_used(study, tally))
    if tally.of("indoors") and any(fragility.death_rates for model in used for fragility in model.classes.values()):
        yield f"Deaths count {study.inventory.valuation.share_indoors:.0%} of the occupants as indoors."
    assert tally.assessed_bounds
    centre = np.reshape(tally.assessed_bounds, (2, 2)).mean(axis=0)
    if not any(model.validity.is_regional for model in used) and (regional := made_for(*centre)):
        names = listing(model.name for model in regional)
        yield f"There are also models that were made for masonry in this part of the world: {names}."
    yield "Only shaking is counted: no liquefaction, landslide, fire, tsunami or aftershock."


def _figures(values: float | list[float]) -> str:
    return ", ".join(f"{value:.3g}" for value in (values if isinstance(values, list) else [values]))
