"""QGIS styles, one for each layer, with the colours of the map."""

from xml.etree.ElementTree import Element, SubElement, tostring

import pyarrow as pa
from PIL import ImageColor

from georisk.analysis.layers import Layer
from georisk.store.reader import Store


def style_table(store: Store, geometry_type: str) -> pa.Table:
    """The table in which QGIS looks for a GeoPackage's styles. The first is the default."""
    where = {"f_table_catalog": "", "f_table_schema": "", "f_table_name": "buildings", "f_geometry_column": "geom"}
    return pa.Table.from_pylist(
        [
            where
            | {"styleName": layer.title, "styleQML": _qml(layer, geometry_type == "Point"), "styleSLD": ""}
            | {"useAsDefault": at == 0, "description": layer.unit, "owner": "", "ui": "", "update_time": ""}
            for at, layer in enumerate(store.layers.values())
        ]
    )


def _qml(layer: Layer, as_points: bool) -> str:
    value = f'"{layer.column}"' if layer.averaged else f'("{layer.column}" / "{layer.per}")'
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    rules, symbols = SubElement(renderer, "rules", key="root"), SubElement(renderer, "symbols")
    for at, entry in enumerate(layer.legend()):
        tests = [
            f"{value} {sign} {entry[end]!r}" for sign, end in ((">=", "from"), ("<", "to")) if entry[end] is not None
        ]
        condition = " AND ".join(tests or [f"{value} IS NULL", "\"status\" <> 'excluded'"])
        SubElement(rules, "rule", key=f"rule{at}", symbol=str(at), label=entry["label"], filter=condition)
        symbol = SubElement(symbols, "symbol", name=str(at), type="marker" if as_points else "fill", alpha="1")
        paint = SubElement(symbol, "layer", {"class": "SimpleMarker" if as_points else "SimpleFill", "enabled": "1"})
        options = SubElement(paint, "Option", type="Map")
        colour = ",".join(map(str, ImageColor.getcolor(entry["colour"], "RGBA")))  # type: ignore[arg-type]
        for name, setting in {"color": colour, "outline_color": colour, "outline_width": "0"}.items():
            SubElement(options, "Option", name=name, type="QString", value=setting)
    return tostring(root, encoding="unicode")
