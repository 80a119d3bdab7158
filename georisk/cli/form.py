from argparse import Namespace

from georisk.io.errors import InputError
from georisk.query.candidates import check_regions
from georisk.screening.form import write_form
from georisk.store.folder import replacing
from georisk.store.reader import open_store

MOST_BUILDINGS = 50_000


def main(arguments: Namespace) -> None:
    store, out = open_store(arguments.result), arguments.out
    check_regions(store, arguments.region)
    if out.suffix.lower() != ".xlsx" or not 1 <= arguments.top <= MOST_BUILDINGS:
        raise InputError(f"A form is an .xlsx file, for the --top 1 to {MOST_BUILDINGS:,} buildings.")
    if out.exists():
        raise InputError(f"{out}: it exists, and may have been filled in. Remove it, or choose another --out.")
    with replacing(out) as path:
        count = write_form(
            store, path, "risk_rank" if store.is_scenario else f"{arguments.by}_rank", arguments.top, arguments.region
        )
    print(f"Wrote a form for {count:,} buildings to {out}. When it is filled in, run again with --survey {out}.")
