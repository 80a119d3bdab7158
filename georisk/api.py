"""The public functions, one or more for each command. A keyword argument has the name of its flag.

They print nothing, write only where `out` is given, and raise `InputError` for bad input. Each imports what it needs
when it is called, so that the command line starts at once.
"""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from georisk.io.errors import suggestion
from georisk.runtime.progress import Listener, Progress

if TYPE_CHECKING:
    import folium
    from pandas import DataFrame

    from georisk.derivation.derive import DerivedModel
    from georisk.derivation.fit import FittedModel
    from georisk.derivation.modal import IdentifiedModes
    from georisk.drafting.draft import DraftedRecipe
    from georisk.hazardmap.compute import ComputedHazard
    from georisk.query.plans import Plan
    from georisk.query.result import Result
    from georisk.screening.survey_file import Screening
    from georisk.simulation.simulate import SimulatedShaking

File = str | Path
Amount = float | str
_LISTS = {
    "hazard",
    "include",
    "exclude",
    "instalment",
    "factor",
    "ground",
    "spectrum",
    "records",
    "sources",
    "equation",
}
OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


class InputFlags(TypedDict, total=False):
    model: File
    region_layer: str
    region_column: str | Sequence[str]
    column: Mapping[str, str | Sequence[str]]
    crs: str | int
    layer: str
    unit: str
    survey: File
    soil: File
    stock: File
    hazard: File | Sequence[File] | Mapping[float, File]
    shaking: File
    sites: File
    set: Mapping[str, Any]


class RunFlags(InputFlags, total=False):
    sources: File | Sequence[File] | Mapping[File, float]
    equation: str | Sequence[str] | Mapping[str, float]
    years: int
    seed: int
    return_period: Sequence[float]
    plan: File
    rupture: File
    event: int
    epicentre: tuple[float, float]
    magnitude: float
    depth: float
    mechanism: str
    percentile: float
    time: str
    uncertainty: bool | float
    workers: int
    scheduler: str


class HazardFlags(TypedDict, total=False):
    sources: File | Sequence[File] | Mapping[File, float]
    equation: str | Sequence[str] | Mapping[str, float]
    bounds: Sequence[float]
    step: float
    sites: File
    soil: File
    measure: str | Sequence[str]
    return_period: Sequence[float]
    at: tuple[float, float]
    set: Mapping[str, Any]


class PlanFlags(TypedDict, total=False):
    region: str
    objective: str
    catalogue: File
    region_min: Mapping[str, Amount]
    region_max: Mapping[str, Amount]
    include: Sequence[str]
    exclude: Sequence[str]
    weight: Mapping[str, float]
    min_bcr: float
    years: int
    instalment: Sequence[Amount]
    cases: int
    seed: int


class FitFlags(TypedDict, total=False):
    shaking: File
    measure: str
    unit: str
    material: str
    beta: float
    free_beta: bool
    shaking_sigma: float
    compare: str
    factor: Sequence[str]
    resamples: int
    seed: int
    column: Mapping[str, str]
    layer: str
    crs: str | int
    encoding: str
    decimal: str


class DeriveFlags(TypedDict, total=False):
    method: str
    ground: Sequence[str]
    spectrum: Sequence[File]
    samples: int
    seed: int
    added_beta: float
    calibration: File
    records: Sequence[File]
    step: float
    dynamics: str


def assess(
    recipe: File | Mapping[str, Any] | None = None,
    out: File | None = None,
    *,
    analysis: str | None = None,
    buildings: File | Sequence[File] | DataFrame | None = None,
    regions: File | DataFrame | None = None,
    progress: Listener | None = None,
    **flags: Unpack[RunFlags],
) -> Result:
    """Run a recipe, given as a TOML file or as a mapping of the same keys. Keyword arguments go before its keys.

    `analysis` is "annual", "scenario" or "events". Without it, a recipe that has [scenario] is that earthquake's.
    Without `out`, the result lives in a temporary folder until it is closed or no longer in use.
    """
    from georisk.engine.intake import load_recipe
    from georisk.engine.run import run
    from georisk.io.opening import path_and_frame
    from georisk.query.result import Result
    from georisk.store.reader import open_store

    paths, frames = zip(path_and_frame(buildings), path_and_frame(regions), strict=True)
    given = _checked(flags, RunFlags) | dict(zip(("buildings", "regions"), paths, strict=True))
    asked = load_recipe(recipe, given, analysis)
    if out is not None:
        run(*asked, Path(out), Progress(progress), *frames)
        return open_result(out)
    with ExitStack() as on_failure:
        folder = Path(tempfile.mkdtemp(prefix="georisk-"))
        on_failure.callback(shutil.rmtree, folder, ignore_errors=True)
        run(*asked, folder / "result", Progress(progress), *frames)
        result = Result(open_store(folder / "result"), folder)
        on_failure.pop_all()
    return result


