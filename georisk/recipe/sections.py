"""The sections of a recipe. Each stage of a run takes the one that it needs."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    StrictBool,
    ValidationInfo,
    model_validator,
)

from georisk.io.settings import File, FileSection, Settings, TableSection, Text, beside_recipe, is_database
from georisk.kernel.measures import checked_measure

Material = Literal["masonry", "brick", "stone", "adobe", "confined-masonry", "concrete", "steel", "timber"]
MATERIALS: tuple[str, ...] = get_args(Material)
MASONRY_KINDS = ("masonry", "brick", "stone", "adobe")

Column = Literal[
    "id", "lon", "lat", "wkt", "storeys", "height", "year", "material", "floor_material", "irregular",
    "position", "condition", "taxonomy", "class", "floor_area", "value", "occupants", "count", "ground_type", "vs30",
    "use", "heritage", "strengthened", "region", "dwellings", "dwelling_area", "building_area", "occupants_indoors",
]  # fmt: skip
COLUMNS: tuple[str, ...] = get_args(Column)
Unit = Literal["g", "%g", "m/s2", "cm/s2", "g/10", "ln(g)"]
GroundType = Literal["A", "B", "C", "D", "E"]


def sums_to_one(weights: dict[str, float]) -> dict[str, float]:
    total = sum(weights.values())
    # Thirds are typed as 0.333.
    if abs(total - 1) > 0.0011:
        raise ValueError(f"the shares sum to {total:g}, and must sum to 1")
    return {name: weight / total for name, weight in weights.items() if weight}


def _five_grades(values: list[float]) -> list[float]:
    if len(values) != 5 or values != sorted(values):
        raise ValueError("give five values, for grades 1 to 5, none falling")
    return values


def short_for(key: str) -> BeforeValidator:
    """Lets a section be written as just its main key."""
    return BeforeValidator(lambda value: {key: value} if isinstance(value, str | Path | list) else value)


Share = Annotated[float, Field(ge=0, le=1)]
Grades = Annotated[list[Share], AfterValidator(_five_grades)]
Weights = Annotated[
    dict[str, Share],
    BeforeValidator(lambda value: {value: 1.0} if isinstance(value, str) else value),
    AfterValidator(sums_to_one),
]
ReturnPeriod = Annotated[float, Field(ge=1, le=1e7)]


class BuildingsSection(TableSection):
    """`path` may be written as a list. The files after the first are then in `more`."""

    more: list[File] = []
    columns: dict[Column, str] = {}
    units: dict[Literal["height", "floor_area", "building_area", "dwelling_area", "vs30"], str] = {}
    values: dict[Column, dict[str, str | bool | float]] = {}
    exclude: dict[str, list[Text]] = {}
    unknown: Literal["stop", "skip"] = "stop"
    occupants_indoors: bool = False
    recognise_layout: bool = True
    # It is written as `name` among the columns. It is only shown, and may be in several parts, as an address is.
    name_columns: list[str] = []

    @model_validator(mode="before")
    @classmethod
    def _name_apart(cls, data: Any) -> Any:
        if not isinstance(data, dict) or not isinstance(data.get("columns"), dict) or "name" not in data["columns"]:
            return data
        names = (columns := dict(data["columns"])).pop("name")
        return data | {"columns": columns, "name_columns": [names] if isinstance(names, str) else names}

    @model_validator(mode="before")
    @classmethod
    def _several_paths(cls, data: Any) -> Any:
        paths = data.get("path") if isinstance(data, dict) else None
        are_files = paths and isinstance(paths, list) and not any(map(is_database, paths))
        return data | {"path": paths[0], "more": paths[1:]} if paths and are_files else data


class StockSection(BuildingsSection):
    """A census of what each place is built of, for the buildings that do not say."""

    max_distance_km: float = Field(default=20.0, gt=0, le=20_000)
    database: None = Field(default=None, exclude=True)


class SurveySection(FileSection):
    """A table whose rows add columns to the buildings with the same id."""

    id: str = "id"
    walls: File | None = None
    p154_scores: File | None = None


_USUAL_STRUCTURES: dict[Material, str] = {
    "masonry": "MUR",
    "stone": "MUR+STRUB",
    "brick": "MUR+CL",
    "adobe": "MUR+ADO",
    "confined-masonry": "MCF/LWAL+CDL",
    "concrete": "CR/LFINF",
    "steel": "S/LFM+CDL",
    "timber": "W/LFM+CDL",
}


class TypologySection(Settings):
    """`mapping` and `regions` hold shares of classes, materials or GEM strings.

    The rest is what a model that tells structures apart takes for a building that gives only its material and year.
    """

    mapping: dict[str, Weights] = {}
    regions: dict[str, Weights] = {}
    materials: Annotated[dict[Material, str], AfterValidator(lambda given: _USUAL_STRUCTURES | given)] = (
        _USUAL_STRUCTURES
    )
    concrete_from_year: dict[NonNegativeInt, str] = {
        0: "CDN",
        1960: "CDL+LFC:5",
        1980: "CDM+LFC:10",
        2010: "CDH+LFC:15",
    }
    concrete_without_year: str = "CDL+LFC:5"


class RegionsSection(TableSection):
    """`column` may be written as a list, from the largest regions down. Those before the last are then in `within`."""

    column: str = "name"
    within: list[str] = Field(default=[], max_length=5)

    @model_validator(mode="before")
    @classmethod
    def _several_levels(cls, data: Any) -> Any:
        names = data.get("column") if isinstance(data, dict) else None
        return data | {"column": names[-1], "within": names[:-1]} if names and isinstance(names, list | tuple) else data


class SoilSection(FileSection):
    """A raster of Vs30 in m/s, or polygons with a column of ground types or of Vs30."""

    column: str | None = None
    nodata: float | None = None


class HazardFile(FileSection):
    path: File
    return_period: ReturnPeriod | None = None
    measure: Annotated[str, AfterValidator(checked_measure)] | None = None
    unit: Unit | None = None
    band: PositiveInt | None = None
    bands: list[ReturnPeriod] = []
    nodata: float | None = None
    lon: str | None = None
    lat: str | None = None
    columns: dict[ReturnPeriod, str] = {}
    years: PositiveFloat | None = None
    max_distance_km: PositiveFloat | None = None


EquationName = Literal["akkar-2014-rhyp", "akkar-2014-rjb", "boore-2014"]


class SourceFile(FileSection):
    """NRML, or a vector file of zones. `columns` names the zones' own for ours."""

    path: File
    weight: Annotated[float, Field(gt=0, le=1)] | None = None
    columns: dict[Literal["name", "a", "b", "min_magnitude", "max_magnitude", "depth_km", "rake", "region"], str] = {}


