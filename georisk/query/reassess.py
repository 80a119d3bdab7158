"""A result's own hazard and models, put to work again."""

import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from georisk.analysis.rates import SiteRates, site_rates
from georisk.engine.study import Inputs, Study, study_of
from georisk.exposure.assets import StoredAssets
from georisk.exposure.layout import Layout
from georisk.exposure.regions import Regions
from georisk.exposure.stock import Stock
from georisk.io.areas import Areas
from georisk.io.crs import LON_LAT
from georisk.io.shapes import parsed
from georisk.recipe.recipe import Recipe
from georisk.retrofit.benefit import Appraisal
from georisk.store.hazard_copy import load_hazard
from georisk.store.reader import STOCK_FILE, Store


def stored_study(store: Store) -> Study:
    manifest = store.manifest
    outlined = store.regions.filter(store.regions["geometry"].is_valid())
    areas = Areas(outlined["geometry"].to_numpy(), shapely.bounds(parsed(outlined["geometry"])))
    recipe, stock = Recipe.model_validate(manifest.settings), store.folder / STOCK_FILE
    inputs = Inputs(
        Layout("The result", {}, {}, {}, LON_LAT, "."),
        manifest.models,
        *load_hazard(store.folder / "hazard"),
        Regions(outlined["region"].to_pylist(), areas, [], []) if len(outlined) else None,
        Stock(pq.read_table(stock), recipe.stock.max_distance_km) if recipe.stock.path else None,
        manifest.catalogue,
        manifest.occupants_indoors,
        manifest.can_assume_value,
    )
    return study_of(recipe, store.analysis, inputs)


def reassess(study: Study, rows: pa.Table, shaking_factor: float = 1.0) -> tuple[SiteRates, dict[str, Appraisal]]:
    """Stored rows, under this study's models and catalogue. Rows without results stay without."""
    assets, catalogue = StoredAssets.of(study.inventory, rows), study.economics.catalogue
    sites = site_rates(
        study.analysis.hazard.sample(assets.lon, assets.lat, assets.ground).scaled(shaking_factor), assets, catalogue
    )
    return sites, sites.appraise(catalogue, assets)
