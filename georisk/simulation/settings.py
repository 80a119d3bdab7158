"""A file of scenarios: the sites, the sources, the crust, and what shapes the high frequencies."""

import re
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from georisk.io.settings import FORMAT_VERSION, FileSection, Settings, Text, read_toml, validated

EXAMPLE = Path(__file__).with_name("example-scenarios.toml")
LARGEST_MAGNITUDE, DEEPEST_KM = 8.0, 60.0
Lon = Annotated[float, Field(ge=-180, le=180)]
Lat = Annotated[float, Field(ge=-85, le=85)]
# Its letters and digits go into the names of files.
Name = Annotated[Text, Field(pattern=r"[^\W_]", max_length=60)]


class Layer(Settings):
    """The last one has no thickness, and no end."""

    thickness_km: float | None = Field(default=None, ge=0.002, le=100)
    vp_km_s: float = Field(ge=0.2, le=9)
    vs_km_s: float = Field(ge=0.1, le=5)
    density_t_m3: float = Field(ge=1.2, le=3.6)
    qp: float = Field(ge=5)
    qs: float = Field(ge=5)

    @model_validator(mode="after")
    def _is_a_solid(self) -> Self:
        if self.vp_km_s < 2**0.5 * self.vs_km_s:
            raise ValueError(f"Vp of {self.vp_km_s:g} must be at least √2 times Vs of {self.vs_km_s:g}, as in any rock")
        return self


# Made up, as rock of 800 m/s on a continental crust. It describes no real place.
GENERIC_CRUST = [
    dict(zip(Layer.__annotations__, values, strict=True))
    for values in (
        (0.03, 1.6, 0.8, 2.0, 80, 40),
        (0.17, 2.6, 1.4, 2.2, 140, 70),
        (0.8, 4.0, 2.3, 2.5, 240, 120),
        (3.0, 5.2, 3.0, 2.7, 300, 150),
        (16.0, 6.0, 3.5, 2.8, 400, 200),
        (15.0, 6.6, 3.8, 2.9, 600, 300),
        (None, 8.0, 4.5, 3.3, 1000, 500),
    )
]


class Site(Settings):
    name: Name
    lon: Lon
    lat: Lat


class Grid(Settings):
    """`bounds` are west, south, east and north, and `step` is in degrees."""

    bounds: tuple[Lon, Lat, Lon, Lat]
    step: float = Field(default=0.05, ge=0.001, le=1)

    @model_validator(mode="after")
    def _is_a_box(self) -> Self:
        if self.bounds[0] >= self.bounds[2] or self.bounds[1] >= self.bounds[3]:
            raise ValueError("give the bounds as west, south, east, north")
        return self


class Fault(Settings):
    """`lon`, `lat` and `depth_km` are of its middle. It dips to the right of its strike."""

    name: Name
    lon: Lon
    lat: Lat
    depth_km: float = Field(le=DEEPEST_KM)
    magnitude: float = Field(ge=4, le=LARGEST_MAGNITUDE)
    strike: float = Field(ge=0, le=360)
    dip: float = Field(ge=5, le=90)
    rake: float = Field(ge=-180, le=180)
    length_km: float | None = Field(default=None, ge=0.5, le=250)
    width_km: float | None = Field(default=None, ge=0.5, le=60)


class Catalogue(FileSection):
    zones: FileSection
    radius_cells: int = Field(default=3, ge=0, le=10)
    min_magnitude: float = Field(default=5.0, ge=4, le=LARGEST_MAGNITUDE)

    @model_validator(mode="before")
    @classmethod
    def _zones_by_name(cls, data: Any) -> Any:
        is_named = isinstance(data, dict) and isinstance(data.get("zones"), str | Path)
        return data | {"zones": {"path": data["zones"]}} if is_named else data

    @model_validator(mode="after")
    def _has_files(self) -> Self:
        if not (self.path and self.zones.path):
            raise ValueError("give the `path` of the earthquakes, and that of the `zones`")
        return self


class HighFrequency(Settings):
    """`spreading` has each distance from which an exponent holds, and `duration` has distances and seconds."""

    stress_bar: float = Field(default=100.0, ge=1, le=1000)
    q: float = Field(default=180.0, ge=10, le=5000)
    q_exponent: float = Field(default=0.45, ge=0, le=1.2)
    least_q: NonNegativeFloat = 0.0
    kappa_s: float = Field(default=0.04, ge=0.001, le=0.2)
    spreading: list[tuple[PositiveFloat, Annotated[float, Field(ge=-3, le=1)]]] = [(1, -1), (40, -0.5)]
    duration: list[tuple[NonNegativeFloat, Annotated[float, Field(ge=0, le=60)]]] = [(0, 0), (500, 25)]
    slipping_share: float = Field(default=0.5, gt=0, le=1)
    vertical_ratio: float = Field(default=2 / 3, gt=0, le=2)

    @model_validator(mode="after")
    def _distances_rise(self) -> Self:
        for name in ("spreading", "duration"):
            if not (pairs := getattr(self, name)) or any(near >= far for (near, _), (far, _) in pairwise(pairs)):
                raise ValueError(f"{name} needs pairs whose distances rise")
        return self


class Scenarios(Settings):
    """`records` is how many realisations of each scenario are written as accelerograms."""

    format_version: int = FORMAT_VERSION
    name: Text
    example: bool = False
    realisations: int = Field(default=50, ge=5, le=500)
    records: int = Field(default=3, ge=0, le=16)
    seed: NonNegativeInt = 0
    max_distance_km: float = Field(default=150.0, ge=5, le=300)
    sites: list[Site] = Field(default=[], max_length=24)
    grid: Grid | None = None
    faults: list[Fault] = Field(default=[], max_length=200)
    catalogue: Catalogue | None = None
    crust: list[Layer] = Field(default=GENERIC_CRUST, min_length=1, max_length=20, validate_default=True)
    high_frequency: HighFrequency = HighFrequency()

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if not (self.sites or self.grid) or not (self.faults or self.catalogue):
            raise ValueError("give `sites` or a [grid], and `faults` or a [catalogue]")
        if self.crust[-1].thickness_km or not all(layer.thickness_km for layer in self.crust[:-1]):
            raise ValueError("every layer of the crust needs thickness_km but the last, which has no end")
        if self.records > self.realisations:
            raise ValueError("there cannot be more records than realisations")
        for kind, names in (("sites", [one.name for one in self.sites]), ("faults", [one.name for one in self.faults])):
            folded = [file_name(name).casefold() for name in [*names, "mcsi"]]
            if twice := [name for name in names if folded.count(file_name(name).casefold()) > 1]:
                raise ValueError(f"the name '{twice[0]}' is taken. Give each of the {kind} its own, and not mcsi")
        return self


def file_name(name: str) -> str:
    """`derive` tells a vertical record by a word between dashes, so a site's name must not look like one."""
    return "".join(word[0].upper() + word[1:] for word in re.findall(r"[^\W_]+", name))


def scenarios_path(name: str | Path) -> Path:
    return EXAMPLE if name == "example" else Path(name)


def load_scenarios(path: Path, flags: dict[str, Any]) -> Scenarios:
    return validated(Scenarios, {"name": path.stem} | read_toml(path) | flags, path, path.parent)
