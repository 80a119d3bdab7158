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
    recipe: str | Path | Mapping[str, Any] | None,
    flags: Mapping[str, Any],
    name: str | None = None,
    folder: Path | None = None,
) -> tuple[Recipe, type[Analysis]]:
    """A recipe may hold the sections of several analyses. All but the one that is meant are dropped.

    Its paths start from `folder`, or else from where it lies.
    """
    settings, source, its_folder = read_settings(recipe, "The recipe")
    if recipe is not None and not isinstance(recipe, Mapping):
        # The first release took a file with no version as its own format.
        settings.setdefault("format_version", 1)
    sections = {analysis.section for analysis in ANALYSES.values()}
    flagged = sections & {key.split(".")[0] for key in keys_of(flags)}
    stated = {section for section in sections if settings.get(section) is not None}
    has_sources = bool(flags.get("sources") or settings.get("sources"))
    with_sources = {analysis.section for analysis in ANALYSES.values() if analysis.takes_sources}
    stated &= with_sources if flags.get("sources") else sections
    analysis = _meant(name, flagged or stated or (with_sources if has_sources else set()))
    if stray := flagged - {analysis.section}:
        raise InputError(f"Some flags are for [{min(stray)}], which {analysis.subject} does not use. Leave them out.")
    settings = with_flags(settings, flags, analysis.section)
    if (sources := settings.pop("sources", None)) and analysis.takes_sources:
        settings[analysis.section] = _with_sources(settings.get(analysis.section) or {}, sources, flags)
    elif flags.get("sources"):
        raise InputError(f"--sources is not for {analysis.subject}. Leave it out.")
    if settings.get(analysis.section) is None:
        raise InputError(f"Give {analysis.section_flags}, or a recipe with a [{analysis.section}] section.")
    unused = sections - {analysis.section}
    return validated(
        Recipe, {key: settings[key] for key in settings if key not in unused}, source, folder or its_folder
    ), analysis


def _with_sources(section: Any, sources: Any, flags: Mapping[str, Any]) -> Any:
    """Several commands share [sources]. Maps go before it, and the flag --sources goes before maps."""
    if not isinstance(section, Mapping):
        return section
    if flags.get("sources") and not flags.get("hazard"):
        section = {key: value for key, value in section.items() if key not in ("maps", "files")}
    has_maps = section.get("maps") or section.get("files")
    return (
        section if has_maps and not (flags.get("sources") or flags.get("equation")) else {**section, "sources": sources}
    )


def _meant(name: str | None, sections: set[str]) -> type[Analysis]:
    if name is not None and name not in ANALYSES:
        raise InputError(f"There is no analysis '{name}'. There are: {listing(sorted(ANALYSES))}.")
    for analysis in ANALYSES.values():
        if analysis.name == name or (name is None and analysis.section in sections):
            return analysis
    ways = ", or ".join(
        f"[{analysis.section}] for {analysis.subject}"
        for analysis in sorted(ANALYSES.values(), key=lambda item: item.name)
    )
    raise InputError(f"The recipe has no shaking: give {ways}.")
