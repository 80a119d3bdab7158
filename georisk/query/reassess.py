"""A result's own hazard and models, put to work again."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import shapely

from georisk.analysis.annual import Appraisal, SiteRates, appraise, site_rates
from georisk.engine.study import Study
from georisk.exposure.classification import Classification, kinds_of
from georisk.exposure.layout import Layout
from georisk.exposure.regions import Regions
from georisk.exposure.spellings import GROUND_TYPES
from georisk.exposure.typology import Typology
from georisk.hazard.shaking import Shaking
from georisk.io.areas import Areas
from georisk.io.arrays import bools, coded, floats
from georisk.io.geoparquet import LON_LAT
from georisk.io.shapes import parsed
from georisk.models.model import Model
from georisk.recipe.sections import Recipe
from georisk.retrofit.catalogue import Catalogue
from georisk.store.columns import TYPOLOGY
from georisk.store.hazard_copy import load_hazard
from georisk.store.reader import Store

# What `reassessed` needs of each row.
COLUMNS = (TYPOLOGY, "lon", "lat", "ground_type", "floor_area", "value", "occupants_indoors")


@dataclass(frozen=True)
class Reassessed:
    kinds: Classification
    shaking: Shaking
    pairs: SiteRates
    appraisals: dict[str, Appraisal]


def stored_study(store: Store) -> Study:
    manifest = store.manifest
    outlined = store.regions.filter(store.regions["geometry"].is_valid())
    areas = Areas(outlined["geometry"].to_numpy(), shapely.bounds(parsed(outlined["geometry"])))
    return Study(
        Recipe.model_validate(manifest["settings"]),
        Layout("The result", {}, {}, {}, LON_LAT, "."),
        *load_hazard(store.folder / "hazard"),
        Regions(outlined["region"].to_pylist(), areas, []) if len(outlined) else None,
        [Model.model_validate(model) for model in manifest["models"]],
        Catalogue.model_validate(manifest["catalogue"]),
        manifest["occupants_indoors"],
        manifest["can_assume_value"],
        [],
        {},
    )


def stored_classification(study: Study, rows: pa.Table) -> Classification:
    codes, texts = coded(rows[TYPOLOGY])
    return kinds_of(np.maximum(codes, 0), [*map(Typology.from_text, texts)] or [Typology()], study.models, study.recipe)


def reassess(study: Study, rows: pa.Table) -> Reassessed:
    """Stored rows, under this study's models and catalogue. Rows without results stay without."""
    kinds = stored_classification(study, rows)
    shaking = study.hazard.sample(
        np.where(bools(rows[TYPOLOGY].is_valid()), floats(rows["lon"]), np.nan), floats(rows["lat"])
    )
    ground_codes, letters = coded(rows["ground_type"])
    ground = np.array([*map(GROUND_TYPES.index, letters), 0])[ground_codes]
    pairs = site_rates(shaking, ground, kinds, (shaking.cell >= 0) & kinds.has_model(), study.catalogue)
    quantities = (floats(rows[name]) for name in ("floor_area", "value", "occupants_indoors"))
    return Reassessed(kinds, shaking, pairs, appraise(pairs, study.catalogue, *quantities))
