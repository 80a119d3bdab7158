"""The part of a report on the buildings that engineers have screened."""

from collections import Counter

import pyarrow as pa

from georisk.io.arrays import floats
from georisk.io.wording import whole_number
from georisk.report.blocks import Block, Column, table
from georisk.runtime.language import english, local_figure, tr, translated
from georisk.screening.agreement import agreement, severities
from georisk.store.reader import Store

THE_MAP = english("The map's collapse probability")


def screening_part(store: Store, region: str | None) -> tuple[list[Block], dict[str, pa.Table]]:
    """Its blocks, and its sheet."""
    if not (methods := store.manifest.screening):
        return [], {}
    columns = ["id", "region", "collapse_probability", *(name for method in methods for name in method.columns)]
    marker = f"{methods[0].name}_verdict"
    tables = (part.take(store.tree.rows_in(part, region)) for part in store.tables(columns))
    rows = pa.concat_tables(part.filter(part[marker].is_valid()) for part in tables)
    if not len(rows):
        return [], {}
    verdicts = [
        {"method": method.title, "verdict": verdict, "buildings": buildings}
        for method in methods
        for verdict, buildings in Counter(rows[f"{method.name}_verdict"].to_pylist()).most_common()
    ]
    pairs = agreement({THE_MAP: floats(rows["collapse_probability"]), **severities(rows, methods)})

    def words(title: str, key: str) -> Column:
        return Column(title, key, translated, is_text=True)

    buildings = Column(tr("Buildings"), "buildings", whole_number)
    blocks = [
        Block("part", tr("Screening of single buildings")),
        Block(
            "text",
            tr("Buildings surveyed: {count}. No score or index enters the map's probabilities.", count=len(rows)),
        ),
        table(verdicts, words(tr("Method"), "method"), words(tr("Verdict"), "verdict"), buildings),
    ]
    if pairs:
        rho = Column("ρ", "rho", lambda rho: local_figure(f"{rho:.2f}"))
        blocks += [
            Block("heading", tr("How the rankings agree")),
            Block(
                "text", tr("Spearman's ρ is 1 for the same order of buildings, and 0 for orders that are unrelated.")
            ),
            table(pairs, words(tr("One"), "one"), words(tr("The other"), "other"), buildings, rho),
        ]
    return blocks, {"screening": rows}
