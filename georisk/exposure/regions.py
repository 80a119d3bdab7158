"""The regions that totals are given for."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.io.areas import Areas, areas_by_code, read_polygons, require_shapes
from georisk.io.dataset import GEOMETRY, Dataset
from georisk.io.errors import InputError, listing
from georisk.io.remarks import warn
from georisk.io.values import as_text, composed, unaccented

UNASSIGNED = "unassigned"


@dataclass(frozen=True)
class Regions:
    """In order of name, so that a building on a border does not depend on the file's order.

    `names` are of the finest level. `parents` has the region that holds each, at any level but the top.
    """

    names: list[str]
    areas: Areas
    merged: list[str]
    paths: list[Path]
    parents: dict[str, str] = field(default_factory=dict)
    source: str = ""

    @property
    def members(self) -> dict[str, list[str]]:
        return members_of(self.names, self.parents)


def members_of(finest: Iterable[str], parents: Mapping[str, str]) -> dict[str, list[str]]:
    """For each region that holds others, the finest ones in it."""
    members = defaultdict(list)
    for name in finest:
        holder = name
        while holder := parents.get(holder, ""):
            members[holder].append(name)
    return dict(sorted(members.items()))


def read_regions(dataset: Dataset, columns: Sequence[str]) -> Regions:
    """There is a column for each level, from the largest regions down."""
    require_shapes(dataset)
    columns = [dataset.require(name, "Say which column names the regions, with --region-column.") for name in columns]
    table = dataset.whole()
    levels = [_names(dataset, table, column) for column in dict.fromkeys(columns)]
    if (counts := [len(set(names)) for names in levels]) != sorted(counts):
        raise InputError(
            f"{dataset.name}: give its columns {listing(columns)} from the largest regions to the smallest."
        )
    names, parents = _told_apart(levels, list(dict.fromkeys(columns)))
    shapes = read_polygons(dataset, table[GEOMETRY])
    distinct, codes = np.unique(np.array(names, object), return_inverse=True)
    merged = sorted(name for name, count in Counter(names).items() if count > 1)
    areas = areas_by_code(shapes, codes)
    if (nesting := areas.depths > 0).any():
        warn(
            f"The outlines of the regions overlap, as others lie inside {listing(distinct[nesting], 6)}. "
            "A building goes to the innermost, so the totals of the outer ones are only of what is left."
        )
    return Regions(distinct.tolist(), areas, merged, dataset.paths, parents, dataset.name)


def _names(dataset: Dataset, table: pa.Table, column: str) -> list[str]:
    names = [name and composed(name) for name in pc.utf8_trim_whitespace(as_text(table[column])).to_pylist()]
    if nameless := [row for row, name in enumerate(names, 1) if not name or name == UNASSIGNED]:
        raise InputError(
            f"{dataset.name}: column '{column}' is blank or '{UNASSIGNED}' in row {listing(nameless, 10)}. "
            "Name those regions, or choose another column with --region-column."
        )
    return names


def _told_apart(levels: list[list[str]], columns: list[str]) -> tuple[list[str], dict[str, str]]:
    """Each row's region, and the parents. No two regions have one name.

    Namesakes on a level take their parent's name, as in Castro (Lecce). A region that is named for one on a lower level
    takes its column's, as in Palermo (prov).
    """
    paths, unique, taken = list(zip(*levels, strict=True)), dict[tuple[str, ...], str](), {UNASSIGNED}
    for depth in range(len(levels), 0, -1):
        level = sorted({path[:depth] for path in paths})
        kind = re.sub(r"(?i)name|nome|label|[_ ]", "", columns[depth - 1]) or columns[depth - 1]
        namesakes, lower = Counter(path[-1] for path in level), set(taken)
        for path in level:
            marks = [*[kind] * (path[-1] in lower), *path[-2:-1] * (namesakes[path[-1]] > 1)]
            name = path[-1] + f" ({', '.join(marks)})" * bool(marks)
            unique[path] = name if name not in taken else f"{path[-1]} ({', '.join([kind, *path[:-1]])})"
            taken.add(unique[path])
    return [unique[path] for path in paths], {name: unique[path[:-1]] for path, name in unique.items() if path[:-1]}


def warn_of_near_names(names: Iterable[str]) -> None:
    """They may be one region, or two, so they are not joined."""
    spellings = defaultdict(list)
    for name in sorted(names):
        spellings[re.sub(r"[\W_]+", "", unaccented(name))].append(name)
    if alike := [" / ".join(group) for group in spellings.values() if len(group) > 1]:
        warn(
            f"Some regions differ only in spelling, and are counted apart: {listing(alike, 6)}. "
            "To join them, translate them under [buildings.values.region]."
        )
