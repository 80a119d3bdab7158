"""The regions that totals are given for."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from georisk.io.areas import Areas, areas_by_code, read_polygons, require_shapes
from georisk.io.dataset import GEOMETRY, Dataset
from georisk.io.errors import InputError, listing
from georisk.io.remarks import warn
from georisk.io.values import as_text, composed, unaccented

UNASSIGNED = "unassigned"


@dataclass(frozen=True)
class Regions:
    """In order of name, so that a building on a border does not depend on the file's order."""

    names: list[str]
    areas: Areas
    merged: list[str]
    paths: list[Path]


def read_regions(dataset: Dataset, column: str) -> Regions:
    require_shapes(dataset)
    column = dataset.require(column, "Say which column names the regions, with --region-column.")
    table = dataset.whole()
    names = [name and composed(name) for name in pc.utf8_trim_whitespace(as_text(table[column])).to_pylist()]
    if nameless := [row for row, name in enumerate(names, 1) if not name or name == UNASSIGNED]:
        raise InputError(
            f"{dataset.name}: column '{column}' is blank or '{UNASSIGNED}' in row {listing(nameless, 10)}. "
            "Name those regions, or choose another column with --region-column."
        )
    shapes = read_polygons(dataset, table[GEOMETRY])
    distinct, codes = np.unique(np.array(names, object), return_inverse=True)
    merged = sorted(name for name, count in Counter(names).items() if count > 1)
    areas = areas_by_code(shapes, codes)
    if (nesting := areas.depths > 0).any():
        warn(
            f"The outlines of the regions overlap, as others lie inside {listing(distinct[nesting], 6)}. "
            "A building goes to the innermost, so the totals of the outer ones are only of what is left."
        )
    return Regions(distinct.tolist(), areas, merged, dataset.paths)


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
