import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely

from georisk.io import spreadsheet
from tests.helpers import buildings, square, two_regions

IDS = ["007", "=1+1", "01234567890123456789", "none"]
PLACES = ["Durrës", "Скопје", '<script>"', "@SUM(A1)"]


@pytest.fixture
def result(run, tmp_path):
    shapes = [square(19.5), shapely.MultiPolygon([square(), square(20.06)]), square(5), None]
    town = buildings(shapes, id=IDS, place=PLACES, visited=pd.Timestamp("2020-01-02"), FID=1)
    return run(town, tmp_path / "out", outlines=two_regions(["=cmd|x", "East"]))


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "fgb"])
def test_gis_formats_keep_every_row(cli, result, tmp_path, suffix):
    assert cli("export", result.path, "--out", tmp_path / f"b.{suffix}")[0] == 0
    table = gpd.read_file(tmp_path / f"b.{suffix}", layer=0).sort_values("row")
    assert (list(table.id), list(table.place)) == (IDS, PLACES)
    assert list(table.eal) == pytest.approx(list(result.buildings().eal), nan_ok=True)
    assert table.geometry.iloc[0].symmetric_difference(square(19.5)).area < 1e-15


def test_a_geopackage_has_regions_and_styles(cli, result, tmp_path):
    cli("export", result.path, "--out", tmp_path / "b.gpkg")
    assert gpd.read_file(tmp_path / "b.gpkg", layer="regions").eal.sum() == pytest.approx(result.totals["eal"])
    styles = pyogrio.read_dataframe(tmp_path / "b.gpkg", layer="layer_styles")
    assert list(styles.useAsDefault) == [True, False, False, False]
    assert set(styles.f_geometry_column) == {pyogrio.read_info(tmp_path / "b.gpkg", "buildings")["geometry_name"]}


def test_no_cell_of_a_csv_is_a_formula(cli, result, tmp_path):
    cli("export", result.path, "--out", tmp_path / "b.csv")
    table = pd.read_csv(tmp_path / "b.csv", dtype={"id": str}).sort_values("row")
    assert list(table.id) == ["007", "'=1+1", *IDS[2:]]
    assert list(table.place) == [*PLACES[:3], "'@SUM(A1)"]
    assert np.nansum(table.eal) == pytest.approx(result.totals["eal"])
    assert "'=1+1" in (result.path / "problems.csv").read_text(encoding="utf-8")


def test_a_workbook_keeps_text_as_text_and_every_row(cli, result, tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheet, "SHEET_ROWS", 3)
    cli("export", result.path, "--out", tmp_path / "b.xlsx")
    book = openpyxl.load_workbook(tmp_path / "b.xlsx")
    assert book.sheetnames == ["buildings", "buildings 2", "regions"]
    assert {row[0].value for sheet in book.worksheets[:2] for row in sheet.iter_rows(min_row=2)} == set(IDS)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_gdal_reads_every_building_from_pmtiles(cli, run, tmp_path):
    ids = [f"b{number}" for number in range(60)]
    out = run(buildings(id=ids), tmp_path / "town").path
    cli("export", out, "--out", tmp_path / "b.pmtiles")
    table = gpd.read_file(tmp_path / "b.pmtiles", layer="buildings").dissolve("id").to_crs(4326)
    assert set(table.index) == set(ids)
    assert table.geometry["b0"].hausdorff_distance(square()) < 3e-6
    assert gpd.read_file(tmp_path / "b.pmtiles", layer="cells", ZOOM_LEVEL=3).buildings.sum() == 60


@pytest.mark.parametrize(("name", "message"), [("b.kml", ".gpkg"), ("problems.csv", "own files")])
def test_what_cannot_be_written(cli, result, name, message):
    code, said = cli("export", result.path, "--out", result.path / name)
    assert (code, message in said) == (2, True)


def test_an_export_never_replaces_an_input(cli, run, tmp_path):
    buildings(storeys=2).to_file(town := tmp_path / "town.gpkg")
    before = town.read_bytes()
    run(town, tmp_path / "own")
    assert "would be lost" in cli("export", tmp_path / "own", "--out", town)[1]
    assert town.read_bytes() == before
