"""One partition of buildings in, its rows of the result out. It depends on no other partition."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from georisk import assumptions
from georisk.arrays import bools, labelled, nullable, whole
from georisk.assumptions import Assumed
from georisk.engine.columns import KIND, STATUSES, with_users_columns
from georisk.engine.kinds import classify
from georisk.engine.quantities import quantities_of
from georisk.engine.risk import risk_of
from georisk.engine.study import Study
from georisk.engine.tally import Tally
from georisk.exposure.attributes import Attributes, Coded, read_attributes
from georisk.exposure.footprints import Footprints, read_footprints
from georisk.exposure.ids import read_ids
from georisk.exposure.neighbours import FOUND_POSITION
from georisk.exposure.regions import UNASSIGNED
from georisk.exposure.source import Partition
from georisk.exposure.spellings import GROUND_TYPES, POSITIONS
from georisk.exposure.survey import UNSURVEYED
from georisk.files.crs import bounds_of
from georisk.files.geoparquet import BBOX_FIELDS
from georisk.hazard.spectrum import ground_of_vs30
from georisk.problems import Problems

FELT_G = 0.01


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
    region = _region(study, attributes, footprints)
    position = _position(study, table, attributes, footprints)
    kinds = classify(study, attributes, region, position)
    ground, no_ground = _ground(study, attributes, lon, lat)
    shaking = study.hazard.sample(lon, lat)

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
    risk = risk_of(study, shaking, ground, kinds, quantities, has["ok"])

    tally = Tally(
        unknown=attributes.unknown + kinds.unknown(~excluded),
        bounds=bounds_of(lon, lat),
        assessed_bounds=bounds_of(lon[has["ok"]], lat[has["ok"]]),
    )
    flags = kinds.flags() | quantities.flags | risk.flags | attributes.from_height * Assumed.STOREYS_FROM_HEIGHT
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
    tally.count("shaking", "some", risk.numbers["pga_475"] > 0)
    tally.count("shaking", "felt", risk.numbers["pga_475"] > FELT_G)
    tally.count("shape", "polygon", footprints.area_m2 > 0)
    is_point = (footprints.bounds[:, :2] == footprints.bounds[:, 2:]).all(axis=1)
    tally.count("shape", "point", is_point)
    tally.count("shape", "other", placed & np.isnan(footprints.area_m2) & ~is_point)
    tally.counts.update(("crossing", name) for name in risk.crossing_classes)
    tally.counts.update(kinds.classes_used(has["ok"]))

    heritage = attributes.categories["heritage"].each(bool)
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
        **{name: nullable(values) for name, values in risk.numbers.items()},
        "retrofit": labelled(risk.option, list(study.catalogue.priced)),
        "needs_consent": pa.array(heritage, mask=risk.option < 0),
        "row": rows,
        "lon": nullable(footprints.lon),
        "lat": nullable(footprints.lat),
        KIND: labelled(np.where(has["ok"], kinds.kind, -1), [known.as_text() for known in kinds.known]),
        "geometry": footprints.wkb,
        "bbox": pa.StructArray.from_arrays(
            [nullable(side) for side in footprints.bounds.T], BBOX_FIELDS, mask=pa.array(~placed)
        ),
    }
    return Assessed(with_users_columns(columns, table, study.layout), problems.table(), tally)


def _region(study: Study, attributes: Attributes, footprints: Footprints) -> Coded:
    if study.regions:
        return Coded(study.regions.areas.holding(footprints.lon, footprints.lat), [*study.regions.names, None])
    own = attributes.categories["region"]
    return Coded(own.codes, [None if name == UNASSIGNED else name for name in own.meanings])


def _position(study: Study, table: pa.Table, attributes: Attributes, footprints: Footprints) -> Coded:
    """The file's own, or else the one found from the footprints. A point has none."""
    codes = np.full(len(table), -1)
    if study.asks_position:
        codes = attributes.categories["position"].each(lambda name: POSITIONS.index(name) if name else -1)
    if FOUND_POSITION in table.column_names:
        codes = np.where((codes < 0) & (footprints.area_m2 > 0), whole(table[FOUND_POSITION]).to_numpy(), codes)
    return Coded(codes, [*POSITIONS, None])


def _ground(study: Study, attributes: Attributes, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The building's own ground type, or its Vs30's, or the soil map's; and where none of them is known."""
    ground = attributes.categories["ground_type"].each(lambda code: -1 if code is None else code)
    ground = np.where(ground < 0, ground_of_vs30(attributes.numbers["vs30"]), ground)
    if study.soil:
        ground[ground < 0] = study.soil.ground_at(lon[ground < 0], lat[ground < 0])
    unknown = ground < 0
    ground[unknown] = GROUND_TYPES.index(study.recipe.defaults.ground_type)
    return ground, unknown & study.hazard.on_rock
