import re
import subprocess
import sys
from contextlib import contextmanager

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from scipy.integrate import quad
from scipy.stats import norm

THREE_MAPS = {95: 0.12, 475: 0.25, 2475: 0.45}
# albania-urm on THREE_MAPS, by quadrature: collapse rate, collapse probability, EAL ratio, extrapolated share.
CHECK_VALUES = {
    1: (6.264194e-05, 0.003127, 1.569526e-03, 0.8061),
    3: (3.452149e-04, 0.017113, 2.572172e-03, 0.4553),
    5: (1.465065e-03, 0.070635, 4.384048e-03, 0.1919),
}
FIGURES = ["floor_area", "pga_475", "collapse_rate", "eal", "annual_deaths", "bcr"]
GEORISK = [sys.executable, "-m", "georisk"]


def write_raster(path, values, transform=None, crs="EPSG:4326", dtype="float64", **profile):
    """One number fills 20 by 20 cells. The default grid starts at 19° E, 43° N, with cells of 0.1°."""
    values = np.full((20, 20), values) if np.isscalar(values) else np.asarray(values)
    bands = values.reshape(-1, *values.shape[-2:]).astype(dtype)
    transform = transform or rasterio.Affine(0.1, 0, 19, 0, -0.1, 43)
    with rasterio.open(path, "w", "GTiff", *bands.shape[:0:-1], len(bands), crs, transform, dtype, **profile) as raster:
        raster.write(bands)
    return path


def square(lon=20.05, lat=42.5, side=0.0001):
    return shapely.box(lon, lat, lon + side, lat + side)


def buildings(shapes=None, **columns):
    """Squares in a row at 42.5° N unless shapes are given."""
    rows = max([len(own) for own in columns.values() if np.ndim(own)], default=1)
    shapes = [square(20.05 + 0.001 * at) for at in range(rows)] if shapes is None else shapes
    return gpd.GeoDataFrame(pd.DataFrame(columns, index=range(len(shapes))), geometry=list(shapes), crs=4326)


def mixed_town(rows=300, seed=0):
    rng = np.random.default_rng(seed)
    lon, lat = rng.uniform((18.9, 41.1), (20.9, 42.9), (rows, 2)).T
    return buildings(
        shapely.box(lon, lat, lon + rng.choice([1e-4, 2e-4], rows), lat + 1e-4),
        id=[f"b{n}" for n in range(rows)],
        storeys=rng.choice(["1", "2", "3", "5", "8", "2-4", None], rows),
        material=rng.choice(["masonry", "masonry", "concrete", "timber", None], rows),
        year=rng.integers(1900, 2020, rows),
        floor_area=rng.choice([100, 100, 250, np.nan], rows),
        ground_type=rng.choice(["A", "C", None], rows),
    )


def two_regions(names=("West", "East")):
    return buildings([shapely.box(19, 41, 20, 43), shapely.box(20, 41, 20.6, 43)], name=list(names))


def assert_same(result, expected, columns=FIGURES, rtol=1e-6):
    pd.testing.assert_frame_equal(result.buildings()[columns], expected.buildings()[columns], rtol=rtol, atol=0)


def by_quadrature(probability, points, breaks=()):
    """∫ P(g) |d rate| over a curve of {return period: g}, sharing no code with the kernel."""
    g, rate = np.log(list(points.values())), -np.log(list(map(float, points)))
    slopes = -np.diff(rate) / np.diff(g)
    edges = [g[0] - max(np.log(0.1) - rate[0], 0) / slopes[0], *g[1:-1], 12]

    def density(u, j):
        return probability(np.exp(u)) * slopes[j] * np.exp(rate[j] - slopes[j] * (u - g[j]))

    def segment(j):
        inside = [u for u in (*np.log(breaks), -2, -1, 0, 1) if edges[j] < u < edges[j + 1]]
        return quad(density, edges[j], edges[j + 1], (j,), points=inside or None, epsabs=0, epsrel=1e-10, limit=400)[0]

    return sum(map(segment, range(len(slopes))))


def lognormal(median, beta):
    return lambda g: norm.cdf(np.log(g / median) / beta)


@contextmanager
def served(folder, *flags, **options):
    """A real server on loopback. Gives its address."""
    command = [*GEORISK, "serve", str(folder), "--port", "0", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


def shakemap(fields=("LON", "LAT", "MMI", "PGA", "STDPGA"), unit="pctg", pga=lambda lon, lat: 30):
    points = [
        {"LON": lon, "LAT": lat, "PGA": pga(lon, lat), "STDPGA": 0.7} for lat in (43, 42, 41) for lon in (19, 20, 21)
    ]
    return (
        '<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap"><event magnitude="6.4"/>'
        '<grid_specification lon_min="19" lon_max="21" lat_min="41" lat_max="43" nlon="3" nlat="3"/>'
        + "".join(f'<grid_field index="{at}" name="{name}" units="{unit}"/>' for at, name in enumerate(fields, 1))
        + f"<grid_data>\n{chr(10).join(' '.join(str(point.get(name, 5)) for name in fields) for point in points)}\n</grid_data></shakemap_grid>"
    )


def assert_holds(table, said, expected):
    """`expected` has columns with their values, to half a percent; and under `says`, words that must have been said."""
    for name, values in expected.items():
        if name == "says":
            assert all(words in said for words in np.atleast_1d(values)), said
        else:
            found = [None if pd.isna(cell) else cell for cell in table[name]]
            values = values if isinstance(values, list) else [values]
            assert found == [pytest.approx(v, rel=5e-3) if type(v) in (int, float) else v for v in values], name


def nested_regions():
    """Two provinces of two towns each, over `mixed_town`. Two towns share a name, and one has its province's."""
    boxes = [shapely.box(west, south, west + 1, south + 1) for west in (19, 20) for south in (41, 42)]
    names = {"prov_name": ["<script>", "<script>", "Lecce", "Lecce"], "name": ["Castro", "=1+1", "Castro", "Lecce"]}
    return buildings(boxes, **names)
