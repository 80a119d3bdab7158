"""The report on losses by event: the annual one, with its curves and its worst earthquakes."""

from collections.abc import Iterator
from typing import Any

from georisk.analysis.events import shown_as
from georisk.analysis.exceedance import curves_of
from georisk.analysis.portfolio import QUANTITIES
from georisk.analysis.protocol import CURVES, WORST_EVENTS
from georisk.analysis.ranges import SAMPLING_COVER
from georisk.report.annual import annual_report
from georisk.report.blocks import Block, Column, Report, table
from georisk.report.pictures import events_map, exceedance_chart
from georisk.retrofit.policy import Policy
from georisk.store.reader import Store

_TITLES = {"loss": "Loss", "deaths": "Deaths", "collapses": "Collapses"}


def events_report(store: Store, policy: Policy) -> Report:
    curves, worst = curves_of(store.own_tables[CURVES], policy.region), store.own_tables[WORST_EVENTS]
    blocks = [*_curves(curves.to_pylist(), store.manifest.currency), *_worst(store, worst.to_pylist())]
    report = annual_report(store, policy, blocks)
    every_curve = curves if policy.region else store.own_tables[CURVES]
    return Report(
        report.title, report.subtitle, report.blocks, report.sheets | {"curves": every_curve, "worst events": worst}
    )


def _curves(rows: list[dict[str, Any]], currency: str) -> Iterator[Block]:
    yield Block("page", "The bad years")
    yield Block("text", "A year is as bad as this, or worse, once in each return period on average.")
    for quantity in (name for name in QUANTITIES if any(row["quantity"] == name for row in rows)):
        show = shown_as(quantity, currency)
        of_year, of_event = (
            [row for row in rows if (row["quantity"], row["kind"]) == (quantity, kind)] for kind in ("aep", "oep")
        )
        yield Block("heading", _TITLES[quantity])
        yield Block("picture", SAMPLING_COVER, png=exceedance_chart(of_year, of_event, show))
        lines = [
            {"value_after": None}
            | year
            | {"value_low": year["low"], "value_high": year["high"], "event": event["value"]}
            for year, event in zip(of_year, of_event, strict=True)
        ]
        yield table(
            lines,
            Column("Return period (years)", "return_period", "{:,g}".format),
            Column("The whole year (sampling interval)", "value", show, ends=True),
            Column("Its largest earthquake", "event", show),
            Column("The whole year, after the plan", "value_after", show),
        )


def _worst(store: Store, events: list[dict[str, Any]]) -> Iterator[Block]:
    if not events:
        return
    yield Block("page", "The worst earthquakes")
    caption = "They are sampled, and none is a forecast. The figures are for the whole area."
    yield Block("picture", caption, png=events_map(store, events))
    yield table(
        [event | {"rank": rank} for rank, event in enumerate(events, 1)],
        Column("On the map", "rank", str),
        Column("Event", "event", str),
        Column("Magnitude", "magnitude", "{:.1f}".format),
        *(Column(_TITLES[name], name, shown_as(name, store.manifest.currency)) for name in QUANTITIES),
    )
    yield Block("note", "To see one in detail: georisk scenario RECIPE --rupture RESULT --event NUMBER.")
