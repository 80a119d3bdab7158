"""What one earthquake does to the buildings that have both shaking and a model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from georisk.analysis.rates import classes_in
from georisk.exposure.assets import Assets
from georisk.exposure.typology import Component
from georisk.hazard.motion import Motion
from georisk.io.arrays import distinct, groups_of
from georisk.io.errors import InputError
from georisk.kernel.damage import chance_at, grades_reached, weighted
from georisk.models.fragility import Fragility
from georisk.models.model import Model
from georisk.recipe.assumptions import Assumed

GRADES = [f"grade_{grade}" for grade in range(6)]
CONSEQUENCES = ("collapses", "loss", "deaths", "injuries", "displaced")
# For the range of the totals, where the shaking does not say how uncertain it is.
USUAL_SIGMA = 0.5
VALUES_AT_ONCE = 100_000


@dataclass(frozen=True)
class Damage:
    """`numbers` has an entry for each building. `cases` is (regions + 1, consequences, cases), with no region last.

    A case is a ground-motion field; or, with one field, the shaking one standard deviation lower and then higher.
    """

    numbers: dict[str, np.ndarray]
    flags: np.ndarray
    cases: np.ndarray
    by_state: np.ndarray


def damage_of(assets: Assets, motion: Motion, ok: np.ndarray, uncertainty: bool | float | None) -> Damage:
    ground, classification, quantities, region = (
        assets.ground,
        assets.classification,
        assets.quantities,
        assets.region.codes,
    )
    scales = np.array(
        [quantities.count, quantities.value, quantities.indoors, quantities.indoors, quantities.occupants]
    )
    fields = motion.at(motion.shortest_period_s, motion.cell[:0], ground[:0])[0].shape[1]
    states = states_without_grades(assets.models)
    means = np.where(ok, 0, np.full((len(CONSEQUENCES) + 5 + states + 1, len(ok)), np.nan))
    flags = np.zeros(len(ok), np.int64)
    cases = np.zeros((region.max(initial=-1) + 2, len(CONSEQUENCES), fields if fields > 1 else 2))
    rows = np.flatnonzero(ok)
    rows = rows[np.argsort(classification.code[rows], kind="stable")]
    step = max(VALUES_AT_ONCE // fields, 1)
    for some in (rows[start : start + step] for start in range(0, len(rows), step)):
        for uses in classes_in(classification.code[some], classification.components):
            at = some[np.concatenate([entries for _, entries in uses])]
            weight = np.repeat([part.weight for part, _ in uses], [len(entries) for _, entries in uses])
            site, example = distinct(motion.cell[at], ground[at])
            cell, part = motion.cell[at[example]], uses[0][0]
            g, sigma = motion.at(part.fragility.period_s, cell, ground[at[example]])
            mean, by_case = _of_class(part, uncertainty, g, sigma, motion.weights, states)
            if (uncertainty is None or uncertainty is True) and fields == 1 and part.model.shaking_sigma:
                flags[at] |= np.isnan(sigma[site]) * Assumed.SHAKING_SIGMA
            for total, expected in zip(means, mean, strict=False):
                np.add.at(total, at, weight * expected[site])
            flags[at] |= motion.flags(part.fragility.period_s, motion.cell[at])
            for code, among in groups_of(region[at]):
                cases[code] += np.nansum(
                    by_case[:, site[among]] * (weight[among] * scales[:, at[among]])[..., None], axis=1
                )

    shaking = motion.at(motion.shortest_period_s, motion.cell[rows], ground[rows])[0]
    means[-1, rows] = _mean(shaking, motion.weights)
    per_unit, reached, by_state, _ = np.split(means, np.cumsum([len(CONSEQUENCES), 5, states]))
    grades = np.maximum(-np.diff(reached, axis=0, prepend=1, append=0), 0)
    numbers = {"intensity": means[-1], "collapse_probability": per_unit[0], "mean_damage": reached.sum(axis=0)}
    numbers |= dict(zip(CONSEQUENCES[1:], (per_unit * scales)[1:], strict=True)) | {"loss_ratio": per_unit[1]}
    return Damage(numbers | dict(zip(GRADES, grades, strict=True)), flags, cases, by_state)


def _mean(by_field: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    return by_field.mean(axis=-1) if weights is None else by_field @ weights


def states_without_grades(models: Sequence[Model]) -> int:
    """Only four or five states can be read as EMS-98 grades. A model with any other number gives its own."""
    return max({item.states for model in models for item in model.classes.values()} - {4, 5}, default=0)


def added_sigma(part: Component, uncertainty: bool | float | None, sigma: np.ndarray) -> np.ndarray | None:
    """The uncertainty in shaking that the model's β does not hold already. With None, the model decides."""
    usual = part.model.shaking_sigma
    if uncertainty is False or (uncertainty is None and not usual):
        return None
    if uncertainty is not True and uncertainty is not None:
        sigma = np.full_like(sigma, uncertainty)
    sigma = np.nan_to_num(sigma, nan=usual or np.nan)
    if np.isnan(sigma).any():
        raise InputError("This shaking does not say how uncertain it is. Give a number, such as --uncertainty 0.6.")
    return np.sqrt(np.maximum(sigma**2 - part.model.shaking_beta**2, 0))[:, None]


def _of_class(
    part: Component,
    uncertainty: bool | float | None,
    g: np.ndarray,
    sigma: np.ndarray,
    weights: np.ndarray | None,
    states: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The mean over fields of each consequence and grade, and each consequence by case."""
    if g.shape[1] > 1 and uncertainty:
        raise InputError("Ground-motion fields already hold the uncertainty in shaking. Remove --uncertainty.")
    expected = _per_unit(part.fragility, g, added_sigma(part, uncertainty, sigma) if g.shape[1] == 1 else None, states)
    spread = np.exp(np.nan_to_num(sigma, nan=USUAL_SIGMA)[:, None] * [-1, 1])
    by_case = expected if g.shape[1] > 1 else _per_unit(part.fragility, g * spread, None)
    return _mean(expected, weights), by_case[: len(CONSEQUENCES)]


def _per_unit(fragility: Fragility, g: np.ndarray, sigma: np.ndarray | None, states: int = 0) -> np.ndarray:
    """The consequences for one building, one unit of value and one person; then each grade or worse, and `states`."""
    reached = [chance_at(curve, g, sigma) for curve in fragility.curves()] if fragility.states else []
    known = bool(reached) and fragility.collapse_share is not None
    collapse = reached[-1] * (fragility.collapse_share or 0) if known else np.full_like(g, np.nan)
    loss = (
        chance_at(fragility.vulnerability.curve(), g, sigma)
        if fragility.vulnerability
        else weighted(reached, fragility.loss_ratios, g)
    )
    people = (
        weighted(reached, rates, g)
        for rates in (fragility.death_rates, fragility.injury_rates, fragility.unusable_shares)
    )
    return np.array(
        [collapse, loss, *people, *grades_reached(reached, collapse), *[*reached, *[g * np.nan] * states][:states]]
    )
