"""A result's regions at all their levels. The largest are level 1."""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from georisk.exposure.regions import UNASSIGNED, members_of
from georisk.io.arrays import bools
from georisk.io.errors import InputError
from georisk.io.records import records
from georisk.io.shapes import parsed


class RegionTree:
    """`table` has the finest first. Wherever a region is asked for, None is the whole area."""

    def __init__(self, finest: pa.Table, upper: pa.Table | None) -> None:
        self.table = pa.concat_tables([finest, upper]) if upper else finest
        self.names: list[str] = self.table["region"].to_pylist()
        self.row_of = {name: row for row, name in enumerate(self.names)}
        stated = self.table["parent"].to_pylist() if upper else []
        self.parents: dict[str, str] = {
            name: parent for name, parent in zip(self.names, stated, strict=False) if parent
        }
        self._members = members_of(self.names[: len(finest)], self.parents)

    @cached_property
    def totals(self) -> dict[str, dict[str, Any]]:
        return {row["region"]: row for row in records(self.table.drop_columns("geometry"))}

    @cached_property
    def shapes(self) -> np.ndarray:
        return parsed(self.table["geometry"])

    @cached_property
    def label_points(self) -> np.ndarray:
        """A longitude and latitude inside each, or NaN."""
        return shapely.bounds(shapely.point_on_surface(self.shapes))[:, :2]

    @cached_property
    def levels(self) -> np.ndarray:
        return np.array([len(self.path(name)) for name in self.names])

    @cached_property
    def _children(self) -> dict[str | None, list[str]]:
        children = defaultdict(list)
        for name in self.names:
            children[self.parents.get(name)].append(name)
        return dict(children)

    def path(self, name: str | None) -> list[str]:
        """From the top down to it."""
        return [*self.path(self.parents.get(name)), name] if name else []

    def members(self, name: str) -> list[str]:
        """The finest regions in it."""
        return self._members.get(name, [name])

    def children(self, name: str | None) -> list[str]:
        return self._children.get(name, [])

    def parts(self, name: str | None) -> list[str]:
        """The largest regions within it that divide its buildings; or else the one that holds them all, or none."""
        used = [child for child in self.children(name) if self.totals[child]["rows"] and child != UNASSIGNED]
        return self.parts(used[0]) if len(used) == 1 and self.children(used[0]) else self.children(name)

    def at_level(self, level: int) -> list[str]:
        if not 1 <= level <= self.levels.max():
            raise InputError(f"There is no level {level} of regions. They run from 1 to {self.levels.max()}.")
        return [name for name, own in zip(self.names, self.levels, strict=True) if level == own or name == UNASSIGNED]

    def rows_in(self, table: pa.Table, region: str | None) -> np.ndarray:
        """The numbers of the rows of buildings that are in it."""
        if region is None:
            return np.arange(len(table))
        return np.flatnonzero(bools(pc.is_in(table["region"].fill_null(UNASSIGNED), pa.array(self.members(region)))))
