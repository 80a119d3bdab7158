"""The buildings of a recipe, ready to be read in partitions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from georisk.exposure.layout import find_column
from georisk.exposure.osm import is_osm, with_osm_columns
from georisk.exposure.published import Published, placed_by_region, recognised
from georisk.exposure.regions import Regions
from georisk.exposure.survey import Survey, read_survey
from georisk.io.arrays import rechunked
from georisk.io.dataset import Dataset
from georisk.io.errors import InputError
from georisk.io.opening import file_or_frame, open_dataset
from georisk.recipe.sections import BuildingsSection, SurveySection


@dataclass(frozen=True)
class Partition:
    first_row: int
    table: pa.Table


@dataclass(frozen=True)
class Exposure:
    """`settings` are the recipe's, with the columns that the file's own layout gives."""

    dataset: Dataset
    settings: BuildingsSection
    currency: str | None = None
    occupants_indoors: bool = False
    survey: Survey | None = None
    notes: list[str] = field(default_factory=list)

    def partitions(self, rows: int) -> Iterator[Partition]:
        for number, table in enumerate(rechunked(self.dataset.batches(), rows)):
            yield Partition(number * rows + 1, table.combine_chunks())


def open_exposure(
    settings: BuildingsSection,
    survey: SurveySection,
    frame: Any = None,
    time: str = "average",
    screened: Callable[[Dataset], Dataset] = lambda survey: survey,
    regions: Regions | None = None,
) -> Exposure:
    if frame is None and settings.path and settings.path.suffix.lower() == ".xml":
        from georisk.exposure.openquake import open_exposure_xml

        assets = open_exposure_xml(settings.path, settings, time)
        exposure = Exposure(assets.dataset, settings, assets.currency, assets.has_occupants, notes=assets.notes)
    elif dataset := file_or_frame(settings, frame, "buildings"):
        exposure = _with(Exposure(dataset, settings), recognised(dataset, settings, time))
        exposure = _with(exposure, placed_by_region(exposure.dataset, exposure.settings, regions))
    else:
        raise InputError("There are no buildings. Give --buildings FILE, or `path` under [buildings].")
    if survey.path:
        exposure = _surveyed(exposure, read_survey(screened(open_dataset(survey)), survey.id), exposure.settings)
    if is_osm(exposure.dataset):
        exposure = replace(exposure, dataset=with_osm_columns(exposure.dataset))
    return replace(exposure, occupants_indoors=exposure.occupants_indoors or settings.occupants_indoors)


def _with(exposure: Exposure, published: Published) -> Exposure:
    settings = exposure.settings.model_copy(update={"columns": published.columns | exposure.settings.columns})
    currency = published.currency or exposure.currency
    return Exposure(published.dataset, settings, currency, notes=exposure.notes + published.notes)


def _surveyed(exposure: Exposure, survey: Survey, settings: BuildingsSection) -> Exposure:
    dataset = with_osm_columns(exposure.dataset, only="id") if is_osm(exposure.dataset) else exposure.dataset
    named = settings.columns.get("id", find_column(dataset, "id"))
    theirs = {str(ours): name_in_file for ours, name_in_file in settings.columns.items()}
    dataset = survey.joined_to(dataset, dataset.require(named, "Correct --column id=NAME.") if named else None, theirs)
    marks = {mark for mark in (dataset.decimal, survey.source.decimal) if mark}
    # Columns from both files now stand side by side, so only a mark that both agree on holds.
    decimal = survey.source.decimal if len(marks) == 1 else None
    dataset = replace(dataset, decimal=settings.decimal or decimal, paths=dataset.paths + survey.source.paths)
    return replace(exposure, dataset=dataset, survey=survey)
