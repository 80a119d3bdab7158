"""How often a source gives each magnitude."""

import numpy as np

from georisk.io.errors import InputError

Law = tuple[np.ndarray, np.ndarray]
MOST_A_YEAR = 10_000


def gutenberg_richter(a: float, b: float, least: float, most: float, step: float, where: str) -> Law:
    """10^(a − b M) earthquakes a year are above M, in the whole source. Each bin's rate stands at its centre."""
    if not (0 < b <= 3 and 0 <= least < most <= 10 and -20 < a < 20):
        raise InputError(f"{where}: it needs an a, a b above 0 and up to 3, and a least magnitude below its greatest.")
    edges = np.linspace(least, most, max(round((most - least) / step), 1) + 1)
    return checked_law((edges[:-1] + edges[1:]) / 2, -np.diff(10 ** (a - b * edges)), where)


def checked_law(magnitudes: np.ndarray, rates: np.ndarray, where: str) -> Law:
    """Without the magnitudes that never happen."""
    if len(magnitudes) != len(rates) or not ((magnitudes >= 0) & (magnitudes <= 10) & (rates >= 0)).all():
        raise InputError(f"{where}: it needs a rate of 0 or more for each magnitude, and magnitudes up to 10.")
    if rates.sum() > MOST_A_YEAR:
        raise InputError(
            f"{where}: it gives {rates.sum():.3g} earthquakes a year, and the limit is {MOST_A_YEAR:,}. Check its "
            "rates."
        )
    return magnitudes[rates > 0].round(6), rates[rates > 0]
