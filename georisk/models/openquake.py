"""OpenQuake's fragility and vulnerability models (NRML 0.4 and 0.5), as data for our own format."""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from georisk.io import limits
from georisk.io.compressed import head_of
from georisk.io.declared import unit_named
from georisk.io.errors import InputError, listing
from georisk.io.xml import attribute, child, number_at, numbers_in, read_xml

# An exported model keeps its rules, consequences and limits in a comment that starts so.
OURS = "georisk "
CURVE_KEYS = {"measure", "medians", "beta", "min_g", "max_g", "no_damage_g", "levels", "probabilities"}
# NRML needs a highest level, where we may have none.
UNBOUNDED_G = 1000.0
_LESSER_COSTS = ("nonstructural", "contents", "business_interruption")
_LOSSES_OF_LIFE = ("occupants", "fatalities", "population")


def read_nrml(path: Path) -> dict[str, Any]:
    root = read_xml(path)
    model = next((item for item in root.iter() if item.tag in ("fragilityModel", "vulnerabilityModel")), None)
    if model is None:
        raise InputError(f"{path}: it holds no <fragilityModel> or <vulnerabilityModel>. Is this the right file?")
    states = (model.findtext("limitStates") or "").split()
    classes = {}
    for function in [*model, *_from_version_04(model, path)]:
        if function.tag in ("fragilityFunction", "vulnerabilityFunction"):
            if (name := attribute(function, "id", path)) in classes:
                raise InputError(f"{path}: the function '{name}' stands twice. Keep one.")
            measure = attribute(child(function, "imls", path), "imt", path)
            curves = _fragility(function, states, path) if model.tag == "fragilityModel" else _loss(function, path)
            classes[name] = {"measure": measure, **curves}
    if not classes:
        raise InputError(f"{path}: it holds no functions. Is this the right file?")
    holder = next(model.iter("discreteVulnerabilitySet"), model)
    if (losses := holder.get("lossCategory", "structural")) in _LOSSES_OF_LIFE:
        raise InputError(
            f"{path}: its lossCategory is {losses}, and only loss of value is read. Give the structural file."
        )
    losses = losses if losses in _LESSER_COSTS else "structural"
    caveats = [] if losses == "structural" else [f"Its curves are for {losses}, so the value must be that cost alone."]
    title = " ".join((model.findtext("description") or "").split())
    return _with_our_comment(
        {
            "title": title,
            "states": states,
            "loss_category": losses,
            "classes": classes,
            "validity": {"limits": caveats},
        },
        path,
    )


def _from_version_04(model: Element, path: Path) -> Iterator[Element]:
    """Its functions, as version 0.5 writes them. The earliest files give the levels once, for the whole model."""
    for group in model.iter("ffs"):
        levels = child(model if group.find("IML") is None else group, "IML", path)
        name, form = (child(group, "taxonomy", path).text or "").strip(), attribute(model, "format", path)
        function = Element("fragilityFunction", id=name, format=form)
        function.append(_levels(levels, model.attrib | group.attrib, path))
        for state in group.iter("ffc"):
            SubElement(function, "params", child(state, "params", path).attrib | state.attrib)
        for state in group.iter("ffd"):
            SubElement(function, "poes", state.attrib).text = child(state, "poEs", path).text
        yield function
    for group in model.iter("discreteVulnerabilitySet"):
        for curve in group.iter("discreteVulnerability"):
            function = Element("vulnerabilityFunction", id=attribute(curve, "vulnerabilityFunctionID", path))
            function.append(_levels(child(group, "IML", path), {}, path))
            SubElement(function, "meanLRs").text = child(curve, "lossRatio", path).text
            yield function


def _levels(stated: Element, inherited: dict[str, str], path: Path) -> Element:
    imls = Element("imls", inherited | stated.attrib | {"imt": attribute(stated, "IMT", path)})
    imls.text = stated.text
    if unit_named(unit := imls.get("imlUnit") or "g", "acceleration") != "g":
        raise InputError(f"{path}: its levels are in '{unit}'. Give them as acceleration in g.")
    return imls


def _with_our_comment(model: dict[str, Any], path: Path) -> dict[str, Any]:
    """The curves are always those of the XML itself, so that edits to it hold."""
    if not (found := re.search(rf"<!--{OURS}([^>]*)-->".encode(), head_of(path, limits.XML_BYTES).replace(b"\0", b""))):
        return model
    try:
        ours = json.loads(found[1])
        classes = {name: ours["classes"].get(name, {}) | curves for name, curves in model["classes"].items()}
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path}: its comment '{OURS}…' is damaged. Export it again, or delete that.") from None
    return model | ours | {"classes": classes}


def _fragility(function: Element, states: list[str], path: Path) -> dict[str, Any]:
    imls = child(function, "imls", path)
    no_damage_g = number_at(imls, "noDamageLimit", path, 0.0)
    if attribute(function, "format", path) == "continuous":
        medians, betas = [], []
        for params in _by_state(function, "params", states, path):
            # These are the moments of the shaking itself, not of its logarithm.
            mean, deviation = number_at(params, "mean", path), number_at(params, "stddev", path)
            if not (1e-9 < mean < 1e9 and 0 < deviation < 1e9):
                raise InputError(f"{path}: in '{function.get('id')}', each mean and stddev must be above 0.")
            betas.append(math.sqrt(math.log1p((deviation / mean) ** 2)))
            medians.append(mean * math.exp(-(betas[-1] ** 2) / 2))
        # Equal medians must not change places through rounding.
        medians, betas = ([float(f"{value:.13g}") for value in values] for values in (medians, betas))
        max_g = number_at(imls, "maxIML", path, 0.0)
        span = {"min_g": number_at(imls, "minIML", path, 0.0), "max_g": None if max_g in (0, UNBOUNDED_G) else max_g}
        return {"medians": medians, "beta": betas, "no_damage_g": no_damage_g, **span}

    levels = numbers_in(imls.text, path)
    rows = [numbers_in(poes.text, path) for poes in _by_state(function, "poes", states, path)]
    if levels and no_damage_g < levels[0]:
        return {"levels": [no_damage_g, *levels], "probabilities": [[0.0, *row] for row in rows]}
    return {"levels": levels, "probabilities": rows, "no_damage_g": no_damage_g}


def _by_state(function: Element, tag: str, states: list[str], path: Path) -> list[Element]:
    found = {attribute(item, "ls", path): item for item in function.iter(tag)}
    if not states or sorted(attribute(item, "ls", path) for item in function.iter(tag)) != sorted(states):
        raise InputError(
            f"{path}: '{function.get('id')}' has <{tag}> for {listing(found)}, and needs one for each of the "
            f"limitStates: {listing(states)}."
        )
    return [found[state] for state in states]


def _loss(function: Element, path: Path) -> dict[str, Any]:
    """Only the mean matters to an expected loss."""
    levels = numbers_in(child(function, "imls", path).text, path)
    if function.get("dist") == "PM":
        rows = [(number_at(row, "lr", path), numbers_in(row.text, path)) for row in function.iter("probabilities")]
        if not rows or any(len(chances) != len(levels) for _, chances in rows):
            raise InputError(f"{path}: in '{function.get('id')}', give one probability for each level.")
        means = [sum(ratio * chances[at] for ratio, chances in rows) for at in range(len(levels))]
    else:
        means = numbers_in(child(function, "meanLRs", path).text, path)
    return {"vulnerability": {"levels": levels, "loss_ratios": means}}
