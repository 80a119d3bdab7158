"""What the viewer shows: a selection of buildings, with its figures in words, its regions, its places and its tiles."""

from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
from flask import Response
from pydantic import Field

from georisk.analysis.layers import Layer
from georisk.analysis.protocol import Summary
from georisk.io.errors import InputError
from georisk.io.wording import capitalised, money, whole_number
from georisk.query.after_plan import relief_of
from georisk.query.overview import (
    covers_a_country,
    finding_of,
    outline_bounds,
    outlined_parts,
    overview_of,
    region_in_words,
)
from georisk.query.selection import Filter, Selection, is_table_of_places, select
from georisk.runtime.language import tr, translated
from georisk.tiles.selected import selected_tile
from georisk.web import maps, plans, schemas
from georisk.web.routes import JSON, Query, Route, Spoken
from georisk.web.served import ServedResult

# A selection holds its sums in memory, in each process of the server.
MOST_ROWS = 2_000_000
MOST_PLACES = 20_000


class Selected(Query):
    layer: str = Field(default="", description="A layer or one of its `views`; by default the first.", examples=["eal"])
    region: str = Field(default="", description="Of any level.")
    kind: str = Field(default="", description="One of the `choices`, as `storeys` and `use` are.")
    storeys: str = ""
    use: str = ""
    after: str = Field(default="", description="A budget for the region. Figures are then those after its plan.")

    @property
    def filter(self) -> Filter:
        return Filter(self.region, self.kind, self.storeys, self.use)


class OfView(Selected, Spoken):
    places: bool = Field(default=False, description="Whether to list the places of a table of places.")


class OfViewTile(maps.OfTile, Selected):
    pass


def options(served: ServedResult, _: Spoken) -> dict[str, Any]:
    """The `layers` with their `views`, the `choices` of each filter, and how the map opens."""
    store, analysis, can_select = served.store, served.study.analysis, served.store.rows <= MOST_ROWS
    layers = [
        {
            "id": layer.name,
            "name": translated(layer.title),
            "has_results": layer.of_totals(served.manifest.totals) is not None,
        }
        | {
            "views": [
                {"id": view.name, "units": translated(view.unit)}
                for view in (layer, *analysis.other_views(layer) * can_select)
            ]
        }
        for layer in store.layers.values()
    ]
    choices = {
        name: [
            {"value": value, "label": capitalised(translated(value)) if name == "kind" else value} for value in values
        ]
        for name, values in (served.choices if can_select else {}).items()
    }
    has_outlines = bool(outline_bounds(store, store.tree.names))
    return {
        "layers": layers,
        "choices": choices,
        "has_outlines": has_outlines,
        "opens_on_regions": covers_a_country(store),
    }


def view(served: ServedResult, query: OfView) -> dict[str, Any]:
    """The figures of a selection of buildings, and one layer of it by region or by place."""
    store, layer, region = served.store, _layer(served, query), query.region or None
    if region:
        served.check_region(region)
    is_narrowed = bool(query.after) or query.filter != Filter(query.region)
    selection = _selection(served, query) if is_narrowed else None
    summary = selection.summary if selection else store.summary(region)
    wants_places = query.places and is_table_of_places(store) and store.rows <= MOST_ROWS
    return {
        "totals": summary.totals,
        **figures_of(served, summary),
        "finding": "" if selection else finding_of(store, summary),
        "path": store.tree.path(region),
        "bounds": outline_bounds(store, [region] if region else outlined_parts(store, None) * covers_a_country(store)),
        "legend": layer.legend(),
        "by_region": _by_region(served, layer, region, selection),
        "by_place": _by_place(selection or _selection(served, query), layer) if wants_places else None,
    }


def figures_of(served: ServedResult, summary: Summary) -> dict[str, Any]:
    keys = served.store.analysis.key_figures(summary) if summary.totals["rows_ok"] else []
    return {"key_figures": list(map(asdict, keys)), "headlines": served.store.headlines_of(summary)}


