"""Several datasets read as one."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

import pyarrow as pa
import shapely

from georisk.io.crs import LON_LAT, checked_crs
from georisk.io.dataset import GEOMETRY, Dataset, Parts
from georisk.io.errors import InputError
from georisk.io.shapes import in_lon_lat, parsed
from georisk.io.values import as_text


def concatenated(parts: Sequence[Dataset], name: str) -> Dataset:
    """It has every column that any part has. One whose type differs between them is text."""
    if len({part.crs for part in parts}) > 1:
        parts = [in_wgs84(part) for part in parts]
    spellings: dict[str, str] = {}
    parts = [_spelt_alike(part, spellings) for part in parts]
    types: dict[str, pa.DataType] = {}
    for field in (field for part in parts for field in part.schema):
        types[field.name] = field.type if types.get(field.name, field.type) == field.type else pa.string()
    schema = pa.schema(types.items())

    def column(table: pa.Table, name: str) -> pa.Array | pa.ChunkedArray:
        if name not in table.column_names:
            return pa.nulls(len(table), types[name])
        return table[name] if table[name].type == types[name] else as_text(table[name])

    def alike(table: pa.Table) -> pa.Table:
        return table if table.schema == schema else pa.table([column(table, name) for name in types], schema=schema)

    marks, counts = {part.decimal for part in parts}, [part.rows for part in parts]
    return Dataset(
        name,
        schema,
        _in_turn([part.mapped(alike).batches for part in parts]),
        list(dict.fromkeys(path for part in parts for path in part.paths)),
        parts[0].crs,
        None if None in counts else sum(filter(None, counts)),
        marks.pop() if len(marks) == 1 else None,
    )


def _in_turn(each: list[Callable[[], Iterator[pa.Table]]]) -> Callable[[], Iterator[pa.Table]]:
    files = [batches for batches in each if isinstance(batches, Parts)]
    if len(files) < len(each):
        return lambda: (table for batches in each for table in batches())
    starts = [0, *accumulate(len(file.rows) for file in files)]

    def read(numbers: range) -> Iterator[pa.Table]:
        for at in range(bisect_right(starts, numbers.start) - 1, bisect_left(starts, numbers.stop)):
            yield from files[at].read(
                range(max(numbers.start, starts[at]) - starts[at], min(numbers.stop, starts[at + 1]) - starts[at])
            )

    return Parts([rows for file in files for rows in file.rows], read)


def _spelt_alike(part: Dataset, spellings: dict[str, str]) -> Dataset:
    """A column that differs only in letter case from an earlier part's is that column."""
    names = [spellings.setdefault(name.casefold(), name) for name in part.schema.names]
    if names == part.schema.names or len(set(names)) < len(names):
        return part
    return part.mapped(lambda table: table.rename_columns(names))


def in_wgs84(dataset: Dataset) -> Dataset:
    if not dataset.crs:
        raise InputError(f"{dataset.name}: it does not say which CRS it is in, and the other parts do. Give --crs.")
    if (crs := checked_crs(dataset.crs, dataset.name)) == LON_LAT:
        return replace(dataset, crs=crs)

    def moved(table: pa.Table) -> pa.Table:
        wkb = pa.array(shapely.to_wkb(in_lon_lat(parsed(table[GEOMETRY], "fix"), crs)), pa.binary())
        return table.drop_columns(GEOMETRY).append_column(GEOMETRY, wkb)

    return replace(dataset.mapped(moved), crs=LON_LAT)


def with_constants(dataset: Dataset, constants: dict[str, str | None]) -> Dataset:
    """A column of the dataset's own goes before a constant of that name."""

    def added(table: pa.Table) -> pa.Table:
        for name in (name for name in constants if name not in table.column_names):
            table = table.append_column(name, pa.repeat(pa.scalar(constants[name], pa.string()), len(table)))
        return table

    return dataset.mapped(added) if constants else dataset
