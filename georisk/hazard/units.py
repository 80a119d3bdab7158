"""Units of shaking, and what is plausible in them."""

import numpy as np

from georisk.io.errors import InputError
from georisk.kernel.measures import measure_name

G_PER_UNIT = {"g": 1.0, "%g": 0.01, "m/s2": 1 / 9.80665, "cm/s2": 1 / 980.665, "g/10": 0.1}
# No published map comes near this PGA at 475 years. It grows slowly with the return period.
HIGHEST_PGA_G = 2.0
SPECTRAL_AMPLIFICATION = 2.5
_REMEDY = f"Declare the unit with --unit, or `unit` in the recipe: {', '.join(G_PER_UNIT)}."


def check_shaking(values: np.ndarray, source: object, unit: str, period_s: float, return_period: float | None) -> None:
    """Refuse values that cannot be shaking in this unit. Without a return period they are of one earthquake."""
    low, high = values.min(), values.max()
    limit_g = HIGHEST_PGA_G * ((return_period or 15_000) / 475) ** 0.2 * (SPECTRAL_AMPLIFICATION if period_s else 1)
    at = f" at {return_period:,.0f} years" if return_period else ""
    if low < 0 or high in (9999, 32767, 65535) or high > 1e9:
        odd = low if low < 0 else high
        raise InputError(
            f"{source}: it holds {odd:g}, which cannot be shaking. If that marks missing data, "
            f"set the file's nodata value, or give `nodata = {odd:.7g}` for it in the recipe."
        )
    if high * G_PER_UNIT[unit] > limit_g:
        raise InputError(
            f"{source}: {high:.4g} {unit} is not plausible as {measure_name(period_s)}{at}, "
            f"where the limit is {limit_g:.2f} g. {_REMEDY}"
        )
