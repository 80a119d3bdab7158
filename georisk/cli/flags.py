"""Flags are shorthand for recipe keys."""

import re
import tomllib
from argparse import Namespace
from pathlib import Path
from typing import Any

from georisk.io.errors import InputError
from georisk.io.settings import read_toml, validated
from georisk.recipe.sections import Recipe

_FILES = {name: f"{name}.path" for name in ("buildings", "regions", "survey", "soil")}
_FILES |= {"shaking": "scenario.path", "sites": "scenario.sites"}
_PLAIN = {
    "region_column": "regions.column",
    "crs": "buildings.crs",
    "layer": "buildings.layer",
    "model": "model.name",
    **{name: f"scenario.{name}" for name in ("percentile", "time", "uncertainty")},
    "workers": "compute.workers",
    "scheduler": "compute.scheduler",
}
_PATH_KEYS = (
    "path",
    "sites",
    "walls",
    "p154_scores",
    "consequences",
    "vulnerability",
    "mapping",
    "catalogue",
    "name",
    "fallback",
)


def recipe_from(arguments: Namespace) -> Recipe:
    path = arguments.recipe
    settings = with_flags(read_toml(path) if path else {}, arguments)
    # One recipe may hold both, and the command says which is meant.
    needed, other = ("scenario", "hazard") if arguments.command == "scenario" else ("hazard", "scenario")
    settings.pop(other, None)
    if needed not in settings:
        flags = "--shaking FILE, or --epicentre and --magnitude" if needed == "scenario" else "--hazard 475=FILE"
        raise InputError(f"Give {flags}, or a recipe with a [{needed}] section.")
    return validated(Recipe, settings, path or "The flags", path.parent if path else Path())


def with_flags(settings: dict[str, Any], arguments: Namespace) -> dict[str, Any]:
    """Paths in flags are made absolute, since a recipe's are relative to the recipe."""
    section = "scenario" if arguments.command == "scenario" else "hazard"
    for flag, key in (_FILES | _PLAIN | {"unit": f"{section}.unit"}).items():
        if (value := getattr(arguments, flag, None)) is not None:
            _put(settings, key, _absolute(value) if flag in _FILES else value)
    if section == "scenario":
        _put_earthquake(settings, arguments)
    elif arguments.hazard:
        _put(settings, "hazard.maps", {})
        _put(settings, "hazard.files", [_hazard_file(text) for text in arguments.hazard])
    for text in arguments.column:
        ours, theirs = pair(text, "--column", "storeys=PIANI")
        _put(settings, f"buildings.columns.{ours}", theirs)
    for text in arguments.set:
        key, value = pair(text, "--set", "defaults.storeys=3")
        _put(settings, key, _typed(value))
    return settings


def _put_earthquake(settings: dict[str, Any], arguments: Namespace) -> None:
    given = dict(zip(("lon", "lat"), arguments.epicentre or (), strict=False))
    given |= {"magnitude": arguments.magnitude, "depth_km": arguments.depth, "mechanism": arguments.mechanism}
    given = {key: value for key, value in given.items() if value is not None}
    if given and not arguments.shaking:
        _put(settings, "scenario.path", None)
    if given or arguments.shaking:
        _put(settings, "scenario.sources", [given] if given else [])


def _absolute(path: str) -> str:
    return str(Path(path).expanduser().absolute())


def given(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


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
