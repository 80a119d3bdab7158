"""The parts of a building file that place its walls, and that strengthen them."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from georisk.io.settings import Settings, Text

NARROWEST_PIER_M = 0.2
Point = tuple[float, float]
Thickness = Annotated[float, Field(ge=0.05, le=3)]
FloorStiffness = Annotated[float, Field(ge=10, le=1e8)]
Tie = Annotated[float, Field(ge=0, le=5000)]
# Its start along the wall, and its width.
Opening = tuple[NonNegativeFloat, Annotated[float, Field(ge=0.2)]]


class Floors(Settings):
    """They are rigid, unless they have a stiffness: their shear modulus times their thickness."""

    span: Literal["x", "y", "both"] = "both"
    shear_stiffness_kn_m: FloorStiffness | None = None


class Openings(Settings):
    """Heights above the floor, for all storeys or for each."""

    sill_m: NonNegativeFloat | list[NonNegativeFloat] | None = None
    head_m: PositiveFloat | list[PositiveFloat] | None = None


class PlacedWall(Openings):
    """Its centre line. `doors` are openings that reach the floor on the ground storey."""

    name: Text
    start: Point = Field(alias="from")
    end: Point = Field(alias="to")
    thickness_m: Thickness | list[Thickness]
    openings: list[Opening] = Field(default=[], max_length=100)
    doors: list[Opening] = Field(default=[], max_length=100)
    tie_kn: Tie = 0.0
    strength: float = Field(default=1.0, ge=0.1, le=10)
    drift: float = Field(default=1.0, ge=0.1, le=10)
    unit: Text = ""

    @model_validator(mode="after")
    def _openings_fit(self) -> Self:
        if not 0.5 <= self.length_m <= 200:
            raise ValueError(f"it is {self.length_m:.4g} m long, and must be from 0.5 to 200 m; give places in metres")
        spans = [(start, start + width) for start, width in self.all_openings]
        for (first, end), (second, _) in pairwise(spans):
            if second - end < NARROWEST_PIER_M - 1e-6:
                how = "overlap" if second < end else f"leave under {NARROWEST_PIER_M} m between them"
                raise ValueError(f"its openings at {first:g} and {second:g} m {how}")
        if spans and min(spans[0][0], self.length_m - spans[-1][1]) < NARROWEST_PIER_M - 1e-6:
            raise ValueError(
                f"its openings run from {spans[0][0]:g} to {spans[-1][1]:g} m of its {self.length_m:.4g} m, "
                f"and must leave {NARROWEST_PIER_M} m at each end"
            )
        return self

    @property
    def length_m(self) -> float:
        return math.dist(self.start, self.end)

    @property
    def all_openings(self) -> list[tuple[float, float]]:
        return sorted([*self.openings, *self.doors])


class Retrofit(Settings):
    """`strength` and `drift` multiply the masonry's strengths and drift limits. With no `walls`, it is for all."""

    description: str = ""
    cost_per_m2: PositiveFloat | None = None
    walls: list[Text] = []
    tie_kn: Tie = 0.0
    strength: float = Field(default=1.0, ge=1, le=10)
    drift: float = Field(default=1.0, ge=1, le=10)
    floors: Literal["rigid"] | FloorStiffness | None = None

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not (self.tie_kn or self.floors or self.strength > 1 or self.drift > 1):
            raise ValueError("it changes nothing; give tie_kn, strength, drift or floors")
        return self
