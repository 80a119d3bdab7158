"""The studio's earlier runs, and what changed between two."""

import json
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from typing import Any

from georisk.api import compare_results
from georisk.exposure.class_words import in_words
from georisk.io.errors import InputError
from georisk.query.result import opened
from georisk.runtime.language import local_date, translated
from georisk.studio.workspace import Workspace

MOST_RESULTS, MOST_MOVES = 50, 15


def listed(workspace: Workspace) -> list[dict[str, Any]]:
    """One that cannot be opened is left out."""
    found = []
    for name in workspace.results()[:MOST_RESULTS]:
        with suppress(InputError):
            found.append(_described(workspace, name))
    return found


def compared(workspace: Workspace, before: str, after: str) -> dict[str, Any]:
    moves = compare_results(workspace.result(before), workspace.result(after))
    rank = next(name.removesuffix("_rose_by") for name in moves if name.endswith("_rose_by"))
    rows = json.loads(moves[:MOST_MOVES].to_json(orient="records"))
    for when, name in (("before", before), ("after", after)):
        with opened(workspace.result(name)) as store:
            for row in rows:
                row[when] = [
                    row[f"{rank}_{when}"],
                    row[f"class_{when}"] and in_words(row[f"class_{when}"], store.manifest.models),
                ]
    return {
        "runs": [_described(workspace, name) for name in (before, after)],
        "changed": int(moves["changed"].sum()),
        "moved": int((~moves["changed"]).sum()),
        "first": [{key: row[key] for key in ("id", "before", "after")} for row in rows],
    }


def _described(workspace: Workspace, name: str) -> dict[str, Any]:
    with opened(workspace.result(name)) as store:
        made = datetime.fromisoformat(store.manifest.created).astimezone()
        return {
            "name": name,
            "title": translated(store.manifest.title),
            "when": f"{local_date(made.date())}, {made:%H:%M:%S}",
            "models": ", ".join(store.manifest.models_used),
            "key_figures": list(map(asdict, store.analysis.key_figures(store.summary()))),
        }
