"""WMS 1.3.0 and 1.1.1. Only the first follows each CRS's own order of axes."""

import io
import json
import re
from contextlib import nullcontext
from functools import cache, partial

import numpy as np
from flask import Response
from PIL import Image
from pydantic import Field

from georisk.analysis.layers import Layer
from georisk.io.crs import LON_LAT, Bounds, is_latitude_first, transformed
from georisk.io.wording import figures_as_html
from georisk.runtime.language import ENGLISH, languages, speaking
from georisk.tiles.png import png_tile
from georisk.tiles.tile import Tile
from georisk.tiles.warp import Window, legend_image, warped
from georisk.web import maps, ows, schemas
from georisk.web.ows import INVALID, OwsError, one_of, required, whole_number
from georisk.web.routes import JSON, Query, Route, link, revalidated
from georisk.web.served import ServedResult

NEW, OLD = "1.3.0", "1.1.1"
OPERATIONS = ("GetCapabilities", "GetMap", "GetFeatureInfo", "GetLegendGraphic")
FORMATS = {maps.PNG: "png", "image/jpeg": "jpeg"}
INFO_FORMATS = (JSON, "text/html", "text/plain")
MOST_PIXELS_A_SIDE = 4096
_ALIASES = {"CRS:84": "EPSG:4326", "EPSG:900913": "EPSG:3857"}
# A larger picture waits its turn.
_QUICK_PIXELS = 2**21
_TEXT_XML, _OLD_CAPABILITIES, _OLD_EXCEPTION = "text/xml", "application/vnd.ogc.wms_xml", "application/vnd.ogc.se_xml"


class WmsParameters(Query):
    """For the description only. The standard has names in any case, and errors of its own."""

    service: str = Field(default="", examples=["WMS"])
    request: str = Field(default="", examples=list(OPERATIONS))
    version: str = Field(default="", examples=[NEW, OLD])
    layers: str = Field(default="", examples=["eal"])
    crs: str = Field(default="", description="It is `srs` in 1.1.1.", examples=["EPSG:4326"])
    bbox: str = Field(default="", examples=["41,19,43,21"])
    width: str = Field(default="", examples=["600"])
    height: str = Field(default="", examples=["600"])
    format: str = Field(default="", examples=list(FORMATS))


def wms(served: ServedResult, _: Query) -> Response:
    """GetCapabilities, GetMap, GetFeatureInfo and GetLegendGraphic. With no parameters, the capabilities."""
    given = ows.parameters() or {"request": OPERATIONS[0]}
    # By the standard, a client that asks for another version is offered the nearest below it.
    version = OLD if given.get("version", NEW) < NEW else NEW
    try:
        one_of({"service": given.get("service", "WMS").upper()}, "Service", ["WMS"])
        spelt = {name.lower(): name for name in OPERATIONS}.get(required(given, "Request").lower(), "another")
        operation = one_of({"request": spelt}, "Request", OPERATIONS, "OperationNotSupported")
        if operation == "GetCapabilities":
            return _capabilities(served, version)
        if operation == "GetLegendGraphic":
            with speaking(given["language"] if given.get("language") in languages() else ENGLISH):
                return _picture(served, {"format": maps.PNG} | given, legend_image(_layers(served, given, "Layer")[0]))
        window = _window(given, one_of(given, "Version", [NEW, OLD]))
        return _map(served, given, window) if operation == "GetMap" else _feature_info(served, given, window, version)
    except OwsError as error:
        return ows.exception_report(
            error, "wms_exception.xml", _TEXT_XML if version == NEW else _OLD_EXCEPTION, version=version
        )


def _capabilities(served: ServedResult, version: str) -> Response:
    address, (west, south, east, north) = link("wms"), maps.padded_bounds(served)
    codes, boxes = _crs_codes((west + east) / 2, (south + north) / 2), {}
    for code in codes[:3]:
        lattice = (axis.ravel() for axis in np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9)))
        x, y = transformed(next(lattice), next(lattice), LON_LAT, code)
        boxes[code] = _in_axis_order((np.nanmin(x), np.nanmin(y), np.nanmax(x), np.nanmax(y)), code, version)
    return ows.xml(
        "wms.xml",
        _TEXT_XML if version == NEW else _OLD_CAPABILITIES,
        version=version,
        manifest=served.manifest,
        layers=[(layer, legend_image(layer).size) for layer in served.store.layers.values()],
        address=address + ("&" if "?" in address else "?"),
        operations={
            "GetCapabilities": [_TEXT_XML if version == NEW else _OLD_CAPABILITIES],
            "GetMap": FORMATS,
            "GetFeatureInfo": INFO_FORMATS,
        },
        codes=[*codes, *["CRS:84"] * (version == NEW)],
        bounds=(west, south, east, north),
        boxes=boxes,
        most=MOST_PIXELS_A_SIDE,
    )


