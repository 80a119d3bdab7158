"""A building file: its walls, in a list or on a plan, with their materials; or pushover curves from another program."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from georisk.derivation.frame.settings import Floors, Openings, PlacedWall, Point, Retrofit
from georisk.derivation.materials import Materials, StoreyMaterials
from georisk.io.errors import InputError
from georisk.io.settings import FORMAT_VERSION, File, Settings, read_toml, validated
from georisk.recipe.sections import Material

EXAMPLE = Path(__file__).with_name("example-building.toml")
FRAME_EXAMPLES = {f"example-frame-{storeys}": storeys for storeys in range(1, 6)}
# Where a pier first loses strength, in Table 3 of Pinasco et al.
GRADUAL_DRIFTS = {"shear_drift_percent": 0.47, "bending_drift_percent": 0.9}
FRAME_SAMPLES, MOST_FRAME_SAMPLES = 50, 2000
Direction = Literal["x", "y"]
DIRECTIONS: tuple[Direction, ...] = ("x", "y")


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
    dynamics: Literal["single-mass", "frame"] | None = None


class Calibration(Settings):
    """Factors on the building as its file describes it. The heights say which building that was."""

    stiffness: dict[Direction, Annotated[float, Field(ge=0.01, le=100)]] = {}
    weight: float = Field(default=1.0, ge=0.5, le=2)
    storey_heights_m: list[float] | None = None


class AnyBuilding(Settings):
    format_version: int = FORMAT_VERSION
    name: str = Field(min_length=1)
    example: bool = False
    material: Material = "masonry"
    storey_heights_m: list[Annotated[float, Field(ge=1.5, le=12)]] = Field(default=[], max_length=12)
    floor_area_m2: float | None = Field(default=None, ge=4, le=20_000)
    analysis: Analysis = Analysis()
    calibration: Calibration = Calibration()

    @model_validator(mode="after")
    def _calibrated_as_itself(self) -> Self:
        heights = self.calibration.storey_heights_m
        if heights and self.storey_heights_m and [round(height, 3) for height in self.storey_heights_m] != heights:
            raise ValueError(f"the calibration is of another building, whose storeys are {heights} m high")
        return self

    @property
    def storeys(self) -> int:
        return len(self.storey_heights_m)


class Building(AnyBuilding):
    walls: list[Wall] = Field(default=[], max_length=120)
    materials: StoreyMaterials | None = None
    pushovers: Pushovers | None = None

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if bool(self.walls) == bool(self.pushovers):
            raise ValueError("give either `walls` or [pushovers]")
        if self.analysis.dynamics == "frame" or (self.analysis.dynamics and self.walls):
            raise ValueError(f"dynamics '{self.analysis.dynamics}' needs walls that are placed, with `from` and `to`")
        if self.pushovers:
            return self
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


class FrameBuilding(AnyBuilding):
    """Its walls have places and openings. `sensors` has the place of each channel of a record of vibration."""

    walls: list[PlacedWall] = Field(min_length=3, max_length=120)
    materials: Materials
    floors: Floors = Floors()
    openings: Openings = Openings()
    parapet_m: float = Field(default=0.0, ge=0, le=3)
    corners: float = Field(default=1.0, ge=0, le=1)
    spandrel_moment: float = Field(default=1.0, ge=0, le=3)
    breaking: Literal["sudden", "gradual"] = "sudden"
    retrofits: dict[str, Retrofit] = Field(default={}, max_length=10)
    sensors: dict[str, Point] = {}

    @model_validator(mode="after")
    def _whole(self) -> Self:
        names = [wall.name for wall in self.walls]
        if not self.storey_heights_m:
            raise ValueError("walls need storey_heights_m")
        if self.analysis.samples > MOST_FRAME_SAMPLES:
            raise ValueError(f"a frame takes at most {MOST_FRAME_SAMPLES:,} samples")
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two walls are named '{twice[0]}'")
        if any(wall.unit for wall in self.walls) and (loose := [wall.name for wall in self.walls if not wall.unit]):
            raise ValueError(f"wall '{loose[0]}' needs a `unit`, as the others have")
        for name, retrofit in self.retrofits.items():
            if unknown := set(retrofit.walls) - set(names):
                raise ValueError(f"the retrofit '{name}' names the wall '{min(unknown)}', and there is none")
        return self


def load_building(
    name: str | Path, analysis: dict[str, Any] | None = None, modes: Path | None = None
) -> Building | FrameBuilding:
    """From a file or an example. `analysis` goes before its own, and `modes` is a file that `georisk modal` wrote."""
    path = building_path(name)
    data = {"name": path.stem} | read_toml(path)
    if storeys := FRAME_EXAMPLES.get(name if isinstance(name, str) else ""):
        data |= {"name": name, "storey_heights_m": data["storey_heights_m"][:1] * storeys}
    walls = walls if isinstance(walls := data.get("walls"), list) else []
    is_frame = any(isinstance(wall, dict) and wall.keys() & {"from", "to"} for wall in walls)
    for number, wall in enumerate(walls, 1):
        if isinstance(wall, dict):
            where = f"{path}, wall '{wall.setdefault('name', str(number))}'"
            if is_frame and "direction" in wall:
                raise InputError(f"{where}: other walls are placed with `from` and `to`. Place this one too.")
            validated(PlacedWall if is_frame else Wall, wall, where)
    if isinstance(stated := data.get("analysis", {}), dict):
        data["analysis"] = ({"samples": FRAME_SAMPLES} if is_frame else {}) | stated | (analysis or {})
    if is_frame and data.get("breaking") == "gradual" and isinstance(materials := data.get("materials"), dict):
        data["materials"] = GRADUAL_DRIFTS | materials
    if modes:
        data["calibration"] = validated(Modes, read_toml(modes), modes).calibration
    if is_frame:
        return validated(FrameBuilding, data, path, path.parent)
    return validated(Building, data, path, path.parent)


class Modes(Settings):
    format_version: int = FORMAT_VERSION
    calibration: Calibration
    modes: list[dict[str, Any]] = []
    provenance: dict[str, Any] = {}


def building_path(name: str | Path) -> Path:
    if name in ("example-frame", "example-row", *FRAME_EXAMPLES):
        return EXAMPLE.with_name("example-row.toml" if name == "example-row" else "example-frame.toml")
    return EXAMPLE if name == "example" else Path(name)
