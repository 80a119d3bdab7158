import sys
from argparse import Namespace
from pathlib import Path

import pyarrow as pa

from georisk.cli.flags import given, pair
from georisk.cli.summary import wrapped
from georisk.exposure.source import open_exposure
from georisk.io.arrays import floats
from georisk.io.crs import checked_crs
from georisk.io.dataset import GEOMETRY, OURS, Dataset
from georisk.io.errors import InputError
from georisk.io.settings import validated
from georisk.io.shapes import in_lon_lat, parsed
from georisk.io.spreadsheet import write_tables
from georisk.recipe.sections import BuildingsSection, SurveySection
from georisk.screening.agreement import agreement
from georisk.screening.screen import Screened, screen, walls_beside

MOST_FAULTS_SHOWN = 20


def main(arguments: Namespace) -> None:
    settings = given(arguments, "path", "layer", "encoding", "decimal")
    dataset = open_exposure(validated(BuildingsSection, settings, "The flags"), SurveySection()).dataset
    if arguments.out.resolve() in {path.resolve() for path in (arguments.path, *filter(None, [arguments.walls]))}:
        raise InputError(f"{arguments.out}: this is the input, which would be lost. Choose another --out.")
    named = dict(pair(text, "--column", "storeys=PIANI") for text in arguments.column)
    screened = screen(dataset, named, walls_beside(arguments.path, arguments.walls), arguments.p154_scores)
    lacking = [wrapped(f"{title}. Missing: {'; '.join(needs)}.", "  - ") for title, needs in screened.lacking.items()]
    if not screened.applied:
        raise InputError("\n".join([f"{dataset.name}: no method has its columns. Name yours with --column.", *lacking]))
    tables = {"survey": _for_saving(screened.table, dataset)} | (
        {"walls": screened.walls.table()} if screened.walls else {}
    )
    written = write_tables(arguments.out, tables)

    print(f"\nScreened {len(screened.table):,} rows.\n")
    for method in screened.applied:
        counts = screened.table[f"{method['name']}_verdict"].value_counts().to_pylist()
        print(wrapped("; ".join(f"{own['counts']:,} {own['values']}" for own in counts), f"  {method['title']:<30}"))
    print(*(["", "Not applied:", *lacking] if lacking else []), *_agreement(screened), sep="\n")
    faults = [f"{Path(dataset.name).name}, row {own.row}, column '{own.column}': {own.text}" for own in screened.faults]
    if walls := screened.walls:
        faults += [f"The walls, row {own.row}, column '{own.column}': {own.text}" for own in walls.answers.faults()]
        if strays := (walls.building < 0).sum():
            faults.append(f"Rows of the walls whose building is not in the survey: {strays:,}")
    for text in faults[:MOST_FAULTS_SHOWN] + [f"{len(faults) - MOST_FAULTS_SHOWN:,} more"] * (
        len(faults) > MOST_FAULTS_SHOWN
    ):
        print(wrapped(f"{text}.", "WARNING: "), file=sys.stderr)
    print(f"\nWrote {' and '.join(map(str, written))}. No score or index in it is an annual probability.")


def _agreement(screened: Screened) -> list[str]:
    ranked = {
        own["title"]: own["worst"][1] * floats(screened.table[own["worst"][0]])
        for own in screened.applied
        if own["worst"]
    }
    lines = [
        "  {:>5}  {one} / {other}, on {buildings:,}".format(
            "none" if own["rho"] is None else f"{own['rho']:.2f}", **own
        )
        for own in agreement(ranked)
    ]
    return ["", "How their rankings agree (Spearman's ρ; 1 is the same order):", *lines] if lines else []


def _for_saving(table: pa.Table, dataset: Dataset) -> pa.Table:
    """Shapes become WKT, in longitude and latitude if their CRS is known."""
    if GEOMETRY in table.column_names:
        import shapely

        shapes = parsed(table[GEOMETRY], "fix")
        shapes = in_lon_lat(shapes, checked_crs(dataset.crs, dataset.name)) if dataset.crs else shapes
        name = "shape_wkt" if dataset.find("wkt") else "wkt"
        table = table.append_column(name, pa.array(shapely.to_wkt(shapes, rounding_precision=8), pa.string()))
    return table.select([name for name in table.column_names if not name.startswith(OURS)])
