"""What every analysis declares and computes. Nothing outside this package asks which one it holds."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Generic, Literal, Protocol, Self, TypeVar

import numpy as np
import pyarrow as pa

from georisk.analysis.explanation import class_curves, classes_of
from georisk.analysis.layers import Layer
from georisk.analysis.tally import Tally
from georisk.analysis.totals import Totalling
from georisk.exposure.assets import Assets, StoredAssets
from georisk.hazard.hazard import Hazard
from georisk.io.wording import ends_of, range_of
from georisk.models.model import Model
from georisk.retrofit.benefit import Economics
from georisk.runtime.language import english, tr
from georisk.runtime.progress import Progress

# Each is a label and a phrase, such as ("Expected annual loss", "€2 million").
Figures = list[tuple[str, str]]


@dataclass(frozen=True)
class KeyFigure:
    """One of the few that a page leads with. Its `range` is in words, or empty."""

    label: str
    figure: str
    range: str = ""


@dataclass(frozen=True)
class Rank:
    """It orders rows by one column from the highest down. Another settles a tie, and then the id, as `ties` says."""

    name: Literal["priority", "risk"]
    label: str
    by: str
    then_by: str
    ties: str = ""

    @property
    def column(self) -> str:
        return f"{self.name}_rank"


@dataclass(frozen=True)
class Event:
    """The earthquake that a result is of, with each total's range from its shaking alone, overall and by region."""

    description: str
    time: str
    ranges: dict[str, list[float]]
    region_ranges: dict[str, dict[str, list[float]]]
    ranges_cover: str


@dataclass(frozen=True)
class Summary:
    """What a result's figures are put into words from: for the whole area, or for one `region`."""

    totals: Mapping[str, Any]
    currency: str
    horizon_years: float
    event: Event | None
    region: str | None
    tables: Mapping[str, pa.Table] = field(default_factory=dict)
    # A selection of buildings has only their totals, and nothing that the run worked out for a whole region.
    is_selection: bool = False

    @property
    def assessed(self) -> str:
        return tr("{some} of {all}", some=round(self.totals["buildings_assessed"]), all=round(self.totals["buildings"]))

    def key_figure(self, label: str, name: str, show: Callable[[Any], str]) -> list[KeyFigure]:
        """None if the total is not known."""
        value = self.totals[name]
        return (
            [] if value is None else [KeyFigure(label, show(value), range_of(value, ends_of(self.totals, name), show))]
        )


@dataclass(frozen=True)
class Outcome:
    """An entry for each asset in each declared column, null where it has no result; and what was assumed for it."""

    columns: dict[str, pa.Array]
    flags: np.ndarray
    tally: Tally = field(default_factory=Tally)
    # Those that depend on the model. Their names start with `BY_MODEL`.
    more_columns: dict[str, pa.Array] = field(default_factory=dict)


BY_MODEL = "reaches_"
# The names of the tables that the viewer shows, where a result has them.
CURVES, WORST_EVENTS = "curves", "worst_events"


@dataclass(frozen=True)
class Workshop:
    """What an analysis that looks ahead works with. The result keeps what it puts in `folder` and in `tables`."""

    folder: Path
    scratch: Path
    models: Sequence[Model]
    progress: Progress
    # For each region that holds others, the finest ones in it.
    members: Mapping[str, list[str]]
    tables: dict[str, pa.Table] = field(default_factory=dict)


class Sampled(Protocol):
    @property
    def cell(self) -> np.ndarray:
        """For each asset, −1 where there is no shaking."""


SectionT = TypeVar("SectionT")
SampledT = TypeVar("SampledT", bound=Sampled)


@dataclass(frozen=True)
class Analysis(ABC, Generic[SectionT, SampledT]):
    """To add one, subclass this in a module of its own, and list it in `registry.py`."""

    name: ClassVar[str]
    title: ClassVar[str]
    subject: ClassVar[str]
    # The recipe's section that holds its shaking, and the flags that fill it.
    section: ClassVar[str]
    section_flags: ClassVar[str]
    columns: ClassVar[tuple[str, ...]]
    ranks: ClassVar[tuple[Rank, ...]]
    totalling: ClassVar[Totalling]
    # Those of a class's figures for each damage state that it uses.
    consequences: ClassVar[tuple[str, ...]] = ()
    plans_retrofits: ClassVar[bool] = False
    takes_sources: ClassVar[bool] = False
    report_title: ClassVar[str] = english("Report")
    # The total that regions are ordered by, and what it is called.
    stake: ClassVar[tuple[str, str]] = ("value", english("Value"))

    settings: SectionT
    hazard: Hazard
    horizon_years: float
    economics: Economics

    @staticmethod
    @abstractmethod
    def open_hazard(settings: SectionT) -> Hazard: ...

    @staticmethod
    def time_of_day(settings: SectionT) -> str:
        """It sets how many people are indoors."""
        return "average"

    @staticmethod
    def models_for(settings: SectionT, models: list[Model]) -> list[Model]:
        """As it uses them."""
        return models

    def looking_ahead(self) -> Self | None:
        """Itself, if it must see every asset first. It then gathers from each partition, and is prepared."""
        return None

    def gather(self, assets: Assets) -> Any:
        return None

    def prepared(self, parts: Sequence[Any], workshop: Workshop) -> Self:
        return self

    @abstractmethod
    def layers(self) -> list[Layer]: ...

    def other_views(self, layer: Layer) -> list[Layer]:
        """Ways to show one of its layers that are worked out when they are asked for."""
        return []

    @abstractmethod
    def shaking_at(self, assets: Assets) -> SampledT: ...

    @abstractmethod
    def assess(self, assets: Assets, shaking: SampledT, ok: np.ndarray) -> Outcome:
        """`ok` marks the assets that have both shaking and a model."""

    @staticmethod
    @abstractmethod
    def headlines(summary: Summary) -> Figures:
        """The main totals."""

    @classmethod
    def key_figures(cls, summary: Summary) -> list[KeyFigure]:
        return [KeyFigure(*figure) for figure in cls.headlines(summary)[:4]]

    @staticmethod
    def finding(summary: Summary) -> str:
        """What it found, in a sentence."""
        return ""

    @staticmethod
    @abstractmethod
    def row_figures(row: Mapping[str, Any], summary: Summary) -> Figures:
        """The results of one assessed row."""

    @staticmethod
    def chances(summary: Summary) -> dict[str, list[dict[str, Any]]]:
        """For some totals, the `chance` of an outcome `from` one order of magnitude `to` the next."""
        return {}

    def notes(self, models: Sequence[Model]) -> Iterable[str]:
        """Limits of its method, under the models that were used."""
        return ()

    def warnings(self, tally: Tally) -> Iterable[str]:
        return ()

    def ranges_cover(self) -> str:
        """A sentence on what its ranges do and do not cover, if it gives any."""
        return ""

    def event(self, tally: Tally, members: Mapping[str, list[str]]) -> Event | None:
        """`members` has the finest regions in each that holds others."""
        return None

    def explain(self, asset: StoredAssets) -> dict[str, Any]:
        """The `classes` of one asset, with their curves, and its retrofit `options`."""
        return {"classes": [class_curves(parts) for parts in classes_of(asset)], "options": []}

    def hazard_at(self, lon: float, lat: float) -> dict[str, Any] | None:
        """The hazard curves on rock at a place, if it has any."""
        return None
