"""The part of a recipe that says how to read the buildings."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from georisk.drafting.guesses import fault_of
from georisk.drafting.text import RecipeText
from georisk.exposure import spellings
from georisk.exposure.attributes import CATEGORIES
from georisk.exposure.layout import find_column
from georisk.exposure.source import Exposure
from georisk.exposure.spellings import GROUND_TYPES
from georisk.exposure.taxonomy import described_by
from georisk.exposure.units import quantity_in, scales_of
from georisk.exposure.vocabulary import EASTINGS, likely_columns, likely_material
from georisk.io.dataset import GEOMETRY, OURS, Dataset
from georisk.io.errors import listing
from georisk.io.remarks import collected_remarks
from georisk.io.values import filled
from georisk.models.model import Model
from georisk.recipe.sections import COLUMNS, MATERIALS, BuildingsSection

ROWS_TO_LOOK_AT = 500_000
MOST_VALUES = 100
MEANINGS: dict[str, Callable[[str], Any]] = {"storeys": spellings.storeys_in, "year": spellings.year_in} | {
    name: lambda text, known=known: known.get(spellings.category(text))  # type: ignore[misc]
    for name, known in CATEGORIES.items()
}


def draft_buildings(
    page: RecipeText, exposure: Exposure, settings: BuildingsSection, models: list[Model], has_regions: bool
) -> None:
    dataset, sample = exposure.dataset, _sample(exposure.dataset)
    # What the file's own layout gives is found again in each run, and some of it depends on the time of day.
    by_layout = {
        str(ours): theirs for ours, theirs in exposure.settings.columns.items() if ours not in settings.columns
    }
    columns = _guessed_columns(exposure, settings, sample, has_regions, by_layout)
    guessed = [ours for ours, theirs in columns.items() if ours not in settings.columns and OURS not in theirs]
    faults = {ours: fault for ours in guessed if (fault := fault_of(ours, columns, dataset, sample))}
    if exposure.tags:
        page.comment("This is OpenStreetMap: rows without a building tag are excluded, and the tags give the rest.")
    if GEOMETRY not in dataset.schema.names and "wkt" not in columns and not {"lon", "lat"} <= columns.keys():
        page.doubt("No shapes or coordinates were found. Name `lon` and `lat`, or `wkt`, under [buildings.columns].")
    elif not dataset.crs and "wkt" not in columns and columns.get("lon", "").casefold() in EASTINGS:
        page.doubt("The buildings' file does not say which CRS it is in. Give `crs`.")
        page.set("crs", "EPSG:32634", on=False)
    page.set("unknown", "skip", "leave rows with unknown values without results, and go on", on=False)

    page.section("[buildings.columns]")
    page.comment("Ours on the left and yours on the right. Floor area, value and occupants are totals for the row.")
    for ours, theirs in columns.items():
        if ours in faults:
            page.doubt(
                f"The column '{theirs}' is not used as {ours}, since {faults[ours]}. If it is that, name it here."
            )
            page.set(ours, "", f"or {theirs}")
        elif not theirs.startswith(OURS):
            page.set(ours, theirs, "such as " + listing([text[:30] for text in value_counts(sample, theirs)][:3]))
    if settings.name_columns:
        page.set("name", settings.name_columns)
    columns = {ours: theirs for ours, theirs in columns.items() if ours not in faults}
    _remark_on_units(page, dataset, columns, settings)
    if "id" in columns and (
        repeats := sum(value_counts(sample, columns["id"]).values()) - len(value_counts(sample, columns["id"]))
    ):
        page.comment(f"{repeats:,} rows repeat an id. They will be told apart by their row numbers.")
    if spare := [name for name in dataset.columns if name not in {*columns.values(), *by_layout.values()}]:
        page.comment(f"Kept in the result, but not used: {listing(spare, 60)}.")
    typed, found = columns.keys() & {"taxonomy", "class"}, {*columns, *filter(by_layout.get, by_layout)}
    if not typed and not found & {"storeys", "height"}:
        page.doubt("No column of storeys or height was found, so every building will be given the default storeys.")
    if not typed and "material" not in columns:
        page.doubt("No column of materials was found, so up to five storeys will be masonry, and above that concrete.")

    for ours in (name for name in MEANINGS if name in columns and OURS not in columns[name]):
        _draft_values(page, ours, value_counts(sample, columns[ours]))
    names: Counter[str] = sum((value_counts(sample, columns[ours]) for ours in sorted(typed)), Counter())
    _draft_mapping(page, names, models, "class" not in typed)


def _remark_on_units(page: RecipeText, dataset: Dataset, columns: dict[str, str], settings: BuildingsSection) -> None:
    with collected_remarks() as remarks:
        scales_of(dataset, columns, {str(ours): unit for ours, unit in settings.units.items()}, "EUR")
    page.remark(remarks)


def _sample(dataset: Dataset) -> pa.Table:
    tables = [dataset.schema.empty_table()]
    for table in dataset.batches():
        tables.append(table)
        if sum(map(len, tables)) >= ROWS_TO_LOOK_AT:
            break
    return pa.concat_tables(tables)


def value_counts(sample: pa.Table, column: str) -> Counter[str]:
    """The most common first."""
    counted = filled(sample[column]).drop_null().value_counts()
    order = np.argsort(-counted.field("counts").to_numpy(), kind="stable")
    return Counter(
        dict(zip(*(counted.field(part).take(order).to_pylist() for part in ("values", "counts")), strict=True))
    )


def _guessed_columns(
    exposure: Exposure, settings: BuildingsSection, sample: pa.Table, has_regions: bool, by_layout: dict[str, str]
) -> dict[str, str]:
    dataset = exposure.dataset
    columns = {
        str(ours): dataset.require(theirs, "Correct --column.") for ours, theirs in settings.columns.items() if theirs
    }
    needless = {"lon", "lat", "wkt"} if GEOMETRY in dataset.schema.names else set()
    needless |= {"occupants_indoors", *by_layout, *["region"] * has_regions}
    for ours in (name for name in COLUMNS if name not in settings.columns and name not in needless):
        free = [
            name for name in dataset.columns if name not in {*columns.values(), *exposure.tags, *by_layout.values()}
        ]
        candidates = list(filter(None, [find_column(dataset, ours), *likely_columns(ours, free)]))
        if candidates and candidates[0].startswith(OURS) and not exposure.tags:
            columns[ours] = candidates[0]
        elif candidates:
            # Of two that hold the same thing, one is often almost empty.
            cells = {name: len(filled(sample[name]).drop_null()) for name in candidates}
            columns[ours] = next(name for name in candidates if cells[name] >= max(cells.values()) / 2)
    if "value" in columns and "value" not in settings.columns and (quantity := quantity_in(dataset, columns["value"])):
        columns.setdefault("floor_area" if quantity == "area" else "height", columns.pop("value"))
    return columns


def meanings_for(ours: str) -> list[Any]:
    """What a file's own words may be translated to. There are none for a number."""
    return list(
        {"material": MATERIALS, "ground_type": GROUND_TYPES}.get(ours)
        or dict.fromkeys(CATEGORIES.get(ours, {}).values())
    )


