"""The report on one earthquake. Its first page is the situation sheet."""

from collections.abc import Callable
from functools import partial

from georisk.analysis.damage import GRADES
from georisk.io.wording import money, people, percent, rounded
from georisk.query.reassess import stored_study
from georisk.report import common
from georisk.report.blocks import Block, Column, Report, table
from georisk.report.common import count
from georisk.report.pictures import chances_chart
from georisk.report.scope import scope_of
from georisk.report.screening import screening_part
from georisk.retrofit.policy import Policy
from georisk.store.reader import Store

WORST_REGIONS = 5
_RANKED = [
    "id", "region", "class", "count", "intensity", "collapse_probability", "mean_damage", "loss", "deaths",
    "lon", "lat",
]  # fmt: skip


def scenario_report(store: Store, policy: Policy) -> Report:
    manifest, region, study = store.manifest, policy.region, stored_study(store)
    scope, event = scope_of(store, study, region), manifest.event
    assert event
    totals = scope.totals
    groups = common.group_tables(store, scope, region, "deaths" if totals["deaths"] is not None else "loss")
    ranked = store.take(store.in_rank_order("risk_rank", region)[:1000], _RANKED)
    amount, two_digits = partial(money, currency=manifest.currency, digits=2), partial(rounded, digits=2)
    damage = [
        Column("Shaking (g)", "intensity", two_digits),
        Column("Collapses", "collapses", people),
        Column("Loss", "loss", amount),
    ]

    worst = [row for row in groups["region"][:WORST_REGIONS].to_pylist() if row["rows_ok"]]
    chances = store.analysis.chances(store.summary(region))
    shows: dict[str, Callable[[float], str]] = {"deaths": count, "loss": amount}
    casualties = [
        Column("Deaths (range)", "deaths", people, ends=True),
        Column("Displaced", "displaced", people),
    ]
    grades = [
        {
            "grade": name.replace("_", " "),
            "buildings": totals[name],
            "share": totals[name] / (totals["buildings_assessed"] or 1),
        }
        for name in GRADES
        if totals[name] is not None
    ]
    ungraded = totals["buildings_assessed"] - sum(grade["buildings"] for grade in grades)
    if ungraded > 1e-4 * totals["buildings_assessed"]:
        share = ungraded / totals["buildings_assessed"]
        grades.append({"grade": "their model gives no grade", "buildings": ungraded, "share": share})
    by_shaking = [
        {
            "name": name.capitalize(),
            **dict(zip(("weaker", "stronger"), map(amount if name == "loss" else people, ends), strict=True)),
        }
        for name, ends in (event.region_ranges[region] if region else event.ranges).items()
        if totals[name] is not None
    ]
    screened, sheet = screening_part(store, region)
    blocks = [
        *common.main_caveat(manifest, region),
        Block(
            "picture",
            f"These are a model's estimates, not reports. {manifest.track_record}".strip(),
            png=chances_chart({name: (chances[name], shows[name]) for name in chances}),
        ),
        Block("heading", "Situation"),
        Block("figures", items=store.headlines(region)),
        Block("note", manifest.ranges_cover),
        *[Block("heading", "The worst-hit regions"), table(worst, Column("Region", "region"), *damage, *casualties)]
        * (len(groups["region"]) > 1),
        *common.maps(store, scope, first_high_in=2.5),
        Block("page", "Where the damage lies"),
        Block("heading", "By damage grade"),
        table(
            grades,
            Column("EMS-98", "grade"),
            Column("Buildings", "buildings", people),
            Column("Share", "share", percent),
        ),
        Block("heading", "If the shaking alone is off"),
        table(
            by_shaking, Column("Total", "name"), Column("Weaker", "weaker", str), Column("Stronger", "stronger", str)
        ),
        Block("note", event.ranges_cover),
        *common.by_group(
            groups, totals, [Column("Buildings assessed", "buildings_assessed", count), *damage, *casualties]
        ),
        Block("part", "Where to send teams first"),
        table(
            ranked[:20].to_pylist(),
            *(Column(title, key) for title, key in (("Building", "id"), ("Region", "region"))),
            common.class_column(study),
            Column("Collapse", "collapse_probability", percent),
            Column("Deaths", "deaths", two_digits),
            Column("Loss", "loss", amount),
            *(Column(title, key, "{:.5f}".format) for title, key in (("Longitude", "lon"), ("Latitude", "lat"))),
        ),
        Block("note", f"In order of expected deaths, and then of loss. The workbook has the first {len(ranked):,}."),
        *screened,
        *common.grounds(store, study, scope, region),
    ]
    sheets = {
        "totals": common.figures_sheet(totals),
        **{f"by {key}": group for key, group in groups.items()},
        "first by deaths": ranked,
    }
    subtitle = common.subtitle(store, region, manifest.created.replace("T", " ")[:16] + " UTC")
    return Report(manifest.title, subtitle, blocks, sheets | sheet)
