"""Log scores: the mean of −ln P(what was seen), so that lower is better."""

import numpy as np

from georisk.derivation.observations import Observations
from georisk.derivation.ordinal import grade_chances
from georisk.hazard.spectrum import spectral_shape
from georisk.io.errors import InputError, listing
from georisk.kernel.measures import period_of
from georisk.models.model import Model, Traits

GROUND_B = 1
# One surprise must not make a score infinite.
LEAST_CHANCE = 1e-6


def log_scores(
    reached: np.ndarray, collapse: np.ndarray, grade: np.ndarray, count: np.ndarray, states: int
) -> dict[str, float]:
    """Sums over buildings. Grades are scored only where the curves and the survey both have five."""
    chances = {"collapse": np.where(grade == states, collapse, 1 - collapse)}
    if reached.shape[1] == states == 5:
        chances["grades"] = grade_chances(reached)[np.arange(len(grade)), grade]
    return {what: float(count @ -np.log(np.maximum(chance, LEAST_CHANCE))) for what, chance in chances.items()}


def rival_scores(
    model: Model, observations: Observations, entries: np.ndarray, storeys: np.ndarray, material: str, measure: str
) -> dict[str, float]:
    """Another model on one class of the survey: by its class of that name, or else by its rules."""
    name, totals = str(observations.name[entries[0]]), []
    heights = np.nan_to_num(storeys[entries]).astype(int)
    for height in np.unique(heights):
        picked = name if model.members(name) else height and model.pick(Traits(material, int(height)))
        if not picked and len(model.classes) > 1:
            raise InputError(
                f"it has no class '{name}', and no rule for {material} of {height or 'unknown'} storeys. "
                f"Add a column `storeys`, or use its names: {listing(model.classes, 6)}"
            )
        rows = entries[heights == height]
        members = model.members(picked or next(iter(model.classes)))
        chances = [
            weight * _reached(model, member, observations.g[rows], measure) for member, weight in members.items()
        ]
        mixed = np.sum(chances, axis=0)
        totals.append(
            log_scores(
                mixed[:, :-1], mixed[:, -1], observations.grade[rows], observations.count[rows], observations.states
            )
        )
    return mean_scores(totals, observations.count[entries].sum())


def mean_scores(totals: list[dict[str, float]], buildings: float) -> dict[str, float]:
    return {what: sum(scores[what] for scores in totals) / buildings for what in totals[0]}


def _reached(model: Model, name: str, g: np.ndarray, measure: str) -> np.ndarray:
    """P(state) for each state, and then P(collapse)."""
    fragility = model.classes[name]
    if fragility.collapse_share is None:
        raise InputError(f"its class '{name}' gives no probability of collapse")
    g = g * spectral_shape(fragility.period_s)[GROUND_B] / spectral_shape(period_of(measure))[GROUND_B]
    reached = [curve.at(g) for curve in fragility.curves()]
    return np.column_stack([*reached, fragility.collapse_share * reached[-1]])
