"""A result as a folium map that carries its own data, and so needs no server."""

import base64
from html import escape
from pathlib import Path
from typing import Any

import folium
import numpy as np
import pyarrow as pa
import shapely
import xstatic.pkg.leaflet

from georisk.analysis.layers import Layer
from georisk.analysis.protocol import Figures
from georisk.exposure.assets import LEFT_OUT
from georisk.io.records import records
from georisk.io.wording import figures_as_html, rounded
from georisk.kernel import mercator
from georisk.store.cells import LEVELS, cell_values, merged
from georisk.store.reader import Store

# A notebook stores the whole map, and each shape with its popup takes a kilobyte or two.
MOST_SHAPES = 5000
_STYLE = {"weight": 1, "fillOpacity": 0.85}
OSM_CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'


def folium_map(store: Store, layer: Layer, basemap: str) -> folium.Map:
    shapes = store.manifest.shapes
    # A table of places has many rows at each point, and one would hide the rest.
    in_places = shapes.keys() == {"point"} and shapes["point"] > 2 * len(store.cells[LEVELS[-1]])
    in_cells = in_places or sum(shapes.values()) > MOST_SHAPES
    features = _cells(store, layer, in_places) if in_cells else _buildings(store, layer)
    world = folium.Map(tiles=None, control_scale=True, prefer_canvas=True, maxZoom=22)
    # Leaflet goes inside the page, so that the map also shows offline.
    world.default_js = [("leaflet", _inlined("leaflet.js", "text/javascript")), *world.default_js[1:]]
    world.default_css = [("leaflet_css", _inlined("leaflet.css", "text/css")), *world.default_css[1:]]
    if basemap:
        credit = OSM_CREDIT if "openstreetmap" in basemap else " "
        folium.TileLayer(basemap, attr=credit, max_zoom=22, max_native_zoom=19, opacity=0.5).add_to(world)
    folium.GeoJson(
        {"type": "FeatureCollection", "features": [item | {"id": at} for at, item in enumerate(features)]},
        name=layer.title,
        style_function=lambda feature: dict.fromkeys(("color", "fillColor"), feature["properties"]["colour"]) | _STYLE,
        marker=folium.CircleMarker(radius=5, fill=True),
        popup=folium.GeoJsonPopup(["popup"], labels=False, localize=False, max_width=420),
    ).add_to(world)
    west, south, east, north = store.manifest.assessed_bounds
    world.fit_bounds([(south, west), (north, east)], padding=(20, 20), max_zoom=17)
    page: Any = world.get_root()
    page.html.add_child(folium.Element(_legend(store, layer, in_cells)))
    return world


def _inlined(name: str, media_type: str) -> str:
    data = (Path(xstatic.pkg.leaflet.BASE_DIR) / name).read_bytes()
    return f"data:{media_type};base64,{base64.b64encode(data).decode()}"


def _inert(html: str) -> str:
    """Folium passes its page through Jinja, which would run what stands between braces in a user's text."""
    return html.replace("{", "&#123;").replace("}", "&#125;")


def _feature(geometry: dict[str, Any], colour: str, title: str, figures: Figures) -> dict[str, Any]:
    popup = _inert(f"<b>{escape(title)}</b>{figures_as_html(figures)}")
    return {"type": "Feature", "geometry": geometry, "properties": {"colour": colour, "popup": popup}}


def _buildings(store: Store, layer: Layer) -> list[dict[str, Any]]:
    """The worst come last, and so lie on top. Excluded rows are no buildings."""
    tables = store.tables([*store.columns, "geometry"])
    table = pa.concat_tables(part.filter(part["geometry"].is_valid()) for part in tables)
    table = table.filter(table["count"].is_valid())
    table = table.take(np.argsort(np.nan_to_num(layer.values(table), nan=-1), kind="stable"))
    summary, features = store.summary(), []
    for row, band in zip(records(table), layer.classes(layer.values(table)), strict=True):
        if row["status"] == "ok":
            figures = [("Class", row["class"]), *store.analysis.row_figures(row, summary)]
        else:
            figures = [("No results", f"It is {LEFT_OUT[row['status']]}.")]
        many = f", which stands for {rounded(row['count'])}" * (row["count"] != 1)
        features.append(_feature(row["geometry"], layer.palette[band], f"Building {row['id']}{many}", figures))
    return features


def _cells(store: Store, layer: Layer, as_points: bool) -> list[dict[str, Any]]:
    """The finest that are few enough."""
    level = max((level for level in LEVELS if len(store.cells[level]) <= MOST_SHAPES), default=LEVELS[0])
    keys, sums = merged(store.cells[level]["key"], store.cells[level]["sums"])
    column, row = mercator.split(keys)
    corners = (mercator.to_degrees((column + step) / 2**level, (row + step) / 2**level) for step in (0, 1))
    squares = shapely.box(*np.round(np.vstack(list(corners)), 6))
    shapes = shapely.centroid(squares) if as_points else squares
    values = {item: cell_values(sums, number) for number, item in enumerate(store.layers.values())}
    features = []
    for at, band in enumerate(layer.classes(values[layer])):
        figures = [(item.title, f"{item.shown(values[item][at])} ({item.unit})") for item in values]
        title = f"{sums[at, 0]:,.0f} buildings in this cell"
        features.append(_feature(shapes[at].__geo_interface__, layer.palette[band], title, figures))
    return features


def _legend(store: Store, layer: Layer, in_cells: bool) -> str:
    keys = "".join(
        f'<div><span style="background: {entry["colour"]}; padding: 0 0.7em; margin-right: 0.5em"></span>'
        f"{escape(entry['label'])}</div>"
        for entry in layer.legend()
    )
    notes = [
        "Each mark stands for all the buildings in its cell." * in_cells,
        store.manifest.caveat,
        store.manifest.attribution,
    ]
    return _inert(
        "<style>.leaflet-popup td, .leaflet-popup th { font-size: 12px; text-align: left; vertical-align: top }</style>"
        '<div id="legend" style="position: absolute; z-index: 650; right: 10px; bottom: 26px; max-width: 15em; '
        'padding: 6px 10px; background: white; font: 12px/1.5 sans-serif">'
        f"<b>{escape(layer.title)}</b><div>{escape(layer.unit)}</div>{keys}"
        f"<small>{escape(' '.join(filter(None, notes)))}</small></div>"
    )
