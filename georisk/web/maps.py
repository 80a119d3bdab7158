"""Tiles, GeoTIFFs and their descriptions."""

import gzip
from collections.abc import Callable, Hashable
from html import escape
from typing import Annotated, Any, Self

from flask import Response, request, send_file
from pydantic import Field, model_validator
from werkzeug.exceptions import NotFound

from georisk.io.crs import Bounds
from georisk.query.overview import outline_bounds
from georisk.runtime.language import translated
from georisk.tiles.mvt import mvt_tile, vector_layers
from georisk.tiles.png import png_tile
from georisk.tiles.tile import MAX_ZOOM, Tile
from georisk.web import schemas
from georisk.web.routes import JSON, Query, Route, Spoken, link, revalidated
from georisk.web.served import ServedResult

PNG = "image/png"
MVT = "application/vnd.mapbox-vector-tile"
GEOTIFF = "image/tiff"
YEAR_S = 365 * 24 * 3600
LayerName = Annotated[str, Field(description="A layer's id.", examples=["collapse-probability", "eal"])]


class OfLayer(Query):
    layer: LayerName


class OfTile(Query):
    z: int = Field(ge=0, le=MAX_ZOOM)
    x: int = Field(ge=0, lt=2**MAX_ZOOM)
    y: int = Field(ge=0, lt=2**MAX_ZOOM, description="From the top.")
    run: str = Field(default="", description="The summary's `run`. With it, the tile may be cached for good.")

    @model_validator(mode="after")
    def _on_the_map(self) -> Self:
        if max(self.x, self.y) >= 2**self.z:
            raise ValueError(f"at zoom {self.z}, x and y run from 0 to {2**self.z - 1}")
        return self

    @property
    def tile(self) -> Tile:
        return Tile(self.z, self.x, self.y)


class OfLayerTile(OfTile, OfLayer):
    pass


class OfRegionTile(OfTile):
    level: int = Field(default=0, ge=0, le=6, description="From 1, for the largest regions. By default all levels.")


class OfSpokenLayer(OfLayer, Spoken):
    pass


def png(served: ServedResult, query: OfLayerTile) -> Response:
    """A map tile: cells when zoomed out, and footprints from zoom 14."""
    layer = served.layer(query.layer)
    return cached_tile(served, query, layer.name, PNG, lambda: png_tile(served.finder, layer, query.tile))


def mvt(served: ServedResult, query: OfTile) -> Response:
    """A vector tile: the layer `cells` when zoomed out, and `buildings` from zoom 14."""
    return _vector_tile(served, query, "mvt", lambda: mvt_tile(served.finder, query.tile))


def region_mvt(served: ServedResult, query: OfRegionTile) -> Response:
    """A vector tile with the layer `regions`: their outlines, levels, parents and main totals."""
    return _vector_tile(
        served, query, f"regions-{query.level}", lambda: served.region_tiles.tile(query.tile, query.level)
    )


def _vector_tile(served: ServedResult, query: OfTile, kind: str, make: Callable[[], bytes]) -> Response:
    zipped = request.accept_encodings["gzip"] > 0
    response = cached_tile(
        served, query, kind + "-gzip" * zipped, MVT, lambda: gzip.compress(make(), 1, mtime=0) if zipped else make()
    )
    response.vary.add("Accept-Encoding")
    if zipped:
        response.content_encoding = "gzip"
    return response


def cached_tile(
    served: ServedResult, query: OfTile, kind: str, media_type: str, make: Callable[[], bytes], key: Hashable = None
) -> Response:
    etag = f"{served.run}-{kind}"
    if request.if_none_match.contains_weak(etag):
        response = Response(status=304)
    else:
        response = Response(served.cached((kind, key, query.tile), make), mimetype=media_type)
    revalidated(response, etag)
    if query.run == served.run:
        response.headers["Cache-Control"] = f"public, max-age={YEAR_S}, immutable"
    return response


