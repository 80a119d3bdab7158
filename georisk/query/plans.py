"""A retrofit plan for a stored result."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from georisk.analysis.protocol import Figures
from georisk.analysis.ranges import SHAKING_FACTORS
from georisk.engine.study import Study
from georisk.exposure.assets import StoredAssets
from georisk.io.arrays import nullable
from georisk.io.errors import InputError, listing
from georisk.io.spreadsheet import write_tables
from georisk.io.wording import money
from georisk.query import plan_wording as wording
from georisk.query.candidates import load_candidates, planning_study
from georisk.query.reassess import reassess
from georisk.query.sensitivity import Sensitivity, sensitivity_of
from georisk.retrofit.allocation import Allocation, allocate, known_sum
from georisk.retrofit.benefit import Appraisal
from georisk.retrofit.constraints import Candidates, constraints_of
from georisk.retrofit.policy import Policy
from georisk.store.reader import Store

if TYPE_CHECKING:
    import pandas

_ABOUT = ("region", "class", "storeys", "priority_rank", "needs_consent", "assumed", "lon", "lat")


@dataclass(frozen=True)
class Plan:
    """`table` has its lines, and `sensitivity` has every candidate if the plan was tested in cases."""

    title: str
    headlines: Figures
    table: "pandas.DataFrame" = field(repr=False)
    sensitivity: "pandas.DataFrame | None" = field(repr=False)
    totals: dict[str, Any] = field(repr=False)
    notes: list[str] = field(repr=False)
    warnings: list[str] = field(repr=False)


def plan_for(store: Store, policy: Policy, out: Path | None) -> Plan:
    if out and out.suffix.lower() != ".csv":
        raise InputError(f"{out}: a plan is a .csv file. For a document, use `georisk report`.")
    study = planning_study(store, policy)
    plan = allocation_for(store, study, policy)
    sensitivity, totals, settings = (
        sensitivity_of(store, study, plan),
        plan_totals(store, study, plan),
        study.economics.settings,
    )
    lines, candidates = lines_of(store, plan, sensitivity), sensitivity.table(store, plan) if sensitivity else None
    for path, table in {out: lines, out.with_suffix(".sensitivity.csv"): candidates}.items() if out else ():
        if table is not None:
            store.check_is_not_own(path)
            write_tables(path, {"plan": table})
    notes = [
        wording.on_the_ratio(totals, settings),
        wording.on_the_ranges(totals),
        wording.on_the_cases(sensitivity, policy, totals),
    ]
    return Plan(
        f"A plan for {money(policy.total, totals['currency'])}: {policy.region or store.manifest.title}",
        wording.plan_figures(totals, settings),
        lines.to_pandas(),
        None if candidates is None else candidates.to_pandas(),
        totals,
        [*wording.policy_lines(policy, totals["currency"]), *filter(None, notes)],
        list(filter(None, [store.manifest.caveat, *store.manifest.warnings])),
    )


def allocation_for(store: Store, study: Study, policy: Policy, candidates: Candidates | None = None) -> Allocation:
    if policy.total is None:
        raise InputError("A plan needs a budget. Give --budget, such as --budget 20M.")
    store.check_regions(*policy.region_min, *policy.region_max)
    if upper := [name for name in (*policy.region_min, *policy.region_max) if store.tree.children(name)]:
        raise InputError(f"A least or a most to spend is for the finest regions, and {listing(upper)} holds others.")
    candidates = candidates or load_candidates(store, study, policy.region)
    positions = {key: _positions(store, getattr(policy, key), key) for key in ("include", "exclude")}
    return allocate(study.economics, constraints_of(candidates, policy, study.economics, positions))


def plan_totals(store: Store, study: Study, plan: Allocation) -> dict[str, Any]:
    """With ranges: of cost from the options' prices, and of what is avoided as for any annual figure."""
    totals, options = plan.totals(), study.economics.catalogue.priced
    if not totals["lines"]:
        return totals
    rows, cost = store.take(plan.candidates.positions[plan.row], StoredAssets.COLUMNS), plan.figures()["cost"]
    prices = np.array(
        [[*(option.cost_range or [option.cost_per_m2] * 2), option.cost_per_m2] for option in options.values()], float
    )
    for at, (end, factor) in enumerate(SHAKING_FACTORS.items()):
        appraisals = Appraisal.side_by_side(reassess(study, rows, factor)[1], list(options), len(rows))
        at_end = {name: known_sum(values) for name, values in plan.figures(appraisals).items()}
        at_end |= {
            "cost": float(cost @ (prices[:, at] / prices[:, 2])[plan.option]),
            "bcr": (at_end["benefit"] or 0) / totals["cost"],
        }
        totals |= {f"{name}_{end}": value for name, value in at_end.items() if name != "buildings"}
    return totals


def _positions(store: Store, ids: list[str], key: str) -> np.ndarray:
    positions = [store.position_of(building_id) for building_id in ids]
    if unknown := [building_id for building_id, position in zip(ids, positions, strict=True) if position is None]:
        raise InputError(f"{key} has ids that are not in the result: {listing(unknown)}.")
    return np.array(positions, np.int64)


def lines_of(
    store: Store, plan: Allocation, sensitivity: Sensitivity | None = None, lines: slice = slice(None)
) -> pa.Table:
    about = store.take(plan.candidates.positions[plan.row[lines]], ["id", *_ABOUT])
    figures = {name: values[lines] for name, values in plan.figures().items()}
    return pa.table(
        {
            "id": about["id"],
            "retrofit": pa.array(plan.candidates.options, pa.string()).take(plan.option[lines]),
            "cost": figures["cost"],
            "benefit": figures["benefit"],
            "bcr": figures["benefit"] / figures["cost"],
            "buildings": figures["buildings"],
            "share": plan.share[lines],
            "year": plan.year[lines] + 1,
            **{f"annual_{name}": nullable(figures[name]) for name in ("loss_avoided", "deaths_avoided")},
            **{name: about[name] for name in _ABOUT},
            **({"share_in_plan": sensitivity.share_in_plan[plan.row[lines]]} if sensitivity else {}),
        }
    )
