"""Totals, ranked lists and single buildings, as JSON."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import shapely
from pydantic import Field
from werkzeug.exceptions import NotFound

from georisk.analysis.exceedance import curves_of
from georisk.analysis.protocol import CURVES, WORST_EVENTS
from georisk.analysis.ranges import SAMPLING_COVER
from georisk.analysis.totals import Totals
from georisk.io.arrays import floats, whole
from georisk.io.records import features, records
from georisk.io.shapes import parsed
from georisk.io.values import unaccented
from georisk.query.explain import explained
from georisk.query.names import name_columns, names_of, positions_named, titled
from georisk.query.ties import on_ties, tied
from georisk.runtime.language import translated
from georisk.tiles.lookup import buildings_at, cell_at
from georisk.tiles.tile import MAX_ZOOM
from georisk.web import schemas
from georisk.web.routes import GEOJSON, JSON, Query, Route, Spoken
from georisk.web.served import ServedResult
from georisk.web.views import figures_of

MOST_RANKED, MOST_NAMED = 1000, 20
_IN_RANKED_LISTS = (
    "id", "status", "class", "storeys", "region", "collapse_probability", "eal", "annual_deaths", "retrofit",
    "retrofit_cost", "retrofit_benefit", "bcr", "priority_rank", "risk_rank", "mean_damage", "deaths", "lon", "lat",
)  # fmt: skip
_NOT_IN_SUMMARY = {"models", "files", "layers", "seconds"}


class Ranked(Spoken):
    by: Literal["priority", "risk"] = Field(default="priority", description="Benefit over cost, or annual deaths.")
    region: str = Field(default="", description="Only this region's buildings.")
    limit: int = Field(default=100, ge=1, le=MOST_RANKED)
    offset: int = Field(default=0, ge=0, le=10**12)


class OfBuilding(Spoken):
    id: str = Field(min_length=1, examples=["1"])


class OfRegion(Spoken):
    name: str = Field(min_length=1, examples=["unassigned"])


class OfLevel(Query):
    level: int = Field(default=0, ge=0, le=6, description="From 1, for the largest regions. By default the finest.")


class InRegion(Spoken):
    region: str = Field(default="", description="By default, the whole area.")


class Sought(Spoken):
    q: str = Field(min_length=1, description="A whole id, or words of the name of a region or a building.")


class Place(Spoken):
    lon: float = Field(ge=-180, le=180)
    lat: float = Field(ge=-90, le=90)
    zoom: int = Field(
        default=18, ge=0, le=MAX_ZOOM, description="It sets the size of the cell, and how near counts as a hit."
    )


def health(served: ServedResult, _: Query) -> dict[str, Any]:
    """Whether the service is up. It needs no token."""
    return {"status": "ok"}


def summary(served: ServedResult, _: Spoken) -> dict[str, Any]:
    """Totals, counts, warnings, assumptions, settings and inputs."""
    manifest, analysis = served.manifest, served.store.analysis
    return manifest.model_dump(exclude=_NOT_IN_SUMMARY) | {
        "models": [model.model_dump(include={"name", "title", "source"}) for model in manifest.models],
        **figures_of(served, served.store.summary()),
        **{
            name: translated(getattr(manifest, name))
            for name in ("title", "main_warning", "ranges_cover", "track_record")
        },
        **{name: list(map(translated, getattr(manifest, name))) for name in ("warnings", "limits")},
        "assumptions": [item.model_dump() | {"text": translated(item.text)} for item in manifest.assumptions],
        "chances": analysis.chances(served.store.summary()),
        "rankings": [{"by": rank.name, "label": translated(rank.label), "figure": rank.by} for rank in analysis.ranks],
        "plans_retrofits": analysis.plans_retrofits,
        "report_title": translated(analysis.report_title),
        "has_curves": CURVES in served.store.own_tables,
    }


def regions(served: ServedResult, query: OfLevel) -> dict[str, Any]:
    """Totals by region. With the row `unassigned`, they add up to the summary's."""
    tree = served.store.tree
    with served.refusing_bad_input():
        return {"regions": [tree.totals[name] for name in tree.at_level(query.level or int(tree.levels.max()))]}


def region(served: ServedResult, query: OfRegion) -> dict[str, Any]:
    """One region's totals, and its `headlines` in words."""
    served.check_region(query.name)
    tree = served.store.tree
    return tree.totals[query.name] | {
        "headlines": served.store.headlines(query.name),
        "holds_others": bool(tree.children(query.name)),
    }


def curves(served: ServedResult, query: InRegion) -> dict[str, Any]:
    """Of a result of events: the exceedance curves of the whole or of a region, and the whole's worst events."""
    if CURVES not in (tables := served.store.own_tables):
        raise NotFound("Only a result of `georisk events` has curves.")
    if query.region:
        served.check_region(query.region)
    return {
        "curves": records(curves_of(tables[CURVES], query.region or None)),
        "worst_events": records(tables[WORST_EVENTS]),
        "intervals_cover": translated(SAMPLING_COVER),
    }


def outlines(served: ServedResult, _: Query) -> dict[str, Any]:
    """The regions' outlines, simplified for drawing."""
    table = served.store.regions.filter(served.store.regions["geometry"].is_valid())
    shapes = parsed(table["geometry"])
    simple = shapely.simplify(shapes, np.sqrt(shapely.area(shapes)) / 500)
    wkb = pa.array(shapely.to_wkb(shapely.transform(simple, lambda points: points.round(5))), pa.binary())
    return {
        "type": "FeatureCollection",
        "features": features(pa.table({"region": table["region"], "geometry": wkb}), "region"),
    }


