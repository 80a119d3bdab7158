"""Retrofit plans, their tiles, and reports."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import numpy as np
from flask import Response
from pydantic import Field, field_validator
from werkzeug.exceptions import UnprocessableEntity

from georisk import mercator
from georisk.arrays import floats
from georisk.engine.study import Study
from georisk.errors import InputError
from georisk.planning import wording
from georisk.planning.amounts import amount
from georisk.planning.candidates import Candidates, check_regions, load_candidates, planning_study
from georisk.planning.plan import Plan, make_plan
from georisk.planning.policy import Policy
from georisk.report.formats import FORMATS
from georisk.results.records import records
from georisk.results.spreadsheet import write_csv
from georisk.tiles.chosen import chosen_tile
from georisk.web import maps, schemas
from georisk.web.routes import JSON, Query, Route, revalidated
from georisk.web.site import Site

# A plan holds its candidates in memory, in each process of the server.
MOST_ROWS = 2_000_000
MOST_LINES = 10_000


class OfReport(Query):
    strict = True
    budget: str = Field(default="", description="As people type it.", examples=["20M"])
    objective: Literal["", "both", "lives", "loss"] = Field(default="", description="By default the run's.")
    region: str = Field(default="", description="Only this region.")
    min_bcr: float = Field(default=0, ge=0, description="The least ratio of benefit to cost.")

    @field_validator("budget")
    @classmethod
    def _is_money(cls, budget: str) -> str:
        if budget:
            amount(budget)
        return budget

    @property
    def policy(self) -> Policy:
        return Policy.model_validate({name: own for name in OfReport.model_fields if (own := getattr(self, name))})

    @property
    def key(self) -> tuple[Any, ...]:
        return self.budget, self.objective, self.region, self.min_bcr


class OfPlan(OfReport):
    budget: str = Field(min_length=1, description="As people type it.", examples=["20M"])


class OfLines(OfPlan):
    limit: int = Field(default=1000, ge=0, le=MOST_LINES, description="Lines to list. The totals are of them all.")
    offset: int = Field(default=0, ge=0, le=10**12)


class OfPlanTile(maps.OfTile, OfPlan):
    pass


class OfDocument(OfReport):
    format: Literal["html", "pdf", "xlsx"]


@contextmanager
def _refusing(site: Site) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not site.store.is_current:
            raise
        raise UnprocessableEntity(str(error).replace(str(site.store.folder), "")) from None


def _prepared(site: Site, query: OfReport) -> tuple[Study, Candidates]:
    policy, store = query.policy, site.store
    study = planning_study(store, policy, site.study)
    check_regions(store, policy.region)
    rows = dict(zip(*store.regions.select(["region", "rows"]).to_pydict().values(), strict=True))
    if rows.get(query.region, store.rows) > MOST_ROWS:
        raise InputError(f"The server plans for {MOST_ROWS:,} rows at most. Give a region, or use `georisk plan`.")
    return study, site.worked_out(
        ("candidates", query.objective, query.region), lambda: load_candidates(store, study, policy.region)
    )


def _plan(site: Site, query: OfPlan) -> Plan:
    with _refusing(site):
        study, candidates = _prepared(site, query)
        return site.worked_out(("plan", *query.key), lambda: make_plan(site.store, study, query.policy, candidates))


def plan(site: Site, query: OfLines) -> dict[str, Any]:
    """The retrofit plan with the most benefit for a budget: its totals, and its lines with the best return first."""
    own = _plan(site, query)
    totals, settings = own.totals(), own.study.recipe.retrofit
    lines = own.table(site.store, slice(query.offset, query.offset + query.limit))
    words = {"headlines": wording.plan_figures(totals, settings), "note": wording.on_the_ratio(totals, settings)}
    return totals | words | {"plan": records(lines)}


def plan_csv(site: Site, query: OfPlan) -> Response:
    """Every line of the plan, as `georisk plan --cases 0` writes it."""
    lines = _plan(site, query).table(site.store)
    with tempfile.TemporaryDirectory() as folder:
        write_csv(Path(folder) / "plan.csv", lines.schema, [lines])
        return _download(site, (Path(folder) / "plan.csv").read_bytes(), "text/csv", "plan.csv")


def plan_tile(site: Site, query: OfPlanTile) -> Response:
    """A tile of the buildings in the plan."""

    def chosen() -> tuple[np.ndarray, np.ndarray]:
        own = _plan(site, query)
        positions = np.unique(own.candidates.positions[own.row])
        return positions, mercator.place_keys(*map(floats, site.store.take(positions, ["lon", "lat"]).columns))

    def make() -> bytes:
        return chosen_tile(site.finder, *site.worked_out(("chosen", *query.key), chosen), query.tile)

    return maps.cached_tile(site, query, "plan", maps.PNG, make, query.key)


def report(site: Site, query: OfDocument) -> Response:
    """The report, as `georisk report` writes it. It takes some seconds."""
    from georisk.report.compose import report_on

    def content() -> Any:
        return report_on(site.store, query.policy, None if site.store.is_scenario else _prepared(site, query)[1])

    with _refusing(site):
        write, media_type = FORMATS[query.format]
        return _download(
            site, write(site.worked_out(("report", *query.key), content)), media_type, f"report.{query.format}"
        )


def _download(site: Site, data: bytes, media_type: str, name: str) -> Response:
    response = Response(data, mimetype=media_type, headers={"Content-Disposition": f"attachment; filename={name}"})
    return revalidated(response, site.run)


_LINE = schemas.record(id=schemas.TEXT, retrofit=schemas.TEXT, cost=schemas.NUMBER, benefit=schemas.NUMBER)
_PLAN = schemas.record(cost=schemas.NUMBER, benefit=schemas.NUMBER, bound=schemas.NUMBER, plan=schemas.listed(_LINE))
ROUTES = [
    Route("/api/v1/plan", plan, {JSON: _PLAN}, OfLines),
    Route("/api/v1/plan.csv", plan_csv, {"text/csv": schemas.FILE}, OfPlan),
    Route("/api/v1/plan/{z}/{x}/{y}.png", plan_tile, {maps.PNG: schemas.FILE}, OfPlanTile),
    Route(
        "/api/v1/report.{format}", report, {media_type: schemas.FILE for _, media_type in FORMATS.values()}, OfDocument
    ),
]
