"""Storeys, years and categories as surveys write them. Each reader gives None where the meaning is not plain."""

import math
import re

from georisk.io.values import folded
from georisk.recipe.sections import MATERIALS

MOST_STOREYS = 200
LATEST_YEAR = 2050
_TO = r"\s*(?:[-–—;/÷]|to|a|al|deri|до|\.\.)\s*"
_STOREY_WORDS = r"\s*(storeys?|stor(y|ies)|floors?|levels?|pian[io]|kate?|кат(а|ови)?|спрат(а|ови)?)$"
# Cellars, the ground floor, the floors above it, and an attic that may or may not count: S+P+4E+M, or По+Пр+2+Пк.
_LEVELS = (
    r"(?:[0-9]?(?:s|d|ds|b|po|su|по|су)\+){0,3}(?:p|pt|pr|g|gf|п|пр)"
    r"(?:\+(?P<upper>[0-9]{1,3})(?:e|et|k|f|к)?)?(?P<attic>\+(?:m|pk|пк|м))?"
)
_UP_TO = r"fino|until|up to|deri|до|<=|≤"
_BEFORE = r"before|pre|prima|ante|para|пред|<"
_FROM = r"since|from|dal|nga|од|>=|≥"
_AFTER = r"after|post|dopo|oltre|pas|по|после|>"

MATERIAL_NAMES = {name.replace("-", " "): name for name in MATERIALS} | {
    "urm": "masonry",
    "unreinforced masonry": "masonry",
    "rc": "concrete",
    "reinforced concrete": "concrete",
    "wood": "timber",
}
FLOOR_NAMES = {name: material for name, material in MATERIAL_NAMES.items() if material in ("timber", "concrete")}
POSITIONS = ("isolated", "end", "enclosed")
CONDITIONS = ("good", "fair", "poor")
GROUND_TYPES = "ABCDE"
YES_OR_NO = dict.fromkeys(["yes", "y", "true", "t", "1", "1.0", "x", "si", "sì", "vero", "po", "da", "да"], True)
YES_OR_NO |= dict.fromkeys(["no", "n", "false", "f", "0", "0.0", "falso", "jo", "ne", "не"], False)


def category(text: str) -> str:
    return folded(re.sub(r"[-_]", " ", text)).removesuffix(".").rstrip()


def storeys_in(text: str) -> tuple[int, int] | None:
    """The fewest and the most storeys above ground that the text allows."""
    text = re.sub(_STOREY_WORDS, "", folded(text).removesuffix("."))
    if levels := re.fullmatch(_LEVELS, text.replace(" ", "")):
        counts = [1.0 + int(levels["upper"] or 0), 1.0 + int(levels["upper"] or 0) + bool(levels["attic"])]
    else:
        parts = re.split(_TO, text)
        if not all(re.fullmatch(r"[0-9]{1,3}([.,](50*|0+))?", part) for part in parts):
            return None
        counts = [float(part.replace(",", ".")) for part in parts]
    if min(counts) < 1 or max(counts) > MOST_STOREYS:
        return None
    return math.floor(min(counts)), math.ceil(max(counts))


def year_in(text: str) -> tuple[int, bool] | None:
    """One year that stands for the text, and whether the text is a period."""
    text = folded(text)
    if century := re.fullmatch(r"c(1[0-9]|20)", text):
        return int(century[1]) * 100 - 50, True
    years = [int(year) for year in re.findall(r"(?<![0-9])(1[0-9]{3}|20[0-9]{2})(?![0-9])", text)]
    if short := re.fullmatch(rf"([0-9]{{2}})([0-9]{{2}}){_TO}([0-9]{{2}})", text):
        # 1962-71 is a period, and 1962-07 a month.
        years += [int(short[1] + short[3])] if years and int(short[3]) > max(int(short[2]), 12) else []
    # Two years that are no period may be a building's and its repair's.
    is_period = short or re.search(rf"[0-9]{{4}}({_TO}| (e|and|dhe|и) (il )?)[0-9]{{4}}", text)
    if not years or max(years) > LATEST_YEAR or len(years) > (2 if is_period else 1):
        return None
    if len(years) == 2:
        return sum(years) // 2, years[0] != years[1]
    if re.fullmatch(r"(anni )?[0-9]{3}0(['’]?s|-?(te|ти|тите))|anni [0-9]{3}0", text):
        return years[0] + 5, True
    for words, shift in ((_UP_TO, 0), (_FROM, 0), (_BEFORE, -1), (_AFTER, 1)):
        if re.match(rf"({words})(?![^\W\d])", text):
            return years[0] + shift, True
    return years[0], False
