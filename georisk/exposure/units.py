"""The units of the columns of buildings. Inside georisk they are metres, square metres and the run's currency."""

import re

from georisk.io.dataset import OURS, Dataset
from georisk.io.declared import UNITS, money_in, settled, size_of, split_unit, unit_named
from georisk.io.errors import InputError, listing
from georisk.io.remarks import note, warn
from georisk.io.values import filled, folded, number

QUANTITIES = {"height": "length", "vs30": "speed"}
QUANTITIES |= dict.fromkeys(("floor_area", "building_area", "dwelling_area"), "area")


def unit_column(dataset: Dataset, theirs: str) -> str | None:
    """One that gives each row's unit, as INSPIRE's `value_uom` does."""
    found = dataset.find(f"{theirs}_uom", f"{theirs}_unit", f"{theirs}_units")
    # Cut to a shapefile's ten characters, those may be the column's own name.
    return found if found != theirs else None


def quantity_in(dataset: Dataset, theirs: str) -> str | None:
    """Whether the file says that a column is a length or an area."""
    column, stated = unit_column(dataset, theirs), [dataset.units.get(theirs, "")]
    stated += filled(dataset.first_rows()[column]).drop_null()[:1].to_pylist() if column else []
    return next((name for name in ("length", "area") for text in stated if unit_named(text, name)), None)


def named_with_unit(dataset: Dataset, ours: str) -> str | None:
    """A column that has our name and a unit, such as "Height (ft)"."""
    for column in dataset.columns:
        if ours in QUANTITIES:
            name, unit = split_unit(column, QUANTITIES[ours])
        else:
            name, unit = re.sub(r"\s*[(\[].*", "", column), ours == "value" and money_in(column)[0]  # type: ignore[assignment]
        if unit and re.sub(r"[ _-]+", "_", folded(name)) == ours:
            return column
    return None


def scales_of(dataset: Dataset, columns: dict[str, str], given: dict[str, str], currency: str) -> dict[str, float]:
    """What to multiply each column by, where that is not 1."""
    scales = {}
    for ours, theirs in columns.items():
        if ours in QUANTITIES and not theirs.startswith(OURS):
            scales[ours] = size_of(_unit(dataset, theirs, QUANTITIES[ours], given.get(ours)), QUANTITIES[ours])
        elif ours == "value" and not theirs.startswith(OURS):
            scales[ours] = _multiple(dataset, theirs, currency)
    return {ours: scale for ours, scale in scales.items() if scale != 1}


def _unit(dataset: Dataset, theirs: str, quantity: str, given: str | None) -> str:
    under = dataset.units.get(theirs)
    if strange := [text for text in (given, under if not given else None) if text and not unit_named(text, quantity)]:
        raise InputError(
            f"{dataset.name}: '{strange[0]}' is no unit of {quantity} that is known, for column '{theirs}'. "
            f"Under [buildings.units], give one of: {listing(UNITS[quantity])}."
        )
    said = {"its heading": split_unit(theirs, quantity)[1], "its row of units": unit_named(under or "", quantity)}
    usual = next(iter(UNITS[quantity]))
    return str(settled("unit", f"Column '{theirs}'", given and unit_named(given, quantity), said, usual))


def _multiple(dataset: Dataset, theirs: str, currency: str) -> float:
    heading = f"{theirs} {dataset.units.get(theirs, '')}"
    stated, times = money_in(heading)
    found = {stated}
    if column := dataset.find("currency", "valuta") or unit_column(dataset, theirs):
        found |= {
            money_in(text)[0] or text.upper()
            for text in filled(dataset.first_rows()[column]).drop_null().unique().to_pylist()
        }
    if currency and (others := sorted(filter(None, found - {currency.upper()}))):
        warn(
            f"The column '{theirs}' is in {listing(others)}, but the result calls its amounts {currency}. "
            f'Nothing is converted. In the recipe, give `currency = "{others[0]}"` and `per_euro`.'
        )
    if re.search(r"(?i)(per|/)[ _]?(m2|m²|mq|sqm|sq|building|dwelling|asset)", heading):
        warn(f"The column '{theirs}' seems to be a price for each unit, but is taken as the total for the row.")
    if times != 1:
        note(f"Column '{theirs}' is in {'thousands' if times == 1e3 else 'millions'}, by its heading.")
    return times


def measured(text: str, quantity: str, decimal: str | None) -> float:
    """A cell with a unit of its own, such as 30 ft or 39'4". NaN for any other."""
    text = folded(text).replace("′′", '"').replace("′", "'").replace("’", "'")
    if quantity == "length" and (both := re.fullmatch(r"""(\d+) ?(?:'|ft) ?(\d+\.?\d*) ?(?:"|''|in)?""", text)):
        return (float(both[1]) + float(both[2]) / 12) * size_of("ft", quantity)
    match = re.fullmatch(r"([^a-zм'/]*\d) ?([a-zм'].{0,15})", text)
    if not match or not (unit := unit_named(match[2], quantity)):
        return float("nan")
    return number(match[1], decimal, "A cell", small=quantity == "length") * size_of(unit, quantity)
