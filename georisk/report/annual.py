"""The report on annual risk, and on a retrofit plan."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from georisk.analysis.protocol import Figures
from georisk.engine.study import Study
from georisk.io.wording import money, percent, two_digits
from georisk.query import plan_wording as wording
from georisk.query.benefit_curves import BEST, BenefitCurve, benefit_curves
from georisk.query.candidates import load_candidates, planning_study
from georisk.query.plans import allocation_for, lines_of, plan_totals
from georisk.query.sensitivity import sensitivity_of
from georisk.report import common
from georisk.report.blocks import Block, Column, Report, table
from georisk.report.common import count
from georisk.report.pictures import benefit_chart
from georisk.report.scope import scope_of
from georisk.report.screening import screening_part
from georisk.retrofit.policy import Policy
from georisk.store.reader import Store

ROWS_ON_PAGE = 20
ROWS_IN_SHEET = 1000
_RANKED = ["id", "region", "class", "storeys", "collapse_probability", "eal", "annual_deaths", "retrofit"]
_RANKED += ["retrofit_cost", "retrofit_benefit", "bcr", "priority_rank", "risk_rank", "assumed", "lon", "lat"]


def annual_report(store: Store, policy: Policy, after_maps: Sequence[Block] = ()) -> Report:
    manifest, region, study = store.manifest, policy.region, planning_study(store, policy)
    scope = scope_of(store, study, region)
    candidates = load_candidates(store, study, region)
    plan = allocation_for(store, study, policy, candidates) if policy.total is not None else None
    sensitivity = sensitivity_of(store, study, plan) if plan else None
    totals = plan_totals(store, study, plan) if plan else None
    curves = benefit_curves(store, study, candidates) if len(candidates.positions) else {}
    groups = common.group_tables(store, scope, region, "eal")
    ranked = {
        name: store.take(store.in_rank_order(f"{name}_rank", region)[:ROWS_IN_SHEET], _RANKED)
        for name in ("priority", "risk")
    }
    sheets = {"totals": common.figures_sheet(scope.totals), **{f"by {key}": group for key, group in groups.items()}}
    sheets |= {f"first by {name}": first for name, first in ranked.items()}

    sections = _Sections(study)
    blocks = [
        *common.main_caveat(manifest, region),
        Block("heading", "The risk today"),
        Block("figures", items=sections.today(store.headlines(region), policy)),
        common.how_far_to_trust(manifest),
        *sections.what_money_buys(totals, curves),
        *common.maps(store, scope, first_high_in=3.3 if plan else 3.9),
        *after_maps,
        Block("part", "Where the risk lies"),
        *common.by_group(groups, scope.totals, sections.risk_columns()),
        *sections.against_budget(totals, curves),
    ]
    if plan and totals:
        lines = lines_of(store, plan, sensitivity)
        surveys = sensitivity.table(store, plan, ROWS_IN_SHEET) if sensitivity else None
        blocks += sections.the_plan(totals, lines, surveys, policy)
        blocks.append(Block("note", wording.on_the_cases(sensitivity, policy, totals)))
        sheets |= {"plan totals": common.figures_sheet(totals), "plan": lines} | (
            {"first to survey": surveys} if surveys else {}
        )
    blocks += sections.ranked_buildings(
        ranked, {name: len(store.in_rank_order(f"{name}_rank", region)) for name in ranked}
    )
    if policy.catalogue or policy.objective:
        blocks.append(
            Block("note", "These rankings are the run's, with its own options and objective, not this plan's.")
        )
    screened, sheet = screening_part(store, region)
    blocks += screened
    blocks += common.grounds(store, study, scope, region)
    subtitle = common.subtitle(store, region, manifest.created[:10])
    return Report(manifest.title, subtitle, [block for block in blocks if block.text or block.items], sheets | sheet)


class _Sections:
    def __init__(self, study: Study) -> None:
        self.currency, self.settings, self.horizon = (
            study.economics.currency,
            study.economics.settings,
            study.analysis.horizon_years,
        )
        self.class_column = common.class_column(study)

    def money(self, amount: float) -> str:
        return money(amount, self.currency)

    def today(self, headlines: Figures, policy: Policy) -> list[tuple[str, str]]:
        figures = dict(headlines)
        figures.pop("Retrofitting them all", None)
        if policy.catalogue:
            figures.pop("With no retrofit option", None)
        return list(figures.items())

    def what_money_buys(self, totals: dict[str, Any] | None, curves: dict[str, BenefitCurve]) -> Iterator[Block]:
        if totals:
            yield Block("heading", f"What {self.money(totals['budget'])} buys")
            yield Block("figures", items=wording.plan_figures(totals, self.settings))
            yield Block("text", wording.on_the_ratio(totals, self.settings))
            yield Block("note", wording.on_the_ranges(totals))
            return
        yield Block("heading", "What a budget would buy")
        if not curves or not curves[BEST].cost[-1]:
            yield Block("text", "No priced retrofit option gains anything here.")
            return
        budgets = 10 ** np.floor(np.log10(curves[BEST].cost[-1]) - np.array([2, 1, 0]))
        rows = [
            {"budget": b, "benefit": benefit, "bcr": benefit / b}
            for b, benefit in zip(budgets, curves[BEST].at(budgets), strict=True)
        ]
        yield table(
            rows,
            Column("Budget", "budget", self.money),
            Column("Benefit, at best", "benefit", self.money),
            Column("For each 1 spent", "bcr", two_digits),
        )
        yield Block(
            "text",
            wording.on_the_ratio(rows[0] | {"currency": self.currency, "cost": 1, "deaths_avoided": 0}, self.settings),
        )

    def risk_columns(self) -> list[Column]:
        return [
            Column("Buildings assessed", "buildings_assessed", count),
            Column(f"Collapse in {self.horizon:g} years", "collapse_probability", percent),
            Column("Annual loss (range)", "eal", partial(money, currency=self.currency, digits=2), ends=True),
            Column("Of the value", "eal_ratio", percent),
            Column("Deaths a year (range)", "annual_deaths", two_digits, ends=True),
        ]

    def against_budget(self, totals: dict[str, Any] | None, curves: dict[str, BenefitCurve]) -> Iterator[Block]:
        if not curves:
            return
        yield Block("part", "Benefit against budget")
        caption = (
            "A simple rule gives each building its best option in turn. No line heeds a policy's limits or weights."
        )
        yield Block(
            "picture",
            caption,
            png=benefit_chart(curves, self.currency, (totals["cost"], totals["benefit"]) if totals else None),
        )
        if totals and totals["benefit"]:
            rules = {"This plan": totals["benefit"]} | {
                name: float(curve.at(totals["budget"])) for name, curve in curves.items() if name != BEST
            }
            rows = [
                {"rule": name, "benefit": benefit, "share": benefit / totals["benefit"]}
                for name, benefit in rules.items()
            ]
            yield table(
                rows,
                Column(f"Spending {self.money(totals['budget'])}", "rule"),
                Column("Benefit", "benefit", self.money),
                Column("Against this plan", "share", percent),
            )
        if len(curves) < 4:
            yield Block(
                "note", "A rule is left out where the buildings' years, storeys or risk are unknown or all alike."
            )

    def the_plan(
        self, totals: dict[str, Any], lines: pa.Table, surveys: pa.Table | None, policy: Policy
    ) -> Iterator[Block]:
        if constraints := wording.policy_lines(policy, self.currency):
            yield Block("heading", "What the policy demands")
            yield Block("list", items=constraints)
        if not len(lines):
            return
        figures = [
            Column("Cost", "cost", self.money),
            Column("Benefit", "benefit", self.money),
            Column("Ratio", "bcr", two_digits),
        ]
        for key, name in (("retrofit", "option"), ("region", "region"), ("year", "year")):
            rows = sorted(totals[f"by_{name}"], key=lambda row: 0 if name == "year" else -row["cost"])
            if len(rows) > 1 or name == "option":
                yield Block("heading", f"The plan by {name}")
                yield table(
                    [*rows[: common.MOST_GROUPS], totals | {key: "All"}],
                    Column(name.capitalize(), key),
                    Column("Buildings", "buildings", count),
                    *figures,
                )
                if len(rows) > common.MOST_GROUPS:
                    yield Block("note", f"These are the first {common.MOST_GROUPS} of {len(rows):,}.")
        yield Block("heading", "The first buildings in the plan")
        sureness = [Column("In the plan in", "share_in_plan", lambda share: f"{share:.0%} of cases")] * (
            surveys is not None
        )
        yield table(
            lines[:ROWS_ON_PAGE].to_pylist(),
            Column("Building", "id"),
            Column("Region", "region"),
            Column("Option", "retrofit"),
            *figures,
            *sureness,
        )
        consent = sum(filter(None, lines["needs_consent"].to_pylist()))
        heritage = f" {consent:,} of them are heritage, and need consent." if consent else ""
        yield Block("note", f"The workbook and the plan's CSV have all {len(lines):,} lines.{heritage}")
        if surveys is not None:
            rows = [row | {"survey_value": row["survey_value"] or None} for row in surveys[:10].to_pylist()]
            yield Block("heading", "Where a survey would most change the decision")
            by_storeys = "A survey's worth is the benefit to be expected from learning the storeys before deciding."
            yield Block(
                "text",
                by_storeys
                if rows[0]["survey_value"]
                else "No storeys that came from a default or a height bear on the choice. These are the close calls.",
            )
            planned = Column("Planned", "in_plan", lambda planned: "yes" if planned else "no")
            yield table(
                rows,
                Column("Building", "id"),
                Column("Region", "region"),
                self.class_column,
                planned,
                *sureness,
                Column("A survey's worth", "survey_value", self.money),
            )

    def ranked_buildings(self, ranked: dict[str, pa.Table], counts: dict[str, int]) -> Iterator[Block]:
        yield Block("part", "The ranked buildings")
        about = [Column("Building", "id"), Column("Region", "region"), self.class_column]
        columns = {
            "priority": [
                Column("Option", "retrofit"),
                Column("Cost", "retrofit_cost", self.money),
                Column("Ratio", "bcr", two_digits),
            ],
            "risk": [
                Column("Collapse", "collapse_probability", percent),
                Column("Deaths a year", "annual_deaths", two_digits),
            ],
        }
        for name, title in (("priority", "By the return on their best retrofit"), ("risk", "By deaths a year")):
            yield Block("heading", title)
            yield table(
                ranked[name][:ROWS_ON_PAGE].to_pylist(), Column("Rank", f"{name}_rank", count), *about, *columns[name]
            )
            if counts[name] > ROWS_ON_PAGE:
                yield Block(
                    "note",
                    f"Of {counts[name]:,}. The workbook has the first {len(ranked[name]):,}, "
                    "and the command georisk export writes them all.",
                )
