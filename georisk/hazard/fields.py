"""OpenQuake's ground-motion fields: many maps of one earthquake, at the same sites."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.hazard.grids import PointMap
from georisk.hazard.table_points import HazardTable
from georisk.hazard.units import G_PER_UNIT, check_shaking
from georisk.io.arrays import coded, floats
from georisk.io.dataset import Dataset
from georisk.io.errors import InputError, listing
from georisk.io.opening import open_dataset, open_table
from georisk.kernel.measures import period_of
from georisk.recipe.sections import HazardFile

MOST_VALUES = 50_000_000
_SITE = ("custom_site_id", "site_id", "sid")


def read_fields(file: HazardFile, sites_path: Path) -> list[PointMap]:
    """Each map's `g` is (sites, fields). A site that a field leaves out has no shaking in it."""
    dataset = open_dataset(file)
    sheet = HazardTable(file, dataset, dataset.whole())
    measures = {name: period for name in dataset.columns if (period := _period(name)) is not None}
    if not measures or not len(sheet.table):
        raise InputError(
            f"{file.path}: it needs rows, and a column such as gmv_PGA. It has: {listing(dataset.columns)}."
        )
    if not sites_path.exists():
        raise InputError(f"{file.path}: its sites are needed too, and there is no {sites_path}. Give --sites FILE.")
    listed = open_table(sites_path)
    sites = HazardTable(file.model_copy(update={"path": sites_path}), listed, listed.whole())
    site = _site_of_rows(sheet, sites)
    field, events = coded(sheet.table[_column(dataset, "event_id", "eid")].fill_null(""))
    # In the order of their names, so that no sum depends on the order of rows.
    field = np.argsort(np.argsort(events))[field]
    if len(sites.table) * len(events) > MOST_VALUES:
        raise InputError(f"{file.path}: its sites times its events are over the limit of {MOST_VALUES:,}.")
    if len(np.unique(site * len(events) + field)) < len(site):
        raise InputError(f"{file.path}: a site stands twice in one event. Keep one row for each.")

    maps: list[PointMap] = []
    for name, period_s in sorted(measures.items(), key=lambda item: item[1]):
        values, g = sheet.numbers(name), np.zeros((len(sites.table), len(events)))
        if np.isnan(values).any():
            raise InputError(f"{file.path}, row {np.isnan(values).argmax() + 1}: column '{name}' is blank. Fill it in.")
        # Single values of a sampled field can be extreme, so the unit is judged by nearly all of them.
        check_shaking(
            np.array([values.min(), np.percentile(values, 95)]),
            f"{file.path}, column '{name}'",
            sheet.unit,
            period_s,
            None,
        )
        g[site, field] = values * G_PER_UNIT[sheet.unit]
        grid, g = sites.points(g)
        maps.append(PointMap(file.path, period_s, None, sheet.unit, maps[0].grid if maps else grid, g))
    return maps


def _period(name: str) -> float | None:
    try:
        return period_of(name[4:]) if name.lower().startswith("gmv_") else None
    except ValueError:
        return None


def _column(dataset: Dataset, *names: str) -> str:
    return dataset.require(dataset.find(*names) or names[0], f"Name it {' or '.join(names)}.")


def _site_of_rows(fields: HazardTable, sites: HazardTable) -> np.ndarray:
    """Sites without ids are numbered from 0."""
    stated, named = fields.table[_column(fields.dataset, *_SITE)], sites.dataset.find(*_SITE)
    ids = sites.table[named].combine_chunks() if named else pa.array(np.arange(len(sites.table))).cast(pa.string())
    if len(ids.unique()) < len(ids):
        raise InputError(f"{sites.file.path}: a site's id stands twice. Keep one.")
    found = pc.index_in(stated, ids, skip_nulls=True)
    if found.null_count:
        unknown = stated.filter(found.is_null()).unique().to_pylist()
        raise InputError(f"{fields.file.path}: the sites {listing(unknown, 8)} are not in {sites.file.path}.")
    return floats(found).astype(int)
