"""The formats that GDAL may read. Left alone it goes by content, and some formats name other files or URLs."""

import json
import mmap
import re
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from georisk.io import limits
from georisk.io.errors import InputError, listing


@dataclass(frozen=True)
class VectorFormat:
    """`start` is a pattern for its first bytes, and `sidecars` are the endings of the files that belong to it."""

    name: str
    drivers: tuple[str, ...]
    start: bytes
    sidecars: tuple[str, ...] = ()


_TEXT = rb"(?:\xef\xbb\xbf)?\s*"
_JSON = VectorFormat("GeoJSON", ("GeoJSON", "GeoJSONSeq", "ESRIJSON", "TopoJSON", "JSONFG"), _TEXT + rb"[{\x1e]")
_SQLITE = VectorFormat("a GeoPackage or SQLite", ("GPKG", "SQLite"), rb"SQLite format 3\0", (".gpkg-wal",))
_GML = VectorFormat("GML", ("GML",), _TEXT + b"<")
VECTORS = {
    **dict.fromkeys((".gpkg", ".sqlite", ".db"), _SQLITE),
    ".shp": VectorFormat("a shapefile", ("ESRI Shapefile",), rb"\0\0\x27\x0a", (".shx", ".dbf", ".prj", ".cpg")),
    ".dbf": VectorFormat("a dBase table", ("ESRI Shapefile",), rb"(?s).{1,32}\0", (".cpg",)),
    **dict.fromkeys((".geojson", ".json", ".geojsonl", ".geojsons", ".jsonl", ".ndjson", ".topojson"), _JSON),
    ".fgb": VectorFormat("FlatGeobuf", ("FlatGeobuf",), rb"fgb.fgb"),
    ".gdb": VectorFormat("a file geodatabase", ("OpenFileGDB",), b""),
    **dict.fromkeys((".gml", ".citygml", ".xml"), _GML),
    ".kml": VectorFormat("KML", ("LIBKML", "KML"), _TEXT + b"<"),
    ".gpx": VectorFormat("GPX", ("GPX",), _TEXT + b"<"),
    ".tab": VectorFormat("a MapInfo table", ("MapInfo File",), rb"(?i)\s*!table", (".dat", ".map", ".id", ".dbf")),
    ".mif": VectorFormat("MapInfo's MIF", ("MapInfo File",), rb"(?i)\s*version", (".mid",)),
    ".dxf": VectorFormat("DXF", ("DXF",), _TEXT + rb"(?:0|999)\s"),
    ".osm": VectorFormat("OpenStreetMap's XML", ("OSM",), _TEXT + b"<"),
    ".pbf": VectorFormat("OpenStreetMap's PBF", ("OSM",), rb"(?s)\0.{5}OSMHeader"),
    ".ods": VectorFormat("an OpenDocument sheet", ("ODS",), b"PK"),
}
_TABLES_IN_VIRTUAL_FILES = {
    **dict.fromkeys((".csv", ".tsv"), VectorFormat("a table", ("CSV",), _TEXT + rb"[^<{\s\x1e][^\0]*\Z")),
    ".xlsx": VectorFormat("a workbook", ("XLSX",), b"PK"),
}
RASTERS = {
    **dict.fromkeys((".tif", ".tiff"), ("GTiff",)),
    **dict.fromkeys((".nc", ".nc4"), ("netCDF",)),
    **dict.fromkeys((".flt", ".bil"), ("EHdr", "ENVI")),
    ".asc": ("AAIGrid", "GRASSASCIIGrid"),
    ".img": ("HFA", "ENVI"),
    ".grd": ("netCDF", "GSAG", "GSBG", "GS7BG", "AAIGrid"),
    ".xyz": ("XYZ",),
    ".sdat": ("SAGA",),
    ".rst": ("RST",),
    ".jp2": ("JP2OpenJPEG",),
    ".gpkg": ("GPKG",),
    ".vrt": ("VRT",),
}
# The drivers that take their data from elsewhere know their files by these, wherever in the first bytes they stand.
_POINTS_ELSEWHERE = re.compile(
    rb"(?i)<(OGRVRTDataSource|VRTDataset|OGRWFSDataSource|(\w+:)?W[FMC]T?S_|GDAL_|GDALTileIndex|Product_)"
    rb"|gdal_streamed_alg|PDS_VERSION_ID|ODL_VERSION_ID|LBLSIZE"
)
_HARMLESS_VIRTUAL_TABLE = (
    r"""(?i)create virtual table ("[^"]*"|'[^']*'|\w+)\s+"""
    r"using\s+(rtree|fts\d|VirtualSpatialIndex|VirtualElementary|VirtualKNN2?)\s*(\([^()]*\))?"
)


