import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from georisk.cli.bar import shown_progress
from georisk.cli.flags import given, pair
from georisk.cli.summary import print_validity, wrapped
from georisk.derivation.columns import Columns
from georisk.derivation.modelfile import check_out, provenance, write_model
from georisk.derivation.observations import COLUMNS, PLACE_COLUMNS, Observations, read_observations, shaking_at_places
from georisk.derivation.plots import plot_fits
from georisk.derivation.survey import ClassFit, FitSettings, collapse_odds, fit_classes, survey_model
from georisk.io.errors import InputError, listing
from georisk.io.opening import open_dataset
from georisk.io.settings import validated
from georisk.recipe.sections import BuildingsSection, Defaults, ScenarioSection

KNOWN = [*COLUMNS, *PLACE_COLUMNS, "ground_type"]


def main(arguments: Namespace) -> None:
    settings = validated(FitSettings, given(arguments, *FitSettings.model_fields), "The flags")
    columns, source = _opened(arguments)
    inputs = [*columns.dataset.paths, *filter(None, [arguments.shaking])]
    check_out(arguments.out, inputs, [".png"])
    for factor in settings.factors:
        columns.dataset.require(columns.named.get(factor, factor), "Correct --factor.")
    mapped_g, sigma = _mapped(arguments, columns, source, settings.measure) if arguments.shaking else (None, 0.0)
    observations = read_observations(columns, settings.unit, mapped_g)
    with shown_progress() as progress:
        fits = fit_classes(columns, observations, settings, progress)

    model, odds = survey_model(observations, fits, settings), _odds(columns, observations, settings.factors)
    if arguments.shaking:
        model["shaking_beta"] = min(sigma, *(float(fit.curves.betas.min()) for fit in fits.values()))
        model["validity"]["limits"].append(
            f"Its shaking was read from {arguments.shaking.name}. A raster is taken as rock, under ground type "
            f"{Defaults().ground_type} unless the survey says."
        )
    scores = {name: fit.scores for name, fit in fits.items()}
    findings = {
        "rows": len(columns.table),
        "left_out": observations.left_out,
        "log_scores": scores,
        "odds_ratios": odds,
    }
    chosen = settings.model_dump(exclude={"seed"}) | {"compare": Path(settings.compare), "columns": columns.named}
    recorded = provenance(inputs, chosen, settings.seed) | {"findings": findings}
    write_model(arguments.out, model | {"provenance": recorded})
    plot_fits(plot := arguments.out.with_suffix(".png"), observations, fits, model["states"], settings.measure)

    print(*_accounted(columns, observations, settings.factors), sep="\n")
    for name, fit in fits.items():
        heading = f"\n{name}, {model['classes'][name]['description']}"
        print(heading, *_curves(fit, model["states"]), *_scores(fit, settings.compare), sep="\n")
    if odds:
        print("\nOdds ratios of collapse, by a logistic fit:")
    for term, (ratio, low, high) in odds.items():
        print(f"  {term:<40}{ratio:.3g} ({low:.3g} to {high:.3g})")
    print_validity(model["validity"])
    picked = "Its rules pick each building's class" if model["rules"] else "Give your buildings a column `class`"
    print(f"\nWrote {arguments.out} and {plot}. {picked}; use it with --model {arguments.out}.")


def _opened(arguments: Namespace) -> tuple[Columns, BuildingsSection]:
    named = dict(pair(text, "--column", "grade=DANNO") for text in arguments.column)
    if strange := sorted(named.keys() - set(KNOWN)):
        raise InputError(f"--column {strange[0]}: there is no such column of ours. They are: {listing(KNOWN)}.")
    places = {"columns": {ours: theirs for ours, theirs in named.items() if ours in PLACE_COLUMNS}}
    source = validated(
        BuildingsSection, given(arguments, "path", "layer", "crs", "encoding", "decimal") | places, "The flags"
    )
    return Columns.of(open_dataset(source), named), source


def _mapped(arguments: Namespace, columns: Columns, source: BuildingsSection, measure: str) -> tuple[np.ndarray, float]:
    if any(name in columns and (columns.texts(name) != "").any() for name in ("intensity", "capacity")):
        raise InputError(f"{arguments.path}: it has its own shaking. Remove that column, or leave out --shaking.")
    scenario = validated(ScenarioSection, {"path": arguments.shaking, "unit": arguments.unit}, "The flags")
    return shaking_at_places(columns, scenario, source, measure)


def _odds(columns: Columns, observations: Observations, factors: list[str]) -> dict[str, list[float]]:
    """The curves stand even where the odds cannot be found."""
    try:
        return {} if observations.are_capacities else collapse_odds(columns, observations, factors)
    except InputError as error:
        print(wrapped(f"There are no odds ratios: {str(error).rstrip('.')}.", "WARNING: "), file=sys.stderr)
        return {}


def _accounted(columns: Columns, observations: Observations, factors: list[str]) -> Iterator[str]:
    yield f"\nFitted {observations.count.sum():,.0f} buildings from {len(columns.table):,} rows. Intervals are 90%."
    if observations.are_capacities:
        yield f"Censored: {observations.count[observations.grade == 0].sum():,.0f}"
    yield from (f"Rows left out, with {reason}: {rows:,}" for reason, rows in observations.left_out.items())
    used = {columns.dataset.find(columns.named.get(name, name)) for name in (*KNOWN, *factors)}
    if unused := [name for name in columns.dataset.columns if name not in used]:
        yield wrapped(f"{listing(unused)}. To use one, give --column.", "Columns not used: ")


def _curves(fit: ClassFit, states: list[str]) -> Iterator[str]:
    for at, state in enumerate(states):
        medians = [own.medians[at] for own in (fit.curves, fit.low, fit.high)]
        betas = [own.betas[at] for own in (fit.curves, fit.low, fit.high)]
        yield "  {:<10} median {:.3f} g ({:.3f} to {:.3f})   β {:.2f} ({:.2f} to {:.2f})".format(
            state, *medians, *betas
        )


def _scores(fit: ClassFit, rival: str) -> Iterator[str]:
    yield from ["  Log score for each building; lower is better:"] * bool(fit.scores)
    for label, scores in zip(("this fit, cross-validated", rival), fit.scores.values(), strict=False):
        text = f"none: {scores}" if isinstance(scores, str) else ", ".join(f"{k} {v:.4f}" for k, v in scores.items())
        yield wrapped(text, f"    {label + ':':<27}")
