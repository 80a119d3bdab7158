"""One partition of buildings in, its rows of the result out. It depends on no other partition."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from georisk.analysis.tally import Tally
from georisk.engine.study import Study
from georisk.exposure.assets import STATUSES, TYPOLOGY, Assets, read_assets
from georisk.exposure.source import Partition
from georisk.exposure.spellings import GROUND_TYPES, POSITIONS
from georisk.io.arrays import labelled, nullable
from georisk.io.crs import bounds_of
from georisk.io.errors import concerning
from georisk.io.geoparquet import BBOX_FIELDS
from georisk.recipe import assumptions
from georisk.recipe.assumptions import Assumed
from georisk.store.columns import with_users_columns

OK = STATUSES.index("ok")


@dataclass(frozen=True)
class Assessed:
    """The table lacks only the ranks, which depend on all the other rows."""

    table: pa.Table
    problems: pa.Table
    tally: Tally


def assess_partition(study: Study, partition: Partition) -> Assessed:
    with concerning("columns"):
        assets, problems = read_assets(study.inventory, partition)
    with concerning("hazard"):
        shaking = study.analysis.shaking_at(assets)
    faults = {
        "excluded": assets.excluded,
        "no_geometry": np.isnan(assets.lon),
        "no_hazard": shaking.cell < 0,
        "no_model": ~assets.classification.has_model(),
    }
    status = np.select(list(faults.values()), [STATUSES.index(name) for name in faults], OK)
    ok, no_hazard, no_model = (status == STATUSES.index(name) for name in ("ok", "no_hazard", "no_model"))
    problems.add(no_hazard, "no hazard", "left out", "it is off the hazard, or on a cell without data")
    problems.add(no_model, "no model", "left out", assets.classification.reasons())

    outcome = study.analysis.assess(assets, shaking, ok)
    flags, tally = outcome.flags | assets.flags, outcome.tally
    flags |= (ok & assets.ground_is_assumed & study.analysis.hazard.on_rock) * Assumed.GROUND_TYPE
    for model, borrows in assets.classification.borrowing(study.models, assets.lon, assets.lat).items():
        flags |= (borrows & ok) * Assumed.MODEL_BORROWED
        tally.count("borrowed", model, borrows & ok)
    flags[assets.excluded] = 0
    tally += _counted(assets, status, flags)
    results = {name: outcome.columns[name] for name in study.analysis.columns} | outcome.more_columns
    if study.inventory.stock:
        filled = flags & Assumed.STOCK > 0
        results["stock_distance_km"] = pa.array(assets.stock_distance_km, mask=~filled)
        tally += _stock_use(assets, filled & ok, ok)
    columns = _columns(assets, status, flags, results)
    return Assessed(with_users_columns(columns, partition.table, study.layout), problems.table(), tally)


def _counted(assets: Assets, status: np.ndarray, flags: np.ndarray) -> Tally:
    ok, footprints = status == OK, assets.footprints
    tally = Tally(
        unknown=assets.unknown,
        bounds=bounds_of(assets.lon, assets.lat),
        assessed_bounds=bounds_of(assets.lon[ok], assets.lat[ok]),
    )
    for code, name in enumerate(STATUSES):
        tally.count("status", name, status == code)
    for flag in Assumed:
        tally.count("assumed", flag.name.lower(), flags[ok] & flag)
    for code, name in enumerate(POSITIONS):
        tally.count("position", name, ok & (assets.position.codes == code))
    tally.count("indoors", "by share", ok & assets.quantities.indoors_by_share)
    is_point = (footprints.bounds[:, :2] == footprints.bounds[:, 2:]).all(axis=1)
    tally.count("shape", "polygon", footprints.area_m2 > 0)
    tally.count("shape", "point", is_point)
    tally.count("shape", "other", ~np.isnan(footprints.lon) & np.isnan(footprints.area_m2) & ~is_point)
    tally.counts.update(assets.classification.classes_used(ok))
    return tally


def _stock_use(assets: Assets, filled: np.ndarray, ok: np.ndarray) -> Tally:
    tally, in_reach = Tally(), ~np.isnan(assets.stock_distance_km)
    tally.count("stock", "too far", ok & assets.wants_stock & ~in_reach)
    tally.count("stock", "nothing agrees", ok & in_reach & ~filled)
    distances, rows = np.unique(np.ceil(assets.stock_distance_km[filled]).astype(int), return_counts=True)
    tally.counts.update({("stock km", str(km)): count for km, count in zip(distances, rows.tolist(), strict=True)})
    return tally


def _columns(
    assets: Assets, status: np.ndarray, flags: np.ndarray, results: dict[str, pa.Array]
) -> dict[str, pa.Array]:
    ok, excluded, footprints = status == OK, assets.excluded, assets.footprints
    classification, quantities = assets.classification, assets.quantities
    typologies = [typology.as_text() for typology in classification.typologies]
    return {
        "id": assets.ids,
        "status": labelled(status, STATUSES),
        "class": labelled(np.where(excluded, -1, classification.code), classification.labels()),
        **{name: nullable(getattr(quantities, name)) for name in ("storeys", "floor_area", "value", "occupants")},
        "occupants_indoors": nullable(quantities.indoors),
        "count": nullable(np.where(excluded, np.nan, quantities.count)),
        "region": labelled(assets.region.codes, assets.region.meanings),
        "ground_type": labelled(np.where(ok, assets.ground, -1), GROUND_TYPES),
        "position": labelled(np.where(excluded, -1, assets.position.codes), assets.position.meanings),
        "assumed": assumptions.as_column(flags),
        **results,
        "row": assets.rows,
        "lon": nullable(footprints.lon),
        "lat": nullable(footprints.lat),
        TYPOLOGY: labelled(np.where(ok, classification.code, -1), typologies),
        "geometry": footprints.wkb,
        "bbox": pa.StructArray.from_arrays(
            [nullable(side) for side in footprints.bounds.T], BBOX_FIELDS, mask=pa.array(np.isnan(footprints.lon))
        ),
    }
