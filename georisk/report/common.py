"""The parts that every report has: maps, totals by group, ranked rows, and what the figures rest on."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from georisk.analysis.protocol import Rank
from georisk.engine.study import Study
from georisk.exposure.assets import LEFT_OUT
from georisk.exposure.class_words import in_words
from georisk.exposure.regions import UNASSIGNED
from georisk.io.wording import capitalised, money, percent, whole_number
from georisk.query.names import titled
from georisk.query.overview import region_in_words
from georisk.query.ties import on_ties, tied
from georisk.report.blocks import Block, Column, table
from georisk.report.brief import against_the_whole, caption_of
from georisk.report.maps import layer_maps
from georisk.report.scope import Scope
from georisk.runtime.language import tr, translated
from georisk.store.reader import Store
from georisk.store.regions import totals_table

MOST_GROUPS, ROWS_ON_PAGE, ROWS_IN_SHEET, MOST_INPUTS = 25, 20, 1000, 60


def figures_page(store: Store, scope: Scope, left_out: tuple[str, ...] = ()) -> Iterator[Block]:
    yield Block("page", tr("All the figures"))
    yield Block("figures", items=[item for item in store.headlines(scope.region) if item[0] not in left_out])
    yield from against_the_whole(store, scope)


def maps(store: Store, scope: Scope) -> Iterator[Block]:
    """One with no result is left out, and so is the one on the first page."""
    layers = [layer for layer in store.layers.values() if layer.of_totals(scope.totals) is not None][
        not scope.is_by_region :
    ]
    for at in range(0, len(layers), step := 1 + scope.is_upright):
        yield from [Block("part", tr("Maps"))] * (at == 0)
        titles = "; ".join(translated(layer.title) for layer in layers[at : at + step])
        yield Block("picture", f"{titles}. {caption_of(scope)}", png=layer_maps(store, scope, layers[at : at + step]))


def group_tables(store: Store, scope: Scope, worst_by: str) -> dict[str, pa.Table]:
    """The workbook's sheets. `part` is there only where regions nest, and has those one level down."""
    tree, order = store.tree, [(worst_by, "descending")]

    def regions(names: list[str]) -> pa.Table:
        rows = np.array([tree.row_of[name] for name in names if tree.totals[name]["rows"]], int)
        return tree.table.drop_columns("geometry").take(rows).sort_by(order)

    def grouped(key: str, names: list[str]) -> pa.Table:
        return totals_table(scope.by[key], key, {name: [name] for name in names})

    parts = tree.parts(scope.region)
    return {
        **({"part": regions(parts)} if any(map(tree.children, parts)) else {}),
        "region": regions(tree.members(scope.region) if scope.region else store.regions["region"].to_pylist()),
        "class": grouped("class", sorted(scope.by["class"].sums)).sort_by(order),
        "storeys": grouped(
            "storeys", sorted(scope.by["storeys"].sums, key=lambda name: np.inf if name == UNASSIGNED else float(name))
        ),
    }


def by_group(
    store: Store, tables: dict[str, pa.Table], totals: dict[str, Any], columns: list[Column]
) -> Iterator[Block]:
    region = "region", tr("Region"), region_in_words
    kinds: dict[str, Any] = {
        "part": (tr("By region"), *region),
        "region": (tr("By the smallest regions") if "part" in tables else tr("By region"), *region),
        "class": (
            tr("By class"),
            "class",
            tr("Class"),
            lambda label: capitalised(in_words(label, store.manifest.models)),
        ),
        "storeys": (
            tr("By storeys"),
            "storeys",
            tr("Storeys"),
            lambda name: tr("not known") if name == UNASSIGNED else name,
        ),
    }
    for name, group in tables.items():
        heading, key, title, in_words_of = kinds[name]
        if key == "region" and len(group) < 2:
            continue
        rows = [row | {key: in_words_of(row[key])} for row in group[:MOST_GROUPS].to_pylist()]
        yield Block("heading", heading)
        yield table([*rows, totals | {key: tr("All")}], Column(title, key), *columns)
        yield first_of(MOST_GROUPS, len(group))


def first_of(shown: int, count: int) -> Block:
    return Block(
        "note",
        tr("These are the first {shown} of {count}. The workbook has them all.", shown=shown, count=count)
        * (count > shown),
    )


