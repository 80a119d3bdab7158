"""The studio's routes."""

import secrets
from collections.abc import Callable
from dataclasses import asdict
from functools import lru_cache, partial
from pathlib import Path
from threading import Lock
from typing import Any

from flask import Flask, Response, render_template, request, send_file, send_from_directory
from pydantic import BaseModel, ValidationError
from werkzeug.exceptions import BadRequest, Conflict, HTTPException

from georisk import web
from georisk.api import OPENSTREETMAP, export_result, list_models
from georisk.engine.intake import load_recipe
from georisk.io.errors import InputError, part_at_fault
from georisk.recipe.migration import FIRST_DEFAULT_MODEL
from georisk.recipe.sections import ModelSection
from georisk.runtime.language import speaking, translated
from georisk.studio import choices, history
from georisk.studio.guard import guard
from georisk.studio.job import Job
from georisk.studio.preview import preview_of
from georisk.studio.workspace import Workspace
from georisk.web.access import under_prefix
from georisk.web.app import create_app, refusal, with_safe_headers
from georisk.web.viewer import add_leaflet, asked_language, page_words

EXPORTS = ("gpkg", "xlsx", "csv", "zip")
_CHOICE_BYTES = 100_000


class _Choice(BaseModel):
    key: list[str]
    value: str | bool | float | None


def create_studio(folder: str | Path, *, token: str | None = None) -> Flask:
    """A WSGI application, for one process on loopback. `folder` may also be a recipe.

    Every request needs the token, which is `app.config["TOKEN"]`. Without one, it is random.
    """
    studio, app = _Studio(Workspace(Path(folder))), Flask(__name__)
    app.config["TOKEN"], app.json.sort_keys = token or secrets.token_urlsafe(24), False  # type: ignore[attr-defined]
    guard(app, app.config["TOKEN"])
    routes: dict[str, Callable[..., Any]] = {
        "GET /": _page,
        "GET /shared/<name>": lambda name: send_from_directory(Path(web.__file__).with_name("static"), name),
        "GET /api/recipe": studio.recipe,
        "PATCH /api/recipe": studio.choose,
        "PUT /api/inputs/<role>/<int:number>/<path:name>": studio.receive,
        "POST /api/inputs/<role>/<int:number>": studio.take_files,
        "DELETE /api/inputs/<role>": studio.drop_files,
        "POST /api/demo": studio.take_demo,
        "GET /api/run": studio.news,
        "POST /api/run": studio.start,
        "DELETE /api/run": studio.cancel,
        "GET /api/results": lambda: {"results": history.listed(studio.workspace)},
        "GET /api/comparison/<before>/<after>": partial(history.compared, studio.workspace),
        f"GET /results/<name>/export.<any{EXPORTS}:ending>": studio.export,
        "GET /results/<name>/": studio.view,
        "GET /results/<name>/<path:rest>": studio.view,
    }
    for route, view in routes.items():
        method, rule = route.split(" ", 1)
        app.add_url_rule(rule, route, partial(_spoken, view), methods=[method])
    add_leaflet(app)
    app.register_error_handler(HTTPException, refusal)
    app.register_error_handler(
        InputError, lambda error: ({"description": studio.workspace.shown(error), "part": part_at_fault(error)}, 422)
    )
    app.after_request(with_safe_headers)
    return app


def _spoken(view: Callable[..., Any], **in_path: Any) -> Any:
    with speaking(asked_language()):
        return view(**in_path) or {}


def _page() -> Response:
    models = [(model.name, translated(model.title)) for model in list_models().itertuples()]
    response = Response(render_template("studio.html", models=models, basemap=OPENSTREETMAP, **page_words()))
    response.headers["Content-Security-Policy"] = "script-src 'self'; object-src 'none'; base-uri 'none'"
    return response


class _Studio:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self._starting, self._doubts = workspace, Lock(), list[str]()
        self._job: Job | None = None
        self._viewer = lru_cache(4)(_viewer_of)

    def recipe(self) -> dict[str, Any]:
        settings = self.workspace.settings()
        preview = asdict(preview_of(self.workspace, settings))
        shown = {name: value for name, value in settings.items() if "postgres" not in str(value)}
        usual_model = FIRST_DEFAULT_MODEL if settings["format_version"] == 1 else ModelSection().name
        return preview | {
            "recipe": shown,
            "file": str(self.workspace.recipe),
            "doubts": self._doubts,
            "usual_model": usual_model,
        }

    def choose(self) -> None:
        request.max_content_length = _CHOICE_BYTES
        try:
            choice = _Choice.model_validate_json(request.get_data())
        except ValidationError:
            raise BadRequest("Give a `key` as a list of names, and a `value`.") from None
        choices.choose(self.workspace, choice.key, choice.value)

    def receive(self, role: str, number: int, name: str) -> None:
        self.workspace.receive(self.workspace.batch(role, number), name, request.stream, request.content_length)

    def take_files(self, role: str, number: int) -> None:
        doubts = choices.take_files(self.workspace, role, self.workspace.batch(role, number))
        self._doubts = doubts if role == "buildings" else self._doubts

    def drop_files(self, role: str) -> None:
        choices.drop_files(self.workspace, self.workspace.checked_role(role))

    def take_demo(self) -> None:
        choices.take_demo(self.workspace)

    def news(self) -> dict[str, Any]:
        news = dict(self._job.news) if self._job else {"state": "none", "stage": ""}
        return news | {"stage": translated(news["stage"].partition(" (")[0])}

    def start(self) -> dict[str, Any]:
        with self._starting:
            if self._job and self._job.is_running:
                raise Conflict("A run is under way. Wait for it, or cancel it.")
            settings = self.workspace.settings()
            self.workspace.check_confined(load_recipe(settings, {}, folder=self.workspace.folder)[0])
            self._job = Job(self.workspace, settings)
        return self.news()

    def cancel(self) -> None:
        if self._job:
            self._job.cancel()

    def export(self, name: str, ending: str) -> Response:
        path = export_result(self.workspace.result(name), self.workspace.inside("exports", f"{name}.{ending}"))
        return send_file(path, as_attachment=True)

    def view(self, name: str, rest: str = "") -> Callable[..., Any]:
        return under_prefix(self._viewer(self.workspace.result(name)), f"/results/{name}")


def _viewer_of(result: Path) -> Flask:
    viewer = create_app(result)
    viewer.config["STUDIO_EXPORTS"] = EXPORTS
    return viewer