def _as_shares(names: Any) -> Any:
    names = [names] if isinstance(names, str) else names
    return dict.fromkeys(names, 1 / len(set(names))) if isinstance(names, list) and names else names


class SourcesSection(Settings):
    """A model of where earthquakes happen. `leave_out` and `accept` hold ids, kinds of source or tectonic regions."""

    files: Annotated[
        list[Annotated[SourceFile, short_for("path")]],
        BeforeValidator(lambda files: files if isinstance(files, list) else [files]),
        Field(min_length=1),
    ]
    equations: Annotated[dict[EquationName, Share], BeforeValidator(_as_shares), AfterValidator(sums_to_one)] | None = (
        None
    )
    leave_out: list[Text] = []
    accept: list[Text] = []
    max_distance_km: float = Field(default=200.0, ge=10, le=400)
    truncation: float = Field(default=3.0, ge=0.5, le=6)
    levels_g: tuple[PositiveFloat, PositiveFloat] = (0.005, 5.0)
    levels: int = Field(default=31, ge=5, le=200)
    spacing_km: float = Field(default=2.0, ge=0.5, le=50)
    magnitude_step: float = Field(default=0.1, ge=0.02, le=0.5)
    cell_km: float = Field(default=2.0, ge=0.1, le=50)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        weights = [file.weight for file in self.files]
        if len(weights) > 1 and None in weights:
            raise ValueError(
                "give each file a weight. Alternatives share 1, as in --sources 0.6=zones.xml 0.4=faults.xml. "
                "Parts of one model, which add up, take 1 each"
            )
        if {*weights} - {1, None}:
            sums_to_one({str(at): weight or 1 for at, weight in enumerate(weights)})
        if not self.levels_g[0] < self.levels_g[1] <= 20:
            raise ValueError("levels_g are the lowest and the highest level, up to 20 g")
        return self


Sources = Annotated[SourcesSection, short_for("files")]


class EventsSection(Settings):
    sources: Sources
    years: int = Field(default=50_000, ge=100, le=10_000_000)
    seed: NonNegativeInt = 0
    return_periods: list[Annotated[float, Field(ge=2)]] = Field(default=[], max_length=100)
    plan: File | None = None

    @model_validator(mode="after")
    def _years_suffice(self) -> Self:
        if (longest := max(self.return_periods, default=0)) > self.years / 10:
            raise ValueError(
                f"{self.years:,} years cannot support a return period of {longest:,g}. Give --years "
                f"{10 * longest:.0f} or more"
            )
        return self


