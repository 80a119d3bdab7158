"""The consequences that a class takes when its model gives none."""

from georisk.errors import InputError
from georisk.models.fragility import Fragility
from georisk.models.model import Model
from georisk.recipe import Defaults

# Four states are slight, moderate, extensive and complete, and complete is not collapse.
FOUR_STATE_COLLAPSE_SHARE = 0.15
FOUR_STATE_LOSS_RATIOS = [0.05, 0.15, 0.60, 1.00]


def with_consequences(model: Model, defaults: Defaults) -> Model:
    for name, fragility in model.classes.items():
        if fragility.states not in (4, 5) and not (fragility.loss_ratios or fragility.vulnerability):
            raise InputError(
                f"Model {model.name}: class {name} has {fragility.states} damage states, and only four or five "
                "have default consequences. Give `loss_ratios` in the model, or `model.consequences`."
            )
    classes = {name: _completed(fragility, defaults) for name, fragility in model.classes.items()}
    return model.model_copy(update={"classes": classes})


def _completed(fragility: Fragility, defaults: Defaults) -> Fragility:
    grade_4, grade_5 = defaults.death_rates[-2:]
    share = fragility.collapse_share
    if fragility.states == 5:
        share = 1.0 if share is None else share
        losses = defaults.loss_ratios
        deaths = [*defaults.death_rates[:-1], share * grade_5 + (1 - share) * grade_4]
    elif fragility.states == 4:
        share = FOUR_STATE_COLLAPSE_SHARE if share is None else share
        losses, deaths = FOUR_STATE_LOSS_RATIOS, [0.0, 0.0, 0.0, share * grade_5]
    else:
        return fragility
    usual = {"collapse_share": share, "loss_ratios": losses, "death_rates": deaths}
    assumed = {key: value for key, value in usual.items() if getattr(fragility, key) is None}
    return fragility.model_copy(update=assumed | {"origin": fragility.origin | dict.fromkeys(assumed, "assumed")})
