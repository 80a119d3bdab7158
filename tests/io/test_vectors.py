import json
import zipfile

import pytest

from georisk import InputError
from tests.helpers import FIGURES, assert_same, buildings, mixed_town, square


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "fgb", "parquet"])
def test_each_format_gives_the_same(run, tmp_path, suffix):
    town, path = mixed_town(20).rename(columns={"ground_type": "soil"}), tmp_path / f"b.{suffix}"
    options = {"SPATIAL_INDEX": "NO"} if suffix == "fgb" else {}
    town.to_parquet(path, write_covering_bbox=True) if suffix == "parquet" else town.to_file(path, **options)
    assert_same(run(path), run(town), ["id", *FIGURES])


def test_geoparquet_that_is_projected_in_parts_or_not_wkb(run, tmp_path):
    town = mixed_town(20)
    (tmp_path / "parts").mkdir()
    for start in (0, 10):
        town[start : start + 10].to_crs(32634).to_parquet(tmp_path / "parts" / f"{start}.parquet", index=False)
    town.to_parquet(tmp_path / "native.parquet", geometry_encoding="geoarrow")
    for name in ("parts", "native.parquet"):
        assert_same(run(tmp_path / name), run(town))


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
@pytest.mark.parametrize(("place", "encoding"), [("Скопје", "utf-8"), ("Скопје", "cp1251"), ("Durrës", "cp1252")])
def test_a_shapefile_without_its_cpg_with_cut_names_and_zipped(run, tmp_path, place, encoding):
    buildings(place=place, number_of_floors=4, ground_type="D").to_file(tmp_path / "b.shp", encoding=encoding)
    (tmp_path / "b.cpg").unlink()
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in tmp_path.glob("b.*"):
            archive.write(part, f"folder/{part.name}")
        archive.writestr("__MACOSX/folder/._b.shp", "")
    for name in ("b.shp", "all.zip"):
        row = run(tmp_path / name, buildings={"columns": {"storeys": "number_of_floors"}}).buildings().iloc[0]
        assert (row.place, row.storeys, row.ground_type) == (place, 4, "D")


def test_a_shapefile_without_its_table_is_refused(run, tmp_path):
    buildings(storeys=4).to_file(tmp_path / "b.shp")
    (tmp_path / "b.dbf").unlink()
    with pytest.raises(InputError, match=r"\.dbf is missing"):
        run(tmp_path / "b.shp")


@pytest.mark.parametrize("name", ["b.dbf", "b.shp", "b.geojson", "b.gpkg", "b.parquet", "b.fgb"])
def test_a_file_that_was_cut_short_is_refused(run, tmp_path, name):
    town, path = mixed_town(200)[["storeys", "geometry"]], tmp_path / name.replace("dbf", "shp")
    town.to_parquet(path) if name.endswith("parquet") else town.to_file(path)
    whole = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(whole[: len(whole) * 3 // 4])
    with pytest.raises(InputError, match=path.name):
        run(path)


def test_layers_are_listed_when_in_doubt(run, tmp_path):
    for storeys, layer in ((1, "homes"), (3, "schools")):
        buildings(storeys=storeys).to_file(tmp_path / "b.gpkg", layer=layer)
    with pytest.raises(InputError, match=r"--layer.*homes, schools"):
        run(tmp_path / "b.gpkg")
    assert run(tmp_path / "b.gpkg", buildings={"layer": "schools"}).buildings().storeys[0] == 3


def test_an_id_that_is_a_geopackages_key(run, tmp_path):
    buildings(id=[40, 50]).to_file(tmp_path / "b.gpkg", FID="id")
    assert list(run(tmp_path / "b.gpkg").buildings().id) == ["40", "50"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("own_id", [70, "w70", "2020-01-01"])
def test_geojson_in_any_encoding_keeps_its_features_ids(run, tmp_path, encoding, own_id):
    feature = {
        "type": "Feature",
        "id": own_id,
        "properties": {"place": "Durrës"},
        "geometry": square().__geo_interface__,
    }
    text = json.dumps({"type": "FeatureCollection", "features": [feature]}, ensure_ascii=False)
    (tmp_path / "b.geojson").write_text(text, encoding=encoding)
    row = run(tmp_path / "b.geojson").buildings().iloc[0]
    assert (row.id, row.place) == (str(own_id), "Durrës")
