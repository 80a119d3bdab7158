"""Only the person who started the studio may use it, and only from its own page."""

import hmac
from hashlib import sha256
from urllib.parse import urlsplit

from flask import Flask, Response, request
from werkzeug.exceptions import Forbidden, Unauthorized

LOOPBACK = ("127.0.0.1", "localhost", "::1")


def guard(app: Flask, token: str) -> None:
    """The token is given once in the address, and a cookie then stands for it."""
    cookie = sha256(f"studio {token}".encode()).hexdigest()

    def cookie_name() -> str:
        """Browsers do not keep the cookies of different ports apart."""
        return f"georisk_studio_{request.host.rpartition(':')[2]}"

    def has_token() -> bool:
        offered = request.args.get("token") or (request.authorization and request.authorization.token) or ""
        return hmac.compare_digest(offered.encode(errors="replace"), token.encode())

    @app.before_request
    def check() -> None:
        # Another site can point its own name at this machine, but cannot change the name that the browser sends.
        if "@" in request.host or urlsplit(request.host_url).hostname not in LOOPBACK:
            raise Forbidden("The studio answers only to this machine's own address.")
        is_foreign = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
        if request.origin not in (None, request.host_url.rstrip("/")) or (is_foreign and not has_token()):
            raise Forbidden("The studio answers only to its own page.")
        given = request.cookies.get(cookie_name(), "").encode(errors="replace")
        if not (has_token() or hmac.compare_digest(given, cookie.encode())):
            raise Unauthorized("Open the address that the studio printed, with its token.")

    @app.after_request
    def keep_private(response: Response) -> Response:
        if response.status_code < 400 and has_token():
            response.set_cookie(cookie_name(), cookie, httponly=True, samesite="Strict")
        response.headers["X-Frame-Options"] = "DENY"
        return response
