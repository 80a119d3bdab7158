from argparse import Namespace

from georisk.cli.policy import policy_from
from georisk.io.errors import InputError
from georisk.report.compose import report_on
from georisk.report.formats import FORMATS
from georisk.store.folder import replacing
from georisk.store.reader import open_store


def main(arguments: Namespace) -> None:
    store, policy, out = open_store(arguments.result), policy_from(arguments), arguments.out
    if (ending := out.suffix.lower().lstrip(".")) not in FORMATS:
        raise InputError(f"{out}: its ending says which format to write. Use .html, .pdf or .xlsx.")
    report = report_on(store, policy)
    store.check_is_not_own(out)
    with replacing(out) as path:
        path.write_bytes(FORMATS[ending][0](report))
    print(f"Wrote {out}.")
