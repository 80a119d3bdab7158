"""Running the models on each kind of evidence."""

from pathlib import Path

import numpy as np
import pandas as pd

import georisk
from georisk.exposure.typology import Classifier, Typology
from georisk.kernel.damage import chance_at
from georisk.models.library import load_models
from georisk.recipe.sections import Defaults, ModelSection, TypologySection

# Those that class any building by themselves, and the first release's default, which does so with its fallback.
MODELS = ("europe", "hazus-pga", "albania-urm")
RETURN_PERIODS = (30, 50, 72, 101, 140, 201, 475, 975, 2475)
# Our reading of the survey's classes: A is the weakest, L is low and MH is taller.
SURVEY_KINDS = {"A": "MUR+STRUB", "B": "MUR", "C1": "MUR+CL"}
SURVEY_HEIGHTS = {"L": "HBET:1-2", "MH": "HBET:3-4"}
SURVEY_SHAKING = {"PGA": "PGA", "SA(0.3)": "SA03", "SA(0.6)": "SA06", "SA(1)": "SA10"}


def earthquakes(data: Path, model: str) -> pd.DataFrame:
    """A row for each scored earthquake: the model's totals, and what was `reported_`."""
    scored, rows = pd.read_csv(data / "earthquakes" / "scored.csv", index_col="event"), {}
    for name, event in scored.iterrows():
        folder = data / "earthquakes" / name
        shaking = {"shaking": folder / event.shaking, "time": event.period}
        with georisk.assess(buildings=folder / "exposure.csv.gz", model=model, **shaking) as result:
            rows[name] = result.totals
    reported = {"deaths": scored.deaths, "loss": scored.loss_meur2020 * 1e6, "collapses": scored.destroyed}
    table = pd.DataFrame.from_dict(rows, orient="index")
    return table.assign(**{f"reported_{name}": column for name, column in reported.items()}).join(
        scored.filter(like="esrm20_")
    )


def misses(estimate: pd.Series, report: pd.Series) -> pd.Series:
    """Estimate over report, with less than one counted as one. Earthquakes with no report are left out."""
    return (estimate.clip(lower=1) / report.clip(lower=1)).dropna()


def typical_miss(estimate: pd.Series, report: pd.Series) -> float:
    return float(np.exp(np.log(misses(estimate, report)).abs().median()))


def survey(data: Path) -> pd.DataFrame:
    """For each class of the L'Aquila survey, the share that collapsed, and each model's mean chance of collapse."""
    buildings, rows = pd.read_csv(data / "laquila-survey" / "survey.csv.gz"), {}
    classifiers = {
        name: Classifier(load_models(ModelSection(name=name), Defaults()), TypologySection(), 2) for name in MODELS
    }
    for name, group in buildings.groupby("BuildingClass"):
        kind, height = name.split("-")
        typology = Typology(taxonomy=f"{SURVEY_KINDS[kind]}/LWAL/{SURVEY_HEIGHTS[height]}")
        rows[name] = {"taxonomy": typology.taxonomy, "buildings": len(group), "seen": (group.DamageState == 5).mean()}
        for model, classifier in classifiers.items():
            rows[name][model] = 0.0
            for part in classifier.components_of(typology):
                # As a scenario does by default.
                sigma = group.sigma_PGA.to_numpy() if part.model.shaking_sigma else None
                last = chance_at(
                    part.fragility.curves()[-1], group[SURVEY_SHAKING[part.fragility.measure]].to_numpy(), sigma
                )
                rows[name][model] += part.weight * part.fragility.collapse_share * last.mean()
    return pd.DataFrame.from_dict(rows, orient="index")


def italy(data: Path, model: str, periods: tuple[int, ...] = RETURN_PERIODS) -> dict:
    maps = {years: data / "italy-hazard" / f"pga_{years}.tif" for years in periods}
    with georisk.assess(buildings=data / "esrm20" / "italy_homes_proxy.csv.gz", hazard=maps, model=model) as result:
        return result.totals
