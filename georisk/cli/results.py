"""The commands that work from a result, or from a survey of its buildings."""

from pathlib import Path
from typing import Any

import georisk
from georisk.cli.bar import shown_progress
from georisk.cli.printing import print_figures, print_list, print_warnings

MOVES_SHOWN = 15
FAULTS_SHOWN = 20


def plan(out: Path, **flags: Any) -> None:
    made = georisk.make_plan(out=out, **flags)
    print(f"\n{made.title}\n")
    print_figures(made.headlines, 26)
    print()
    print_list(made.notes)
    print_warnings(made.warnings)
    print(f"\nThe plan is in {out}.")
    beside = out.with_suffix(".sensitivity.csv")
    if made.sensitivity is not None:
        print(f"Every candidate's share of the cases, and what a survey of it is worth, is in {beside}.")
    elif beside.exists():
        print(f"{beside} is from an earlier plan.")


def report(every_region: bool, **flags: Any) -> None:
    if every_region:
        with shown_progress() as progress:
            paths = georisk.write_region_reports(progress=progress, **flags)
        print(f"Wrote {len(paths):,} reports in {paths[0].parent}, from {paths[0].name} to {paths[-1].name}.")
    elif "level" in flags:
        raise georisk.InputError("--level goes with --every-region.")
    else:
        print(f"Wrote {georisk.write_report(**flags)}.")


def export(result: Path, out: str, layer: str | None = None) -> None:
    with georisk.open_result(result) as opened:
        print(f"Wrote {opened.totals['rows']:,} rows to {georisk.export_result(opened, out, layer=layer)}.")


def compare(before: Path, after: Path, out: Path | None = None) -> None:
    moves = georisk.compare_results(before, after, out=out)
    rank = next(name.removesuffix("_rose_by") for name in moves if name.endswith("_rose_by"))
    print(f"{moves['changed'].sum():,} buildings changed, and {(~moves['changed']).sum():,} more moved in rank.")
    if len(moves):
        print(f"\n  {'id':<22}{rank:<22}class")
    for row in moves[:MOVES_SHOWN].convert_dtypes().to_dict("records"):
        ranks, classes = (
            " -> ".join(str(row[f"{name}_{when}"] or "none") for when in ("before", "after"))
            for name in (rank, "class")
        )
        print(f"  {row['id']:<21} {ranks:<21} {classes}")
    if out:
        print(f"\nWrote them all to {out}.")


def form(out: Path, **flags: Any) -> None:
    count = georisk.write_form(out=out, **flags)
    print(f"Wrote a form for {count:,} buildings to {out}. When it is filled in, run again with --survey {out}.")


def screen(**flags: Any) -> None:
    screening = georisk.screen_buildings(**flags)
    print(f"\nScreened {len(screening.table):,} rows.\n")
    for method, counts in screening.verdicts.items():
        print_figures([(method, "; ".join(f"{count:,} {verdict}" for verdict, count in counts.items()))], 30)
    if screening.not_applied:
        print("\nNot applied:")
        print_list(f"{method}. Missing: {'; '.join(needs)}." for method, needs in screening.not_applied.items())
    if screening.agreement:
        print("\nHow their rankings agree (Spearman's ρ; 1 is the same order):")
    for pair in screening.agreement:
        rho = "none" if pair["rho"] is None else f"{pair['rho']:.2f}"
        print(f"  {rho:>5}  {pair['one']} / {pair['other']}, on {pair['buildings']:,}")
    more = len(screening.warnings) - FAULTS_SHOWN
    print_warnings(screening.warnings[:FAULTS_SHOWN] + [f"{more:,} more."] * (more > 0))
    print(f"\nWrote {' and '.join(map(str, screening.files))}. No score or index in it is an annual probability.")
