"""A recipe in, a result folder out."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from georisk.analysis.protocol import Analysis, Workshop
from georisk.analysis.tally import Tally
from georisk.engine.checks import check_run
from georisk.engine.cluster import hired
from georisk.engine.describe import input_files, manifest_of
from georisk.engine.feed import Feed
from georisk.engine.partition import Assessed, assess_partition
from georisk.engine.study import Inputs, Study, completed, open_inputs, open_regions, study_of
from georisk.exposure.assets import read_assets
from georisk.exposure.neighbours import find_walls, spilled_footprints
from georisk.exposure.regions import warn_of_near_names
from georisk.exposure.source import Exposure, Partition, open_exposure
from georisk.io.arrays import floats
from georisk.io.crs import bounds_of
from georisk.io.errors import concerning
from georisk.io.remarks import collected_remarks
from georisk.io.spill import SortedFile, Sorter
from georisk.models.library import load_models
from georisk.recipe.migration import migrated
from georisk.recipe.recipe import Recipe
from georisk.runtime.language import english
from georisk.runtime.progress import Progress
from georisk.screening.for_runs import SurveyScreening
from georisk.store.buildings import Contents
from georisk.store.folder import Draft, drafted, flush
from georisk.store.hazard_copy import HazardCopy, windows_under
from georisk.store.manifest import write_manifest
from georisk.store.reader import STOCK_FILE
from georisk.store.regions import write_regions
from georisk.store.spills import spilled_partition, spilled_problems
from georisk.store.writer import Writer


def run(
    recipe: Recipe, analysis: type[Analysis], out: Path, progress: Progress, buildings: Any = None, regions: Any = None
) -> None:
    """`buildings` and `regions` are frames that stand in for the recipe's files."""
    with drafted(out) as draft, ThreadPoolExecutor(1) as aside, collected_remarks() as remarks:
        progress.start(english("Opening"))
        screening, (recipe, of_recipe) = SurveyScreening(recipe.survey), migrated(recipe)
        recipe, exposure, inputs = opened(recipe, analysis, screening, buildings, regions)
        study = study_of(recipe, analysis, inputs)
        aside.submit(import_module, "rasterio")
        with hired(recipe.compute, draft.scratch, exposure.dataset.paths) as crew:
            feed = _with_walls(study, Feed(exposure, recipe.compute.partition_rows, crew), draft, progress)
            workshop = Workshop(draft.folder, draft.scratch, study.models, progress, study.members)
            study = _prepared(study, feed, workshop)
            files = aside.submit(input_files, recipe, exposure, replace(inputs, hazard=study.analysis.hazard))

            writer = Writer(draft, Contents(study.analysis.layers(), analysis.totalling, analysis.ranks), crew.spread)
            writer.write_tables(workshop.tables)
            hazard = HazardCopy(study.analysis.hazard, study.inventory.soil)
            tally = _assess(study, feed, writer, hazard, draft, progress)
            check_run(study, tally)
            _write(study, tally, writer, hazard, draft, progress)
        warn_of_near_names(writer.totals.sums)
        remarks.warnings[:0] = of_recipe
        found = tally, writer.totals.overall(), writer.problems, files.result(), progress.seconds()
        write_manifest(draft.folder, manifest_of(recipe, remarks, study, exposure, screening, *found))


def opened(
    recipe: Recipe, analysis: type[Analysis], screening: SurveyScreening, buildings: Any = None, regions: Any = None
) -> tuple[Recipe, Exposure, Inputs]:
    """The recipe, as its files complete it, and what they hold."""
    section, outlines = getattr(recipe, analysis.section), open_regions(recipe.regions, regions)
    with concerning("model"):
        models = analysis.models_for(section, load_models(recipe.model, recipe.defaults))
    with concerning("buildings"):
        reading = analysis.time_of_day(section), screening, outlines, models[0].loss_category, recipe.currency
        exposure = open_exposure(recipe.buildings, recipe.survey, buildings, *reading)
        recipe = completed(recipe, exposure)
    return recipe, exposure, open_inputs(recipe, analysis, exposure, outlines, models)


def _with_walls(study: Study, feed: Feed, draft: Draft, progress: Progress) -> Feed:
    """With each building's position in its row, if the model asks for that."""
    if not study.inventory.classifier.asks_position or "lon" in study.layout.columns:
        return feed
    progress.start(english("Finding shared walls"))
    sorter = Sorter(draft.scratch, feed.crew.spread)
    for files in feed.each(partial(spilled_footprints, study.layout, draft.scratch)):
        sorter.add(files)
    find_walls(sorter, feed.crew.spread)
    return replace(feed, walls=sorter)


def _prepared(study: Study, feed: Feed, workshop: Workshop) -> Study:
    if not (analysis := study.analysis.looking_ahead()):
        return study

    def gathered(partition: Partition) -> tuple[Any, Tally]:
        assets = read_assets(study.inventory, partition)[0]
        status = Counter(
            {("status", "excluded"): int(assets.excluded.sum()), ("status", "ok"): int((~assets.excluded).sum())}
        )
        return analysis.gather(assets), Tally(status, assets.unknown, bounds_of(assets.lon, assets.lat))

    workshop.progress.start(english("Summing buildings"), feed.exposure.dataset.rows)
    parts, tally = [], Tally()
    for part, more in feed.each_anywhere(gathered):
        parts.append(part)
        tally += more
        workshop.progress.advance(more.rows)
    # What is wrong with the buildings should be said before the long work.
    check_run(study, tally)
    return replace(study, analysis=analysis.prepared(parts, workshop))


def _assess(study: Study, feed: Feed, writer: Writer, hazard: HazardCopy, draft: Draft, progress: Progress) -> Tally:
    ranks, bands, scratch = study.analysis.ranks, hazard.large_bands, draft.scratch

    def spilled(assessed: Assessed) -> tuple[Tally, list[SortedFile], list[list[int]]]:
        table = assessed.table
        windows = windows_under(bands, floats(table["lon"]), floats(table["lat"]))
        return assessed.tally, spilled_partition(scratch, ranks, table, assessed.problems), windows

    if feed.crew.apart:
        progress.start(english("Assessing, with no shared storage"), feed.exposure.dataset.rows)
        results = feed.crew.spread(spilled, feed.each_anywhere(partial(assess_partition, study)))
    else:
        progress.start(english("Assessing"), feed.exposure.dataset.rows)
        results = feed.each(lambda partition: spilled(assess_partition(study, partition)))
    tally = Tally()
    for more, files, windows in results:
        tally += more
        writer.add(files)
        hazard.cover(windows)
        progress.advance(more.rows)
    if survey := feed.exposure.survey:
        writer.add(spilled_problems(scratch, survey.unmatched()))
    return tally


def _write(study: Study, tally: Tally, writer: Writer, hazard: HazardCopy, draft: Draft, progress: Progress) -> None:
    assert tally.bounds
    progress.start(english("Ranking"))
    writer.rank()
    progress.start(english("Writing buildings"), tally.rows)
    writer.write_buildings(progress.advance)
    writer.write_indexes()
    progress.start(english("Writing layers"))
    with ThreadPoolExecutor(2) as aside:
        others = [
            aside.submit(flush, draft.folder / "buildings.parquet"),
            aside.submit(writer.write_layers, tally.bounds),
        ]
        write_regions(draft.folder, writer.totals, study.inventory.regions)
        hazard.save(draft.folder / "hazard")
        if study.inventory.stock:
            pq.write_table(study.inventory.stock.table, draft.folder / STOCK_FILE)
        for other in others:
            other.result()
