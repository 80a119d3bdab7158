"""WMTS 1.0.0, by key-value pairs, with the tiles also offered as plain addresses."""

import json
import re
from collections.abc import Collection

import numpy as np
from flask import Response, render_template, request
from pydantic import Field

from georisk.io.records import features
from georisk.kernel import mercator
from georisk.tiles.lookup import buildings_at, cell_at
from georisk.tiles.png import SIDE
from georisk.tiles.tile import FOOTPRINTS_FROM_ZOOM, MAX_ZOOM, Tile
from georisk.web import maps, schemas
from georisk.web.routes import JSON, Query, Route, link
from georisk.web.served import ServedResult

XML = "application/xml"
MATRIX_SET = "WebMercatorQuad"
OPERATIONS = ("GetCapabilities", "GetTile", "GetFeatureInfo")
# The standard measures scale with pixels of 0.28 mm.
_SCALE_AT_ZOOM_0 = mercator.WORLD_M / SIDE / 0.00028
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class OwsError(Exception):
    """Its arguments are the standard's code, the parameter at fault, and a sentence."""


class WmtsParameters(Query):
    """For the description only. The standard has names in any case, and errors of its own."""

    service: str = Field(default="", examples=["WMTS"])
    request: str = Field(default="", examples=list(OPERATIONS))
    version: str = Field(default="", examples=["1.0.0"])
    layer: str = Field(default="", examples=["eal"])
    style: str = Field(default="", examples=["default"])
    format: str = Field(default="", examples=[maps.PNG])
    tilematrixset: str = Field(default="", examples=[MATRIX_SET])
    tilematrix: str = Field(default="", examples=["0"])
    tilerow: str = Field(default="", examples=["0"])
    tilecol: str = Field(default="", examples=["0"])


def wmts(served: ServedResult, query: Query) -> Response:
    """GetCapabilities, GetTile and GetFeatureInfo. With no parameters, the capabilities."""
    given = {name.lower(): value for name, value in request.args.items() if name != "token"}
    if not given:
        return capabilities(served, query)
    _one_of(given, "Service", ["WMTS"])
    operation = _one_of(given, "Request", OPERATIONS)
    if operation == "GetCapabilities":
        if "1.0.0" not in (given.get("acceptversions") or "1.0.0").split(","):
            raise OwsError("VersionNegotiationFailed", "", "The only version is 1.0.0.")
        return capabilities(served, query)
    _one_of(given, "Version", ["1.0.0"])
    layer = _one_of(given, "Layer", served.store.layers)
    # Clients send an empty style to mean the default.
    _one_of(given | ({"style": "default"} if given.get("style") == "" else {}), "Style", ["default"])
    _one_of(given, "Format", [maps.PNG])
    _one_of(given, "TileMatrixSet", [MATRIX_SET])
    z = int(_one_of(given, "TileMatrix", [str(zoom) for zoom in range(MAX_ZOOM + 1)]))
    y, x = (_index(given, name, 2**z, "TileOutOfRange") for name in ("TileRow", "TileCol"))
    if operation == "GetTile":
        return maps.png(served, maps.OfLayerTile(layer=layer, z=z, x=x, y=y))
    _one_of(given, "InfoFormat", [JSON])
    return _feature_info(served, Tile(z, x, y), *(_index(given, name, SIDE, "PointIJOutOfRange") for name in "IJ"))


def capabilities(served: ServedResult, _: Query) -> Response:
    """The WMTS capabilities document."""
    address = link("wmts")
    return _xml(
        "capabilities.xml",
        manifest=served.manifest,
        layers=[
            (layer, link(f"tiles/{name}/{{TileMatrix}}/{{TileCol}}/{{TileRow}}.png"))
            for name, layer in served.store.layers.items()
        ],
        address=address + ("&" if "?" in address else "?"),
        document=link("wmts/1.0.0/WMTSCapabilities.xml"),
        operations=OPERATIONS,
        bounds=maps.padded_bounds(served),
        matrix_set=MATRIX_SET,
        scales=[_SCALE_AT_ZOOM_0 / 2**zoom for zoom in range(MAX_ZOOM + 1)],
        half=mercator.WORLD_M / 2,
    )


def exception_report(error: OwsError) -> Response:
    response = _xml("exception.xml", **dict(zip(("code", "locator", "text"), error.args, strict=True)))
    response.status_code = 400
    return response


def _xml(template: str, **context: object) -> Response:
    return Response(_NOT_IN_XML.sub("", render_template(template, **context)), mimetype=XML)


def _required(given: dict[str, str], name: str) -> str:
    if not given.get(name.lower()):
        raise OwsError("MissingParameterValue", name, f"{name} is required.")
    return given[name.lower()]


def _one_of(given: dict[str, str], name: str, allowed: Collection[str]) -> str:
    if (value := _required(given, name)) not in allowed:
        raise OwsError("InvalidParameterValue", name, f"{name} must be one of: {', '.join(allowed)}.")
    return value


def _index(given: dict[str, str], name: str, size: int, code: str) -> int:
    if not re.fullmatch(r"-?[0-9]{1,18}", text := _required(given, name)):
        raise OwsError("InvalidParameterValue", name, f"{name} must be a whole number.")
    if not 0 <= int(text) < size:
        raise OwsError(code, name, f"{name} must be from 0 to {size - 1}.")
    return int(text)


def _feature_info(served: ServedResult, tile: Tile, i: int, j: int) -> Response:
    lon, lat = map(
        float, mercator.to_degrees(*(np.array([tile.x, tile.y]) + np.array([i + 0.5, j + 0.5]) / SIDE) / 2**tile.z)
    )
    if tile.z >= FOOTPRINTS_FROM_ZOOM:
        positions = buildings_at(served.finder, lon, lat, tile.z)["position"].to_numpy()[:100]
        found = features(served.store.take(positions, [*served.store.columns, "geometry"]), "id")
    else:
        cell = cell_at(served.finder, lon, lat, tile.z)
        found = [{"type": "Feature", "id": "cell", "geometry": None, "properties": cell}] if cell else []
    return Response(json.dumps({"type": "FeatureCollection", "features": found}), mimetype=JSON)


_REPLIES = {XML: schemas.FILE, maps.PNG: schemas.FILE, JSON: schemas.FEATURES}
ROUTES = [
    Route("/wmts", wmts, _REPLIES, WmtsParameters, errors={XML: schemas.FILE}),
    Route("/wmts/1.0.0/WMTSCapabilities.xml", capabilities, {XML: schemas.FILE}),
]
