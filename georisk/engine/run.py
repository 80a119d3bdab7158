"""A recipe in, a result folder out."""

import shutil
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from importlib import import_module
from pathlib import Path
from typing import Any

import pyarrow as pa

from georisk.analysis.layers import Layer, risk_layers
from georisk.analysis.scenario import RANKS, SCENARIO, scenario_layers
from georisk.analysis.totals import RISK
from georisk.engine.checks import check_run
from georisk.engine.cluster import assess_all
from georisk.engine.describe import described_inputs, manifest_of, write_manifest
from georisk.engine.study import Study, prepare
from georisk.exposure.layout import overlooked
from georisk.exposure.neighbours import find_walls, with_positions
from georisk.exposure.source import Exposure, Partition, open_exposure
from georisk.io.arrays import floats
from georisk.query.result import Result, open_result
from georisk.recipe.sections import Recipe, load_recipe
from georisk.runtime.parallel import in_threads
from georisk.runtime.progress import Progress
from georisk.screening.for_runs import SurveyScreening
from georisk.store import cells, index
from georisk.store.folder import Draft, drafted, flush
from georisk.store.hazard_copy import HazardCopy
from georisk.store.ranks import RISK_RANKS
from georisk.store.regions import write_regions
from georisk.store.writer import Product, Writer


def assess(
    recipe: str | Path | Mapping[str, Any],
    out: str | Path | None = None,
    *,
    buildings: Any = None,
    regions: Any = None,
) -> Result:
    """Run a recipe, given as a TOML file or as a mapping of the same keys. With [scenario], it is that earthquake's.

    `buildings` and `regions` are GeoDataFrames that stand in for the recipe's files. Without `out`, the result
    lives in a temporary folder for as long as it is in use. Bad input raises `InputError`.
    """
    if out is not None:
        return run(load_recipe(recipe), Path(out), Progress(), buildings, regions)
    folder = Path(tempfile.mkdtemp(prefix="georisk-"))
    try:
        result = run(load_recipe(recipe), folder / "result", Progress(), buildings, regions)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(result, shutil.rmtree, folder, ignore_errors=True)
    return result


def run(recipe: Recipe, out: Path, progress: Progress, buildings: Any = None, regions: Any = None) -> Result:
    with drafted(out) as draft, ThreadPoolExecutor(1) as aside:
        progress.start("Opening")
        screening, time = SurveyScreening(recipe.survey), recipe.scenario.time if recipe.scenario else "average"
        exposure = open_exposure(recipe.buildings, recipe.survey, buildings, time, screening)
        study = prepare(recipe, exposure, regions)
        inputs = aside.submit(described_inputs, study)
        aside.submit(import_module, "rasterio")
        product = _product(study)
        writer = Writer(draft, product)
        _assess(study, exposure, writer, draft, progress)
        problems = _write(study, writer, product, draft, progress)

        manifest = manifest_of(study, writer, product, problems)
        manifest["warnings"] += overlooked(exposure.dataset, study.layout, recipe.buildings)
        manifest["warnings"] += screening.warnings
        manifest["screening"] = screening.applied
        manifest["limits"] += exposure.notes
        write_manifest(draft.folder, manifest | {"inputs": inputs.result(), "seconds": progress.seconds()})
    return open_result(out)


def _product(study: Study) -> Product:
    if study.recipe.scenario:
        return Product(scenario_layers(study), SCENARIO, RANKS)
    return Product(risk_layers(study.recipe.horizon_years, study.currency, study.recipe.per_euro), RISK, RISK_RANKS)


def _assess(study: Study, exposure: Exposure, writer: Writer, draft: Draft, progress: Progress) -> None:
    def partitions() -> Iterator[Partition]:
        return exposure.partitions(study.recipe.compute.partition_rows)

    source = partitions()
    if study.asks_position and "lon" not in study.layout.columns:
        progress.start("Finding shared walls")
        source = with_positions(source, find_walls(partitions(), study.layout, draft.scratch))
    progress.start("Assessing", exposure.dataset.rows)
    with (
        closing(assess_all(study, source, draft.scratch)) as assessed,
        closing(in_threads(writer.add, assessed)) as added,
    ):
        for rows in added:
            progress.advance(rows)
    if exposure.survey:
        writer.report(exposure.survey.unmatched())
    check_run(study, writer.tally)


def _write(study: Study, writer: Writer, product: Product, draft: Draft, progress: Progress) -> dict[str, int]:
    hazard = HazardCopy(study.hazard, study.soil)

    def written(table: pa.Table) -> None:
        hazard.cover(floats(table["lon"]), floats(table["lat"]))
        progress.advance(len(table))

    progress.start("Ranking")
    writer.rank()
    progress.start("Writing buildings", writer.tally.rows)
    writer.write_buildings(written)
    progress.start("Writing layers")
    with ThreadPoolExecutor(1) as aside:
        flushed = aside.submit(flush, draft.folder / "buildings.parquet")
        writer.write_indexes()
        write_regions(draft.folder / "regions.parquet", writer.totals, study.regions)
        hazard.save(draft.folder / "hazard")
        _write_layers(draft.folder, product.layers, writer)
        flushed.result()
    return writer.write_problems()


def _write_layers(folder: Path, layers: list[Layer], writer: Writer) -> None:
    from georisk.store.geotiff import frames_around, write_geotiff

    assert writer.tally.bounds
    frames = frames_around(writer.tally.bounds, writer.tally.rows)
    kind = cells.cell_type(len(layers))
    sums = {f.level: index.mapped(cells.level_file(folder / index.FOLDER, f.level), kind) for f in frames}
    (folder / "layers").mkdir()

    def write(number: int) -> None:
        write_geotiff(folder / "layers" / f"{layers[number].name}.tif", layers[number], number, frames, sums)

    list(in_threads(write, range(len(layers))))
