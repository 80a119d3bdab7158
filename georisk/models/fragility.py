"""One class of building: its damage curves and their consequences."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from georisk.io.settings import Settings
from georisk.kernel.curves import Curve, LognormalCurve, TableCurve, highest_of_tables
from georisk.kernel.measures import checked_measure, period_of
from georisk.recipe.sections import Material, Share

PER_STATE = ("loss_ratios", "death_rates", "injury_rates", "unusable_shares")
HIGHEST_FIRST_MEDIAN_G = 20
Origin = Literal["published", "derived", "assumed"]
# Demolition comes on top of rebuilding. More than this is a percentage.
HIGHEST_LOSS_RATIO = 2
LossRatio = Annotated[float, Field(ge=0, le=HIGHEST_LOSS_RATIO)]
Beta = Annotated[float, Field(ge=0.001, le=3)]


def _rising(levels: list[float]) -> list[float]:
    if len(levels) < 2 or any(low >= high for low, high in pairwise(levels)):
        raise ValueError("there must be two levels or more, each above the last")
    return levels


Levels = Annotated[list[NonNegativeFloat], AfterValidator(_rising)]


class Vulnerability(Settings):
    levels: Levels
    loss_ratios: list[LossRatio]

    @model_validator(mode="after")
    def _one_ratio_a_level(self) -> Self:
        if len(self.levels) != len(self.loss_ratios):
            raise ValueError("give one loss ratio for each level")
        return self

    def curve(self) -> TableCurve:
        return TableCurve(np.array(self.levels), np.array(self.loss_ratios))


class Fragility(Settings):
    """Damage states run from mild to severe, and shaking is in g."""

    description: str = ""
    measure: Annotated[str, AfterValidator(checked_measure)] = "PGA"
    material: Material | None = None
    storeys: PositiveInt | None = None

    medians: list[PositiveFloat] = []
    beta: Beta | list[Beta] | None = None
    # A record of the fit: 90% intervals for each state.
    intervals: dict[Literal["medians", "beta"], list[tuple[float, float]]] = {}
    min_g: NonNegativeFloat = 0.0
    max_g: PositiveFloat | None = None
    no_damage_g: NonNegativeFloat = 0.0

    levels: Levels | None = None
    probabilities: list[list[Share]] = []

    vulnerability: Vulnerability | None = None
    collapse_share: Share | None = None
    loss_ratios: list[LossRatio] | None = None
    death_rates: list[Share] | None = None
    injury_rates: list[Share] | None = None
    unusable_shares: list[Share] | None = None
    origin: dict[str, Origin | list[Origin]] = {}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.medians and self.probabilities:
            raise ValueError("give medians or probabilities, not both")
        if not self.states and not self.vulnerability:
            raise ValueError("give medians and beta, or levels and probabilities, or a vulnerability")
        if self.medians and len(self.betas) != self.states:
            raise ValueError("give one beta, or one for each median")
        if self.medians != sorted(self.medians):
            raise ValueError(f"the medians {self.medians} must rise from the mildest state to the most severe")
        if self.medians and self.medians[0] > HIGHEST_FIRST_MEDIAN_G:
            raise ValueError(f"a first median of {self.medians[0]:.3g} g is not plausible; give the shaking in g")
        if self.max_g is not None and self.max_g <= max(self.min_g, self.no_damage_g):
            raise ValueError("max_g must be above min_g and no_damage_g")
        if any(len(row) != len(self.levels or []) for row in self.probabilities):
            raise ValueError("each state needs one probability for each of the levels")
        for name in PER_STATE:
            values = getattr(self, name)
            # Injuries may fall in the last state, where people die instead.
            if values is not None and (
                len(values) != self.states or (values[:1] > values[-1:] and name != "injury_rates")
            ):
                raise ValueError(f"{name} needs one value for each of the {self.states} states, from mild to severe")
        return self

    @property
    def states(self) -> int:
        return len(self.medians or self.probabilities)

    @property
    def period_s(self) -> float:
        return period_of(self.measure)

    @property
    def betas(self) -> list[float]:
        return [self.beta] * self.states if isinstance(self.beta, float) else self.beta or []

    @property
    def may_cross(self) -> bool:
        # Betas worked out from rounded moments differ in their last digits, and those curves never meet.
        return bool(np.ptp(self.betas or [0]) > 1e-3 or (np.diff(self.probabilities or [[0]], axis=0) > 0).any())

    def curves(self, factors: Sequence[float] = (1.0,), raised: bool = True) -> list[Curve]:
        """P(state or worse), with capacities multiplied by one factor, or by one for each state.

        Where curves cross, the milder state is `raised` to the more severe one.
        """
        scale = np.broadcast_to(factors, self.states)
        spans = [slice(state, None if raised else state + 1) for state in range(self.states)]
        if self.probabilities:
            given = np.array(self.levels)
            levels = np.unique(np.maximum(given, self.no_damage_g))
            tables = [
                TableCurve(levels * factor, np.interp(levels, given, row))
                for row, factor in zip(self.probabilities, scale, strict=True)
            ]
            return [highest_of_tables(tables[span]) for span in spans]
        medians, least = np.array(self.medians) * scale, min(factors)
        range_g = (self.min_g * least, (self.max_g or np.inf) * least)
        return [
            LognormalCurve(tuple(medians[span]), tuple(self.betas[span]), range_g, self.no_damage_g * least)
            for span in spans
        ]
