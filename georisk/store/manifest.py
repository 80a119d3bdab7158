"""The manifest: what went in, what was assumed and what came out. Earlier formats are brought up to date here."""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, field_serializer

from georisk.analysis.layers import Layer
from georisk.analysis.protocol import Event
from georisk.analysis.registry import ANALYSES
from georisk.io.crs import Bounds
from georisk.io.errors import InputError
from georisk.models.library import builtin_names, load_model
from georisk.models.model import Model
from georisk.retrofit.catalogue import Catalogue

MANIFEST = "manifest.json"
FORMAT = "georisk result"
FORMAT_VERSION = 2


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class InputFile(Record):
    """Only the name is kept, since a manifest is published and paths say too much. A table has no checksum."""

    role: str
    file: str
    bytes: int
    sha256: str | None = None
    sha256_of_first_16_mb: str | None = None


class Assumption(Record):
    name: str
    rows: int
    share: float
    text: str


class AppliedMethod(Record):
    """A screening method. `worst` is the column that ranks by it, and 1 if more is worse or −1 if less is."""

    name: str
    title: str
    columns: list[str]
    worst: tuple[str, int] | None


class Manifest(Record):
    """`format_version` stays that of the folder. `settings` is the recipe, with files by their names alone."""

    format: str = FORMAT
    format_version: int = FORMAT_VERSION
    georisk_version: str
    run: str
    created: str
    analysis: str
    title: str
    caveat: str
    attribution: str
    currency: str
    horizon_years: float
    counts: dict[str, int]
    totals: dict[str, int | float | None]
    problems: dict[str, int]
    warnings: list[str]
    # The one that bears most on the totals, if any does.
    main_warning: str = ""
    event: Event | None
    ranges_cover: str
    track_record: str = ""
    assumptions: list[Assumption]
    limits: list[str]
    bounds: Bounds
    assessed_bounds: Bounds
    shapes: dict[str, int]
    layers: list[Layer]
    ranks: list[str]
    hazard: list[dict[str, Any]]
    # From each of our columns to its name in the user's file, and to its name in the result.
    input_columns: dict[str, str]
    columns: dict[str, str]
    # Those that name a building. None leaves them to be guessed.
    name_columns: list[str] | None = None
    occupants_indoors: bool
    can_assume_value: bool
    settings: dict[str, Any]
    models_used: list[str]
    models: list[Model]
    catalogue: Catalogue
    screening: list[AppliedMethod]
    inputs: list[InputFile]
    seconds: dict[str, float]
    files: list[str] = []

    @field_serializer("models", "inputs")
    def _without_defaults(self, items: list[BaseModel]) -> list[dict[str, Any]]:
        return [item.model_dump(by_alias=True, exclude_defaults=True) for item in items]


def write_manifest(folder: Path, manifest: Manifest) -> None:
    files = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    text = json.dumps(manifest.model_dump() | {"files": files}, indent=1, ensure_ascii=False, allow_nan=False)
    (folder / MANIFEST).write_text(text, encoding="utf-8", errors="replace")


def read_manifest(text: str, folder: Path) -> Manifest:
    data = json.loads(text)
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f"{folder}: its {MANIFEST} is not georisk's. Give the --out of a run.")
    if (version := data["format_version"]) not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{folder}: its format version is {version}, and this georisk reads 1 to {FORMAT_VERSION}. Upgrade georisk."
        )
    for migrate in _MIGRATIONS[version - 1 :]:
        migrate(data)
    if data["analysis"] not in ANALYSES:
        raise InputError(f"{folder}: this georisk has no analysis '{data['analysis']}'. Upgrade georisk.")
    return Manifest.model_validate(data)


def _from_format_1(data: dict[str, Any]) -> None:
    """It did not name its analysis, only an event had ranges, and a built-in model did not list its alternatives."""
    data["main_warning"] = next(iter(data["warnings"]), "")
    data["analysis"] = "scenario" if data["event"] else "annual"
    data["ranges_cover"] = data["event"]["ranges_cover"] if data["event"] else ""
    if (name := data["settings"]["model"]["name"]) in builtin_names():
        data["models"][0]["alternatives"] = load_model(name).alternatives


# Each changes a manifest of one format into one of the next.
_MIGRATIONS = [_from_format_1]
