"""`georisk fit`, from a survey's file to a model's."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas

from georisk.derivation.modelfile import check_out, finished_model, provenance
from georisk.derivation.observations import COLUMNS, PLACE_COLUMNS, Observations, read_observations, shaking_at_places
from georisk.derivation.plots import plot_fits
from georisk.derivation.survey import (
    ClassFit,
    FitSettings,
    collapse_odds,
    fit_classes,
    survey_model,
    without_shaking_scatter,
)
from georisk.io.columns import Columns
from georisk.io.errors import InputError, listing
from georisk.io.opening import file_or_frame, path_and_frame
from georisk.io.remarks import collected_remarks
from georisk.io.settings import validated
from georisk.recipe.sections import BuildingsSection, Defaults, ScenarioSection
from georisk.runtime.progress import Progress

KNOWN = [*COLUMNS, *PLACE_COLUMNS, "ground_type"]


@dataclass(frozen=True)
class FittedModel:
    """`model` is what its file holds. `curves` has a row for each class and state, with 90% intervals."""

    curves: pandas.DataFrame
    model: dict[str, Any] = field(repr=False)
    notes: list[str] = field(repr=False)
    warnings: list[str] = field(repr=False)


def fit_survey(survey: Any, flags: Mapping[str, Any], out: Path | None, progress: Progress) -> FittedModel:
    """`survey` is a file or a frame, and `flags` are those of the command that were given."""
    with collected_remarks() as remarks:
        fitted = _fitted(survey, flags, out, progress)
    return replace(fitted, notes=fitted.notes + remarks.notes, warnings=remarks.warnings + fitted.warnings)


def _fitted(survey: Any, flags: Mapping[str, Any], out: Path | None, progress: Progress) -> FittedModel:
    flags = {"factors" if name == "factor" else name: value for name, value in flags.items()}
    settings = validated(
        FitSettings, {key: flags[key] for key in FitSettings.model_fields if key in flags}, "The flags"
    )
    columns, section = _opened(survey, flags)
    shaking = Path(flags["shaking"]) if "shaking" in flags else None
    inputs = [*columns.dataset.paths, *filter(None, [shaking])]
    check_out(out, inputs, [".png"])
    for factor in settings.factors:
        columns.dataset.require(columns.named.get(factor, factor), "Correct --factor.")
    mapped_g, sigma = _mapped(shaking, columns, section, settings) if shaking else (None, 0.0)
    observations = read_observations(columns, flags.get("unit"), mapped_g)
    as_seen = fit_classes(columns, observations, settings, progress)
    fits = without_shaking_scatter(as_seen, settings.shaking_sigma) if settings.shaking_sigma else as_seen

    model, odds, warnings = survey_model(observations, fits, settings), {}, []
    try:
        odds = {} if observations.are_capacities else collapse_odds(columns, observations, settings.factors)
    except InputError as error:
        warnings.append(f"There are no odds ratios: {str(error).rstrip('.')}.")
    if settings.shaking_sigma:
        model["shaking_sigma"] = settings.shaking_sigma
        model["method"] += f" A σ of {settings.shaking_sigma:g} in the shaking is taken out of each β."
    elif shaking:
        model["shaking_beta"] = min(sigma, *(float(fit.curves.betas.min()) for fit in fits.values()))
    if shaking:
        model["validity"]["limits"].append(
            f"Its shaking was read from {shaking.name}. A raster is taken as rock, under ground type "
            f"{Defaults().ground_type} unless the survey says."
        )
    scores = {name: fit.scores for name, fit in fits.items()}
    findings = {
        "rows": len(columns.table),
        "left_out": observations.left_out,
        "log_scores": scores,
        "odds_ratios": odds,
    }
    used = settings.model_dump(exclude={"seed"}) | {"compare": Path(settings.compare), "columns": columns.named}
    model["provenance"] = provenance(inputs, used, settings.seed) | {"findings": findings}
    model = finished_model(model, "fitted", out)
    if out:
        plot_fits(out.with_suffix(".png"), observations, as_seen, model["states"], settings.measure)
    notes = list(_accounted(columns, observations, settings.factors))
    return FittedModel(_curves(fits, model["states"]), model, notes, warnings + model["validity"]["warnings"])


def _opened(survey: Any, flags: Mapping[str, Any]) -> tuple[Columns, BuildingsSection]:
    named, (path, frame) = dict(flags.get("column", {})), path_and_frame(survey)
    if strange := sorted(named.keys() - set(KNOWN)):
        raise InputError(f"--column {strange[0]}: there is no such column of ours. They are: {listing(KNOWN)}.")
    places = {ours: theirs for ours, theirs in named.items() if ours in PLACE_COLUMNS}
    reading = {key: flags.get(key) for key in ("layer", "crs", "encoding", "decimal")}
    section = validated(BuildingsSection, reading | {"path": path, "columns": places}, "The flags")
    if not (dataset := file_or_frame(section, frame, "survey")):
        raise InputError("There is no survey. Give a file or a DataFrame.")
    return Columns.of(dataset, named), section


def _mapped(
    shaking: Path, columns: Columns, section: BuildingsSection, settings: FitSettings
) -> tuple[np.ndarray, float]:
    if any(name in columns and (columns.texts(name) != "").any() for name in ("intensity", "capacity")):
        raise InputError(f"{columns.dataset.name}: it has its own shaking. Remove that column, or leave out --shaking.")
    scenario = validated(ScenarioSection, {"path": shaking, "unit": settings.unit}, "The flags")
    return shaking_at_places(columns, scenario, section, settings.measure)


def _accounted(columns: Columns, observations: Observations, factors: list[str]) -> Iterator[str]:
    yield f"Fitted {observations.count.sum():,.0f} buildings from {len(columns.table):,} rows. Intervals are 90%."
    if observations.are_capacities:
        yield f"Censored: {observations.count[observations.grade == 0].sum():,.0f}"
    yield from (f"Rows left out, with {reason}: {rows:,}" for reason, rows in observations.left_out.items())
    used = {columns.dataset.find(columns.named.get(name, name)) for name in (*KNOWN, *factors)}
    if unused := [name for name in columns.dataset.columns if name not in used]:
        yield f"Columns not used: {listing(unused)}. To use one, give --column."


def _curves(fits: dict[str, ClassFit], states: list[str]) -> pandas.DataFrame:
    def of(name: str, fit: ClassFit) -> pandas.DataFrame:
        ends = {"": fit.curves, "_low": fit.low, "_high": fit.high}
        medians = {f"median{end}": curves.medians for end, curves in ends.items()}
        betas = {f"beta{end}": curves.betas for end, curves in ends.items()}
        return pandas.DataFrame({"class": name, "state": states} | medians | betas)

    return pandas.concat([of(name, fit) for name, fit in fits.items()], ignore_index=True)
