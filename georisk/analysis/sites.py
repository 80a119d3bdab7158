"""Hazard from sources is computed where the buildings are, so they are first summed into sites.

A site is the buildings of one ground type in one cell. It lies at their mean place, and has their mean Vs30.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from georisk.exposure.assets import Assets
from georisk.hazard.equations import TYPICAL_VS30
from georisk.hazard.grids import PointCurves, SiteGrid, site_keys
from georisk.hazard.hazard import Hazard
from georisk.io.arrays import floats, to_nine_digits
from georisk.io.errors import InputError
from georisk.io.remarks import note
from georisk.kernel.hazard_curves import ended_at_zero
from georisk.kernel.measures import PGA
from georisk.recipe.sections import HazardSection
from georisk.runtime.progress import Progress
from georisk.seismicity.curves import Sites, hazard_curves
from georisk.seismicity.model import SourceModel

MOST_SITES = 200_000


@dataclass(frozen=True)
class Gathered:
    """From one partition: sums for each site, the periods that its classes need, and what else an analysis sums."""

    sites: pa.Table
    periods_s: set[float]
    lots: pa.Table | None = None
    planned: np.ndarray | None = None


def summed(table: pa.Table, *keys: str) -> pa.Table:
    """In the order of the keys."""
    others = [name for name in table.column_names if name not in keys]
    sums = table.group_by(list(keys), use_threads=False).aggregate([(name, "sum") for name in others])
    return sums.rename_columns({f"{name}_sum": name for name in others}).sort_by([(key, "ascending") for key in keys])


def gathered_sites(assets: Assets, cell_km: float) -> Gathered:
    placed = ~np.isnan(assets.lon)
    vs30 = np.where(np.isnan(assets.vs30), TYPICAL_VS30[assets.ground], assets.vs30)
    columns = {"site": site_keys(assets.lon, assets.lat, assets.ground, cell_km), "lon": assets.lon, "lat": assets.lat}
    table = pa.table(columns | {"ln_vs30": np.log(vs30), "rows": np.ones(len(placed))}).filter(placed)
    used = np.unique(assets.classification.code[placed])
    periods_s = {part.fragility.period_s for code in used for part in assets.classification.components[code]}
    return Gathered(summed(table, "site"), periods_s)


def sites_of(parts: Iterable[Gathered], cell_km: float) -> tuple[SiteGrid, Sites, list[float]]:
    """The means are rounded, so that they do not depend on the order of the sums."""
    parts = list(parts)
    table = summed(pa.concat_tables(part.sites for part in parts), "site")
    if len(table) > MOST_SITES:
        raise InputError(
            f"The buildings fill {len(table):,} cells, and the limit is {MOST_SITES:,}. Give a larger "
            "`sources.cell_km`."
        )
    lon, lat, ln_vs30 = (floats(table[name]) / floats(table["rows"]) for name in ("lon", "lat", "ln_vs30"))
    sites = Sites(to_nine_digits(lon), to_nine_digits(lat), np.exp(ln_vs30).round(2))
    periods_s = sorted({PGA}.union(*(part.periods_s for part in parts)))
    return SiteGrid(cell_km, table["site"].to_numpy(), sites.lon, sites.lat), sites, periods_s


def hazard_at_sites(
    model: SourceModel, grid: SiteGrid, sites: Sites, periods_s: list[float], progress: Progress
) -> Hazard:
    rates = hazard_curves(model, sites, periods_s, progress)
    note(
        f"The hazard is computed at {len(sites):,} sites. Each stands for the buildings of one ground type in a cell "
        "of "
        f"{grid.cell_km:g} km, with their Vs30, or else the usual one for that ground."
    )
    levels = np.broadcast_to(model.levels_g, rates[:, 0].shape)
    curves = [
        PointCurves(model.paths[0], period_s, "g", grid, *ended_at_zero(levels, rates[:, at]))
        for at, period_s in enumerate(periods_s)
    ]
    return Hazard([*curves], HazardSection.model_fields["slope"].default, False, other_files=tuple(model.paths))
