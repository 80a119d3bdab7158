"""What a retrofit is worth."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from georisk.io.errors import listing
from georisk.recipe.sections import RetrofitSection
from georisk.retrofit.catalogue import Catalogue


def annuity(years: float, discount_rate: float) -> float:
    """Today's worth of 1 a year."""
    return float(-np.expm1(-years * np.log1p(discount_rate)) / discount_rate) if discount_rate else years


@dataclass(frozen=True)
class Economics:
    """The options on offer and how their worth is counted, all in one currency."""

    currency: str
    per_euro: float | None
    settings: RetrofitSection
    catalogue: Catalogue

    def benefit(self, loss_avoided: np.ndarray, deaths_avoided: np.ndarray) -> np.ndarray:
        """From annual figures. Where a model gives no deaths, `both` counts loss alone, and the result says so."""
        lives = self.settings.value_of_life * deaths_avoided
        yearly = {"loss": loss_avoided, "lives": lives, "both": loss_avoided + np.nan_to_num(lives)}
        return annuity(self.settings.years, self.settings.discount_rate) * yearly[self.settings.objective]

    def warnings(self) -> Iterator[str]:
        catalogue, settings = self.catalogue, self.settings
        if not self.per_euro and not catalogue.priced:
            yield f"Retrofit prices are in euros, so none is ranked. Give `per_euro`, or prices in {self.currency}."
        asked_for = [name for name in catalogue.options if settings.catalogue or name in settings.prices]
        if unpriced := [name for name in asked_for if name not in catalogue.priced]:
            yield f"These retrofit options have a zero or blank price, and are off: {listing(unpriced)}."


@dataclass(frozen=True)
class Appraisal:
    """What an option costs for each row, and what it avoids in a year. NaN is where it does not fit.

    For several options side by side, each array is (rows, options).
    """

    cost: np.ndarray
    loss_avoided: np.ndarray
    deaths_avoided: np.ndarray

    @classmethod
    def side_by_side(cls, appraisals: Mapping[str, Self], options: list[str], rows: int) -> Self:
        figures = np.full((3, rows, len(options)), np.nan)
        for name, appraisal in appraisals.items():
            figures[:, :, options.index(name)] = list(vars(appraisal).values())
        return cls(*figures)

    def take(self, rows: np.ndarray) -> Self:
        return type(self)(*(figure[rows] for figure in vars(self).values()))

    def benefit(self, economics: Economics) -> np.ndarray:
        return economics.benefit(self.loss_avoided, self.deaths_avoided)
