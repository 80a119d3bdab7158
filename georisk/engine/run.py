"""A recipe in, a result folder out."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from importlib import import_module
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from georisk.analysis.protocol import Analysis
from georisk.analysis.tally import Tally
from georisk.engine.checks import check_run
from georisk.engine.cluster import assess_all
from georisk.engine.describe import input_files, manifest_of
from georisk.engine.partition import Assessed
from georisk.engine.study import Study, completed, open_inputs, open_regions, study_of
from georisk.exposure.neighbours import find_walls, with_positions
from georisk.exposure.regions import warn_of_near_names
from georisk.exposure.source import Exposure, Partition, open_exposure
from georisk.io.arrays import floats
from georisk.io.remarks import collected_remarks
from georisk.models.library import load_models
from georisk.recipe.migration import migrated
from georisk.recipe.recipe import Recipe
from georisk.recipe.sections import ComputeSection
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
        progress.start("Opening")
        screening, time = SurveyScreening(recipe.survey), analysis.time_of_day(getattr(recipe, analysis.section))
        (recipe, of_recipe), outlines = migrated(recipe), open_regions(recipe.regions, regions)
        models = load_models(recipe.model, recipe.defaults)
        reading = time, screening, outlines, models[0].loss_category, recipe.currency
        exposure = open_exposure(recipe.buildings, recipe.survey, buildings, *reading)
        recipe = completed(recipe, exposure)
        inputs = open_inputs(recipe, analysis, exposure, outlines, models)
        study = study_of(recipe, analysis, inputs)
        files = aside.submit(input_files, recipe, exposure, inputs)
        aside.submit(import_module, "rasterio")

        writer = Writer(draft, study.analysis.layers(), analysis.totalling, analysis.ranks)
        tally = _assess(study, exposure, recipe.compute, writer, draft, progress)
        check_run(study, tally)
        problems = _write(study, tally, writer, draft, progress)
        warn_of_near_names(writer.totals.sums)
        remarks.warnings[:0] = of_recipe
        found = tally, writer.totals.overall(), problems, files.result(), progress.seconds()
        write_manifest(draft.folder, manifest_of(recipe, remarks, study, exposure, screening, *found))


def _assess(
    study: Study, exposure: Exposure, compute: ComputeSection, writer: Writer, draft: Draft, progress: Progress
) -> Tally:
    def partitions() -> Iterator[Partition]:
        return exposure.partitions(compute.partition_rows)

    def stored(assessed: Assessed) -> Tally:
        writer.add(assessed.table)
        writer.report(assessed.problems)
        return assessed.tally

    source, tally = partitions(), Tally()
    if study.inventory.classifier.asks_position and "lon" not in study.layout.columns:
        progress.start("Finding shared walls")
        source = with_positions(source, find_walls(partitions(), study.layout, draft.scratch))
    progress.start("Assessing", exposure.dataset.rows)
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

    progress.start("Ranking")
    writer.rank()
    progress.start("Writing buildings", tally.rows)
    writer.write_buildings(written)
    progress.start("Writing layers")
    with ThreadPoolExecutor(2) as aside:
        others = [aside.submit(flush, draft.folder / "buildings.parquet"), aside.submit(writer.write_indexes)]
        write_regions(draft.folder / "regions.parquet", writer.totals, study.inventory.regions)
        hazard.save(draft.folder / "hazard")
        if study.inventory.stock:
            pq.write_table(study.inventory.stock.table, draft.folder / STOCK_FILE)
        writer.write_layers(tally.bounds)
        for other in others:
            other.result()
    return writer.write_problems()
