from argparse import Namespace

from georisk.export.formats import export
from georisk.store.reader import open_store


def main(arguments: Namespace) -> None:
    store = open_store(arguments.result)
    export(store, arguments.out)
    print(f"Wrote {store.rows:,} rows to {arguments.out}.")
