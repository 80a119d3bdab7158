"""What to call a row, and finding rows by the user's names for them."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from georisk.exposure.class_words import in_words, kind_of
from georisk.io.arrays import bools
from georisk.io.records import records
from georisk.io.values import as_text, unaccented
from georisk.runtime.language import tr, translated, trn
from georisk.store.reader import Store

# The likeliest comes first. NAME_3 is the finest place in ESRM20's and GEM's tables.
_USUAL_NAMES = (
    "name", "address", "nome", "denominazione", "indirizzo", "emri", "adresa", "име", "адреса",
    "name_4", "name_3", "name_2",
)  # fmt: skip
TALLEST_HOUSE_STOREYS = 3


def name_columns(store: Store) -> list[str]:
    if store.manifest.name_columns is not None:
        return store.manifest.name_columns
    known = {unaccented(name): name for name in store.columns}
    return [known[name] for name in map(unaccented, _USUAL_NAMES) if name in known][:1]


def names_of(store: Store, table: pa.Table) -> pa.Array:
    """Empty where a row has none."""
    parts = [as_text(table[name]).fill_null("") for name in name_columns(store)]
    return pc.utf8_trim_whitespace(pc.binary_join_element_wise(pa.repeat("", len(table)), *parts, " "))


def titled(store: Store, positions: np.ndarray, columns: list[str]) -> list[dict[str, Any]]:
    """These columns of some rows, with each row's `title` and `class_in_words`."""
    use, models = store.manifest.columns.get("use"), store.manifest.models
    wanted = [*columns, "id", "class", "count", "storeys", "region", *name_columns(store), *filter(None, [use])]
    table = store.take(positions, list(dict.fromkeys(wanted)))
    return [
        {name: row[name] for name in columns}
        | {"title": _title(store, row, name, str(row[use]) if use else "")}
        | {"class_in_words": row["class"] and in_words(row["class"], models)}
        for row, name in zip(records(table), names_of(store, table).to_pylist(), strict=True)
    ]


def _title(store: Store, row: Mapping[str, Any], name: str, use: str) -> str:
    """Such as "87 rubble-stone houses in Cosenza" for a row of many."""
    if row["count"] in (1, None):
        return name or tr("Building {id}", id=row["id"])
    count, kind = max(round(row["count"]), 1), kind_of(row["class"], store.manifest.models) if row["class"] else ""
    material = kind.partition(" with ")[0].replace(" ", "-") if translated(kind) == kind else translated(kind)
    if not kind:
        what = trn("{count} building", "{count} buildings", count)
    elif re.match(r"(?i)res|home|house", use) and (row["storeys"] or np.inf) <= TALLEST_HOUSE_STOREYS:
        what = trn("{count} {material} house", "{count} {material} houses", count, material=material)
    else:
        what = trn("{count} {material} building", "{count} {material} buildings", count, material=material)
    return tr("{buildings} in {place}", buildings=what, place=place) if (place := name or row["region"]) else what


def positions_named(store: Store, text: str, most: int) -> np.ndarray:
    """The first rows whose names have every word of the text, whatever its case and accents."""
    found, words = np.zeros(0, int), re.findall(r"\w+", unaccented(text))[:10]
    for start, table in store.numbered_tables(name_columns(store)) if words and name_columns(store) else ():
        names = pc.replace_substring_regex(pc.utf8_normalize(names_of(store, table), "NFKD"), r"\pM", "")
        # A house number is matched whole.
        patterns = (rf"(^|\D){word}($|\D)" if word.isdigit() else word for word in words)
        fits = np.all(
            [bools(pc.match_substring_regex(names, pattern, ignore_case=True)) for pattern in patterns], axis=0
        )
        if len(found := np.append(found, start + np.flatnonzero(fits))) >= most:
            break
    return found[:most]
