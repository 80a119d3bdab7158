"""Years of sampled earthquakes, for the loss at a return period. Each building's own figures are the annual ones."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import zip_longest
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from georisk.analysis.annual import Annual
from georisk.analysis.event_losses import Simulation
from georisk.analysis.exceedance import USUAL_RETURN_PERIODS, WHOLE, YearlyLosses, by_year, curves_of, shown_as
from georisk.analysis.portfolio import QUANTITIES, PlannedWork, lots_in, portfolio_of, read_plan
from georisk.analysis.protocol import CURVES, WORST_EVENTS, Figures, KeyFigure, Summary, Workshop
from georisk.analysis.ranges import SAMPLING_COVER
from georisk.analysis.sites import Gathered, hazard_at_sites, sites_of
from georisk.analysis.tally import Tally
from georisk.exposure.assets import Assets
from georisk.exposure.regions import UNASSIGNED
from georisk.hazard.hazard import Hazard
from georisk.hazard.residuals import Residuals
from georisk.hazard.rupture import EVENTS_FILE
from georisk.io.arrays import distinct
from georisk.io.errors import InputError, listing
from georisk.io.remarks import note
from georisk.io.spreadsheet import write_csv
from georisk.io.wording import money
from georisk.models.model import Model
from georisk.models.scatter import without_shaking_beta
from georisk.recipe.sections import EventsSection
from georisk.runtime.language import english, tr
from georisk.runtime.parallel import in_threads
from georisk.seismicity.catalogue import Catalogue
from georisk.seismicity.catalogue import Events as Sampled
from georisk.seismicity.faults import PATCHES
from georisk.seismicity.model import source_model_for

MOST_EVENTS = 100_000_000
WORST = 10
QUOTED_YEARS = 200
_FOR_RERUNS = ["block", "terms", "window_km", "outline_km"]


@dataclass(frozen=True)
class Events(Annual):
    name, title, subject = "events", english("Losses by event"), "losses by event"
    section, section_flags = "events", "--sources FILE"
    report_title = english("Report on losses by event")

    settings: EventsSection  # type: ignore[assignment]
    plan: PlannedWork | None = None
    # Of the first quantity over the sampled years, and its standard error.
    mean_a_year: tuple[float, float] | None = None

    @staticmethod
    def open_hazard(settings: Any) -> Hazard:
        return Hazard([], 0, False, other_files=tuple(filter(None, [settings.plan])))

    @staticmethod
    def models_for(settings: Any, models: list[Model]) -> list[Model]:
        return list(map(without_shaking_beta, models))

    def looking_ahead(self) -> Self:
        plan = read_plan(self.settings.plan, self.economics.catalogue) if self.settings.plan else None
        return replace(self, plan=plan)

    def gather(self, assets: Assets) -> Gathered:
        lots, planned = lots_in(assets, self.settings.sources.cell_km, self.plan, self.economics.catalogue)
        return replace(super().gather(assets), lots=lots, planned=planned)

    def prepared(self, parts: Sequence[Gathered], workshop: Workshop) -> Self:
        settings, (grid, sites, periods_s) = self.settings, sites_of(parts, self.settings.sources.cell_km)
        self._check_plan(np.concatenate([part.planned for part in parts if part.planned is not None]))
        model = source_model_for(settings.sources, sites.lon, sites.lat)
        catalogue = Catalogue(
            model, Residuals(tuple(periods_s), settings.sources.truncation, settings.seed), settings.years
        )
        if (count := catalogue.events_a_year * settings.years) > MOST_EVENTS:
            raise InputError(
                f"These years have {count:,.0f} earthquakes, and the limit is {MOST_EVENTS:,}. Give fewer --years."
            )
        hazard = hazard_at_sites(model, grid, sites, periods_s, workshop.progress)
        hazard = replace(hazard, other_files=hazard.other_files + self.hazard.other_files)
        reached = hazard.sample(sites.lon, sites.lat).cell >= 0
        lots = [part.lots for part in parts if part.lots is not None]
        portfolio = portfolio_of(lots, grid, reached, workshop.models, self.economics.catalogue, bool(self.plan))
        if not portfolio.columns:
            if len(portfolio.site):
                raise InputError("The model gives damage alone, so there is no loss to sum. Give it consequences.")
            # The run says why no building has a result.
            return replace(self, hazard=hazard)
        mean = self._simulate(Simulation(catalogue, portfolio, sites).prepared(), workshop)
        return replace(self, hazard=hazard, plan=None, mean_a_year=mean if "loss" in portfolio.columns else None)

    def _check_plan(self, found: np.ndarray) -> None:
        if self.plan and len(missing := np.setdiff1d(np.arange(len(self.plan.ids)), found)):
            raise InputError(
                f"{self.plan.path}: no building has its ids {listing(self.plan.ids.take(missing).to_pylist(), 8)}."
            )
        if self.plan and len(found) > len(self.plan.ids):
            raise InputError(f"{self.plan.path}: some of its ids are those of several buildings. Give each its own id.")
        if self.plan:
            note(
                f"The curves after the plan are for the {len(found):,} lines of {self.plan.path.name}. The maps are "
                "of today."
            )

    def _simulate(self, simulation: Simulation, workshop: Workshop) -> tuple[float, float]:
        catalogue, portfolio, years = simulation.catalogue, simulation.portfolio, self.settings.years
        yearly, moments, count = YearlyLosses(workshop.scratch, portfolio.columns), np.zeros(2), 0
        regions, holders = _with_holders(portfolio.regions, workshop.members)
        workshop.progress.start(english("Sampling earthquakes"), years, "years")
        schema = _listed(simulation, Sampled.none(), {name: np.zeros(0) for name in portfolio.columns}).schema
        worst = schema.empty_table().drop_columns(_FOR_RERUNS)
        about = {"residuals": asdict(catalogue.residuals), "max_distance_km": self.settings.sources.max_distance_km}
        with pq.ParquetWriter(
            workshop.folder / EVENTS_FILE,
            schema.with_metadata({"georisk": json.dumps(about)}),
            use_dictionary=["source", "equation", "magnitude"],
        ) as file:
            for block, (table, rows) in enumerate(in_threads(partial(_block, simulation, holders), catalogue.blocks)):
                table, count = table.set_column(0, "event", pc.add(table["event"], count)), count + len(table)
                file.write_table(table)
                yearly.add(rows)
                sums = rows[rows[:, 0] == WHOLE, 1 + len(portfolio.columns)]
                moments += sums.sum(), sums @ sums
                worst = pa.concat_tables([worst, table.drop_columns(_FOR_RERUNS)])
                worst = worst.take(np.argsort(-worst[portfolio.columns[0]].to_numpy(), kind="stable")[:WORST])
                workshop.progress.advance(min(catalogue.years_a_block, years - block * catalogue.years_a_block))
        asked = sorted({*self.settings.return_periods}) or [
            period for period in USUAL_RETURN_PERIODS if period <= years / 10
        ]
        curves = yearly.curves(regions, years, asked)
        write_csv(workshop.folder / "curves.csv", curves.schema, [curves])
        workshop.tables.update({CURVES: curves, WORST_EVENTS: worst})
        note(
            f"{count:,} earthquakes were sampled in {years:,} years, with seed {self.settings.seed}. Their shaking is "
            "correlated in space after Jayaram and Baker (2009), and between periods after Baker and Jayaram (2008)."
        )
        mean = moments[0] / years
        return mean, float(np.sqrt(max(moments[1] / years - mean**2, 0) / years))

    def notes(self, models: Sequence[Model]) -> Iterator[str]:
        if self.mean_a_year:
            mean, error = (
                money(amount, self.economics.currency, digits)
                for amount, digits in zip(self.mean_a_year, (3, 2), strict=True)
            )
            yield f"The sampled years lose {mean} ± {error} on average. The annual figures involve no sampling."

    def warnings(self, tally: Tally) -> Iterator[str]:
        loss, (mean, error) = tally.sums["loss below"][1], self.mean_a_year or (0, np.inf)
        if abs(mean - loss) > 4 * error + 0.05 * loss:
            yield (
                f"The sampled years lose {mean / loss:.2f} times the expected annual loss, which is more than chance "
                "explains. "
                "Give more --years. If that does not help, the loss comes from very weak shaking, and is in doubt."
            )
        yield from super().warnings(tally)

    @staticmethod
    def headlines(summary: Summary) -> Figures:
        figures, quoted = Annual.headlines(summary), []
        for row in _quoted(summary):
            key = _key_figure(row, summary.currency)
            text = tr("{figure} in one year ({interval})", figure=key.figure, interval=key.range)
            if "value_after" in row:
                text += "; " + tr(
                    "{figure} after the plan", figure=shown_as(row["quantity"], summary.currency)(row["value_after"])
                )
            quoted.append((key.label, text))
        return [*figures[:2], *quoted, *figures[2:]]

    @classmethod
    def key_figures(cls, summary: Summary) -> list[KeyFigure]:
        return [*(_key_figure(row, summary.currency) for row in _quoted(summary)[:1]), *Annual.key_figures(summary)][:4]

    def ranges_cover(self) -> str:
        return f"{super().ranges_cover()} {SAMPLING_COVER}"


def _quoted(summary: Summary) -> list[dict[str, Any]]:
    """The year's sum of each quantity, at the return period that is nearest to the usual one."""
    rows = [] if summary.is_selection else curves_of(summary.tables[CURVES], summary.region).to_pylist()
    years = min({row["return_period"] for row in rows}, key=lambda years: abs(np.log(years / QUOTED_YEARS)), default=0)
    return [row for row in rows if row["return_period"] == years and row["kind"] == "aep"]


