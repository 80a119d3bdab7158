"""A model: classes, the rules that pick one for a building, and where it is valid."""

import json
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from georisk.io.errors import listing
from georisk.io.settings import FORMAT_VERSION, Settings
from georisk.models.fragility import PER_STATE, Fragility
from georisk.recipe.sections import MASONRY_KINDS, Material, Weights

Position = Literal["isolated", "end", "enclosed"]
_SHARED_BY_CLASSES = ("measure", "material", "beta", "collapse_share", "origin", *PER_STATE)


@dataclass(frozen=True)
class Traits:
    """What rules can ask about a building."""

    material: str
    storeys: int
    year: int | None = None
    floor_material: str | None = None
    irregular: bool = False
    position: str | None = None
    condition: str | None = None


class Condition(Settings):
    """Holds when each of its keys holds. `masonry` covers brick, stone and adobe."""

    material: Material | None = None
    min_storeys: int | None = None
    max_storeys: int | None = None
    min_year: int | None = None
    max_year: int | None = None
    floor_material: Literal["timber", "concrete"] | None = None
    irregular: bool | None = None
    position: Position | None = None
    condition: Literal["good", "fair", "poor"] | None = None

    @property
    def asks_year(self) -> bool:
        return self.min_year is not None or self.max_year is not None

    def holds(self, traits: Traits) -> bool:
        return self.holds_but_for_year(traits) and _within(traits.year, self.min_year, self.max_year)

    def holds_but_for_year(self, traits: Traits) -> bool:
        family = "masonry" if traits.material in MASONRY_KINDS else traits.material
        return (
            self.material in (None, traits.material, family)
            and _within(traits.storeys, self.min_storeys, self.max_storeys)
            and self.floor_material in (None, traits.floor_material)
            and self.irregular in (None, traits.irregular)
            and self.position in (None, traits.position)
            and self.condition in (None, traits.condition)
        )


def _within(value: int | None, low: int | None, high: int | None) -> bool:
    if value is None:
        return low is None and high is None
    return (low is None or value >= low) and (high is None or value <= high)


class Rule(Condition):
    class_name: str = Field(alias="class")


class Validity(Settings):
    area: str = ""
    outline: list[tuple[float, float]] | None = Field(default=None, min_length=3)
    outside: list[Condition] = []
    limits: list[str] = []
    warnings: list[str] = []


def _as_json(record: dict[str, Any]) -> dict[str, Any]:
    """A result stores its models as JSON, which has no dates and no NaN."""
    return json.loads(json.dumps(record, default=str), parse_constant=str)


class Model(Settings):
    format_version: int = FORMAT_VERSION
    name: str
    title: str = ""
    source: str = ""
    method: str = ""
    # Models of one family come from one study. `alternatives` are the built-in ones that a plan is also tested under.
    family: str = ""
    alternatives: list[str] = []
    # The built-in model for the buildings that its rules do not cover, or "none".
    fallback: str = "hazus-pga"
    states: list[str] = []
    # The part of each β that stands for uncertain shaking, which a scenario must not add again.
    shaking_beta: float = Field(default=0.0, ge=0, le=2)
    validity: Validity = Validity()
    rules: list[Rule] = []
    classes: dict[str, Fragility] = Field(min_length=1)
    mixes: dict[str, Weights] = {}
    # The data, settings and seed of a model that was fitted or derived. It is a record, and changes no result.
    provenance: Annotated[dict[str, Any], AfterValidator(_as_json)] = {}

    @model_validator(mode="before")
    @classmethod
    def _share_keys(cls, data: Any) -> Any:
        """A key at the top of the file stands for every class that does not have its own."""
        if not isinstance(data, dict) or not isinstance(data.get("classes"), dict):
            return data
        shared = {key: data[key] for key in _SHARED_BY_CLASSES if key in data}
        classes = {
            name: shared | fragility if isinstance(fragility, dict) else fragility
            for name, fragility in data["classes"].items()
        }
        return {key: value for key, value in data.items() if key not in shared} | {"classes": classes}

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        missing = {rule.class_name for rule in self.rules} - self.classes.keys() - self.mixes.keys()
        missing |= {name for mix in self.mixes.values() for name in mix} - self.classes.keys()
        if missing:
            raise ValueError(f"rules or mixes name classes that are not defined: {listing(sorted(missing))}")
        if self.states and any(item.states not in (0, len(self.states)) for item in self.classes.values()):
            raise ValueError(f"each class needs a curve for each of the {len(self.states)} states")
        return self

    def members(self, name: str) -> dict[str, float]:
        """The weighted classes behind a class's or a mix's name; empty for any other name."""
        return self.mixes.get(name) or ({name: 1.0} if name in self.classes else {})

    def pick(self, traits: Traits) -> str | None:
        return next((rule.class_name for rule in self.rules if rule.holds(traits)), None)
