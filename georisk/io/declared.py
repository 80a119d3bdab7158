"""What a file declares about its numbers, in metadata, a heading or its name; and whose word counts.

Every reader asks here. A function gives None where the text does not say.
"""

import math
import re
from collections.abc import Mapping
from typing import TypeVar

from georisk.io.errors import InputError
from georisk.io.remarks import note, warn
from georisk.io.values import folded
from georisk.runtime.language import english

T = TypeVar("T")

BY_NAME = english("its name")
# The words that readers give to `settled`, and that its remarks then hold.
_WHATS = english("unit"), english("measure"), english("return period")
_WHERES = english("its title"), english("its heading"), english("its row of units"), english("its band's description")
_PER_S2 = r"(/s(ec)?2|/s/s|\.?s-2|p?s2|ss)"
# For each quantity, its units: their size in the first one, and how they are spelt without spaces.
UNITS = {
    "acceleration": {
        "g": (1.0, r"g|gunits?|(units|fraction)ofg|ag/g"),
        "%g": (0.01, r"(%|pct|percent)(of)?g|g%"),
        "m/s2": (1 / 9.80665, rf"m{_PER_S2}"),
        "cm/s2": (1 / 980.665, rf"cm{_PER_S2}|gals?"),
        "g/10": (0.1, r"g/10"),
        "ln(g)": (math.nan, r"ln\(?g\)?"),
    },
    "length": {
        "m": (1.0, r"m|м|mt|met(re|er)s?|metri|metra"),
        "ft": (0.3048, r"ft|feet|foot|'"),
        "cm": (0.01, r"cm"),
    },
    "area": {
        "m2": (1.0, r"m2|м2|mq|sq\.?m|squaremet(re|er)s?"),
        "ft2": (0.09290304, r"ft2|sq\.?f(ee)?t|squaref(ee|oo)t|sf"),
    },
    "speed": {"m/s": (1.0, r"m/s(ec)?|mps"), "km/s": (1000.0, r"km/s"), "ft/s": (0.3048, r"ft/s|fps")},
}
_CURRENCIES = {"€": "EUR", "euro": "EUR", "euros": "EUR", "$": "USD", "dollars": "USD", "£": "GBP", "lek": "ALL"}
_CURRENCIES |= {"lekë": "ALL", "lei": "RON", "den": "MKD", "ден": "MKD"}
_CURRENCIES |= {code.lower(): code for code in ("EUR", "USD", "GBP", "CHF", "MKD", "RON", "BGN", "RSD", "BAM", "TRY")}
_CURRENCIES |= {code.lower(): code for code in ("HRK", "JPY", "CAD", "AUD", "NZD", "PLN", "CZK", "HUF", "INR")}
_CURRENCIES |= {code.lower(): code for code in ("SEK", "NOK", "DKK", "ISK", "UAH", "RUB", "MDL", "CNY", "MXN", "IDR")}
_MULTIPLES = {1e3: r"k|thousands?|'?000s?|x?1000|migliaia|mije", 1e6: r"m(?=[€$£]|eur|usd)|mln|mio|mil+ion[ies]?"}
# A bare figure in a file's name is a return period only if it is one of these.
_USUAL_RETURN_PERIODS = {30, 43, 50, 72, 73, 95, 100, 101, 102, 140, 200, 201, 224, 225, 250, 475, 500, 949, 975, 1000}
_USUAL_RETURN_PERIODS |= {1500, 2475, 2500, 4975, 5000, 9975, 10000}
_FIGURE = r"\d{1,6}(?:[.,p]\d{1,4})?"
_SA = r"(?<![a-z])(?:p?sa|spectral[ _]acc[a-z]*)(?![a-su-z])[ _(\[=t-]*"
_SA += rf"(?P<period>{_FIGURE})? ?(?P<unit>ms|s(ec)?|[)\]])?"


def settled(what: str, source: object, given: T | None, declared: Mapping[str, T | None], usual: T | None) -> T | None:
    """The user's word goes first, then the file's content, then its name. Whatever is overruled is said aloud."""
    said = [(where, value) for where, value in declared.items() if value is not None]
    if given is None and not said:
        return usual
    by, value = (english("the settings"), given) if given is not None else said[0]
    for where, other in said:
        if _agree(value, other):
            continue
        if given is None and where != BY_NAME:
            raise InputError(f"{source}: its {what} is {value} by {by}, and {other} by {where}. Set which it is.")
        warn(f"{_name_of(source)}: its {what} is taken as {value}, by {by}, but {where} says {other}.")
    if given is None and value != usual:
        note(f"{_name_of(source)}: its {what} is {value}, by {by}.")
    return value


