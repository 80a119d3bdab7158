"""What a run of the recipe would find, from its first rows: places, columns, assumptions and errors."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.drafting.buildings import MEANINGS, MOST_VALUES, meanings_for, value_counts
from georisk.engine import notes
from georisk.engine.checks import check_run
from georisk.engine.intake import load_recipe
from georisk.engine.partition import Assessed, assess_partition
from georisk.engine.run import opened
from georisk.engine.study import Study, study_of
from georisk.exposure.assets import read_assets
from georisk.exposure.layout import layout_of, overlooked
from georisk.exposure.source import Exposure, Partition, open_exposure
from georisk.io.arrays import bools, floats
from georisk.io.dataset import GEOMETRY, OURS
from georisk.io.errors import InputError, concerning, part_at_fault
from georisk.io.opening import is_raster, open_dataset
from georisk.io.remarks import collected_remarks
from georisk.io.values import folded
from georisk.recipe.assumptions import Assumed
from georisk.recipe.migration import migrated
from georisk.recipe.recipe import Recipe
from georisk.runtime.language import translated
from georisk.screening.for_runs import SurveyScreening
from georisk.studio.choices import SHAKING_SECTIONS
from georisk.studio.workspace import ROLES, Workspace

ROWS_TO_LOOK_AT, MOST_DOTS = 100_000, 3000
# It lets the buildings be read while there is no hazard that can be.
_NO_SHAKING = {"scenario": {"sources": [{"lon": 0, "lat": 0, "magnitude": 5}]}}


@dataclass
class Preview:
    """`errors` are by the part of the page. A dot is a longitude, a latitude and whether there is hazard."""

    errors: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    samples: dict[str, list[str]] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    has_shapes: bool = True
    values: dict[str, Any] = field(default_factory=dict)
    other_columns: dict[str, list[str]] = field(default_factory=dict)
    rows: int | None = None
    rows_seen: int = 0
    rows_off_the_hazard: int | None = None
    dots: list[list[float]] = field(default_factory=list)
    hazard: list[dict[str, Any]] = field(default_factory=list)
    hazard_boxes: list[Any] = field(default_factory=list)
    assumptions: list[dict[str, Any]] = field(default_factory=list)


def preview_of(workspace: Workspace, settings: Mapping[str, Any]) -> Preview:
    """A part that has an error is set aside, so that the others are still looked at."""
    preview, settings = Preview(), dict(settings)
    for _ in ROLES:
        has_shaking = any(name in settings for name in SHAKING_SECTIONS)
        try:
            with collected_remarks() as remarks:
                _look(preview, workspace, settings if has_shaking else settings | _NO_SHAKING, has_shaking)
            preview.warnings = list(map(translated, [*remarks.warnings, *preview.warnings]))
            break
        except InputError as error:
            part = "hazard" if part_at_fault(error) in SHAKING_SECTIONS else part_at_fault(error) or "run"
            preview.errors.setdefault(part, workspace.shown(error))
            if part not in ROLES[1:] or preview.dots:
                break
            settings = {
                name: settings[name]
                for name in settings
                if name not in (SHAKING_SECTIONS if part == "hazard" else [part])
            }
    return preview


def _look(preview: Preview, workspace: Workspace, settings: Mapping[str, Any], has_shaking: bool) -> None:
    recipe, analysis = load_recipe(settings, {}, folder=workspace.folder)
    workspace.check_confined(recipe)
    recipe, preview.warnings = migrated(recipe)
    _list_other_columns(preview, recipe)
    if has_shaking:
        with concerning("hazard"):
            hazard = analysis.open_hazard(getattr(recipe, analysis.section))
        paths = (source.path.relative_to(workspace.folder).as_posix() for source in hazard.sources)
        preview.hazard = [about | {"path": path} for about, path in zip(hazard.describe(), paths, strict=True)]
        preview.hazard_boxes = list(filter(None, {grid.bounds() for grid in hazard.grids}))
    if not recipe.buildings.path:
        return
    with concerning("buildings"):
        exposure = open_exposure(recipe.buildings, recipe.survey)
        _list_columns(
            preview,
            exposure,
            next(exposure.partitions(ROWS_TO_LOOK_AT), Partition(1, exposure.dataset.schema.empty_table())).table,
        )
    recipe, exposure, inputs = opened(recipe, analysis, SurveyScreening(recipe.survey))
    study = study_of(recipe, analysis, inputs)
    with concerning("buildings"):
        if not (first := next(exposure.partitions(ROWS_TO_LOOK_AT), None)):
            raise InputError(f"{study.layout.source}: it has no rows. Check the file, and its layer or sheet.")
    preview.warnings += overlooked(exposure.dataset, study.layout, recipe.buildings, exposure.tags)
    preview.rows_seen = len(first.table)
    if has_shaking and not study.analysis.looking_ahead():
        _assessed(preview, study, assess_partition(study, first))
    else:
        _unassessed(preview, study, first)


def _list_other_columns(preview: Preview, recipe: Recipe) -> None:
    for name, section in (("regions", recipe.regions), ("soil", recipe.soil)):
        with suppress(InputError):
            if section.path and not is_raster(section.path):
                preview.other_columns[name] = open_dataset(section).columns


def _list_columns(preview: Preview, exposure: Exposure, table: pa.Table) -> None:
    dataset, settings = exposure.dataset, exposure.settings
    preview.samples = {name: list(map(_cut, value_counts(table[:2000], name)))[:3] for name in dataset.columns}
    preview.rows, preview.has_shapes = dataset.rows, GEOMETRY in dataset.schema.names
    columns = {str(ours): theirs for ours, theirs in settings.columns.items()}
    with suppress(InputError):
        columns = layout_of(dataset, settings, "").columns
    preview.columns = {
        ours: theirs for ours, theirs in columns.items() if theirs in dataset.columns or theirs.startswith(OURS)
    }
    for ours in (ours for ours in MEANINGS if preview.columns.get(ours) in dataset.columns):
        chosen = {folded(text): meaning for text, meaning in settings.values.get(ours, {}).items()}  # type: ignore[call-overload]
        counts = value_counts(table, preview.columns[ours])
        words = [
            {"text": text, "rows": rows, "meaning": chosen.get(folded(text))}
            for text, rows in counts.items()
            if folded(text) in chosen or MEANINGS[ours](text) is None
        ]
        if words and meanings_for(ours):
            preview.values[ours] = {"meanings": [*meanings_for(ours), "unknown"], "words": words[:MOST_VALUES]}


def _cut(text: str) -> str:
    return text if len(text) <= 30 else f"{text[:29]}…"


def _assessed(preview: Preview, study: Study, assessed: Assessed) -> None:
    table, status = assessed.table, assessed.tally.of("status")
    is_off = bools(pc.equal(table["status"].cast(pa.string()), "no_hazard"))
    preview.dots, preview.rows_off_the_hazard = (
        _dots(floats(table["lon"]), floats(table["lat"]), ~is_off),
        status.get("no_hazard", 0),
    )
    if status.get("ok"):
        preview.assumptions = [
            {"rows": item.rows, "text": translated(item.text)} for item in notes.assumptions_of(study, assessed.tally)
        ]
    # The rows that were not looked at may still have hazard.
    if status.get("ok") or assessed.tally.unknown or preview.rows_seen < ROWS_TO_LOOK_AT:
        check_run(study, assessed.tally)


def _unassessed(preview: Preview, study: Study, first: Partition) -> None:
    with concerning("columns"):
        assets = read_assets(study.inventory, first)[0]
    preview.dots = _dots(assets.lon, assets.lat, np.ones(len(assets.lon)))
    counts = {flag.name.lower(): int(np.count_nonzero(assets.flags[~assets.excluded] & flag)) for flag in Assumed}
    preview.assumptions = [
        {"rows": counts[name], "text": translated(text)} for name, text in study.meanings().items() if counts[name]
    ]


def _dots(lon: np.ndarray, lat: np.ndarray, has_hazard: np.ndarray) -> list[list[float]]:
    placed = np.column_stack([lon, lat, has_hazard])[~np.isnan(lon)].round(5)
    return placed[:: len(placed) // MOST_DOTS + 1].tolist()
