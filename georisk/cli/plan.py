import sys
from argparse import Namespace
from pathlib import Path

import pyarrow as pa

from georisk.cli.policy import policy_from
from georisk.cli.summary import wrapped
from georisk.errors import InputError
from georisk.planning import wording
from georisk.planning.candidates import planning_study
from georisk.planning.plan import make_plan
from georisk.planning.sensitivity import sensitivity_of
from georisk.results.spreadsheet import write_tables
from georisk.results.store import Store, open_store
from georisk.results.wording import money


def main(arguments: Namespace) -> None:
    store, policy, out = open_store(arguments.result), policy_from(arguments), arguments.out
    if out.suffix.lower() != ".csv":
        raise InputError(f"{out}: a plan is a .csv file. For a document, use `georisk report`.")
    study = planning_study(store, policy)
    plan = make_plan(store, study, policy)
    sure, lines, totals = sensitivity_of(store, plan), plan.table(store), plan.totals()
    _write(store, out, lines.append_column("share_in_plan", pa.array(sure.share_in_plan[plan.row])) if sure else lines)

    print(f"\nA plan for {money(policy.total, study.currency)}: {policy.region or store.manifest['title']}\n")
    for label, value in wording.plan_figures(totals, study.recipe.retrofit, sure):
        print(wrapped(value, f"  {label:<26}"))
    notes = [wording.on_the_ratio(totals, study.recipe.retrofit), wording.on_the_ranges(sure, policy, totals)]
    print(
        "",
        *(wrapped(text, "  - ") for text in [*wording.policy_lines(policy, study.currency), *filter(None, notes)]),
        sep="\n",
    )
    for warning in filter(None, [store.manifest["caveat"], *store.manifest["warnings"]]):
        print(wrapped(warning, "WARNING: "), file=sys.stderr)
    print(f"\nThe plan is in {out}.")
    beside = out.with_suffix(".sensitivity.csv")
    if sure:
        _write(store, beside, sure.table(store, plan))
        print(f"Every candidate's share of the cases, and what a survey of it is worth, is in {beside}.")
    elif beside.exists():
        print(f"{beside} is from an earlier plan.")


def _write(store: Store, out: Path, table: pa.Table) -> None:
    store.check_is_not_own(out)
    write_tables(out, {"plan": table})
