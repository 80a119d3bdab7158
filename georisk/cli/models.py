import math
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from georisk.cli.summary import wrapped
from georisk.io.errors import InputError
from georisk.models.consequences import with_consequences
from georisk.models.fragility import Fragility
from georisk.models.library import builtin_names, load_model
from georisk.models.model import Condition, Model
from georisk.models.nrml_export import as_nrml, nrml_states
from georisk.recipe.sections import Defaults, ModelSection


def main(arguments: Namespace) -> None:
    if arguments.out:
        _export(arguments.name, arguments.measure, arguments.out)
        return
    if not arguments.name:
        for name in builtin_names():
            print(
                wrapped(
                    load_model(name).title + (" (the default)" if name == ModelSection().name else ""), f"{name:<25}"
                )
            )
        print("\nFor one model's curves, rules and limits: georisk models NAME")
        return
    if not 0 < arguments.at < math.inf:
        raise InputError("--at must be shaking in g, above 0.")
    model = with_consequences(load_model(arguments.name, arguments.measure), Defaults())
    print("\n".join(_described(model, arguments.at)))


def _export(name: str | None, measure: str | None, out: Path) -> None:
    import pyarrow as pa

    from georisk.io.spreadsheet import write_tables
    from georisk.store.folder import replacing

    if not name or out.suffix.lower() != ".xml" or out.resolve() == Path(name).resolve():
        raise InputError("Export a model to a new file, as in: georisk models albania-urm --out fragility.xml")
    model = load_model(name, measure)
    with replacing(out) as path:
        path.write_bytes(as_nrml(model))
    print(f"Wrote {out}.")
    if (states := nrml_states(model)) and all(
        len(states) in (4, 5) or own.loss_ratios for own in model.classes.values()
    ):
        labels = {"consequence": "losses", "peril": "groundshaking", "loss_type": "structural"}
        rows = [
            {"risk_id": name} | labels | dict(zip(states, own.loss_ratios or [], strict=True))
            for name, own in with_consequences(model, Defaults()).classes.items()
        ]
        write_tables(ratios := out.with_suffix(".consequences.csv"), {"consequences": pa.Table.from_pylist(rows)})
        print(f"Wrote its loss ratios, for OpenQuake, to {ratios}.")


def _described(model: Model, g: float) -> Iterator[str]:
    yield f"{model.name}: {model.title}".rstrip(": ")
    for label, text in (("Source", model.source), ("Method", model.method), ("Made for", model.validity.area)):
        yield from [wrapped(text, f"{label + ':':<10}")] if text else []
    yield from (wrapped(limit, "Limit:    ") for limit in model.validity.warnings + model.validity.limits)
    yield from (f"Flagged:  {_in_words(condition)}" for condition in model.validity.outside)
    yield "\nRules, of which the first that fits is taken:" if model.rules else "\nIt has no rules: name each class."
    yield from (f"  {_in_words(rule)} -> {rule.class_name}" for rule in model.rules)
    for name, mix in model.mixes.items():
        yield f"  {name} = " + " + ".join(f"{weight:.3g} {member}" for member, weight in mix.items())
    for name, fragility in model.classes.items():
        yield f"\n{name}, on {fragility.measure}" + (f": {fragility.description}" if fragility.description else "")
        yield from _curves(fragility, model.states, g)
    yield "\n(p) published, (d) derived, (a) assumed"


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
