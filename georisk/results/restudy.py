"""A result's own hazard and models, put to work again."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import shapely

from georisk.arrays import bools, coded, floats
from georisk.engine.columns import KIND
from georisk.engine.kinds import Kinds, kinds_of
from georisk.engine.risk import Offer, Pairs, offers_of, pairs_of
from georisk.engine.study import Study
from georisk.engine.typology import Known
from georisk.exposure.layout import Layout
from georisk.exposure.regions import Regions
from georisk.exposure.spellings import GROUND_TYPES
from georisk.files.areas import Areas
from georisk.files.geoparquet import LON_LAT
from georisk.files.shapes import parsed
from georisk.hazard.shaking import Shaking
from georisk.hazard.stored import load_hazard
from georisk.models.model import Model
from georisk.recipe import Recipe
from georisk.results.store import Store
from georisk.retrofit.catalogue import Catalogue

# What `reassessed` needs of each row.
COLUMNS = (KIND, "lon", "lat", "ground_type", "floor_area", "value", "occupants_indoors")


@dataclass(frozen=True)
class Reassessed:
    kinds: Kinds
    shaking: Shaking
    pairs: Pairs
    offers: dict[str, Offer]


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


def stored_kinds(study: Study, rows: pa.Table) -> Kinds:
    codes, texts = coded(rows[KIND])
    return kinds_of(np.maximum(codes, 0), [*map(Known.from_text, texts)] or [Known()], study.models, study.recipe)


def reassessed(study: Study, rows: pa.Table) -> Reassessed:
    """Stored rows, under this study's models and catalogue. Rows without results stay without."""
    kinds = stored_kinds(study, rows)
    shaking = study.hazard.sample(
        np.where(bools(rows[KIND].is_valid()), floats(rows["lon"]), np.nan), floats(rows["lat"])
    )
    ground_codes, letters = coded(rows["ground_type"])
    ground = np.array([*map(GROUND_TYPES.index, letters), 0])[ground_codes]
    pairs = pairs_of(shaking, ground, kinds, (shaking.cell >= 0) & kinds.has_model(), study.catalogue)
    quantities = (floats(rows[name]) for name in ("floor_area", "value", "occupants_indoors"))
    return Reassessed(kinds, shaking, pairs, offers_of(pairs, study.catalogue, *quantities))
