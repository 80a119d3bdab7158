"""Classes as people would say them."""

import re
from collections import defaultdict
from collections.abc import Sequence

from georisk.models.model import Model
from georisk.runtime.language import english, translated

_MATERIALS = {
    "masonry": english("unreinforced masonry"),
    "brick": english("clay brick"),
    "stone": english("stone"),
    "adobe": english("adobe"),
    "confined-masonry": english("confined masonry"),
    "concrete": english("concrete"),
    "steel": english("steel"),
    "timber": english("timber"),
}
_HEIGHTS = english("of several heights")


def group_of(label: str, models: Sequence[Model]) -> str:
    """What totals by class are kept under: a class in English words if its model has some, and else its name."""
    shares = _shares(label)
    if not all(any(model.asks_structure and name in model.classes for model in models) for name in shares):
        return label
    return _joined({name: _description(name, models) or name for name in shares}, shares)


def in_words(label: str, models: Sequence[Model]) -> str:
    """Of a class, a mix of them or a group, in the language that is spoken."""
    shares = _shares(label)
    words = {name: _description(name, models) for name in shares}
    if all(words.values()):
        label = _joined(words, shares)
    elif any(name in model.classes for name in shares for model in models):
        return label
    return ", ".join(map(translated, label.split(", ")))


def kind_of(label: str, models: Sequence[Model]) -> str:
    """What most of it is built of, in English, such as "rubble stone". It is empty where the model does not say."""
    kinds: defaultdict[str, float] = defaultdict(float)
    for name, share in _shares(label).items():
        kinds[_description(name, models).partition(", ")[0]] += share
    return max(kinds, key=kinds.__getitem__)


def _shares(label: str) -> dict[str, float]:
    """A user's own class may have " + " in its name."""
    parts = [re.fullmatch(r"(\d[\d.]*(?:e-\d+)?) (.+)", part) for part in label.split(" + ")]
    return {part[2]: float(part[1]) for part in parts if part} if len(parts) > 1 and all(parts) else {label: 1.0}


def _description(name: str, models: Sequence[Model]) -> str:
    if not (model := next((model for model in models if name in model.classes), None)):
        return ""
    fragility = model.classes[name]
    if model.asks_structure:
        return fragility.description
    if not (material := _MATERIALS.get(fragility.material or "")):
        return ""
    # Without the storeys, only its name tells it from the other classes of its material.
    if not fragility.storeys:
        return f"{material}, {name}"
    return f"{material}, " + english("1 storey" if fragility.storeys == 1 else f"{fragility.storeys} storeys")


def _joined(words: dict[str, str], shares: dict[str, float]) -> str:
    weights: defaultdict[str, float] = defaultdict(float)
    for name, share in shares.items():
        weights[words[name]] += share
    kinds = {text.rpartition(", ")[0] for text in weights}
    if len(kinds) > 1:
        return english("a mix") + ", " + english(f"most often {max(weights, key=weights.__getitem__)}")
    return f"{kinds.pop()}, {_HEIGHTS}" if len(weights) > 1 else next(iter(weights))