def with_names(store: Store, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each gains `what`: its name, class, region and id, as far as each says more."""
    positions = np.array([store.position_of(row["id"]) for row in rows], int)
    named = []
    for row, about in zip(rows, titled(store, positions, ["region"]), strict=True):
        title, building = about["title"], tr("Building {id}", id=row["id"])
        facts = [about["class_in_words"], about["region"], tr("id {id}", id=row["id"]) if title != building else ""]
        named.append(
            row | {"what": f"{title}\n" + " · ".join(fact for fact in facts if fact and not title.endswith(fact))}
        )
    return named


def ranked(store: Store, scope: Scope, rank: Rank, first: pa.Table, *columns: Column) -> Iterator[Block]:
    positions = store.in_rank_order(rank.column, scope.region)
    ties, rows = tied(store, rank, positions, 0, ROWS_ON_PAGE), with_names(store, first[:ROWS_ON_PAGE].to_pylist())
    rows = [
        row | {"place": "=" * is_tied + str(at)} for at, (row, is_tied) in enumerate(zip(rows, ties, strict=True), 1)
    ]
    yield Block("text", on_ties(store, rank, positions, any(ties)))
    yield table(rows, Column(tr("Rank"), "place", str), Column(tr("Building"), "what"), *columns)
    if len(positions) > ROWS_ON_PAGE:
        more = tr(
            "Of {count}. The workbook has the first {first}, and an export has them all.",
            count=len(positions),
            first=len(first),
        )
        yield Block("note", more)


def grounds(store: Store, study: Study, scope: Scope) -> Iterator[Block]:
    manifest, totals = store.manifest, scope.totals
    yield Block("part", tr("What the figures rest on"))
    if manifest.warnings:
        yield Block("heading", tr("Warnings, for the whole result") if scope.region else tr("Warnings"))
        yield Block("list", items=list(map(translated, manifest.warnings)))
    yield Block("heading", tr("What was left out"))
    left_out = [
        f"{translated(why)}: {whole_number(totals[f'rows_{status}'])}"
        for status, why in LEFT_OUT.items()
        if totals[f"rows_{status}"]
    ]
    yield Block("text", tr("These rows are in no total:") if left_out else tr("Every row was assessed."))
    yield Block("list", items=list(map(capitalised, left_out)))
    if totals["value_left_out"]:
        yield Block(
            "text",
            tr(
                "As far as it is known, their value is {value}.",
                value=money(totals["value_left_out"], manifest.currency),
            ),
        )
    if manifest.problems:
        kinds = "; ".join(f"{name} ({whole_number(rows)})" for name, rows in manifest.problems.items())
        yield Block("text", tr("The result's problems.csv lists, for the whole area: {kinds}.", kinds=kinds))

    shares = [
        (scope.assumed[name] / totals["rows_ok"], text)
        for name, text in study.meanings().items()
        if scope.assumed[name]
    ]
    yield Block("heading", tr("What was assumed") * bool(shares))
    yield Block(
        "figures", items=[(tr("{share} of the rows", share=percent(share)), translated(text)) for share, text in shares]
    )
    yield Block("heading", tr("Models and their limits"))
    models = [model for model in study.models if model.name in manifest.models_used]
    credits = [
        ". ".join(filter(None, [f"{model.name}: {translated(model.title)}", model.source])) + "." for model in models
    ]
    yield Block("list", items=[*credits, *map(translated, manifest.limits)])

    yield Block("heading", tr("Inputs"))
    if not any(item.role == "buildings" for item in manifest.inputs):
        yield Block("text", tr("The buildings were given from Python, so they have no file or checksum."))
    inputs = [
        (item.file, item.sha256 or (f"{part} ({tr('first 16 MB')})" if (part := item.sha256_of_first_16_mb) else "–"))
        for item in manifest.inputs
    ]
    yield Block("checksums", "SHA-256", items=inputs[:MOST_INPUTS])
    yield Block(
        "note",
        tr("More files are in the manifest: {count}.", count=len(inputs) - MOST_INPUTS) * (len(inputs) > MOST_INPUTS),
    )
    yield Block("heading", tr("Colophon"))
    made = tr("Run {run}, by georisk {version}.", run=manifest.run, version=manifest.georisk_version)
    unreviewed = tr("The translations from English were made by a language model, and have not been reviewed.")
    yield Block("note", f"{manifest.attribution} {made} {unreviewed}".strip())


def figures_sheet(totals: dict[str, Any]) -> pa.Table:
    figures = {
        name: figure
        for name, figure in totals.items()
        if name not in ("region", "parent") and not isinstance(figure, str | list)
    }
    return pa.table({"figure": list(figures), "value": pa.array(figures.values(), pa.float64())})
