"""Writing what was derived, with where it came from."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from georisk import __version__
from georisk.derivation.ordinal import Curves
from georisk.io.errors import InputError
from georisk.io.settings import FORMAT_VERSION, validated
from georisk.models.model import Model
from georisk.store.folder import replacing


def check_out(out: Path, inputs: Iterable[Path], besides: Iterable[str]) -> None:
    """`besides` are the endings of the files that are written beside `out`."""
    if out.suffix.lower() != ".toml":
        raise InputError(f"{out}: --out must end in .toml.")
    written = {path.resolve() for path in (out, *(out.with_suffix(ending) for ending in besides))}
    if lost := written & {path.resolve() for path in inputs}:
        raise InputError(f"{min(lost)}: this is an input, which would be lost. Choose another --out.")


def provenance(inputs: Iterable[Path], settings: dict[str, Any], seed: int | None) -> dict[str, Any]:
    data = [{"file": path.name, "sha256": _checksum(path)} for path in inputs if path.is_file()]
    return {"georisk": __version__, "seed": seed, "data": data, "settings": settings}


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def as_class(curves: Curves) -> dict[str, Any]:
    betas = curves.betas.tolist()
    return {"medians": curves.medians.tolist(), "beta": betas if np.ptp(betas) else betas[0]}


def write_model(out: Path, model: dict[str, Any]) -> None:
    model = {"name": out.stem} | model
    validated(Model, _plain(model), "The curves that were found")
    write_toml(out, model)


def write_toml(out: Path, content: dict[str, Any]) -> None:
    with replacing(out) as path:
        path.write_text(tomli_w.dumps({"format_version": FORMAT_VERSION} | _plain(content)), encoding="utf-8")


def _plain(value: Any) -> Any:
    """TOML has no null, and six digits are more than any fit supports."""
    if isinstance(value, dict):
        return {str(key): _plain(own) for key, own in value.items() if own is not None}
    if isinstance(value, list | tuple):
        return [_plain(own) for own in value]
    if isinstance(value, Path):
        return value.name
    return float(f"{value:.6g}") if isinstance(value, float) else value