def checked_vector(path: Path, ending: str) -> VectorFormat:
    """Refuse a file that is not what its ending says, or that would make GDAL open anything else."""
    if not (stated := _TABLES_IN_VIRTUAL_FILES.get(ending) or VECTORS.get(ending)):
        raise InputError(
            f"{path}: georisk does not read files with this ending. Export it as a GeoPackage. It reads tables, "
            f"GeoParquet, .zip, .gz and: {listing(VECTORS)}."
        )
    if path.is_dir() != (ending == ".gdb"):
        raise InputError(f"{path}: this is not {stated.name}, as its name says. Export it again.")
    if path.is_dir():
        return stated
    with path.open("rb") as file:
        head = file.read(limits.MB // 16)
    if _POINTS_ELSEWHERE.search(head.partition(b"\0")[0]):
        raise _points_elsewhere(path, f"it is not {stated.name}, as its name says")
    if not re.match(stated.start, head):
        raise InputError(f"{path}: this cannot be read as {stated.name}, which its name says it is. Export it again.")
    if ending == ".tab" and re.search(rb"(?i)open\s+table|create\s+view|IsSeamless", path.read_bytes()):
        raise _points_elsewhere(path, "it is a view of other tables")
    if stated is _JSON:
        _check_crs_members(path)
    if stated is _SQLITE and _has_strange_virtual_table(path):
        raise _points_elsewhere(path, "it has a virtual table")
    return stated


def holds_features(geopackage: Path) -> bool:
    return ("features",) in _asked(geopackage, "data_type from gpkg_contents")


def check_raster_sidecars(path: Path) -> list[Path]:
    """GDAL opens a raster's mask and overviews with any driver. Gives those that are there."""
    found = []
    for ending, start in ((".msk", rb"II[*+]\0|MM\0"), (".ovr", rb"II[*+]\0|MM\0"), (".aux", rb"EHFA_HEADER_TAG\0")):
        names = {(path.name + ending).lower(), (path.stem + ending).lower() if ending == ".aux" else ""}
        for sidecar in (file for file in path.parent.iterdir() if file.name.lower() in names and file != path):
            with sidecar.open("rb") as file:
                if not re.match(start, file.read(16)):
                    raise _points_elsewhere(sidecar, "it is not the mask or the overviews that its name says")
            found += [sidecar] if ending != ".aux" else []
    return found


def _asked(path: Path, what: str) -> list[tuple]:
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as database:
            return database.execute(f"select {what}").fetchall()
    except sqlite3.Error as error:
        raise InputError(f"{path}: this cannot be read as a GeoPackage ({error}). Export it again.") from None


def _has_strange_virtual_table(path: Path) -> bool:
    virtual = _asked(path, "sql from sqlite_master where sql like '%virtual%table%using%'")
    return any(not re.fullmatch(_HARMLESS_VIRTUAL_TABLE, str(sql)) for (sql,) in virtual)


def _check_crs_members(path: Path) -> None:
    """Old GeoJSON may give its CRS as a link, anywhere in the file, and GDAL would follow it."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        if text.find(b"\\u00") >= 0 and re.search(rb"(?i)\\u00([46]3|[57][23])|crs\\u0000", text):
            raise _points_elsewhere(path, "it hides plain letters behind escapes")
        starts = [key.end() for key in re.finditer(rb"""(?i)["']crs["']\s*(?=[:/])""", text)]
        if any(_may_be_link(text[start + 1 : start + limits.MB // 16]) for start in starts):
            raise _points_elsewhere(path, "its `crs` is a link, or cannot be read. Remove that, and give --crs")


def _may_be_link(value_and_more: bytes) -> bool:
    text = value_and_more.decode(errors="replace").lstrip()
    try:
        return bool(re.search(r'(?i)"(href|url)|\\u', text[: json.JSONDecoder().raw_decode(text)[1]]))
    except (ValueError, RecursionError):
        return True


def _points_elsewhere(path: Path, fault: str) -> InputError:
    return InputError(f"{path}: it is refused, since it could make georisk read other files or addresses: {fault}.")
