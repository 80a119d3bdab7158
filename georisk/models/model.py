"""A model: classes, the rules that pick one for a building, and where it is valid."""

import json
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import shapely
from pydantic import AfterValidator, Field, model_validator

from georisk.io.errors import listing
from georisk.io.settings import FORMAT_VERSION, Settings
from georisk.models.fragility import PER_STATE, Fragility
from georisk.recipe.sections import MASONRY_KINDS, Material, Weights

Position = Literal["isolated", "end", "enclosed"]
Variety = Literal["rubble", "dressed", "brick", "block", "adobe", "reinforced"]
System = Literal["infilled-frame", "moment-frame", "braced-frame", "dual", "wall"]
Level = Literal["none", "low", "moderate", "high"]
# In a rule's class, these stand for the nearest that the model has.
_PLACEHOLDER = re.compile(r"\{(lateral_force|storeys)\}")
_SHARED_BY_CLASSES = ("measure", "material", "beta", "collapse_share", "origin", *PER_STATE)


@dataclass(frozen=True)
class Structure:
    """What a GEM string says beyond the material. `lateral_force` is the design's, in percent of the weight."""

    variety: str | None = None
    system: str | None = None
    code: str | None = None
    ductility: str | None = None
    lateral_force: float | None = None

    def __or__(self, other: Self) -> Self:
        """The other fills in what this lacks. A level of design is taken whole, from one of the two."""
        design = self if self.code else other
        variety, system = self.variety or other.variety, self.system or other.system
        force = design.lateral_force if self.lateral_force is None else self.lateral_force
        return type(self)(variety, system, design.code, design.ductility, force)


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
    structure: Structure = Structure()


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
    variety: Variety | None = None
    system: System | None = None
    code: Level | None = None
    ductility: Level | None = None

    @property
    def asks_structure(self) -> bool:
        return any([self.variety, self.system, self.code, self.ductility])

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
            and self.variety in (None, traits.structure.variety)
            and self.system in (None, traits.structure.system)
            and self.code in (None, traits.structure.code)
            and self.ductility in (None, traits.structure.ductility)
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
    # It is for one kind of building in one region, and a run there says that it exists.
    is_regional: bool = False

    def covers(self, lon: Any, lat: Any) -> Any:
        return shapely.intersects_xy(shapely.Polygon(self.outline), lon, lat)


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
    # Built-in models whose classes a building may also name.
    companions: list[str] = []
    # One sentence on how far it has missed on real earthquakes.
    track_record: str = ""
    # Which storeys pick the class for an open range such as HBET:6-.
    open_range: Literal["mix", "lowest"] = "mix"
    states: list[str] = []
    # The kind of cost that it gives loss to, in an exposure that has several.
    loss_category: str = "structural"
    # The part of each β that stands for uncertain shaking, which a scenario must not add again.
    shaking_beta: float = Field(default=0.0, ge=0, le=2)
    # For curves that hold none of that. A scenario then averages over the shaking, with this σ if it states none.
    shaking_sigma: float = Field(default=0.0, ge=0, le=2)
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
        missing = {rule.class_name for rule in self.rules if not self._series[rule.class_name]}
        missing |= {name for mix in self.mixes.values() for name in mix} - self.classes.keys()
        if missing:
            raise ValueError(f"rules or mixes name classes that are not defined: {listing(sorted(missing))}")
        if self.states and any(item.states not in (0, len(self.states)) for item in self.classes.values()):
            raise ValueError(f"each class needs a curve for each of the {len(self.states)} states")
        return self

    def members(self, name: str) -> dict[str, float]:
        """The weighted classes behind a class's or a mix's name; empty for any other name."""
        return self.mixes.get(name) or ({name: 1.0} if name in self.classes else {})

    @cached_property
    def asks_structure(self) -> bool:
        return any(rule.asks_structure for rule in self.rules)

    @cached_property
    def _series(self) -> dict[str, dict[str, dict[str, int]]]:
        """For each rule's class, the names that it can stand for, and the numbers in each."""
        names, series = [*self.classes, *self.mixes], {}
        for template in {rule.class_name for rule in self.rules}:
            parts = _PLACEHOLDER.split(template)
            pattern = re.compile("".join(r"(\d+)" if at % 2 else re.escape(part) for at, part in enumerate(parts)))
            matches = filter(None, map(pattern.fullmatch, names))
            series[template] = {
                match[0]: dict(zip(parts[1::2], map(int, match.groups()), strict=True)) for match in matches
            }
        return series

    def pick(self, traits: Traits) -> str | None:
        """By the first rule that holds. Halfway between two numbers, the higher is the nearer."""
        if not (rule := next((rule for rule in self.rules if rule.holds(traits)), None)):
            return None
        wanted, series = (
            {"lateral_force": traits.structure.lateral_force or 0, "storeys": traits.storeys},
            self._series[rule.class_name],
        )
        return min(
            series, key=lambda name: [(abs(number - wanted[key]), -number) for key, number in series[name].items()]
        )
