"""Annual rates for each distinct site and typology. The kernel runs once for each cell, ground type and class."""

from dataclasses import dataclass

import numpy as np

from georisk.analysis.ranges import ENDS, SHAKING_FACTORS
from georisk.exposure.assets import Assets, StoredAssets
from georisk.exposure.quantities import Quantities
from georisk.exposure.typology import Component
from georisk.hazard.shaking import Shaking
from georisk.io.arrays import distinct, groups_of
from georisk.kernel.hazard_curves import HazardCurves
from georisk.kernel.loss import annual_consequence, annual_rates
from georisk.models.fragility import Fragility
from georisk.recipe.assumptions import Assumed
from georisk.retrofit.benefit import Appraisal
from georisk.retrofit.catalogue import Catalogue, Option
from georisk.runtime.parallel import in_threads

CROSSING_WARNS_ABOVE = 0.01
FIGURES = ("loss_ratio", "death_rate", "collapse")
_IN_FULL = (*(f"{name}_{end}" for name in FIGURES for end in ENDS), "loss_ratio_extrapolated", "collapse_extrapolated")


@dataclass(frozen=True)
class Gain:
    """What an option avoids in a year, and the weight of the classes that it fits."""

    loss_ratio: np.ndarray
    death_rate: np.ndarray
    share: np.ndarray


@dataclass(frozen=True)
class Rates:
    """An entry for each pair of site and typology. NaN is what a model cannot give.

    `figures` has `collapse`, `loss_ratio` and `death_rate`. In full, it also has the ends of their ranges, and the
    parts of the first two that are `_extrapolated`.
    """

    figures: dict[str, np.ndarray]
    flags: np.ndarray
    gains: dict[str, Gain]
    crossing_classes: set[str]


def rates_of(
    shaking: Shaking,
    cell: np.ndarray,
    ground: np.ndarray,
    typology: np.ndarray,
    components: list[list[Component]],
    catalogue: Catalogue,
    in_full: bool,
) -> Rates:
    """`cell`, `ground` and `typology` have an entry for each pair."""
    size = len(typology)
    gains = {name: Gain(*np.zeros((3, size))) for name in catalogue.priced}
    names = [*FIGURES, *(_IN_FULL if in_full else ())]
    rates = Rates({name: np.zeros(size) for name in names}, np.zeros(size, np.int64), gains, set())
    for pair, rates_of_class in in_threads(
        lambda uses: _of_class(shaking, cell, ground, uses, catalogue, in_full), classes_in(typology, components)
    ):
        for name, values in rates_of_class.figures.items():
            np.add.at(rates.figures[name], pair, values)
        for option, gain in rates_of_class.gains.items():
            for name, values in vars(gain).items():
                np.add.at(getattr(gains[option], name), pair, values)
        rates.flags[pair] |= rates_of_class.flags
        rates.crossing_classes.update(rates_of_class.crossing_classes)
    return rates


def classes_in(typology: np.ndarray, components: list[list[Component]]) -> list[list[tuple[Component, np.ndarray]]]:
    """For each class, its components and the entries of `typology` that have them.

    They come in the order of the classes' names, so that the rounding of no sum depends on the order of rows.
    """
    uses: dict[tuple[str, str], list[tuple[Component, np.ndarray]]] = {}
    for code, entries in groups_of(typology):
        for part in components[code]:
            uses.setdefault((part.model.name, part.name), []).append((part, entries))
    return [uses[key] for key in sorted(uses)]


def _of_class(
    shaking: Shaking,
    cell: np.ndarray,
    ground: np.ndarray,
    uses: list[tuple[Component, np.ndarray]],
    catalogue: Catalogue,
    in_full: bool,
) -> tuple[np.ndarray, Rates]:
    """The pairs that one class has a part in, and its weighted part in each."""
    parts, sizes = [part for part, _ in uses], [len(pairs) for _, pairs in uses]
    fragility = parts[0].fragility
    pair = np.concatenate([pairs for _, pairs in uses])
    weight = np.repeat([part.weight for part in parts], sizes)
    site, example = distinct(cell[pair], ground[pair])
    hazard = shaking.at(fragility.period_s, cell[pair[example]], ground[pair[example]])
    loss_ratio, death_rate, collapse = _consequences(hazard, fragility)
    figures = dict(zip(FIGURES, (loss_ratio, death_rate, collapse), strict=True))
    if in_full:
        figures |= _extrapolated(hazard, fragility, shaking.first_rate[cell[pair[example]]])
        for end, factor in SHAKING_FACTORS.items():
            at_end = _consequences(hazard.amplified(np.array([factor])), fragility)
            figures |= {f"{name}_{end}": values for name, values in zip(FIGURES, at_end, strict=True)}

    gains = {}
    for name, option in catalogue.priced.items():
        fitting = [not p.strengthened and catalogue.fits(option, fragility, p.material, p.storeys) for p in parts]
        if any(fitting):
            share = weight * np.repeat(fitting, sizes)
            after = _consequences(hazard, fragility, option)
            avoided = np.maximum([loss_ratio - after[0], death_rate - after[1]], 0)
            gains[name] = Gain(avoided[0, site] * share, avoided[1, site] * share, share)

    crosses = fragility.may_cross and _crossing_matters(hazard, fragility, loss_ratio, death_rate)
    return pair, Rates(
        {name: weight * values[site] for name, values in figures.items()},
        np.array(Assumed.SPECTRUM * shaking.needs_spectrum(fragility.period_s)),
        gains,
        {parts[0].name} if crosses else set(),
    )


