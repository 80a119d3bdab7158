"""What WMS and WMTS share: parameters in any case, errors in XML, and what lies under a pixel."""

import re
from collections.abc import Collection
from typing import Any

from flask import Response, render_template, request

from georisk.io.records import features
from georisk.tiles.lookup import buildings_at, cell_at
from georisk.tiles.tile import FOOTPRINTS_FROM_ZOOM
from georisk.web.served import ServedResult

XML = "application/xml"
INVALID = "InvalidParameterValue"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class OwsError(Exception):
    """Its arguments are the standard's code, the parameter at fault, and a sentence."""


def parameters() -> dict[str, str]:
    return {name.lower(): value for name, value in request.args.items() if name != "token"}


def exception_report(
    error: OwsError, template: str = "exception.xml", media_type: str = XML, **context: object
) -> Response:
    response = xml(template, media_type, **dict(zip(("code", "locator", "text"), error.args, strict=True)), **context)
    response.status_code = 400
    return response


def xml(template: str, media_type: str = XML, **context: object) -> Response:
    return Response(_NOT_IN_XML.sub("", render_template(template, **context)), mimetype=media_type)


def required(given: dict[str, str], name: str) -> str:
    if not given.get(name.lower()):
        raise OwsError("MissingParameterValue", name, f"{name} is required.")
    return given[name.lower()]


def one_of(given: dict[str, str], name: str, allowed: Collection[str], code: str = INVALID) -> str:
    if (value := required(given, name)) not in allowed:
        raise OwsError(code, name, f"{name} must be one of: {', '.join(allowed)}.")
    return value


def whole_number(given: dict[str, str], name: str, allowed: range, code: str = INVALID) -> int:
    if not re.fullmatch(r"-?[0-9]{1,18}", text := required(given, name)):
        raise OwsError(INVALID, name, f"{name} must be a whole number.")
    if int(text) not in allowed:
        raise OwsError(code, name, f"{name} must be from {allowed[0]} to {allowed[-1]}.")
    return int(text)


def features_at(served: ServedResult, lon: float, lat: float, zoom: int) -> list[dict[str, Any]]:
    """The buildings there, or the cell if the map shows cells at that zoom."""
    if zoom >= FOOTPRINTS_FROM_ZOOM:
        positions = buildings_at(served.finder, lon, lat, zoom)["position"].to_numpy()[:100]
        return features(served.store.take(positions, [*served.store.columns, "geometry"]), "id")
    cell = cell_at(served.finder, lon, lat, zoom)
    return [{"type": "Feature", "id": "cell", "geometry": None, "properties": cell}] if cell else []
