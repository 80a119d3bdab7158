"""OGC API Features, part 1: the conformance classes Core and GeoJSON."""

import math
import re
from datetime import UTC, datetime
from typing import Any, Literal
from urllib.parse import quote

import numpy as np
import pyarrow as pa
import shapely
from flask import request
from pydantic import Field
from werkzeug.exceptions import BadRequest, Gone, NotFound

from georisk.io.crs import Bounds
from georisk.io.errors import InputError
from georisk.io.records import features
from georisk.io.shapes import parsed
from georisk.io.spreadsheet import plain
from georisk.query.paging import conditions_of, fits, positions_from
from georisk.store.reader import Store
from georisk.web import maps, schemas
from georisk.web.routes import GEOJSON, JSON, OPENAPI, Query, Route, link
from georisk.web.served import ServedResult

JSON_SCHEMA = "application/schema+json"
MOST_FEATURES = 10_000
COLLECTIONS = {"buildings": "Every input row, with its results", "regions": "Totals by region"}
_CONFORMANCE = "http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/"
_CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"
_INSTANT = r"\d{4}-\d\d-\d\d([Tt]\d\d:\d\d:\d\d(\.\d+)?([Zz]|[+ -]\d\d:\d\d))?"


class Plain(Query):
    strict = True
    f: Literal["json", "geojson"] = "json"


class OfCollection(Plain):
    collection: str = Field(examples=list(COLLECTIONS))


class OfFeature(OfCollection):
    id: str = Field(min_length=1, examples=["1"])


class OfPage(OfCollection):
    # Any other parameter is a column to filter by.
    strict = False
    limit: int = Field(
        100, ge=1, description="More is cut to the maximum.", json_schema_extra={"maximum": MOST_FEATURES}
    )
    bbox: str = Field(default="", description="West, south, east and north, in degrees.", examples=["-180,-90,180,90"])
    datetime: str = Field(
        default="", description="No feature has a time, so all match.", examples=["2020-01-01T00:00:00Z"]
    )
    cursor: str = Field(default="", description="From the `next` link.")


def landing(served: ServedResult, _: Plain) -> dict[str, Any]:
    """The landing page of OGC API Features."""
    links = [
        _link("self", "ogc"),
        _link("service-desc", "openapi.json", OPENAPI),
        _link("service-doc", "docs", "text/html"),
        _link("conformance", "ogc/conformance"),
        _link("data", "ogc/collections"),
    ]
    return {"title": served.manifest.title, "description": served.manifest.caveat, "links": links}


def conformance(served: ServedResult, _: Plain) -> dict[str, Any]:
    """The conformance classes that are met."""
    return {"conformsTo": [_CONFORMANCE + "core", _CONFORMANCE + "geojson"]}


def collections(served: ServedResult, _: Plain) -> dict[str, Any]:
    """The collections `buildings` and `regions`."""
    described = [collection(served, OfCollection(collection=name)) for name in COLLECTIONS]
    return {"collections": described, "links": [_link("self", "ogc/collections")]}


def collection(served: ServedResult, query: OfCollection) -> dict[str, Any]:
    """One collection."""
    name, bounds = _known(query), maps.padded_bounds(served)
    if name == "regions" and served.store.regions["geometry"].null_count < len(served.store.regions):
        bounds = shapely.total_bounds(parsed(served.store.regions["geometry"])).tolist()
    return {
        "id": name,
        "title": name.capitalize(),
        "description": COLLECTIONS[name],
        "itemType": "feature",
        "extent": {"spatial": {"bbox": [bounds], "crs": _CRS84}},
        "links": [
            _link("self", f"ogc/collections/{name}"),
            _link("items", f"ogc/collections/{name}/items", GEOJSON),
            _link(
                "http://www.opengis.net/def/rel/ogc/1.0/queryables", f"ogc/collections/{name}/queryables", JSON_SCHEMA
            ),
            _link("describedby", f"ogc/collections/{name}/schema", JSON_SCHEMA),
        ],
    }


def schema(served: ServedResult, query: OfCollection) -> dict[str, Any]:
    """The JSON Schema of a feature, so that a client need not guess the types from its first page."""
    name = _known(query)
    columns = {field.name: {"type": _json_type(field.type)} for field in _columns(served.store, name)}
    # GDAL makes a column of the feature's own id, and would then have two.
    columns.pop("id", None)
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$id": link(f"ogc/collections/{name}/schema"),
        "type": "object",
        "properties": {"properties": {"type": "object", "properties": columns}},
    }


def queryables(served: ServedResult, query: OfCollection) -> dict[str, Any]:
    """The columns that a page can be filtered by."""
    columns = {field.name: {"type": _json_type(field.type)} for field in _columns(served.store, _known(query))}
    return schema(served, query) | {
        "$id": link(f"ogc/collections/{query.collection}/queryables"),
        "properties": columns,
    }


def _columns(store: Store, name: str) -> pa.Schema:
    regions = store.regions.drop_columns("geometry")[:0]
    return plain(regions if name == "regions" else store.schema.empty_table().select(store.columns)).schema


def _json_type(kind: pa.DataType) -> str:
    tests = {"number": pa.types.is_floating, "integer": pa.types.is_integer, "boolean": pa.types.is_boolean}
    return next((name for name, test in tests.items() if test(kind)), "string")


