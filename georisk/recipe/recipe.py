"""A recipe: the files and settings of one run. It goes no further than the engine."""

from typing import Annotated

from pydantic import Field, PositiveFloat

from georisk.io.settings import Settings
from georisk.recipe.sections import (
    BuildingsSection,
    ComputeSection,
    Defaults,
    EventsSection,
    HazardSection,
    ModelSection,
    RegionsSection,
    RetrofitSection,
    ScenarioSection,
    SoilSection,
    StockSection,
    SurveySection,
    TypologySection,
    short_for,
)

FORMAT_VERSION = 2


class Recipe(Settings):
    format_version: int = FORMAT_VERSION
    title: str = ""
    caveat: str = ""
    attribution: str = ""
    horizon_years: PositiveFloat = 50.0
    currency: str | None = Field(default=None, min_length=1, max_length=12)
    per_euro: PositiveFloat | None = None
    buildings: Annotated[BuildingsSection, short_for("path")] = BuildingsSection()
    survey: Annotated[SurveySection, short_for("path")] = SurveySection()
    typology: TypologySection = TypologySection()
    stock: Annotated[StockSection, short_for("path")] = StockSection()
    soil: Annotated[SoilSection, short_for("path")] = SoilSection()
    regions: Annotated[RegionsSection, short_for("path")] = RegionsSection()
    hazard: HazardSection | None = None
    scenario: Annotated[ScenarioSection | None, short_for("path")] = None
    events: EventsSection | None = None
    model: Annotated[ModelSection, short_for("name")] = ModelSection()
    defaults: Defaults = Defaults()
    retrofit: RetrofitSection = RetrofitSection()
    compute: ComputeSection = ComputeSection()
