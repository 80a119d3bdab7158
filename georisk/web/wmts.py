"""WMTS 1.0.0, by key-value pairs, with the tiles also offered as plain addresses."""

import json

import numpy as np
from flask import Response
from pydantic import Field

from georisk.kernel import mercator
from georisk.tiles.png import SIDE
from georisk.tiles.tile import MAX_ZOOM, Tile
from georisk.web import maps, schemas
from georisk.web.ows import XML, OwsError, features_at, one_of, parameters, whole_number, xml
from georisk.web.routes import JSON, Query, Route, link
from georisk.web.served import ServedResult

MATRIX_SET = "WebMercatorQuad"
OPERATIONS = ("GetCapabilities", "GetTile", "GetFeatureInfo")
# The standard measures scale with pixels of 0.28 mm.
_SCALE_AT_ZOOM_0 = mercator.WORLD_M / SIDE / 0.00028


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
    given = parameters()
    if not given:
        return capabilities(served, query)
    one_of(given, "Service", ["WMTS"])
    operation = one_of(given, "Request", OPERATIONS)
    if operation == "GetCapabilities":
        if "1.0.0" not in (given.get("acceptversions") or "1.0.0").split(","):
            raise OwsError("VersionNegotiationFailed", "", "The only version is 1.0.0.")
        return capabilities(served, query)
    one_of(given, "Version", ["1.0.0"])
    layer = one_of(given, "Layer", served.store.layers)
    # Clients send an empty style to mean the default.
    one_of(given | ({"style": "default"} if given.get("style") == "" else {}), "Style", ["default"])
    one_of(given, "Format", [maps.PNG])
    one_of(given, "TileMatrixSet", [MATRIX_SET])
    z = int(one_of(given, "TileMatrix", [str(zoom) for zoom in range(MAX_ZOOM + 1)]))
    y, x = (whole_number(given, name, range(2**z), "TileOutOfRange") for name in ("TileRow", "TileCol"))
    if operation == "GetTile":
        return maps.png(served, maps.OfLayerTile(layer=layer, z=z, x=x, y=y))
    one_of(given, "InfoFormat", [JSON])
    return _feature_info(
        served, Tile(z, x, y), *(whole_number(given, name, range(SIDE), "PointIJOutOfRange") for name in "IJ")
    )


def capabilities(served: ServedResult, _: Query) -> Response:
    """The WMTS capabilities document."""
    address = link("wmts")
    return xml(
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


def _feature_info(served: ServedResult, tile: Tile, i: int, j: int) -> Response:
    lon, lat = map(
        float, mercator.to_degrees(*(np.array([tile.x, tile.y]) + np.array([i + 0.5, j + 0.5]) / SIDE) / 2**tile.z)
    )
    found = features_at(served, lon, lat, tile.z)
    return Response(json.dumps({"type": "FeatureCollection", "features": found}), mimetype=JSON)


_REPLIES = {XML: schemas.FILE, maps.PNG: schemas.FILE, JSON: schemas.FEATURES}
ROUTES = [
    Route("/wmts", wmts, _REPLIES, WmtsParameters, errors={XML: schemas.FILE}),
    Route("/wmts/1.0.0/WMTSCapabilities.xml", capabilities, {XML: schemas.FILE}),
]
