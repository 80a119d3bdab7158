"""The part of a report on the buildings that engineers have screened."""

from collections import Counter

import pyarrow as pa

from georisk.io.arrays import floats
from georisk.query.candidates import rows_in_region
from georisk.report.blocks import Block, Column, table
from georisk.report.common import count
from georisk.screening.agreement import agreement, severities
from georisk.store.reader import Store

THE_MAP = "The map's collapse probability"


def screening_part(store: Store, region: str | None) -> tuple[list[Block], dict[str, pa.Table]]:
    """Its blocks, and its sheet."""
    if not (methods := store.manifest.screening):
        return [], {}
    columns = ["id", "region", "collapse_probability", *(name for method in methods for name in method.columns)]
    marker = f"{methods[0].name}_verdict"
    tables = (part.take(rows_in_region(part, region)) for part in store.tables(columns))
    rows = pa.concat_tables(part.filter(part[marker].is_valid()) for part in tables)
    if not len(rows):
        return [], {}
    verdicts = [
        {"method": method.title, "verdict": verdict, "buildings": buildings}
        for method in methods
        for verdict, buildings in Counter(rows[f"{method.name}_verdict"].to_pylist()).most_common()
    ]
    pairs = agreement({THE_MAP: floats(rows["collapse_probability"]), **severities(rows, methods)})
    blocks = [
        Block("part", "Screening of single buildings"),
        Block(
            "text",
            f"{len(rows):,} buildings were surveyed. No score or index enters the map's probabilities.",
        ),
        table(
            verdicts, Column("Method", "method"), Column("Verdict", "verdict"), Column("Buildings", "buildings", count)
        ),
    ]
    if pairs:
        blocks += [
            Block("heading", "How the rankings agree"),
            Block(
                "text",
                "Spearman's ρ is 1 for the same order of buildings, and 0 for orders that are unrelated.",
            ),
            table(
                pairs,
                Column("One", "one"),
                Column("The other", "other"),
                Column("Buildings", "buildings", count),
                Column("ρ", "rho", "{:.2f}".format),
            ),
        ]
    return blocks, {"screening": rows}
