"""From what is known of a building to its fragility classes, for one typology at a time."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from georisk.exposure.taxonomy import described_by
from georisk.io.errors import InputError
from georisk.models.fragility import Fragility
from georisk.models.model import Model, Structure, Traits
from georisk.recipe.assumptions import Assumed
from georisk.recipe.sections import MASONRY_KINDS, MATERIALS, TypologySection

TALLEST_UNKNOWN_MASONRY = 5


@dataclass(frozen=True)
class Typology:
    """What is known of how a building is built."""

    class_name: str | None = None
    taxonomy: str | None = None
    region: str | None = None
    material: str | None = None
    storeys: tuple[int, int] | None = None
    year: int | None = None
    year_is_period: bool = False
    floor_material: str | None = None
    irregular: bool = False
    position: str | None = None
    strengthened: bool = False
    condition: str | None = None
    open_range: bool = False
    structure: Structure = Structure()
    # Its place in the stock, counted from 1.
    place: int | None = None

    def as_text(self) -> str:
        """Results store this, so that a building can be assessed again. The keys are part of their format."""
        structure = {key: value for key, value in vars(self.structure).items() if value is not None}
        fields = vars(self) | {"structure": structure}
        return json.dumps({key: value for key, value in fields.items() if value}, ensure_ascii=False)

    @classmethod
    def from_text(cls, text: str) -> Self:
        fields = json.loads(text)
        storeys, structure = tuple(fields.get("storeys", ())) or None, Structure(**fields.get("structure", {}))
        return cls(**fields | {"storeys": storeys, "structure": structure})


@dataclass(frozen=True)
class Component:
    """One class that a building may be. `label` is the name that picked it: its own, or a mix's.

    `typology` is what the rules picked it by, and None if it was named.
    """

    model: Model
    name: str
    label: str
    weight: float
    material: str | None
    storeys: int | None
    flags: int
    strengthened: bool = False
    typology: Typology | None = None

    @property
    def fragility(self) -> Fragility:
        return self.model.classes[self.name]


class NoClassError(Exception):
    """Its arguments are the column and the value that no class could be found for."""


def label_of(components: Sequence[Component]) -> str:
    """A class's name, or such as "0.5 urm-2 + 0.5 urm-3"."""
    shares: dict[str, float] = {}
    for part in components:
        shares[part.label] = shares.get(part.label, 0.0) + part.weight
    if len(shares) == 1:
        return components[0].label
    return " + ".join(f"{shares[label]:.3g} {label}" for label in sorted(shares))


def _scaled(part: Component, share: float, flags: int = 0) -> Component:
    return replace(part, weight=part.weight * share, flags=part.flags | flags)


