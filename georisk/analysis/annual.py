"""The results of the buildings that have both hazard and a model."""

from dataclasses import dataclass

import numpy as np

from georisk.analysis.rates import Rates, rates_of
from georisk.engine.study import Study
from georisk.exposure.classification import Classification
from georisk.exposure.quantities import Quantities
from georisk.hazard.shaking import Shaking
from georisk.io.arrays import distinct
from georisk.kernel.loss import probability_within
from georisk.kernel.measures import PGA
from georisk.recipe.assumptions import Assumed
from georisk.retrofit.benefit import benefit
from georisk.retrofit.catalogue import Catalogue


@dataclass(frozen=True)
class Risk:
    """An entry for each building: NaN, or an option of −1, where it has no result."""

    numbers: dict[str, np.ndarray]
    option: np.ndarray
    flags: np.ndarray
    crossing_classes: set[str]


@dataclass(frozen=True)
class SiteRates:
    """Each building's pair of site and kind, −1 where it has none; and each pair's cell, ground and rates."""

    pair: np.ndarray
    cell: np.ndarray
    ground: np.ndarray
    rates: Rates

    def each(self, values: np.ndarray) -> np.ndarray:
        return np.append(values, np.nan)[self.pair]


@dataclass(frozen=True)
class Appraisal:
    """One retrofit option for each building: its cost, and what it avoids in a year. NaN where it does not fit."""

    cost: np.ndarray
    loss_avoided: np.ndarray
    deaths_avoided: np.ndarray


def site_rates(
    shaking: Shaking, ground: np.ndarray, kinds: Classification, ok: np.ndarray, catalogue: Catalogue
) -> SiteRates:
    rows = np.flatnonzero(ok)
    pair = np.full(len(ok), -1)
    pair[rows], example = distinct(shaking.cell[rows], ground[rows], kinds.kind[rows])
    cell, ground, kind = (column[rows[example]] for column in (shaking.cell, ground, kinds.kind))
    return SiteRates(pair, cell, ground, rates_of(shaking, cell, ground, kind, kinds.components, catalogue))


def appraise(
    pairs: SiteRates, catalogue: Catalogue, floor_area: np.ndarray, value: np.ndarray, indoors: np.ndarray
) -> dict[str, Appraisal]:
    """The options that fit any of the buildings."""
    offers = {}
    for name, option in catalogue.priced.items():
        gain = pairs.rates.gains[name]
        if not gain.share.any():
            continue
        cost = pairs.each(gain.share) * floor_area * (option.cost_per_m2 or 0)
        fits = np.where(cost > 0, 1.0, np.nan)
        offers[name] = Appraisal(
            cost * fits, pairs.each(gain.loss_ratio) * value * fits, pairs.each(gain.death_rate) * indoors * fits
        )
    return offers


def risk_of(
    study: Study, shaking: Shaking, ground: np.ndarray, kinds: Classification, quantities: Quantities, ok: np.ndarray
) -> Risk:
    pairs = site_rates(shaking, ground, kinds, ok, study.catalogue)
    rates = pairs.rates
    pga = np.full(len(pairs.cell), np.nan)
    if PGA in shaking.curves:
        pga = shaking.at(PGA, pairs.cell, pairs.ground).intensity_at(1 / 475)
    with np.errstate(invalid="ignore"):
        extrapolated_share = np.minimum(rates.collapse_extrapolated / rates.collapse, 1)
    numbers = {
        "pga_475": pairs.each(pga),
        "collapse_rate": pairs.each(rates.collapse),
        "collapse_probability": pairs.each(probability_within(rates.collapse, study.recipe.horizon_years)),
        "eal": pairs.each(rates.loss_ratio) * quantities.value,
        "eal_ratio": pairs.each(rates.loss_ratio),
        "annual_deaths": pairs.each(rates.death_rate) * quantities.indoors,
        "extrapolated_share": pairs.each(extrapolated_share),
    }
    offers = appraise(pairs, study.catalogue, quantities.floor_area, quantities.value, quantities.indoors)
    option, retrofit = _best_retrofit(offers, study, len(ok))
    too_tall = (option >= 0) & (quantities.storeys > (study.catalogue.tallest_storeys or np.inf))
    flags = np.append(rates.flags | shaking.flags[pairs.cell], 0)[pairs.pair] | too_tall * Assumed.RETROFIT_HEIGHT
    return Risk(numbers | retrofit, option, flags, rates.crossing_classes)


def _best_retrofit(offers: dict[str, Appraisal], study: Study, rows: int) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The index of the option with the highest ratio of benefit to cost, and its figures."""
    best = np.full(rows, -1)
    figures = np.full((3, rows), np.nan)
    for name, offer in offers.items():
        worth = benefit(offer.loss_avoided, offer.deaths_avoided, study.recipe.retrofit)
        better = worth / offer.cost > np.nan_to_num(figures[2], nan=-1)
        best[better] = list(study.catalogue.priced).index(name)
        figures = np.where(better, [offer.cost, worth, worth / offer.cost], figures)
    return best, dict(zip(("retrofit_cost", "retrofit_benefit", "bcr"), figures, strict=True))
