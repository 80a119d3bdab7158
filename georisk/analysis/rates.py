"""Annual rates for each distinct site and typology. The kernel runs once for each cell, ground type and class."""

from collections.abc import Sequence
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
from georisk.retrofit.catalogue import Catalogue
from georisk.runtime.parallel import in_threads

CROSSING_WARNS_ABOVE = 0.01
FIGURES = ("loss_ratio", "death_rate", "collapse")
_IN_FULL = (
    *(f"{name}_{end}" for name in FIGURES for end in ENDS),
    "loss_ratio_extrapolated",
    "loss_ratio_below",
    "collapse_extrapolated",
)


@dataclass(frozen=True)
class Gain:
    """What an option avoids in a year, and the weight of the classes that it fits."""

    loss_ratio: np.ndarray
    death_rate: np.ndarray
    collapse: np.ndarray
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
    gains = {name: Gain(*np.zeros((4, size))) for name in catalogue.priced}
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
    fitting = {
        name: [
            not part.strengthened and catalogue.fits(option, fragility, part.material, part.storeys) for part in parts
        ]
        for name, option in catalogue.priced.items()
    }
    options = {name: option for name, option in catalogue.priced.items() if any(fitting[name])}
    # Stronger buildings are the same as weaker shaking, so one pass over the curves serves them all.
    factors = {name: 1 / option.factor for name, option in options.items() if not option.mildest_states}
    scales = [1.0, *factors.values(), *(SHAKING_FACTORS.values() if in_full else ())]
    stacked = _consequences(HazardCurves.stacked([hazard.amplified(np.array([scale])) for scale in scales]), fragility)
    today, *others = np.split(stacked, len(scales), axis=1)
    figures = dict(zip(FIGURES, today, strict=True))
    if in_full:
        figures |= _extrapolated(hazard, fragility, shaking.first_rate[cell[pair[example]]])
        for end, at_end in zip(ENDS, others[len(factors) :], strict=True):
            figures |= {f"{name}_{end}": values for name, values in zip(FIGURES, at_end, strict=True)}

    gains, retrofitted = {}, dict(zip(factors, others, strict=False))
    for name, option in options.items():
        after = (
            retrofitted[name] if name in retrofitted else _consequences(hazard, fragility, option.factors(fragility))
        )
        share, avoided = weight * np.repeat(fitting[name], sizes), np.maximum(today - after, 0)
        gains[name] = Gain(avoided[0, site] * share, avoided[1, site] * share, avoided[2, site] * share, share)

    crosses = fragility.may_cross and _crossing_matters(hazard, fragility, today)
    return pair, Rates(
        {name: weight * values[site] for name, values in figures.items()},
        np.array(Assumed.SPECTRUM * shaking.needs_spectrum(fragility.period_s)),
        gains,
        {parts[0].name} if crosses else set(),
    )


def _consequences(
    hazard: HazardCurves, fragility: Fragility, factors: Sequence[float] = (1.0,), raised: bool = True
) -> np.ndarray:
    """A row for each of `FIGURES`: the annual loss ratio, deaths for each person indoors, and rate of collapse."""
    loss_ratio = death_rate = collapse = np.full(len(hazard), np.nan)
    if fragility.states:
        state_rates = annual_rates(hazard, fragility.curves(factors, raised))
        if fragility.collapse_share is not None:
            collapse = state_rates[:, -1] * fragility.collapse_share
        if fragility.loss_ratios:
            loss_ratio = annual_consequence(state_rates, fragility.loss_ratios)
        if fragility.death_rates:
            death_rate = annual_consequence(state_rates, fragility.death_rates)
    if fragility.vulnerability:
        loss_ratio = annual_rates(hazard, [fragility.vulnerability.curve()])[:, 0]
    return np.array([loss_ratio, death_rate, collapse])


def _extrapolated(hazard: HazardCurves, fragility: Fragility, first_rate: np.ndarray) -> dict[str, np.ndarray]:
    """The loss from shaking that is weaker or stronger than any given, and the collapses from the stronger."""
    frequent = hazard.before_rate(np.maximum(first_rate, 1e-300))
    # Those curves end level, which counts their last rate as earthquakes that destroy all. That is taken off again.
    level = HazardCurves(*np.zeros((3, 1, 2)))
    stacked = _consequences(HazardCurves.stacked([hazard.beyond_last_point(), frequent, level]), fragility)
    (rare_loss, _, rare_collapse), (frequent_loss, *_), (whole_loss, *_) = np.split(stacked, [len(hazard), -1], axis=1)
    frequent_loss = np.maximum(frequent_loss - whole_loss * np.exp(frequent.ln_rate[:, 1]), 0)
    both = rare_loss + frequent_loss
    return {"loss_ratio_extrapolated": both, "loss_ratio_below": frequent_loss, "collapse_extrapolated": rare_collapse}


def _crossing_matters(hazard: HazardCurves, fragility: Fragility, figures: np.ndarray) -> bool:
    as_published = _consequences(hazard, fragility, raised=False)
    return bool((np.abs(figures - as_published) > CROSSING_WARNS_ABOVE * figures).any())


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