class HazardSection(Settings):
    sources: Sources | None = None
    maps: dict[ReturnPeriod, File] = {}
    files: list[Annotated[HazardFile, short_for("path")]] = []
    unit: Unit | None = None
    slope: float = Field(default=2.5, ge=1, le=10)
    on_rock: bool = True

    @model_validator(mode="before")
    @classmethod
    def _no_period_twice(cls, data: Any) -> Any:
        maps = data.get("maps") if isinstance(data, dict) else None
        if isinstance(maps, dict) and len({float(years) for years in maps}) < len(maps):
            raise ValueError("a return period is given twice in maps")
        return data

    @model_validator(mode="after")
    def _has_files(self) -> Self:
        if bool(self.maps or self.files) == bool(self.sources):
            raise ValueError("give either maps, such as --hazard 475=FILE, or sources")
        return self

    def all_files(self) -> list[HazardFile]:
        maps = [HazardFile(path=path, return_period=years) for years, path in self.maps.items()]
        return [file.model_copy(update={"unit": file.unit or self.unit}) for file in maps + self.files]


class Earthquake(Settings):
    lon: float = Field(ge=-180, le=180)
    lat: float = Field(ge=-90, le=90)
    magnitude: float = Field(ge=2, le=9.5)
    depth_km: float = Field(default=10.0, ge=0, le=700)
    mechanism: Literal["strike-slip", "normal", "reverse"] = "strike-slip"


class ScenarioSection(FileSection):
    """One earthquake: a file of its shaking, or sources for a ground-motion equation."""

    sites: File | None = None
    measure: Annotated[str, AfterValidator(checked_measure)] | None = None
    unit: Unit | None = None
    band: PositiveInt | None = None
    nodata: float | None = None
    max_distance_km: PositiveFloat | None = None
    on_rock: bool | None = None
    sources: list[Earthquake] = Field(default=[], max_length=200)
    equation: EquationName | None = None
    event: int | None = Field(default=None, ge=0, le=2**62)
    rake: float | None = Field(default=None, ge=-180, le=180)
    percentile: float = Field(default=50.0, ge=1, le=99)
    uncertainty: StrictBool | Annotated[float, Field(ge=0, le=2)] | None = None
    time: Literal["average", "day", "night"] = "average"

    @model_validator(mode="after")
    def _one_kind_of_shaking(self) -> Self:
        if bool(self.path) == bool(self.sources):
            raise ValueError("give either a file of shaking (--shaking) or an earthquake (--epicentre, --magnitude)")
        if self.percentile != 50 and self.uncertainty:
            raise ValueError("a percentile is for the equation alone, and would count the uncertainty twice")
        return self


def _name_or_file(name: str, info: ValidationInfo) -> str:
    return str(beside_recipe(Path(name), info)) if Path(name).suffix else name


ModelName = Annotated[Text, AfterValidator(_name_or_file)]


class ModelSection(Settings):
    name: ModelName = "europe"
    fallback: ModelName | None = None
    measure: Annotated[str, AfterValidator(checked_measure)] | None = None
    consequences: File | None = None
    vulnerability: File | None = None
    mapping: File | None = None


class Defaults(Settings):
    value_per_m2: PositiveFloat = 800.0
    storey_height_m: float = Field(default=3.0, ge=2, le=10)
    storeys: int = Field(default=2, ge=1, le=200)
    point_floor_area_m2: PositiveFloat | None = None
    point_storey_area_m2: PositiveFloat = 110.0
    dwelling_area_m2: PositiveFloat = 90.0
    m2_per_occupant: PositiveFloat = 40.0
    share_indoors: Share = 0.65
    share_indoors_day: Share = 0.40
    share_indoors_night: Share = 0.95
    ground_type: GroundType = "A"
    loss_ratios: Grades = [0.02, 0.10, 0.30, 0.60, 1.00]
    death_rates: Grades = [0.0, 0.0, 0.0, 0.01, 0.10]
    injury_rates: Grades = [0.0, 0.0, 0.0, 0.05, 0.30]
    unusable_shares: Grades = [0.0, 0.40, 1.0, 1.0, 1.0]

    def indoors_at(self, time: str) -> float:
        return self.share_indoors if time == "average" else getattr(self, f"share_indoors_{time}")


class RetrofitSection(Settings):
    catalogue: File | None = None
    prices: dict[str, NonNegativeFloat] = {}
    # Options of the built-in catalogue that are not on offer.
    leave_out: list[str] = []
    objective: Literal["both", "lives", "loss"] = "both"
    years: PositiveFloat = 30.0
    discount_rate: float = Field(default=0.03, ge=0, lt=1)
    value_of_life: NonNegativeFloat = 1_500_000.0


class ComputeSection(Settings):
    """How the work is divided. None of this changes a result."""

    partition_rows: int = Field(default=100_000, ge=1, le=2_000_000)
    workers: int | None = Field(default=None, ge=1, le=512)
    scheduler: str | None = None
