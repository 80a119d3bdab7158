import numpy as np
import pyarrow as pa
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st

from georisk.io.arrays import text_hashes
from georisk.kernel import mercator
from tests.helpers import buildings, mixed_town, square

TERMS = {
    "collapse-probability": ("collapse_probability", "count"),
    "eal": ("eal", "floor_area"),
    "retrofit-priority": ("retrofit_benefit", "retrofit_cost"),
}


@pytest.mark.parametrize("layer", TERMS)
def test_every_zoom_of_a_geotiff_is_worked_out_from_sums(run, layer):
    result = run(mixed_town(3000))
    table, path, (top, bottom) = result.buildings(), result.path / "layers" / f"{layer}.tif", TERMS[layer]
    points = table.representative_point().to_crs(3857)
    with rasterio.open(path) as raster:
        assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        levels = len(raster.overviews(1))
    assert levels >= 4
    for level in (-1, 1, levels - 1):
        with rasterio.open(path, overview_level=level) as raster:
            bands, (rows, columns) = raster.read(), rasterio.transform.rowcol(raster.transform, points.x, points.y)
        known = table.assign(r=rows, c=columns).dropna(subset=top).groupby(["r", "c"])[[top, bottom]].sum()
        at = tuple(np.array(known.index.tolist()).T)
        assert bands[0][at] == pytest.approx((known[top] / known[bottom]).to_numpy(), rel=1e-6)
        assert np.isfinite(bands[0]).sum() == len(known)
        assert np.nansum(bands[1:], axis=(1, 2), dtype=float) == pytest.approx([*known.sum(), 3000], rel=1e-6)


def test_a_geotiff_of_one_building(run):
    result = run(buildings([square()], storeys=3))
    with rasterio.open(result.path / "layers" / "eal.tif") as raster:
        assert np.nanmax(raster.read(1)) == pytest.approx(800 * 2.572172e-03)


@given(st.integers(0, 2**31 - 1), st.integers(0, 2**31 - 1))
def test_keys_interleave_bits(column, row):
    key = mercator.interleave(np.array([column]), np.array([row]))
    assert key[0] == int("".join(y + x for y, x in zip(f"{row:031b}", f"{column:031b}", strict=True)), 2)
    assert [axis[0] for axis in mercator.split(key)] == [column, row]


@given(st.lists(st.text(), min_size=2))
def test_the_stored_hash_of_an_id_follows_its_formula(texts):
    def formula(text):
        return sum(byte * pow(0x9E3779B97F4A7C15, at, 2**64) for at, byte in enumerate(text.encode(), 1)) % 2**64

    assert text_hashes(pa.array(texts)[1:]).tolist() == list(map(formula, texts[1:]))
