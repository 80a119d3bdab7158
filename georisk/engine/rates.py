"""Annual rates for each distinct site and kind. The kernel runs once for each cell, ground type and class."""

from dataclasses import dataclass

import numpy as np

from georisk.arrays import distinct, groups_of
from georisk.assumptions import Assumed
from georisk.engine.typology import Component
from georisk.hazard.shaking import Shaking
from georisk.kernel.hazard_curves import HazardCurves
from georisk.kernel.loss import annual_consequence, annual_rates
from georisk.models.fragility import Fragility
from georisk.retrofit.catalogue import Catalogue, Option

CROSSING_WARNS_ABOVE = 0.01


@dataclass(frozen=True)
class Gain:
    """What an option avoids in a year, and the weight of the classes that it fits."""

    loss_ratio: np.ndarray
    death_rate: np.ndarray
    share: np.ndarray


@dataclass(frozen=True)
class Rates:
    """An entry for each pair of site and kind. NaN is what a model cannot give."""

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
    kind: np.ndarray,
    kinds: list[list[Component]],
    catalogue: Catalogue,
) -> Rates:
    """`cell`, `ground` and `kind` have an entry for each pair."""
    size = len(kind)
    gains = {name: Gain(*np.zeros((3, size))) for name in catalogue.priced}
    collapse, extrapolated, loss_ratio, death_rate = np.zeros((4, size))
    rates = Rates(collapse, extrapolated, loss_ratio, death_rate, np.zeros(size, np.int64), gains, set())
    pairs_of_kind = dict(groups_of(kind))
    uses: dict[tuple[str, str], list[tuple[Component, np.ndarray]]] = {}
    for code, pairs in pairs_of_kind.items():
        for part in kinds[code]:
            uses.setdefault((part.model.name, part.name), []).append((part, pairs))
    # Sums are made in the order of the classes' names, so that no rounding depends on the order of rows.
    for key in sorted(uses):
        _add_class(rates, shaking, cell, ground, uses[key], catalogue)
    return rates


def _add_class(
    rates: Rates,
    shaking: Shaking,
    cell: np.ndarray,
    ground: np.ndarray,
    uses: list[tuple[Component, np.ndarray]],
    catalogue: Catalogue,
) -> None:
    parts, sizes = [part for part, _ in uses], [len(pairs) for _, pairs in uses]
    fragility = parts[0].fragility
    pair = np.concatenate([pairs for _, pairs in uses])
    weight = np.repeat([part.weight for part in parts], sizes)
    site, example = distinct(cell[pair], ground[pair])
    hazard = shaking.at(fragility.period_s, cell[pair[example]], ground[pair[example]])

    loss_ratio, death_rate, last_state = _consequences(hazard, fragility)
    collapse_share = np.nan if fragility.collapse_share is None else fragility.collapse_share
    for total, values in (
        (rates.loss_ratio, loss_ratio),
        (rates.death_rate, death_rate),
        (rates.collapse, collapse_share * last_state),
        (rates.collapse_extrapolated, collapse_share * _beyond_last_point(hazard, fragility)),
    ):
        np.add.at(total, pair, weight * values[site])
    rates.flags[pair] |= Assumed.SPECTRUM * shaking.needs_spectrum(fragility.period_s)
    if fragility.may_cross and _crossing_matters(hazard, fragility, loss_ratio, death_rate):
        rates.crossing_classes.add(parts[0].name)

    for name, option in catalogue.priced.items():
        fitting = [not p.strengthened and catalogue.fits(option, fragility, p.material, p.storeys) for p in parts]
        fits = np.repeat(fitting, sizes)
        if fits.any():
            loss_after, deaths_after, _ = _consequences(hazard, fragility, option)
            gain, at, share = rates.gains[name], pair[fits], weight[fits]
            np.add.at(gain.loss_ratio, at, share * np.maximum(loss_ratio - loss_after, 0)[site[fits]])
            np.add.at(gain.death_rate, at, share * np.maximum(death_rate - deaths_after, 0)[site[fits]])
            np.add.at(gain.share, at, share)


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
        (np.abs(own - other) > CROSSING_WARNS_ABOVE * own).any()
        for own, other in zip(results, as_published, strict=False)
    )
