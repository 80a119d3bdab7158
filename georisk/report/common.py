"""The parts that every report has: maps, totals by group, and what the figures rest on."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from georisk.engine.study import Study
from georisk.exposure.assets import LEFT_OUT
from georisk.exposure.regions import UNASSIGNED
from georisk.io.wording import money, percent
from georisk.report.blocks import Block, Column, table
from georisk.report.pictures import layer_map
from georisk.report.scope import Scope
from georisk.store.manifest import Manifest
from georisk.store.reader import Store
from georisk.store.regions import totals_table

MOST_GROUPS = 25


def count(value: float) -> str:
    return f"{value:,.0f}"


def maps(store: Store, scope: Scope, first_high_in: float = 3.9) -> Iterator[Block]:
    """The first ends the first page, and the others have a page of their own. One with no result is left out."""
    caption = "Each square stands for all the buildings in it." if scope.footprints is None else "Building by building."
    layers = [layer for layer in store.layers.values() if scope.totals[layer.total] is not None]
    for at, layer in enumerate(layers):
        yield from [Block("page", "More maps")] * (at == 1)
        yield Block(
            "picture",
            f"{layer.title}. {caption}",
            png=layer_map(store, scope, layer, min(9 / (len(layers) - 1) - 0.1, 4.4) if at else first_high_in),
        )


def group_tables(store: Store, scope: Scope, region: str | None, worst_by: str) -> dict[str, pa.Table]:
    regions = store.regions.drop_columns("geometry")
    regions = regions.filter(
        [
            name == region if region else rows > 0
            for name, rows in zip(regions["region"].to_pylist(), regions["rows"].to_pylist(), strict=True)
        ]
    )
    storeys = sorted(scope.by["storeys"].sums, key=lambda name: float("inf") if name == UNASSIGNED else float(name))
    return {
        "region": regions.sort_by([(worst_by, "descending")]),
        "class": totals_table(scope.by["class"], "class", sorted(scope.by["class"].sums)).sort_by(
            [(worst_by, "descending")]
        ),
        "storeys": totals_table(scope.by["storeys"], "storeys", storeys),
    }


def by_group(tables: dict[str, pa.Table], totals: dict[str, Any], columns: list[Column]) -> Iterator[Block]:
    for key, group in tables.items():
        if key == "region" and len(group) < 2:
            continue
        yield Block("heading", f"By {key}")
        rows = group[:MOST_GROUPS].to_pylist()
        rows = [row | {key: "not known"} if key == "storeys" and row[key] == UNASSIGNED else row for row in rows]
        yield table([*rows, totals | {key: "All"}], Column(key.capitalize(), key), *columns)
        if len(group) > MOST_GROUPS:
            yield Block("note", f"These are the first {MOST_GROUPS} of {len(group):,}. The workbook has them all.")


def grounds(store: Store, study: Study, scope: Scope, region: str | None) -> Iterator[Block]:
    manifest, totals = store.manifest, scope.totals
    yield Block("part", "What the figures rest on")
    if manifest.warnings:
        yield Block("heading", "Warnings" + (", for the whole result" if region else ""))
        yield Block("list", items=manifest.warnings)
    yield Block("heading", "What was left out")
    left_out = [
        f"{count(totals[f'rows_{status}'])} {why}" for status, why in LEFT_OUT.items() if totals[f"rows_{status}"]
    ]
    worth = (
        f" As far as it is known, their value is {money(totals['value_left_out'], manifest.currency)}."
        if totals["value_left_out"]
        else ""
    )
    yield Block("text", f"Rows in no total: {'; '.join(left_out)}.{worth}" if left_out else "Every row was assessed.")
    if manifest.problems:
        kinds = "; ".join(f"{name}, {count(rows)}" for name, rows in manifest.problems.items())
        yield Block("text", f"The result's problems.csv lists, for the whole area: {kinds}.")

    yield Block("heading", "What was assumed")
    shares = [
        (scope.assumed[name] / totals["rows_ok"], text)
        for name, text in study.meanings().items()
        if scope.assumed[name]
    ]
    yield Block("figures", items=[(f"{percent(share)} of the rows", text) for share, text in shares])
    yield Block("heading", "Models and their limits")
    models = [model for model in study.models if model.name in manifest.models_used]
    yield Block(
        "list",
        items=[". ".join(filter(None, [f"{model.name}: {model.title}", model.source])) + "." for model in models]
        + manifest.limits,
    )

    yield Block("heading", "Inputs")
    if not any(item.role == "buildings" for item in manifest.inputs):
        yield Block("text", "The buildings were given from Python, so they have no file or checksum.")
    inputs = [(item.file, item.sha256 or f"{item.sha256_of_first_16_mb} (first 16 MB)") for item in manifest.inputs]
    yield Block("checksums", "SHA-256", items=inputs[:60])
    more = f"{len(inputs) - 60:,} more files are in the manifest. " if len(inputs) > 60 else ""
    yield Block(
        "note",
        f"{more}{manifest.attribution} Run {manifest.run}, by georisk {manifest.georisk_version}.".strip(),
    )


def main_caveat(manifest: Manifest, region: str | None) -> list[Block]:
    """The author's own, and the weightiest of the run's."""
    weightiest = "In the whole result: " * bool(region) + next(iter(manifest.warnings or manifest.limits))
    texts = filter(None, [manifest.caveat, weightiest])
    return [Block("warning", text) for text in texts]


def how_far_to_trust(manifest: Manifest) -> Block:
    return Block("note", f"{manifest.ranges_cover} {manifest.track_record}".strip())


def class_column(study: Study) -> Column:
    return Column("Class", "class", study.inventory.classifier.in_words, is_text=True)


def subtitle(store: Store, region: str | None, when: str) -> str:
    return " · ".join(filter(None, [region, store.analysis.report_title, when]))


def figures_sheet(totals: dict[str, Any]) -> pa.Table:
    figures = {
        name: figure for name, figure in totals.items() if name != "region" and not isinstance(figure, str | list)
    }
    return pa.table({"figure": list(figures), "value": pa.array(figures.values(), pa.float64())})
