"""From a damage survey to a model."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, NonNegativeInt, model_validator

from georisk.derivation.fitting import Fitter
from georisk.derivation.logistic import odds_ratios
from georisk.derivation.modelfile import as_class
from georisk.derivation.observations import Observations
from georisk.derivation.ordinal import Curves
from georisk.derivation.scoring import log_scores, mean_scores, rival_scores
from georisk.hazard.units import HIGHEST_PGA_G
from georisk.io.columns import Columns
from georisk.io.errors import InputError, listing
from georisk.io.settings import Settings
from georisk.kernel.measures import checked_measure
from georisk.models.consequences import with_consequences
from georisk.models.fragility import Beta
from georisk.models.library import load_model
from georisk.recipe.sections import Defaults, Material, Unit
from georisk.runtime.progress import Progress

MOST_CLASSES = 60
MOST_LEVELS = 50


class FitSettings(Settings):
    measure: Annotated[str, AfterValidator(checked_measure)] = "PGA"
    unit: Unit = "g"
    material: Material = "masonry"
    beta: Beta | None = None
    free_beta: bool = False
    shaking_sigma: float = Field(default=0.0, ge=0, le=2)
    resamples: int = Field(default=400, ge=50, le=10_000)
    seed: NonNegativeInt = 0
    compare: str = "albania-urm"
    factors: list[str] = []

    @model_validator(mode="after")
    def _one_way_to_beta(self) -> Self:
        if self.beta and self.free_beta:
            raise ValueError("give --beta or --free-beta, not both")
        if self.beta and self.shaking_sigma:
            raise ValueError("give --beta or --shaking-sigma, not both")
        return self


@dataclass(frozen=True)
class ClassFit:
    """A score is a number for each thing scored, or the reason why there is none."""

    entries: np.ndarray
    storeys: np.ndarray
    curves: Curves
    low: Curves
    high: Curves
    doubts: list[str]
    scores: dict[str, dict[str, float] | str]


def fit_classes(
    columns: Columns, observations: Observations, settings: FitSettings, progress: Progress
) -> dict[str, ClassFit]:
    names = np.unique(observations.name).tolist()
    if len(names) > MOST_CLASSES:
        raise InputError(f"{columns.dataset.name}: {len(names):,} classes are over the limit of {MOST_CLASSES}.")
    rival, storeys = with_consequences(load_model(settings.compare), Defaults()), _storeys(columns, observations)
    progress.start("Fitting", len(observations.row))
    fits, faults = {}, []
    for name in names:
        fitter = Fitter(
            observations, entries := np.flatnonzero(observations.name == name), settings.beta, settings.free_beta
        )
        rng = np.random.default_rng(settings.seed)
        try:
            curves, (low, high) = fitter.best(), fitter.intervals(settings.resamples, rng)
        except InputError as error:
            faults.append(f"\n  Class '{name}': {error}.")
            continue
        scores: dict[str, dict[str, float] | str] = {}
        if not observations.are_capacities:
            scores["fitted"] = _cross_validated(fitter, rng)
            try:
                scores["rival"] = rival_scores(
                    rival, observations, entries, storeys, settings.material, settings.measure
                )
            except InputError as error:
                scores["rival"] = str(error)
        fits[name] = ClassFit(entries, storeys[entries], curves, low, high, fitter.doubts(), scores)
        progress.advance(len(entries))
    if faults:
        raise InputError(f"{columns.dataset.name}: the data cannot fix the curves.{''.join(faults)}")
    return fits


def without_shaking_scatter(fits: dict[str, ClassFit], sigma: float) -> dict[str, ClassFit]:
    """Where the true shaking scatters about the estimate, a fit finds the true medians, and √(β² + σ²) for β."""
    for name, fit in fits.items():
        if fit.low.betas.min() <= sigma:
            raise InputError(
                f"Class '{name}': its β may be as low as {fit.low.betas.min():.2f}, so --shaking-sigma {sigma:g} would "
                "leave none for the buildings. Check that σ, which is of the natural logarithm."
            )

    def narrowed(curves: Curves) -> Curves:
        return Curves(curves.medians, np.sqrt(curves.betas**2 - sigma**2))

    return {
        name: replace(fit, curves=narrowed(fit.curves), low=narrowed(fit.low), high=narrowed(fit.high))
        for name, fit in fits.items()
    }


def _cross_validated(fitter: Fitter, rng: np.random.Generator) -> dict[str, float] | str:
    observations, entries = fitter.observations, fitter.entries
    try:
        folds = fitter.held_out(rng)
    except InputError:
        return "there are too few buildings of some grade to hold a fifth of them out"
    totals = [
        log_scores(reached, reached[:, -1], observations.grade[entries], held, observations.states)
        for held, reached in folds
    ]
    return mean_scores(totals, observations.count[entries].sum())


def _storeys(columns: Columns, observations: Observations) -> np.ndarray:
    if "storeys" not in columns:
        return np.full(len(observations.row), np.nan)
    storeys = columns.numbers("storeys")
    columns.refuse((storeys < 1) | (storeys > 200) | (storeys % 1 > 0), "storeys", "must be a number of storeys")
    return storeys[observations.row]


def collapse_odds(columns: Columns, observations: Observations, factors: list[str]) -> dict[str, list[float]]:
    """A numeric factor counts by the unit. Each value of any other is set against the commonest."""
    terms = {"shaking doubled": np.log2(observations.g)} if np.ptp(observations.g) else {}
    for name in factors or (["class"] if len(np.unique(observations.name)) > 1 else []):
        texts = columns.texts(name)
        columns.refuse(np.isin(np.arange(len(texts)), observations.row) & (texts == ""), name, "is blank")
        if name != "class" and columns.is_numeric(name):
            terms[f"{name}, one more"] = columns.numbers(name)[observations.row]
            continue
        levels, level = np.unique(texts[observations.row], return_inverse=True)
        if len(levels) > MOST_LEVELS:
            raise InputError(f"'{name}' has {len(levels):,} values, over the limit of {MOST_LEVELS}")
        usual = np.bincount(level, observations.count).argmax()
        terms |= {
            f"{name} {value} against {levels[usual]}": level == at for at, value in enumerate(levels) if at != usual
        }
    return odds_ratios(terms, observations.grade == observations.states, observations.count)


def survey_model(observations: Observations, fits: dict[str, ClassFit], settings: FitSettings) -> dict[str, Any]:
    storeys = np.concatenate([fit.storeys for fit in fits.values()])
    classes = {
        name: as_class(fit.curves)
        | {
            "description": f"{observations.count[fit.entries].sum():,.0f} buildings",
            "storeys": int(fit.storeys[0]) if np.ptp(fit.storeys) == 0 else None,
            "intervals": {
                "medians": np.column_stack([fit.low.medians, fit.high.medians]).tolist(),
                "beta": np.column_stack([fit.low.betas, fit.high.betas]).tolist(),
            },
        }
        for name, fit in fits.items()
    }
    limits = [
        f"It was fitted to shaking from {observations.g.min():.2g} to {observations.g.max():.2g} g, "
        f"as {settings.material}."
    ]
    warnings = [f"Class {name}: {doubt}" for name, fit in fits.items() for doubt in fit.doubts]
    if settings.measure == "PGA" and not observations.are_capacities and observations.g.max() > HIGHEST_PGA_G:
        warnings.append(f"Its survey has a PGA of {observations.g.max():.2g} g, which is very rare. Check the unit.")
    if wide := [name for name, fit in fits.items() if fit.curves.betas.max() > 1]:
        limits.append(f"The β of {listing(wide, 6)} is above 1, which is unsafe for annual rates.")
    outside = (
        [{"max_storeys": int(storeys.min()) - 1}, {"min_storeys": int(storeys.max()) + 1}]
        if np.isfinite(storeys).all()
        else []
    )
    origin = {"medians": "derived", "beta": "assumed" if settings.beta else "derived"}
    consequences: dict[str, Any] = {"states": [f"grade {state + 1}" for state in range(5)]}
    if observations.states == 1:
        warnings.insert(0, "It knows collapse alone, so its loss, injuries and people displaced are far too low.")
        rates = {key: getattr(Defaults(), key)[-1:] for key in ("death_rates", "injury_rates")}
        consequences = {"states": ["collapse"], "collapse_share": 1.0, "loss_ratios": [1.0], "unusable_shares": [1.0]}
        consequences, origin = consequences | rates, origin | dict.fromkeys(rates, "assumed")
    data = "capacities, with censoring" if observations.are_capacities else "damage by level of shaking"
    return {
        "title": "Curves fitted to a survey",
        "method": f"Lognormal curves by maximum likelihood from {data}, with 90% intervals by Bayesian bootstrap.",
        "measure": settings.measure,
        "material": settings.material,
        **consequences,
        "origin": origin,
        "rules": _rules({name: fit.storeys for name, fit in fits.items()}, settings.material),
        "validity": {"limits": limits, "warnings": warnings, "outside": outside},
        "classes": classes,
    }


def _rules(storeys: dict[str, np.ndarray], material: str) -> list[dict[str, Any]]:
    """Only if storeys tell the classes apart. The tallest takes all above it, lest those fall to a kinder model."""
    spans = sorted((heights.min(), heights.max(), name) for name, heights in storeys.items())
    if not all(lower[1] < higher[0] for lower, higher in pairwise(spans)):
        return []
    lower = [{"material": material, "max_storeys": int(high), "class": name} for _, high, name in spans[:-1]]
    return [*lower, {"material": material, "class": spans[-1][2]}]
