"""Curves for shaking that is known, from curves whose β holds uncertainty in the shaking."""

import math

from georisk.io.remarks import warn
from georisk.models.model import Model

NARROWEST_BETA = 0.05


def without_shaking_beta(model: Model) -> Model:
    """Sampled shaking has that scatter already, and it would count twice."""
    if not (held := model.shaking_beta):
        return model
    classes = {
        name: item.model_copy(
            update={"beta": [math.sqrt(max(beta**2 - held**2, NARROWEST_BETA**2)) for beta in item.betas]}
        )
        if item.medians
        else item
        for name, item in model.classes.items()
    }
    if any(not item.medians or item.vulnerability for item in classes.values()):
        warn(
            f"{model.name}: curves that are tables cannot be narrowed, so the scatter of the shaking counts twice in "
            "them."
        )
    limit = f"Its β holds {held:g} for uncertain shaking. That is taken out here, since the shaking is sampled."
    validity = model.validity.model_copy(update={"limits": [*model.validity.limits, limit]})
    return model.model_copy(update={"classes": classes, "shaking_beta": 0.0, "validity": validity})
