"""The report on losses by event: the annual one, with its curves and its worst earthquakes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from georisk.analysis.exceedance import curves_of, shown_as
from georisk.analysis.protocol import CURVES, WORST_EVENTS
from georisk.analysis.ranges import SAMPLING_COVER
from georisk.io.wording import whole_number
from georisk.report.annual import annual_report
from georisk.report.blocks import Block, Column, Report, table
from georisk.report.charts import exceedance_chart
from georisk.report.maps import events_map
from georisk.report.scope import Scope
from georisk.retrofit.policy import Policy
from georisk.runtime.language import local_figure, tr, translated
from georisk.store.reader import Store


def events_report(store: Store, policy: Policy) -> Report:
    curves, worst = curves_of(store.own_tables[CURVES], policy.region), store.own_tables[WORST_EVENTS]
    report = annual_report(
        store,
        policy,
        lambda scope: [*_curves(curves.to_pylist(), store.manifest.currency), *_worst(store, scope, worst.to_pylist())],
    )
    return replace(
        report,
        sheets=report.sheets | {"curves": curves if policy.region else store.own_tables[CURVES], "worst events": worst},
    )


def _titles() -> dict[str, str]:
    return {"loss": tr("Loss"), "deaths": tr("Deaths"), "collapses": tr("Collapses")}


def _curves(rows: list[dict[str, Any]], currency: str) -> Iterator[Block]:
    yield Block("page", tr("The bad years"))
    yield Block("text", tr("A year is as bad as this, or worse, once in each return period on average."))
    for quantity in dict.fromkeys(row["quantity"] for row in rows):
        show = shown_as(quantity, currency)
        of_year, of_event = (
            [row for row in rows if (row["quantity"], row["kind"]) == (quantity, kind)] for kind in ("aep", "oep")
        )
        yield Block("heading", _titles()[quantity])
        yield Block("picture", translated(SAMPLING_COVER), png=exceedance_chart(of_year, of_event, show))
        lines = [
            {"value_after": None}
            | year
            | {"interval": f"{show(year['low'])} – {show(year['high'])}", "event": event["value"]}
            for year, event in zip(of_year, of_event, strict=True)
        ]
        yield table(
            lines,
            Column(tr("Return period (years)"), "return_period", whole_number),
            Column(tr("The whole year"), "value", show),
            Column(tr("Sampling interval"), "interval", str),
            Column(tr("Its largest earthquake"), "event", show),
            Column(tr("The whole year, after the plan"), "value_after", show),
        )


def _worst(store: Store, scope: Scope, events: list[dict[str, Any]]) -> Iterator[Block]:
    if not events:
        return
    yield Block("part", tr("The worst earthquakes"))
    caption = tr("They are sampled, and none is a forecast. The figures are for the whole area.")
    yield Block("picture", caption, png=events_map(store, scope, events))
    yield table(
        [event | {"rank": rank} for rank, event in enumerate(events, 1)],
        Column(tr("On the map"), "rank", str),
        Column(tr("Event"), "event", str),
        Column(tr("Magnitude"), "magnitude", lambda magnitude: local_figure(f"{magnitude:.1f}")),
        *(Column(title, name, shown_as(name, store.manifest.currency)) for name, title in _titles().items()),
    )
    yield Block(
        "note", tr("To see one in detail: {command}", command="georisk scenario RECIPE --rupture RESULT --event NUMBER")
    )
