"""Annual risk: collapse, loss and deaths over all the earthquakes that may come, and each asset's best retrofit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
import pyarrow as pa

from georisk.analysis.explanation import class_at_site, classes_of, hazard_points
from georisk.analysis.layers import BLUES, GREENS, PURPLES, REDS, Layer, loss_views
from georisk.analysis.protocol import Analysis, Figures, KeyFigure, Outcome, Rank, Summary, Workshop
from georisk.analysis.ranges import ANNUAL_COVER, ENDS
from georisk.analysis.rates import site_rates
from georisk.analysis.sites import Gathered, gathered_sites, hazard_at_sites, sites_of
from georisk.analysis.tally import Tally
from georisk.analysis.totals import Totalling, exposure_terms
from georisk.exposure.assets import Assets, StoredAssets
from georisk.hazard.hazard import Hazard, open_hazard
from georisk.hazard.shaking import Shaking
from georisk.io.arrays import bools, floats, labelled, nullable
from georisk.io.wording import money, percent, ranged, rounded, two_digits, whole_number
from georisk.kernel.loss import probability_within
from georisk.kernel.measures import PGA, measure_name
from georisk.recipe.assumptions import Assumed
from georisk.recipe.sections import HazardSection
from georisk.retrofit.benefit import Appraisal
from georisk.runtime.language import english, tr
from georisk.seismicity.model import source_model_for

FELT_G = 0.01
MOSTLY = 0.5
_RANGED = [f"{name}_{end}" for name in ("collapse_probability", "eal", "annual_deaths") for end in ENDS]


def _terms(table: pa.Table) -> dict[str, np.ndarray]:
    names = ("eal", "annual_deaths", "retrofit_cost", "retrofit_benefit")
    figures = {name: floats(table[name]) for name in names}
    count, probability, rate = (floats(table[name]) for name in ("count", "collapse_probability", "collapse_rate"))
    no_option = bools(table["retrofit"].is_null())
    # Results of format 1 lack these.
    later = {
        name: floats(table[name]) if name in table.column_names else np.full(len(table), np.nan)
        for name in (*_RANGED, "eal_extrapolated_share")
    }
    return {
        **exposure_terms(table),
        "expected_collapses": count * probability,
        "annual_collapses": count * rate,
        **figures,
        "eal_without_option": figures["eal"] * no_option,
        "deaths_without_option": figures["annual_deaths"] * no_option,
        **{f"expected_collapses_{end}": count * later[f"collapse_probability_{end}"] for end in ENDS},
        **{name: later[name] for name in _RANGED[2:]},
        "_eal_extrapolated": figures["eal"] * later["eal_extrapolated_share"],
        "_with_deaths": np.where(np.isnan(figures["annual_deaths"]), np.nan, floats(table["occupants"])),
        "_with_collapse": np.where(np.isnan(probability), np.nan, count),
        "_extrapolated": count * rate * floats(table["extrapolated_share"]),
    }


def _with_share(loss: str, share: float | None) -> str:
    return tr("{loss}, or {share} of the value", loss=loss, share=percent(share))


class Annual(Analysis[HazardSection, Shaking]):
    name, title, subject = "annual", english("Seismic risk"), "annual risk"
    section, section_flags = "hazard", "--hazard 475=FILE"
    columns = (
        "pga_475", "collapse_rate", "collapse_probability", "eal", "eal_ratio", "annual_deaths", "extrapolated_share",
        "retrofit_cost", "retrofit_benefit", "bcr", "retrofit", "needs_consent", *_RANGED, "eal_extrapolated_share",
    )  # fmt: skip
    ranks = (
        Rank(
            "priority", english("Best retrofit return"), "bcr", "retrofit_benefit",
            english("Among equal ratios, the larger benefit goes first, and then the id decides."),
        ),
        Rank(
            "risk", english("Most deaths a year"), "annual_deaths", "eal",
            english("Among equal deaths, the larger loss goes first, and then the id decides."),
        ),
    )  # fmt: skip
    totalling = Totalling(
        _terms,
        {
            "collapse_probability": ("expected_collapses", "_with_collapse"),
            "eal_ratio": ("eal", "value"),
            "eal_per_m2": ("eal", "floor_area"),
            "deaths_per_occupant": ("annual_deaths", "_with_deaths"),
            "bcr": ("retrofit_benefit", "retrofit_cost"),
            "extrapolated_share": ("_extrapolated", "annual_collapses"),
            "eal_share_without_option": ("eal_without_option", "eal"),
            "deaths_share_without_option": ("deaths_without_option", "annual_deaths"),
            **{f"collapse_probability_{end}": (f"expected_collapses_{end}", "_with_collapse") for end in ENDS},
            "eal_extrapolated_share": ("_eal_extrapolated", "eal"),
        },
    )
    consequences = ("loss_ratios", "death_rates")
    plans_retrofits = takes_sources = True
    report_title = english("Risk and retrofit report")
    stake = "eal", english("Expected annual loss")

    @staticmethod
    def open_hazard(settings: HazardSection) -> Hazard:
        return Hazard([], settings.slope, False) if settings.sources else open_hazard(settings)

    def looking_ahead(self) -> Self | None:
        return self if self.settings.sources else None

    def gather(self, assets: Assets) -> Gathered:
        assert self.settings.sources
        return gathered_sites(assets, self.settings.sources.cell_km)

    def prepared(self, parts: Sequence[Gathered], workshop: Workshop) -> Self:
        sources = self.settings.sources
        assert sources
        grid, sites, periods_s = sites_of(parts, sources.cell_km)
        model = source_model_for(sources, sites.lon, sites.lat)
        return replace(self, hazard=hazard_at_sites(model, grid, sites, periods_s, workshop.progress))

    def layers(self) -> list[Layer]:
        """The breaks are fixed, so that maps of different places can be compared."""
        scale = 10.0 ** round(np.log10(self.economics.per_euro or 1))
        return [
            Layer(
                "collapse-probability", english("Collapse probability"),
                english(f"probability in {self.horizon_years:g} years"),
                column="collapse_probability", per="count", averaged=True, total="collapse_probability",
                breaks=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.05), colours=REDS, in_percent=True,
            ),
            Layer(
                "eal", english("Expected annual loss"), english(f"{self.economics.currency} per m² of floor a year"),
                column="eal", per="floor_area", averaged=False, total="eal_per_m2",
                breaks=tuple(step * scale for step in (0.25, 0.5, 1, 1.5, 2.5, 4)), colours=PURPLES,
            ),
            Layer(
                "retrofit-priority", english("Retrofit priority"), english("benefit ÷ cost"),
                column="retrofit_benefit", per="retrofit_cost", averaged=False, total="bcr",
                breaks=(0.025, 0.05, 0.1, 0.2, 0.5, 1), colours=BLUES, no_result=english("No result, or no option"),
            ),
            Layer(
                "annual-deaths", english("Annual deaths"), english("for 100,000 occupants a year"),
                column="annual_deaths", per="occupants", averaged=False, total="deaths_per_occupant",
                breaks=(2.5e-7, 5e-7, 1e-6, 2.5e-6, 5e-6, 1e-5), colours=GREENS, times=100_000,
            ),
        ]  # fmt: skip

    def other_views(self, layer: Layer) -> list[Layer]:
        currency = self.economics.currency
        units = (
            english(f"{currency} a year, in all"),
            english(f"{currency} a year for each person"),
            english("share of the value a year"),
        )
        return loss_views(layer, units, 0.001, self.economics.per_euro or 1) if layer.column == "eal" else []

    def shaking_at(self, assets: Assets) -> Shaking:
        return self.hazard.sample(assets.lon, assets.lat, assets.ground)

    def assess(self, assets: Assets, shaking: Shaking, ok: np.ndarray) -> Outcome:
        catalogue, quantities = self.economics.catalogue, assets.quantities
        sites = site_rates(shaking, assets, catalogue, in_full=True)
        rates, pga = sites.rates, np.full(len(sites.cell), np.nan)
        if PGA in shaking.curves:
            pga = shaking.at(PGA, sites.cell, sites.ground).intensity_at(1 / 475)
        option, retrofit = self._best_retrofit(sites.appraise(catalogue, quantities), len(ok))
        figures = rates.figures
        numbers = {
            "pga_475": sites.each(pga),
            "collapse_rate": sites.each(figures["collapse"]),
            "eal_ratio": sites.each(figures["loss_ratio"]),
        }
        for end in ("", "_low", "_high"):
            probability = probability_within(figures["collapse" + end], self.horizon_years)
            numbers["collapse_probability" + end] = sites.each(probability)
            numbers["eal" + end] = sites.each(figures["loss_ratio" + end]) * quantities.value
            numbers["annual_deaths" + end] = sites.each(figures["death_rate" + end]) * quantities.indoors
        for column, name in (("extrapolated_share", "collapse"), ("eal_extrapolated_share", "loss_ratio")):
            with np.errstate(invalid="ignore", divide="ignore"):
                numbers[column] = sites.each(np.minimum(figures[f"{name}_extrapolated"] / figures[name], 1))
        columns = {name: nullable(values) for name, values in (numbers | retrofit).items()}
        columns["retrofit"] = labelled(option, list(catalogue.priced))
        columns["needs_consent"] = pa.array(assets.heritage, mask=option < 0)

        by_height = np.array([*(bool(item.storeys) for item in catalogue.priced.values()), False])[option]
        too_tall = by_height & (quantities.storeys > (catalogue.tallest_storeys or np.inf))
        flags = np.append(rates.flags | shaking.flags[sites.cell], 0)[sites.pair] | too_tall * Assumed.RETROFIT_HEIGHT
        below = np.nansum(sites.each(figures["loss_ratio_below"]) * quantities.value)
        tally = Tally(sums={"loss below": np.array([below, np.nansum(numbers["eal"])])})
        tally.count("shaking", "some", pga > 0)
        tally.count("shaking", "felt", pga > FELT_G)
        tally.counts.update(("crossing", name) for name in rates.crossing_classes)
        return Outcome(columns, flags, tally)

    def _best_retrofit(self, appraisals: dict[str, Appraisal], rows: int) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The index of the option with the highest ratio of benefit to cost, and its figures."""
        best, figures = np.full(rows, -1), np.full((3, rows), np.nan)
        for name, appraisal in appraisals.items():
            cost, benefit = appraisal.cost, appraisal.benefit(self.economics)
            better = benefit / cost > np.nan_to_num(figures[2], nan=-1)
            best[better] = list(self.economics.catalogue.priced).index(name)
            figures = np.where(better, [cost, benefit, benefit / cost], figures)
        return best, dict(zip(("retrofit_cost", "retrofit_benefit", "bcr"), figures, strict=True))

    def ranges_cover(self) -> str:
        return ANNUAL_COVER

    def warnings(self, tally: Tally) -> Iterator[str]:
        below, loss = tally.sums["loss below"]
        if below > MOSTLY * loss:
            yield (
                f"{below / loss:.0%} of the loss comes from shaking below the first level that the hazard gives. "
                "Give weaker levels, or shorter return periods."
            )
        yield from self.economics.warnings()

    @staticmethod
    def headlines(summary: Summary) -> Figures:
        totals, amount = summary.totals, partial(money, currency=summary.currency)
        figures = {
            tr("Buildings assessed"): summary.assessed,
            tr("Their value"): tr(
                "{value}, with {people} occupants", value=amount(totals["value"]), people=rounded(totals["occupants"])
            ),
            tr("Expected annual loss"): _with_share(ranged(totals, "eal", amount), totals["eal_ratio"]),
        }
        if totals["expected_collapses"] is not None:
            collapses = ranged(
                totals, "expected_collapses", two_digits, tr("in {years} years", years=summary.horizon_years)
            )
            figures[tr("Expected collapses")] = tr(
                "{collapses}, or {share} of the buildings",
                collapses=collapses,
                share=percent(totals["collapse_probability"]),
            )
        if totals["annual_deaths"] is not None:
            figures[tr("Expected deaths")] = ranged(totals, "annual_deaths", two_digits, tr("a year, on average"))
        if (share := totals.get("eal_extrapolated_share") or 0) > MOSTLY:
            figures[tr("Extrapolated")] = tr(
                "{share} of the loss. Give hazard for more return periods.", share=percent(share)
            )
        if totals["bcr"] is not None:
            cost, ratio = amount(totals["retrofit_cost"]), two_digits(totals["bcr"])
            usual = " " + tr("Under 1 is usual when only repairs and lives count.")
            figures[tr("Retrofitting them all")] = tr(
                "{cost} at the best ratios, returning {ratio} for each 1 spent.", cost=cost, ratio=ratio
            ) + usual * (totals["bcr"] < 1)
        if (share := totals["eal_share_without_option"]) is not None:
            deaths = totals["deaths_share_without_option"]
            figures[tr("With no retrofit option")] = (
                tr("{share} of the loss", share=percent(share))
                if deaths is None
                else tr("{share} of the loss and {deaths} of the deaths", share=percent(share), deaths=percent(deaths))
            )
        return list(figures.items())

    @classmethod
    def key_figures(cls, summary: Summary) -> list[KeyFigure]:
        collapses = tr("Collapses in {years} years", years=summary.horizon_years)
        return [
            *summary.key_figure(tr("Expected annual loss"), "eal", partial(money, currency=summary.currency)),
            *summary.key_figure(tr("Deaths a year"), "annual_deaths", two_digits),
            *summary.key_figure(collapses, "expected_collapses", two_digits),
            KeyFigure(
                tr("Buildings assessed"),
                whole_number(summary.totals["buildings_assessed"]),
                tr("worth {value}", value=money(summary.totals["value"], summary.currency)),
            ),
        ]

    @staticmethod
    def finding(summary: Summary) -> str:
        totals = summary.totals
        loss = money(totals["eal"], summary.currency)
        if totals["eal"] is None:
            return ""
        if totals["annual_deaths"] is None:
            return tr("Over the long run, earthquakes are expected to cost {loss} a year here.", loss=loss)
        return tr(
            "Over the long run, earthquakes are expected to cost {loss} and {deaths} lives a year here.",
            loss=loss,
            deaths=two_digits(totals["annual_deaths"]),
        )

    @staticmethod
    def row_figures(row: Mapping[str, Any], summary: Summary) -> Figures:
        amount = partial(money, currency=summary.currency)
        # In a result of format 1, columns of these names would be the user's own.
        row = row if "eal_low" in summary.totals else {name: row[name] for name in row if name not in _RANGED}
        priority, risk = (
            tr("no. {rank}", rank=row[name]) if row[name] else tr("none") for name in ("priority_rank", "risk_rank")
        )
        figures = {
            tr("Collapse in {years} years", years=summary.horizon_years): ranged(row, "collapse_probability", percent),
            tr("Expected annual loss"): _with_share(ranged(row, "eal", amount), row["eal_ratio"]),
            tr("Deaths a year"): ranged(row, "annual_deaths", two_digits),
            tr("Retrofit priority"): priority,
            tr("Rank by deaths"): risk,
            tr("PGA at 475 years"): rounded(row["pga_475"], 2) + " g" * (row["pga_475"] is not None),
            tr("Floor area and value"): f"{rounded(row['floor_area'])} m², {amount(row['value'])}",
            tr("Occupants"): rounded(row["occupants"], 2),
        }
        if row["extrapolated_share"] is not None:
            figures[tr("Extrapolated")] = tr("{share} of the collapse rate", share=percent(row["extrapolated_share"]))
        return list(figures.items())

    def explain(self, asset: StoredAssets) -> dict[str, Any]:
        catalogue = self.economics.catalogue
        sites = site_rates(self.hazard.sample(asset.lon, asset.lat, asset.ground), asset, catalogue)
        classes, options = [], []
        for parts in classes_of(asset):
            hazard = sites.shaking.at(parts[0].fragility.period_s, sites.cell, sites.ground)
            classes.append(class_at_site(parts, hazard, self.horizon_years))
        for name, appraisal in sites.appraise(catalogue, asset).items():
            if appraisal.cost[0] > 0:
                benefit = appraisal.benefit(self.economics)
                figures = vars(appraisal) | {"benefit": benefit, "bcr": benefit / appraisal.cost}
                about = {"name": name, "description": catalogue.options[name].description}
                options.append(about | {key: nullable(values)[0].as_py() for key, values in figures.items()})
        return {"classes": classes, "options": options}

    def hazard_at(self, lon: float, lat: float) -> dict[str, Any] | None:
        shaking = self.hazard.sample(np.array([lon]), np.array([lat]))
        if shaking.cell[0] < 0:
            return None
        return {measure_name(period_s): hazard_points(curves) for period_s, curves in shaking.curves.items()}
