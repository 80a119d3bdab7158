"""Hazard curves and maps in OpenQuake's XML, which EFEHR serves too. Each is made a table as OpenQuake exports it."""

from pathlib import Path
from xml.etree.ElementTree import Element

import pyarrow as pa

from georisk.io.dataset import Dataset
from georisk.io.errors import InputError
from georisk.io.xml import attribute, child, number_at, numbers_in, read_xml


def nrml_tables(path: Path) -> list[Dataset]:
    found = [element for element in read_xml(path).iter() if element.tag in ("hazardCurves", "hazardMap")]
    if not found:
        raise InputError(f"{path}: it holds no <hazardCurves> or <hazardMap>. Is this the right file?")
    return [_table(element, path) for element in found]


def _table(element: Element, path: Path) -> Dataset:
    imt = attribute(element, "IMT", path)
    imt = f"SA({number_at(element, 'saPeriod', path):g})" if imt.upper() == "SA" else imt
    if element.tag == "hazardMap":
        names = [f"{imt}-{number_at(element, 'poE', path):.12f}"]
        rows = [[number_at(node, key, path) for key in ("lon", "lat", "iml")] for node in element.iter("node")]
    else:
        names = [f"poe-{level:.12f}" for level in numbers_in(child(element, "IMLs", path).text, path)]
        curves = ((curve.findtext(".//pos"), curve.findtext("poEs")) for curve in element.iter("hazardCurve"))
        rows = [numbers_in(place, path)[:2] + numbers_in(chances, path) for place, chances in curves]
    if not rows or len(set(names)) < len(names) or any(len(row) != 2 + len(names) for row in rows):
        raise InputError(f"{path}: each point of its <{element.tag}> needs a position, and a value for each level.")
    table = pa.table(list(map(list, zip(*rows, strict=True))), names=["lon", "lat", *names])
    years, statistic = number_at(element, "investigationTime", path), element.get("statistics", "")
    title = f"kind={statistic}, investigation_time={years}, imt={imt}"
    return Dataset(str(path), table.schema, lambda: iter([table]), [path], decimal=".", preamble=title)
