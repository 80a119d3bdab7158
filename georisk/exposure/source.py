"""The buildings of a recipe, ready to be read in partitions."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from georisk.exposure.attributes import RANGES
from georisk.exposure.combined import in_our_terms
from georisk.exposure.footprint_layouts import recognised_footprints
from georisk.exposure.layout import find_column, layout_of, overlooked
from georisk.exposure.osm import is_osm, tags_read, with_osm_columns
from georisk.exposure.published import Published, placed_by_region, recognised
from georisk.exposure.regions import Regions
from georisk.exposure.survey import Survey, read_survey
from georisk.io.arrays import rechunked
from georisk.io.compressed import suffix_of
from georisk.io.dataset import Dataset
from georisk.io.errors import InputError, listing
from georisk.io.opening import file_or_frame, open_dataset
from georisk.io.parts import concatenated
from georisk.io.remarks import warn
from georisk.io.xml import root_tag
from georisk.recipe.sections import BuildingsSection, SurveySection


@dataclass(frozen=True)
class Partition:
    first_row: int
    table: pa.Table

    @property
    def last_row(self) -> int:
        return self.first_row + len(self.table) - 1


def partitions_of(tables: Iterable[pa.Table], rows: int, first_row: int = 1) -> Iterator[Partition]:
    for number, table in enumerate(rechunked(tables, rows)):
        yield Partition(number * rows + first_row, table.combine_chunks())


@dataclass(frozen=True)
class Exposure:
    """`settings` are the recipe's, with the columns that the file's own layout gives."""

    dataset: Dataset
    settings: BuildingsSection
    currency: str | None = None
    occupants_indoors: bool = False
    survey: Survey | None = None
    notes: list[str] = field(default_factory=list)
    # The columns that are OpenStreetMap's tags, and have been read.
    tags: list[str] = field(default_factory=list)

    def partitions(self, rows: int) -> Iterator[Partition]:
        return partitions_of(self.dataset.batches(), rows)


def open_exposure(
    settings: BuildingsSection,
    survey: SurveySection,
    frame: Any = None,
    time: str = "average",
    screened: Callable[[Dataset], Dataset] = lambda survey: survey,
    regions: Regions | None = None,
    cost: str = "structural",
    currency: str | None = None,
) -> Exposure:
    """`cost` is the kind of cost that the model gives loss to, and `currency` is the recipe's."""
    if frame is None and settings.more:
        exposure = _together(
            [_of_one_file(one, None, time, regions, cost) for one in _each_file(settings)], settings, currency
        )
    else:
        exposure = _of_one_file(settings, frame, time, regions, cost)
    if survey.path:
        exposure = _surveyed(exposure, read_survey(screened(open_dataset(survey)), survey.id), exposure.settings)
    exposure = exposure if settings.more and frame is None else _with_tags(exposure)
    return replace(exposure, occupants_indoors=exposure.occupants_indoors or settings.occupants_indoors)


def _of_one_file(settings: BuildingsSection, frame: Any, time: str, regions: Regions | None, cost: str) -> Exposure:
    path = settings.path if frame is None else None
    if path and suffix_of(path) == ".xml" and root_tag(path) in ("nrml", "exposureModel", ""):
        from georisk.exposure.openquake import open_exposure_xml

        assets = open_exposure_xml(path, settings, time, cost)
        return Exposure(assets.dataset, settings, assets.currency, assets.has_occupants, notes=assets.notes)
    if not (dataset := file_or_frame(settings, frame, "buildings")):
        raise InputError("There are no buildings. Give --buildings FILE, or `path` under [buildings].")
    exposure = _with(Exposure(dataset, settings), recognised(dataset, settings, time, cost))
    exposure = _with(exposure, recognised_footprints(exposure.dataset, exposure.settings))
    return _with(exposure, placed_by_region(exposure.dataset, exposure.settings, regions))


def _with_tags(exposure: Exposure) -> Exposure:
    if not is_osm(exposure.dataset):
        return exposure
    return replace(
        exposure, dataset=with_osm_columns(exposure.dataset), tags=tags_read(exposure.dataset) or ["building"]
    )


def _each_file(settings: BuildingsSection) -> list[BuildingsSection]:
    paths = [path for path in (settings.path, *settings.more) if path]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError(f"A file of buildings is given twice, and would be counted twice: {listing(paths)}.")
    return [settings.model_copy(update={"path": path, "more": [], "crs": None}) for path in paths]


def _together(parts: list[Exposure], settings: BuildingsSection, currency: str | None) -> Exposure:
    """A column that the settings name need be in only some of the files, and `crs` is for those that state none."""
    if len(currencies := {part.currency for part in parts if part.currency}) > 1:
        raise InputError(
            f"The files of buildings are in different currencies: {listing(sorted(currencies))}. Convert one."
        )
    datasets, found = [], set[str]()
    for part in map(_with_tags, parts):
        dataset = replace(part.dataset, crs=part.dataset.crs or settings.crs)
        named = {ours: theirs for ours, theirs in part.settings.columns.items() if not theirs or dataset.find(theirs)}
        own = part.settings.model_copy(update={"columns": named, "values": {}, "exclude": {}})
        layout = layout_of(dataset, own, currency or min(currencies, default="EUR"))
        translations = {
            ours: texts for ours, texts in settings.values.items() if ours in RANGES and ours in layout.columns
        }
        layout = replace(layout, values=layout_of(dataset, own.model_copy(update={"values": translations}), "").values)
        for hint in overlooked(dataset, layout, own, part.tags):
            warn(f"{Path(dataset.name).name}: {hint}")
        datasets.append(in_our_terms(dataset, layout, part.occupants_indoors))
        found |= layout.columns.keys()
    dataset = concatenated(datasets, " + ".join(Path(part.name).name for part in datasets))
    # What no file has may be the survey's, and is an error otherwise.
    columns = {ours: theirs for ours, theirs in settings.columns.items() if ours not in found}
    columns |= {ours: ours for ours in ["occupants_indoors"] if ours in dataset.columns}  # type: ignore[misc]
    values = {ours: texts for ours, texts in settings.values.items() if ours not in RANGES or ours not in found}
    combined = settings.model_copy(update={"columns": columns, "values": values, "units": {}})
    notes = [note for part in parts for note in part.notes]
    return Exposure(dataset, combined, min(currencies, default=None), notes=list(dict.fromkeys(notes)))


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
