"""A scenario: what one earthquake did, or would do."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from georisk.analysis.damage import CONSEQUENCES, GRADES, USUAL_SIGMA, damage_of, states_without_grades
from georisk.analysis.layers import BLUES, GREENS, PURPLES, REDS, Layer, loss_views
from georisk.analysis.protocol import BY_MODEL, Analysis, Event, Figures, KeyFigure, Outcome, Rank, Summary
from georisk.analysis.ranges import EARTHQUAKE_COVER, ENDS, SCATTER
from georisk.analysis.tally import Tally
from georisk.analysis.totals import Totalling, exposure_terms
from georisk.exposure.assets import Assets
from georisk.exposure.regions import UNASSIGNED
from georisk.hazard.equations import DEEPEST_KM, EQUATIONS
from georisk.hazard.hazard import Hazard
from georisk.hazard.motion import Motion, equation_for, motion_at, open_event, ruptures_of
from georisk.io.arrays import floats, nullable, to_nine_digits
from georisk.io.wording import ends_of, money, people, percent, rounded, with_range
from georisk.kernel.measures import measure_name
from georisk.models.fragility import PER_STATE
from georisk.models.model import Model
from georisk.models.scatter import without_shaking_beta
from georisk.recipe.sections import ScenarioSection
from georisk.runtime.language import english, tr, translated

_MEANS = ("intensity", "mean_damage", "collapse_probability")


def _terms(table: pa.Table) -> dict[str, np.ndarray]:
    count = floats(table["count"])
    means = {name: count * floats(table[name]) for name in _MEANS}
    return {
        **exposure_terms(table),
        "collapses": means["collapse_probability"],
        **{name: floats(table[name]) for name in CONSEQUENCES[1:]},
        **{name: count * floats(table[name]) for name in GRADES},
        **{f"_{name}": term for name, term in means.items()},
        **{f"_with_{name}": np.where(np.isnan(term), np.nan, count) for name, term in means.items()},
    }


class Scenario(Analysis[ScenarioSection, Motion]):
    name, title, subject = "scenario", english("Scenario"), "one earthquake"
    section, section_flags = "scenario", "--shaking FILE, or --epicentre and --magnitude"
    columns = ("intensity", "collapse_probability", "mean_damage", *CONSEQUENCES[1:], "loss_ratio", *GRADES)
    ranks = (
        Rank(
            "risk", english("Most deaths expected"), "deaths", "loss",
            english("Among equal deaths, the larger loss goes first, and then the id decides."),
        ),
    )  # fmt: skip
    totalling = Totalling(
        _terms,
        {name: (f"_{name}", f"_with_{name}") for name in _MEANS} | {"loss_ratio": ("loss", "value")},
        {f"{name}_{end}": (name, scatter.factor(end)) for name, scatter in SCATTER.items() for end in ENDS},
    )
    consequences = PER_STATE
    report_title = english("Situation sheet")
    stake = "loss", english("Loss")

    @staticmethod
    def open_hazard(settings: ScenarioSection) -> Hazard:
        return open_event(settings)

    @staticmethod
    def time_of_day(settings: ScenarioSection) -> str:
        return settings.time

    @staticmethod
    def models_for(settings: ScenarioSection, models: list[Model]) -> list[Model]:
        return models if settings.event is None else list(map(without_shaking_beta, models))

    def layers(self) -> list[Layer]:
        measure = measure_name(min((source.period_s for source in self.hazard.sources), default=0))
        return [
            Layer(
                "mean-damage", english("Mean damage"), english("EMS-98 grade, 0 to 5"),
                column="mean_damage", per="count", averaged=True, total="mean_damage",
                breaks=(0.1, 0.5, 1, 1.5, 2, 3), colours=REDS,
            ),
            Layer(
                "collapse-probability", english("Collapse probability"), english("in this earthquake"),
                column="collapse_probability", per="count", averaged=True, total="collapse_probability",
                breaks=(0.0001, 0.001, 0.01, 0.03, 0.1, 0.3), colours=PURPLES, in_percent=True,
            ),
            Layer(
                "loss", english("Loss"), english("share of the value"),
                column="loss", per="value", averaged=False, total="loss_ratio",
                breaks=(0.001, 0.01, 0.03, 0.1, 0.2, 0.4), colours=BLUES, in_percent=True,
            ),
            Layer(
                "intensity", english("Shaking"), english(f"{measure} in g"),
                column="intensity", per="count", averaged=True, total="intensity",
                breaks=(0.02, 0.05, 0.1, 0.2, 0.3, 0.5), colours=GREENS,
            ),
        ]  # fmt: skip

    def other_views(self, layer: Layer) -> list[Layer]:
        currency = self.economics.currency
        units = english(f"{currency}, in all"), english(f"{currency} for each person"), layer.unit
        return loss_views(layer, units, 0.01, self.economics.per_euro or 1) if layer.column == "loss" else []

    def shaking_at(self, assets: Assets) -> Motion:
        return motion_at(self.hazard, self.settings, assets.lon, assets.lat, assets.ground, assets.vs30)

    def assess(self, assets: Assets, shaking: Motion, ok: np.ndarray) -> Outcome:
        # A percentile has stepped into the uncertainty already.
        uncertainty = self.settings.uncertainty if self.settings.percentile == 50 else False
        damage, tally = damage_of(assets, shaking, ok, uncertainty), Tally()
        for code in np.unique(assets.region.codes):
            tally += Tally(sums={assets.region.meanings[code] or UNASSIGNED: damage.cases[code]})
        states = {f"{BY_MODEL}state_{at}": nullable(values) for at, values in enumerate(damage.by_state, 1)}
        return Outcome({name: nullable(values) for name, values in damage.numbers.items()}, damage.flags, tally, states)

    @property
    def _fields(self) -> int:
        return int(np.prod(np.shape(getattr(next(iter(self.hazard.sources), None), "g", []))[1:]))

    def ranges_cover(self) -> str:
        return EARTHQUAKE_COVER

    def _shaking_cover(self) -> str:
        if self._fields > 1:
            cover = english(f"Ranges are the 5th to the 95th percentile of the {self._fields:,} ground-motion fields.")
        else:
            stated = all(getattr(first, "sigma", None) is not None for first in self.hazard.sources[:1])
            cover = english(
                "Ranges are for shaking that is everywhere weaker or stronger by "
                + ("its own standard deviation." if stated else f"an assumed factor of {np.exp(USUAL_SIGMA):.2f}.")
            )
        return f"{cover} " + english("They do not cover errors in the buildings, the model or the casualty rates.")

    def notes(self, models: Sequence[Model]) -> Iterator[str]:
        if count := states_without_grades(models):
            yield (
                f"The model's states are no EMS-98 grades. The columns {BY_MODEL}state_1 to {count} "
                "give the chance of each state or worse."
            )
        stated, by_default = self.settings.uncertainty, any(model.shaking_sigma for model in models)
        if stated or (
            stated is None
            and by_default
            and self._fields == 1
            and self.settings.percentile == 50
            and self.settings.event is None
        ):
            yield "The figures are averages over uncertain shaking. To take the shaking as exact, give --uncertainty 0."

    def event(self, tally: Tally, members: Mapping[str, list[str]]) -> Event:
        def ranges(cases: np.ndarray) -> dict[str, list[float]]:
            weights = self.hazard.field_weights
            how: dict[str, Any] = {} if weights is None else {"weights": weights, "method": "inverted_cdf"}
            ends = np.percentile(cases, (5, 95), axis=1, **how).T if self._fields > 1 else cases
            return dict(zip(CONSEQUENCES, to_nine_digits(ends).tolist(), strict=True))

        held = {name: [tally.sums[member] for member in members[name] if member in tally.sums] for name in members}
        cases = tally.sums | {name: np.sum(parts, axis=0) for name, parts in held.items() if parts}
        return Event(
            self.hazard.description,
            self.settings.time,
            ranges(np.sum(list(tally.sums.values()), axis=0)),
            {name: ranges(cases[name]) for name in sorted(cases)},
            self._shaking_cover(),
        )

    def warnings(self, tally: Tally) -> Iterator[str]:
        ruptures = ruptures_of(self.hazard, self.settings)
        for rupture in ruptures:
            least, most = EQUATIONS[equation_for(ruptures, self.settings)].magnitudes
            if not least <= rupture.magnitude <= most or rupture.depth_km > DEEPEST_KM:
                yield (
                    f"Magnitude {rupture.magnitude:g} at {rupture.depth_km:g} km is outside the equation's range, "
                    f"which is {least} to {most} and down to {DEEPEST_KM} km."
                )
        if count := tally.of("assumed").get("beyond_equation"):
            yield f"Rows outside the equation's range of distance or Vs30: {count:,}."
        if len(self.settings.sources) > 1:
            yield (
                "An envelope is no single earthquake, so its totals overstate any one of them. It comes from an "
                "equation, where the maximum credible input of Milkova and Dumova-Jovanoska comes from "
                "synthetic seismograms."
            )
        if any(item.magnitude > 6.5 for item in ruptures) and (
            not ruptures[0].patches or EQUATIONS[equation_for(ruptures, self.settings)].from_hypocentre
        ):
            yield "The source is taken as a point, which understates the shaking along a long fault."

    @staticmethod
    def headlines(summary: Summary) -> Figures:
        assert summary.event
        totals, event, shows = summary.totals, summary.event, _shows(summary)
        by_shaking = (
            {} if summary.is_selection else event.region_ranges[summary.region] if summary.region else event.ranges
        )
        missed = "; " + tr("rows outside the map: {rows}", rows=totals["rows_no_hazard"])
        figures = [
            (tr("The shaking"), translated(event.description)),
            (tr("Buildings assessed"), summary.assessed + missed * bool(totals["rows_no_hazard"])),
        ]
        # Results of format 1 have only the range from the shaking.
        has_scatter = "loss_low" in totals
        for name, label in _labels(event.time).items():
            if totals[name] is not None:
                ends = ends_of(totals, name) if has_scatter else by_shaking[name]
                figures.append((label, with_range(totals[name], ends, shows[name])))
        if has_scatter and by_shaking:
            spans = {name: dict(zip(ENDS, map(shows[name], by_shaking[name]), strict=True)) for name in by_shaking}
            said = {
                "deaths": tr("deaths {low} to {high}", **spans["deaths"]),
                "loss": tr("loss {low} to {high}", **spans["loss"]),
            }
            figures.append(
                (tr("If shaking alone is off"), "; ".join(said[name] for name in said if totals[name] is not None))
            )
        return figures

    @classmethod
    def key_figures(cls, summary: Summary) -> list[KeyFigure]:
        assert summary.event
        labels, shows = _labels(summary.event.time), _shows(summary)
        names = ("deaths", "collapses", "displaced", "loss")
        return [figure for name in names for figure in summary.key_figure(labels[name], name, shows[name])]

    @staticmethod
    def finding(summary: Summary) -> str:
        totals = summary.totals
        if totals["loss"] is None:
            return ""
        loss = _shows(summary)["loss"](totals["loss"])
        if totals["deaths"] is None:
            return tr("The model expects this earthquake to cost about {loss} here.", loss=loss)
        return tr(
            "The model expects this earthquake to cost about {loss} and {deaths} lives here.",
            loss=loss,
            deaths=rounded(totals["deaths"], 2),
        )

    @staticmethod
    def chances(summary: Summary) -> dict[str, list[dict[str, Any]]]:
        """Seven orders of magnitude: of deaths from one up, and of loss around what is expected."""
        totals, found = summary.totals, {}
        highest = 10 ** min(
            np.floor(np.log10(max(totals["value"] or 0, 1e6))), np.ceil(np.log10(max(totals["loss"] or 0, 1e4))) + 2
        )
        for name, edges in {"deaths": 10.0 ** np.arange(6), "loss": highest / 10.0 ** np.arange(5, -1, -1)}.items():
            if totals[name] is not None:
                spans = pairwise([0.0, *edges.tolist(), None])
                chances = SCATTER[name].chances(totals[name], edges).tolist()
                found[name] = [
                    {"from": low, "to": high, "chance": chance}
                    for (low, high), chance in zip(spans, chances, strict=True)
                ]
        return found

    @staticmethod
    def row_figures(row: Mapping[str, Any], summary: Summary) -> Figures:
        casualties = {tr("Deaths"): row["deaths"], tr("Injuries"): row["injuries"], tr("Displaced"): row["displaced"]}
        loss, share = money(row["loss"], summary.currency), percent(row["loss_ratio"])
        return [
            (tr("Shaking"), f"{rounded(row['intensity'], 2)} g"),
            (tr("Mean damage grade"), rounded(row["mean_damage"], 2)),
            (tr("Collapse"), percent(row["collapse_probability"])),
            (tr("Loss"), tr("{loss}, or {share} of the value", loss=loss, share=share)),
            *((label, people(count) if row["count"] > 1 else rounded(count, 2)) for label, count in casualties.items()),
        ]


def _labels(time: str) -> dict[str, str]:
    when = {"day": ", " + tr("by day"), "night": ", " + tr("by night")}.get(time, "")
    casualties = {"deaths": tr("Deaths") + when, "injuries": tr("Injuries") + when}
    return {"collapses": tr("Collapses"), **casualties, "displaced": tr("People displaced"), "loss": tr("Loss")}


def _shows(summary: Summary) -> dict[str, Callable[[Any], str]]:
    return dict.fromkeys(CONSEQUENCES, people) | {"loss": partial(money, currency=summary.currency, digits=2)}
