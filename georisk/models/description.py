"""A model in words: its source, rules, limits and curves."""

import math
from collections.abc import Iterator

import numpy as np
import pandas
from scipy.special import ndtri

from georisk.io.errors import InputError
from georisk.io.wording import wrapped
from georisk.models.consequences import with_consequences
from georisk.models.fragility import Fragility
from georisk.models.library import builtin_names, load_model
from georisk.models.model import Condition, Model
from georisk.recipe.sections import Defaults, ModelSection

MOST_CLASSES_IN_FULL = 60


def builtin_table() -> pandas.DataFrame:
    models = [load_model(name) for name in builtin_names()]
    rows = [(model.name, model.family, model.title, model.validity.area) for model in models]
    table = pandas.DataFrame(rows, columns=["name", "family", "title", "area"])
    return table.assign(is_default=table["name"] == ModelSection().name)


def described(model: Model, g: float) -> Iterator[str]:
    if not 0 < g < math.inf:
        raise InputError("--at must be shaking in g, above 0.")
    model = with_consequences(model, Defaults())
    yield f"{model.name}: {model.title}".rstrip(": ")
    for label, text in (
        ("Source", model.source),
        ("Method", model.method),
        ("Made for", model.validity.area),
        ("Record", model.track_record),
    ):
        yield from [wrapped(text, f"{label + ':':<10}")] if text else []
    yield from (wrapped(limit, "Limit:    ") for limit in model.validity.warnings + model.validity.limits)
    yield from (f"Flagged:  {_in_words(condition)}" for condition in model.validity.outside)
    yield "\nRules, of which the first that fits is taken:" if model.rules else "\nIt has no rules: name each class."
    yield from (f"  {_in_words(rule)} -> {rule.class_name}" for rule in model.rules)
    for name, mix in model.mixes.items():
        yield f"  {name} = " + " + ".join(f"{weight:.3g} {member}" for member, weight in mix.items())
    if len(model.classes) > MOST_CLASSES_IN_FULL:
        yield f"\nIts classes, with each state's median in g, β, and the chance of the last state at {g:g} g:"
        yield from (_in_brief(name, fragility, g) for name, fragility in model.classes.items())
        return
    for name, fragility in model.classes.items():
        yield f"\n{name}, on {fragility.measure}" + (f": {fragility.description}" if fragility.description else "")
        yield from _curves(fragility, model.states, g)
    yield "\n(p) published, (d) derived, (a) assumed"


def _in_brief(name: str, fragility: Fragility, g: float) -> str:
    last = f"{fragility.curves()[-1].at(np.array(g)):.2g}" if fragility.states else ""
    figures = " ".join(f"{number:5.3g}" for number in (*fragility.medians, *fragility.betas[-1:]))
    return f"  {name:<24}{fragility.measure:<8}{figures} {last:>8}  {fragility.description}"


def _in_words(condition: Condition) -> str:
    asked = condition.model_dump(exclude_none=True, exclude={"class_name"})
    return ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in asked.items()) or "anything"


def _curves(fragility: Fragility, states: list[str], g: float) -> Iterator[str]:
    def line(label: str, values: object, key: str = "") -> str:
        numbers = np.atleast_1d(np.array(values, float))
        origins = np.resize(fragility.origin.get(key, ""), len(numbers))
        cells = (
            f"{number:.3g}" + (f" ({origin[0]})" if origin else "")
            for number, origin in zip(numbers, origins, strict=True)
        )
        return f"  {label:<20}" + "".join(f"{cell:>15}" for cell in cells)

    if fragility.vulnerability:
        yield line(f"loss ratio at {g:g} g", fragility.vulnerability.curve().at(np.array(g)))
    if not fragility.states:
        return
    yield " " * 22 + "".join(
        f"{state[:14]:>15}" for state in states or [f"state {n + 1}" for n in range(fragility.states)]
    )
    if fragility.medians:
        yield line("median (g)", fragility.medians, "medians")
        yield line("beta", fragility.betas, "beta")
    chances = np.array([curve.at(np.array(g)) for curve in fragility.curves()])
    yield line(f"P(reached) at {g:g} g", chances)
    yield line("reliability index", -ndtri(chances))
    for key in ("loss_ratios", "death_rates", "collapse_share"):
        if (values := getattr(fragility, key)) is not None:
            yield line(key.replace("_", " "), values, key)
