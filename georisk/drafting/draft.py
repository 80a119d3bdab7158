"""A commented recipe for the files that the user named."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from georisk.analysis.registry import ANALYSES
from georisk.drafting.buildings import draft_buildings
from georisk.drafting.text import RecipeText
from georisk.exposure.source import open_exposure
from georisk.exposure.vocabulary import likely_columns
from georisk.hazard.grids import RasterMap
from georisk.hazard.hazard import Hazard, files_in, open_hazard
from georisk.io.errors import InputError, listing
from georisk.io.opening import file_or_frame, is_table, open_dataset
from georisk.io.remarks import collected_remarks
from georisk.io.saving import replacing
from georisk.io.settings import validated
from georisk.models.library import load_models
from georisk.recipe.flags import with_flags
from georisk.recipe.migration import migrated
from georisk.recipe.recipe import FORMAT_VERSION, Recipe
from georisk.recipe.sections import Defaults, HazardFile, HazardSection, RegionsSection


@dataclass(frozen=True)
class DraftedRecipe:
    """`doubts` are what could not be told from the files. Each is marked TODO in the text."""

    text: str
    doubts: list[str]


def draft_from(flags: Mapping[str, Any], out: Path | None) -> DraftedRecipe:
    if not flags.get("buildings"):
        raise InputError("Give the buildings with --buildings FILE.")
    if out and out.exists():
        raise InputError(f"{out}: it exists, and may hold your edits. Remove it, or choose another --out.")
    section = "scenario" if flags.get("shaking") and not flags.get("hazard") else "hazard"
    page = _drafted(with_flags({}, flags, section), out.absolute().parent if out else Path.cwd())
    if out:
        with replacing(out) as path:
            path.write_text(page.text(), encoding="utf-8")
    return DraftedRecipe(page.text(), page.doubts)


def _drafted(flags: dict[str, Any], folder: Path) -> RecipeText:
    has_hazard = bool(flags.get("hazard", {}).get("files"))
    stand_in = {} if has_hazard else {"hazard": flags.get("hazard", {}) | {"files": ["hazard.tif"]}}
    recipe, _ = migrated(validated(Recipe, flags | stand_in, "The flags"))
    page = RecipeText(folder)
    page.comment("A first recipe from `georisk init`. Check its guesses. Paths are relative to this file.")
    page.set_all(
        {"format_version": FORMAT_VERSION} | {key: value for key, value in flags.items() if not isinstance(value, dict)}
    )
    page.set("caveat", "A sentence to show above every map and report.", on=False)

    page.section("[buildings]")
    page.set_all({key: value for key, value in flags["buildings"].items() if key not in ("columns", "values")})
    with collected_remarks() as remarks:
        exposure = open_exposure(recipe.buildings, recipe.survey)
    remarks.notes.extend(exposure.notes)
    page.remark(remarks)
    has_regions = bool(recipe.regions.path or recipe.regions.database)
    draft_buildings(page, exposure, recipe.buildings, load_models(recipe.model, recipe.defaults), has_regions)

    others = [analysis for analysis in ANALYSES.values() if analysis.section in flags.keys() - {"hazard"}]
    if has_hazard or not others:
        _draft_hazard(page, recipe.hazard if has_hazard else None, flags.get("hazard", {}))
    for analysis in others:
        page.section(f"[{analysis.section}]")
        page.set_all({key: value for key, value in flags[analysis.section].items() if value != []})
        with _tried(page):
            _sampled(analysis.open_hazard(getattr(recipe, analysis.section)))
    if has_regions:
        page.section("[regions]")
        page.set_all(flags["regions"])
        _draft_region_column(page, recipe.regions)
    page.section("[model]")
    page.comment("`georisk models` lists the built-in models, and says where each is valid.")
    page.set_all({"name": recipe.model.name} | flags.get("model", {}))
    for section in ("survey", "soil", "stock", "retrofit", "compute"):
        if section in flags:
            page.section(f"[{section}]")
            page.set_all(flags[section])
    page.section("[defaults]")
    page.comment("What is assumed where the file says nothing.")
    for key, usual in (Defaults().model_dump(exclude_none=True) | flags.get("defaults", {})).items():
        page.set(key, usual, on=key in flags.get("defaults", {}))
    return page


def _draft_region_column(page: RecipeText, regions: RegionsSection) -> None:
    dataset = file_or_frame(regions, None, "regions")
    if not dataset or dataset.find(regions.column):
        return
    if (likely := likely_region_columns(dataset.columns)) and "column" not in regions.model_fields_set:
        page.set("column", likely[0], f"a guess, of {listing(dataset.columns, 12)}")
    else:
        page.doubt(f"Say with `column` which of these names the regions: {listing(dataset.columns)}.")


def likely_region_columns(columns: list[str]) -> list[str]:
    return [name for name in columns if re.match(r"(?i)name|label|nome|emri|име", name)] + likely_columns(
        "region", columns
    )


def _draft_hazard(page: RecipeText, hazard: HazardSection | None, flags: dict[str, Any]) -> None:
    page.section("[hazard]")
    page.set_all({key: value for key, value in flags.items() if key not in ("files", "maps")})
    if "unit" not in flags:
        page.set("unit", "g", "or %g, m/s2, cm/s2, g/10", on=False)
    if hazard is None:
        page.doubt("No hazard was given. Name a raster of PGA for each return period.")
        page.set("maps", {475: "pga_475.tif", 2475: "pga_2475.tif"}, on=False)
        return
    listed = [file for given in hazard.files for file in files_in(given)]
    files = list(map(with_guesses, listed))
    with _tried(page):
        _sampled(open_hazard(hazard.model_copy(update={"files": files})))
    for file, given in zip(files, listed, strict=True):
        page.section("[[hazard.files]]")
        if file != given:
            page.comment("The return periods are a guess from the names.")
        page.set_all(file.model_dump(exclude_defaults=True))
        if is_table(file.path) and not file.crs:
            page.set("crs", "EPSG:4326", "if its coordinates are not WGS84", on=False)


@contextmanager
def _tried(page: RecipeText) -> Iterator[None]:
    """Whatever a run would say about these files goes into the recipe."""
    with collected_remarks() as remarks:
        try:
            yield
        except InputError as error:
            remarks.warnings.append(str(error))
    page.remark(remarks)


def _sampled(hazard: Hazard) -> None:
    """A raster's values are checked only as they are read."""
    for source in hazard.sources:
        if isinstance(source, RasterMap):
            source.g_in(source.grid.cells(*(axis[::25] for axis in source.grid.spread())))


def with_guesses(file: HazardFile) -> HazardFile:
    """Only where the file does not describe itself."""
    try:
        open_hazard(HazardSection(files=[file]))
    except InputError:
        if is_table(file.path):
            matches = (
                re.fullmatch(r"(?i)\D*?(\d{2,5})_?(ag|pga)|(?:ag|pga)\D*(\d{2,5})", n)
                for n in open_dataset(file).columns
            )
            return file.model_copy(update={"columns": {float(m[1] or m[3]): m[0] for m in matches if m}})
        if not file.return_period and len(figures := re.findall(r"\d{2,5}", file.path.stem)) == 1:
            return file.model_copy(update={"return_period": float(figures[0]) or None})
    return file
