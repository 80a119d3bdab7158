"""The viewer's page. It is the same for every result, and fetches the rest."""

import base64
import hashlib
import re
from functools import cache
from pathlib import Path
from typing import Any

import folium
import xstatic.pkg.leaflet
from flask import Flask, Response, current_app, redirect, render_template, request, send_from_directory
from werkzeug.wrappers import Response as AnyResponse

from georisk.runtime.language import ENGLISH, languages, own_name, speaking, spoken, tr
from georisk.tiles.tile import MAX_ZOOM
from georisk.web import schemas
from georisk.web.routes import Route, Spoken
from georisk.web.served import ServedResult


def viewer(served: ServedResult, _: Spoken) -> AnyResponse:
    """The map viewer. Without a `language`, it is in the browser's."""
    # The page's links are relative, so its address must end in a slash.
    if not request.environ.get("PATH_INFO"):
        return redirect(request.script_root + request.full_path.rstrip("?"), 308)
    element, script = _map()
    with speaking(asked_language()):
        page = render_template(
            "viewer.html", element=element, script=script, basemap=current_app.config["BASEMAP"], **page_words()
        )
    response = Response(page, mimetype="text/html")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    response.headers["Content-Security-Policy"] = (
        f"script-src 'self' 'sha256-{digest}'; object-src 'none'; base-uri 'none'"
    )
    response.cache_control.no_cache = True
    response.vary.add("Accept-Language")
    return response


def asked_language() -> str:
    """The address's, or else the browser's."""
    asked = request.args.get("language", "")
    return asked if asked in languages() else request.accept_languages.best_match(languages(), ENGLISH)


def page_words() -> dict[str, Any]:
    """What a page's template needs in order to speak the language."""
    words = {"messages": spoken().messages, "marks": [spoken().group_mark, spoken().decimal_mark]}
    return {
        "language": spoken().code,
        "languages": {code: own_name(code) for code in languages()},
        "words": words,
        "tr": tr,
    }


@cache
def _map() -> tuple[str, str]:
    """Folium's element and script for the map. Its page head is left out, as that loads from the internet."""
    world = folium.Map(tiles=None, zoomSnap=0.25, maxZoom=MAX_ZOOM, minZoom=2)
    figure = folium.Figure()
    figure.add_child(world)
    figure.render()
    script = re.sub(r"\s+", " ", figure.script.render())
    return figure.html.render().strip(), f"{script}; window.georiskMap = {world.get_name()};"


def add_leaflet(app: Flask) -> None:
    folder = Path(xstatic.pkg.leaflet.BASE_DIR)
    app.add_url_rule("/leaflet/<path:name>", "leaflet", lambda name: send_from_directory(folder, name))


ROUTES = [Route("/", viewer, {"text/html": schemas.FILE}, Spoken)]
