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

from georisk.engine.study import Study
from georisk.io.arrays import floats
from georisk.io.errors import InputError
from georisk.io.records import records
from georisk.io.spreadsheet import write_csv
from georisk.kernel import mercator
from georisk.query import plan_wording as wording
from georisk.query.candidates import Candidates, check_regions, load_candidates, planning_study
from georisk.report.formats import FORMATS
from georisk.retrofit.allocation import Allocation, allocate
from georisk.retrofit.amounts import amount
from georisk.retrofit.policy import Policy
from georisk.tiles.plan import plan_tile
from georisk.web import maps, schemas
from georisk.web.routes import JSON, Query, Route, revalidated
from georisk.web.served import ServedResult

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
def _refusing(served: ServedResult) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not served.store.is_current:
            raise
        raise UnprocessableEntity(str(error).replace(str(served.store.folder), "")) from None


def _prepared(served: ServedResult, query: OfReport) -> tuple[Study, Candidates]:
    policy, store = query.policy, served.store
    study = planning_study(store, policy, served.study)
    check_regions(store, policy.region)
    rows = dict(zip(*store.regions.select(["region", "rows"]).to_pydict().values(), strict=True))
    if rows.get(query.region, store.rows) > MOST_ROWS:
        raise InputError(f"The server plans for {MOST_ROWS:,} rows at most. Give a region, or use `georisk plan`.")
    return study, served.worked_out(
        ("candidates", query.objective, query.region), lambda: load_candidates(store, study, policy.region)
    )


def _plan(served: ServedResult, query: OfPlan) -> Allocation:
    with _refusing(served):
        study, candidates = _prepared(served, query)
        return served.worked_out(("plan", *query.key), lambda: allocate(served.store, study, query.policy, candidates))


def plan(served: ServedResult, query: OfLines) -> dict[str, Any]:
    """The retrofit plan with the most benefit for a budget: its totals, and its lines with the best return first."""
    own = _plan(served, query)
    totals, settings = own.totals(), own.study.recipe.retrofit
    lines = own.table(served.store, slice(query.offset, query.offset + query.limit))
    words = {"headlines": wording.plan_figures(totals, settings), "note": wording.on_the_ratio(totals, settings)}
    return totals | words | {"plan": records(lines)}


def plan_csv(served: ServedResult, query: OfPlan) -> Response:
    """Every line of the plan, as `georisk plan --cases 0` writes it."""
    lines = _plan(served, query).table(served.store)
    with tempfile.TemporaryDirectory() as folder:
        write_csv(Path(folder) / "plan.csv", lines.schema, [lines])
        return _download(served, (Path(folder) / "plan.csv").read_bytes(), "text/csv", "plan.csv")


def tile(served: ServedResult, query: OfPlanTile) -> Response:
    """A tile of the buildings in the plan."""

    def chosen() -> tuple[np.ndarray, np.ndarray]:
        own = _plan(served, query)
        positions = np.unique(own.candidates.positions[own.row])
        return positions, mercator.place_keys(*map(floats, served.store.take(positions, ["lon", "lat"]).columns))

    def make() -> bytes:
        return plan_tile(served.finder, *served.worked_out(("chosen", *query.key), chosen), query.tile)

    return maps.cached_tile(served, query, "plan", maps.PNG, make, query.key)


def report(served: ServedResult, query: OfDocument) -> Response:
    """The report, as `georisk report` writes it. It takes some seconds."""
    from georisk.report.compose import report_on

    def content() -> Any:
        return report_on(served.store, query.policy, None if served.store.is_scenario else _prepared(served, query)[1])

    with _refusing(served):
        write, media_type = FORMATS[query.format]
        return _download(
            served, write(served.worked_out(("report", *query.key), content)), media_type, f"report.{query.format}"
        )


def _download(served: ServedResult, data: bytes, media_type: str, name: str) -> Response:
    response = Response(data, mimetype=media_type, headers={"Content-Disposition": f"attachment; filename={name}"})
    return revalidated(response, served.run)


_LINE = schemas.record(id=schemas.TEXT, retrofit=schemas.TEXT, cost=schemas.NUMBER, benefit=schemas.NUMBER)
_PLAN = schemas.record(cost=schemas.NUMBER, benefit=schemas.NUMBER, bound=schemas.NUMBER, plan=schemas.listed(_LINE))
ROUTES = [
    Route("/api/v1/plan", plan, {JSON: _PLAN}, OfLines),
    Route("/api/v1/plan.csv", plan_csv, {"text/csv": schemas.FILE}, OfPlan),
    Route("/api/v1/plan/{z}/{x}/{y}.png", tile, {maps.PNG: schemas.FILE}, OfPlanTile),
    Route(
        "/api/v1/report.{format}", report, {media_type: schemas.FILE for _, media_type in FORMATS.values()}, OfDocument
    ),
]
