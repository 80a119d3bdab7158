"""The viewer's page. It is the same for every result, and fetches the rest."""

import base64
import hashlib
import re
from functools import cache
from pathlib import Path

import folium
import xstatic.pkg.leaflet
from flask import Flask, Response, current_app, redirect, render_template, request, send_from_directory
from werkzeug.wrappers import Response as AnyResponse

from georisk.tiles.tile import MAX_ZOOM
from georisk.web import schemas
from georisk.web.routes import Query, Route
from georisk.web.served import ServedResult


def viewer(served: ServedResult, _: Query) -> AnyResponse:
    """The map viewer."""
    # The page's links are relative, so its address must end in a slash.
    if not request.environ.get("PATH_INFO"):
        return redirect(request.script_root + request.full_path.rstrip("?"), 308)
    element, script = _map()
    page = render_template("viewer.html", element=element, script=script, basemap=current_app.config["BASEMAP"])
    response = Response(page, mimetype="text/html")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    response.headers["Content-Security-Policy"] = (
        f"script-src 'self' 'sha256-{digest}'; object-src 'none'; base-uri 'none'"
    )
    response.cache_control.no_cache = True
    return response


@cache
def _map() -> tuple[str, str]:
    """Folium's element and script for the map. Its page head is left out, as that loads from the internet."""
    world = folium.Map(tiles=None, control_scale=True, maxZoom=MAX_ZOOM, minZoom=2)
    figure = folium.Figure()
    figure.add_child(world)
    figure.render()
    script = re.sub(r"\s+", " ", figure.script.render())
    return figure.html.render().strip(), f"{script}; window.georiskMap = {world.get_name()};"


def add_leaflet(app: Flask) -> None:
    folder = Path(xstatic.pkg.leaflet.BASE_DIR)
    app.add_url_rule("/leaflet/<path:name>", "leaflet", lambda name: send_from_directory(folder, name))


ROUTES = [Route("/", viewer, {"text/html": schemas.FILE})]
