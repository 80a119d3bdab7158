"""Settings that were written for the first release go on meaning what they meant."""

from collections.abc import Mapping
from typing import Any, TypeVar

from georisk.io.settings import Settings
from georisk.recipe.recipe import Recipe

FIRST_DEFAULT_MODEL = "albania-urm"
# Given with no model's name, these were written for that one, and would not suit today's default.
_MODEL_KEYS = ("fallback", "consequences", "vulnerability")
_FORMAT_1: dict[str, dict[str, Any]] = {
    "model": {"name": FIRST_DEFAULT_MODEL},
    "buildings": {"recognise_layout": False},
    "defaults": {"point_floor_area_m2": 220.0},
    "retrofit": {"leave_out": ["joint-wraps", "frame-upgrade"]},
}
S = TypeVar("S", bound=Settings)


def migrated(recipe: Recipe) -> tuple[Recipe, list[str]]:
    """With the earlier defaults written out where they still apply, and a warning for each that a user should know."""
    unnamed, warnings = "name" not in recipe.model.model_fields_set, []
    if recipe.format_version == 1:
        changes = {name: _with_defaults(getattr(recipe, name), keys) for name, keys in _FORMAT_1.items()}
        columns = dict.fromkeys(("dwellings", "dwelling_area", "building_area"), "") | recipe.buildings.columns
        changes["buildings"] = changes["buildings"].model_copy(update={"columns": columns})
        warnings.append(
            "The recipe is of format 1, so it keeps the first release's defaults: "
            + f"the model {FIRST_DEFAULT_MODEL}, which gives far too many deaths; " * unnamed
            + "220 m² for every point; no retrofit for concrete. For today's, give it `format_version = 2`."
        )
        return recipe.model_copy(update=changes), warnings
    if unnamed and (given := [key for key in _MODEL_KEYS if getattr(recipe.model, key)]):
        warnings.append(f"`model.{given[0]}` is set and no model is named, so the model is {FIRST_DEFAULT_MODEL}.")
        recipe = recipe.model_copy(update={"model": _with_defaults(recipe.model, _FORMAT_1["model"])})
    return recipe, warnings


def _with_defaults(section: S, keys: Mapping[str, Any]) -> S:
    return section.model_copy(update={key: keys[key] for key in keys.keys() - section.model_fields_set})