@dataclass(frozen=True)
class Classifier:
    """The first of the `models` is the one that was asked for, and any other its fallback."""

    models: Sequence[Model]
    settings: TypologySection
    default_storeys: int
    _found: dict[Typology, list[Component]] = field(default_factory=dict, init=False)

    @property
    def code_years(self) -> list[int]:
        return sorted(self.settings.concrete_from_year) if self.models[0].asks_structure else []

    @cached_property
    def eras(self) -> np.ndarray:
        """The years from which the rules can tell one year from the one before. 0 is no year."""
        conditions = [item for model in self.models for item in (*model.rules, *model.validity.outside)]
        starts = {item.min_year or 1 for item in conditions} | {(item.max_year or 0) + 1 for item in conditions}
        return np.array(sorted({0, 1, *starts, *self.code_years}))

    def era_of(self, year: Any) -> Any:
        return self.eras[np.searchsorted(self.eras, year, "right") - 1]

    def design_in(self, year: int | None) -> Structure:
        """The level of seismic design of concrete from this year."""
        eras = [start for start in self.settings.concrete_from_year if year and start <= year]
        return structure_of(
            "CR/" + (self.settings.concrete_from_year[max(eras)] if eras else self.settings.concrete_without_year)
        )

    @property
    def asks_position(self) -> bool:
        return any(rule.position for model in self.models for rule in model.rules)

    def components_of(self, typology: Typology) -> list[Component]:
        """Weights sum to 1. Each typology is worked out once, whichever partitions it is in."""
        if typology not in self._found:
            self._found[typology] = self._components_of(typology)
        return self._found[typology]

    def _components_of(self, typology: Typology) -> list[Component]:
        mixes = self.settings.regions
        if typology.material and typology.material not in MATERIALS:
            if not (typology.class_name or typology.taxonomy):
                raise NoClassError("material", typology.material)
            typology = replace(typology, material=None)
        if typology.class_name:
            found = self.named(typology.class_name, typology, "class")
        elif typology.taxonomy:
            found = self.named(typology.taxonomy, typology, "taxonomy")
        elif not typology.material and (mix := mixes.get(typology.region or "*") or mixes.get("*")):
            found = (
                _scaled(part, share, Assumed.CLASS_FROM_REGION)
                for name, share in mix.items()
                for part in self.named(name, typology, "taxonomy")
            )
        else:
            found = self.by_rules(typology)
        return [replace(part, strengthened=True) if typology.strengthened else part for part in found]

    def named(self, name: str, typology: Typology, column: str) -> Iterator[Component]:
        """The mapping comes first, then the models' own names, then GEM's taxonomy."""
        for target, share in self.settings.mapping.get(name, {name: 1.0}).items():
            if model := next((model for model in self.models if model.members(target)), None):
                parts = self.of_class(model, target, _filled_in(typology, name) or typology)
            elif (column != "class" or target != name) and (filled := _filled_in(typology, target)):
                parts = self.by_rules(_filled_in(filled, name) or filled, (column, name))
            else:
                raise NoClassError(column, name if target == name else f"{name} (mapped to {target})")
            yield from (_scaled(part, share) for part in parts)

    def of_class(self, model: Model, label: str, typology: Typology) -> Iterator[Component]:
        for name, share in model.members(label).items():
            fragility = model.classes[name]
            material = typology.material or fragility.material
            for storeys, weight, flags in self.storeys(typology, fragility.storeys, needed=material is not None):
                if material and storeys:
                    flags |= _validity(model, _traits(typology, material, storeys))
                yield Component(model, name, label, share * weight, material, storeys, flags)

    def by_rules(self, typology: Typology, origin: tuple[str, str] | None = None) -> Iterator[Component]:
        for storeys, weight, flags in self.storeys(typology):
            assert storeys
            material = typology.material or ("masonry" if storeys <= TALLEST_UNKNOWN_MASONRY else "concrete")
            structure, assumed = self._structure(typology, material)
            for model in self.models:
                span = typology.storeys if typology.open_range and model.open_range == "lowest" else None
                traits = _traits(typology, material, span[0] if span else storeys, structure)
                if label := model.pick(traits):
                    break
            else:
                raise NoClassError(*origin or ("material", f"{typology.material or '(blank)'}, {storeys} storeys"))
            flags |= _validity(model, traits) | (0 if typology.material else Assumed.CLASS)
            if any(rule.asks_year and rule.holds_but_for_year(traits) for rule in model.rules):
                flags |= Assumed.CLASS_YEAR_RANGE * typology.year_is_period if typology.year else Assumed.CLASS_NO_YEAR
            for name, share in model.members(label).items():
                if model.asks_structure:
                    flags |= assumed | Assumed.CLASS_HEIGHT * (
                        traits.storeys > (model.classes[name].storeys or traits.storeys)
                    )
                yield Component(model, name, label, share * weight, material, storeys, flags, typology=typology)

    def _structure(self, typology: Typology, material: str) -> tuple[Structure, int]:
        """With what it does not say filled in from its material and year, and what was assumed for that."""
        stated = typology.structure
        structure, flags = stated | structure_of(self.settings.materials[material]), 0  # type: ignore[index]
        if material == "concrete" and not structure.code:
            structure |= self.design_in(typology.year)
            by_year = Assumed.CODE_FROM_YEAR | Assumed.CLASS_YEAR_RANGE * typology.year_is_period
            flags = by_year if typology.year else Assumed.CLASS_NO_YEAR
        if material in MASONRY_KINDS:
            guessed = structure.variety not in (stated.variety, material)
        else:
            guessed = structure.system != stated.system or (structure.code != stated.code and not flags)
        return structure, flags | Assumed.STRUCTURE * guessed

    def storeys(
        self, typology: Typology, of_class: int | None = None, needed: bool = True
    ) -> list[tuple[int | None, float, int]]:
        """Each number of storeys that the building may have, with its weight and what is assumed."""
        if typology.storeys:
            span = range(typology.storeys[0], typology.storeys[1] + 1)
            return [(storeys, 1 / len(span), Assumed.STOREYS_RANGE * (len(span) > 1)) for storeys in span]
        if of_class:
            return [(of_class, 1.0, Assumed.STOREYS_FROM_CLASS)]
        return [(self.default_storeys, 1.0, Assumed.STOREYS) if needed else (None, 1.0, 0)]


def _filled_in(typology: Typology, taxonomy: str) -> Typology | None:
    """A building's own columns go before what its taxonomy says. None if that says nothing."""
    if (description := described_by(taxonomy)) is None:
        return None
    filled = {key: getattr(typology, key) or value for key, value in vars(description).items()}
    filled["open_range"] = typology.open_range if typology.storeys else description.open_range
    if materials_agree(typology.material, description.material):
        filled["structure"] = typology.structure | description.structure
    return replace(typology, **filled)


def materials_agree(one: str | None, other: str | None) -> bool:
    """Plain masonry may be any kind of it, and what is not known may be anything."""
    return not one or not other or one == other or ("masonry" in (one, other) and {one, other} <= {*MASONRY_KINDS})


def structure_of(taxonomy: str) -> Structure:
    if not (description := described_by(taxonomy)):
        raise InputError(f"'{taxonomy}' under [typology] is no GEM taxonomy. Write it as in MUR+STRUB or CR/LFINF.")
    return description.structure


def _traits(typology: Typology, material: str, storeys: int, structure: Structure | None = None) -> Traits:
    return Traits(
        material,
        storeys,
        typology.year,
        typology.floor_material,
        typology.irregular,
        typology.position,
        typology.condition,
        structure or typology.structure,
    )


def _validity(model: Model, traits: Traits) -> int:
    return Assumed.OUTSIDE_VALIDITY * any(condition.holds(traits) for condition in model.validity.outside)
