"""The file of totals by region."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from georisk.analysis.totals import Totals
from georisk.exposure.regions import UNASSIGNED, Regions
from georisk.io.geoparquet import geo_metadata


def totals_table(totals: Totals, key: str, groups: list[str]) -> pa.Table:
    rows = [totals.row([group]) for group in groups]
    types = {name: pa.int64() if name.startswith("rows") else pa.float64() for name in totals.overall()}
    columns = {name: pa.array([row[name] for row in rows], kind) for name, kind in types.items()}
    return pa.table({key: pa.array(groups, pa.string()), **columns})


def write_regions(path: Path, totals: Totals, regions: Regions | None) -> None:
    outlines = dict(zip(regions.names, regions.areas.wkb, strict=True)) if regions else {}
    names = [*sorted({*outlines, *totals.sums} - {UNASSIGNED}), UNASSIGNED]
    table = totals_table(totals, "region", names)
    table = table.append_column("geometry", pa.array(map(outlines.get, names), pa.binary()))
    pq.write_table(table.replace_schema_metadata(geo_metadata()), path)
