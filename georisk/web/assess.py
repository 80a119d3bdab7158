"""Assessing a few buildings that a client sends."""

import json
from typing import Any

import pyarrow as pa
import shapely
from flask import request
from werkzeug.exceptions import BadRequest, RequestEntityTooLarge

from georisk.io import limits
from georisk.io.dataset import GEOMETRY, OURS
from georisk.io.records import features, records
from georisk.query.new_buildings import assess_new_buildings
from georisk.web import schemas
from georisk.web.routes import GEOJSON, Query, Route
from georisk.web.served import ServedResult

BODY_BYTES = 2 * limits.MB
MOST_FEATURES = 1000
MOST_PROPERTIES = 200
_EXAMPLE = {
    "type": "Feature",
    "geometry": {"type": "Point", "coordinates": [19.45, 41.32]},
    "properties": {"storeys": 3, "material": "masonry"},
}


def assess(served: ServedResult, _: Query) -> dict[str, Any]:
    """Assess up to 1,000 GeoJSON buildings against this result's hazard and model. They get no ranks."""
    table, study = _table(_features()), served.study
    with served.queues["assessments"].turn(), served.refusing_bad_input():
        assessed = assess_new_buildings(served.store, study, table)
    problems = records(assessed.problems.sort_by("row"))
    return {"type": "FeatureCollection", "features": features(assessed.table, "id"), "problems": problems}


def _features() -> list[dict[str, Any]]:
    try:
        body = json.loads(request.get_data(), parse_constant=lambda _: None)
        # JSON can spell half of a character, which no text can hold.
        json.dumps(body, ensure_ascii=False).encode()
    except RequestEntityTooLarge:
        raise RequestEntityTooLarge(f"The body is over the limit of {BODY_BYTES // limits.MB} MB.") from None
    except (ValueError, RecursionError) as error:
        raise BadRequest(f"The body is not JSON that can be read: {str(error)[:200]}.") from None
    kind = body.get("type") if isinstance(body, dict) else None
    found = [body] if kind == "Feature" else body.get("features") if kind == "FeatureCollection" else None
    if not found or not isinstance(found, list):
        raise BadRequest("The body must be a GeoJSON Feature, or a FeatureCollection with at least one.")
    if len(found) > MOST_FEATURES:
        raise RequestEntityTooLarge(f"{len(found):,} features are over the limit of {MOST_FEATURES:,}.")
    if not any(name in str(body.get("crs") or "CRS84") for name in ("CRS84", "4326")):
        raise BadRequest("The `crs` must be WGS84 longitude and latitude.")
    for number, feature in enumerate(found, 1):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise BadRequest(f"Feature {number} and its `properties` must be objects.")
    return found


def _table(found: list[dict[str, Any]]) -> pa.Table:
    rows = [({"id": feature["id"]} if "id" in feature else {}) | (feature.get("properties") or {}) for feature in found]
    names = [name for name in dict.fromkeys(name for row in rows for name in row) if not name.startswith(OURS)]
    if len(names) > MOST_PROPERTIES:
        raise RequestEntityTooLarge(f"{len(names):,} properties are over the limit of {MOST_PROPERTIES}.")
    columns = {name: pa.array([_text(row.get(name)) for row in rows], pa.string()) for name in names}
    shapes = [_wkb(feature.get("geometry"), number) for number, feature in enumerate(found, 1)]
    return pa.table(columns | {GEOMETRY: pa.array(shapes, pa.binary())})


def _text(value: object) -> str | None:
    return value if value is None or isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _wkb(geometry: Any, number: int) -> bytes | None:
    if geometry is None:
        return None
    if not isinstance(geometry, dict) or geometry.get("type") not in ("Point", "Polygon", "MultiPolygon"):
        raise BadRequest(f"The geometry of feature {number} must be a Point, a Polygon or a MultiPolygon.")
    try:
        return shapely.to_wkb(shapely.geometry.shape(geometry))
    except (
        ValueError,
        TypeError,
        LookupError,
        OverflowError,
        AttributeError,
        RecursionError,
        shapely.errors.ShapelyError,
    ) as error:
        raise BadRequest(f"The coordinates of feature {number} cannot be read: {str(error)[:200]}.") from None


_POSITION = schemas.listed(schemas.NUMBER) | {"minItems": 2, "maxItems": 3}
_RINGS = schemas.listed(schemas.listed(_POSITION))
_SHAPES = {"Point": _POSITION, "Polygon": _RINGS, "MultiPolygon": schemas.listed(_RINGS)}
_GEOMETRY = {
    "anyOf": [schemas.record(type={"const": name}, coordinates=coordinates) for name, coordinates in _SHAPES.items()]
}
_FEATURE = schemas.record(type={"const": "Feature"}, geometry=_GEOMETRY, properties=schemas.ANY_OBJECT)
_MANY = schemas.record(
    type={"const": "FeatureCollection"}, features=schemas.listed(_FEATURE) | {"maxItems": MOST_FEATURES}
)
ROUTES = [
    Route(
        "/api/v1/assess", assess, {GEOJSON: schemas.FEATURES}, body={"anyOf": [_FEATURE, _MANY], "examples": [_EXAMPLE]}
    )
]
