"""Ranges, each meant to hold four times in five. A total `x` has its ends in `x_low` and `x_high`."""

from dataclasses import dataclass
from math import exp, log

import numpy as np
from scipy.special import ndtr

from georisk.runtime.language import english

# The standard normal's 90th percentile.
Z = 1.2816
ENDS = ("low", "high")
# Our assumption of how far the logarithm of every median may be off, for all buildings at once.
CAPACITY_SIGMA = 0.4
# Stronger buildings are the same as weaker shaking, so each end is a factor on the shaking.
SHAKING_FACTORS = {"low": exp(-Z * CAPACITY_SIGMA), "high": exp(Z * CAPACITY_SIGMA)}
ANNUAL_COVER = english(
    f"Ranges are meant to hold four times in five. They take all buildings as {SHAKING_FACTORS['high']:.2f} times "
    "stronger or weaker than their curves say, which is our assumption. They do not cover wrong data on the buildings, "
    "the soil or the hazard."
)


@dataclass(frozen=True)
class Scatter:
    """What happened over what was expected, as a lognormal with this median and σ."""

    median: float
    sigma: float

    def factor(self, end: str) -> float:
        return self.median * exp(self.sigma * Z * (1 if end == "high" else -1))

    def chances(self, expected: float, edges: np.ndarray) -> np.ndarray:
        """Of an outcome below the first edge, between each two, and above the last."""
        below = (
            ndtr((np.log(edges) - log(self.median * expected)) / self.sigma) if expected > 0 else np.ones(len(edges))
        )
        return np.diff(below, prepend=0, append=1)


# The scatter of the model `europe` on twenty earthquakes. That the other totals share theirs is our assumption.
DEATHS, LOSS = Scatter(0.5, 1.8), Scatter(1.0, 1.0)
SCATTER = {"collapses": LOSS, "loss": LOSS, "deaths": DEATHS, "injuries": DEATHS, "displaced": LOSS}
EARTHQUAKE_COVER = english(
    "Ranges are meant to hold four times in five. They are the scatter of the model europe's deaths and loss on twenty "
    "earthquakes, and are borrowed for the other figures. A small area can miss by more."
)
SAMPLING_COVER = english(
    "The interval of a loss at a return period is the 90% one of the sampling alone. The model's error is far wider: "
    f"{LOSS.factor('high'):.1f} times either way on one earthquake's loss, and more on its deaths."
)
