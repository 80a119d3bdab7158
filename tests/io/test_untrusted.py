"""No file can make georisk read another that it does not list, or ask the network for anything."""

import json
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
import rasterio

from georisk import InputError, assess
from tests.helpers import buildings, write_raster

# In a process of its own, since GDAL holds the interpreter's lock while it waits for an answer.
SERVER = """
import http.server, sys
class Handler(http.server.BaseHTTPRequestHandler):
    def log_message(self, *_):
        print(self.requestline, file=open(sys.argv[1], "a"), flush=True)
server = http.server.HTTPServer(("127.0.0.1", 0), Handler)
print(server.server_port, flush=True)
server.serve_forever()
"""
POINT = '{"type": "Feature", "properties": {}, "geometry": {"type": "Point", "coordinates": [20, 42]%s}}'


@pytest.fixture
def url(tmp_path, monkeypatch):
    """Of a server on loopback. The test fails if it is asked for anything."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    Path("private.csv").write_text("lon,lat,secret\n20,42,MARKER\n")
    (log := tmp_path / "asked.txt").touch()
    with subprocess.Popen([sys.executable, "-c", SERVER, log], stdout=subprocess.PIPE, text=True) as server:
        yield f"http://127.0.0.1:{server.stdout.readline().strip()}/{tmp_path.name}"
        server.terminate()
    assert log.read_text() == ""


def vector_vrt(source, more=""):
    return (
        f'<OGRVRTDataSource><OGRVRTLayer name="private"><SrcDataSource>{source}</SrcDataSource>{more}<LayerSRS>EPSG:4326'
        '</LayerSRS><GeometryField encoding="PointFromColumns" x="lon" y="lat"/></OGRVRTLayer></OGRVRTDataSource>'
    )


def raster_vrt(source):
    return (
        '<VRTDataset rasterXSize="20" rasterYSize="20"><SRS>EPSG:4326</SRS><GeoTransform>19,0.1,0,43,0,-0.1</GeoTransform>'
        '<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata><VRTRasterBand dataType="Float64" band="1">'
        f"<SimpleSource><SourceFilename>{source}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
    )


def test_the_server_sees_what_gdal_asks_for_when_it_is_left_alone(url):
    Path("a.tif").write_text(raster_vrt(f"/vsicurl/{url}.tif"))
    with pytest.raises(rasterio.RasterioIOError), rasterio.open("a.tif") as raster:
        raster.read()
    assert url.rpartition("/")[2] in Path("asked.txt").read_text()
    Path("asked.txt").write_text("")


@pytest.mark.parametrize(
    "ending", ["gpkg", "geojson", "gml", "kml", "shp", "fgb", "dxf", "osm", "tab", "json.gz", "dat"]
)
@pytest.mark.parametrize("zipped", [False, True])
def test_a_virtual_file_may_not_pose_as_another(url, run, ending, zipped):
    for source in (Path("private.csv").absolute(), f"/vsicurl/{url}.csv"):
        (path := Path(f"b.{ending}")).write_text(vector_vrt(source))
        if zipped:
            with zipfile.ZipFile(path := Path("b.zip"), "w") as archive:
                archive.write(f"b.{ending}")
        with pytest.raises(InputError):
            run(path)


@pytest.mark.parametrize(
    "source",
    [
        "/vsicurl/{url}.csv",
        "{url}.geojson",
        "WFS:{url}",
        "CSV:/vsicurl/{url}.csv",
        "/vsizip//vsicurl/{url}.zip",
        "b.vrt",
        "posing.gpkg",
    ],
)
def test_a_virtual_file_reads_only_local_files(url, run, source):
    Path("posing.gpkg").write_text(vector_vrt(f"/vsicurl/{url}.csv"))
    Path("b.vrt").write_text(vector_vrt(source.format(url=url)))
    with pytest.raises(InputError):
        run(Path("b.vrt"))


@pytest.mark.parametrize(
    "sql",
    [
        "select * from private join '/vsicurl/{url}.csv'.a on private.lon = a.lon",
        "select * from private, 'other.csv'.other",
        "select *, ogr_datasource_load_layers('other.csv') from private",
    ],
)
def test_a_virtual_files_sql_opens_nothing_else(url, run, sql):
    Path("b.vrt").write_text(vector_vrt("private.csv", f'<SrcSQL dialect="sqlite">{sql.format(url=url)}</SrcSQL>'))
    with pytest.raises(InputError, match="could read other files"):
        run(Path("b.vrt"))


def test_a_virtual_file_that_is_named_lists_what_it_read(url, maps):
    Path("b.vrt").write_text(vector_vrt("private.csv", "<SrcSQL>select * from private</SrcSQL>"))
    Path("inner.vrt").write_text(raster_vrt(maps[475]))
    Path("h.vrt").write_text(raster_vrt("inner.vrt"))
    result = assess(buildings="b.vrt", hazard={475: "h.vrt"})
    assert result.buildings().pga_475[0] == pytest.approx(0.25)
    files = ["b.vrt", "private.csv", "h.vrt", "inner.vrt", "pga_475.tif"]
    assert [item["file"] for item in result.manifest["inputs"]] == files
    assert "b.vrt is a virtual file, and read: private.csv." in result.manifest["limits"]


@pytest.mark.parametrize(
    "text",
    [
        '{"type": "FeatureCollection", "features": [%s], "crs": LINK}' % (POINT % ""),
        '{"type": "FeatureCollection", "features": [%s]}' % (POINT % ', "CRS": LINK'),
        POINT % ', "cr\\u0073": LINK',
        POINT % ", 'crs' /* */ : LINK",
        (POINT % ', "crs": LINK' + "\n") * 2,
    ],
)
def test_geojson_may_not_link_to_its_crs(url, run, text):
    Path("b.geojson").write_text(text.replace("LINK", json.dumps({"type": "link", "properties": {"href": url}})))
    with pytest.raises(InputError, match="could make georisk read"):
        run(Path("b.geojson"))


def test_the_links_in_gml_and_kml_are_not_followed(url, run):
    buildings(id=["007"]).to_file("b.gml")
    schema = f"{url}?SERVICE=WFS&amp;VERSION=1.1.0&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=b"
    Path("b.gml").write_text(
        Path("b.gml").read_text().replace("b.xsd", schema).replace("ogr:FeatureCollection", "wfs:FeatureCollection")
    )
    Path("b.xsd").write_text(
        f'<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:include schemaLocation="{url}"/></xs:schema>'
    )
    assert list(run(Path("b.gml")).buildings().id) == ["007"]
    Path("b.kml").write_text(
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><NetworkLink><Link><href>{url}</href></Link></NetworkLink>'
        f"<Placemark><styleUrl>{url}#a</styleUrl><Point><coordinates>20,42</coordinates></Point></Placemark></Document></kml>"
    )
    assert run(Path("b.kml")).manifest["counts"]["ok"] == 1


def test_a_geopackage_may_not_hold_a_table_that_reads_elsewhere(url, run):
    buildings().to_file("b.gpkg")
    with closing(sqlite3.connect("b.gpkg")) as database:
        sql = f"CREATE VIRTUAL TABLE t USING VirtualOGR('/vsicurl/{url}.csv')"
        database.execute("pragma writable_schema=on")
        database.execute("insert into sqlite_master values ('table', 't', 't', 0, ?)", [sql])
        database.commit()
    with pytest.raises(InputError, match="virtual table"):
        run(Path("b.gpkg"))


@pytest.mark.parametrize("member", ["../b.csv", "/b.csv", "a\\..\\..\\b.csv", "link.csv"])
def test_an_archives_member_may_not_point_outside_it(url, run, member):
    info = zipfile.ZipInfo(member)
    info.external_attr = (0o120777 if member == "link.csv" else 0o100644) << 16
    with zipfile.ZipFile("b.zip", "w") as archive:
        archive.writestr(info, "private.csv")
    with pytest.raises(InputError, match="points outside"):
        run(Path("b.zip"))


@pytest.mark.parametrize("name", ["../private.csv", "{here}/private.csv"])
def test_an_exposure_names_only_files_in_its_own_folder(url, run, name):
    Path("sent").mkdir()
    Path("sent/e.xml").write_text(
        f"<nrml><exposureModel><assets>{name.format(here=Path.cwd())}</assets></exposureModel></nrml>"
    )
    with pytest.raises(InputError, match="outside its own folder"):
        run(Path("sent/e.xml"))


@pytest.mark.parametrize(
    "name", ["h.tif", "h.asc", "h.nc", "h.png", "h.vrt", "h.tif.msk", "h.tif.ovr", "h.tif.OVR", "h.aux"]
)
def test_a_raster_or_its_sidecar_may_not_be_virtual_and_remote(url, maps, name):
    shutil.copy(maps[475], "h.tif")
    Path(name).write_text(raster_vrt(f"/vsicurl/{url}.tif"))
    with pytest.raises(InputError):
        assess(buildings=buildings(), hazard={475: "h.tif" if name.startswith(("h.tif", "h.aux")) else name})


@pytest.mark.parametrize("beside", [False, True])
def test_a_raster_may_not_name_its_overviews(url, beside):
    write_raster("h.tif", 0.2)
    if beside:
        Path("h.tif.aux.xml").write_text(
            f'<PAMDataset><Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{url}</MDI></Metadata></PAMDataset>'
        )
    else:
        with rasterio.open("h.tif", "r+") as raster:
            raster.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=url)
    with pytest.raises(InputError, match="overviews"):
        assess(buildings=buildings(), hazard={475: "h.tif"})
