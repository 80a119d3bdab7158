"""OpenQuake's fragility and vulnerability models (NRML 0.5), as data for our own format."""

import json
import math
import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from georisk.io.errors import InputError, listing
from georisk.io.xml import attribute, child, number_at, numbers_in, read_xml

# An exported model keeps its rules, consequences and limits in a comment that starts so.
OURS = "georisk "
CURVE_KEYS = {"measure", "medians", "beta", "min_g", "max_g", "no_damage_g", "levels", "probabilities"}
# NRML needs a highest level, where we may have none.
UNBOUNDED_G = 1000.0


def read_nrml(path: Path) -> dict[str, Any]:
    root = read_xml(path)
    model = next((item for item in root.iter() if item.tag in ("fragilityModel", "vulnerabilityModel")), None)
    if model is None:
        raise InputError(f"{path}: it holds no <fragilityModel> or <vulnerabilityModel>. Is this the right file?")
    states = (model.findtext("limitStates") or "").split()
    classes = {}
    for function in model:
        if function.tag in ("fragilityFunction", "vulnerabilityFunction"):
            if (name := attribute(function, "id", path)) in classes:
                raise InputError(f"{path}: the function '{name}' stands twice. Keep one.")
            measure = attribute(child(function, "imls", path), "imt", path)
            curves = _fragility(function, states, path) if model.tag == "fragilityModel" else _loss(function, path)
            classes[name] = {"measure": measure, **curves}
    if not classes:
        raise InputError(f"{path}: it holds no functions. If it is NRML 0.4, convert it with `oq upgrade_nrml` first.")
    if (losses := model.get("lossCategory", "structural")) == "occupants":
        raise InputError(
            f"{path}: its lossCategory is {losses}, and only loss of value is read. Give the structural file."
        )
    limits = [] if losses == "structural" else [f"Its curves are for {losses}, and are applied to the whole value."]
    title = " ".join((model.findtext("description") or "").split())
    return _with_our_comment(
        {"title": title, "states": states, "classes": classes, "validity": {"limits": limits}}, path
    )


def _with_our_comment(model: dict[str, Any], path: Path) -> dict[str, Any]:
    """The curves are always those of the XML itself, so that edits to it hold."""
    if not (found := re.search(rf"<!--{OURS}([^>]*)-->".encode(), path.read_bytes().replace(b"\0", b""))):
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
        limits = {"min_g": number_at(imls, "minIML", path, 0.0), "max_g": None if max_g in (0, UNBOUNDED_G) else max_g}
        return {"medians": medians, "beta": betas, "no_damage_g": no_damage_g, **limits}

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
