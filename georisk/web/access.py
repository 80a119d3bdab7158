"""Who may ask, from which pages, and under which path."""

import hmac
from collections.abc import Callable, Iterable, Sequence
from hashlib import sha256
from typing import Any

from flask import Flask, Response, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Unauthorized

COOKIE = "georisk_token"
Wsgi = Callable[[dict[str, Any], Any], Iterable[bytes]]


def require_token(app: Flask, token: str) -> None:
    """As a bearer token, as the password of basic authentication, or as ?token=."""
    digest = _digest(token)
    # The cookie lets the viewer fetch its files, and does not give the token away.
    cookie = _digest("cookie " + token)

    @app.before_request
    def check() -> None:
        if request.path == "/healthz" or request.method == "OPTIONS":
            return
        auth = request.authorization
        offered = [request.args.get("token"), auth and (auth.token or auth.password)]
        if any(hmac.compare_digest(_digest(text), digest) for text in offered if text):
            return
        if not hmac.compare_digest(_digest(request.cookies.get(COOKIE, "")), _digest(cookie)):
            raise Unauthorized(
                "This service needs its token: as ?token=, as a bearer token, or as the password of any user.",
                www_authenticate=WWWAuthenticate("basic", {"realm": "georisk"}),
            )

    @app.after_request
    def keep_private(response: Response) -> Response:
        response.cache_control.public, response.cache_control.private = False, True
        if request.path in ("/", "/docs") and request.method == "GET" and response.status_code < 400:
            path = request.script_root or "/"
            response.set_cookie(COOKIE, cookie, path=path, httponly=True, samesite="Lax", secure=request.is_secure)
        return response


def _digest(text: str) -> str:
    return sha256(text.encode(errors="replace")).hexdigest()


def allow_origins(app: Flask, origins: Sequence[str]) -> None:
    allowed = {origin.rstrip("/") for origin in origins}

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.vary.add("Origin")
        if "*" in allowed or request.origin in allowed:
            response.access_control_allow_origin = "*" if "*" in allowed else request.origin
            response.headers["Access-Control-Expose-Headers"] = "ETag, Content-Range, Accept-Ranges"
            if request.method == "OPTIONS":
                response.headers["Access-Control-Allow-Methods"] = "GET, POST"
                response.headers["Access-Control-Allow-Headers"] = "Authorization, Content-Type, Range, If-None-Match"
        return response


def under_prefix(wsgi: Wsgi, prefix: str) -> Wsgi:
    """It works whether or not the proxy strips the prefix."""
    prefix = "/" + prefix.strip("/").encode().decode("latin-1")

    def prefixed(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if path == prefix or path.startswith(prefix + "/"):
            environ["PATH_INFO"] = path[len(prefix) :]
        environ["SCRIPT_NAME"] = prefix
        return wsgi(environ, start_response)

    return prefixed
