"""What was asked for: a recipe with its flags, and the analysis that it is for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from georisk.analysis.protocol import Analysis
from georisk.analysis.registry import ANALYSES
from georisk.io.errors import InputError, listing
from georisk.io.settings import read_settings, validated
from georisk.recipe.flags import keys_of, with_flags
from georisk.recipe.recipe import Recipe


def load_recipe(
    recipe: str | Path | Mapping[str, Any] | None, flags: Mapping[str, Any], name: str | None = None
) -> tuple[Recipe, type[Analysis]]:
    """A recipe may hold the sections of several analyses. All but the one that is meant are dropped."""
    settings, source, folder = read_settings(recipe, "The recipe")
    if recipe is not None and not isinstance(recipe, Mapping):
        # The first release took a file with no version as its own format.
        settings.setdefault("format_version", 1)
    sections = {analysis.section for analysis in ANALYSES.values()}
    flagged = sections & {key.split(".")[0] for key in keys_of(flags)}
    analysis = _meant(name, flagged or {section for section in sections if settings.get(section) is not None})
    if stray := flagged - {analysis.section}:
        raise InputError(f"Some flags are for [{min(stray)}], which {analysis.subject} does not use. Leave them out.")
    settings = with_flags(settings, flags, analysis.section)
    if settings.get(analysis.section) is None:
        raise InputError(f"Give {analysis.section_flags}, or a recipe with a [{analysis.section}] section.")
    unused = sections - {analysis.section}
    return validated(Recipe, {key: settings[key] for key in settings if key not in unused}, source, folder), analysis


def _meant(name: str | None, sections: set[str]) -> type[Analysis]:
    if name is not None and name not in ANALYSES:
        raise InputError(f"There is no analysis '{name}'. There are: {listing(sorted(ANALYSES))}.")
    for analysis in ANALYSES.values():
        if analysis.name == name or (name is None and analysis.section in sections):
            return analysis
    ways = ", or ".join(f"[{analysis.section}] for {analysis.subject}" for analysis in reversed(ANALYSES.values()))
    raise InputError(f"The recipe has no shaking: give {ways}.")