def _key_figure(row: dict[str, Any], currency: str) -> KeyFigure:
    show, years = shown_as(row["quantity"], currency), row["return_period"]
    labels = {
        "loss": tr("Loss once in {years} years", years=years),
        "deaths": tr("Deaths once in {years} years", years=years),
        "collapses": tr("Collapses once in {years} years", years=years),
    }
    return KeyFigure(
        labels[row["quantity"]],
        show(row["value"]),
        tr("sampling: {low} to {high}", low=show(row["low"]), high=show(row["high"])),
    )


def _with_holders(finest: list[str], members: Mapping[str, list[str]]) -> tuple[list[str], np.ndarray]:
    """The regions that get curves; and as (levels, finest), the one at each level that holds each, or −1."""
    if finest == [UNASSIGNED]:
        return [], np.zeros((0, 1), int)
    chains = {name: [at] for at, name in enumerate(finest)}
    for at, held in enumerate(members.values(), len(finest)):
        for name in chains.keys() & held:
            chains[name].append(at)
    return [*finest, *members], np.array(list(zip_longest(*chains.values(), fillvalue=-1)))


def _block(simulation: Simulation, holders: np.ndarray, block: int) -> tuple[pa.Table, np.ndarray]:
    """Its events, numbered from 0; and its years, for the whole and for each region."""
    events, portfolio = simulation.catalogue.events(block), simulation.portfolio
    losses = simulation.losses(events)
    totals = np.column_stack([np.bincount(losses.event, column, len(events.year)) for column in losses.values.T])
    rows = [by_year(np.full(len(totals), WHOLE), events.year, totals)]
    for region in holders[:, losses.region]:
        held = np.flatnonzero(region >= 0)
        pair, example = distinct(losses.event[held], region[held])
        values = np.column_stack([np.bincount(pair, column) for column in losses.values[held].T])
        rows.append(by_year(region[held[example]], events.year[losses.event[held[example]]], values))
    return _listed(
        simulation, events, dict(zip(portfolio.columns, totals.T.astype(float), strict=True))
    ), np.concatenate(rows)