def items(served: ServedResult, query: OfPage) -> dict[str, Any]:
    """A page of features. Any column filters it, as in `status=ok`. A number may be a range, as in `eal=1000/..`."""
    name, boxes, store = _known(query), _boxes(query.bbox), served.store
    start, limit = _start(served, query.cursor), min(query.limit, MOST_FEATURES)
    if query.datetime and not _is_time(query.datetime):
        raise BadRequest("datetime: it must be an RFC 3339 time, or an interval of two that does not run backwards.")
    wanted = {key: texts for key, texts in request.args.lists() if key not in (*OfPage.model_fields, "token")}
    try:
        conditions = conditions_of(wanted, _columns(store, name))
    except InputError as error:
        raise BadRequest(str(error)) from None
    if name == "buildings":
        positions = positions_from(store, start, limit + 1, boxes, conditions)
        table, matched = (
            store.take(positions[:limit], [*store.columns, "geometry"]),
            None if boxes or conditions else store.rows,
        )
    else:
        positions = np.flatnonzero(fits(store.regions, boxes, conditions))
        matched, positions = len(positions), positions[positions >= start]
        table = store.regions.take(positions[:limit])
    path, asked = f"ogc/collections/{name}/items", {key: texts for key, texts in request.args.lists() if key != "token"}
    links = [_link("self", path, GEOJSON, asked)]
    if len(positions) > limit:
        links.append(_link("next", path, GEOJSON, asked | {"cursor": f"{served.run[:8]}-{positions[limit]}"}))
    page = {
        "type": "FeatureCollection",
        "features": _features(table, name),
        "numberReturned": len(table),
        "links": links,
    }
    return page if matched is None else page | {"numberMatched": matched}


def item(served: ServedResult, query: OfFeature) -> dict[str, Any]:
    """One feature."""
    name, store = _known(query), served.store
    if name == "regions":
        table = store.regions.filter([region == query.id for region in store.regions["region"].to_pylist()])
    else:
        position = store.position_of(query.id)
        table = store.take(np.array([] if position is None else [position], int), [*store.columns, "geometry"])
    if not len(table):
        raise NotFound(f"There is no feature '{query.id}' in {name}.")
    path = f"ogc/collections/{name}"
    links = [_link("self", f"{path}/items/{quote(query.id, safe='')}", GEOJSON), _link("collection", path)]
    return _features(table, name)[0] | {"links": links}


def _features(table: pa.Table, name: str) -> list[dict[str, Any]]:
    return features(table, "id" if name == "buildings" else "region")


def _known(query: OfCollection) -> str:
    if query.collection not in COLLECTIONS:
        raise NotFound(f"There is no collection '{query.collection}'. There are: {', '.join(COLLECTIONS)}.")
    return query.collection


def _link(relation: str, path: str, media_type: str = JSON, parameters: dict[str, Any] | None = None) -> dict[str, str]:
    return {"rel": relation, "href": link(path, **parameters or {}), "type": media_type}


def _start(served: ServedResult, cursor: str) -> int:
    if not cursor:
        return 0
    if not (match := re.fullmatch(r"([0-9a-f]{8})-([0-9]{1,12})", cursor)):
        raise BadRequest("cursor: it must come from a `next` link.")
    if match[1] != served.run[:8]:
        raise Gone("A new run has replaced the result since the first page. Start again, so as not to mix the two.")
    return int(match[2])


def _is_time(text: str) -> bool:
    ends = [end for end in text.split("/") if end not in ("", "..")]
    if not ends or text.count("/") > 1 or not all(re.fullmatch(_INSTANT, end) for end in ends):
        return False
    try:
        # A plus that was not escaped arrives as a space, and Python knows no leap second.
        times = [datetime.fromisoformat(re.sub(r"(?<=:59:)60", "59", end.upper().replace(" ", "+"))) for end in ends]
        times = [time.replace(tzinfo=time.tzinfo or UTC) for time in times]
        return times[0] <= times[-1]
    except (ValueError, OverflowError):
        return False


def _boxes(text: str) -> list[Bounds]:
    """Two, where the box crosses the antimeridian."""
    if not text:
        return []
    try:
        sides = [float(side) for side in text.split(",")]
        west, south, east, north = [*sides[:2], *sides[3:5]] if len(sides) == 6 else sides
    except ValueError:
        raise BadRequest("bbox: it must be four or six numbers, parted by commas.") from None
    if (
        not all(map(math.isfinite, sides))
        or south > north
        or max(abs(south), abs(north), abs(west) / 4, abs(east) / 4) > 90
        or west > 180
        or east < -180
    ):
        raise BadRequest("bbox: it must be west, south, east and north in degrees, with south not above north.")
    return [(west, south, east, north)] if west <= east else [(west, south, 360, north), (-360, south, east, north)]


_COLLECTION = schemas.record(id=schemas.TEXT, links=schemas.LINKS)
_COLLECTIONS = schemas.record(collections=schemas.listed(_COLLECTION), links=schemas.LINKS)
ROUTES = [
    Route("/ogc", landing, {JSON: schemas.record(links=schemas.LINKS)}, Plain),
    Route("/ogc/conformance", conformance, {JSON: schemas.record(conformsTo=schemas.listed(schemas.TEXT))}, Plain),
    Route("/ogc/collections", collections, {JSON: _COLLECTIONS}, Plain),
    Route("/ogc/collections/{collection}", collection, {JSON: _COLLECTION}, OfCollection),
    Route("/ogc/collections/{collection}/schema", schema, {JSON_SCHEMA: schemas.ANY_OBJECT}, OfCollection),
    Route("/ogc/collections/{collection}/queryables", queryables, {JSON_SCHEMA: schemas.ANY_OBJECT}, OfCollection),
    Route("/ogc/collections/{collection}/items", items, {GEOJSON: schemas.FEATURES}, OfPage),
    Route("/ogc/collections/{collection}/items/{id}", item, {GEOJSON: schemas.FEATURE}, OfFeature),
]
