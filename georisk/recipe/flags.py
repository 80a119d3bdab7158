"""Flags, and the keyword arguments that match them, are shorthand for a recipe's keys."""

import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from georisk.io.errors import InputError
from georisk.io.settings import is_database

_FILES = {name: f"{name}.path" for name in ("buildings", "regions", "survey", "soil", "stock")}
_FILES |= {"shaking": "scenario.path", "rupture": "scenario.path", "sites": "scenario.sites", "plan": "events.plan"}
_PLAIN = {
    "region_column": "regions.column",
    "region_layer": "regions.layer",
    "crs": "buildings.crs",
    "layer": "buildings.layer",
    "model": "model.name",
    **{name: f"scenario.{name}" for name in ("percentile", "time", "uncertainty", "event")},
    **{name: f"events.{name}" for name in ("years", "seed")},
    "return_period": "events.return_periods",
    "workers": "compute.workers",
    "scheduler": "compute.scheduler",
}
_EARTHQUAKE = {"magnitude": "magnitude", "depth": "depth_km", "mechanism": "mechanism"}
_PATH_KEYS = (
    "path", "sites", "walls", "p154_scores", "consequences", "vulnerability", "mapping", "catalogue", "name",
    "fallback", "plan",
)  # fmt: skip


def with_flags(settings: Mapping[str, Any], flags: Mapping[str, Any], section: str) -> dict[str, Any]:
    """`section` is the one that holds the shaking, which `unit` is for. A flag that is None was not given."""
    keys = keys_of(flags) | ({f"{section}.unit": flags["unit"]} if flags.get("unit") else {})
    if equations := flags.get("equation"):
        is_one = section == "scenario" and len(equations) == 1
        keys[f"{section}.equation" if section == "scenario" else "sources.equations"] = (
            equations[0] if is_one else _shares(equations)
        )
    settings = dict(settings)
    for key, value in [*keys.items(), *(flags.get("set") or {}).items()]:
        _put(settings, key, value)
    return settings


def keys_of(flags: Mapping[str, Any]) -> dict[str, Any]:
    """Paths are made absolute, since a recipe's are relative to the recipe."""
    flags = {name: value for name, value in flags.items() if value is not None}
    keys = {key: flags[name] for name, key in _PLAIN.items() if name in flags}
    keys |= {key: _one_or_more(flags[name]) for name, key in _FILES.items() if name in flags}
    if (
        is_database(keys.get("regions.path"))
        and not is_database(keys.get("buildings.path"))
        and "region_layer" not in flags
        and "layer" in flags
    ):
        keys["regions.layer"] = keys.pop("buildings.layer")
    keys |= {f"buildings.columns.{ours}": theirs for ours, theirs in flags.get("column", {}).items()}
    if flags.get("hazard"):
        keys |= {"hazard.maps": {}, "hazard.files": _hazard_files(flags["hazard"])}
    if flags.get("sources"):
        keys["sources.files"] = [file for given in _weighted(flags["sources"]) for file in _source_files(*given)]
    if "shaking" in flags and "rupture" in flags:
        raise InputError("Give --shaking or --rupture, not both.")
    earthquake = dict(zip(("lon", "lat"), flags.get("epicentre", ()), strict=False))
    earthquake |= {key: flags[name] for name, key in _EARTHQUAKE.items() if name in flags}
    if earthquake or flags.keys() & {"shaking", "rupture"}:
        keys = {"scenario.path": None, "scenario.sources": [earthquake] if earthquake else []} | keys
    return keys


def _absolute(path: str | PathLike) -> str:
    return str(path) if is_database(path) else str(Path(path).expanduser().absolute())


def _one_or_more(given: Any) -> str | list[str]:
    paths = [path for item in (given if isinstance(given, list | tuple) else [given]) for path in _matching(item)]
    return paths[0] if len(paths) == 1 else paths


def _matching(pattern: str | PathLike) -> list[str]:
    """Windows leaves a * in a name to the program."""
    if is_database(pattern):
        return [str(pattern)]
    path = Path(_absolute(pattern))
    return ("*" in path.name and not path.exists() and sorted(map(str, path.parent.glob(path.name)))) or [str(path)]


def _weighted(given: Any) -> list[tuple[str, float | None]]:
    """From a mapping of weights, or from texts such as 0.6=zones.xml."""
    if isinstance(given, Mapping):
        return [(str(name), weight) for name, weight in given.items()]
    matches = ((str(text), re.fullmatch(r"(\d*\.?\d+)=(.+)", str(text))) for text in given)
    return [(match[2], float(match[1])) if match else (text, None) for text, match in matches]


def _shares(given: Any) -> Any:
    weights = dict(_weighted(given))
    return weights if any(weights.values()) else list(weights)


def _source_files(pattern: str, weight: float | None) -> list[dict[str, Any]]:
    return [{"path": path, "weight": weight} for path in _matching(pattern)]


def _hazard_files(given: Any) -> list[dict[str, Any]]:
    """From a list of files as the flag takes them, or a mapping from return periods."""
    if isinstance(given, Mapping):
        return [{"path": _absolute(path), "return_period": years} for years, path in given.items()]
    files = [_hazard_file(str(text)) for text in given]
    return [file | {"path": path} for file in files for path in _matching(file["path"])]


def _hazard_file(text: str) -> dict[str, Any]:
    match = re.fullmatch(r"(?:(PGA|SA\([\d.]+\)):)?(\d+\.?\d*)=(.+)", text, re.IGNORECASE)
    if not match:
        return {"path": _absolute(text)}
    return {"path": _absolute(match[3]), "return_period": float(match[2]), "measure": match[1]}


def _put(settings: dict[str, Any], key: str, value: Any) -> None:
    """Sections are copied on the way down, since they may be the caller's."""
    *sections, last = key.split(".")
    if last in _PATH_KEYS and "columns" not in sections and isinstance(value, str | PathLike) and Path(value).suffix:
        value = _absolute(value)
    for name in sections:
        section = settings.get(name) or {}
        if isinstance(section, str | PathLike | list):
            section = {{"model": "name", "sources": "files"}.get(name, "path"): section}
        if not isinstance(section, Mapping):
            raise InputError(f"{key}: '{name}' is not a section, so that key can only be set in a recipe.")
        settings[name] = dict(section)
        settings = settings[name]
    settings[last] = value
