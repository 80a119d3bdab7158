"""The files of totals by region: one for the finest level, which adds up to the whole, and one for those above it."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from georisk.analysis.totals import Totals
from georisk.exposure.regions import UNASSIGNED, Regions
from georisk.io.geoparquet import geo_metadata

REGIONS_FILE, UPPER_REGIONS_FILE = "regions.parquet", "upper_regions.parquet"


def totals_table(totals: Totals, key: str, groups: dict[str, list[str]]) -> pa.Table:
    """A row for each name, with the totals of its groups together."""
    rows = list(map(totals.row, groups.values()))
    types = {name: pa.int64() if name.startswith("rows") else pa.float64() for name in totals.overall()}
    columns = {name: pa.array([row[name] for row in rows], kind) for name, kind in types.items()}
    return pa.table({key: pa.array(list(groups), pa.string()), **columns})


def write_regions(folder: Path, totals: Totals, regions: Regions | None) -> None:
    outlines = dict(zip(regions.names, regions.areas.wkb, strict=True)) if regions else {}
    parents, members = (regions.parents, regions.members) if regions else ({}, {})
    finest = {name: [name] for name in [*sorted({*outlines, *totals.sums} - {UNASSIGNED}), UNASSIGNED]}
    for name in sorted(members, key=lambda name: -_depth(name, parents)):
        parts = shapely.from_wkb([outlines[child] for child, parent in parents.items() if parent == name])
        outlines[name] = shapely.union_all(parts).wkb
    for file, groups in ((REGIONS_FILE, finest), *[(UPPER_REGIONS_FILE, members)] * bool(members)):
        table = totals_table(totals, "region", groups)
        if parents:
            table = table.append_column("parent", pa.array(map(parents.get, groups), pa.string()))
        table = table.append_column("geometry", pa.array(map(outlines.get, groups), pa.binary()))
        pq.write_table(table.replace_schema_metadata(geo_metadata()), folder / file)


def _depth(name: str, parents: dict[str, str]) -> int:
    return 1 + _depth(parents[name], parents) if name in parents else 1
