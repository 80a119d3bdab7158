"""A building file: its walls and uncertain materials, or pushover curves from another program."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator
from scipy.special import ndtri
from scipy.stats import qmc, truncnorm

from georisk.io.settings import FORMAT_VERSION, File, Settings, read_toml, validated
from georisk.recipe.sections import Material

EXAMPLE = Path(__file__).with_name("example-building.toml")
Direction = Literal["x", "y"]
DIRECTIONS: tuple[Direction, ...] = ("x", "y")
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
    Distribution, BeforeValidator(lambda value: {"mean": value} if isinstance(value, int | float) else value)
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
    restraint: Uncertain

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        for name, (low, high) in _PLAUSIBLE.items():
            if not low <= (mean := getattr(self, name).mean) <= high:
                raise ValueError(f"{name} is {mean:g}, and must be from {low:g} to {high:g}; check its unit")
        if self.restraint.sd and (self.restraint.bounds or (0, 2))[1] > 1:
            raise ValueError("an uncertain restraint needs `bounds` within 0 and 1")
        return self

    def sample(self, count: int, seed: int) -> dict[str, np.ndarray]:
        shares = qmc.LatinHypercube(len(_PLAUSIBLE), seed=seed).random(count).T
        return {name: distribution.quantiles(share) for (name, distribution), share in zip(self, shares, strict=True)}

    def medians(self) -> dict[str, np.ndarray]:
        return {name: distribution.quantiles(np.array([0.5])) for name, distribution in self}


class Wall(Settings):
    """`count` piers alike, which run from the ground to the roof."""

    name: str
    direction: Direction
    length_m: float = Field(ge=0.2, le=100)
    thickness_m: float = Field(ge=0.05, le=3)
    count: int = Field(default=1, ge=1, le=1000)
    floor_area_m2: NonNegativeFloat | None = None


class Pushovers(Settings):
    """The floors, from the lowest up, give the equivalent single mass."""

    path: File
    masses_t: list[Annotated[float, Field(ge=1, le=20_000)]] = Field(min_length=1, max_length=30)
    shape: list[PositiveFloat] | None = None

    @model_validator(mode="after")
    def _one_for_each_floor(self) -> Self:
        if self.shape and len(self.shape) != len(self.masses_t):
            raise ValueError("give `shape` one value for each of the masses")
        return self


class Analysis(Settings):
    method: Literal["n2", "capacity-spectrum"] = "n2"
    ground_types: list[Literal["A", "B", "C", "D", "E"]] = []
    spectra: list[File] = []
    samples: int = Field(default=1000, ge=10, le=20_000)
    seed: NonNegativeInt = 0
    added_beta: float = Field(default=0.0, ge=0, le=2)
    cracked_stiffness: float = Field(default=0.5, ge=0.1, le=1)
    damping: float = Field(default=0.05, ge=0, le=0.3)


class Calibration(Settings):
    """Factors on the building as its file describes it. The heights say which building that was."""

    stiffness: dict[Direction, Annotated[float, Field(ge=0.01, le=100)]] = {}
    weight: float = Field(default=1.0, ge=0.5, le=2)
    storey_heights_m: list[float] | None = None


class Building(Settings):
    format_version: int = FORMAT_VERSION
    name: str = Field(min_length=1)
    example: bool = False
    material: Material = "masonry"
    storey_heights_m: list[Annotated[float, Field(ge=1.5, le=12)]] = Field(default=[], max_length=12)
    floor_area_m2: float | None = Field(default=None, ge=4, le=20_000)
    walls: list[Wall] = Field(default=[], max_length=120)
    materials: Materials | None = None
    pushovers: Pushovers | None = None
    analysis: Analysis = Analysis()
    calibration: Calibration = Calibration()

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if bool(self.walls) == bool(self.pushovers):
            raise ValueError("give either `walls` or [pushovers]")
        if self.pushovers:
            return self
        if (heights := self.calibration.storey_heights_m) and [round(h, 3) for h in self.storey_heights_m] != heights:
            raise ValueError(f"the calibration is of another building, whose storeys are {heights} m high")
        if not (self.storey_heights_m and self.floor_area_m2 and self.materials):
            raise ValueError("walls need storey_heights_m, floor_area_m2 and [materials]")
        if lacking := set(DIRECTIONS) - {wall.direction for wall in self.walls}:
            raise ValueError(f"no wall runs in direction {min(lacking)}")
        if sum(wall.count * wall.length_m * wall.thickness_m for wall in self.walls) > 0.6 * self.floor_area_m2:
            raise ValueError("the walls cover over 60% of floor_area_m2; check their sizes and counts")
        given = sum(wall.count * (wall.floor_area_m2 or 0) for wall in self.walls)
        all_given = all(wall.floor_area_m2 is not None for wall in self.walls)
        if given > 1.02 * self.floor_area_m2 or (all_given and given < 0.98 * self.floor_area_m2):
            raise ValueError(f"the walls carry {given:g} m² of a floor of {self.floor_area_m2:g} m²")
        return self

    @property
    def storeys(self) -> int:
        return len(self.pushovers.masses_t if self.pushovers else self.storey_heights_m)


def load_building(path: Path, analysis: dict[str, Any] | None = None, modes: Path | None = None) -> Building:
    """`analysis` goes before the file's own, and `modes` is a file that `georisk modal` wrote."""
    data = {"name": path.stem} | read_toml(path)
    for number, wall in enumerate(walls if isinstance(walls := data.get("walls"), list) else [], 1):
        if isinstance(wall, dict):
            validated(Wall, wall, f"{path}, wall '{wall.setdefault('name', str(number))}'")
    if isinstance(stated := data.get("analysis", {}), dict):
        data["analysis"] = stated | (analysis or {})
    if modes:
        data["calibration"] = validated(Modes, read_toml(modes), modes).calibration
    return validated(Building, data, path, path.parent)


class Modes(Settings):
    format_version: int = FORMAT_VERSION
    calibration: Calibration
    modes: list[dict[str, Any]] = []
    provenance: dict[str, Any] = {}


def building_path(name: str | Path) -> Path:
    return EXAMPLE if name == "example" else Path(name)
