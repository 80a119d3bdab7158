"""OpenQuake's exposure: an XML header, with its assets inline or in CSV files."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pyarrow as pa

from georisk.io.arrays import nullable
from georisk.io.crs import LON_LAT
from georisk.io.dataset import OURS, Dataset
from georisk.io.declared import size_of, unit_named
from georisk.io.errors import InputError, listing
from georisk.io.opening import is_table, open_dataset
from georisk.io.parts import concatenated
from georisk.io.remarks import warn
from georisk.io.settings import FileSection
from georisk.io.values import strict_numbers
from georisk.io.xml import attribute, child, read_xml
from georisk.runtime.language import english

_PERIODS = ("day", "night", "transit")
_NEEDED = r"(?i)^(value-|occupants_)?(id|lon|lat|taxonomy|number|area|(non)?structural|contents|day|night|transit|avg)$"


@dataclass(frozen=True)
class ExposureXml:
    dataset: Dataset
    currency: str | None
    has_occupants: bool
    notes: list[str]


def open_exposure_xml(path: Path, source: FileSection, time: str, cost: str) -> ExposureXml:
    model = child(read_xml(path), "exposureModel", path)
    listed = child(model, "assets", path)
    renamed = {attribute(field, "oq", path): attribute(field, "input", path) for field in model.iter("field")}
    dataset = _inline(listed, path) if len(listed) else _from_csv(listed, path, source, set(renamed.values()))
    remedy = f"{path.name} asks for it."

    def column(name: str) -> str | None:
        spellings = (name, f"value-{name}", f"occupants_{name}")
        theirs = next((renamed[spelling] for spelling in spellings if spelling in renamed), None)
        return dataset.require(theirs, remedy) if theirs else dataset.find(*spellings)

    costs = {attribute(item, "name", path): item for item in model.iter("costType")}
    if cost != "structural" and cost not in costs:
        raise InputError(f"{path}: the model gives loss to {cost}, and the exposure's costs are: {listing(costs)}.")
    cost_name = cost if cost in costs else next(iter(costs), None)
    if cost_name not in (cost, None):
        warn(f"{path.name} has no structural cost, so the model's curves are applied to its {cost_name} cost.")
    basis = attribute(costs[cost_name], "type", path) if cost_name else "aggregated"
    if basis not in ("aggregated", "per_asset", "per_area"):
        raise InputError(f"{path}: the cost type '{basis}' must be aggregated, per_asset or per_area.")
    area = next(model.iter("area"), Element("area"))
    if not (area_unit := unit_named(area.get("unit", "SQM"), "area")):
        raise InputError(f"{path}: the area's unit '{area.get('unit')}' must be SQM or SQFT.")
    periods = (model.findtext("occupancyPeriods") or "").split() or list(filter(column, _PERIODS))
    periods = [time] if time in periods else ["avg"] if column("avg") else periods
    has_residents = bool(column("residents"))
    for name in [*filter(None, [cost_name]), *periods, *(["area"] if basis == "per_area" else [])]:
        if not column(name):
            dataset.require(name, remedy)

    def with_totals(table: pa.Table) -> pa.Table:
        def amounts(name: str | None) -> np.ndarray:
            if name and (found := column(name)):
                return strict_numbers(table, found, dataset.decimal, dataset.name, small=False)
            return np.full(len(table), np.nan)

        count = np.nan_to_num(amounts("number"), nan=1.0)
        floor_area = amounts("area") * (count if area.get("type") == "per_asset" else 1)
        per_cell = floor_area if basis == "per_area" else count if basis == "per_asset" else 1
        occupants = np.mean([amounts(period) for period in periods], axis=0) if periods else amounts(None)
        totals = {
            "count": count,
            "floor_area": floor_area * size_of(area_unit, "area"),
            "value": amounts(cost_name) * per_cell,
        }
        people = {"occupants": amounts("residents"), "occupants_indoors": occupants}
        for name, total in (totals | (people if has_residents else {"occupants": occupants})).items():
            table = table.append_column(OURS + name, nullable(total))
        for name in sorted(renamed.keys() & {"id", "lon", "lat", "taxonomy"}):
            table = table.append_column(OURS + name, table[column(name)])
        return table

    notes = (
        [english(f"Occupants are the mean of the exposure's {listing(periods)}, and are indoors.")] if periods else []
    )
    if periods:
        notes[0] += " " + english(
            "The displaced are counted among "
            + ("its residents." if has_residents else "them, as it has no residents.")
        )
    if len(costs) > 1:
        notes.append(english(f"The value is the exposure's {cost_name} cost alone, of {listing(costs)}."))
    currency = costs[cost_name].get("unit") if cost_name else None
    totalled = replace(dataset.mapped(with_totals), name=str(path), crs=LON_LAT, paths=[path, *dataset.paths])
    return ExposureXml(totalled, currency, bool(periods) and not has_residents, notes)


def _from_csv(listed: Element, path: Path, source: FileSection, used: set[str]) -> Dataset:
    names = (listed.text or "").split()
    if not names:
        raise InputError(f"{path}: <assets> is empty. List the assets, or name their CSV files.")
    for name in names:
        if Path(name).anchor or ".." in Path(name).parts:
            raise InputError(
                f"{path}: it is refused, since it names '{name}', outside its own folder. Put that beside it."
            )
        if not is_table(Path(name)) or len(name.encode()) > 255:
            raise InputError(f"{path}: its assets must be in CSV files, and it names '{name[:100]}'.")
    parts = [open_dataset(source.model_copy(update={"path": path.parent / name})) for name in names]
    # OpenQuake asks only that they share the columns that are used.
    everywhere = set.intersection(*({*part.columns} for part in parts))
    lacking = {name for part in parts for name in part.columns} - everywhere
    if needed := sorted(name for name in lacking if re.search(_NEEDED, name) or name in used):
        raise InputError(f"{path}: its files {listing(names)} do not all have the columns {listing(needed)}. Add them.")
    return concatenated(parts, parts[0].name)


def _inline(listed: Element, path: Path) -> Dataset:
    rows = []
    for asset in listed.iter("asset"):
        row = asset.attrib | child(asset, "location", path).attrib
        for cost in asset.iter("cost"):
            row[attribute(cost, "type", path)] = attribute(cost, "value", path)
            row |= {name: text for name, text in cost.items() if name == "retrofitted"}
        for occupancy in asset.iter("occupancy"):
            row[attribute(occupancy, "period", path)] = attribute(occupancy, "occupants", path)
        rows.append(next((tags.attrib for tags in asset.iter("tags")), {}) | row)
    schema = pa.schema([(name, pa.string()) for name in dict.fromkeys(name for row in rows for name in row)])
    table = pa.Table.from_pylist(rows, schema)
    return Dataset(str(path), schema, lambda: iter([table]), rows=len(table), decimal=".")