def open_result(path: File) -> Result:
    """Open the folder that a run wrote."""
    from georisk.query.result import Result
    from georisk.store.reader import open_store

    return Result(open_store(path))


def compute_hazard(
    recipe: File | Mapping[str, Any] | None = None,
    out: File | None = None,
    *,
    progress: Listener | None = None,
    **flags: Unpack[HazardFlags],
) -> ComputedHazard:
    """Compute hazard curves and maps from a source model, on a grid or at sites. `assess` takes its `out` as hazard."""
    from georisk.hazardmap.compute import hazard_for

    given = _checked(flags, HazardFlags)
    given |= {"measure": [given["measure"]]} if isinstance(given.get("measure"), str) else {}
    return hazard_for(recipe, given, _path(out), Progress(progress))


def simulate_shaking(
    scenarios: File,
    out: File | None = None,
    *,
    realisations: int | None = None,
    seed: int | None = None,
    progress: Listener | None = None,
) -> SimulatedShaking:
    """Simulate seismograms from a file of scenarios, or from "example", and envelope their spectra."""
    from georisk.simulation.simulate import simulate

    flags = {name: value for name, value in (("realisations", realisations), ("seed", seed)) if value is not None}
    return simulate(scenarios, flags, _path(out), Progress(progress))


def draft_recipe(
    buildings: File | Sequence[File],
    out: File | None = None,
    *,
    regions: File | None = None,
    **flags: Unpack[InputFlags],
) -> DraftedRecipe:
    """Look at the files, and draft a recipe with a guess for each column."""
    from georisk.drafting.draft import draft_from

    return draft_from(_checked(flags, InputFlags) | {"buildings": buildings, "regions": regions}, _path(out))


def run_demo(out: File, *, scenario: bool = False, progress: Listener | None = None) -> Result:
    """Assess a made-up town. Its files and its recipe are written into `out`, beside the result."""
    from georisk.demo.inputs import EARTHQUAKE, write_demo

    with tempfile.TemporaryDirectory() as folder:
        result = assess(write_demo(Path(folder)), out, progress=progress, **(EARTHQUAKE if scenario else {}))
        shutil.copytree(folder, out, dirs_exist_ok=True)
    return result


def make_plan(
    result: Result | File,
    budget: Amount | None = None,
    *,
    out: File | None = None,
    policy: File | Mapping[str, Any] | None = None,
    **flags: Unpack[PlanFlags],
) -> Plan:
    """Choose the retrofits with the most benefit for a budget, such as 20e6 or "20M"."""
    from georisk.query.plans import plan_for
    from georisk.query.result import opened
    from georisk.retrofit.policy import load_policy

    with opened(result) as store:
        return plan_for(store, load_policy(policy, _checked(flags, PlanFlags) | {"budget": budget}), _path(out))


def write_report(
    result: Result | File,
    out: File,
    *,
    budget: Amount | None = None,
    policy: File | Mapping[str, Any] | None = None,
    language: str = "en",
    office: str = "",
    logo: File | None = None,
    **flags: Unpack[PlanFlags],
) -> Path:
    """Write a report as .pdf, .html or .xlsx, with a plan if there is a budget."""
    from georisk.query.result import opened
    from georisk.report.compose import letterhead_of, save_report
    from georisk.retrofit.policy import load_policy

    with opened(result) as store:
        asked = load_policy(policy, _checked(flags, PlanFlags) | {"budget": budget})
        save_report(store, asked, letterhead_of(language, office, _path(logo)), Path(out))
    return Path(out)


def write_region_reports(
    result: Result | File,
    out: File,
    *,
    level: int | None = None,
    budget: Amount | None = None,
    policy: File | Mapping[str, Any] | None = None,
    language: str = "en",
    office: str = "",
    logo: File | None = None,
    progress: Listener | None = None,
    **flags: Unpack[PlanFlags],
) -> list[Path]:
    """Write a report for each region that has results, named as `out` is with the region's name added.

    Each is planned with the whole budget. With `region`, they are for the regions inside that one.
    """
    from georisk.query.result import opened
    from georisk.report.compose import letterhead_of, save_region_reports
    from georisk.retrofit.policy import load_policy

    with opened(result) as store:
        asked, letterhead = (
            load_policy(policy, _checked(flags, PlanFlags) | {"budget": budget}),
            letterhead_of(language, office, _path(logo)),
        )
        return save_region_reports(store, asked, letterhead, level, Path(out), Progress(progress))


