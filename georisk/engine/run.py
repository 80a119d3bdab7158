"""A recipe in, a result folder out."""

from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from georisk.analysis.protocol import Analysis, Workshop
from georisk.analysis.tally import Tally
from georisk.engine.checks import check_run
from georisk.engine.cluster import assess_all
from georisk.engine.describe import input_files, manifest_of
from georisk.engine.partition import Assessed
from georisk.engine.study import Inputs, Study, completed, open_inputs, open_regions, study_of
from georisk.exposure.assets import read_assets
from georisk.exposure.neighbours import find_walls, with_positions
from georisk.exposure.regions import warn_of_near_names
from georisk.exposure.source import Exposure, Partition, open_exposure
from georisk.io.arrays import floats
from georisk.io.crs import bounds_of
from georisk.io.errors import concerning
from georisk.io.remarks import collected_remarks
from georisk.models.library import load_models
from georisk.recipe.migration import migrated
from georisk.recipe.recipe import Recipe
from georisk.recipe.sections import ComputeSection
from georisk.runtime.language import english
from georisk.runtime.parallel import in_threads
from georisk.runtime.progress import Progress
from georisk.screening.for_runs import SurveyScreening
from georisk.store.folder import Draft, drafted, flush
from georisk.store.hazard_copy import HazardCopy
from georisk.store.manifest import write_manifest
from georisk.store.reader import STOCK_FILE
from georisk.store.regions import write_regions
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
        partitions = _partitions(study, exposure, recipe.compute, draft, progress)
        workshop = Workshop(draft.folder, draft.scratch, study.models, progress, study.members)
        study = _prepared(study, partitions, workshop, exposure.dataset.rows)
        files = aside.submit(input_files, recipe, exposure, replace(inputs, hazard=study.analysis.hazard))

        writer = Writer(draft, study.analysis.layers(), analysis.totalling, analysis.ranks)
        writer.write_tables(workshop.tables)
        tally = _assess(study, exposure, partitions(), recipe.compute, writer, draft, progress)
        check_run(study, tally)
        problems = _write(study, tally, writer, draft, progress)
        warn_of_near_names(writer.totals.sums)
        remarks.warnings[:0] = of_recipe
        found = tally, writer.totals.overall(), problems, files.result(), progress.seconds()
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


def _partitions(
    study: Study, exposure: Exposure, compute: ComputeSection, draft: Draft, progress: Progress
) -> Callable[[], Iterator[Partition]]:
    """They can be read more than once, with each building's position in its row if the model asks for that."""
    plain = partial(exposure.partitions, compute.partition_rows)
    if not study.inventory.classifier.asks_position or "lon" in study.layout.columns:
        return plain
    progress.start(english("Finding shared walls"))
    walls = find_walls(plain(), study.layout, draft.scratch)
    return lambda: with_positions(plain(), walls)


def _prepared(
    study: Study, partitions: Callable[[], Iterator[Partition]], workshop: Workshop, rows: int | None
) -> Study:
    if not (analysis := study.analysis.looking_ahead()):
        return study

    def gathered(partition: Partition) -> tuple[Any, Tally]:
        assets = read_assets(study.inventory, partition)[0]
        status = Counter(
            {("status", "excluded"): int(assets.excluded.sum()), ("status", "ok"): int((~assets.excluded).sum())}
        )
        return analysis.gather(assets), Tally(status, assets.unknown, bounds_of(assets.lon, assets.lat))

    workshop.progress.start(english("Summing buildings"), rows)
    parts, tally = [], Tally()
    for part, more in in_threads(gathered, partitions()):
        parts.append(part)
        tally += more
        workshop.progress.advance(more.rows)
    # What is wrong with the buildings should be said before the long work.
    check_run(study, tally)
    return replace(study, analysis=analysis.prepared(parts, workshop))


def _assess(
    study: Study,
    exposure: Exposure,
    source: Iterator[Partition],
    compute: ComputeSection,
    writer: Writer,
    draft: Draft,
    progress: Progress,
) -> Tally:
    def stored(assessed: Assessed) -> Tally:
        writer.add(assessed.table)
        writer.report(assessed.problems)
        return assessed.tally

    tally = Tally()
    progress.start(english("Assessing"), exposure.dataset.rows)
    with (
        closing(assess_all(study, compute, source, draft.scratch)) as assessed,
        closing(in_threads(stored, assessed)) as tallies,
    ):
        for more in tallies:
            tally += more
            progress.advance(more.rows)
    if exposure.survey:
        writer.report(exposure.survey.unmatched())
    return tally


def _write(study: Study, tally: Tally, writer: Writer, draft: Draft, progress: Progress) -> dict[str, int]:
    assert tally.bounds
    hazard = HazardCopy(study.analysis.hazard, study.inventory.soil)

    def written(table: pa.Table) -> None:
        hazard.cover(floats(table["lon"]), floats(table["lat"]))
        progress.advance(len(table))

    progress.start(english("Ranking"))
    writer.rank()
    progress.start(english("Writing buildings"), tally.rows)
    writer.write_buildings(written)
    progress.start(english("Writing layers"))
    with ThreadPoolExecutor(2) as aside:
        others = [aside.submit(flush, draft.folder / "buildings.parquet"), aside.submit(writer.write_indexes)]
        write_regions(draft.folder, writer.totals, study.inventory.regions)
        hazard.save(draft.folder / "hazard")
        if study.inventory.stock:
            pq.write_table(study.inventory.stock.table, draft.folder / STOCK_FILE)
        writer.write_layers(tally.bounds)
        for other in others:
            other.result()
    return writer.write_problems()
