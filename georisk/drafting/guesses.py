"""A column's name suggests what it holds. Its values, and the other columns, say whether that can be so."""

import numpy as np
import pyarrow as pa

from georisk.exposure import spellings
from georisk.exposure.attributes import RANGES
from georisk.exposure.doubts import contradicts
from georisk.exposure.units import QUANTITIES, measured, unit_column
from georisk.io.arrays import coded
from georisk.io.dataset import Dataset, plain_name
from georisk.io.declared import split_unit
from georisk.io.values import filled, numbers

_OF_AN_ADDRESS = ("street", "address", "road", "via", "indirizzo", "rruga", "adresa", "улица", "addr:street")
_GIVE_UNIT = "Any unit goes under [buildings.units]"


def fault_of(ours: str, columns: dict[str, str], dataset: Dataset, sample: pa.Table) -> str | None:
    """Why the column that was guessed for one of ours is in doubt."""
    theirs = columns[ours]

    def figures(name: str) -> np.ndarray:
        if name not in columns:
            return np.full(len(sample), np.nan)
        return numbers(sample[columns[name]], dataset.decimal or ".", columns[name])[0]

    codes, texts = coded(filled(sample[theirs]))
    if not texts:
        return None
    of_single_buildings = dataset.find(*_OF_AN_ADDRESS) or "taxonomy" not in columns
    if ours == "count" and plain_name(theirs) == "number" and of_single_buildings:
        return "it may be a house number"
    if ours == "ground_type":
        letters = np.array([*("abcde".find(text.lower()) if len(text) == 1 else -1 for text in texts), -1])[codes]
        if contradicts(letters, figures("vs30")).any():
            return "its letters contradict Vs30, so they may be NEHRP's and not Eurocode 8's"
        if plain_name(theirs) == "site_class" or {"f", "bc", "cd", "de"} & {text.lower() for text in texts}:
            return "its letters may be NEHRP's, whose B is about Eurocode 8's A"
    has_unit = ours in QUANTITIES and (
        split_unit(theirs, QUANTITIES[ours])[1] or dataset.units.get(theirs) or unit_column(dataset, theirs)
    )
    if ours == "height" and not has_unit:
        heights, storeys = figures("height"), figures("storeys")
        if _median(heights[storeys > 0] / storeys[storeys > 0]) > 7:
            return f"its figures look like feet. {_GIVE_UNIT}"
        if "storeys" not in columns and _median(heights) > 25:
            return f"half of its figures are over 25, as feet or heights above the sea would be. {_GIVE_UNIT}"
    if ours in ("storeys", "year"):
        read = spellings.storeys_in if ours == "storeys" else spellings.year_in
        fits = np.array(
            [bool(read(text)) or not text.lstrip("-").replace(".", "").isdigit() or text == "0" for text in texts]
        )
    elif ours in RANGES:
        values, unreadable = numbers(pa.array(texts), dataset.decimal or ".", theirs, unit=r"[€$£]|eur|usd")
        if ours in QUANTITIES:
            unreadable &= np.isnan([measured(text, QUANTITIES[ours], ".") for text in texts])
        fits = ~unreadable & ~(values > RANGES[ours][1])
    else:
        return None
    return (
        None
        if fits[codes[codes >= 0]].mean() >= 0.5
        else f"most of its values, such as '{texts[fits.argmin()][:30]}', cannot be that"
    )


def _median(values: np.ndarray) -> float:
    return float(np.median(values[values > 0])) if (values > 0).any() else 0.0
