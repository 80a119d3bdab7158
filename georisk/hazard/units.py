"""Units of shaking, and what is plausible in them."""

import numpy as np

from georisk.io.declared import UNITS, size_of
from georisk.io.errors import InputError, listing
from georisk.kernel.measures import measure_name

LOGARITHM = "ln(g)"
# No published map comes near this PGA at 475 years. It grows slowly with the return period.
HIGHEST_PGA_G = 2.0
SPECTRAL_AMPLIFICATION = 2.5
_REMEDY = f"Declare the unit with --unit, or `unit` in the recipe: {listing(UNITS['acceleration'])}."


def in_g(values: np.ndarray, unit: str) -> np.ndarray:
    with np.errstate(over="ignore"):
        return np.exp(values) if unit == LOGARITHM else values * size_of(unit, "acceleration")


def check_shaking(values: np.ndarray, source: object, unit: str, period_s: float, return_period: float | None) -> None:
    """Refuse values that cannot be shaking in this unit. Without a return period they are of one earthquake."""
    low, high = values.min(), values.max()
    limit_g = HIGHEST_PGA_G * ((return_period or 15_000) / 475) ** 0.2 * (SPECTRAL_AMPLIFICATION if period_s else 1)
    at = f" at {return_period:,.0f} years" if return_period else ""
    if -20 < low < 0 and high < 1.5 and np.mean(values < 0) > 0.5 and (values % 1).any() and unit != LOGARITHM:
        raise InputError(
            f"{source}: its values run from {low:.3g} to {high:.3g}, and look like logarithms, as in a ShakeMap's "
            f'rasters. If they are, give --unit "{LOGARITHM}".'
        )
    lowest = -30 if unit == LOGARITHM else 0
    if low < lowest or high in (9999, 32767, 65535) or high > 1e9:
        odd = low if low < lowest else high
        raise InputError(
            f"{source}: it holds {odd:g}, which cannot be shaking. If that marks missing data, "
            f"set the file's nodata value, or give `nodata = {odd:.7g}` for it in the recipe."
        )
    if in_g(high, unit) > limit_g:
        raise InputError(
            f"{source}: {high:.4g} {unit} is not plausible as {measure_name(period_s)}{at}, "
            f"where the limit is {limit_g:.2f} g. {_REMEDY}"
        )
