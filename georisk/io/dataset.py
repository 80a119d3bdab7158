"""A file of rows, whatever its format."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import pyarrow as pa

from georisk.io import limits
from georisk.io.errors import InputError, listing, suggestion

# Columns that we add carry this prefix, so that they cannot be taken for the user's.
OURS = "georisk:"
GEOMETRY = OURS + "geometry"
# Why a row is no building; null for one that is.
EXCLUDED = OURS + "excluded"
# The mark of a header that is a comment, and a unit that there is no choice of.
_NOT_ITS_NAME = re.compile(r"^#\s*(?=\w)|\s*[(\[](°.?|deg\w*|dd|decimal degrees|-|years?|no?\.?|count)[)\]]$")


@dataclass(frozen=True)
class Parts:
    """Batches of a file whose parts can be read alone, by any process. `read` takes a range of their numbers."""

    rows: list[int]
    read: Callable[[range], Iterator[pa.Table]]

    def __call__(self) -> Iterator[pa.Table]:
        return self.read(range(len(self.rows)))


@dataclass(frozen=True)
class Dataset:
    """Shapes, if there are any, are WKB in the column `GEOMETRY`. `units` are from a row under the header."""

    name: str
    schema: pa.Schema
    batches: Callable[[], Iterator[pa.Table]]
    paths: list[Path] = field(default_factory=list)
    crs: str | None = None
    rows: int | None = None
    decimal: str | None = None
    preamble: str = ""
    units: dict[str, str] = field(default_factory=dict)

    @property
    def columns(self) -> list[str]:
        return [name for name in self.schema.names if not name.startswith(OURS)]

    def find(self, *names: str) -> str | None:
        """The first of these columns that there is, whatever its letter case and spacing."""
        # A shapefile cuts names to ten characters.
        cuts = any(path.suffix.lower() in (".shp", ".zip") for path in self.paths)
        for name in [*names, *(name[:10] for name in names if cuts)]:
            if name in self.schema.names:
                return name
            matches = [column for column in self.columns if plain_name(column) == plain_name(name)]
            if len(matches) > 1:
                raise InputError(f"{self.name}: the columns {listing(matches)} could each be '{name}'. Name one.")
            if matches:
                return matches[0]
        return None

    def require(self, name: str, remedy: str) -> str:
        if found := self.find(name):
            return found
        raise InputError(
            f"{self.name}: there is no column '{name}'.{suggestion(name, self.columns)} {remedy} "
            f"The columns are: {listing(self.columns)}."
        )

    def first_rows(self) -> pa.Table:
        return next(filter(len, self.batches()), self.schema.empty_table())

    def whole(self) -> pa.Table:
        tables, size = [self.schema.empty_table()], 0
        for table in self.batches():
            tables.append(table)
            size += table.nbytes
            if size > limits.WHOLE_TABLE_BYTES:
                raise InputError(
                    f"{self.name}: this is read whole, and is over the limit of "
                    f"{limits.WHOLE_TABLE_BYTES // limits.MB:,} MB. Cut it to the area that you need."
                )
        return pa.concat_tables(tables).combine_chunks()

    def mapped(self, change: Callable[[pa.Table], pa.Table]) -> Self:
        schema = change(self.schema.empty_table()).schema
        if isinstance(parts := self.batches, Parts):
            return replace(self, schema=schema, batches=Parts(parts.rows, lambda some: map(change, parts.read(some))))
        return replace(self, schema=schema, batches=lambda: map(change, self.batches()))


def plain_name(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", re.sub(_NOT_ITS_NAME, "", name.strip().casefold()))


def unique_names(names: Iterable[str]) -> list[str]:
    """Blank names are numbered, and so are repeats."""
    taken: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        name = name.strip() or f"column_{position}"
        while name in taken:
            name += f"_{position}"
        taken[name] = None
    return list(taken)