def _by_region(served: ServedResult, layer: Layer, region: str | None, selection: Selection | None) -> dict[str, Any]:
    """The parts of the region, or it and its neighbours if it has none. A cell is a figure and its words."""
    store, tree, (stake, stake_title) = served.store, served.store.tree, served.store.analysis.stake
    names = tree.parts(region) or tree.children(tree.parents.get(region or ""))
    overview, amount = overview_of(store, layer, names, selection), partial(money, currency=served.manifest.currency)
    rows = []
    for name, totals, colour in zip(overview.names, overview.totals, overview.colours, strict=True):
        point = tree.label_points[tree.row_of[name]].round(4)
        figures: Any = (
            (totals["buildings_assessed"], whole_number),
            (totals[stake], amount),
            (layer.of_totals(totals), layer.shown),
        )
        rows.append(
            {"region": name, "label": region_in_words(name), "colour": colour}
            | {"point": None if np.isnan(point).any() else point.tolist()}
            | {"cells": [[figure and float(f"{figure:.6g}"), show(figure)] for figure, show in figures]}
        )
    return {
        "level": max((int(tree.levels[tree.row_of[name]]) for name in names), default=1),
        "legend": overview.layer.legend(),
        "columns": [tr("Buildings"), translated(stake_title), tr("On the map")],
        "rows": rows,
    }


def _by_place(selection: Selection, layer: Layer) -> dict[str, Any] | None:
    """Each place is its longitude, latitude, value and colour, and the largest come first."""
    if len(selection.keys) > MOST_PLACES:
        return None
    values, sizes = selection.values(layer, selection.sums), selection.sums[:, 1]
    layer, order = layer.fitted_to(values), np.argsort(-sizes, kind="stable")
    places = np.column_stack([*np.round(selection.places(), 7), sizes.round()])[order].tolist()
    colours = [layer.palette[at] for at in layer.classes(values)[order]]
    return {
        "legend": layer.legend(),
        "places": [[*place, colour] for place, colour in zip(places, colours, strict=True)],
    }


def tile(served: ServedResult, query: OfViewTile) -> Response:
    """A map tile of a selection of buildings."""
    layer = _layer(served, query)

    def make() -> bytes:
        return selected_tile(served.finder, _selection(served, query), layer, query.tile)

    return maps.cached_tile(served, query, "view", maps.PNG, make, (layer.name, query.filter, query.after))


def _layer(served: ServedResult, query: Selected) -> Layer:
    return served.view(query.layer or next(iter(served.store.layers)))


def _selection(served: ServedResult, query: Selected) -> Selection:
    store, layers = served.store, list(served.views.values())
    with served.refusing_bad_input():
        if store.summary(query.region or None).totals["rows"] > MOST_ROWS:
            raise InputError(f"The server filters {MOST_ROWS:,} rows at most. Give a region.")
        asked = plans.OfPlan.model_construct(budget=query.after, region=query.region)
        plan = plans.allocation_of(served, asked) if query.after else None
        return served.worked_out(
            (query.filter, query.after),
            lambda: select(store, layers, query.filter, relief_of(store, served.study, plan) if plan else None),
            "selections",
        )


_OPTIONS = schemas.record(layers=schemas.listed(schemas.ANY_OBJECT), choices=schemas.ANY_OBJECT)
_VIEW = schemas.record(
    totals=schemas.TOTALS, key_figures=schemas.listed(schemas.ANY_OBJECT), by_region=schemas.ANY_OBJECT
)
ROUTES = [
    Route("/api/v1/view", view, {JSON: _VIEW}, OfView),
    Route("/api/v1/view/options", options, {JSON: _OPTIONS}, Spoken),
    Route("/api/v1/view/{z}/{x}/{y}.png", tile, {maps.PNG: schemas.FILE}, OfViewTile),
]