def _listed(simulation: Simulation, events: Sampled, totals: dict[str, np.ndarray]) -> pa.Table:
    branches, count = simulation.catalogue.model.branches, len(events.year)

    def lists(rows: np.ndarray, kept: np.ndarray | None = None) -> pa.Array:
        kept = np.ones(count, bool) if kept is None else kept
        return pa.ListArray.from_arrays(
            np.append(0, np.cumsum(kept * rows.shape[1])).astype(np.int32), rows[kept].astype(np.float32).ravel()
        )

    outlines = events.outlines_km.reshape(count, PATCHES * 4)
    return pa.table(
        {"event": np.arange(count)}
        | {name: getattr(events, name) for name in ("year", "magnitude", "lon", "lat")}
        | {name: pa.nulls(count, pa.float64()) for name in QUANTITIES}
        | totals
        | {"depth_km": events.depth_km, "rake": events.rake}
        | {"source": pa.array([branch.source.name for branch in branches]).take(events.branch)}
        | {"equation": pa.array([branch.equation for branch in branches]).take(events.branch)}
        | {"block": np.full(count, events.block), "terms": lists(events.terms.T)}
        | {
            "window_km": lists(events.windows_km[:, None].view(float)),
            "outline_km": lists(outlines.view(float), np.any(outlines, axis=1)),
        }
    )
