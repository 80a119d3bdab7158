"""CityGML's buildings. GDAL would take whichever shape comes first, which may be a chimney."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pyarrow as pa
import shapely

from georisk.io.crs import is_latitude_first
from georisk.io.dataset import GEOMETRY, Dataset
from georisk.io.errors import InputError, listing
from georisk.io.remarks import note
from georisk.io.values import number
from georisk.io.xml import numbers_in, read_xml

_BUILDINGS = ("Building", "BuildingPart")
_NOT_ITS_BODY = ("BuildingInstallation", "IntBuildingInstallation", "Room", "Address", *_BUILDINGS)
_HEIGHTS = {"storeysAboveGround", "measuredHeight"}
_TOTALS = r"(?i)val[uo]|cost|wert|occupa|resident|popul|inhabit|abitant|einwohner|dwelling|area|flaeche|fläche|^count$"
_OUR_NAMES = {"storeysAboveGround": "storeys", "measuredHeight": "height", "yearOfConstruction": "year"}


def open_citygml(path: Path) -> Dataset:
    """A row for each building, or for each of its parts. The footprint is its ground, or else its body from above."""
    root = read_xml(path)
    crs = _crs(root, path)
    swapped, rows = bool(crs and is_latitude_first(crs, path)), []
    for building in root.iter("Building"):
        parts = list(building.iter("BuildingPart"))
        shared = {name: text for name, text in _attributes(building).items() if name != "id"}
        bodies = [(body, _footprint(body, swapped, path)) for body in [building, *parts]]
        bodies = [(body, footprint) for body, footprint in bodies if footprint is not None] or bodies[:1]
        area = sum(footprint.area for _, footprint in bodies if footprint)
        for body, footprint in bodies:
            own = {name: text for name, text in _attributes(body).items() if body is not building or name == "id"}
            inherited = _inherited(shared, own, footprint.area / area if footprint and area else 1.0)
            rows.append(inherited | own | {GEOMETRY: footprint and footprint.wkb})
    names = dict.fromkeys(name for row in rows for name in row if name != GEOMETRY)
    schema = pa.schema([*((name, pa.string()) for name in names), (GEOMETRY, pa.binary())])
    table = pa.Table.from_pylist(rows, schema)
    for theirs, ours in _OUR_NAMES.items():
        table = table.append_column(ours, table[theirs]) if theirs in names and ours not in names else table
    return Dataset(str(path), table.schema, lambda: iter([table]), [path], crs, len(table), ".")


def _inherited(shared: dict[str, str], own: dict[str, str], share: float) -> dict[str, str]:
    """A part takes its share of the building's totals, by footprint, and keeps to its own height."""
    inherited = {name: text for name, text in shared.items() if not (name in _HEIGHTS and _HEIGHTS & own.keys())}
    totals = [name for name in inherited if re.search(_TOTALS, name) and np.isfinite(number(inherited[name], "."))]
    if share == 1 or not totals:
        return inherited
    note(f"A building's {listing(totals)} is shared among its parts, by their footprints.")
    return inherited | {name: f"{number(inherited[name], '.') * share:.10g}" for name in totals}


def _crs(root: Element, path: Path) -> str | None:
    """The horizontal part of it. It is None if it is not stated in a way that is known."""
    names = {name for element in root.iter() if (name := element.get("srsName"))}
    codes = {found[1] for name in names if (found := re.search(r"EPSG(?::[\d.]*:|:|/\d+/|\.xml#)(\d+)", name))}
    codes |= {f"258{found[1]}" for name in names if (found := re.search(r"ETRS89_UTM(\d\d)", name))}
    if len(codes) > 1:
        raise InputError(f"{path}: its shapes are in several CRSs: EPSG {listing(sorted(codes))}. Export it in one.")
    return f"EPSG:{codes.pop()}" if codes else None


def _attributes(body: Element) -> dict[str, str]:
    found = {name[-2:]: text for name, text in body.items() if name.rpartition("}")[2] == "id"}
    for child in body:
        name, text = child.get("name", child.tag), (child.findtext("value") or child.text or "").strip()
        # Its own `class` is a code for the use, and no class of fragility.
        name = "citygml_class" if child.tag == "class" else name
        if text:
            is_in_feet = re.search(r"(?i)\b(ft|foot|feet)$", child.get("uom", ""))
            found.setdefault(name, f"{text} ft" if is_in_feet else text)
    return found


def _own(element: Element) -> Iterator[Element]:
    for child in element:
        if child.tag not in _NOT_ITS_BODY:
            yield child
            yield from _own(child)


def _footprint(body: Element, swapped: bool, path: Path) -> shapely.Geometry | None:
    grounds = [element for element in _own(body) if element.tag in ("GroundSurface", "lod0FootPrint")]
    for holders in (grounds, [body]):
        faces = [_face(e, path) for holder in holders for e in _own(holder) if e.tag in ("Polygon", "Triangle")]
        if flat := [face for face in faces if face.area > 0]:
            whole = shapely.union_all(shapely.make_valid(flat, method="structure", keep_collapsed=False))
            return shapely.transform(whole, lambda points: points[:, ::-1]) if swapped else whole
    return None


def _face(polygon: Element, path: Path) -> shapely.Polygon:
    rings = []
    for ring in polygon.iter("LinearRing"):
        lists = [element for element in ring if element.tag in ("posList", "pos")]
        values = np.array([value for element in lists for value in numbers_in(element.text, path)])
        axes = 2 if lists and lists[0].get("srsDimension") == "2" else 3
        if len(values) % axes or len(values) < 3 * axes or not np.isfinite(values).all():
            raise InputError(f"{path}: a ring has {len(values)} numbers, which are no points in {axes} dimensions.")
        rings.append(values.reshape(-1, axes)[:, :2])
    return shapely.Polygon(rings[0], rings[1:]) if rings else shapely.Polygon()
