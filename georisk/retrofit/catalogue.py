"""The retrofit options that a run chooses from."""

from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveInt

from georisk.io.errors import InputError, listing
from georisk.io.settings import FORMAT_VERSION, Settings, read_toml, validated
from georisk.models.fragility import Fragility
from georisk.recipe.sections import MASONRY_KINDS, Material, RetrofitSection

BUILTIN = Path(__file__).with_name("catalogue.toml")
Factor = Annotated[float, Field(ge=1, le=100)]


class Option(Settings):
    """Multiplies the capacity of every damage state, or of the `mildest_states` alone."""

    description: str = ""
    material: Material | None = None
    storeys: tuple[PositiveInt, PositiveInt] | None = None
    cost_per_m2: Annotated[NonNegativeFloat | None, BeforeValidator(lambda cost: None if cost == "" else cost)] = None
    cost_range: tuple[NonNegativeFloat, NonNegativeFloat] | None = None
    factor: Factor
    factor_range: tuple[Factor, Factor] | None = None
    mildest_states: PositiveInt | None = None

    def factors(self, fragility: Fragility) -> tuple[float, ...]:
        raised = self.mildest_states or fragility.states
        return tuple(self.factor if state < raised else 1.0 for state in range(fragility.states))


class Catalogue(Settings):
    """Buildings above `tallest_storeys` take the options for that many."""

    format_version: int = FORMAT_VERSION
    source: str = ""
    tallest_storeys: PositiveInt | None = None
    options: dict[str, Option]

    @property
    def priced(self) -> dict[str, Option]:
        """In order of name, which settles a tie between options."""
        return {name: self.options[name] for name in sorted(self.options) if self.options[name].cost_per_m2}

    def fits(self, option: Option, fragility: Fragility, material: str | None, storeys: int | None) -> bool:
        family = "masonry" if material in MASONRY_KINDS else material
        if option.material not in (None, material, family) or (option.mildest_states and fragility.vulnerability):
            return False
        if not option.storeys or not storeys:
            return not option.storeys
        return option.storeys[0] <= min(storeys, self.tallest_storeys or storeys) <= option.storeys[1]


def load_catalogue(settings: RetrofitSection, per_euro: float | None) -> Catalogue:
    """With prices in the run's currency. Without an exchange rate, the built-in prices are off."""
    path = settings.catalogue or BUILTIN
    catalogue = validated(Catalogue, read_toml(path), path)
    if unknown := {*settings.prices, *(() if settings.catalogue else settings.leave_out)} - catalogue.options.keys():
        raise InputError(
            f"[retrofit] names {listing(sorted(unknown))}, and the options are: {listing(catalogue.options)}."
        )
    rate = 1.0 if settings.catalogue else per_euro
    options = {}
    for name, option in catalogue.options.items():
        if name in settings.leave_out and name not in settings.prices and not settings.catalogue:
            continue
        cost = option.cost_per_m2 * rate if rate and option.cost_per_m2 is not None else None
        span = tuple(end * rate for end in option.cost_range) if rate and option.cost_range else None
        if name in settings.prices:
            cost, span = settings.prices[name], None
        options[name] = option.model_copy(update={"cost_per_m2": cost, "cost_range": span})
    return catalogue.model_copy(update={"options": options})
