import numpy as np
import pytest
import shapely

from georisk import InputError
from georisk.hazard.spectrum import spectral_shape
from georisk.models.library import load_model
from tests.helpers import THREE_MAPS, buildings, by_quadrature, lognormal, write_raster


def test_soil_factors_from_ground_types_and_vs30(run):
    town = buildings(ground_type=[*"ABCDe"] + [None] * 6, vs30=[100] + [None] * 4 + [801, 800, 360, 180, 179, None])
    table = run(town).buildings()
    assert list(table.pga_475 / 0.25) == pytest.approx([1, 1.2, 1.15, 1.35, 1.4, 1, 1.2, 1.2, 1.15, 1.35, 1])
    assert list(table.assumed.str.contains("ground_type")) == [False] * 10 + [True]


def test_hazard_with_site_effects_is_not_amplified_again(run, maps):
    table = run(buildings(ground_type="D"), hazard={"maps": maps, "on_rock": False}).buildings()
    assert table.pga_475[0] == pytest.approx(0.25)


def test_soil_maps_fill_in_what_the_buildings_lack(run, tmp_path):
    town = buildings(shapely.points([19.55, 19.55, 20.55], 42.55), ground_type=["E", None, None])
    raster = write_raster(tmp_path / "vs30.tif", np.repeat([[300, -1]], 10, axis=1).repeat(20, axis=0), nodata=-1)
    buildings([shapely.box(19, 42, 20, 43)], ground_type="c").to_crs(32634).to_file(tmp_path / "zones.gpkg")
    for soil in (raster, tmp_path / "zones.gpkg"):
        table = run(town, soil=soil).buildings()
        assert list(table.ground_type) == ["E", "C", "A"]
        assert list(table.assumed.str.contains("ground_type")) == [False, False, True]
    with pytest.raises(InputError, match="not plausible as Vs30"):
        run(town, soil=write_raster(raster, 0.3))


@pytest.mark.parametrize(("period_s", "shape"), [(0, 1), (0.075, 1.75), (0.3, 2.5), (0.8, 1.25), (4, 0.125)])
def test_the_spectrum_on_rock(period_s, shape):
    assert spectral_shape(period_s)[0] == pytest.approx(shape)


def test_a_spectral_model_on_pga_alone_says_so(run):
    row = run(buildings(storeys=5, ground_type="B"), model="albania-urm-sa").buildings().iloc[0]
    points = {years: g * 1.2 * 2.5 * 0.5 / 0.596 for years, g in THREE_MAPS.items()}
    assert row.collapse_rate == pytest.approx(by_quadrature(lognormal(0.44, 0.38), points))
    assert "spectrum" in row.assumed


def test_spectral_maps_are_interpolated_in_log_log(run, tmp_path):
    given = {0.3: {95: 0.3, 475: 0.6, 2475: 1.1}, 1.0: {95: 0.1, 475: 0.25, 2475: 0.4}}
    files = [
        {
            "path": write_raster(tmp_path / f"{period}-{years}.tif", g),
            "return_period": years,
            "measure": f"SA({period})",
        }
        for period, points in given.items()
        for years, g in points.items()
    ]
    weight = np.log(0.596 / 0.3) / np.log(1 / 0.3)
    points = {years: g ** (1 - weight) * given[1.0][years] ** weight for years, g in given[0.3].items()}
    row = run(buildings(storeys=5), hazard={"files": files}, model="albania-urm-sa").buildings().iloc[0]
    assert row.collapse_rate == pytest.approx(by_quadrature(lognormal(0.44, 0.38), points))
    assert np.isnan(row.pga_475)
    with pytest.raises(InputError, match=r"needs SA\(0.143\)"):
        run(buildings(storeys=1), hazard={"files": files}, model="albania-urm-sa")


@pytest.mark.parametrize("columns", ["PGA_475,PGA_2475", "SA(1.0)_475,SA(1.0)_2475"])
def test_soil_amplifies_each_period_by_its_own_factor(run, tmp_path, columns):
    """On rock Eurocode 8 has Sa(1.0) equal to the PGA, and on ground D it is 1.35 × 0.8 / 0.4 times that."""
    (tmp_path / "h.csv").write_text(f"lon,lat,{columns}\n20.05,42.5,0.2,0.4\n")
    town = buildings(**{"class": "CR_LFINF-CDL-5_H4"}, ground_type=["A", "D"])
    table = run(town, model="europe", hazard={"files": [tmp_path / "h.csv"]}).buildings()
    fragility = load_model("europe").classes["CR_LFINF-CDL-5_H4"]
    last = lognormal(fragility.medians[-1], fragility.beta)
    expected = [by_quadrature(last, {475: 0.2 * factor, 2475: 0.4 * factor}) for factor in (1, 2.7)]
    assert list(table.collapse_rate / fragility.collapse_share) == pytest.approx(expected, rel=1e-5)


def test_past_the_longest_period_given_the_spectrum_carries_on(run, tmp_path):
    """On rock, Sa(1.0) is 0.4 times Sa(0.3)."""
    (tmp_path / "short.csv").write_text("lon,lat,PGA_475,SA(0.3)_475\n20.05,42.5,0.1,0.5\n")
    (tmp_path / "long.csv").write_text("lon,lat,SA(1.0)_475\n20.05,42.5,0.2\n")
    town = buildings(**{"class": "CR_LFINF-CDL-5_H4"}, ground_type="C")
    short, long = (
        run(town, model="europe", hazard={"files": [tmp_path / f"{name}.csv"]}).buildings().iloc[0]
        for name in ("short", "long")
    )
    assert (short.eal, "spectrum" in short.assumed, "spectrum" in long.assumed) == (
        pytest.approx(long.eal),
        True,
        False,
    )