def export_result(result: Result | File, out: File, *, layer: str | None = None) -> Path | str:
    """Write the buildings as .gpkg, .geojson, .fgb, .csv, .xlsx or .pmtiles, or as a shapefile: .shp or .zip.

    `out` may also be a postgresql:// address, with the table as `layer`. It then gives that table's name.
    """
    from georisk.export.formats import export
    from georisk.query.result import opened

    with opened(result) as store:
        return export(store, out, layer)


def compare_results(before: Result | File, after: Result | File, *, out: File | None = None) -> DataFrame:
    """The buildings that changed or moved in rank: first those that changed, each by how far it moved."""
    from georisk.query.compare import compare
    from georisk.query.result import opened

    with opened(before) as old, opened(after) as new:
        return compare(old, new, _path(out)).to_pandas()


def explore(result: Result | File, layer: str | None = None, *, basemap: str = OPENSTREETMAP) -> folium.Map:
    """A map of one layer, by default the first, for a notebook. Too many buildings to draw are shown as cells."""
    from georisk.export.notebook import folium_map
    from georisk.query.result import opened

    with opened(result) as store:
        return folium_map(store, store.layer(layer or next(iter(store.layers))), basemap)


def write_form(
    result: Result | File, out: File, *, top: int = 50, by: str = "priority", region: str | None = None
) -> int:
    """Write a survey form for the first buildings by "priority" or by "risk". Gives the number that are on it."""
    from georisk.query.result import opened
    from georisk.screening.form import save_form

    with opened(result) as store:
        return save_form(store, Path(out), by, top, region)


def screen_buildings(
    survey: File | DataFrame,
    *,
    out: File | None = None,
    walls: File | DataFrame | None = None,
    p154_scores: File | None = None,
    column: Mapping[str, str] | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Screening:
    """Apply every quick method whose columns the survey has."""
    from georisk.screening.survey_file import screen_survey

    reading = {"layer": layer, "encoding": encoding, "decimal": decimal}
    return screen_survey(survey, reading, column or {}, walls, _path(p154_scores), _path(out))


def fit_fragility(
    survey: File | DataFrame, *, out: File | None = None, progress: Listener | None = None, **flags: Unpack[FitFlags]
) -> FittedModel:
    """Fit fragility curves to surveyed damage, to counts or to capacities."""
    from georisk.derivation.fit import fit_survey

    return fit_survey(survey, _checked(flags, FitFlags), _path(out), Progress(progress))


def derive_fragility(
    building: File, *, out: File | None = None, progress: Listener | None = None, **flags: Unpack[DeriveFlags]
) -> DerivedModel:
    """Derive fragility curves from a building file, or from "example", "example-frame" or "example-row"."""
    from georisk.derivation.derive import derive_model

    return derive_model(building, _checked(flags, DeriveFlags), _path(out), Progress(progress))


def identify_modes(
    vibration: File | DataFrame,
    *,
    out: File | None = None,
    rate: float | None = None,
    band: tuple[float, float] = (0.5, 25.0),
    building: File | None = None,
    weight: float = 1.0,
    progress: Listener | None = None,
) -> IdentifiedModes:
    """Find the modes in a record of ambient vibration, and calibrate a building by them."""
    from georisk.derivation.modal import find_modes

    return find_modes(vibration, rate, band, building, weight, _path(out), Progress(progress))


def list_models() -> DataFrame:
    """The built-in models: `name`, `family`, `title`, `area` and `is_default`."""
    from georisk.models.description import builtin_table

    return builtin_table()


def describe_model(name: File, *, at: float = 0.3, measure: str | None = None) -> str:
    """A model's source, rules, limits and curves, with the chance of each damage state `at` this shaking in g."""
    from georisk.models.description import described
    from georisk.models.library import load_model

    return "\n".join(described(load_model(str(name), measure), at))


def export_model(name: File, out: File, *, measure: str | None = None) -> list[Path]:
    """Write a model as OpenQuake's NRML. Gives the files that were written."""
    from georisk.models.nrml_export import save_nrml

    return save_nrml(str(name), measure, Path(out))


def _path(path: File | None) -> Path | None:
    return None if path is None else Path(path)


def _checked(flags: Mapping[str, Any], known: type) -> dict[str, Any]:
    """The keyword arguments that are not None. One item may stand for a list of them."""
    if unknown := sorted(flags.keys() - known.__annotations__.keys()):
        raise TypeError(f"There is no keyword argument '{unknown[0]}'.{suggestion(unknown[0], known.__annotations__)}")
    given = {name: value for name, value in flags.items() if value is not None}
    return given | {name: [given[name]] for name in _LISTS & given.keys() if isinstance(given[name], str | Path)}
