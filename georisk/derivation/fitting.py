"""Each class's curves, their intervals, and how well they predict buildings that they have not seen."""

from dataclasses import dataclass

import numpy as np

from georisk.derivation.capacities import fit_capacities
from georisk.derivation.observations import Observations
from georisk.derivation.ordinal import POOLED_LN_G, Curves, fit_counts, tally
from georisk.io.errors import InputError

FOLDS = 5
FEWEST_UNDAMAGED = 0.1


@dataclass(frozen=True)
class Fitter:
    """Fits one class: these `entries` of the observations."""

    observations: Observations
    entries: np.ndarray
    beta: float | None = None
    free_beta: bool = False

    def _tally(self, count: np.ndarray, width: float) -> tuple[np.ndarray, ...]:
        return tally(
            np.log(self.observations.g[self.entries]),
            self.observations.grade[self.entries],
            count,
            self.observations.states,
            width,
        )

    def _fit(self, ln_g: np.ndarray, counts: np.ndarray) -> Curves:
        if not self.observations.are_capacities:
            return fit_counts(ln_g, counts, self.beta, self.free_beta)
        level, grade = np.nonzero(counts)
        return fit_capacities(ln_g[level], grade == 0, counts[level, grade], self.beta)

    def best(self) -> Curves:
        return self._fit(*self._tally(self.observations.count[self.entries], 1e-9))

    def intervals(self, resamples: int, rng: np.random.Generator) -> tuple[Curves, Curves]:
        """The 5th and 95th percentiles of Rubin's Bayesian bootstrap, whose resamples never lose a rare grade."""
        ln_g, counts = self._tally(self.observations.count[self.entries], POOLED_LN_G)
        try:
            fits = [self._fit(ln_g, rng.gamma(counts)) for _ in range(resamples)]
        except InputError:
            raise InputError(
                "the data fix β too loosely for an interval: some resamples show no rise of damage with shaking. "
                "Add data over a wider range of shaking, or give --beta"
            ) from None
        low, high = np.percentile([(fit.medians, fit.betas) for fit in fits], [5, 95], axis=0)
        return Curves(*low), Curves(*high)

    def held_out(self, rng: np.random.Generator) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each fold, the count that it holds out of each entry, and P(state) there by a fit to the rest."""
        count = self.observations.count[self.entries]
        folds = rng.multinomial(count.astype(np.int64), [1 / FOLDS] * FOLDS).T
        fits = [self._fit(*self._tally(count - held, POOLED_LN_G)) for held in folds]
        return [(held, fit.reached(self.observations.g[self.entries])) for held, fit in zip(folds, fits, strict=True)]

    def doubts(self) -> list[str]:
        if self.observations.are_capacities:
            return []
        g, grade, count = (
            column[self.entries] for column in (self.observations.g, self.observations.grade, self.observations.count)
        )
        found = [
            f"none has grade {absent}, so its curve is that of the next grade."
            for absent in range(1, self.observations.states)
            if absent not in grade
        ]
        least_shaken = g <= np.quantile(g, 0.25, weights=count, method="inverted_cdf")
        if (share := np.average(grade[least_shaken] == 0, weights=count[least_shaken])) < FEWEST_UNDAMAGED:
            found.append(
                f"only {share:.1%} of the least shaken quarter is undamaged. If undamaged buildings are missing "
                "from the survey, these curves overstate damage."
            )
        return found
