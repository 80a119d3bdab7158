"""A building's uncertain materials and loads, and samples of them."""

from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, NonNegativeFloat, model_validator
from scipy.special import ndtri
from scipy.stats import qmc, truncnorm

from georisk.io.settings import Settings

# A mean outside these is a slip of units.
_PLAUSIBLE = {
    "elastic_modulus_mpa": (100, 30_000),
    "shear_modulus_mpa": (20, 15_000),
    "density_kg_m3": (500, 3000),
    "compressive_strength_mpa": (0.2, 50),
    "shear_strength_mpa": (0.005, 2),
    "floor_load_kpa": (0.3, 30),
    "roof_load_kpa": (0.1, 30),
    "bending_drift_percent": (0.05, 5),
    "shear_drift_percent": (0.05, 5),
    "restraint": (0, 1),
}


class Distribution(Settings):
    """Lognormal with this mean and deviation; or, with bounds, a normal that is cut off at them."""

    mean: NonNegativeFloat
    sd: NonNegativeFloat = 0.0
    bounds: tuple[NonNegativeFloat, NonNegativeFloat] | None = None

    @model_validator(mode="after")
    def _can_be_drawn(self) -> Self:
        if self.bounds and not self.bounds[0] < self.mean < self.bounds[1]:
            raise ValueError("the mean must lie between the bounds")
        if self.sd > 2 * self.mean:
            raise ValueError("a deviation over twice the mean is not plausible; give both in the same unit")
        return self

    def quantiles(self, shares: np.ndarray) -> np.ndarray:
        if not self.sd:
            return np.full(len(shares), self.mean)
        if self.bounds:
            return truncnorm.ppf(shares, *((np.array(self.bounds) - self.mean) / self.sd), self.mean, self.sd)
        variance = np.log1p((self.sd / self.mean) ** 2)
        return self.mean * np.exp(np.sqrt(variance) * ndtri(shares) - variance / 2)


Uncertain = Annotated[
    Distribution, BeforeValidator(lambda value: {"mean": value} if isinstance(value, int | float | str) else value)
]


class Materials(Settings):
    elastic_modulus_mpa: Uncertain
    shear_modulus_mpa: Uncertain
    density_kg_m3: Uncertain
    compressive_strength_mpa: Uncertain
    shear_strength_mpa: Uncertain
    floor_load_kpa: Uncertain
    roof_load_kpa: Uncertain
    bending_drift_percent: Uncertain
    shear_drift_percent: Uncertain

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        for name, distribution in self:
            low, high = _PLAUSIBLE[name]
            if not low <= (mean := distribution.mean) <= high:
                raise ValueError(f"{name} is {mean:g}, and must be from {low:g} to {high:g}; check its unit")
        return self

    @property
    def vary(self) -> bool:
        return any(distribution.sd for _, distribution in self)

    def sample(self, count: int, seed: int) -> dict[str, np.ndarray]:
        shares = qmc.LatinHypercube(len(dict(self)), seed=seed).random(count).T
        return {name: distribution.quantiles(share) for (name, distribution), share in zip(self, shares, strict=True)}

    def medians(self) -> dict[str, np.ndarray]:
        return {name: distribution.quantiles(np.array([0.5])) for name, distribution in self}


class StoreyMaterials(Materials):
    """A storey model has no spandrels, so it is told how far they hold the tops of its walls."""

    restraint: Uncertain

    @model_validator(mode="after")
    def _restraint_is_bounded(self) -> Self:
        if self.restraint.sd and (self.restraint.bounds or (0, 2))[1] > 1:
            raise ValueError("an uncertain restraint needs `bounds` within 0 and 1")
        return self
