"""Totals, ranked lists and single buildings, as JSON."""

from typing import Any, Literal

import numpy as np
import pyarrow as pa
import shapely
from pydantic import Field
from werkzeug.exceptions import NotFound

from georisk.analysis.exceedance import curves_of
from georisk.analysis.protocol import CURVES, WORST_EVENTS
from georisk.analysis.ranges import SAMPLING_COVER
from georisk.io.arrays import whole
from georisk.io.records import features, records
from georisk.io.shapes import parsed
from georisk.io.values import unaccented
from georisk.query.explain import explained
from georisk.tiles.lookup import buildings_at, cell_at
from georisk.tiles.tile import MAX_ZOOM
from georisk.web import schemas
from georisk.web.routes import GEOJSON, JSON, Query, Route
from georisk.web.served import ServedResult

MOST_RANKED = 1000
_IN_RANKED_LISTS = (
    "id", "status", "class", "storeys", "region", "collapse_probability", "eal", "annual_deaths", "retrofit",
    "retrofit_cost", "retrofit_benefit", "bcr", "priority_rank", "risk_rank", "mean_damage", "deaths", "lon", "lat",
)  # fmt: skip
_NOT_IN_SUMMARY = {"models", "files", "layers", "seconds"}


class Ranked(Query):
    by: Literal["priority", "risk"] = Field(default="priority", description="Benefit over cost, or annual deaths.")
    region: str = Field(default="", description="Only this region's buildings.")
    limit: int = Field(default=100, ge=1, le=MOST_RANKED)
    offset: int = Field(default=0, ge=0, le=10**12)


class OfBuilding(Query):
    id: str = Field(min_length=1, examples=["1"])


class OfRegion(Query):
    name: str = Field(min_length=1, examples=["unassigned"])


class InRegion(Query):
    region: str = Field(default="", description="By default, the whole area.")


class Sought(Query):
    q: str = Field(min_length=1, description="A whole id, or part of a region's name.")


class Place(Query):
    lon: float = Field(ge=-180, le=180)
    lat: float = Field(ge=-90, le=90)
    zoom: int = Field(
        default=18, ge=0, le=MAX_ZOOM, description="It sets the size of the cell, and how near counts as a hit."
    )


def health(served: ServedResult, _: Query) -> dict[str, Any]:
    """Whether the service is up. It needs no token."""
    return {"status": "ok"}


def summary(served: ServedResult, _: Query) -> dict[str, Any]:
    """Totals, counts, warnings, assumptions, settings and inputs."""
    manifest, analysis = served.manifest, served.store.analysis
    return manifest.model_dump(exclude=_NOT_IN_SUMMARY) | {
        "models": [model.model_dump(include={"name", "title", "source"}) for model in manifest.models],
        "headlines": served.result.headlines,
        "chances": analysis.chances(served.store.summary()),
        "rankings": [{"by": rank.name, "label": rank.label, "figure": rank.by} for rank in analysis.ranks],
        "plans_retrofits": analysis.plans_retrofits,
        "report_title": analysis.report_title,
        "has_curves": CURVES in served.store.own_tables,
    }


def regions(served: ServedResult, _: Query) -> dict[str, Any]:
    """Totals by region. With the row `unassigned`, they add up to the summary's."""
    return {"regions": records(served.store.regions.drop_columns("geometry"))}


def region(served: ServedResult, query: OfRegion) -> dict[str, Any]:
    """One region's totals, and its `headlines` in words."""
    served.check_region(query.name)
    return served.store.region_totals[query.name] | {"headlines": served.store.headlines(query.name)}


def curves(served: ServedResult, query: InRegion) -> dict[str, Any]:
    """Of a result of events: the exceedance curves of the whole or of a region, and the whole's worst events."""
    if CURVES not in (tables := served.store.own_tables):
        raise NotFound("Only a result of `georisk events` has curves.")
    if query.region:
        served.check_region(query.region)
    return {
        "curves": records(curves_of(tables[CURVES], query.region or None)),
        "worst_events": records(tables[WORST_EVENTS]),
        "intervals_cover": SAMPLING_COVER,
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
    rows = records(store.take(positions[query.offset :][: query.limit], columns))
    in_words = served.study.inventory.classifier.in_words
    return {"total": len(positions), "buildings": [row | {"class_in_words": in_words(row["class"])} for row in rows]}


def building(served: ServedResult, query: OfBuilding) -> dict[str, Any]:
    """One building: its columns, and under `explanation` its assumptions, curves and retrofit options."""
    if (position := served.store.position_of(query.id)) is None:
        raise NotFound(f"There is no building with the id '{query.id}'.")
    return explained(served.store, served.study, position)


def building_by_query(served: ServedResult, query: OfBuilding) -> dict[str, Any]:
    """The same, for ids that do not survive in a path."""
    return building(served, query)


def search(served: ServedResult, query: Sought) -> dict[str, Any]:
    """The building with this id, and the regions with this in their names, whatever its case and accents."""
    names, sought = served.store.regions["region"].to_pylist(), unaccented(query.q)
    regions = sorted(
        (name for name in names if sought in unaccented(name)), key=lambda name: (name != query.q, len(name))
    )
    return {"buildings": [] if served.store.position_of(query.q) is None else [query.q], "regions": regions[:100]}


def point(served: ServedResult, query: Place) -> dict[str, Any]:
    """The building at a place, the cell that the map shows there, and the hazard on rock."""
    found = buildings_at(served.finder, query.lon, query.lat, query.zoom)
    return {
        "lon": query.lon,
        "lat": query.lat,
        "building": explained(served.store, served.study, whole(found["position"])[0].as_py()) if len(found) else None,
        "ids": found["id"][:100].to_pylist(),
        "cell": cell_at(served.finder, query.lon, query.lat, query.zoom),
        "hazard": served.study.analysis.hazard_at(query.lon, query.lat),
    }


_NAMES = schemas.listed(schemas.TEXT)
_OBJECTS = schemas.listed(schemas.ANY_OBJECT)
_BUILDING = {JSON: schemas.BUILDING}
_SUMMARY = schemas.record(run=schemas.TEXT, totals=schemas.TOTALS, warnings=schemas.listed(schemas.TEXT))
_RANKED = schemas.record(total=schemas.INTEGER, buildings=schemas.listed(schemas.BUILDING))
_POINT = schemas.record(building=schemas.or_null(schemas.BUILDING), cell=schemas.or_null(schemas.ANY_OBJECT))
ROUTES = [
    Route("/api/v1/summary", summary, {JSON: _SUMMARY}),
    Route("/api/v1/regions", regions, {JSON: schemas.record(regions=schemas.listed(schemas.TOTALS))}),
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
