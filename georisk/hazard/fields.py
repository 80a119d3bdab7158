"""OpenQuake's ground-motion fields: many maps of one earthquake, at the same sites."""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.hazard.grids import PointMap
from georisk.hazard.table_points import HazardTable
from georisk.hazard.units import check_shaking, in_g
from georisk.io.arrays import floats, whole
from georisk.io.compressed import stem_of, suffix_of
from georisk.io.dataset import Dataset
from georisk.io.delimited import open_delimited
from georisk.io.errors import InputError, listing
from georisk.io.opening import TEXT_TABLES, open_table
from georisk.io.remarks import note, warn
from georisk.io.values import as_text, strict_numbers
from georisk.kernel.measures import period_of
from georisk.recipe.sections import HazardFile

MOST_VALUES = 50_000_000
EVENT = ("event_id", "eid")
_SITE = ("custom_site_id", "site_id", "sid")
_REALISATION = ("rlz_id", "rlzi", "rlz", "ordinal")


def read_fields(file: HazardFile, dataset: Dataset, sites_path: Path | None) -> tuple[list[PointMap], list[Path]]:
    """Maps whose `g` is (sites, fields), and the other files that were read. What a field leaves out has no shaking."""
    sheet = HazardTable(file, dataset, dataset.whole())
    measures = {name: period for name in dataset.columns if (period := _period(name)) is not None}
    if not measures or not len(sheet.table):
        raise InputError(
            f"{file.path}: it needs rows, and a column such as gmv_PGA. It has: {listing(dataset.columns)}."
        )
    sites = _sites(file, sites_path)
    site = _site_of_rows(sheet, sites)
    stated = _texts(sheet.table, dataset, *EVENT)
    events, weights, paths = _events(sheet, stated)
    field = floats(pc.index_in(stated, events)).astype(int)
    if len(sites.table) * len(events) > MOST_VALUES:
        raise InputError(f"{file.path}: its sites times its events are over the limit of {MOST_VALUES:,}.")
    if len(np.unique(site * len(events) + field)) < len(site):
        raise InputError(f"{file.path}: a site stands twice in one event. Keep one row for each.")
    if quiet := len(sites.table) - len(np.unique(site)):
        warn(
            f"Of the {len(sites.table):,} sites, {quiet:,} have no row in {file.path.name}, and count as not shaken. "
            "OpenQuake leaves out weak shaking, but check that the file is whole."
        )

    maps: list[PointMap] = []
    for name, period_s in sorted(measures.items(), key=lambda item: item[1]):
        values, unit, g = sheet.numbers(name), sheet.unit(name), np.zeros((len(sites.table), len(events)))
        if np.isnan(values).any():
            raise InputError(f"{file.path}, row {np.isnan(values).argmax() + 1}: column '{name}' is blank. Fill it in.")
        # Single values of a sampled field can be extreme, so the unit is judged by nearly all of them.
        usual = np.array([values.min(), np.percentile(values, 95)])
        check_shaking(usual, f"{file.path}, column '{name}'", unit, period_s, None)
        g[site, field] = in_g(values, unit)
        grid, g = sites.points(g)
        maps.append(PointMap(file.path, period_s, None, unit, maps[0].grid if maps else grid, g, weights=weights))
    return maps, [sites.file.path, *paths]


def _period(name: str) -> float | None:
    try:
        return period_of(re.sub("(?i)^gmv[_ ]", "", name))
    except ValueError:
        return None


def _beside(fields: Path, *names: str) -> Path | None:
    """OpenQuake ends the names of one calculation's files with its number, as in gmf-data_12.csv."""
    number = re.search(r"_\d+$|$", stem_of(fields))
    paths = (
        fields.with_name(f"{name}{end}.csv{gz}")
        for end in (number and number[0], "")
        for name in names
        for gz in ("", ".gz")
    )
    return next(filter(Path.is_file, paths), None)


def _texts(table: pa.Table, dataset: Dataset, *names: str) -> pa.Array:
    column = dataset.require(dataset.find(*names) or names[0], f"Name it {' or '.join(names)}.")
    return pc.replace_substring_regex(as_text(table[column]).fill_null(""), r"^(\d+)\.0$", r"\1")


def _sites(file: HazardFile, named: Path | None) -> HazardTable:
    path = named or _beside(file.path, "sites", "sitemesh") or file.path.with_name("sites.csv")
    if not path.is_file():
        raise InputError(f"{file.path}: its sites are needed too, and there is no {path}. Give --sites FILE.")
    listed = open_delimited(path, unheaded=("lon", "lat")) if suffix_of(path) in TEXT_TABLES else open_table(path)
    if not len(table := listed.whole()):
        raise InputError(f"{path}: it has no rows below its header.")
    return HazardTable(file.model_copy(update={"path": path}), listed, table)


