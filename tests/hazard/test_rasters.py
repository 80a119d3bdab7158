import numpy as np
import pytest
import rasterio
import shapely
from rasterio import Affine

from georisk import InputError
from tests.helpers import (
    CHECK_VALUES,
    THREE_MAPS,
    assert_same,
    buildings,
    by_quadrature,
    lognormal,
    mixed_town,
    square,
    write_raster,
)

# Each cell has a value of its own: 0.1 g in the north-west, and 0.0005 g more for each next cell.
RAMP = 0.1 + 0.0005 * np.arange(400).reshape(20, 20)


@pytest.fixture
def one_map(tmp_path):
    def one_map(values, settings=None, **profile):
        return {
            "files": [
                {"path": write_raster(tmp_path / "a.tif", values, **profile), "return_period": 475, **(settings or {})}
            ]
        }

    return one_map


def three_maps(folder, scale=1.0, **profile):
    return {years: write_raster(folder / f"{years}.tif", g * scale, **profile) for years, g in THREE_MAPS.items()}


def test_buildings_off_any_side_have_no_hazard(run):
    places = [(20, 42), (18.95, 42), (21.05, 42), (20, 43.05), (20, 40.95)]
    result = run(buildings([square(*place) for place in places]))
    table = result.buildings()
    assert list(table.status) == ["ok"] + ["no_hazard"] * 4
    assert table[["eal", "collapse_probability", "pga_475", "bcr", "risk_rank"]][1:].isna().all(axis=None)
    assert list(result.problems().row) == [2, 3, 4, 5]


def test_all_off_the_raster_stops_with_both_extents(run):
    with pytest.raises(InputError, match=r"(?s)longitude 5\.000.*longitude 19\.0000 to 21\.0000, latitude 41"):
        run(buildings([square(5, 5)]))


def test_swapped_coordinates_are_named(run):
    with pytest.raises(InputError, match="if longitude and latitude were swapped"):
        run(buildings([square(42, 20)]))


def test_nodata_and_nan_are_masked_and_zero_is_zero(run, one_map):
    values = RAMP.copy()
    values[0, :3] = -9999, np.nan, 0
    table = run(
        buildings(shapely.points([19.05, 19.15, 19.25], 42.95)), hazard=one_map(values, nodata=-9999)
    ).buildings()
    assert list(table.status) == ["no_hazard", "no_hazard", "ok"]
    assert (table.eal[2], table.collapse_probability[2], table.pga_475[2]) == (0, 0, 0)


@pytest.mark.parametrize("mark", [-9999, 9999, -3.4028235e38])
def test_an_untagged_nodata_value_is_refused_until_declared(run, one_map, mark):
    values = RAMP.copy()
    values[0, 0] = mark
    town = buildings(shapely.points([19.05, 20.05], 42.95))
    with pytest.raises(InputError, match="nodata"):
        run(town[1:], hazard=one_map(values, dtype="float32"))
    assert list(run(town, hazard=one_map(values, {"nodata": mark}, dtype="float32")).buildings().status) == [
        "no_hazard",
        "ok",
    ]


def test_rasters_stored_in_other_ways_give_the_same(run, one_map):
    town = mixed_town(60)
    plain = run(town, hazard=one_map(RAMP))
    assert_same(run(town, hazard=one_map(RAMP[::-1], transform=Affine(0.1, 0, 19, 0, 0.1, 41))), plain)
    assert_same(run(town, hazard=one_map(RAMP, tiled=True, blockxsize=16, blockysize=16)), plain)

    scaled = one_map(np.round((RAMP - 0.05) * 1e4), dtype="int16")
    with rasterio.open(scaled["files"][0]["path"], "r+") as raster:
        raster.scales, raster.offsets = [1e-4], [0.05]
    assert_same(run(town, hazard=scaled), plain)

    west = town.set_geometry(town.translate(-100))
    assert_same(run(west, hazard=one_map(RAMP, transform=Affine(0.1, 0, 279, 0, -0.1, 43))), plain)


def test_maps_may_be_on_different_grids_and_in_any_order(run, maps, tmp_path):
    utm = write_raster(
        tmp_path / "utm.tif", np.full((7, 9), 0.25), Affine(30_000, 0, 300_000, 0, -30_000, 4_780_000), 32634
    )
    table = run(buildings(storeys=3), hazard={"maps": {2475: maps[2475], 475: utm, 95: maps[95]}}).buildings()
    assert table.collapse_rate[0] == pytest.approx(CHECK_VALUES[3][0])


