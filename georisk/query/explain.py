"""Why one building has the numbers that it has."""

from typing import Any

import numpy as np

from georisk.engine.study import Study
from georisk.exposure.assets import LEFT_OUT, TYPOLOGY, StoredAssets
from georisk.io.records import records
from georisk.store.manifest import AppliedMethod
from georisk.store.reader import Store


def explained(store: Store, study: Study, position: int) -> dict[str, Any]:
    """Its columns, and under `explanation` its figures in words, assumptions, curves, options and screening."""
    table = store.take(np.array([position]), [*store.columns, "geometry", TYPOLOGY])
    row, meanings = records(table.drop_columns(TYPOLOGY))[0], study.meanings()
    explanation: dict[str, Any] = {
        "left_out": LEFT_OUT.get(row["status"]),
        "assumed": [{"name": name, "text": meanings[name]} for name in row["assumed"].split(",") if name],
        "class_in_words": row["class"] and study.inventory.classifier.in_words(row["class"]),
        "figures": [],
        "classes": [],
        "options": [],
        "screening": list(filter(None, (_findings(row, method) for method in store.manifest.screening))),
    }
    if row["status"] == "ok":
        explanation["figures"] = store.analysis.row_figures(row, store.summary())
        explanation |= study.analysis.explain(StoredAssets.of(study.inventory, table))
    return row | {"explanation": explanation}


def _findings(row: dict[str, Any], method: AppliedMethod) -> dict[str, Any] | None:
    """What a method found, if the building was surveyed."""
    figures = {name: row[name] for name in method.columns if row[name] is not None}
    words = {key: figures.pop(f"{method.name}_{key}", None) for key in ("verdict", "reason")}
    return {"title": method.title, **words, "figures": figures} if words["verdict"] else None
