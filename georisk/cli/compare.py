from argparse import Namespace

import pyarrow.compute as pc

from georisk.io.spreadsheet import write_tables
from georisk.query.compare import rank_moves
from georisk.store.reader import open_store

ROWS_SHOWN = 15


def main(arguments: Namespace) -> None:
    before, after = open_store(arguments.before), open_store(arguments.after)
    table, rank = rank_moves(before, after), before.manifest["ranks"][0]
    changed = pc.sum(table["changed"]).as_py() or 0
    print(f"{changed:,} buildings changed, and {len(table) - changed:,} more moved in rank.")
    if len(table):
        print(f"\n  {'id':<22}{rank:<22}class")
    for row in table[:ROWS_SHOWN].to_pylist():
        ranks, classes = (
            " -> ".join(str(row[f"{name}_{when}"] or "none") for when in ("before", "after"))
            for name in (rank, "class")
        )
        print(f"  {row['id']:<21} {ranks:<21} {classes}")
    if arguments.out:
        for store in (before, after):
            store.check_is_not_own(arguments.out)
        print(f"\nWrote them all to {write_tables(arguments.out, {'moves': table})[0]}.")
