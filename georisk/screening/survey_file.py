"""Screening a survey on its own, with no run."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import shapely

from georisk.exposure.source import open_exposure
from georisk.io.crs import checked_crs
from georisk.io.dataset import GEOMETRY, OURS, Dataset
from georisk.io.errors import InputError
from georisk.io.opening import file_or_frame, path_and_frame
from georisk.io.saving import check_spares_inputs
from georisk.io.settings import FileSection, validated
from georisk.io.shapes import in_lon_lat, parsed
from georisk.io.spreadsheet import write_tables
from georisk.recipe.sections import BuildingsSection, SurveySection
from georisk.screening.agreement import agreement, severities
from georisk.screening.screen import Screened, screen, walls_beside

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Screening:
    """`verdicts` counts the buildings by method and verdict. `not_applied` has the columns that other methods lack."""

    verdicts: dict[str, dict[str, int]]
    not_applied: dict[str, list[str]]
    table: "pandas.DataFrame" = field(repr=False)
    walls: "pandas.DataFrame | None" = field(repr=False)
    agreement: list[dict[str, Any]] = field(repr=False)
    warnings: list[str] = field(repr=False)
    files: list[Path] = field(repr=False)


def screen_survey(
    survey: Any, reading: Mapping[str, Any], named: Mapping[str, str], walls: Any, scores: Path | None, out: Path | None
) -> Screening:
    """`survey` and `walls` are files or frames. `reading` has the survey's layer, encoding and decimal mark."""
    (path, frame), (walls_path, walls_frame) = path_and_frame(survey), path_and_frame(walls)
    section = validated(BuildingsSection, {"path": path, **reading}, "The flags")
    dataset = open_exposure(section, SurveySection(), frame).dataset
    check_spares_inputs(filter(None, [out]), filter(None, [path, walls_path]))
    screened = screen(
        dataset, named, file_or_frame(FileSection(), walls_frame, "walls") or walls_beside(path, walls_path), scores
    )
    if not screened.applied:
        lacking = "".join(f"\n  - {title}. Missing: {'; '.join(needs)}." for title, needs in screened.lacking.items())
        raise InputError(f"{dataset.name}: no method has its columns. Name yours with --column.{lacking}")
    tables = {"survey": _for_saving(screened.table, dataset)} | (
        {"walls": screened.walls.table()} if screened.walls else {}
    )
    table = tables["survey"].to_pandas()
    return Screening(
        {method.title: dict(Counter(table[f"{method.name}_verdict"])) for method in screened.applied},
        screened.lacking,
        table,
        tables["walls"].to_pandas() if screened.walls else None,
        agreement(severities(screened.table, screened.applied)),
        _faults(screened, Path(dataset.name).name),
        write_tables(out, tables) if out else [],
    )


def _faults(screened: Screened, source: str) -> list[str]:
    found = {source: screened.faults, "The walls": screened.walls.answers.faults() if screened.walls else []}
    texts = [
        f"{name}, row {fault.row}, column '{fault.column}': {fault.text}." for name in found for fault in found[name]
    ]
    if screened.walls and (strays := (screened.walls.building < 0).sum()):
        texts.append(f"Rows of the walls whose building is not in the survey: {strays:,}.")
    return texts


def _for_saving(table: pa.Table, dataset: Dataset) -> pa.Table:
    """Shapes become WKT, in longitude and latitude if their CRS is known."""
    if GEOMETRY in table.column_names:
        shapes = parsed(table[GEOMETRY], "fix")
        shapes = in_lon_lat(shapes, checked_crs(dataset.crs, dataset.name)) if dataset.crs else shapes
        name = "shape_wkt" if dataset.find("wkt") else "wkt"
        table = table.append_column(name, pa.array(shapely.to_wkt(shapes, rounding_precision=8), pa.string()))
    return table.select([name for name in table.column_names if not name.startswith(OURS)])
