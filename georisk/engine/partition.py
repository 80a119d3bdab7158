"""One partition of buildings in, its rows of the result out. It depends on no other partition."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from georisk.analysis.annual import Risk, risk_of
from georisk.analysis.damage import Damage, damage_of
from georisk.analysis.tally import Tally
from georisk.engine.study import Study
from georisk.exposure.attributes import Coded, read_attributes
from georisk.exposure.classification import classify
from georisk.exposure.footprints import read_footprints
from georisk.exposure.ids import read_ids
from georisk.exposure.places import ground_of, position_of, region_of
from georisk.exposure.problems import Problems
from georisk.exposure.quantities import quantities_of
from georisk.exposure.regions import UNASSIGNED
from georisk.exposure.source import Partition
from georisk.exposure.spellings import GROUND_TYPES, POSITIONS
from georisk.exposure.survey import UNSURVEYED
from georisk.hazard.motion import motion_at
from georisk.hazard.shaking import Shaking
from georisk.io.arrays import bools, labelled, nullable
from georisk.io.crs import bounds_of
from georisk.io.geoparquet import BBOX_FIELDS
from georisk.recipe import assumptions
from georisk.recipe.assumptions import Assumed
from georisk.store.columns import STATUSES, TYPOLOGY, with_users_columns

FELT_G = 0.01
LEAST_EUROS_PER_M2 = 5


@dataclass(frozen=True)
class Assessed:
    """The table lacks only the ranks, which depend on all the other rows."""

    table: pa.Table
    problems: pa.Table
    tally: Tally


def assess_partition(study: Study, partition: Partition) -> Assessed:
    table = partition.table
    rows = pa.array(np.arange(len(table)) + partition.first_row)
    ids, no_id = read_ids(table, study.layout, rows)
    problems = Problems(rows, ids)
    exclusions = study.layout.exclusions(table)
    excluded = bools(exclusions.is_valid())
    problems.add(excluded, "excluded", "left out", exclusions)
    problems.silence(excluded)
    problems.add(no_id, "no id", "kept", "its row number stands for it")
    if UNSURVEYED in table.column_names:
        problems.add(bools(table[UNSURVEYED]), "footprint without a survey row", "kept", "its id is not in the survey")

    footprints = read_footprints(table, study.layout, problems)
    attributes = read_attributes(table, study.layout, study.recipe.defaults.storey_height_m, problems)
    placed = ~np.isnan(footprints.lon)
    lon, lat = (np.where(excluded, np.nan, axis) for axis in (footprints.lon, footprints.lat))
    region = region_of(study, attributes, footprints)
    position = position_of(study, table, attributes, footprints)
    kinds = classify(study, attributes, region, position)
    ground, vs30, no_ground = ground_of(study, attributes, lon, lat)
    scenario = study.recipe.scenario
    shaking = motion_at(study.hazard, scenario, lon, lat, ground, vs30) if scenario else study.hazard.sample(lon, lat)

    faults = {
        "excluded": excluded,
        "no_geometry": ~placed,
        "no_hazard": shaking.cell < 0,
        "no_model": ~kinds.has_model(),
    }
    status = np.select(list(faults.values()), [STATUSES.index(name) for name in faults], STATUSES.index("ok"))
    has = {name: status == code for code, name in enumerate(STATUSES)}
    problems.add(has["no_hazard"], "no hazard", "left out", "it is off the hazard, or on a cell without data")
    problems.add(has["no_model"], "no model", "left out", kinds.reasons())

    given = {name: np.where(excluded, np.nan, values) for name, values in attributes.numbers.items()}
    storeys = np.where(kinds.has_model(), kinds.storeys(), (attributes.fewest_storeys + attributes.most_storeys) / 2)
    storeys[excluded | (storeys == 0)] = np.nan
    quantities = quantities_of(
        study, given, storeys, np.where(excluded, np.nan, footprints.area_m2), placed & ~excluded
    )

    slight = (quantities.value > 0) & (
        quantities.value < quantities.floor_area * (study.recipe.per_euro or 0) * LEAST_EUROS_PER_M2
    )
    problems.add(slight, "very low value", "kept", "it is ", nullable(quantities.value), " for the whole row")

    tally = Tally(
        unknown=attributes.unknown + kinds.unknown(~excluded),
        bounds=bounds_of(lon, lat),
        assessed_bounds=bounds_of(lon[has["ok"]], lat[has["ok"]]),
    )
    if isinstance(shaking, Shaking):
        heritage = attributes.categories["heritage"].each(bool)
        results, flags = _risk_columns(
            study, risk_of(study, shaking, ground, kinds, quantities, has["ok"]), heritage, tally
        )
    else:
        results, flags = _damage_columns(
            damage_of(study, shaking, ground, kinds, quantities, has["ok"], region.codes), region, tally
        )
    flags |= kinds.flags() | quantities.flags | attributes.from_height * Assumed.STOREYS_FROM_HEIGHT
    flags |= (no_ground & has["ok"]) * Assumed.GROUND_TYPE
    for model, borrows in kinds.borrowing(study, lon, lat).items():
        flags |= (borrows & has["ok"]) * Assumed.MODEL_BORROWED
        tally.count("borrowed", model, borrows & has["ok"])
    flags[excluded] = 0
    for name, mask in has.items():
        tally.count("status", name, mask)
    for flag in Assumed:
        tally.count("assumed", flag.name.lower(), flags[has["ok"]] & flag)
    for code, name in enumerate(POSITIONS if study.asks_position else ()):
        tally.count("position", name, has["ok"] & (position.codes == code))
    tally.count("shape", "polygon", footprints.area_m2 > 0)
    is_point = (footprints.bounds[:, :2] == footprints.bounds[:, 2:]).all(axis=1)
    tally.count("shape", "point", is_point)
    tally.count("shape", "other", placed & np.isnan(footprints.area_m2) & ~is_point)
    tally.counts.update(kinds.classes_used(has["ok"]))

    columns = {
        "id": ids,
        "status": labelled(status, STATUSES),
        "class": labelled(np.where(excluded, -1, kinds.kind), kinds.labels()),
        **{name: nullable(getattr(quantities, name)) for name in ("storeys", "floor_area", "value", "occupants")},
        "occupants_indoors": nullable(quantities.indoors),
        "count": nullable(np.where(excluded, np.nan, quantities.count)),
        "region": labelled(region.codes, region.meanings),
        "ground_type": labelled(np.where(has["ok"], ground, -1), GROUND_TYPES),
        "position": labelled(np.where(excluded, -1, position.codes), position.meanings),
        "assumed": assumptions.as_column(flags),
        **results,
        "row": rows,
        "lon": nullable(footprints.lon),
        "lat": nullable(footprints.lat),
        TYPOLOGY: labelled(np.where(has["ok"], kinds.kind, -1), [known.as_text() for known in kinds.known]),
        "geometry": footprints.wkb,
        "bbox": pa.StructArray.from_arrays(
            [nullable(side) for side in footprints.bounds.T], BBOX_FIELDS, mask=pa.array(~placed)
        ),
    }
    return Assessed(with_users_columns(columns, table, study.layout), problems.table(), tally)


def _risk_columns(
    study: Study, risk: Risk, heritage: np.ndarray, tally: Tally
) -> tuple[dict[str, pa.Array], np.ndarray]:
    tally.count("shaking", "some", risk.numbers["pga_475"] > 0)
    tally.count("shaking", "felt", risk.numbers["pga_475"] > FELT_G)
    tally.counts.update(("crossing", name) for name in risk.crossing_classes)
    columns = {name: nullable(values) for name, values in risk.numbers.items()}
    columns["retrofit"] = labelled(risk.option, list(study.catalogue.priced))
    return columns | {"needs_consent": pa.array(heritage, mask=risk.option < 0)}, risk.flags


def _damage_columns(damage: Damage, region: Coded, tally: Tally) -> tuple[dict[str, pa.Array], np.ndarray]:
    for code in np.unique(region.codes):
        name = region.meanings[code] or UNASSIGNED
        tally.cases[name] = tally.cases.get(name, 0) + damage.cases[code]
    return {name: nullable(values) for name, values in damage.numbers.items()}, damage.flags
