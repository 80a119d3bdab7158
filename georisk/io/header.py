"""Finding the table in rows of cells that may have a title above and gaps within."""

from collections.abc import Sequence
from statistics import median_low

import pyarrow as pa
import pyarrow.compute as pc

from georisk.io import limits
from georisk.io.dataset import unique_names
from georisk.io.errors import InputError

Row = Sequence[str]
ROWS_TO_JUDGE = 200


def extent(row: Row) -> int:
    return max((at for at, cell in enumerate(row, 1) if cell.strip()), default=0)


def header_at(rows: Sequence[Row]) -> int | None:
    """The first row that is as wide as the data below it, and mostly filled."""
    extents = [extent(row) for row in rows[:ROWS_TO_JUDGE]]
    for at, width in enumerate(extents):
        cells = [cell.strip() for cell in rows[at] if cell.strip()]
        if len(cells) < 2 or (cells[0].startswith("#") and "=" in "".join(cells)):
            continue
        margin = next(column for column, cell in enumerate(rows[at]) if cell.strip())
        below = [later for later in extents[at + 1 :] if later]
        if width >= median_low(below or [0]) and len(cells) > 0.6 * (width - margin):
            return at
    return None


def text_schema(header: Row, source: object) -> pa.Schema:
    names = [" ".join(cell.split()) for cell in header[: extent(header)]]
    if len(names) > limits.COLUMNS:
        raise InputError(f"{source}: {len(names):,} columns are over the limit of {limits.COLUMNS:,}.")
    repeats = [name for at, name in enumerate(names) if name and name in names[:at]]
    if repeats:
        raise InputError(
            f"{source}: the header row has '{repeats[0]}' twice. Rename one, or add a header if there is none."
        )
    return pa.schema([(name, pa.string()) for name in unique_names(names)])


def text_table(rows: Sequence[Row], schema: pa.Schema, source: object) -> pa.Table:
    width = len(schema)
    for row in rows:
        if len(row) > width and extent(row) > width:
            raise InputError(
                f"{source}: the row that starts '{', '.join(row)[:60]}' has {extent(row)} cells, and the header "
                f"has {width}. Name every column, and quote any cell that holds the separator."
            )
    columns = [[row[at] if at < len(row) else "" for row in rows] for at in range(width)]
    return tidied(pa.table(columns, schema=schema))


def tidied(table: pa.Table) -> pa.Table:
    """Cells trimmed, empty cells null, empty rows gone."""
    trimmed = [pc.utf8_trim_whitespace(column) for column in table.columns]
    columns = [pc.if_else(pc.equal(column, ""), None, column) for column in trimmed]
    table = pa.table(columns, schema=table.schema)
    if all(column.null_count for column in columns):
        return table.filter(pc.is_valid(pc.coalesce(*columns)))
    return table
