"""A model as OpenQuake's NRML 0.5."""

import json
import math
import re
from typing import Any
from xml.etree.ElementTree import Comment, Element, SubElement, indent, tostring

from georisk.io.errors import InputError
from georisk.models.fragility import Fragility
from georisk.models.model import Model
from georisk.models.openquake import CURVE_KEYS, OURS, UNBOUNDED_G


def nrml_states(model: Model) -> list[str]:
    counts = {own.states for own in model.classes.values()}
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
    for name, own in model.classes.items():
        top.append(_fragility(name, own, states) if states else _vulnerability(name, own))
    indent(root)
    return tostring(root, "utf-8", xml_declaration=True)


def _spaced(values: Any) -> str:
    return " ".join(map(repr, values))


def _fragility(name: str, own: Fragility, states: list[str]) -> Element:
    function = Element("fragilityFunction", id=name, format="continuous" if own.medians else "discrete")
    imls = SubElement(function, "imls", imt=own.measure)
    if own.no_damage_g:
        imls.set("noDamageLimit", repr(own.no_damage_g))
    if not own.medians:
        imls.text = _spaced(own.levels)
        if own.levels and own.no_damage_g < own.levels[0]:
            # Without this, the curves would be read as rising from zero to the first level.
            imls.set("noDamageLimit", repr(own.levels[0]))
        for state, row in zip(states, own.probabilities, strict=True):
            SubElement(function, "poes", ls=state).text = _spaced(row)
        return function
    function.set("shape", "logncdf")
    imls.attrib |= {"minIML": repr(own.min_g), "maxIML": repr(own.max_g or UNBOUNDED_G)}
    for state, median, beta in zip(states, own.medians, own.betas, strict=True):
        mean = median * math.exp(beta**2 / 2)
        SubElement(function, "params", ls=state, mean=repr(mean), stddev=repr(mean * math.sqrt(math.expm1(beta**2))))
    return function


def _vulnerability(name: str, own: Fragility) -> Element:
    assert own.vulnerability
    function = Element("vulnerabilityFunction", id=name, dist="LN")
    SubElement(function, "imls", imt=own.measure).text = _spaced(own.vulnerability.levels)
    SubElement(function, "meanLRs").text = _spaced(own.vulnerability.loss_ratios)
    SubElement(function, "covLRs").text = _spaced([0] * len(own.vulnerability.levels))
    return function