def _consequences(
    hazard: HazardCurves, fragility: Fragility, option: Option | None = None, raised: bool = True
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The annual loss ratio, the annual deaths per person indoors, and the annual rate of collapse."""
    loss_ratio = death_rate = collapse = np.full(len(hazard), np.nan)
    if fragility.states:
        state_rates = annual_rates(hazard, fragility.curves(option.factors(fragility) if option else (1.0,), raised))
        if fragility.collapse_share is not None:
            collapse = state_rates[:, -1] * fragility.collapse_share
        if fragility.loss_ratios:
            loss_ratio = annual_consequence(state_rates, fragility.loss_ratios)
        if fragility.death_rates:
            death_rate = annual_consequence(state_rates, fragility.death_rates)
    if fragility.vulnerability:
        loss_ratio = annual_rates(hazard, [fragility.vulnerability.curve(option.factor if option else 1.0)])[:, 0]
    return loss_ratio, death_rate, collapse


def _extrapolated(hazard: HazardCurves, fragility: Fragility, first_rate: np.ndarray) -> dict[str, np.ndarray]:
    """The loss from shaking that is weaker or stronger than any given, and the collapses from the stronger."""
    rare_loss, _, rare_collapse = _consequences(hazard.beyond_last_point(), fragility)
    frequent = hazard.before_rate(np.maximum(first_rate, 1e-300))
    # A curve that stays level holds its last rate of earthquakes that destroy all, and those are taken off again.
    level = HazardCurves(np.zeros((1, 1)), np.zeros((1, 1)), np.zeros((1, 1)))
    frequent_loss = _consequences(frequent, fragility)[0] - _consequences(level, fragility)[0] * np.exp(
        frequent.ln_rate[:, 1]
    )
    return {"loss_ratio_extrapolated": rare_loss + np.maximum(frequent_loss, 0), "collapse_extrapolated": rare_collapse}


def _crossing_matters(hazard: HazardCurves, fragility: Fragility, *results: np.ndarray) -> bool:
    as_published = _consequences(hazard, fragility, raised=False)
    return any(
        (np.abs(result - other) > CROSSING_WARNS_ABOVE * result).any()
        for result, other in zip(results, as_published, strict=False)
    )


@dataclass(frozen=True)
class SiteRates:
    """Each asset's pair of site and typology, −1 where it has none; and each pair's cell, ground and rates."""

    shaking: Shaking
    pair: np.ndarray
    cell: np.ndarray
    ground: np.ndarray
    rates: Rates

    def each(self, values: np.ndarray) -> np.ndarray:
        """From an entry for each pair to one for each asset."""
        return np.append(values, np.nan)[self.pair]

    def appraise(self, catalogue: Catalogue, amounts: Quantities | StoredAssets) -> dict[str, Appraisal]:
        """The options that fit any of the assets."""
        appraisals = {}
        for name, option in catalogue.priced.items():
            if (gain := self.rates.gains[name]).share.any():
                cost = self.each(gain.share) * amounts.floor_area * (option.cost_per_m2 or 0)
                fits = np.where(cost > 0, 1.0, np.nan)
                loss, deaths = self.each(gain.loss_ratio) * amounts.value, self.each(gain.death_rate) * amounts.indoors
                appraisals[name] = Appraisal(cost * fits, loss * fits, deaths * fits)
        return appraisals


def site_rates(
    shaking: Shaking, assets: Assets | StoredAssets, catalogue: Catalogue, in_full: bool = False
) -> SiteRates:
    classification = assets.classification
    rows = np.flatnonzero((shaking.cell >= 0) & classification.has_model())
    pair = np.full(len(shaking.cell), -1)
    pair[rows], example = distinct(shaking.cell[rows], assets.ground[rows], classification.code[rows])
    cell, ground, typology = (column[rows[example]] for column in (shaking.cell, assets.ground, classification.code))
    rates = rates_of(shaking, cell, ground, typology, classification.components, catalogue, in_full)
    return SiteRates(shaking, pair, cell, ground, rates)
