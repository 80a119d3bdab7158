"""Buildings summed into lots, with their loss tabulated against shaking. An event then costs the lots in its reach.

A lot is the buildings of one region at one site.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.analysis.rates import classes_in
from georisk.analysis.sites import summed
from georisk.exposure.assets import Assets
from georisk.exposure.regions import UNASSIGNED
from georisk.hazard.grids import SiteGrid, site_keys
from georisk.io.arrays import coded, distinct, floats, joined, to_nine_digits, whole
from georisk.io.errors import InputError, listing
from georisk.io.opening import open_table
from georisk.io.values import as_text, strict_numbers
from georisk.kernel.damage import weighted
from georisk.models.fragility import Fragility
from georisk.models.model import Model
from georisk.retrofit.catalogue import Catalogue

QUANTITIES = ("loss", "deaths", "collapses")
LN_G = np.linspace(np.log(0.002), np.log(10), 140)
_KEYS = ("site", "region", "model", "class", "option")
_AMOUNTS = [f"{name}{when}" for when in ("", "_after") for name in QUANTITIES]


@dataclass(frozen=True)
class PlannedWork:
    """For each id in a plan: its option, and the share of its row that is done."""

    path: Path
    ids: pa.Array
    options: pa.Array
    shares: np.ndarray


def read_plan(path: Path, catalogue: Catalogue) -> PlannedWork:
    table = (dataset := open_table(path)).whole()
    ids, options = (
        as_text(table[dataset.require(name, "Give the CSV of `georisk plan`.")]) for name in ("id", "retrofit")
    )
    column = dataset.find("share")
    shares = strict_numbers(table, column, dataset.decimal, dataset.name) if column else np.ones(len(table))
    if strange := {*options.unique().to_pylist()} - catalogue.options.keys():
        raise InputError(f"{path}: its options {listing(strange)} are not in the catalogue. Give `retrofit.catalogue`.")
    if len(ids.unique()) < len(ids) or ids.null_count or not ((shares > 0) & (shares <= 1)).all():
        raise InputError(f"{path}: each line needs an id of its own, and a share above 0 and up to 1.")
    # A plan's CSV puts an apostrophe before an id that starts as a formula does.
    return PlannedWork(path, pc.replace_substring_regex(ids, r"^'([=+\-@])", r"\1"), options, shares)


def lots_in(
    assets: Assets, cell_km: float, plan: PlannedWork | None, catalogue: Catalogue
) -> tuple[pa.Table, np.ndarray]:
    """What is at stake in each lot, by class and option; and the lines of the plan that were found."""
    rows, quantities = np.flatnonzero(~np.isnan(assets.lon)), assets.quantities
    stakes = np.nan_to_num([quantities.value, quantities.indoors, quantities.count])
    site = site_keys(assets.lon, assets.lat, assets.ground, cell_km)
    line = np.full(len(site), -1)
    if plan:
        spellings = joined(assets.ids, " (row ", assets.rows, ")"), assets.ids
        line = pc.coalesce(*(pc.index_in(ids, plan.ids) for ids in spellings)).fill_null(-1).to_numpy()
    option, names = coded(plan.options) if plan else (np.zeros(0, int), [])
    option, share = np.append(option, -1)[line], np.append(plan.shares if plan else [], 0)[line]
    group, example = distinct(site[rows], assets.region.codes[rows], assets.classification.code[rows], option[rows])
    today, done = (np.array([np.bincount(group, stake[rows] * part) for stake in stakes]) for part in (1, share[rows]))
    example, regions = rows[example], pa.array([name or UNASSIGNED for name in assets.region.meanings])

    def lots(at: np.ndarray, *kind: str, amounts: np.ndarray) -> pa.Table:
        keys = [
            site[example[at]],
            regions.take(assets.region.codes[example[at]] % len(regions)),
            *(pa.repeat(text, len(at)) for text in kind),
        ]
        return pa.table([*keys, *amounts], names=[*_KEYS, *_AMOUNTS])

    tables = [lots(np.zeros(0, int), "", "", "", amounts=np.zeros((6, 0)))]
    for part, at in (
        use
        for uses in classes_in(assets.classification.code[example], assets.classification.components)
        for use in uses
    ):
        fits = [
            not part.strengthened
            and catalogue.fits(catalogue.options[name], part.fragility, part.material, part.storeys)
            for name in names
        ]
        moved = done[:, at] * part.weight * np.array([*fits, False])[option[example[at]]]
        stays = today[:, at] * part.weight
        tables.append(lots(at, part.model.name, part.name, "", amounts=np.vstack([stays, stays - moved])))
        for code in np.flatnonzero(fits):
            if (of_it := option[example[at]] == code).any():
                tables.append(
                    lots(
                        at[of_it],
                        part.model.name,
                        part.name,
                        names[code],
                        amounts=np.vstack([0 * moved, moved])[:, of_it],
                    )
                )
    return summed(pa.concat_tables(tables), *_KEYS), line[line >= 0]


@dataclass(frozen=True)
class Portfolio:
    """`tables` has one array for each period, as (lots × levels, columns). `usual` is the loss ratio of them all."""

    site: np.ndarray
    region: np.ndarray
    regions: list[str]
    columns: list[str]
    tables: dict[float, np.ndarray]
    usual: dict[float, np.ndarray]


def portfolio_of(
    parts: Sequence[pa.Table],
    grid: SiteGrid,
    reached: np.ndarray,
    models: Sequence[Model],
    catalogue: Catalogue,
    has_plan: bool,
) -> Portfolio:
    """`reached` marks the sites that have hazard."""
    from scipy.sparse import csr_array

    table = summed(pa.concat_tables(parts), *_KEYS)
    table = table.filter(reached[grid.keys.searchsorted(table["site"].to_numpy())])
    regions = sorted(table["region"].unique().to_pylist())
    site, region = (
        grid.keys.searchsorted(table["site"].to_numpy()),
        whole(pc.index_in(table["region"], pa.array(regions, pa.string()))).to_numpy(),
    )
    lot, lots = distinct(site, region)
    kind, kinds = distinct(*(coded(table[name])[0] for name in _KEYS[2:]))
    by_name, named = {model.name: model for model in models}, table.select(list(_KEYS[2:])).take(kinds).to_pylist()
    classes = [by_name[item["model"]].classes[item["class"]] for item in named]
    curves = np.array(
        [_per_unit(fragility, catalogue, item["option"]) for fragility, item in zip(classes, named, strict=True)]
    ).reshape(-1, 3, len(LN_G))
    known = ~np.isnan(curves).all(axis=(0, 2))
    columns = [name for at, name in enumerate(_AMOUNTS[: 3 + 3 * has_plan]) if known[at % 3]]
    amounts = {
        name: csr_array((to_nine_digits(floats(table[name])), (lot, kind)), (len(lots), len(kinds))) for name in columns
    }
    tables, usual = {}, {}
    for period_s in sorted({fragility.period_s for fragility in classes}):
        own = np.nan_to_num(curves) * np.array([fragility.period_s == period_s for fragility in classes])[:, None, None]
        values = [(amounts[name] @ own[:, _AMOUNTS.index(name) % 3]).astype(np.float32) for name in columns]
        tables[period_s] = np.stack(values, axis=-1).reshape(-1, len(columns)) if columns else np.zeros((0, 0))
        usual[period_s] = values[0].sum(axis=0) / max(amounts[columns[0]].sum(), 1e-300) if columns else LN_G * 0
    return Portfolio(site[lots], region[lots], regions, columns, tables, usual)


def _per_unit(fragility: Fragility, catalogue: Catalogue, option_name: str) -> np.ndarray:
    """The loss ratio, deaths for each person indoors, and the chance of collapse, at each level. NaN if not known."""
    g, option = np.exp(LN_G), catalogue.options.get(option_name)
    factors = option.factors(fragility) if option else (1.0,)
    reached = [curve.at(g) for curve in fragility.curves(factors)] if fragility.states else []
    loss = weighted(reached, fragility.loss_ratios, g)
    if fragility.vulnerability:
        loss = fragility.vulnerability.curve().at(g / (option.factor if option else 1))
    collapse = (
        reached[-1] * fragility.collapse_share if reached and fragility.collapse_share is not None else g * np.nan
    )
    return np.array([loss, weighted(reached, fragility.death_rates, g), collapse])
