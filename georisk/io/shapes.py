"""Shapes from files, made flat, valid and WGS84."""

import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from shapely import GeometryType

from georisk.io import limits
from georisk.io.arrays import bools, whole
from georisk.io.crs import LON_LAT, transformed
from georisk.io.curved import straightened

_SIMPLE_TYPES = pa.array(
    [b"\1" + (kind + z).to_bytes(4, "little") for kind in (1, 2, 3, 6) for z in (0, 1000, 1 << 31)]
)
_CURVED = "(?i)CURVE|CIRCULAR|SURFACE"
_COLLECTION = re.compile(rb"\x07\0\0|[\0\x20\x40\x80]\0\0\x07|\xef\x03|\x03\xef")


def parsed(wkb: pa.Array | pa.ChunkedArray, on_invalid: str = "ignore") -> np.ndarray:
    """None where the shape is null or cannot be read."""
    wkb = whole(wkb)
    # One curved shape would fail the whole call, so only the types that cannot hold one go together.
    usual = np.flatnonzero(bools(pc.is_in(pc.binary_slice(wkb, 0, 5), _SIMPLE_TYPES)))
    blobs, shapes = wkb.to_numpy(zero_copy_only=False), np.full(len(wkb), None)
    with np.errstate(all="ignore"):
        shapes[usual] = shapely.from_wkb(blobs[usual], on_invalid=on_invalid)
        for row in np.setdiff1d(np.flatnonzero(bools(wkb.is_valid())), usual, assume_unique=True):
            shapes[row] = _unusual(blobs[row], on_invalid)
    return shapes


def _unusual(wkb: bytes, on_invalid: str) -> shapely.Geometry | None:
    # GEOS recurses into collections, and too many levels of them would end the process.
    if len(_COLLECTION.findall(wkb)) <= limits.XML_DEPTH * 10:
        with suppress(NotImplementedError):
            shape = shapely.from_wkb(wkb, on_invalid=on_invalid)
            # Shapely refuses a curve, but not one inside a collection.
            hides_curves = isinstance(shape, shapely.GeometryCollection) and re.search(_CURVED, shape.wkt)
            if shape is not None and not hides_curves:
                return shape
    return straightened(wkb)


def in_lon_lat(shapes: np.ndarray, crs: str) -> np.ndarray:
    """Shapes that have no place on the Earth become None."""
    if crs == LON_LAT:
        return shapes
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    points = np.column_stack(transformed(points[:, 0], points[:, 1], crs))
    moved = shapely.set_coordinates(shapely.force_2d(shapes), np.nan_to_num(points))
    moved[owner[np.isnan(points[:, 0])]] = None
    return moved


def made_valid(shapes: np.ndarray) -> np.ndarray:
    """Both lobes of a bow-tie are kept, and a mixture of shapes keeps its polygons."""
    valid = shapely.make_valid(shapes, method="structure")
    mixed = (shapely.get_type_id(valid) == GeometryType.GEOMETRYCOLLECTION) & (shapely.area(valid) > 0)
    valid[mixed] = shapely.buffer(valid[mixed], 0)
    return valid


def from_text(texts: pa.Array) -> pa.Array:
    """WKB, from WKT or from WKB in hexadecimal, as PostGIS writes both. Null where it cannot be read."""
    texts = pc.replace_substring_regex(texts, r"(?i)^SRID=\d+;|^\\x", "")
    is_hex = bools(pc.match_substring_regex(texts, "^0[01]([0-9a-fA-F]{2})+$"))
    is_curved = bools(pc.match_substring_regex(texts, _CURVED))
    words = texts.to_numpy(zero_copy_only=False)
    blobs = [bytes.fromhex(text) for text in words[is_hex]]
    words[is_curved] = [_with_plain_types(text) for text in words[is_curved]]
    # The parser recurses.
    is_deep = bools(pc.greater(pc.count_substring(texts, "COLLECTION", ignore_case=True), limits.XML_DEPTH))
    words[is_hex | is_deep] = None
    with np.errstate(invalid="ignore", over="ignore"):
        wkb = shapely.to_wkb(shapely.from_wkt(words, on_invalid="fix"))
    wkb[is_hex] = np.array(blobs, object)
    return pa.array(wkb, pa.binary())


def _with_plain_types(wkt: str) -> str | None:
    """A GIS may write straight outlines as curves. True arcs are not read from text."""
    wkt = re.sub(r"COMPOUNDCURVE[ ZM]*\(\s*(\([^()]*\))\s*\)", r"\1", wkt.upper())
    wkt = re.sub(r"(?<=[(,])\s*(CURVE)?POLYGON[ ZM]*", "", wkt) if wkt.startswith("MULTISURFACE") else wkt
    wkt = re.sub("^CURVE", "", re.sub("^MULTISURFACE", "MULTIPOLYGON", wkt))
    return None if re.search(_CURVED, wkt) else wkt


def srid_of(texts: pa.Array) -> int | None:
    """The one that the first shape states."""
    first = next(iter(texts.drop_null()[:1].to_pylist()), "").removeprefix("\\x")
    if stated := re.match(r"(?i)SRID=(\d{1,6});", first):
        return int(stated[1]) or None
    stated = re.match("(?i)01[0-9a-f]{6}[26ae]0([0-9a-f]{8})", first)
    return int.from_bytes(bytes.fromhex(stated[1]), "little") or None if stated else None


def with_closed_lines_filled(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A drawing has outlines where a GIS has polygons. Gives the shapes, and a mask of those that were filled."""
    is_line = np.isin(shapely.get_type_id(shapes), (GeometryType.LINESTRING, GeometryType.MULTILINESTRING))
    closed = is_line & shapely.is_closed(shapes)
    areas = shapely.build_area(shapely.node(shapes[closed]))
    has_area, filled = shapely.area(areas) > 0, shapes.copy()
    closed[closed.copy()] = has_area
    filled[closed] = areas[has_area]
    return filled, closed