def test_one_rule_picks_the_cell(run, one_map):
    ring = shapely.box(19.09, 42.79, 19.21, 42.91).difference(shapely.box(19.099, 42.799, 19.201, 42.901))
    shapes = [square(19.15, 42.85, 2e-5), shapely.Point(19.1, 42.9), shapely.Point(19.3, 42.7), ring]
    table = run(buildings(shapes), hazard=one_map(RAMP)).buildings()
    assert list(table.pga_475[:3]) == pytest.approx([RAMP[1, 1], RAMP[1, 1], RAMP[3, 3]])
    assert ring.contains(shapely.Point(table.lon[3], table.lat[3]))
    assert table.pga_475[3] in (pytest.approx(RAMP[1, 0]), pytest.approx(RAMP[1, 2]))


@pytest.mark.parametrize(("unit", "scale"), [("%g", 100), ("m/s2", 9.80665), ("cm/s2", 980.665), ("g/10", 10)])
def test_units_must_be_declared(run, tmp_path, unit, scale):
    hazard = {"maps": three_maps(tmp_path, scale)}
    with pytest.raises(InputError, match="--unit"):
        run(buildings(), hazard=hazard)
    table = run(buildings(storeys=3), hazard=hazard | {"unit": unit}).buildings()
    assert table.collapse_rate[0] == pytest.approx(CHECK_VALUES[3][0])


def test_a_unit_that_makes_the_shaking_tiny_is_warned_of(run, maps):
    assert any(
        "unit" in warning for warning in run(buildings(), hazard={"maps": maps, "unit": "%g"}).manifest["warnings"]
    )


def test_a_return_period_or_a_map_given_twice(run, maps):
    with pytest.raises(InputError, match="twice at 475 years"):
        run(buildings(), hazard={"files": [{"path": maps[own], "return_period": 475} for own in (95, 475)]})
    with pytest.raises(InputError, match="same map"):
        run(buildings(), hazard={"maps": {95: maps[95], 475: maps[95]}})


def test_swapped_maps_are_refused(run, maps):
    with pytest.raises(InputError, match="probably swapped"):
        run(buildings(), hazard={"maps": maps | {475: maps[2475], 2475: maps[475]}})


def test_a_few_falling_cells_hold_their_maximum(run, maps, tmp_path):
    dented = np.full((20, 20), 0.45)
    dented[4:6, 10] = 0.2
    result = run(buildings(storeys=3), hazard={"maps": maps | {2475: write_raster(tmp_path / "a.tif", dented)}})
    level = run(buildings(storeys=3), hazard={"maps": maps | {2475: write_raster(tmp_path / "b.tif", 0.25)}})
    assert_same(result, level)
    assert "hazard_falling" in result.buildings().assumed[0]


def test_maps_that_are_almost_alike_are_warned_of(run, maps, tmp_path):
    result = run(buildings(), hazard={"maps": {475: maps[475], 2475: write_raster(tmp_path / "a.tif", 0.2501)}})
    assert any("barely rises" in warning for warning in result.manifest["warnings"])


def test_one_map_takes_a_stated_slope(run, maps):
    row = run(buildings(storeys=3), hazard={"maps": {475: maps[475]}, "slope": 3}).buildings().iloc[0]
    expected = by_quadrature(lognormal(0.76, np.hypot(0.33, 0.5)), {475: 0.25, 475 * 8: 0.5})
    assert row.collapse_rate == pytest.approx(expected)
    assert "hazard_slope" in row.assumed


def test_several_bands(run, tmp_path):
    path = write_raster(tmp_path / "a.tif", [np.full((20, 20), g) for g in THREE_MAPS.values()])
    with pytest.raises(InputError, match="bands = "):
        run(buildings(), hazard={"files": [path]})
    expected = run(buildings())
    assert_same(run(buildings(), hazard={"files": [{"path": path, "bands": [*THREE_MAPS]}]}), expected)
    with rasterio.open(path, "r+") as raster:
        raster.descriptions = ["PGA_95", "RP475", "2475 years"]
    assert_same(run(buildings(), hazard={"files": [path]}), expected)


def test_only_the_blocks_with_buildings_are_read(run, tmp_path, monkeypatch):
    side, place = 100_000, Affine(2e-5, 0, 19, 0, -2e-5, 43)
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", side, side, 1, 4326, place, "float32", -1, tiled=True, sparse_ok=True
    ) as raster:
        raster.write(np.full((9, 9), 0.25), 1, window=((0, 9), (0, 9)))
        raster.write(np.full((9, 9), 0.5), 1, window=((side - 9, side), (side - 9, side)))
    cells, read = [], rasterio.io.DatasetReader.read

    def counted(self, *args, **options):
        cells.append((data := read(self, *args, **options)).size)
        return data

    monkeypatch.setattr(rasterio.io.DatasetReader, "read", counted)
    town = buildings(shapely.points([(19.0001, 42.9999), (20.9999, 41.0001)]))
    assert list(run(town, hazard={"maps": {475: tmp_path / "a.tif"}}).buildings().pga_475) == pytest.approx([0.25, 0.5])
    assert 0 < sum(cells) <= 4 * 512**2
