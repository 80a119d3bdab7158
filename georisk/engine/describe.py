"""The manifest: what went in, what was assumed and what came out."""

import hashlib
import json
import uuid
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from georisk import __version__
from georisk.analysis.scenario import described_event, scenario_warnings
from georisk.engine import notes
from georisk.engine.study import Study
from georisk.io import limits
from georisk.store.columns import STATUSES, kept_names
from georisk.store.folder import FORMAT, FORMAT_VERSION, MANIFEST
from georisk.store.writer import Product, Writer

WHOLE_RASTER_CHECKSUM_BYTES = 256 * limits.MB


def described_inputs(study: Study) -> list[dict[str, Any]]:
    """Only names are kept, since a manifest is published and paths say too much."""
    return [
        {"role": role, "file": path.name, "bytes": path.stat().st_size, **_checksum(path, role)}
        for role, paths in study.files.items()
        for given in paths
        for path in (sorted(filter(Path.is_file, given.rglob("*"))) if given.is_dir() else [given])
    ]


def _checksum(path: Path, role: str) -> dict[str, str]:
    with path.open("rb") as file:
        if role not in ("hazard", "soil") or path.stat().st_size <= WHOLE_RASTER_CHECKSUM_BYTES:
            return {"sha256": hashlib.file_digest(file, "sha256").hexdigest()}
        # Reading all of a huge raster would cost more than the run.
        return {"sha256_of_first_16_mb": hashlib.sha256(file.read(16 * limits.MB)).hexdigest()}


def manifest_of(study: Study, writer: Writer, product: Product, problems: dict[str, int]) -> dict[str, Any]:
    recipe, tally, totals = study.recipe, writer.tally, writer.totals.overall()
    own_warnings = scenario_warnings(study, tally) if recipe.scenario else notes.retrofit_warnings(study)
    names = kept_names(study.input_columns, study.layout)
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "georisk_version": __version__,
        "run": uuid.uuid4().hex,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "title": recipe.title
        or f"{'Scenario' if recipe.scenario else 'Seismic risk'}: {Path(study.layout.source).stem}",
        "caveat": recipe.caveat,
        "attribution": recipe.attribution,
        "currency": recipe.currency,
        "horizon_years": recipe.horizon_years,
        "counts": {status: tally.of("status").get(status, 0) for status in STATUSES},
        "totals": totals,
        "problems": dict(sorted(problems.items())),
        "warnings": [*notes.warnings_of(study, tally, totals, problems), *own_warnings],
        "event": described_event(study, tally) if recipe.scenario else None,
        "assumptions": notes.assumptions_of(study, tally),
        "limits": list(notes.method_notes(study, tally)),
        "bounds": tally.bounds,
        "assessed_bounds": tally.assessed_bounds,
        "shapes": tally.of("shape"),
        "layers": [asdict(layer) for layer in product.layers],
        "ranks": list(product.ranks),
        "hazard": study.hazard.describe(),
        "input_columns": study.layout.columns,
        "columns": {ours: names.get(theirs) for ours, theirs in study.layout.columns.items() if theirs in names},
        "occupants_indoors": study.occupants_indoors,
        "can_assume_value": study.can_assume_value,
        "settings": _without_folders(recipe.model_dump()),
        "models_used": [model.name for model in notes.models_used(study, tally)],
        "models": [model.model_dump(by_alias=True, exclude_defaults=True) for model in study.models],
        "catalogue": study.catalogue.model_dump(),
    }


def _without_folders(settings: dict[str, Any]) -> dict[str, Any]:
    settings["model"] |= {key: Path(name).name for key in ("name", "fallback") if (name := settings["model"][key])}
    return json.loads(json.dumps(settings, default=lambda path: path.name))


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    files = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    text = json.dumps(manifest | {"files": files}, indent=1, ensure_ascii=False, allow_nan=False)
    (folder / MANIFEST).write_text(text, encoding="utf-8", errors="replace")