def _draft_values(page: RecipeText, ours: str, counts: Counter[str]) -> None:
    strange = [text for text in counts if MEANINGS[ours](text) is None]
    if not strange:
        return
    page.section(f"[buildings.values.{ours}]")
    guesses = {text: likely_material(text) if ours == "material" else None for text in strange[:MOST_VALUES]}
    meanings = listing(meanings_for(ours)) if meanings_for(ours) else "a number"
    page.comment(f'Each value stands for one of: {meanings}; or for "unknown".')
    if open_values := [text for text in strange if not guesses.get(text)]:
        page.doubt(f"Say what these values of {ours} mean: {listing([repr(text) for text in open_values], 5)}.")
    for text, guess in guesses.items():
        page.set(text, guess or "unknown", f"{counts[text]:,} rows" + (", a guess" if guess else ""), on=bool(guess))


def _draft_mapping(page: RecipeText, names: Counter[str], models: list[Model], reads_gem: bool) -> None:
    by_rules = reads_gem and any(model.rules for model in models)
    strange = [n for n in names if not any(m.members(n) for m in models) and not (by_rules and described_by(n))]
    if strange:
        page.section("[typology.mapping]")
        page.doubt(f"The model has no class for {listing(strange, 5)}. Map each to a class, or to shares of several.")
        page.comment(f"Its classes are: {listing([name for model in models for name in model.classes], 30)}.")
        for name in strange[:MOST_VALUES]:
            page.set(name, {"CLASS": 1}, f"{names[name]:,} rows", on=False)
