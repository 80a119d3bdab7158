"""GEM taxonomy strings, versions 2 and 3, as far as fragility rules can use them."""

import re
from dataclasses import dataclass

from georisk.exposure.spellings import MATERIAL_NAMES, MOST_STOREYS, category

# An open range such as HBET:6- is read as that many storeys and up to four more.
OPEN_RANGE_STOREYS = 4
_MATERIALS = {
    "MUR": "masonry", "M99": "masonry", "MCF": "confined-masonry", "MR": "confined-masonry",
    "CR": "concrete", "CU": "concrete", "C99": "concrete", "SRC": "concrete", "S": "steel", "W": "timber",
    "EU": "adobe", "ER": "adobe", "E99": "adobe", "MAT99": None, "UNK": None,
}  # fmt: skip
_MASONRY_UNITS = {"ST": "stone", "ADO": "adobe", "CL": "brick"}


@dataclass(frozen=True)
class Description:
    material: str | None = None
    storeys: tuple[int, int] | None = None
    year: int | None = None
    floor_material: str | None = None
    irregular: bool = False


def described_by(taxonomy: str) -> Description | None:
    """None if this is neither a GEM string nor a plain material."""
    if material := MATERIAL_NAMES.get(category(taxonomy)):
        return Description(material)
    tokens = [token.strip() for token in re.split(r"[/+_]|-(?=[A-Z])", taxonomy.strip().upper())]
    # Version 2 starts with the direction, as in DX+D99/MUR.
    tokens = [token for token in tokens if token and token not in ("DX", "DY", "D99", "PF", "OF")]
    if not tokens or tokens[0] not in _MATERIALS:
        return None
    material = _MATERIALS[tokens[0]]
    if material == "masonry" and len(tokens) > 1:
        material = next((name for start, name in _MASONRY_UNITS.items() if tokens[1].startswith(start)), material)
    heights = [token for token in tokens if re.match(r"(H|HEX|HAPP|HBET):|H[0-9]", token) and token != "H99"]
    storeys = _storeys(heights[0]) if heights else None
    if heights and not storeys:
        return None
    dates = [token for token in tokens if re.match(r"Y(EX|APP|BET|PRE)?:", token)]
    years = [int(year) for year in re.findall(r"[0-9]{4}", dates[0])] if dates else []
    floors = {"FW": "timber", "FC": "concrete"}
    return Description(
        material,
        storeys,
        sum(years) // len(years) if years else None,
        next((floors[token] for token in tokens if token in floors), None),
        "IRIR" in tokens and "IRPP:IRN" not in tokens,
    )


def _storeys(token: str) -> tuple[int, int] | None:
    match = re.fullmatch(r"[A-Z]+:?([0-9]{0,3})([-,]?)([0-9]{0,3})", token)
    if not match or not (match[1] or match[3]) or (match[3] and not match[2]):
        return None
    first = int(match[1] or 1)
    low, high = sorted([first, int(match[3] or first + (OPEN_RANGE_STOREYS if match[2] else 0))])
    return (low, high) if low >= 1 and high <= MOST_STOREYS else None
