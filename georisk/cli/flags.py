"""Flags are shorthand for recipe keys."""

import re
import tomllib
from argparse import Namespace
from pathlib import Path
from typing import Any

from georisk.errors import InputError
from georisk.files.settings import read_toml, validated
from georisk.recipe import Recipe

_FILES = {
    "buildings": "buildings.path",
    "regions": "regions.path",
    "survey": "survey.path",
    "soil": "soil.path",
}
_PLAIN = {
    "region_column": "regions.column",
    "crs": "buildings.crs",
    "layer": "buildings.layer",
    "unit": "hazard.unit",
    "workers": "compute.workers",
    "scheduler": "compute.scheduler",
}
_PATH_KEYS = ("path", "consequences", "vulnerability", "mapping", "catalogue", "name", "fallback")


def recipe_from(arguments: Namespace) -> Recipe:
    path = arguments.recipe
    settings = with_flags(read_toml(path) if path else {}, arguments)
    if not path and not (arguments.buildings and arguments.hazard):
        raise InputError("Give a recipe, or both --buildings FILE and --hazard 475=FILE.")
    return validated(Recipe, settings, path or "The flags", path.parent if path else Path())


def with_flags(settings: dict[str, Any], arguments: Namespace) -> dict[str, Any]:
    """Paths in flags are made absolute, since a recipe's are relative to the recipe."""
    for flag, key in (_FILES | _PLAIN | {"model": "model.name"}).items():
        if (value := getattr(arguments, flag, None)) is not None:
            _put(settings, key, _absolute(value) if flag in _FILES else value)
    if arguments.hazard:
        _put(settings, "hazard.maps", {})
        _put(settings, "hazard.files", [_hazard_file(text) for text in arguments.hazard])
    for text in arguments.column:
        ours, theirs = pair(text, "--column", "storeys=PIANI")
        _put(settings, f"buildings.columns.{ours}", theirs)
    for text in arguments.set:
        key, value = pair(text, "--set", "defaults.storeys=3")
        _put(settings, key, _typed(value))
    return settings


def _absolute(path: str) -> str:
    return str(Path(path).expanduser().absolute())


def pair(text: str, flag: str, example: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{flag} {text}: write it as in {flag} {example}.")
    return key.strip(), value


def _typed(value: str) -> Any:
    try:
        return tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return value


def _hazard_file(text: str) -> dict[str, Any]:
    match = re.fullmatch(r"(?:(PGA|SA\([\d.]+\)):)?(\d+\.?\d*)=(.+)", text, re.IGNORECASE)
    if not match:
        return {"path": _absolute(text)}
    return {"path": _absolute(match[3]), "return_period": float(match[2]), "measure": match[1]}


def _put(settings: dict[str, Any], key: str, value: Any) -> None:
    *sections, last = key.split(".")
    if last in _PATH_KEYS and isinstance(value, str) and Path(value).suffix:
        value = _absolute(value)
    for section in sections:
        if isinstance(settings.get(section), str):
            settings[section] = {"name" if section == "model" else "path": settings[section]}
        settings = settings.setdefault(section, {})
        if not isinstance(settings, dict):
            raise InputError(f"{key}: '{section}' is not a section, so that key can only be set in a recipe.")
    settings[last] = value