def _agree(one: object, other: object) -> bool:
    are_numbers = isinstance(one, int | float) and isinstance(other, int | float)
    return math.isclose(one, other, rel_tol=0.06) if are_numbers else one == other  # type: ignore[arg-type]


def _name_of(source: object) -> str:
    return str(getattr(source, "name", source))


def unit_named(text: str, quantity: str) -> str | None:
    """For a text that is a unit and nothing else."""
    plain = re.sub(r"^in |[\s_^*]|\.$", "", folded(re.sub(r"^\s*[(\[](.*)[)\]]\s*$", r"\1", text)))
    return next((unit for unit, (_, spelt) in UNITS[quantity].items() if re.fullmatch(spelt, plain)), None)


def size_of(unit: str, quantity: str) -> float:
    return UNITS[quantity][unit][0]


def split_unit(heading: str, quantity: str) -> tuple[str, str | None]:
    """A heading such as "Height (ft)" or "pga_475_ms2", without its unit; and that unit."""
    for cut in re.finditer(r"^|[ _,-]+|(?=[(\[])|(?<=[a-z])(?=[A-Z])|(?i:(?=(sq)?ft$))", heading[:200]):
        if unit := unit_named(heading[cut.end() :], quantity):
            return re.sub(r"(?i)[ _]in$", "", heading[: cut.start()]), unit
    return heading, None


def acceleration_in(text: str) -> str | None:
    """Anywhere in a description or a name. A lone g counts only at the end, or in brackets."""
    # MS2 is also a level of Italy's microzonation.
    text = re.sub(r"(?i)ms2", "", text) if "microzon" in text.lower() else text
    words = re.findall(r"%\s?g|c?m[ .]s\S{1,5}|[^\s_,;()\[\]='\"]+", folded(text))
    units = {unit for word in words if word not in ("g", "gal", "mss") and (unit := unit_named(word, "acceleration"))}
    if len(units) == 1:
        return units.pop()
    return split_unit(text, "acceleration")[1] or ("g" if re.search(r"[(\[]g[)\]]", text) else None)


def money_in(heading: str) -> tuple[str | None, float]:
    """The currency, and what one in the column stands for: 1,000 under "Value (k€)"."""
    text, signs = folded(heading).replace("_", " "), "|".join(map(re.escape, _CURRENCIES))
    found = re.search(rf"(?:(?<![^\W\d])[km]?|(?=[€$£]))({signs})(?![^\W\d])", text)
    times = [n for n, spelt in _MULTIPLES.items() if re.search(rf"(?<![\w'])({spelt})(\b|(?={signs}))", text)]
    code = re.search(r"[(\[]([A-Z]{3})[)\]]", heading)
    return _CURRENCIES[found[1]] if found else code[1] if code else None, times[0] if times else 1.0


def measure_in(text: str) -> str | None:
    """PGA, SA(0.3), another measure such as PGV, or a bare SA where the period is in doubt."""
    text = text.lower()
    spectral = [_spectral(match) for match in re.finditer(_SA, text)]
    found = {name for name in spectral if name != "SA"}
    found |= {"PGA" for _ in re.findall(r"(?<![a-z])pga(?![a-z])|peak[ _]ground[ _]acc", text)}
    found |= {name.upper() for name in re.findall(r"(?<![a-z])(pgv|pgd|mmi)(?![a-z])", text)}
    found |= {"PGV" for _ in re.findall(r"ground[ _]velocity", text)}
    hertz = (_figure(given) for given in re.findall(rf"(?<![\d.])({_FIGURE})[ _]?hz", text))
    found |= {f"SA({1 / given:g})" for given in hertz if given >= 0.05}
    periods = map(_figure, re.findall(rf"(?<![a-z])(?:t|period)[ _=]*({_FIGURE}) ?s(?:ec)?(?![a-z])", text))
    found |= {f"SA({period_s:g})" if period_s else "PGA" for period_s in periods if period_s <= 20}
    if len(found) == 1:
        return found.pop()
    # The codes of the United States call two spectral accelerations Ss and S1.
    unclear = r"(?<![a-z])p?sa[_(-]?\d|spectral|^p?sa$|(?<![a-z\d/])s[s1](?![a-z\d])"
    return "SA" if not found and re.search(unclear, text) else None


