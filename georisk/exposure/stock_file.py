"""Reading a building stock, with the same readers as any buildings."""

import numpy as np
import pyarrow as pa

from georisk.exposure.attributes import Coded, read_attributes
from georisk.exposure.classification import classified, typologies_of
from georisk.exposure.footprints import read_footprints
from georisk.exposure.layout import layout_of
from georisk.exposure.problems import Problems
from georisk.exposure.regions import Regions
from georisk.exposure.source import open_exposure
from georisk.exposure.stock import Stock
from georisk.exposure.typology import Classifier
from georisk.io.arrays import bools, labelled
from georisk.io.errors import InputError, listing
from georisk.recipe.sections import StockSection, SurveySection


def read_stock(
    settings: StockSection, classifier: Classifier, regions: Regions | None, storey_height_m: float
) -> Stock:
    """A stock sets the classes of many buildings, so a row that cannot be used stops the run."""
    exposure = open_exposure(settings, SurveySection(), regions=regions)
    layout, table = layout_of(exposure.dataset, exposure.settings, ""), exposure.dataset.whole()
    if not layout.columns.keys() & {"taxonomy", "class", "material"}:
        raise InputError(
            f"{layout.source}: a stock needs a column `taxonomy`, `class` or `material`. Name it under "
            f"[stock.columns]. The columns are: {listing(exposure.dataset.columns)}."
        )
    rows = pa.array(np.arange(len(table)) + 1)
    problems, nothing = Problems(rows, rows.cast(pa.string())), Coded(np.full(len(table), -1), [None])
    places = read_footprints(table, layout, problems)
    attributes = read_attributes(table, layout, storey_height_m, places.area_m2, problems)
    code, typologies = typologies_of(classifier, attributes, nothing, nothing, np.zeros(len(table), int))
    classification = classified(classifier, None, code, typologies)
    count = attributes.numbers["count"] if "count" in layout.columns else np.ones(len(table))
    used = bools(layout.exclusions(table).is_null()) & (count != 0)
    untyped = np.array([not (item.taxonomy or item.class_name or item.material) for item in typologies], bool)[code]
    faults = {"no position": np.isnan(places.lon), "no number of buildings": np.isnan(count), "no type": untyped}
    for fault, mask in faults.items():
        if len(bad := np.flatnonzero(mask & used) + 1):
            raise InputError(f"{layout.source}: there is {fault} in row {listing(bad, 10)}. Correct or remove them.")
    if unknown := classification.unknown(used):
        raise InputError(
            f"{layout.source}: no class is known for {listing(sorted(value for _, value in unknown), 20)}. "
            "Map them under [typology.mapping], or translate them under [stock.values]."
        )
    if not used.any():
        raise InputError(f"{layout.source}: it has no buildings. Check the file, and its layer or sheet.")
    texts = labelled(code, [typology.as_text() for typology in typologies]).cast(pa.string())
    stock = pa.table({"lon": places.lon, "lat": places.lat, "typology": texts, "count": count}).filter(used)
    # In an order that is not the file's, so that no sum depends on that.
    stock = stock.sort_by([(name, "ascending") for name in stock.column_names])
    return Stock(stock, settings.max_distance_km, exposure.dataset.paths)
