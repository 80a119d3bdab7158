"""The regions that totals are given for."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from georisk.io.areas import Areas, areas_by_code, read_polygons, require_shapes
from georisk.io.dataset import GEOMETRY, Dataset
from georisk.io.errors import InputError, listing
from georisk.io.values import as_text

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
    names = pc.utf8_trim_whitespace(as_text(table[column])).to_pylist()
    if nameless := [row for row, name in enumerate(names, 1) if not name or name == UNASSIGNED]:
        raise InputError(
            f"{dataset.name}: column '{column}' is blank or '{UNASSIGNED}' in row {listing(nameless, 10)}. "
            "Name those regions, or choose another column with --region-column."
        )
    shapes = read_polygons(dataset, table[GEOMETRY])
    distinct, codes = np.unique(np.array(names, object), return_inverse=True)
    merged = sorted(name for name, count in Counter(names).items() if count > 1)
    return Regions(distinct.tolist(), areas_by_code(shapes, codes), merged, dataset.paths)
