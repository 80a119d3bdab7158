"""TOML files of settings: recipes, models and catalogues."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from georisk.io import limits
from georisk.io.encoding import read_text
from georisk.io.errors import InputError, concerning, without_passwords

FORMAT_VERSION = 1


class Settings(BaseModel):
    """A frozen record in which a misspelt key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, defer_build=True)


S = TypeVar("S", bound=Settings)


def beside_recipe(path: Path, info: ValidationInfo) -> Path:
    return ((info.context or Path()) / path.expanduser()).absolute()


File = Annotated[Path, AfterValidator(beside_recipe)]
Text = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, Path | int) else value)]


class FileSection(Settings):
    """A file, and whatever it does not say about itself."""

    path: File | None = None
    layer: Text | None = None
    crs: Text | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None


def is_database(given: object) -> bool:
    return isinstance(given, str) and given.startswith(("postgresql://", "postgres://"))


class TableSection(FileSection):
    """Its `path` may be a database's address. That is then held apart, and is never written out."""

    database: SecretStr | None = Field(default=None, exclude=True)

    @model_validator(mode="before")
    @classmethod
    def _address_apart(cls, data: Any) -> Any:
        path = data.get("path") if isinstance(data, dict) else None
        paths = path if isinstance(path, list) else [path]
        if not any(map(is_database, paths)):
            return data
        if len(paths) > 1:
            raise ValueError("a database's address must stand alone, with no other file")
        return data | {"path": None, "database": paths[0]}


def read_toml(path: Path) -> dict[str, Any]:
    limits.check_file(path, limits.SETTINGS_BYTES)
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: this is not valid TOML: {error}. Text needs straight quotes, a key stands only once, "
            "and a Windows path needs single quotes or forward slashes."
        ) from None
    except RecursionError:
        raise InputError(f"{path}: it is nested past the limit of what TOML can be read with.") from None


def read_settings(given: str | Path | Mapping[str, Any] | None, name: str) -> tuple[dict[str, Any], str, Path]:
    """From a file, a mapping or nothing: the keys, what to call them in a message, and where their paths start."""
    if given is None or isinstance(given, Mapping):
        return dict(given or {}), "The flags" if given is None else name, Path()
    return read_toml(Path(given)), str(given), Path(given).parent


def version_of(data: Mapping[str, Any], unstated: int) -> Any:
    version = data.get("format_version", unstated)
    return int(version) if isinstance(version, str) and version.isdecimal() else version


def validated(kind: type[S], data: Mapping[str, Any], source: object, folder: Path = Path()) -> S:
    """Check settings, naming every key at fault. Paths in them are relative to `folder`."""
    newest = field.default if (field := kind.model_fields.get("format_version")) else FORMAT_VERSION
    if isinstance(version := version_of(data, newest), int) and not 1 <= version <= newest:
        raise InputError(
            f"{source}: its format_version is {version}, and this georisk reads up to {newest}. Upgrade georisk."
        )
    try:
        return kind.model_validate(data, context=folder)
    except ValidationError as error:
        faults = "".join(f"\n  {_fault(item)}" for item in error.errors()[:20])
        with concerning(str(next(iter(error.errors()[0]["loc"]), ""))):
            raise InputError(f"{source}: correct these settings:{faults}") from None


def _fault(item: Mapping[str, Any]) -> str:
    key = ".".join(str(part) for part in item["loc"] if "[" not in str(part))
    if item["type"] == "extra_forbidden":
        return f"{key}: there is no such setting; check its spelling and its [section]"
    if item["type"] == "missing":
        return f"{key}: this is required"
    given = "" if isinstance(item["input"], dict) else f" (it is {without_passwords(str(item['input']))[:60]})"
    return f"{key + ': ' if key else ''}{item['msg'].removeprefix('Value error, ')}{given}"
