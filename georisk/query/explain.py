"""Why one building has the numbers that it has."""

from typing import Any

import numpy as np

from georisk.engine.study import Study
from georisk.exposure.assets import LEFT_OUT, TYPOLOGY, StoredAssets
from georisk.exposure.class_words import in_words
from georisk.io.records import records
from georisk.query.names import titled
from georisk.runtime.language import translated
from georisk.store.manifest import AppliedMethod
from georisk.store.reader import Store


def explained(store: Store, study: Study, position: int) -> dict[str, Any]:
    """Its columns, and under `explanation` its figures in words, assumptions, curves, options and screening."""
    table = store.take(np.array([position]), [*store.columns, "geometry", TYPOLOGY])
    row, meanings = records(table.drop_columns(TYPOLOGY))[0], study.meanings()
    explanation: dict[str, Any] = {
        **titled(store, np.array([position]), [])[0],
        "left_out": translated(LEFT_OUT.get(row["status"], "")) or None,
        "assumed": [{"name": name, "text": translated(meanings[name])} for name in row["assumed"].split(",") if name],
        "figures": [],
        "classes": [],
        "options": [],
        "screening": list(filter(None, (_findings(row, method) for method in store.manifest.screening))),
    }
    if row["status"] == "ok":
        explanation["figures"] = store.analysis.row_figures(row, store.summary())
        explanation |= study.analysis.explain(StoredAssets.of(study.inventory, table))
    for fragility in explanation["classes"]:
        fragility["in_words"] = in_words(fragility["name"], study.models)
        fragility["states"] = [state | {"in_words": translated(state["name"])} for state in fragility["states"]]
    for option in explanation["options"]:
        option["description"] = translated(option["description"])
    return row | {"explanation": explanation}


def _findings(row: dict[str, Any], method: AppliedMethod) -> dict[str, Any] | None:
    """What a method found, if the building was surveyed."""
    figures = {name: row[name] for name in method.columns if row[name] is not None}
    words = {key: figures.pop(f"{method.name}_{key}", None) for key in ("verdict", "reason")}
    return {"title": translated(method.title), **words, "figures": figures} if words["verdict"] else None
