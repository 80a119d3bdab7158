import sys
from argparse import Namespace
from pathlib import Path

import pyarrow as pa

from georisk.cli.policy import policy_from
from georisk.cli.summary import wrapped
from georisk.io.errors import InputError
from georisk.io.spreadsheet import write_tables
from georisk.io.wording import money
from georisk.query import plan_wording as wording
from georisk.query.candidates import planning_study
from georisk.query.sensitivity import sensitivity_of
from georisk.retrofit.allocation import allocate
from georisk.store.reader import Store, open_store


def main(arguments: Namespace) -> None:
    store, policy, out = open_store(arguments.result), policy_from(arguments), arguments.out
    if out.suffix.lower() != ".csv":
        raise InputError(f"{out}: a plan is a .csv file. For a document, use `georisk report`.")
    study = planning_study(store, policy)
    plan = allocate(store, study, policy)
    sensitivity, lines, totals = sensitivity_of(store, plan), plan.table(store), plan.totals()
    _write(
        store,
        out,
        lines.append_column("share_in_plan", pa.array(sensitivity.share_in_plan[plan.row])) if sensitivity else lines,
    )

    print(f"\nA plan for {money(policy.total, study.currency)}: {policy.region or store.manifest['title']}\n")
    for label, value in wording.plan_figures(totals, study.recipe.retrofit, sensitivity):
        print(wrapped(value, f"  {label:<26}"))
    notes = [wording.on_the_ratio(totals, study.recipe.retrofit), wording.on_the_ranges(sensitivity, policy, totals)]
    print(
        "",
        *(wrapped(text, "  - ") for text in [*wording.policy_lines(policy, study.currency), *filter(None, notes)]),
        sep="\n",
    )
    for warning in filter(None, [store.manifest["caveat"], *store.manifest["warnings"]]):
        print(wrapped(warning, "WARNING: "), file=sys.stderr)
    print(f"\nThe plan is in {out}.")
    beside = out.with_suffix(".sensitivity.csv")
    if sensitivity:
        _write(store, beside, sensitivity.table(store, plan))
        print(f"Every candidate's share of the cases, and what a survey of it is worth, is in {beside}.")
    elif beside.exists():
        print(f"{beside} is from an earlier plan.")


def _write(store: Store, out: Path, table: pa.Table) -> None:
    store.check_is_not_own(out)
    write_tables(out, {"plan": table})