def _figure(text: str) -> float:
    return float(re.sub("[,p]", ".", text))


def _spectral(match: re.Match[str]) -> str:
    if not (figure := match["period"]):
        return "SA"
    period_s = _figure(figure) / (1000 if match["unit"] == "ms" else 1)
    if figure.isdigit() and not match["unit"]:
        # ShakeMap and ESRM20 write tenths of a second. Any other whole number may be a return period.
        if len(figure) != 2 or not (figure[0] == "0" or match[0].startswith("psa")):
            return "SA"
        period_s /= 10
    return f"SA({period_s:g})" if 0 < period_s <= 20 else "SA"


def statistic_in(text: str) -> str | None:
    """One of mean, median, quantile, deviation and branch."""
    spellings = {
        "deviation": r"std|stddev|stdev|standard[ _]deviation",
        "mean": r"mean|average|media",
        "median": r"median|mediana|q50|50(th|perc)|quantile[ _-]?0?\.50*(?!\d)",
        "quantile": r"quantile|percentile|fractile|[qp](05|1[56]|8[45]|95)(?!\d)|(?<!\d)\d\d ?(th|perc)",
        "branch": r"rlz[ _-]?\d+",
    }
    # A mean may say in passing what was done with its uncertainty.
    tried = [*spellings.items(), ("deviation", r"sigma|uncertainty|variance|incertezza")]
    return next((name for name, spelt in tried if re.search(rf"(?<![a-z])({spelt})(?![a-z])", text.lower())), None)


def window_in(text: str) -> float | None:
    """The years to which a title's probabilities refer. Infinite if it speaks of probabilities, and not of years."""
    if not re.search(r"probabilit|(?<![a-z])poes?(?![a-z])", text := text.lower()):
        return None
    if stated := re.search(r"(?<![\d.])([1-9]\d{0,3})[ _-]?(y|yrs?|years?|anni)(?![a-z])", text):
        return float(stated[1])
    return 1.0 if re.search(r"annual|yearly|per year", text) else math.inf


def return_period_in(text: str) -> float | None:
    """Only where it is certain: RP475, 475y, 10% in 50 years, or one usual figure beside a measure."""
    text, years = text.lower(), r"(?:y|yrs?|years?|anni)(?![a-z])"
    text = re.sub(r"(?<![\d.,])([1-9]\d?)[,.'](\d{3})(?!\d)", _without_separator, text)
    percent = r"(?<![\d.])(\d\d?(?:\.\d+)?)[ _]?(?:(%|pct|pc|percent)|(?=in|exceed))[ _a-z]{0,30}(50|100)(?!\d)"
    if chance := re.search(percent, text):
        share = float(chance[1]) / (100 if chance[2] or float(chance[1]) >= 1 else 1)
        return float(round(-int(chance[3]) / math.log1p(-share))) if share else None
    if re.search(r"poe|prob|%(?! ?g)|pct(?!g)|perc|(?<![a-z])pe(?![a-z])", text):
        return None
    rest = re.sub(_SA, lambda match: " " if _spectral(match) != "SA" else match[0], text)
    marked = re.findall(
        rf"(?<![a-z])(?:rp|tr|return[ _]period)[ _=:-]*(\d{{1,6}})(?![,.]?\d)|(?<![\d.,])(\d{{2,6}})[ _-]?{years}", rest
    )
    figures = {int(before or after) for before, after in marked}
    bare = {int(figure) for figure in re.findall(r"(?<![a-z\d.])(?:pga|t)?(\d{1,6})(?!\d|\.\d)", rest)}
    # Fifty years beside another figure is the window of a probability.
    if figures in ({50}, {100}) and (bare - figures or re.search(r"0[.,p]\d|(?<![a-z])p\d", rest)):
        return None
    if not figures and measure_in(text) and not (bare - _USUAL_RETURN_PERIODS) & set(range(1, 1900)):
        figures = bare & _USUAL_RETURN_PERIODS
    return float(figures.pop()) or None if len(figures) == 1 else None


def _without_separator(match: re.Match[str]) -> str:
    return match[1] + match[2] if int(match[1] + match[2]) in _USUAL_RETURN_PERIODS else match[0]