def priorities(served: ServedResult, query: Ranked) -> dict[str, Any]:
    """Buildings in the order of `priority_rank` or of `risk_rank`. A scenario has only the second."""
    store, rank = served.store, served.store.rank(query.by)
    if query.region:
        served.check_region(query.region)
    positions = store.in_rank_order(rank.column, query.region or None)
    columns = [name for name in dict.fromkeys([*_IN_RANKED_LISTS, rank.by]) if name in store.columns]
    rows = titled(store, positions[query.offset :][: query.limit], columns)
    ties = tied(store, rank, positions, query.offset, query.limit)
    return {
        "total": len(positions),
        "buildings": [row | {"tied": is_tied} for row, is_tied in zip(rows, ties, strict=True)],
        "ties": on_ties(store, rank, positions, any(ties)),
    }


def building(served: ServedResult, query: OfBuilding) -> dict[str, Any]:
    """One building: its columns, and under `explanation` its assumptions, curves and retrofit options."""
    if (position := served.store.position_of(query.id)) is None:
        raise NotFound(f"There is no building with the id '{query.id}'.")
    return explained(served.store, served.study, position)


def building_by_query(served: ServedResult, query: OfBuilding) -> dict[str, Any]:
    """The same, for ids that do not survive in a path."""
    return building(served, query)


def search(served: ServedResult, query: Sought) -> dict[str, Any]:
    """The building with this id, and the regions and `named` buildings with these words, whatever their accents."""
    store, names, sought = served.store, served.store.tree.names, unaccented(query.q)
    regions = sorted(
        (name for name in names if sought in unaccented(name)), key=lambda name: (name != query.q, len(name))
    )
    named = titled(store, positions_named(store, query.q, MOST_NAMED), ["id", "region"])
    return {
        "buildings": [] if store.position_of(query.q) is None else [query.q],
        "regions": regions[:100],
        "named": named,
    }


def point(served: ServedResult, query: Place) -> dict[str, Any]:
    """The building at a place, the cell that the map shows there, and the hazard on rock."""
    found = buildings_at(served.finder, query.lon, query.lat, query.zoom)
    return {
        "lon": query.lon,
        "lat": query.lat,
        "building": explained(served.store, served.study, whole(found["position"])[0].as_py()) if len(found) else None,
        "ids": found["id"][:100].to_pylist(),
        "place": _place(served, found["position"].to_numpy()) if len(found) > 1 else None,
        "cell": cell_at(served.finder, query.lon, query.lat, query.zoom),
        "hazard": served.study.analysis.hazard_at(query.lon, query.lat),
    }


def _place(served: ServedResult, positions: np.ndarray) -> dict[str, Any]:
    """Several rows at one point, with the most buildings first."""
    store = served.store
    table = store.take(positions, list(dict.fromkeys([*store.result_columns, *name_columns(store)])))
    totals = Totals.of(store.analysis.totalling, table, table["region"]).overall()
    most = positions[np.argsort(-floats(table["count"]), kind="stable")[:100]]
    names = set(names_of(store, table).to_pylist())
    return {
        "name": (len(names) == 1 and names.pop()) or table["region"][0].as_py(),
        "key_figures": figures_of(served, replace(store.summary(), totals=totals, is_selection=True))["key_figures"],
        "rows": titled(store, most, ["id"]),
    }


_NAMES = schemas.listed(schemas.TEXT)
_OBJECTS = schemas.listed(schemas.ANY_OBJECT)
_BUILDING = {JSON: schemas.BUILDING}
_SUMMARY = schemas.record(run=schemas.TEXT, totals=schemas.TOTALS, warnings=schemas.listed(schemas.TEXT))
_RANKED = schemas.record(total=schemas.INTEGER, buildings=schemas.listed(schemas.BUILDING))
_POINT = schemas.record(building=schemas.or_null(schemas.BUILDING), cell=schemas.or_null(schemas.ANY_OBJECT))
ROUTES = [
    Route("/api/v1/summary", summary, {JSON: _SUMMARY}, Spoken),
    Route("/api/v1/regions", regions, {JSON: schemas.record(regions=schemas.listed(schemas.TOTALS))}, OfLevel),
    Route("/api/v1/region", region, {JSON: schemas.TOTALS}, OfRegion),
    Route("/api/v1/curves", curves, {JSON: schemas.record(curves=_OBJECTS, worst_events=_OBJECTS)}, InRegion),
    Route("/api/v1/outlines", outlines, {GEOJSON: schemas.FEATURES}),
    Route("/api/v1/priorities", priorities, {JSON: _RANKED}, Ranked),
    Route("/api/v1/buildings/{id}", building, _BUILDING, OfBuilding),
    Route("/api/v1/building", building_by_query, _BUILDING, OfBuilding),
    Route("/api/v1/search", search, {JSON: schemas.record(buildings=_NAMES, regions=_NAMES)}, Sought),
    Route("/api/v1/point", point, {JSON: _POINT}, Place),
    Route("/healthz", health, {JSON: schemas.record(status=schemas.TEXT)}),
]
