"""The report on one earthquake. Its first page is the situation sheet."""

from functools import partial

from georisk.analysis.damage import GRADES
from georisk.io.wording import money, people, percent, rounded
from georisk.query.reassess import stored_study
from georisk.report import common
from georisk.report.blocks import Block, Column, Report, table
from georisk.report.common import count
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
    scope, event = scope_of(store, region), manifest.event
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

    def with_range(name: str) -> list[str]:
        ranges = event.region_ranges
        return [
            "{} to {}".format(*map(people, ranges[row["region"]][name])) if row[name] is not None else ""
            for row in worst
        ]

    worst = groups["region"][:WORST_REGIONS].to_pylist()
    worst = [
        row | {"range": span or None} for row, span in zip(worst, with_range("deaths"), strict=True) if row["rows_ok"]
    ]
    casualties = [
        Column("Deaths", "deaths", people),
        Column("Their range", "range", str),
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
    screened, sheet = screening_part(store, region)
    blocks = [
        *common.main_caveat(manifest, region),
        Block("heading", "Situation"),
        Block("figures", items=store.headlines(region)),
        Block("note", f"These are a model's estimates, not reports. {event.ranges_cover}"),
        *[Block("heading", "The worst-hit regions"), table(worst, Column("Region", "region"), *damage, *casualties)]
        * (len(groups["region"]) > 1),
        *common.maps(store, scope, first_high_in=4.3),
        Block("page", "Where the damage lies"),
        Block("heading", "By damage grade"),
        table(
            grades,
            Column("EMS-98", "grade"),
            Column("Buildings", "buildings", people),
            Column("Share", "share", percent),
        ),
        *common.by_group(
            groups, totals, [Column("Buildings assessed", "buildings_assessed", count), *damage, *casualties[::2]]
        ),
        Block("part", "Where to send teams first"),
        table(
            ranked[:20].to_pylist(),
            *(Column(title, key) for title, key in (("Building", "id"), ("Region", "region"), ("Class", "class"))),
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
