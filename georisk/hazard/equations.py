"""The ground-motion equations that there are. All were made for shallow earthquakes in active crust."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from georisk.hazard import akkar, boore
from georisk.hazard.coefficients import Prediction
from georisk.recipe.sections import EquationName
from georisk.runtime.language import english

# What stands for ground types A to E, in m/s.
TYPICAL_VS30 = np.array([800.0, 580.0, 270.0, 150.0, 250.0])
MECHANISMS = english("strike-slip"), english("normal"), english("reverse")
DEEPEST_KM = 30


@dataclass(frozen=True, eq=False)
class Equation:
    """`predict` takes the period, magnitude, mechanism, distance and Vs30. It was made for the ranges."""

    title: str
    predict: Callable[[float, float, str, np.ndarray, np.ndarray], Prediction]
    from_hypocentre: bool
    magnitudes: tuple[float, float]
    most_km: float
    vs30_range: tuple[float, float]


_AKKAR = "Akkar, Sandıkkaya and Bommer (2014)"
EQUATIONS = {
    "akkar-2014-rhyp": Equation(_AKKAR, akkar.ground_motion, True, (4, 8), 200, (150, 1200)),
    "akkar-2014-rjb": Equation(_AKKAR, partial(akkar.ground_motion, form="jb"), False, (4, 8), 200, (150, 1200)),
    "boore-2014": Equation(
        "Boore, Stewart, Seyhan and Atkinson (2014)", boore.ground_motion, False, (3, 8.5), 400, (150, 1500)
    ),
}


def usual_equation(has_size: bool) -> EquationName:
    """A rupture that is only a point has no outline to measure from."""
    return "akkar-2014-rjb" if has_size else "akkar-2014-rhyp"


def mechanism_of(rake: np.ndarray) -> np.ndarray:
    """As indices into `MECHANISMS`."""
    return np.select([(rake > -135) & (rake < -45), (rake > 45) & (rake < 135)], [1, 2], 0)
