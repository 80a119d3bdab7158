"""A result's own hazard and models, put to work again."""

import pyarrow as pa
import shapely

from georisk.analysis.rates import SiteRates, site_rates
from georisk.engine.study import Inputs, Study, study_of
from georisk.exposure.assets import StoredAssets
from georisk.exposure.layout import Layout
from georisk.exposure.regions import Regions
from georisk.io.areas import Areas
from georisk.io.geoparquet import LON_LAT
from georisk.io.shapes import parsed
from georisk.recipe.recipe import Recipe
from georisk.retrofit.benefit import Appraisal
from georisk.store.hazard_copy import load_hazard
from georisk.store.reader import Store


def stored_study(store: Store) -> Study:
    manifest = store.manifest
    outlined = store.regions.filter(store.regions["geometry"].is_valid())
    areas = Areas(outlined["geometry"].to_numpy(), shapely.bounds(parsed(outlined["geometry"])))
    inputs = Inputs(
        Layout("The result", {}, {}, {}, LON_LAT, "."),
        manifest.models,
        *load_hazard(store.folder / "hazard"),
        Regions(outlined["region"].to_pylist(), areas, [], []) if len(outlined) else None,
        manifest.catalogue,
        manifest.occupants_indoors,
        manifest.can_assume_value,
    )
    return study_of(Recipe.model_validate(manifest.settings), store.analysis, inputs)


def reassess(study: Study, rows: pa.Table) -> tuple[SiteRates, dict[str, Appraisal]]:
    """Stored rows, under this study's models and catalogue. Rows without results stay without."""
    assets, catalogue = StoredAssets.of(study.inventory.classifier, rows), study.economics.catalogue
    sites = site_rates(study.analysis.hazard.sample(assets.lon, assets.lat), assets, catalogue)
    return sites, sites.appraise(catalogue, assets)