def geotiff(served: ServedResult, query: OfLayer) -> Response:
    """A layer's Cloud-Optimized GeoTIFF. It takes Range requests."""
    name = served.layer(query.layer).name
    path = (served.store.folder / "layers" / f"{name}.tif").resolve()
    if not path.is_relative_to(served.store.folder.resolve()):
        raise NotFound(f"The GeoTIFF of '{name}' is not inside the result folder.")
    return revalidated(send_file(path, GEOTIFF, etag=f"{served.run}-{name}"), f"{served.run}-{name}")


def layers(served: ServedResult, _: Spoken) -> dict[str, Any]:
    """Every layer's TileJSON, and that of the vector tiles."""
    return {
        "layers": [_tilejson(served, name) for name in served.store.layers],
        "vector": _tilejson(served, "buildings"),
    }


def layer(served: ServedResult, query: OfSpokenLayer) -> dict[str, Any]:
    """A layer's TileJSON, with its legend and units. The vector tiles are `buildings` and `regions`."""
    return _tilejson(served, query.layer)


def _tilejson(served: ServedResult, name: str) -> dict[str, Any]:
    common = {
        "tilejson": "3.0.0",
        "id": name,
        "scheme": "xyz",
        "minzoom": 0,
        "maxzoom": MAX_ZOOM,
        "bounds": padded_bounds(served),
        # Map libraries put this in their pages as HTML.
        "attribution": escape(served.manifest.attribution),
    }
    if name == "buildings":
        tiles = [link("tiles/buildings/{z}/{x}/{y}.mvt")]
        return common | {"name": "Buildings", "tiles": tiles, "vector_layers": vector_layers(served.finder, MAX_ZOOM)}
    if name == "regions":
        fields = {
            field.name: "String" if field.type == "string" else "Number"
            for field in served.region_tiles.properties.schema
        }
        tiles = [link("tiles/regions/{z}/{x}/{y}.mvt")]
        bounds = outline_bounds(served.store, served.store.tree.names) or common["bounds"]
        return common | {
            "name": "Regions",
            "tiles": tiles,
            "bounds": bounds,
            "vector_layers": [{"id": name, "fields": fields}],
        }
    map_layer = served.layer(name)
    return common | {
        "name": translated(map_layer.title),
        "tiles": [link(f"tiles/{name}/{{z}}/{{x}}/{{y}}.png")],
        "units": translated(map_layer.unit),
        "property": map_layer.total,
        "in_percent": map_layer.in_percent,
        "shown_times": map_layer.times,
        "classes": map_layer.legend(),
        "legend": "; ".join(f"{entry['colour']} {entry['label']}" for entry in map_layer.legend()),
        "geotiff": link(f"layers/{name}.tif"),
    }


def padded_bounds(served: ServedResult) -> Bounds:
    """The manifest's bounds hold a point of each building. Clients clip to these, so they must hold all of it."""
    west, south, east, north = served.manifest.bounds
    return max(west - 0.005, -180), max(south - 0.005, -90), min(east + 0.005, 180), min(north + 0.005, 90)


ROUTES = [
    Route("/tiles/{layer}/{z}/{x}/{y}.png", png, {PNG: schemas.FILE}, OfLayerTile),
    Route("/tiles/buildings/{z}/{x}/{y}.mvt", mvt, {MVT: schemas.FILE}, OfTile),
    Route("/tiles/regions/{z}/{x}/{y}.mvt", region_mvt, {MVT: schemas.FILE}, OfRegionTile),
    Route("/layers/{layer}.tif", geotiff, {GEOTIFF: schemas.FILE}, OfLayer),
    Route("/api/v1/layers", layers, {JSON: schemas.record(layers=schemas.listed(schemas.TILEJSON))}, Spoken),
    Route("/api/v1/layers/{layer}", layer, {JSON: schemas.TILEJSON}, OfSpokenLayer),
]
