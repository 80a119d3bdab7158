"""The Flask application."""

import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from flask import Flask, Response, request
from werkzeug.exceptions import HTTPException
from werkzeug.middleware.proxy_fix import ProxyFix
from werkzeug.routing import BaseConverter

from georisk.api import OPENSTREETMAP
from georisk.io import limits
from georisk.io.errors import InputError
from georisk.runtime.language import ENGLISH, speaking
from georisk.web import api, assess, features, maps, openapi, ows, plans, viewer, views, wms, wmts
from georisk.web.access import allow_origins, require_token, under_prefix
from georisk.web.routes import JSON, Route
from georisk.web.served import LiveResult, ServedResult

TOKEN_VARIABLE = "GEORISK_TOKEN"


class _Anything(BaseConverter):
    regex = r"[\s\S]+"
    part_isolating = False


def create_app(
    result: str | Path,
    *,
    cors: Sequence[str] = (),
    prefix: str = "",
    proxy: bool = False,
    cache_mb: int = 64,
    basemap: str = OPENSTREETMAP,
) -> Flask:
    """A WSGI application that serves a result folder, and follows it as new runs replace it.

    The arguments are those of `georisk serve`. If GEORISK_TOKEN is set, every route but /healthz needs it.
    """
    live = LiveResult(Path(result), cache_mb * limits.MB)
    app = Flask(__name__)
    app.url_map.converters["anything"] = _Anything
    app.url_map.merge_slashes = app.url_map.strict_slashes = False
    app.config.update(MAX_CONTENT_LENGTH=assess.BODY_BYTES, BASEMAP=basemap)

    routes = [route for part in (viewer, maps, api, views, assess, plans, wms, wmts, features) for route in part.ROUTES]
    for route in [*routes, *openapi.routes_describing(routes)]:
        app.add_url_rule(route.rule, route.path, _handler(route, live), methods=[route.method])
    viewer.add_leaflet(app)
    app.register_error_handler(HTTPException, refusal)
    app.register_error_handler(ows.OwsError, ows.exception_report)
    app.after_request(with_safe_headers)

    if token := os.environ.get(TOKEN_VARIABLE):
        require_token(app, token)
    if cors:
        allow_origins(app, [cors] if isinstance(cors, str) else cors)
    wsgi: Any = under_prefix(app.wsgi_app, prefix) if prefix.strip("/") else app.wsgi_app
    app.wsgi_app = ProxyFix(wsgi, x_host=1, x_port=1, x_prefix=1) if proxy else wsgi  # type: ignore[method-assign]
    return app


def _handler(route: Route, live: LiveResult) -> Callable[..., Response]:
    def answer(served: ServedResult, query: Any) -> Response:
        with speaking(getattr(query, "language", ENGLISH)):
            reply = route.view(served, query)
        if not isinstance(reply, dict):
            return reply
        # The first type, unless another is asked for by name.
        asked = request.headers.get("Accept", "").replace(" ", "")
        response = _json(
            reply, next((kind for kind in [*route.replies][1:] if kind in asked), next(iter(route.replies)))
        )
        if len(route.replies) > 1:
            response.vary.add("Accept")
        response.cache_control.no_cache = True
        return response

    def handle(**in_path: str) -> Response:
        query = route.parsed(in_path)
        # Some files are opened by name, so an answer that a new run overtook is made again from that run.
        while True:
            served = live.current()
            try:
                response = answer(served, query)
            except (InputError, OSError):
                if live.current() is served:
                    raise
            else:
                if live.current() is served:
                    return response
                response.close()

    return handle


def _json(data: object, media_type: str = JSON) -> Response:
    text = json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return Response(text.encode(errors="replace"), content_type=media_type)


def refusal(error: HTTPException) -> Response:
    description = error.description
    if error.code == 404 and request.url_rule is None:
        description = f"There is no route {request.path}. See {request.script_root}/docs."
    response = _json({"code": error.name, "description": description})
    response.status_code = error.code or 400
    response.headers.extend((name, value) for name, value in error.get_headers() if name != "Content-Type")
    return response


def with_safe_headers(response: Response) -> Response:
    response.headers["X-Content-Type-Options"] = "nosniff"
    # An address may hold the token.
    response.headers["Referrer-Policy"] = "strict-origin"
    return response
