"""The demo's files: buildings, districts, hazard and soil."""

import json
import shutil
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import rasterio
import shapely

from georisk.demo.town import DISTRICTS, build_town, district_outlines, river
from georisk.io.geoparquet import geo_metadata

# Out in the Adriatic, so that nobody takes it for a real town.
CENTRE = np.array([19.2, 41.05])
DEGREES_PER_M = 1 / 111_100 / np.array([np.cos(np.radians(CENTRE[1])), 1])
RETURN_PERIODS = (95, 475, 975, 2475)
REACH_M, CELL_M = 3200, 100
EARTHQUAKE: dict[str, Any] = {"epicentre": (19.13, 41.0), "magnitude": 6.2, "mechanism": "reverse", "time": "night"}


def write_demo(folder: Path) -> Path:
    """Gives the recipe's path."""
    files = folder / "demo-town"
    files.mkdir()
    town = build_town(np.random.default_rng(2019))
    town["geometry"] = shapely.to_wkb(_in_degrees(town["geometry"]))
    ids = [f"B{number:05d}" for number in range(1, len(town["geometry"]) + 1)]
    pq.write_table(pa.table({"id": ids, **town}, metadata=geo_metadata()), files / "buildings.parquet")

    outlines = zip(DISTRICTS, _in_degrees(district_outlines()), strict=True)
    districts = [
        {"type": "Feature", "properties": {"name": name}, "geometry": outline.__geo_interface__}
        for name, outline in outlines
    ]
    (files / "districts.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": districts}))

    steps = np.arange(-REACH_M, REACH_M, CELL_M) + CELL_M / 2
    x, y = np.meshgrid(steps, steps[::-1])
    # A fault runs past the south-west of the town, and the river has left soft ground.
    pga_475 = 0.13 + 0.2 * np.exp(-np.abs(0.6 * x + 0.8 * y + 2900) / 2600)
    for years in RETURN_PERIODS:
        _write_raster(files / f"pga_{years}.tif", pga_475 * (years / 475) ** (0.44 - 0.018 * np.log(years / 95)))
    _write_raster(files / "vs30.tif", 230 + 0.5 * shapely.distance(river(), shapely.points(x, y)))
    return Path(shutil.copyfile(Path(__file__).with_name("demo.toml"), folder / "demo.toml"))


def _in_degrees(shapes: np.ndarray) -> np.ndarray:
    return shapely.transform(shapes, lambda points: CENTRE + points * DEGREES_PER_M)


def _write_raster(path: Path, values: np.ndarray) -> None:
    (west, north), (wide, high) = CENTRE + np.array([-REACH_M, REACH_M]) * DEGREES_PER_M, CELL_M * DEGREES_PER_M
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(wide, 0, west, 0, -high, north)}
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], count=1, dtype="float32", **place) as raster:
        raster.write(values.astype(np.float32), 1)