def _site_of_rows(fields: HazardTable, sites: HazardTable) -> np.ndarray:
    """By the kind of id that both files have. Sites without the fields' plain ids are numbered from 0."""
    column = next((name for name in _SITE if fields.dataset.find(name) and sites.dataset.find(name)), None)
    stated = _texts(fields.table, fields.dataset, *([column] if column else _SITE))
    named, numbered = (
        sites.dataset.find(column or "", *_SITE[::-1]),
        pa.array(range(len(sites.table))).cast(pa.string()),
    )
    ids = _texts(sites.table, sites.dataset, named) if named else numbered
    if not column and named == sites.dataset.find(_SITE[0]) and not fields.dataset.find(_SITE[0]):
        ids = numbered if pc.all(pc.is_in(stated, numbered)).as_py() else ids
    if len(ids.unique()) < len(ids):
        raise InputError(f"{sites.file.path}: a site's id stands twice. Keep one.")
    found = pc.index_in(stated, ids, skip_nulls=True)
    if found.null_count:
        unknown = stated.filter(found.is_null()).unique().to_pylist()
        raise InputError(f"{fields.file.path}: the sites {listing(unknown, 8)} are not in {sites.file.path}.")
    return floats(found).astype(int)


def _events(sheet: HazardTable, stated: pa.Array) -> tuple[pa.Array, np.ndarray | None, list[Path]]:
    """Every event, in the order of their names so that no sum depends on that of the rows; and their weights."""
    path, dataset, table, paths = sheet.file.path, sheet.dataset, sheet.table, []
    if listed := _beside(path, "events"):
        dataset, paths = open_table(listed), [listed]
        table = dataset.whole()
    ids = _texts(table, dataset, *EVENT, "id")
    events = ids.unique().sort()
    if listed and len(strange := stated.filter(pc.invert(pc.is_in(stated, events))).unique()):
        raise InputError(
            f"{path}: the events {listing(strange.to_pylist(), 8)} are not in {listed}. Is it another run's?"
        )
    if quiet := len(events) - len(stated.unique()):
        note(f"Of the {len(events):,} events in {paths[0].name}, {quiet:,} have no rows, and count as no shaking.")
    if not listed and pc.all(pc.match_substring_regex(events, r"^[0-9]{1,15}$")).as_py():
        numbers = floats(events)
        if numbers.max() > len(events) or numbers.max() - numbers.min() >= len(events):
            warn(
                f"{path.name} has rows for {len(events):,} events, but their ids run to {numbers.max():,.0f}, "
                "with gaps. OpenQuake leaves out events that are too weak, and the mean is then too high. "
                "Put its events.csv beside the fields, so that all are counted."
            )
    if dataset.find("rup_id") and len(_texts(table, dataset, "rup_id").unique()) > 1:
        warn(
            f"The fields of {path.name} come from several ruptures. The result is their mean, and is no annual figure."
        )
    if not dataset.find(*_REALISATION):
        return events, None, paths
    realisations = _texts(table, dataset, *_REALISATION).take(pc.index_in(events, ids))
    weights, weighed_by = _weights(realisations, path)
    return events, weights, paths + weighed_by


def _weights(realisations: pa.Array, fields: Path) -> tuple[np.ndarray | None, list[Path]]:
    """The events of a realisation share its weight."""
    if (count := len(realisations.unique())) == 1:
        return None, []
    if not (path := _beside(fields, "realizations", "realisations")):
        warn(f"{fields.name} holds {count} realisations, taken as equally likely. Put realizations.csv beside it.")
        return None, []
    table = (dataset := open_table(path)).whole()
    weights = strict_numbers(table, dataset.require("weight", "Export it again."), dataset.decimal, dataset.name)
    at = pc.index_in(realisations, whole(_texts(table, dataset, *_REALISATION)))
    if at.null_count or not (weights >= 0).all() or not weights[floats(at).astype(int)].any():
        raise InputError(f"{path}: it needs a weight for each realisation of {fields.name}. Is it another run's?")
    rows = floats(at).astype(int)
    shares = weights[rows] / np.bincount(rows)[rows]
    if (missing := 1 - shares.sum() / weights.sum()) > 1e-6:
        warn(f"Realisations with {missing:.0%} of the weight have no event in {fields.name}, and are left out.")
    note(f"The fields are weighted by their realisations, from {path.name}.")
    return shares / shares.sum(), [path]
