"""Everything that a partition needs, gathered once. It is sent whole to each worker."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from georisk.exposure.layout import Layout, layout_of
from georisk.exposure.regions import Regions, read_regions
from georisk.exposure.source import Exposure, file_or_frame
from georisk.exposure.taxonomy import described_by
from georisk.hazard.hazard import Hazard, open_hazard
from georisk.hazard.motion import open_event
from georisk.hazard.soil import SoilZones, Vs30Raster, open_soil
from georisk.io.errors import InputError, listing
from georisk.models.library import load_models, model_files
from georisk.models.model import Model
from georisk.models.tables import read_mapping
from georisk.recipe.sections import Recipe
from georisk.retrofit.catalogue import Catalogue, load_catalogue


@dataclass(frozen=True)
class Study:
    """The recipe's amounts of money are in its currency here, and its mapping is complete."""

    recipe: Recipe
    layout: Layout
    hazard: Hazard
    soil: Vs30Raster | SoilZones | None
    regions: Regions | None
    models: list[Model]
    catalogue: Catalogue
    occupants_indoors: bool
    can_assume_value: bool
    input_columns: list[str]
    files: dict[str, list[Path]]

    @property
    def currency(self) -> str:
        return self.recipe.currency or "EUR"

    @property
    def asks_position(self) -> bool:
        return any(rule.position for model in self.models for rule in model.rules)


def prepare(recipe: Recipe, exposure: Exposure, regions: Any = None) -> Study:
    own_value = "value_per_m2" in recipe.defaults.model_fields_set
    recipe = _in_one_currency(recipe, exposure.currency)
    layout = layout_of(exposure.dataset, recipe.buildings, recipe.currency or "EUR")
    models = load_models(recipe.model, recipe.defaults)
    if recipe.model.mapping:
        mapping = read_mapping(recipe.model.mapping) | recipe.typology.mapping
        recipe = recipe.model_copy(update={"typology": recipe.typology.model_copy(update={"mapping": mapping})})
    hazard, soil = _hazard(recipe), open_soil(recipe.soil)
    outlines = file_or_frame(recipe.regions, regions, "regions")
    study = Study(
        recipe,
        layout,
        hazard,
        soil,
        read_regions(outlines, recipe.regions.column) if outlines else None,
        models,
        load_catalogue(recipe.retrofit, recipe.per_euro),
        exposure.occupants_indoors,
        own_value or recipe.per_euro is not None,
        exposure.dataset.columns,
        {
            "buildings": exposure.dataset.paths,
            "hazard": [*hazard.paths, *filter(None, [recipe.scenario.sites if recipe.scenario else None])],
            "soil": soil.paths if soil else [],
            "regions": outlines.paths if outlines else [],
            "model": model_files(recipe.model),
            "catalogue": [recipe.retrofit.catalogue] if recipe.retrofit.catalogue else [],
        },
    )
    _check_typology(study)
    return study


def _hazard(recipe: Recipe) -> Hazard:
    if recipe.scenario:
        return open_event(recipe.scenario)
    assert recipe.hazard
    return open_hazard(recipe.hazard)


def _in_one_currency(recipe: Recipe, of_exposure: str | None) -> Recipe:
    """Our defaults are in euros. Whatever the user gives is in the user's currency."""
    currency = (recipe.currency or of_exposure or "EUR").replace("€", "EUR")
    if of_exposure and of_exposure.replace("€", "EUR").upper() != currency.upper():
        raise InputError(f"The exposure is in {of_exposure}, and the recipe's `currency` is {currency}. Correct one.")
    per_euro = 1.0 if currency.upper() == "EUR" else recipe.per_euro
    changes: dict[str, Any] = {"currency": currency, "per_euro": per_euro}
    for section, key in (("defaults", "value_per_m2"), ("retrofit", "value_of_life")):
        settings = getattr(recipe, section)
        if per_euro and key not in settings.model_fields_set:
            changes[section] = settings.model_copy(update={key: getattr(settings, key) * per_euro})
    retrofit = recipe.retrofit
    counts_lives = retrofit.objective != "loss" and "value_of_life" not in retrofit.model_fields_set
    if not per_euro and counts_lives and (retrofit.prices or retrofit.catalogue):
        raise InputError(f"The value of a life is in euros. Give `per_euro`, or `value_of_life` in {currency}.")
    return recipe.model_copy(update=changes)


def _check_typology(study: Study) -> None:
    typology = study.recipe.typology
    if study.regions and (strange := typology.regions.keys() - {"*", *study.regions.names}):
        raise InputError(
            f"[typology.regions] names {listing(sorted(strange))}, and the regions are: {listing(study.regions.names)}."
        )
    names = {name for mix in typology.regions.values() for name in mix if name not in typology.mapping}
    if unknown := [n for n in sorted(names) if not described_by(n) and not any(m.members(n) for m in study.models)]:
        raise InputError(f"[typology.regions] has {listing(unknown)}, which is no class, material or GEM taxonomy.")
