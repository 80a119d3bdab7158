"""Retrofit plans, their tiles, and reports."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
from flask import Response
from pydantic import Field, field_validator

from georisk.api import make_plan, write_report
from georisk.io.arrays import floats
from georisk.io.errors import InputError
from georisk.io.records import records
from georisk.kernel import mercator
from georisk.query import plan_wording as wording
from georisk.query.candidates import load_candidates, planning_study
from georisk.query.plans import allocation_for, lines_of, plan_totals
from georisk.report.formats import FORMATS
from georisk.retrofit.allocation import Allocation
from georisk.retrofit.amounts import amount
from georisk.retrofit.policy import load_policy
from georisk.tiles.plan import plan_tile
from georisk.web import maps, schemas
from georisk.web.routes import JSON, Route, Spoken, revalidated
from georisk.web.served import ServedResult

# A plan holds its candidates in memory, in each process of the server.
MOST_ROWS = 10_000_000
MOST_LINES = 10_000


class OfReport(Spoken):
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
    def flags(self) -> dict[str, Any]:
        return {name: value for name in OfReport.model_fields.keys() - {"language"} if (value := getattr(self, name))}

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


def _check_size(served: ServedResult, query: OfReport) -> None:
    if served.store.analysis.plans_retrofits and served.store.summary(query.region or None).totals["rows"] > MOST_ROWS:
        raise InputError(f"The server plans for {MOST_ROWS:,} rows at most. Give a region, or use `georisk plan`.")


def allocation_of(served: ServedResult, query: OfPlan) -> Allocation:
    """The steps of `make_plan`, with the candidates kept, since the viewer's slider asks for budget after budget."""
    store, policy = served.store, load_policy(None, query.flags)
    with served.refusing_bad_input():
        _check_size(served, query)
        study = planning_study(store, policy, served.study)
        key = "candidates", query.objective, query.region
        candidates = served.worked_out(key, lambda: load_candidates(store, study, policy.region))
        return served.worked_out(("plan", *query.key), lambda: allocation_for(store, study, policy, candidates))


def plan(served: ServedResult, query: OfLines) -> dict[str, Any]:
    """The retrofit plan with the most benefit for a budget: its totals, and its lines with the best return first."""
    allocation = allocation_of(served, query)
    study, settings = served.study.with_economics(**vars(allocation.economics)), allocation.economics.settings
    totals = served.worked_out(("totals", *query.key), lambda: plan_totals(served.store, study, allocation))
    lines = lines_of(served.store, allocation, lines=slice(query.offset, query.offset + query.limit))
    note = f"{wording.on_the_ratio(totals, settings)} {wording.on_the_ranges(totals)}".strip()
    words = {"headlines": wording.plan_figures(totals, settings), "note": note}
    return totals | words | {"plan": records(lines)}


def plan_csv(served: ServedResult, query: OfPlan) -> Response:
    """Every line of the plan, as `georisk plan --cases 0` writes it."""
    return _download(served, query, partial(make_plan, cases=0), "plan.csv", "text/csv")


def tile(served: ServedResult, query: OfPlanTile) -> Response:
    """A tile of the buildings in the plan."""

    def planned(allocation: Allocation) -> tuple[np.ndarray, np.ndarray]:
        positions = np.unique(allocation.candidates.positions[allocation.row])
        return positions, mercator.place_keys(*map(floats, served.store.take(positions, ["lon", "lat"]).columns))

    def make() -> bytes:
        places = served.worked_out(("planned", *query.key), partial(planned, allocation_of(served, query)))
        return plan_tile(served.finder, *places, query.tile)

    return maps.cached_tile(served, query, "plan", maps.PNG, make, query.key)


def report(served: ServedResult, query: OfDocument) -> Response:
    """The report, as `georisk report` writes it. It takes some seconds."""
    return _download(
        served,
        query,
        partial(write_report, language=query.language),
        f"report.{query.format}",
        FORMATS[query.format][1],
    )


def _download(served: ServedResult, query: OfReport, write: Callable[..., Any], name: str, media_type: str) -> Response:
    def content() -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            write(served.result, out=Path(folder) / name, **query.flags)
            return (Path(folder) / name).read_bytes()

    with served.refusing_bad_input():
        _check_size(served, query)
        data = served.worked_out((name, query.language, *query.key), content, "reports")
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
