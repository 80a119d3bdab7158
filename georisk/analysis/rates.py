"""Annual rates for each distinct site and typology. The kernel runs once for each cell, ground type and class."""

from dataclasses import dataclass

import numpy as np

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


@dataclass(frozen=True)
class Gain:
    """What an option avoids in a year, and the weight of the classes that it fits."""

    loss_ratio: np.ndarray
    death_rate: np.ndarray
    share: np.ndarray


@dataclass(frozen=True)
class Rates:
    """An entry for each pair of site and typology. NaN is what a model cannot give."""

    collapse: np.ndarray
    collapse_extrapolated: np.ndarray
    loss_ratio: np.ndarray
    death_rate: np.ndarray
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
) -> Rates:
    """`cell`, `ground` and `typology` have an entry for each pair."""
    size = len(typology)
    gains = {name: Gain(*np.zeros((3, size))) for name in catalogue.priced}
    collapse, extrapolated, loss_ratio, death_rate = np.zeros((4, size))
    rates = Rates(collapse, extrapolated, loss_ratio, death_rate, np.zeros(size, np.int64), gains, set())
    for pair, rates_of_class in in_threads(
        lambda uses: _of_class(shaking, cell, ground, uses, catalogue), classes_in(typology, components)
    ):
        for name in ("collapse", "collapse_extrapolated", "loss_ratio", "death_rate"):
            np.add.at(getattr(rates, name), pair, getattr(rates_of_class, name))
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
) -> tuple[np.ndarray, Rates]:
    """The pairs that one class has a part in, and its weighted part in each."""
    parts, sizes = [part for part, _ in uses], [len(pairs) for _, pairs in uses]
    fragility = parts[0].fragility
    pair = np.concatenate([pairs for _, pairs in uses])
    weight = np.repeat([part.weight for part in parts], sizes)
    site, example = distinct(cell[pair], ground[pair])
    hazard = shaking.at(fragility.period_s, cell[pair[example]], ground[pair[example]])
    loss_ratio, death_rate, last_state = _consequences(hazard, fragility)

    gains = {}
    for name, option in catalogue.priced.items():
        fitting = [not p.strengthened and catalogue.fits(option, fragility, p.material, p.storeys) for p in parts]
        if any(fitting):
            share = weight * np.repeat(fitting, sizes)
            after = _consequences(hazard, fragility, option)
            avoided = np.maximum([loss_ratio - after[0], death_rate - after[1]], 0)
            gains[name] = Gain(avoided[0, site] * share, avoided[1, site] * share, share)

    collapse_share = np.nan if fragility.collapse_share is None else fragility.collapse_share
    crosses = fragility.may_cross and _crossing_matters(hazard, fragility, loss_ratio, death_rate)
    return pair, Rates(
        weight * collapse_share * last_state[site],
        weight * collapse_share * _beyond_last_point(hazard, fragility)[site],
        weight * loss_ratio[site],
        weight * death_rate[site],
        np.array(Assumed.SPECTRUM * shaking.needs_spectrum(fragility.period_s)),
        gains,
        {parts[0].name} if crosses else set(),
    )


def _consequences(
    hazard: HazardCurves, fragility: Fragility, option: Option | None = None, raised: bool = True
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The annual loss ratio, the annual deaths per person indoors, and the rate of the last state."""
    loss_ratio = death_rate = last_state = np.full(len(hazard), np.nan)
    if fragility.states:
        state_rates = annual_rates(hazard, fragility.curves(option.factors(fragility) if option else (1.0,), raised))
        last_state = state_rates[:, -1]
        if fragility.loss_ratios:
            loss_ratio = annual_consequence(state_rates, fragility.loss_ratios)
        if fragility.death_rates:
            death_rate = annual_consequence(state_rates, fragility.death_rates)
    if fragility.vulnerability:
        loss_ratio = annual_rates(hazard, [fragility.vulnerability.curve(option.factor if option else 1.0)])[:, 0]
    return loss_ratio, death_rate, last_state


def _beyond_last_point(hazard: HazardCurves, fragility: Fragility) -> np.ndarray:
    if not fragility.states:
        return np.full(len(hazard), np.nan)
    return annual_rates(hazard.beyond_last_point(), fragility.curves()[-1:])[:, 0]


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


def site_rates(shaking: Shaking, assets: Assets | StoredAssets, catalogue: Catalogue) -> SiteRates:
    classification = assets.classification
    rows = np.flatnonzero((shaking.cell >= 0) & classification.has_model())
    pair = np.full(len(shaking.cell), -1)
    pair[rows], example = distinct(shaking.cell[rows], assets.ground[rows], classification.code[rows])
    cell, ground, typology = (column[rows[example]] for column in (shaking.cell, assets.ground, classification.code))
    rates = rates_of(shaking, cell, ground, typology, classification.components, catalogue)
    return SiteRates(shaking, pair, cell, ground, rates)
