"""The shapes of replies, as JSON Schema."""

from georisk.exposure.assets import STATUSES
from georisk.web.routes import Schema

TEXT: Schema = {"type": "string"}
NUMBER: Schema = {"type": "number"}
INTEGER: Schema = {"type": "integer"}
ANY_OBJECT: Schema = {"type": "object"}
FILE: Schema = {}


def record(**properties: Schema) -> Schema:
    """These keys are always there. Others may be."""
    return {"type": "object", "properties": properties, "required": list(properties)}


def listed(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def or_null(schema: Schema) -> Schema:
    return schema | {"type": [schema["type"], "null"]}


FIGURE = or_null(NUMBER)
ERROR = record(code=TEXT, description=TEXT)
LINKS = listed(record(href=TEXT, rel=TEXT, type=TEXT))
TOTALS = record(rows=INTEGER, buildings=NUMBER, buildings_assessed=NUMBER, value=FIGURE, collapse_probability=FIGURE)
BUILDING = record(id=TEXT, status={"enum": list(STATUSES)}, collapse_probability=FIGURE, lon=FIGURE, lat=FIGURE)
FEATURE = record(type={"const": "Feature"}, id=TEXT, geometry=or_null(ANY_OBJECT), properties=ANY_OBJECT)
FEATURES = record(type={"const": "FeatureCollection"}, features=listed(FEATURE))
TILEJSON = record(tilejson=TEXT, id=TEXT, name=TEXT, tiles=listed(TEXT), bounds=listed(NUMBER), maxzoom=INTEGER)
