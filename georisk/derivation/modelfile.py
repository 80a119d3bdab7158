"""Writing what was derived, with where it came from."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from georisk.derivation.ordinal import Curves
from georisk.io.errors import InputError
from georisk.io.saving import check_spares_inputs, checksum, replacing
from georisk.io.settings import FORMAT_VERSION, validated
from georisk.models.model import Model
from georisk.runtime.version import VERSION


def check_out(out: Path | None, inputs: Iterable[Path], besides: Iterable[str]) -> None:
    """`besides` are the endings of the files that are written beside `out`."""
    if out is None:
        return
    if out.suffix.lower() != ".toml":
        raise InputError(f"{out}: --out must end in .toml.")
    check_spares_inputs([out, *(out.with_suffix(ending) for ending in besides)], inputs)


def provenance(inputs: Iterable[Path], settings: dict[str, Any], seed: int | None) -> dict[str, Any]:
    data = [{"file": path.name, "sha256": checksum(path)} for path in inputs if path.is_file()]
    return {"georisk": VERSION, "seed": seed, "data": data, "settings": settings}


def as_class(curves: Curves) -> dict[str, Any]:
    betas = curves.betas.tolist()
    return {"medians": curves.medians.tolist(), "beta": betas if np.ptp(betas) else betas[0]}


def finished_model(model: dict[str, Any], name: str, out: Path | None) -> dict[str, Any]:
    """Checked, rounded as its file holds it, and written if there is an `out`."""
    model = _plain({"format_version": FORMAT_VERSION, "name": out.stem if out else name} | model)
    validated(Model, model, "The curves that were found")
    if out:
        write_toml(out, model)
    return model


def write_toml(out: Path, content: dict[str, Any]) -> None:
    with replacing(out) as path:
        path.write_text(tomli_w.dumps({"format_version": FORMAT_VERSION} | _plain(content)), encoding="utf-8")


def _plain(value: Any) -> Any:
    """TOML has no null, and six digits are more than any fit supports."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Path):
        return value.name
    return float(f"{value:.6g}") if isinstance(value, float) else value
