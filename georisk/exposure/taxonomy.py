"""GEM taxonomy strings, versions 2 to 3.3, as far as fragility rules can use them."""

import itertools
import re
from dataclasses import dataclass
from functools import lru_cache

from georisk.exposure.spellings import MATERIAL_NAMES, MOST_STOREYS, category
from georisk.models.model import Structure

# An open range such as HBET:6- is read as that many storeys and up to four more.
OPEN_RANGE_STOREYS = 4
_MATERIALS = {
    "MUR": "masonry", "M99": "masonry", "M": "masonry", "E": "adobe",
    "MCF": "confined-masonry", "MR": "confined-masonry",
    "C": "concrete", "CR": "concrete", "CU": "concrete", "C99": "concrete", "SRC": "concrete",
    "S": "steel", "W": "timber",
    "EU": "adobe", "ER": "adobe", "E99": "adobe", "MAT99": None, "UNK": None,
}  # fmt: skip
# By how a token starts: the material, and the variety of it.
_MASONRY_UNITS = {
    "STRUB": ("stone", "rubble"), "ST": ("stone", "dressed"), "ADO": ("adobe", "adobe"), "CL": ("brick", "brick"),
    "CB": ("masonry", "block"),
}  # fmt: skip
_SYSTEMS = {
    "LFINF": "infilled-frame", "LFLSINF": "infilled-frame", "LFM": "moment-frame", "LFLS": "moment-frame",
    "LPB": "moment-frame", "LFBR": "braced-frame", "LDUAL": "dual", "LWAL": "wall",
}  # fmt: skip
_CODES = {"CDN": "none", "CDL": "low", "CDM": "moderate", "CDH": "high"}
_DUCTILITIES = {"DNO": "none", "DUL": "low", "DUM": "moderate", "DUC": "moderate", "DUH": "high"}


@dataclass(frozen=True)
class Description:
    material: str | None = None
    storeys: tuple[int, int] | None = None
    year: int | None = None
    floor_material: str | None = None
    irregular: bool = False
    open_range: bool = False
    structure: Structure = Structure()


@lru_cache(4096)
def described_by(taxonomy: str) -> Description | None:
    """None if this is neither a GEM string nor a plain material."""
    if material := MATERIAL_NAMES.get(category(taxonomy)):
        return Description(material)
    # A plus at the end of a range of heights parts nothing.
    text = re.sub(r"(HBET:?[0-9]+)\+(?![A-Z])", r"\1-", taxonomy.strip().removesuffix(".").upper())
    # Of two directions, or of two systems above each other, the first is taken.
    text = re.sub(
        r"(?:MDD|LDD)\(([^;]*);[^/]*\)|LHV\(([^/]*?)-[A-Z][^/]*\)", lambda both: both[1] or both[2] or "", text
    )
    tokens = [token.strip() for token in re.split(r"[/+_]|-(?=[A-Z])", text)]
    # Version 2 starts with the direction, as in DX+D99/MUR.
    tokens = [token for token in tokens if token and token not in ("DX", "DY", "D99", "PF", "OF")]
    if not tokens or (tokens[0] not in _MATERIALS and tokens[0] not in _SYSTEMS):
        return None
    material = _MATERIALS.get(tokens[0])
    variety = "reinforced" if tokens[0] == "MR" else "adobe" if material == "adobe" else None
    if material == "masonry":
        of_material = itertools.takewhile(lambda token: not re.match("L[A-Z]|H[:A-Z0-9]", token), tokens[1:])
        units = (unit for token in of_material for start, unit in _MASONRY_UNITS.items() if token.startswith(start))
        material, variety = next(units, (material, None))
    heights = [token for token in tokens if re.match(r"(H|HEX|HAPP|HBET)(:|[0-9])", token)]
    heights = [token for token in heights if not re.fullmatch(r"H:?99|H:UNK", token)]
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
        next((floors[token[:2]] for token in tokens if re.fullmatch("F[WC](99|[1-4])?", token)), None),
        _is_irregular_in_plan(tokens),
        bool(heights) and bool(re.search(r"-$|>", heights[0])),
        _structure(tokens, variety),
    )


def _is_irregular_in_plan(tokens: list[str]) -> bool:
    """Version 2 says that there is no such irregularity, and version 3 names only those that there are."""
    plan, height = ([token for token in tokens if token.startswith(start)] for start in ("IRP", "IRV("))
    if plan:
        return not {"IRPP:IRN", "IRP(IRN)"} & {*plan}
    return bool({"IRIR", "IRI"} & {*tokens}) and not height


def _structure(tokens: list[str], variety: str | None) -> Structure:
    """A code level stands for the ductility where that is not given, and the reverse."""
    # Infills have their material in brackets, and ESRM20's class names have the lateral force behind the code level.
    plain = [re.sub(r"\(.*|-[0-9]+$", "", token) for token in tokens]
    system, code, ductility = (
        next((names[token] for token in plain if token in names), None) for names in (_SYSTEMS, _CODES, _DUCTILITIES)
    )
    forces = filter(None, (re.fullmatch(r"(?:LFC:?|CD[NLMH]-)([0-9]{1,3}(?:\.[0-9]+)?)", token) for token in tokens))
    force = next((float(match[1]) for match in forces), None)
    return Structure(variety, system, code or ductility, ductility or code, force)


def _storeys(token: str) -> tuple[int, int] | None:
    if bound := re.fullmatch(r"H:([<>])([0-9]{1,3})", token):
        token = f"HBET:{int(bound[2]) + 1}-" if bound[1] == ">" else f"HBET:1-{int(bound[2]) - 1}"
    match = re.fullmatch(r"[A-Z]+:?([0-9]{0,3})([-,]?)([0-9]{0,3})", token)
    if not match or not (match[1] or match[3]) or (match[3] and not match[2]):
        return None
    first = int(match[1] or 1)
    low, high = sorted([first, int(match[3] or first + (OPEN_RANGE_STOREYS if match[2] else 0))])
    return (low, high) if low >= 1 and high <= MOST_STOREYS else None
