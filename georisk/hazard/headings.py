"""What the name of a column or a band says about the hazard in it."""

import math
import re

from georisk.io.declared import measure_in, split_unit
from georisk.io.errors import InputError
from georisk.kernel.measures import period_of

NUMBER = r"(?:\d+[.,]?\d*(?:e[+-]?\d{1,2})?)"
MEASURE = r"(?:pga|ag|p?sa\s*\(\s*\d+\.?\d*\s*s?\s*\)|p?sa_?\d+[.p]\d+s?|psa\d\d)"


def as_float(text: str) -> float:
    return float(text.replace(",", "."))


def bare(heading: str) -> str:
    """In lower case, and without its unit."""
    return split_unit(heading.strip(), "acceleration")[0].strip().lower()


def period_in(measure: str) -> float:
    """Of a text that fits `MEASURE`. Italy's ag is PGA."""
    named = measure_in(measure) or "PGA"
    # That is a period which no building has, so nothing will ask for it.
    return period_of(named) if named != "SA" else float(re.findall(r"\d+", measure)[0])


def map_heading(name: str, years: float | None, source: object) -> tuple[float | None, float] | None:
    """The spectral period, if it is named, and the return period.

    PGA-0.1 and 0.1~PGA are probabilities in `years`. PGA_475, RP475, 475 and "475 years" are return periods.
    """
    pattern = (
        rf"(?P<measure>{MEASURE})?[ _-]*(?P<before>rp|tr|t)?[ _=]*(?P<figure>{NUMBER}) *(?P<after>y|yrs?|years|anni)?"
    )
    match = re.fullmatch(pattern, "-".join(reversed(bare(name).split("~"))))
    if not match or not (figure := as_float(match["figure"])) or figure > 1e7 or re.fullmatch(MEASURE, bare(name)):
        return None
    period_s = period_in(match["measure"]) if match["measure"] else None
    if figure >= 1:
        # PGA_10 and PGA_2 are as often percentages in 50 years.
        return (period_s, figure) if figure > 10 or match["before"] or match["after"] else None
    if period_s is None:
        return None
    return period_s, -required_years(years, source) / math.log1p(-figure)


def curve_heading(name: str) -> tuple[str, float] | None:
    """ "poe" or "rate", and the level of shaking, from a name such as poe-0.2."""
    match = re.fullmatch(rf"(poe|rate)[ _-]({NUMBER})", bare(name))
    return (match[1], as_float(match[2])) if match else None


def required_years(years: float | None, source: object) -> float:
    if not years:
        raise InputError(
            f"{source}: it holds probabilities, and does not say in how many years. "
            "Give `years = 50`, or whatever it is, for this file in the recipe."
        )
    return years


def stated(preamble: str, key: str) -> str | None:
    """A value from the line that OpenQuake puts above the header."""
    match = re.search(rf"\b{key}\s*=\s*['\"]*([\w.()/%^-]+)", preamble, re.IGNORECASE)
    return match[1] if match else None
