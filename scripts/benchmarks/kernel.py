"""The kernel against the special functions that it cannot do without."""

import numpy as np
from scipy.special import ndtr

from benchmarks.country import RETURN_PERIODS
from benchmarks.measuring import Bench, median_seconds
from georisk.kernel.hazard_curves import curves_through
from georisk.kernel.loss import annual_consequence, annual_rates
from georisk.models.library import load_model
from georisk.recipe.sections import Defaults

CELLS = 200_000


def kernel(bench: Bench) -> None:
    """The kernel, with every building in a cell of its own."""
    rng, years = np.random.default_rng(0), np.array(RETURN_PERIODS)
    pga = rng.uniform(0.05, 0.35, (CELLS, 1)) * (years / 475) ** rng.uniform(0.3, 0.45, (CELLS, 1))
    fragility = load_model("albania-urm").classes["urm-3"]
    hazard, beta = curves_through(pga, 1 / years, 2.5), fragility.betas[0]

    def ours() -> np.ndarray:
        rates = annual_rates(curves_through(pga, 1 / years, 2.5), fragility.curves())
        return annual_consequence(rates, Defaults().loss_ratios)

    # The closed form needs Φ at the first point and at both ends of each segment, for each state.
    z = [(hazard.ln_g - np.log(median)) / beta for median in fragility.medians]
    ends = [np.hstack([own + hazard.slope * beta, own[:, 1:] + hazard.slope[:, :-1] * beta]) for own in z]

    def bare() -> None:
        for own, both in zip(z, ends, strict=True):
            ndtr(own[:, 0])
            ndtr(both)

    kernel_s, bare_s = median_seconds(ours, bare, repeats=5)
    bench.say(f"{CELLS:,} cells of nine points, five states: {kernel_s:.2f} s; scipy's calls alone: {bare_s:.2f} s")
    bench.report("the kernel over scipy's special functions", kernel_s / bare_s, "×", at_most=2)
