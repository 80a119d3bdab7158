"""The consequences that a class takes when its model gives none."""

from georisk.models.fragility import Fragility
from georisk.models.model import Model
from georisk.recipe.sections import Defaults

# Four states are slight, moderate, extensive and complete, and complete is not collapse.
FOUR_STATE_COLLAPSE_SHARE = 0.15
FOUR_STATE_LOSS_RATIOS = [0.05, 0.15, 0.60, 1.00]


def with_consequences(model: Model, defaults: Defaults) -> Model:
    classes = {name: _completed(fragility, defaults) for name, fragility in model.classes.items()}
    return model.model_copy(update={"classes": classes})


def _completed(fragility: Fragility, defaults: Defaults) -> Fragility:
    if fragility.states not in (4, 5):
        return fragility
    five, share = fragility.states == 5, fragility.collapse_share
    if share is None:
        share = 1.0 if five else FOUR_STATE_COLLAPSE_SHARE

    def casualties(rates: list[float]) -> list[float]:
        """Only the collapsed share of the last state takes grade 5's rate."""
        return [*rates[:4], share * rates[4] + (1 - share) * rates[3]] if five else [0.0, 0.0, 0.0, share * rates[4]]

    usual = {
        "collapse_share": share,
        "loss_ratios": defaults.loss_ratios if five else FOUR_STATE_LOSS_RATIOS,
        "death_rates": casualties(defaults.death_rates),
        "injury_rates": casualties(defaults.injury_rates),
        "unusable_shares": defaults.unusable_shares[: fragility.states],
    }
    assumed = {key: value for key, value in usual.items() if getattr(fragility, key) is None}
    return fragility.model_copy(update=assumed | {"origin": fragility.origin | dict.fromkeys(assumed, "assumed")})
