"""Annual risk: collapse, loss and deaths over all the earthquakes that may come, and each asset's best retrofit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
import pyarrow as pa

from georisk.analysis.explanation import class_at_site, classes_of, hazard_points
from georisk.analysis.layers import BLUES, PURPLES, REDS, Layer
from georisk.analysis.protocol import Analysis, Figures, Outcome, Rank, Summary, Workshop
from georisk.analysis.ranges import ANNUAL_COVER, ENDS
from georisk.analysis.rates import site_rates
from georisk.analysis.sites import Gathered, gathered_sites, hazard_at_sites, sites_of
from georisk.analysis.tally import Tally
from georisk.analysis.totals import Totalling, exposure_terms
from georisk.exposure.assets import Assets, StoredAssets
from georisk.hazard.hazard import Hazard, open_hazard
from georisk.hazard.shaking import Shaking
from georisk.io.arrays import bools, floats, labelled, nullable
from georisk.io.wording import money, percent, ranged, rounded, two_digits
from georisk.kernel.loss import probability_within
from georisk.kernel.measures import PGA, measure_name
from georisk.recipe.assumptions import Assumed
from georisk.recipe.sections import HazardSection
from georisk.retrofit.benefit import Appraisal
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
        "_with_collapse": np.where(np.isnan(probability), np.nan, count),
        "_extrapolated": count * rate * floats(table["extrapolated_share"]),
    }


class Annual(Analysis[HazardSection, Shaking]):
    name, title, subject = "annual", "Seismic risk", "annual risk"
    section, section_flags = "hazard", "--hazard 475=FILE"
    columns = (
        "pga_475", "collapse_rate", "collapse_probability", "eal", "eal_ratio", "annual_deaths", "extrapolated_share",
        "retrofit_cost", "retrofit_benefit", "bcr", "retrofit", "needs_consent", *_RANGED, "eal_extrapolated_share",
    )  # fmt: skip
    ranks = (
        Rank("priority", "Best retrofit return", "bcr", "retrofit_benefit"),
        Rank("risk", "Most deaths a year", "annual_deaths", "eal"),
    )
    totalling = Totalling(
        _terms,
        {
            "collapse_probability": ("expected_collapses", "_with_collapse"),
            "eal_ratio": ("eal", "value"),
            "eal_per_m2": ("eal", "floor_area"),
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
    report_title = "Risk and retrofit report"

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
                "collapse-probability", "Collapse probability", f"probability in {self.horizon_years:g} years",
                column="collapse_probability", per="count", averaged=True, total="collapse_probability",
                breaks=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.05), colours=REDS, in_percent=True,
            ),
            Layer(
                "eal", "Expected annual loss", f"{self.economics.currency} per m² of floor a year",
                column="eal", per="floor_area", averaged=False, total="eal_per_m2",
                breaks=tuple(step * scale for step in (0.25, 0.5, 1, 1.5, 2.5, 4)), colours=PURPLES,
            ),
            Layer(
                "retrofit-priority", "Retrofit priority", "benefit ÷ cost",
                column="retrofit_benefit", per="retrofit_cost", averaged=False, total="bcr",
                breaks=(0.025, 0.05, 0.1, 0.2, 0.5, 1), colours=BLUES, no_result="No result, or no option",
            ),
        ]  # fmt: skip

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
        totals, currency = summary.totals, summary.currency
        loss = ranged(totals, "eal", partial(money, currency=currency))
        figures = {
            "Buildings assessed": summary.assessed,
            "Their value": f"{money(totals['value'], currency)}, with {rounded(totals['occupants'])} occupants",
            "Expected annual loss": f"{loss}, or {percent(totals['eal_ratio'])} of the value",
        }
        if totals["expected_collapses"] is not None:
            collapses = ranged(totals, "expected_collapses", two_digits, f" in {summary.horizon_years:g} years")
            figures["Expected collapses"] = (
                f"{collapses}, or {percent(totals['collapse_probability'])} of the buildings"
            )
        if totals["annual_deaths"] is not None:
            figures["Expected deaths"] = ranged(totals, "annual_deaths", two_digits, " a year, on average")
        if (share := totals.get("eal_extrapolated_share") or 0) > MOSTLY:
            figures["Extrapolated"] = f"{percent(share)} of the loss. Give hazard for more return periods."
        if totals["bcr"] is not None:
            usual = " Under 1 is usual when only repairs and lives count." if totals["bcr"] < 1 else ""
            figures["Retrofitting them all"] = (
                f"{money(totals['retrofit_cost'], currency)} at the best ratios, "
                f"returning {rounded(totals['bcr'], 2)} for each 1 spent.{usual}"
            )
        shares = {"the loss": totals["eal_share_without_option"], "the deaths": totals["deaths_share_without_option"]}
        if parts := [f"{percent(share)} of {what}" for what, share in shares.items() if share is not None]:
            figures["With no retrofit option"] = " and ".join(parts)
        return list(figures.items())

    @staticmethod
    def row_figures(row: Mapping[str, Any], summary: Summary) -> Figures:
        currency = summary.currency
        # In a result of format 1, columns of these names would be the user's own.
        row = row if "eal_low" in summary.totals else {name: row[name] for name in row if name not in _RANGED}
        loss = ranged(row, "eal", partial(money, currency=currency))
        figures = {
            f"Collapse in {summary.horizon_years:g} years": ranged(row, "collapse_probability", percent),
            "Expected annual loss": f"{loss}, or {percent(row['eal_ratio'])} of its value",
            "Deaths a year": ranged(row, "annual_deaths", two_digits),
            "Retrofit priority": f"no. {row['priority_rank']:,}" if row["priority_rank"] else "none",
            "Rank by deaths": f"no. {row['risk_rank']:,}" if row["risk_rank"] else "none",
            "PGA at 475 years": rounded(row["pga_475"], 2) + " g" * (row["pga_475"] is not None),
            "Floor area and value": f"{rounded(row['floor_area'])} m², {money(row['value'], currency)}",
            "Occupants": rounded(row["occupants"], 2),
        }
        if row["extrapolated_share"] is not None:
            figures["Extrapolated"] = f"{percent(row['extrapolated_share'])} of the collapse rate"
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
