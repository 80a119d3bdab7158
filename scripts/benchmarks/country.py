"""A made-up country of Italy's size: towns and villages, regions, and nine hazard maps."""

import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import rasterio
import shapely

WEST, SOUTH, EAST, NORTH = 7.0, 37.0, 18.0, 47.0
RETURN_PERIODS = (30, 50, 72, 101, 140, 201, 475, 975, 2475)
CELL_DEGREES = 0.025
PLOT_M = 24
ROWS_AT_ONCE = 100_000
LARGEST_TOWN = 40_000
CAPITAL = (12.5, 42.0)


def country(folder: Path, rows: int) -> Path:
    """Gives the recipe. Every 100,000 rows hold one city and many smaller places, so density does not follow size."""
    recipe = folder / f"country-{rows}.toml"
    if not recipe.exists():
        _write_hazard(folder)
        _write_regions(folder / "regions.geojson")
        _write_buildings(recipe.with_suffix(".parquet"), rows)
        maps = "".join(f'{years} = "pga_{years}.tif"\n' for years in RETURN_PERIODS)
        inputs = f'buildings = "{recipe.stem}.parquet"\nregions = "regions.geojson"\n'
        recipe.write_text(f"format_version = 2\n{inputs}[hazard.maps]\n{maps}")
    return recipe


def _write_hazard(folder: Path) -> None:
    lon, lat = np.meshgrid(np.arange(WEST - 1, EAST + 1, CELL_DEGREES), np.arange(NORTH + 1, SOUTH - 1, -CELL_DEGREES))
    pga = 0.16 + 0.07 * np.sin(lon * 1.3) * np.cos(lat * 0.9) + 0.04 * np.sin(lon * 4.1 + lat * 3.3)
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(CELL_DEGREES, 0, WEST - 1, 0, -CELL_DEGREES, NORTH + 1)}
    for years in RETURN_PERIODS:
        values = pga * (years / 475) ** (0.4 + 0.05 * np.sin(lat) - 0.015 * np.log(years / 30))
        with rasterio.open(
            folder / f"pga_{years}.tif", "w", "GTiff", *pga.shape[::-1], 1, dtype="float32", compress="deflate", **place
        ) as raster:
            raster.write(values.astype(np.float32), 1)


def _write_regions(path: Path) -> None:
    middles = shapely.multipoints(np.random.default_rng(1).uniform((WEST, SOUTH), (EAST, NORTH), (110, 2)))
    cells = shapely.get_parts(shapely.voronoi_polygons(middles))
    outlines = shapely.segmentize(shapely.clip_by_rect(cells, WEST - 0.1, SOUTH - 0.1, EAST + 0.1, NORTH + 0.1), 0.01)
    outlines = shapely.transform(outlines, lambda points: points + 0.02 * np.sin(points[:, ::-1] * 25))
    features = [
        {"type": "Feature", "properties": {"name": f"Province {number}"}, "geometry": outline.__geo_interface__}
        for number, outline in enumerate(outlines, 1)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def _write_buildings(path: Path, rows: int) -> None:
    geo = {
        "version": "1.0.0",
        "primary_column": "geometry",
        "columns": {"geometry": {"encoding": "WKB", "geometry_types": []}},
    }
    tables = (_places(start, min(ROWS_AT_ONCE, rows - start)) for start in range(0, rows, ROWS_AT_ONCE))
    first = next(tables)
    with pq.ParquetWriter(path, first.schema.with_metadata({"geo": json.dumps(geo)})) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def _places(start: int, rows: int) -> pa.Table:
    rng = np.random.default_rng(start)
    sizes = np.append(LARGEST_TOWN, np.minimum(40 * (1 + rng.pareto(0.9, 2000)), 15_000).astype(int))
    place = np.repeat(np.arange(len(sizes)), sizes)[:rows]
    middles = rng.uniform((WEST, SOUTH), (EAST, NORTH), (len(sizes), 2))
    middles[0] = middles[0] if start else CAPITAL
    # A sunflower's spiral spaces plots evenly.
    nth = np.arange(rows) - np.append(0, np.cumsum(sizes))[place]
    offset_m = PLOT_M * np.sqrt(nth / np.pi) * np.exp(2.39996j * nth)

    corners = rng.choice([4, 5, 6, 8, 10, 14, 24], rows, p=[0.42, 0.1, 0.2, 0.14, 0.07, 0.05, 0.02])
    owner = np.repeat(np.arange(rows), corners)
    step = np.arange(len(owner)) - np.append(0, np.cumsum(corners))[owner]
    angle = (step + rng.uniform(-0.25, 0.25, len(owner))) / corners[owner] + rng.random(rows)[owner]
    # Three in ten are horseshoes, which take the slow path, as about that many of Mirandola's and Palermo's do.
    horseshoe = ((corners >= 8) | ((corners == 6) & (rng.random(rows) < 0.1)))[owner]
    half = corners[owner] // 2
    inner = step >= half
    along = 0.7 * np.where(inner, 2 * half - 1 - step, step) / (half - 1)
    angle = np.where(horseshoe, along + rng.random(rows)[owner], angle)
    radius = np.where(horseshoe, np.where(inner, 3.5, 10) + rng.random(len(owner)), rng.uniform(6, 11, len(owner)))
    points_m = offset_m[owner] + radius * np.exp(2j * np.pi * angle)
    lon, lat = middles[place][owner].T
    points = np.column_stack([lon + points_m.real / 111_320 / np.cos(np.radians(lat)), lat + points_m.imag / 111_130])

    storeys = rng.choice(np.arange(1, 9), rows, p=[0.27, 0.33, 0.17, 0.1, 0.06, 0.03, 0.02, 0.02])
    materials = rng.choice(
        ["masonry", "concrete", "confined-masonry", "timber", "steel"], rows, p=[0.6, 0.28, 0.08, 0.02, 0.02]
    )
    table = pa.table(
        {
            "id": np.char.add("B", (start + np.arange(rows)).astype(str)),
            "storeys": pa.array(storeys, mask=rng.random(rows) < 0.1),
            "height": (storeys * rng.uniform(2.8, 3.4, rows)).round(1),
            "year": pa.array(rng.integers(1850, 2024, rows), mask=rng.random(rows) < 0.2),
            "material": pa.array(materials, mask=rng.random(rows) < 0.05),
            "geometry": pa.array(
                shapely.to_wkb(shapely.polygons(shapely.linearrings(points, indices=owner))), pa.binary()
            ),
        }
    )
    return table.take(rng.permutation(rows))
