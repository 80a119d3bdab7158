"""A report's first page, which stands alone."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple
from datetime import datetime
from functools import partial
from typing import Any

import pyarrow as pa

from georisk.io.wording import money, percent, rounded, whole_number
from georisk.query.overview import finding_of, region_in_words
from georisk.report.blocks import Block, Column, Report, table
from georisk.report.maps import brief_map
from georisk.report.scope import Scope
from georisk.runtime.language import local_date, tr, translated
from georisk.store.reader import Store


def titled_report(store: Store, scope: Scope, blocks: Sequence[Block], sheets: dict[str, pa.Table]) -> Report:
    manifest, made = store.manifest, datetime.fromisoformat(store.manifest.created)
    when = local_date(made.date()) + f", {made:%H:%M} UTC"
    whole = translated(manifest.title)
    subtitle = " · ".join([translated(store.analysis.report_title), *[whole] * bool(scope.region), when])
    title = region_in_words(scope.region) if scope.region else whole
    return Report(title, subtitle, [block for block in blocks if block.text or block.items], sheets)


def brief(store: Store, scope: Scope, leading: Sequence[Block] = (), closing: Sequence[Block] = ()) -> Iterator[Block]:
    """`leading` stands before the key figures, and `closing` after the map."""
    manifest, summary = store.manifest, store.summary(scope.region)
    layer = next((layer for layer in store.layers.values() if layer.of_totals(scope.totals) is not None), None)
    yield Block("finding", " ".join([finding_of(store, summary), *_share_of_the_whole(store, scope)]))
    yield from leading
    yield Block("keys", items=list(map(astuple, store.analysis.key_figures(summary))))
    if layer:
        high_in = (
            6.5 - 1.6 * bool(leading) - 1.4 * bool(closing) - 0.4 * len({manifest.caveat, manifest.main_warning} - {""})
        )
        yield Block(
            "map",
            tr("By region.") if scope.is_by_region else caption_of(scope),
            png=brief_map(store, scope, layer, high_in),
        )
    yield from closing
    yield Block("heading", tr("How far to trust it"))
    warning = translated(manifest.main_warning)
    yield Block("warning", manifest.caveat)
    yield Block(
        "warning", tr("In the whole result: {warning}", warning=warning) if scope.region and warning else warning
    )
    yield Block("text", " ".join(map(translated, filter(None, [manifest.track_record, manifest.ranges_cover]))))


def caption_of(scope: Scope) -> str:
    if scope.footprints is not None:
        return tr("Building by building.")
    if scope.is_by_place:
        return tr("Each circle is a place. Its area shows the value of its buildings.")
    return tr("Each square stands for all the buildings in it.")


def _share_of_the_whole(store: Store, scope: Scope) -> Iterator[str]:
    whole, stake = store.manifest.totals, store.analysis.stake[0]
    if scope.region and whole[stake] and whole["buildings_assessed"] and scope.totals[stake] is not None:
        buildings, loss = (percent(scope.totals[name] / whole[name]) for name in ("buildings_assessed", stake))
        yield tr(
            "This region has {buildings} of the whole area's buildings, and {loss} of its loss.",
            buildings=buildings,
            loss=loss,
        )


def against_the_whole(store: Store, scope: Scope) -> Iterator[Block]:
    if not scope.region:
        return
    own, whole, amount = scope.totals, store.manifest.totals, partial(money, currency=store.manifest.currency)
    stake, stake_title = store.analysis.stake
    sums = {"buildings_assessed": (tr("Buildings assessed"), whole_number), "occupants": (tr("Occupants"), rounded)}
    sums |= {"value": (tr("Their value"), amount), stake: (translated(stake_title), amount)}
    lines: list[Any] = [(title, own[name], whole[name], show, percent) for name, (title, show) in sums.items()]
    lines += [
        (
            f"{translated(layer.title)} ({translated(layer.unit)})",
            layer.of_totals(own),
            layer.of_totals(whole),
            layer.shown,
            _times,
        )
        for layer in store.layers.values()
    ]
    rows = [
        {"figure": title, "own": show(part), "whole": show(of_all), "ratio": compare(part / of_all) if of_all else None}
        for title, part, of_all, show, compare in lines
        if part is not None
    ]
    yield Block("heading", tr("Against the whole area"))
    yield table(
        rows,
        Column("", "figure"),
        Column(region_in_words(scope.region), "own", str),
        Column(tr("The whole area"), "whole", str),
        Column(tr("Share or ratio"), "ratio", str),
    )


def _times(ratio: float) -> str:
    return f"× {rounded(ratio, 2)}"
