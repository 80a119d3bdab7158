"""What a report says of a retrofit plan, or of what a budget would buy."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from georisk.engine.study import Study
from georisk.io.wording import ends_of, money, percent, range_of, two_digits, whole_number
from georisk.query import plan_wording as wording
from georisk.query.benefit_curves import BEST, benefit_curves
from georisk.query.candidates import load_candidates
from georisk.query.overview import region_in_words
from georisk.query.plans import allocation_for, lines_of, plan_totals
from georisk.query.sensitivity import sensitivity_of
from georisk.report import common
from georisk.report.blocks import Block, Column, table
from georisk.report.charts import benefit_chart
from georisk.report.maps import plan_map
from georisk.report.scope import Scope
from georisk.retrofit.catalogue import Catalogue
from georisk.retrofit.policy import Policy
from georisk.runtime.language import tr, translated
from georisk.store.reader import Store

SURVEYS_ON_PAGE = 10


def option_column(catalogue: Catalogue) -> Column:
    def in_words(name: str) -> str:
        return translated(catalogue.options[name].description or name) if name in catalogue.options else name

    return Column(tr("Work"), "retrofit", in_words, is_text=True)


class PlanSections:
    """Without a budget, `totals` is empty."""

    def __init__(self, store: Store, study: Study, scope: Scope, policy: Policy) -> None:
        self.store, self.scope, self.policy, self.economics = store, scope, policy, study.economics
        self.money = partial(money, currency=study.economics.currency)
        candidates = load_candidates(store, study, policy.region)
        self.curves = benefit_curves(store, study, candidates) if len(candidates.positions) else {}
        plan = allocation_for(store, study, policy, candidates) if policy.total is not None else None
        self.sensitivity = sensitivity_of(store, study, plan) if plan else None
        self.totals = plan_totals(store, study, plan) if plan else {}
        self.lines = lines_of(store, plan, self.sensitivity) if plan else pa.table({})
        self.surveys = self.sensitivity.table(store, plan, common.ROWS_IN_SHEET) if plan and self.sensitivity else None

    def sheets(self) -> dict[str, pa.Table]:
        sheets = {"plan totals": common.figures_sheet(self.totals), "plan": self.lines} if self.totals else {}
        return sheets | ({"first to survey": self.surveys} if self.surveys else {})

    def in_brief(self) -> Iterator[Block]:
        if not (totals := self.totals):
            yield from self._what_would_be_bought()
            return
        yield Block("heading", tr("What {budget} buys", budget=self.money(totals["budget"])))
        if not totals["lines"]:
            yield Block("figures", items=wording.plan_figures(totals, self.economics.settings))
            return
        figures: dict[str, Any] = {
            "buildings": (tr("Buildings strengthened"), whole_number),
            "loss_avoided": (tr("Loss avoided a year"), self.money),
            "deaths_avoided": (tr("Deaths avoided a year"), two_digits),
            "bcr": (tr("Benefit for each 1 spent"), two_digits),
        }
        known = (
            (label, totals[name], ends_of(totals, name), show)
            for name, (label, show) in figures.items()
            if totals[name] is not None
        )
        yield Block(
            "keys", items=[(label, show(value), range_of(value, ends, show)) for label, value, ends, show in known]
        )
        yield Block("note", wording.on_the_ratio(totals, self.economics.settings))

    def _what_would_be_bought(self) -> Iterator[Block]:
        yield Block("heading", tr("What a budget would buy"))
        if not self.curves or not (best := self.curves[BEST]).cost[-1]:
            yield Block("text", tr("No priced retrofit option gains anything here."))
            return
        budgets = 10 ** np.floor(np.log10(best.cost[-1]) - np.array([2, 1, 0]))
        items = [
            (
                tr("The benefit of {budget}, at best", budget=self.money(budget)),
                self.money(benefit),
                tr("{ratio} for each 1 spent", ratio=two_digits(benefit / budget)),
            )
            for budget, benefit in zip(budgets, best.at(budgets), strict=True)
        ]
        yield Block("keys", items=items)
        first = {
            "bcr": best.at(budgets[0]) / budgets[0],
            "cost": 1,
            "deaths_avoided": self.scope.totals["annual_deaths"],
        }
        yield Block(
            "note", wording.on_the_ratio(first | {"currency": self.economics.currency}, self.economics.settings)
        )

    def in_full(self) -> Iterator[Block]:
        if self.totals:
            yield Block("page", tr("The plan"))
            yield Block("figures", items=wording.plan_figures(self.totals, self.economics.settings))
            yield Block("note", wording.on_the_ranges(self.totals))
            if demands := list(wording.policy_lines(self.policy, self.economics.currency)):
                yield Block("heading", tr("What the policy demands"))
                yield Block("list", items=demands)
        if len(self.lines):
            yield Block("heading", tr("Where the plan spends"))
            caption = tr("Each circle is the work in one neighbourhood. Its area shows the cost.")
            yield Block("picture", caption, png=plan_map(self.store, self.scope, self.lines))
            yield from self._by_group()
            yield from self._first_lines()
            yield Block("note", wording.on_the_cases(self.sensitivity, self.policy, self.totals))
        yield from self._against_budget() if self.curves else ()

    def _figures(self) -> list[Column]:
        return [
            Column(tr("Cost"), "cost", self.money),
            Column(tr("Benefit"), "benefit", self.money),
            Column(tr("Ratio"), "bcr", two_digits),
        ]

    def _by_group(self) -> Iterator[Block]:
        groups = {
            "option": (tr("The plan by kind of work"), option_column(self.economics.catalogue)),
            "region": (tr("The plan by region"), Column(tr("Region"), "region", region_in_words, is_text=True)),
            "year": (tr("The plan by year"), Column(tr("Year"), "year")),
        }
        for name, (heading, column) in groups.items():
            rows = sorted(self.totals[f"by_{name}"], key=lambda row: 0 if name == "year" else -row["cost"])
            if len(rows) > 1 or name == "option":
                yield Block("heading", heading)
                shown = [*rows[: common.MOST_GROUPS], self.totals | {column.key: tr("All")}]
                yield table(shown, column, Column(tr("Buildings"), "buildings", whole_number), *self._figures())
                yield common.first_of(common.MOST_GROUPS, len(rows))

    def _first_lines(self) -> Iterator[Block]:
        building = Column(tr("Building"), "what")
        sureness = [Column(tr("Cases that choose it"), "share_in_plan", percent)] * (self.surveys is not None)
        rows = common.with_names(self.store, self.lines[: common.ROWS_ON_PAGE].to_pylist())
        yield Block("heading", tr("The first buildings in the plan"))
        yield table(rows, building, option_column(self.economics.catalogue), *self._figures(), *sureness)
        yield common.first_of(common.ROWS_ON_PAGE, len(self.lines))
        if consent := sum(filter(None, self.lines["needs_consent"].to_pylist())):
            yield Block("note", tr("Heritage buildings in the plan, which need consent: {count}.", count=consent))
        if self.surveys is None:
            return
        rows = [
            row | {"survey_value": row["survey_value"] or None} for row in self.surveys[:SURVEYS_ON_PAGE].to_pylist()
        ]
        by_storeys = tr("A survey's worth is the benefit to be expected from learning the storeys before deciding.")
        close_calls = tr(
            "No storeys that came from a default or a height bear on the choice. These are the close calls."
        )
        planned = Column(tr("Planned"), "in_plan", lambda planned: tr("yes") if planned else tr("no"))
        yield Block("heading", tr("Where a survey would most change the decision"))
        yield Block("text", by_storeys if rows[0]["survey_value"] else close_calls)
        yield table(
            common.with_names(self.store, rows),
            building,
            planned,
            *sureness,
            Column(tr("A survey's worth"), "survey_value", self.money),
        )

    def _against_budget(self) -> Iterator[Block]:
        totals = self.totals
        caption = tr(
            "A simple rule gives each building its best option in turn. No line heeds a policy's limits or weights."
        )
        yield Block("part", tr("Benefit against budget"))
        yield Block(
            "picture",
            caption,
            png=benefit_chart(
                self.curves, self.economics.currency, (totals["cost"], totals["benefit"]) if totals else None
            ),
        )
        if totals.get("benefit"):
            rules: dict[str, Any] = {tr("This plan"): totals["benefit"]}
            rules |= {
                translated(name): float(curve.at(totals["budget"]))
                for name, curve in self.curves.items()
                if name != BEST
            }
            yield table(
                [
                    {"rule": name, "benefit": benefit, "share": benefit / totals["benefit"]}
                    for name, benefit in rules.items()
                ],
                Column(tr("Spending {budget}", budget=self.money(totals["budget"])), "rule"),
                Column(tr("Benefit"), "benefit", self.money),
                Column(tr("Against this plan"), "share", percent),
            )
        if len(self.curves) < 4:
            yield Block(
                "note", tr("A rule is left out where the buildings' years, storeys or risk are unknown or all alike.")
            )
