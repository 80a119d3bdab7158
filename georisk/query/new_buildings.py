"""Buildings from outside a result, assessed as its run would have assessed them."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import shapely

from georisk.engine.partition import Assessed, assess_partition
from georisk.engine.study import Study
from georisk.exposure.assets import TYPOLOGY
from georisk.exposure.footprints import read_footprints
from georisk.exposure.layout import Layout, layout_of
from georisk.exposure.neighbours import FOUND_POSITION
from georisk.exposure.problems import Problems
from georisk.exposure.source import Partition
from georisk.exposure.walls import on_plane, positions, shared_walls
from georisk.io.crs import LON_LAT
from georisk.io.dataset import Dataset
from georisk.io.errors import InputError
from georisk.io.shapes import parsed
from georisk.store.index import boxes_of
from georisk.store.reader import Store

# Enough to take in a neighbour across a gap, in degrees.
_REACH = 1e-4
_MOST_GROUPS = 64


def assess_new_buildings(store: Store, study: Study, table: pa.Table) -> Assessed:
    """Columns are read by the names that the run's recipe gave them, or else by ours."""
    dataset = Dataset("The request", table.schema, lambda: iter([table]), crs=LON_LAT, decimal=".")
    settings = study.inventory.settings
    columns = {
        ours: theirs
        for ours, theirs in settings.columns.items()
        if ours not in ("lon", "lat", "wkt") and theirs and dataset.find(theirs)
    }
    present = layout_of(
        dataset, settings.model_copy(update={"columns": columns, "values": {}, "exclude": {}}), ""
    ).columns
    values = {ours: translations for ours, translations in settings.values.items() if ours in present}
    exclude = {theirs: unwanted for theirs, unwanted in settings.exclude.items() if dataset.find(theirs)}
    layout = layout_of(
        dataset,
        settings.model_copy(update={"columns": columns, "values": values, "exclude": exclude}),
        study.economics.currency,
    )
    if study.inventory.classifier.asks_position:
        table = table.append_column(FOUND_POSITION, pa.array(_positions(store, table, layout)))
    assessed = assess_partition(replace(study, inventory=replace(study.inventory, layout=layout)), Partition(1, table))
    return replace(assessed, table=assessed.table.drop_columns([TYPOLOGY, "bbox"]))


def _positions(store: Store, table: pa.Table, layout: Layout) -> np.ndarray:
    """Among each other and the result's own footprints."""
    rows = pa.array(np.arange(len(table)))
    footprints = read_footprints(table, layout, Problems(rows, rows.cast(pa.string())))
    solid = footprints.area_m2 > 0
    boxes = footprints.bounds[solid] + np.array([-1, -1, 1, 1]) * _REACH
    groups = sorted({number for box in boxes for number in store.groups_near(box)})
    if len(groups) > _MOST_GROUPS:
        raise InputError("The buildings are spread too widely to find their neighbours. Send one town at a time.")
    tree, around = shapely.STRtree(shapely.box(*boxes.T)), [np.zeros(0, object)]
    for number in groups:
        group = store.group(number, ["geometry", "bbox", "count"])
        group = group.filter(group["count"].is_valid())
        near = parsed(group["geometry"].take(np.unique(tree.query(shapely.box(*boxes_of(group).T))[0])))
        around.append(near[shapely.area(near) > 0])
    shapes = on_plane(np.concatenate([*around, parsed(footprints.wkb)[solid]]))
    first = len(shapes) - int(solid.sum())
    walls = np.zeros(len(table), np.uint32)
    walls[solid] = shared_walls(shapes, first)[first:]
    return positions(walls)
