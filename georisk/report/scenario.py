"""The report on one earthquake. Its first page is the situation sheet."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from georisk.analysis.damage import GRADES
from georisk.io.wording import money, people, percent, two_digits, whole_number
from georisk.query.reassess import stored_study
from georisk.report import common
from georisk.report.blocks import Block, Column, Report, table
from georisk.report.brief import brief, titled_report
from georisk.report.charts import chances_chart
from georisk.report.scope import Scope, scope_of
from georisk.report.screening import screening_part
from georisk.retrofit.policy import Policy
from georisk.runtime.language import local_figure, tr, translated
from georisk.store.reader import Store

_RANKED = [
    "id", "region", "class", "count", "intensity", "collapse_probability", "mean_damage", "loss", "deaths",
    "lon", "lat",
]  # fmt: skip


def scenario_report(store: Store, policy: Policy) -> Report:
    scope, rank = scope_of(store, policy.region), store.rank("risk")
    groups = common.group_tables(store, scope, "deaths" if scope.totals["deaths"] is not None else "loss")
    first = store.take(store.in_rank_order(rank.column, policy.region)[: common.ROWS_IN_SHEET], _RANKED)
    amount = partial(money, currency=store.manifest.currency, digits=2)
    of_groups = [
        Column(tr("Buildings assessed"), "buildings_assessed", whole_number),
        Column(tr("Shaking (g)"), "intensity", two_digits),
        Column(tr("Collapses"), "collapses", people),
        Column(tr("Loss"), "loss", amount),
        Column(tr("Deaths (range)"), "deaths", people, ends=True),
        Column(tr("Displaced"), "displaced", people),
    ]
    of_rows = [
        Column(tr("Collapse"), "collapse_probability", percent),
        Column(tr("Deaths"), "deaths", two_digits),
        Column(tr("Loss"), "loss", amount),
        *(
            Column(title, key, lambda degrees: local_figure(f"{degrees:.5f}"))
            for title, key in ((tr("Longitude"), "lon"), (tr("Latitude"), "lat"))
        ),
    ]
    screened, sheet = screening_part(store, policy.region)
    blocks = [
        *brief(store, scope, leading=list(_chances(store, scope))),
        *common.figures_page(store, scope),
        *_by_grade(scope.totals),
        *_by_shaking(store, scope),
        *common.maps(store, scope),
        Block("part", tr("Where the damage lies")),
        *common.by_group(store, groups, scope.totals, of_groups),
        Block("part", tr("Where to send teams first")),
        Block("text", tr("In order of expected deaths, and then of loss.")),
        *common.ranked(store, scope, rank, first, *of_rows),
        *screened,
        *common.grounds(store, stored_study(store), scope),
    ]
    sheets = {"totals": common.figures_sheet(scope.totals), **{f"by {key}": group for key, group in groups.items()}}
    return titled_report(store, scope, blocks, sheets | {"first by deaths": first} | sheet)


def _chances(store: Store, scope: Scope) -> Iterator[Block]:
    assert store.manifest.event
    chances = store.analysis.chances(store.summary(scope.region))
    about: dict[str, Any] = {
        "deaths": (tr("Deaths: the chance of each size"), whole_number),
        "loss": (tr("Loss: the chance of each size"), partial(money, currency=store.manifest.currency, digits=2)),
    }
    if chances:
        caption = (
            f"{tr('These are estimates from a model, not reports.')} {translated(store.manifest.event.description)}"
        )
        yield Block(
            "picture",
            caption,
            png=chances_chart([(about[name][0], spans, about[name][1]) for name, spans in chances.items()]),
        )


def _by_grade(totals: dict[str, Any]) -> Iterator[Block]:
    assessed = totals["buildings_assessed"]
    grades = {tr("grade {grade}", grade=at): totals[name] for at, name in enumerate(GRADES) if totals[name] is not None}
    if (ungraded := assessed - sum(grades.values())) > 1e-4 * assessed:
        grades[tr("their model gives no grade")] = ungraded
    rows = [{"grade": name, "buildings": count, "share": count / (assessed or 1)} for name, count in grades.items()]
    yield Block("heading", tr("By damage grade"))
    yield table(
        rows,
        Column("EMS-98", "grade"),
        Column(tr("Buildings"), "buildings", people),
        Column(tr("Share"), "share", percent),
    )


def _by_shaking(store: Store, scope: Scope) -> Iterator[Block]:
    event, amount = store.manifest.event, partial(money, currency=store.manifest.currency, digits=2)
    assert event
    titles = {
        "collapses": tr("Collapses"),
        "loss": tr("Loss"),
        "deaths": tr("Deaths"),
        "injuries": tr("Injuries"),
        "displaced": tr("Displaced"),
    }
    rows = [
        {
            "name": titles[name],
            **dict(zip(("weaker", "stronger"), map(amount if name == "loss" else people, ends), strict=True)),
        }
        for name, ends in (event.region_ranges[scope.region] if scope.region else event.ranges).items()
        if scope.totals[name] is not None
    ]
    yield Block("heading", tr("If shaking alone is off"))
    yield table(rows, Column("", "name"), Column(tr("Weaker"), "weaker", str), Column(tr("Stronger"), "stronger", str))
    yield Block("note", translated(event.ranges_cover))
