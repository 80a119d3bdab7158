"""A model as OpenQuake's NRML 0.5."""

import json
import math
import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Comment, Element, SubElement, indent, tostring

import pyarrow as pa

from georisk.io.errors import InputError
from georisk.io.saving import replacing
from georisk.io.spreadsheet import write_tables
from georisk.models.consequences import with_consequences
from georisk.models.fragility import Fragility
from georisk.models.library import load_model
from georisk.models.model import Model
from georisk.models.openquake import CURVE_KEYS, OURS, UNBOUNDED_G
from georisk.recipe.sections import Defaults


def save_nrml(name: str, measure: str | None, out: Path) -> list[Path]:
    """With its loss ratios beside it, as OpenQuake takes them, if it has any."""
    if not name or out.suffix.lower() != ".xml" or out.resolve() == Path(name).resolve():
        raise InputError("Export a model to a new file, as in: georisk models albania-urm --out fragility.xml")
    model = load_model(name, measure)
    with replacing(out) as path:
        path.write_bytes(as_nrml(model))
    states = nrml_states(model)
    if not states or not all(len(states) in (4, 5) or fragility.loss_ratios for fragility in model.classes.values()):
        return [out]
    labels = {"consequence": "losses", "peril": "groundshaking", "loss_type": "structural"}
    rows = [
        {"risk_id": name} | labels | dict(zip(states, fragility.loss_ratios or [], strict=True))
        for name, fragility in with_consequences(model, Defaults()).classes.items()
    ]
    return [out, *write_tables(out.with_suffix(".consequences.csv"), {"consequences": pa.Table.from_pylist(rows)})]


def nrml_states(model: Model) -> list[str]:
    counts = {fragility.states for fragility in model.classes.values()}
    if len(counts) > 1:
        raise InputError(f"Model {model.name}: NRML needs the same damage states in every class. Split it.")
    names = [re.sub(r"\W+", "_", state, flags=re.ASCII) for state in model.states]
    count = counts.pop()
    return names if len(set(names)) == count else [f"ds{state + 1}" for state in range(count)]


def as_nrml(model: Model) -> bytes:
    """What NRML has no place for goes in a comment, which only we read."""
    states = nrml_states(model)
    root = Element("nrml", xmlns="http://openquake.org/xmlns/nrml/0.5")
    curves = CURVE_KEYS if states else {"measure", "vulnerability"}
    rest = model.model_dump(exclude_defaults=True, exclude={"classes": {"__all__": curves}})
    text = json.dumps({"format_version": model.format_version} | rest)
    root.append(Comment(OURS + text.replace("--", r"-\u002d").replace(">", r"\u003e")))
    kind = "fragilityModel" if states else "vulnerabilityModel"
    name = re.sub(r"[^\w-]+", "_", model.name, flags=re.ASCII)
    top = SubElement(root, kind, id=name, assetCategory="buildings", lossCategory="structural")
    SubElement(top, "description").text = model.title or model.name
    if states:
        SubElement(top, "limitStates").text = " ".join(states)
    for name, fragility in model.classes.items():
        top.append(_fragility(name, fragility, states) if states else _vulnerability(name, fragility))
    indent(root)
    return tostring(root, "utf-8", xml_declaration=True)


def _spaced(values: Any) -> str:
    return " ".join(map(repr, values))


def _fragility(name: str, fragility: Fragility, states: list[str]) -> Element:
    function = Element("fragilityFunction", id=name, format="continuous" if fragility.medians else "discrete")
    imls = SubElement(function, "imls", imt=fragility.measure)
    if fragility.no_damage_g:
        imls.set("noDamageLimit", repr(fragility.no_damage_g))
    if not fragility.medians:
        imls.text = _spaced(fragility.levels)
        if fragility.levels and fragility.no_damage_g < fragility.levels[0]:
            # Without this, the curves would be read as rising from zero to the first level.
            imls.set("noDamageLimit", repr(fragility.levels[0]))
        for state, row in zip(states, fragility.probabilities, strict=True):
            SubElement(function, "poes", ls=state).text = _spaced(row)
        return function
    function.set("shape", "logncdf")
    imls.attrib |= {"minIML": repr(fragility.min_g), "maxIML": repr(fragility.max_g or UNBOUNDED_G)}
    for state, median, beta in zip(states, fragility.medians, fragility.betas, strict=True):
        mean = median * math.exp(beta**2 / 2)
        SubElement(function, "params", ls=state, mean=repr(mean), stddev=repr(mean * math.sqrt(math.expm1(beta**2))))
    return function


def _vulnerability(name: str, fragility: Fragility) -> Element:
    assert fragility.vulnerability
    function = Element("vulnerabilityFunction", id=name, dist="LN")
    SubElement(function, "imls", imt=fragility.measure).text = _spaced(fragility.vulnerability.levels)
    SubElement(function, "meanLRs").text = _spaced(fragility.vulnerability.loss_ratios)
    SubElement(function, "covLRs").text = _spaced([0] * len(fragility.vulnerability.levels))
    return function
