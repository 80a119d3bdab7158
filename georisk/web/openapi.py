"""The OpenAPI description, made from the routes, and a page that shows it."""

import inspect
from typing import Any

from flask import Response, render_template, request

from georisk.runtime.version import VERSION
from georisk.web import schemas
from georisk.web.routes import JSON, OPENAPI, Query, Route
from georisk.web.served import ServedResult

_SECURITY = {
    "bearer": {"type": "http", "scheme": "bearer"},
    "basic": {"type": "http", "scheme": "basic"},
    "token": {"type": "apiKey", "in": "query", "name": "token"},
}


def routes_describing(routes: list[Route]) -> list[Route]:
    def openapi(served: ServedResult, _: Query) -> dict[str, Any]:
        """This description."""
        paths = {route.path: {route.method.lower(): _operation(route)} for route in [*routes, *its_routes]}
        items = paths["/ogc/collections/{collection}/items"]["get"]["parameters"]
        return {
            "openapi": "3.1.0",
            "info": {"title": "georisk", "version": VERSION, "description": served.manifest.title},
            "servers": [{"url": request.root_url.rstrip("/")}],
            "security": [{}, *({name: []} for name in _SECURITY)],
            "paths": paths,
            # QGIS and GDAL look here for the largest page.
            "components": {
                "securitySchemes": _SECURITY,
                "parameters": {p["name"]: p for p in items if p["name"] == "limit"},
            },
        }

    def docs(served: ServedResult, query: Query) -> Response:
        """This description as a page."""
        return Response(render_template("docs.html", description=openapi(served, query)), mimetype="text/html")

    its_routes = [
        Route("/openapi.json", openapi, dict.fromkeys((JSON, OPENAPI), schemas.ANY_OBJECT)),
        Route("/docs", docs, {"text/html": schemas.FILE}),
    ]
    return its_routes


def _operation(route: Route) -> dict[str, Any]:
    def content(types: Any) -> dict[str, Any]:
        return {media_type: {"schema": schema} for media_type, schema in types.items()}

    fields = route.query.model_json_schema()
    parameters = [
        {
            "name": name,
            "in": "path" if f"{{{name}}}" in route.path else "query",
            "required": name in fields.get("required", ()),
            "description": schema.get("description", ""),
            "schema": {key: value for key, value in schema.items() if key not in ("title", "description")},
        }
        for name, schema in fields["properties"].items()
    ]
    operation: dict[str, Any] = {
        "operationId": f"{route.view.__module__.rpartition('.')[2]}_{route.view.__name__}",
        "summary": inspect.getdoc(route.view),
        "parameters": parameters,
        "responses": {
            "200": {"description": "The answer.", "content": content(route.replies)},
            "4XX": {
                "description": "A refusal that names its cause.",
                "content": content({JSON: schemas.ERROR, **route.errors}),
            },
            "503": {"description": "It is busy. See `Retry-After`.", "content": content({JSON: schemas.ERROR})},
        },
    }
    if any(not media_type.endswith(("json", "html")) for media_type in route.replies):
        operation["responses"] |= {"206": {"description": "The range asked for."}, "304": {"description": "Unchanged."}}
    return operation | (
        {"requestBody": {"required": True, "content": content({JSON: route.body})}} if route.body else {}
    )
