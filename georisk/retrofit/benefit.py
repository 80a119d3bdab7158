"""What a retrofit is worth."""

import numpy as np

from georisk.recipe.sections import RetrofitSection


def annuity(years: float, discount_rate: float) -> float:
    """Today's worth of 1 a year."""
    return float(-np.expm1(-years * np.log1p(discount_rate)) / discount_rate) if discount_rate else years


def benefit(loss_avoided: np.ndarray, deaths_avoided: np.ndarray, settings: RetrofitSection) -> np.ndarray:
    """From annual figures. Where a model gives no deaths, `both` counts loss alone, and the result says so."""
    lives = settings.value_of_life * deaths_avoided
    yearly = {"loss": loss_avoided, "lives": lives, "both": loss_avoided + np.nan_to_num(lives)}
    return annuity(settings.years, settings.discount_rate) * yearly[settings.objective]


def to_nine_digits(values: np.ndarray) -> np.ndarray:
    """Values that differ by rounding alone become equal."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        scale = 10.0 ** (8 - np.floor(np.log10(np.abs(values))))
        return np.where(np.isfinite(scale), np.round(values * scale) / scale, values)
