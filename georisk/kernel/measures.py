"""Names of intensity measures. A measure is held as its period in seconds, with 0 for PGA."""

import re

PGA = 0.0
# One g, in m/s².
GRAVITY = 9.80665


def period_of(measure: str) -> float:
    if measure.strip().upper() == "PGA":
        return PGA
    if match := re.fullmatch(r"SA\s*\(\s*(\d+\.?\d*|\.\d+)\s*s?\s*\)", measure.strip(), re.IGNORECASE):
        return float(match[1])
    raise ValueError(f"the measure must be PGA or SA(period in seconds), not '{measure}'")


def measure_name(period_s: float) -> str:
    return f"SA({period_s:g})" if period_s else "PGA"


def checked_measure(measure: str) -> str:
    return measure_name(period_of(measure))
