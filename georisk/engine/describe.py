"""A run, described for its manifest."""

import hashlib
import json
import uuid
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from georisk.analysis.tally import Tally
from georisk.engine import notes
from georisk.engine.study import Inputs, Study
from georisk.exposure.assets import STATUSES
from georisk.exposure.layout import overlooked
from georisk.exposure.source import Exposure
from georisk.io import limits
from georisk.io.remarks import Remarks
from georisk.io.saving import checksum
from georisk.models.library import model_files
from georisk.recipe.recipe import Recipe
from georisk.runtime.version import VERSION
from georisk.screening.for_runs import SurveyScreening
from georisk.store.columns import kept_names
from georisk.store.manifest import InputFile, Manifest

WHOLE_RASTER_CHECKSUM_BYTES = 256 * limits.MB


def input_files(recipe: Recipe, exposure: Exposure, inputs: Inputs) -> list[InputFile]:
    files = {
        "buildings": exposure.dataset.paths,
        "hazard": inputs.hazard.paths,
        "soil": inputs.soil.paths if inputs.soil else [],
        "regions": inputs.regions.paths if inputs.regions else [],
        "stock": inputs.stock.paths if inputs.stock else [],
        "model": model_files(recipe.model),
        "catalogue": [recipe.retrofit.catalogue] if recipe.retrofit.catalogue else [],
    }
    tables = {
        "buildings": recipe.buildings.database and exposure.dataset.name,
        "regions": recipe.regions.database and inputs.regions and inputs.regions.source,
    }
    return [InputFile(role=role, file=str(name), bytes=0) for role, name in tables.items() if name] + [
        InputFile(role=role, file=path.name, bytes=path.stat().st_size, **_checksum(path, role))
        for role, paths in files.items()
        for given in paths
        for path in (sorted(filter(Path.is_file, given.rglob("*"))) if given.is_dir() else [given])
    ]


def _checksum(path: Path, role: str) -> dict[str, str]:
    if role not in ("hazard", "soil") or path.stat().st_size <= WHOLE_RASTER_CHECKSUM_BYTES:
        return {"sha256": checksum(path)}
    with path.open("rb") as file:
        # Reading all of a huge raster would cost more than the run.
        return {"sha256_of_first_16_mb": hashlib.sha256(file.read(16 * limits.MB)).hexdigest()}


def manifest_of(
    recipe: Recipe,
    remarks: Remarks,
    study: Study,
    exposure: Exposure,
    screening: SurveyScreening,
    tally: Tally,
    totals: Mapping[str, Any],
    problems: Mapping[str, int],
    inputs: list[InputFile],
    seconds: dict[str, float],
) -> Manifest:
    assert tally.bounds and tally.assessed_bounds
    analysis, layout, valuation = study.analysis, study.layout, study.inventory.valuation
    names = kept_names(exposure.dataset.columns, layout)
    return Manifest(
        georisk_version=VERSION,
        run=uuid.uuid4().hex,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        analysis=analysis.name,
        title=recipe.title or f"{analysis.title}: {Path(layout.source.removesuffix('.gz')).stem}",
        caveat=recipe.caveat,
        attribution=recipe.attribution,
        currency=study.economics.currency,
        horizon_years=recipe.horizon_years,
        counts={status: tally.of("status").get(status, 0) for status in STATUSES},
        totals=dict(totals),
        problems=dict(sorted(problems.items())),
        warnings=[
            *remarks.warnings,
            *notes.warnings_of(study, tally, totals, problems),
            *overlooked(exposure.dataset, layout, recipe.buildings, exposure.tags),
            *screening.warnings,
        ],
        event=analysis.event(tally, study.members),
        main_warning=notes.main_warning(study, tally, totals),
        ranges_cover=analysis.ranges_cover(),
        track_record=notes.track_record(study, tally),
        assumptions=notes.assumptions_of(study, tally),
        limits=[*notes.method_notes(study, tally), *exposure.notes, *remarks.notes],
        bounds=tally.bounds,
        assessed_bounds=tally.assessed_bounds,
        shapes=tally.of("shape"),
        layers=analysis.layers(),
        ranks=[rank.column for rank in analysis.ranks],
        hazard=analysis.hazard.describe(),
        input_columns=layout.columns,
        columns={ours: names[theirs] for ours, theirs in layout.columns.items() if theirs in names},
        name_columns=[
            names[found] for name in recipe.buildings.name_columns if (found := exposure.dataset.find(name)) in names
        ]
        if recipe.buildings.name_columns
        else None,
        occupants_indoors=valuation.occupants_indoors,
        can_assume_value=valuation.can_assume_value,
        settings=_without_folders(recipe.model_dump()),
        models_used=[model.name for model in notes.models_used(study, tally)],
        models=list(study.models),
        catalogue=study.economics.catalogue,
        screening=screening.applied,
        inputs=inputs,
        seconds=seconds,
    )


def _without_folders(settings: dict[str, Any]) -> dict[str, Any]:
    settings["model"] |= {key: Path(name).name for key in ("name", "fallback") if (name := settings["model"][key])}
    return json.loads(json.dumps(settings, default=lambda path: path.name))
