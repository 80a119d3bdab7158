"""OpenQuake's exposure: an XML header, with its assets inline or in CSV files."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pyarrow as pa

from georisk.io.arrays import nullable
from georisk.io.dataset import OURS, Dataset
from georisk.io.errors import InputError, listing
from georisk.io.geoparquet import LON_LAT
from georisk.io.opening import open_dataset
from georisk.io.settings import FileSection
from georisk.io.values import strict_numbers
from georisk.io.xml import attribute, child, read_xml

_M2_PER_UNIT = {"SQM": 1.0, "M2": 1.0, "SQFT": 0.09290304, "FT2": 0.09290304}
_PERIODS = ("day", "night", "transit")


@dataclass(frozen=True)
class ExposureXml:
    dataset: Dataset
    currency: str | None
    has_occupants: bool
    notes: list[str]


def open_exposure_xml(path: Path, source: FileSection, time: str) -> ExposureXml:
    model = child(read_xml(path), "exposureModel", path)
    listed = child(model, "assets", path)
    dataset = _inline(listed, path) if len(listed) else _from_csv(listed, path, source)
    renamed = {attribute(field, "oq", path): attribute(field, "input", path) for field in model.iter("field")}
    remedy = f"{path.name} asks for it."

    def column(name: str) -> str | None:
        return dataset.require(renamed[name], remedy) if name in renamed else dataset.find(name, f"value-{name}")

    costs = {attribute(cost, "name", path): cost for cost in model.iter("costType")}
    # A fragility model gives loss to the structure, so other kinds of cost are left out of the value.
    cost_name = "structural" if "structural" in costs else next(iter(costs), None)
    basis = attribute(costs[cost_name], "type", path) if cost_name else "aggregated"
    if basis not in ("aggregated", "per_asset", "per_area"):
        raise InputError(f"{path}: the cost type '{basis}' must be aggregated, per_asset or per_area.")
    area = next(model.iter("area"), Element("area"))
    if (m2 := _M2_PER_UNIT.get(area.get("unit", "SQM").upper())) is None:
        raise InputError(f"{path}: the area's unit '{area.get('unit')}' must be SQM or SQFT.")
    periods = (model.findtext("occupancyPeriods") or "").split() or list(filter(column, _PERIODS))
    periods = [time] if time in periods else periods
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
        totals = {"count": count, "floor_area": floor_area * m2, "value": amounts(cost_name) * per_cell}
        for name, total in (totals | {"occupants": occupants}).items():
            table = table.append_column(OURS + name, nullable(total))
        for name in sorted(renamed.keys() & {"id", "lon", "lat", "taxonomy"}):
            table = table.append_column(OURS + name, table[column(name)])
        return table

    notes = [f"Occupants are the mean of the exposure's {listing(periods)}, and are indoors."] if periods else []
    if len(costs) > 1:
        notes.append(f"The value is the exposure's {cost_name} cost alone, of {listing(costs)}.")
    currency = costs[cost_name].get("unit") if cost_name else None
    totalled = replace(dataset.mapped(with_totals), name=str(path), crs=LON_LAT, paths=[path, *dataset.paths])
    return ExposureXml(totalled, currency, bool(periods), notes)


def _from_csv(listed: Element, path: Path, source: FileSection) -> Dataset:
    names = (listed.text or "").split()
    if not names:
        raise InputError(f"{path}: <assets> is empty. List the assets, or name their CSV files.")
    parts = [open_dataset(source.model_copy(update={"path": path.parent / name})) for name in names]
    if any(set(part.columns) != set(parts[0].columns) for part in parts):
        raise InputError(f"{path}: its files {listing(names)} do not have the same columns. Make them alike.")
    if len({part.decimal for part in parts}) > 1:
        parts[0] = replace(parts[0], decimal=None)

    def batches() -> Iterator[pa.Table]:
        return (table.select(parts[0].columns) for part in parts for table in part.batches())

    return replace(parts[0], batches=batches, paths=[file for part in parts for file in part.paths], rows=None)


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
