"""A building stock: a census of what each place is built of, which gives classes to the buildings that name none."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa

from georisk.exposure.typology import Classifier, Component, Typology, materials_agree
from georisk.hazard.grids import PointGrid
from georisk.io.arrays import coded, distinct, floats, groups_of
from georisk.kernel.sphere import in_space
from georisk.models.model import Structure
from georisk.recipe.assumptions import Assumed

_STOREY_FLAGS = Assumed.STOREYS | Assumed.STOREYS_RANGE | Assumed.STOREYS_FROM_CLASS


@dataclass(frozen=True)
class Stock:
    """`table` has `lon`, `lat`, `count` and `typology`, as text. Results store it, and its order numbers the places."""

    table: pa.Table
    max_distance_km: float
    paths: list[Path] = field(default_factory=list)
    _narrowed: dict[tuple[str, Typology, str], list[Component]] = field(default_factory=dict)

    @cached_property
    def _places(self) -> tuple[PointGrid, list[np.ndarray]]:
        """Their points, and the rows of each."""
        lon, lat = floats(self.table["lon"]), floats(self.table["lat"])
        place, example = distinct(lon, lat)
        return PointGrid(lon[example], lat[example], self.max_distance_km), [rows for _, rows in groups_of(place)]

    @cached_property
    def _rows(self) -> list[tuple[str, float]]:
        codes, texts = coded(self.table["typology"])
        return list(zip(np.array(texts, object)[codes], floats(self.table["count"]).tolist(), strict=True))

    def nearest(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The place, counted from 1, and how many km away it is. Beyond reach they are 0 and NaN."""
        points = self._places[0]
        place = points.cells(lon, lat)
        distance_km = np.linalg.norm(in_space(lon, lat) - in_space(points.lon[place], points.lat[place]), axis=1)
        return place + 1, np.where(place >= 0, distance_km, np.nan)

    def components_of(self, classifier: Classifier, building: Typology) -> list[Component]:
        """Its place's mix, narrowed to what agrees with it. It is empty if nothing does."""
        assert building.place
        said, found = replace(building, place=None), []
        for row in self._places[1][building.place - 1]:
            text, count = self._rows[row]
            if (key := (text, said, classifier.models[0].name)) not in self._narrowed:
                self._narrowed[key] = list(_agreeing(classifier, Typology.from_text(text), said))
            found += [(part, part.weight * count) for part in self._narrowed[key]]
        if building.year and classifier.code_years:
            found = _of_its_year(classifier, found, said)
        weights: defaultdict[tuple, float] = defaultdict(float)
        parts = {}
        for part, weight in found:
            parts[kind := (part.model.name, part.name, part.label, part.material, part.storeys, part.flags)] = part
            weights[kind] += weight
        total = sum(weights.values())
        return [replace(parts[kind], weight=weight / total) for kind, weight in weights.items()]


def _agreeing(classifier: Classifier, entry: Typology, building: Typology) -> Iterator[Component]:
    """The parts of a row of the stock that may be this building. A range of heights counts in equal parts."""
    low, high = building.storeys or (0, np.inf)
    parts = classifier.components_of(entry)
    tallest = max(part.storeys or 0 for part in parts)
    for part in parts:
        seen = part.typology
        any_height = not part.storeys or part.flags & Assumed.STOREYS
        goes_on = seen and seen.open_range and part.storeys == tallest and low > tallest
        if not materials_agree(building.material, part.material) or not (
            any_height or goes_on or low <= (part.storeys or 0) <= high
        ):
            continue
        if (
            seen
            and seen.year
            and building.year
            and classifier.design_in(seen.year) != classifier.design_in(building.year)
        ):
            continue
        flags = Assumed.STOCK | Assumed.STOREYS_FROM_CLASS * (not building.storeys and not any_height)
        if not seen:
            yield replace(part, flags=part.flags & ~_STOREY_FLAGS | flags, strengthened=building.strengthened)
            continue
        # The rules pick again, from all that the stock and the building say together.
        known = {key: value for key, value in vars(building).items() if value and key not in ("structure", "storeys")}
        known["material"] = part.material if building.material in (None, "masonry") else building.material
        if building.storeys:
            known |= {
                "storeys": building.storeys if any_height or goes_on else (part.storeys,) * 2,
                "open_range": False,
            }
        elif seen.open_range:
            known["storeys"] = seen.storeys
        else:
            known["storeys"] = None if any_height else (part.storeys,) * 2
        for again in classifier.by_rules(replace(seen, **known)):
            yield replace(
                again,
                weight=again.weight * part.weight,
                flags=again.flags & ~Assumed.STOREYS_RANGE | flags,
                strengthened=building.strengthened,
            )


def _of_its_year(
    classifier: Classifier, found: list[tuple[Component, float]], building: Typology
) -> list[tuple[Component, float]]:
    """A year tells the code level of concrete, but not whether a building is concrete, so that share is kept."""
    code = classifier.design_in(building.year).code

    def agrees(part: Component) -> bool:
        return not part.typology or part.typology.structure.code in (None, code)

    concrete = [(part, weight) for part, weight in found if part.material == "concrete"]
    others = [(part, weight) for part, weight in found if part.material != "concrete"]
    if kept := [(part, weight) for part, weight in concrete if agrees(part)]:
        scale = sum(weight for _, weight in concrete) / sum(weight for _, weight in kept)
        return others + [(part, weight * scale) for part, weight in kept]
    for part, weight in concrete:
        assert part.typology and part.storeys
        undated = replace(
            part.typology,
            structure=Structure(system=part.typology.structure.system),
            storeys=(part.storeys,) * 2,
            open_range=False,
        )
        flags = part.flags & (Assumed.STOCK | _STOREY_FLAGS)
        others += [
            (replace(again, flags=again.flags | flags, strengthened=building.strengthened), weight * again.weight)
            for again in classifier.by_rules(undated)
        ]
    return others
