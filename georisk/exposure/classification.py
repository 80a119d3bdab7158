"""Buildings that the rules cannot tell apart have one typology, and each typology is classified once."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_

import numpy as np
import pyarrow as pa

from georisk.exposure.attributes import Attributes, Coded
from georisk.exposure.stock import Stock
from georisk.exposure.typology import Classifier, Component, NoClassError, Typology, label_of
from georisk.io.arrays import distinct
from georisk.models.model import Model
from georisk.recipe.assumptions import Assumed


@dataclass(frozen=True)
class Classification:
    """`code` has an entry for each building, and the lists one for each typology. No components is no model."""

    code: np.ndarray
    typologies: list[Typology]
    components: list[list[Component]]
    faults: list[tuple[str, str] | None]

    def has_model(self) -> np.ndarray:
        return np.array([bool(parts) for parts in self.components], bool)[self.code]

    def labels(self) -> list[str | None]:
        return [label_of(parts) if parts else None for parts in self.components]

    def storeys(self) -> np.ndarray:
        means = [sum(part.weight * (part.storeys or np.nan) for part in parts) or np.nan for parts in self.components]
        return np.round(means, 9)[self.code]

    def flags(self) -> np.ndarray:
        flags = [
            reduce(or_, (part.flags for part in parts), 0) | Assumed.CLASS_MIX * (len({p.name for p in parts}) > 1)
            for parts in self.components
        ]
        return np.array(flags, np.int64)[self.code]

    def borrowing(self, models: Sequence[Model], lon: np.ndarray, lat: np.ndarray) -> dict[str, np.ndarray]:
        """For each model, a mask of the buildings that use it outside the area that it was made for."""
        masks = {}
        for model in models:
            uses = np.array([any(part.model is model for part in parts) for parts in self.components], bool)[self.code]
            if model.validity.outline and uses.any():
                uses[uses] = ~model.validity.covers(lon[uses], lat[uses])
                masks[model.name] = uses
        return masks

    def reasons(self) -> pa.Array:
        texts = [fault and f"no class is known for the {fault[0]} '{fault[1]}'" for fault in self.faults]
        return pa.array(texts, pa.string()).take(self.code)

    def unknown(self, among: np.ndarray) -> Counter[tuple[str, str]]:
        found: Counter[tuple[str, str]] = Counter()
        for code, count in enumerate(np.bincount(self.code[among]).tolist()):
            if count and (fault := self.faults[code]):
                found[fault] += count
        return found

    def classes_used(self, among: np.ndarray) -> set[tuple[str, str]]:
        parts = (part for code in np.unique(self.code[among]) for part in self.components[code])
        return {(f"class of {part.model.name}", part.name) for part in parts}


def typologies_of(
    classifier: Classifier, attributes: Attributes, region: Coded, position: Coded, place: np.ndarray
) -> tuple[np.ndarray, list[Typology]]:
    """The code of each building, and the typology of each code. `place` is its place in the stock, or 0."""
    names = ("class", "taxonomy", "material", "floor_material", "irregular", "strengthened", "condition")
    named = {name: attributes.categories[name] for name in names}
    fewest, most, year = attributes.fewest_storeys, attributes.most_storeys, classifier.era_of(attributes.year)
    by_region = bool(classifier.settings.regions)
    keys = [column.codes for column in (*named.values(), position, *([region] if by_region else []))]
    code, examples = distinct(*keys, fewest, most, year, attributes.year_is_period, place)
    typologies = [
        Typology(
            named["class"][row],
            named["taxonomy"][row],
            region[row] if by_region else None,
            named["material"][row] or attributes.strange_material[row],
            (int(fewest[row]), int(most[row])) if fewest[row] else None,
            int(year[row]) or None,
            bool(attributes.year_is_period[row]),
            named["floor_material"][row],
            bool(named["irregular"][row]),
            position[row],
            bool(named["strengthened"][row]),
            named["condition"][row],
            place=int(place[row]) or None,
        )
        for row in examples
    ]
    return code, typologies


def classified(
    classifier: Classifier, stock: Stock | None, code: np.ndarray, typologies: list[Typology]
) -> Classification:
    components: list[list[Component]] = []
    faults: list[tuple[str, str] | None] = []
    for typology in typologies:
        try:
            from_stock = stock.components_of(classifier, typology) if stock and typology.place else []
            components.append(from_stock or classifier.components_of(typology))
            faults.append(None)
        except NoClassError as error:
            components.append([])
            faults.append((error.args[0], error.args[1]))
    return Classification(code, typologies, components, faults)