@cache
def _crs_codes(lon: float, lat: float) -> list[str]:
    """The world's two, the UTM zone, and then the projections that were made for this place."""
    from pyproj.aoi import AreaOfInterest
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    utm = (32600 if lat >= 0 else 32700) + min(int((lon + 180) // 6), 59) + 1
    local = query_crs_info("EPSG", PJType.PROJECTED_CRS, AreaOfInterest(lon, lat, lon, lat), contains=True)
    codes = [item.code for item in local if item.area_of_use and 0 < item.area_of_use.east - item.area_of_use.west < 90]
    return [f"EPSG:{code}" for code in dict.fromkeys(["4326", "3857", str(utm), *codes])]


def _in_axis_order(box: Bounds, crs: str, version: str) -> Bounds:
    """To it, or back from it."""
    return (box[1], box[0], box[3], box[2]) if version == NEW and is_latitude_first(crs, "The request") else box


def _window(given: dict[str, str], version: str) -> Window:
    key, size = "CRS" if version == NEW else "SRS", range(1, MOST_PIXELS_A_SIDE + 1)
    named = required(given, key).upper()
    if not _is_a_map_crs(crs := _ALIASES.get(named, named)):
        raise OwsError(f"Invalid{key}", key, f"{key} must be the EPSG code of a map's CRS, such as EPSG:3857.")
    try:
        left, bottom, right, top = map(float, required(given, "BBox").split(","))
    except ValueError:
        raise OwsError(INVALID, "BBox", "BBox must be four numbers, parted by commas.") from None
    if not (-1e9 < left < right - 1e-9 < 1e9 and -1e9 < bottom < top - 1e-9 < 1e9):
        raise OwsError(INVALID, "BBox", "In BBox, each minimum must be below its maximum.")
    box = _in_axis_order((left, bottom, right, top), crs, OLD if named == "CRS:84" else version)
    return Window(crs, box, whole_number(given, "Width", size), whole_number(given, "Height", size))


def _is_a_map_crs(code: str) -> bool:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return bool(re.fullmatch(r"EPSG:[0-9]{4,6}", code)) and (CRS(code).is_projected or CRS(code).is_geographic)
    except CRSError:
        return False


def _layers(served: ServedResult, given: dict[str, str], key: str) -> list[Layer]:
    names = dict.fromkeys(required(given, key).split(","))
    return [
        served.store.layers[one_of({key.lower(): name or "none"}, key, served.store.layers, "LayerNotDefined")]
        for name in names
    ]


def _map(served: ServedResult, given: dict[str, str], window: Window) -> Response:
    def png_of(layer: Layer, tile: Tile) -> bytes:
        return served.cached((layer.name, None, tile), lambda: png_tile(served.finder, layer, tile))

    layers, image = _layers(served, given, "Layers"), Image.new("RGBA", (window.width, window.height))
    if {*given.get("styles", "").split(",")} - {"", "default"}:
        raise OwsError("StyleNotDefined", "Styles", "The only style is default.")
    one_of(given, "Format", FORMATS, "InvalidFormat")
    with served.queues["maps"].turn() if window.width * window.height > _QUICK_PIXELS else nullcontext():
        for layer in layers:
            image.alpha_composite(warped(window, maps.padded_bounds(served), partial(png_of, layer)))
        return _picture(served, given, image)


def _picture(served: ServedResult, given: dict[str, str], image: Image.Image) -> Response:
    media_type, file = one_of(given, "Format", FORMATS, "InvalidFormat"), io.BytesIO()
    if not re.fullmatch(r"0[xX][0-9a-fA-F]{6}", background := given.get("bgcolor") or "0xFFFFFF"):
        raise OwsError(INVALID, "BgColor", "BgColor must be as in 0xFFFFFF.")
    if given.get("transparent", "").upper() != "TRUE" or media_type != maps.PNG:
        image = Image.alpha_composite(Image.new("RGBA", image.size, f"#{background[2:]}"), image).convert("RGB")
    image.save(file, FORMATS[media_type], compress_level=3, quality=90)
    return revalidated(Response(file.getvalue(), mimetype=media_type), served.run)


def _feature_info(served: ServedResult, given: dict[str, str], window: Window, version: str) -> Response:
    _layers(served, given, "Query_Layers")
    media_type = one_of({"info_format": "text/plain"} | given, "Info_Format", INFO_FORMATS, "InvalidFormat")
    pixel = zip("IJ" if version == NEW else "XY", (window.width, window.height), strict=True)
    lon, lat = window.place(
        *(np.array([whole_number(given, name, range(size), "InvalidPoint") + 0.5]) for name, size in pixel)
    )
    most = whole_number({"feature_count": "1"} | given, "Feature_Count", range(1, 10**6))
    part = window.part_in(maps.padded_bounds(served))
    found = (
        ows.features_at(served, lon[0], lat[0], part[0])[:most]
        if part and abs(lon[0]) <= 180 and abs(lat[0]) <= 90
        else []
    )
    if media_type == JSON:
        return Response(json.dumps({"type": "FeatureCollection", "features": found}), mimetype=JSON)
    pairs = [[(name, str(value)) for name, value in item["properties"].items() if value is not None] for item in found]
    if media_type == "text/html":
        return Response(
            '<!DOCTYPE html><meta charset="utf-8">' + "<hr>".join(map(figures_as_html, pairs)), mimetype=media_type
        )
    return Response("\n\n".join("\n".join(map(" = ".join, rows)) for rows in pairs), mimetype=media_type)


_REPLIES = dict.fromkeys((_TEXT_XML, _OLD_CAPABILITIES, *FORMATS, *INFO_FORMATS), schemas.FILE)
ROUTES = [Route("/wms", wms, _REPLIES, WmsParameters, errors=dict.fromkeys((_TEXT_XML, _OLD_EXCEPTION), schemas.FILE))]
