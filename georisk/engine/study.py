"""Everything that a partition needs, gathered once. It is sent whole to each worker."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from georisk.analysis.protocol import Analysis
from georisk.exposure.assets import Inventory
from georisk.exposure.layout import Layout, layout_of
from georisk.exposure.quantities import Valuation
from georisk.exposure.regions import Regions, read_regions
from georisk.exposure.source import Exposure
from georisk.exposure.stock import Stock
from georisk.exposure.stock_file import read_stock
from georisk.exposure.taxonomy import described_by
from georisk.exposure.typology import Classifier
from georisk.hazard.hazard import Hazard
from georisk.hazard.soil import Soil, open_soil
from georisk.io.errors import InputError, concerning, listing
from georisk.io.opening import file_or_frame
from georisk.models.model import Model
from georisk.models.tables import read_mapping
from georisk.recipe.assumptions import meanings_of
from georisk.recipe.recipe import Recipe
from georisk.recipe.sections import RegionsSection, TypologySection
from georisk.retrofit.benefit import Economics
from georisk.retrofit.catalogue import Catalogue, load_catalogue


@dataclass(frozen=True)
class Study:
    inventory: Inventory
    analysis: Analysis

    @property
    def layout(self) -> Layout:
        return self.inventory.layout

    @property
    def models(self) -> Sequence[Model]:
        return self.inventory.classifier.models

    @property
    def economics(self) -> Economics:
        return self.analysis.economics

    @property
    def members(self) -> dict[str, list[str]]:
        return self.inventory.regions.members if self.inventory.regions else {}

    def meanings(self) -> dict[str, str]:
        return meanings_of(self.inventory.valuation.defaults, self.analysis.hazard.lone_slope, self.economics.currency)

    def with_economics(self, **changes: Any) -> Self:
        return replace(self, analysis=replace(self.analysis, economics=replace(self.economics, **changes)))

    def with_models(self, models: Sequence[Model]) -> Self:
        classifier = replace(self.inventory.classifier, models=models)
        return replace(self, inventory=replace(self.inventory, classifier=classifier))


@dataclass(frozen=True)
class Inputs:
    """What a recipe's files hold. A result keeps all of it, so that its study can be made again."""

    layout: Layout
    models: list[Model]
    hazard: Hazard
    soil: Soil | None
    regions: Regions | None
    stock: Stock | None
    catalogue: Catalogue
    occupants_indoors: bool
    can_assume_value: bool


def study_of(recipe: Recipe, analysis: type[Analysis], inputs: Inputs) -> Study:
    """The recipe must be `completed`. From here on, each part has only the settings that it needs."""
    section, defaults = getattr(recipe, analysis.section), recipe.defaults
    indoors = defaults.indoors_at(analysis.time_of_day(section))
    valuation = Valuation(defaults, indoors, inputs.occupants_indoors, inputs.can_assume_value, recipe.per_euro)
    classifier = Classifier(inputs.models, recipe.typology, defaults.storeys)
    economics = Economics(recipe.currency or "EUR", recipe.per_euro, recipe.retrofit, inputs.catalogue)
    # Workers are sent the study, and need no password.
    buildings = recipe.buildings.model_copy(update={"database": None})
    return Study(
        Inventory(buildings, inputs.layout, classifier, valuation, inputs.soil, inputs.regions, inputs.stock),
        analysis(section, inputs.hazard, recipe.horizon_years, economics),
    )


def open_regions(settings: RegionsSection, frame: Any) -> Regions | None:
    with concerning("regions"):
        outlines = file_or_frame(settings, frame, "regions")
        return read_regions(outlines, [*settings.within, settings.column]) if outlines else None


def open_inputs(
    recipe: Recipe, analysis: type[Analysis], exposure: Exposure, regions: Regions | None, models: list[Model]
) -> Inputs:
    with concerning("columns"):
        layout = layout_of(exposure.dataset, recipe.buildings, recipe.currency or "EUR")
        for name in filter(None, recipe.buildings.name_columns):
            exposure.dataset.require(name, "Correct `name` in the recipe's columns, or --column.")
    with concerning("hazard"):
        hazard = analysis.open_hazard(getattr(recipe, analysis.section))
    with concerning("soil"):
        soil = open_soil(recipe.soil)
    with concerning("stock"):
        classifier = Classifier(models, recipe.typology, recipe.defaults.storeys)
        stock = (
            read_stock(recipe.stock, classifier, regions, recipe.defaults.storey_height_m)
            if recipe.stock.path
            else None
        )
    inputs = Inputs(
        layout,
        models,
        hazard,
        soil,
        regions,
        stock,
        load_catalogue(recipe.retrofit, recipe.per_euro),
        exposure.occupants_indoors,
        recipe.per_euro is not None or "value_per_m2" in recipe.defaults.model_fields_set,
    )
    _check_typology(recipe.typology, inputs)
    return inputs


def completed(recipe: Recipe, exposure: Exposure) -> Recipe:
    """With all its amounts in one currency, and with the columns and the mapping that its files give."""
    recipe = _in_one_currency(recipe, exposure.currency).model_copy(update={"buildings": exposure.settings})
    if not recipe.model.mapping:
        return recipe
    mapping = read_mapping(recipe.model.mapping) | recipe.typology.mapping
    return recipe.model_copy(update={"typology": recipe.typology.model_copy(update={"mapping": mapping})})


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


def _check_typology(typology: TypologySection, inputs: Inputs) -> None:
    if inputs.regions and (strange := typology.regions.keys() - {"*", *inputs.regions.names}):
        known = listing(inputs.regions.names)
        raise InputError(f"[typology.regions] names {listing(sorted(strange))}, and the regions are: {known}.")
    names = {name for mix in typology.regions.values() for name in mix if name not in typology.mapping}
    if unknown := [n for n in sorted(names) if not described_by(n) and not any(m.members(n) for m in inputs.models)]:
        raise InputError(f"[typology.regions] has {listing(unknown)}, which is no class, material or GEM taxonomy.")
