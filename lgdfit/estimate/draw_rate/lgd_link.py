"""The correlation of the draw factor with the LGD factor.

It is the omega of the usual two-factor likelihood, with the LGDs' steps in the defaults' place.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lgdfit.arguments import Array
from lgdfit.estimate.estimators.mle import corrected
from lgdfit.estimate.intervals.importance import sample_posterior
from lgdfit.estimate.intervals.matching import Posterior
from lgdfit.estimate.intervals.weights import TOO_FEW
from lgdfit.likelihood.integral import Likelihood
from lgdfit.likelihood.losses import summarise
from lgdfit.likelihood.maximise import Optimum, maximise
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.problem import Problem
from lgdfit.likelihood.sides.shifted import with_break
from lgdfit.likelihood.sides.step_counts import StepCounts
from lgdfit.yearly.averages import central_quantiles

FEWEST_PERIODS = 3
# A year's shift is told nearly as well by a few steps, and the first side is costly.
_MOST_STEPS = 6
_BEYOND_CHANCE = 1.96


@dataclass(frozen=True, eq=False)
class LgdLink:
    """The counts (T, K) of LGDs and of draw rates by step, on the periods of ``plan``."""

    plan: Plan
    lgds: Array
    draws: Array

    @cached_property
    def _problem(self) -> Problem:
        sides = (StepCounts(counts, {}) for counts in (self.lgds, self.draws))
        return Problem(Likelihood(*(with_break(side, self.plan.before) for side in sides)), {})

    @cached_property
    def _optimum(self) -> Optimum:
        return maximise(self._problem)

    @cached_property
    def correlation(self) -> float:
        """NaN where either side shows no factor."""
        if not self._optimum.converged:
            return np.nan
        best = corrected(self._problem, self._optimum)
        of_lgd, of_draws, omega = best.natural[0, :3]
        return float(omega) if best.converged and of_lgd * of_draws else np.nan

    def limits(self, level: float) -> tuple[float, float]:
        """As the default interval of omega: it reaches an end that a test cannot rule out."""
        drawn, ends = self._sample
        low, high = central_quantiles(drawn, level)
        open_ends = [end for end, deviance in ends if deviance < ndtri(0.5 + level / 2) ** 2]
        return min([low, *open_ends]), max([high, *open_ends])

    @cached_property
    def _sample(self) -> tuple[Array, list[tuple[float, float]]]:
        problem, best = self._problem, self._optimum
        rng = np.random.default_rng([self.plan.settings.seed, 0])
        with np.errstate(all="ignore"):
            natural, count = sample_posterior(Posterior(problem, best), rng)
        held = {end: maximise(problem.holding(omega=end), best.point) for end in (-1.0, 1.0)}
        ends = [(end, 2 * (best.loglik - found.loglik)) for end, found in held.items()]
        return natural[:, 2] if count >= TOO_FEW else np.full(1, np.nan), ends


def own_correlation(lgd: Array, rates: Array, period: Array) -> float:
    """That of a line's LGD and draw rate within periods, by ranks; 0 if it may be chance."""
    both = ~np.isnan(lgd + rates)
    ranks = pd.DataFrame({"lgd": lgd[both], "rate": rates[both]}).rank()
    x, y = (ranks - ranks.groupby(period[both]).transform("mean")).to_numpy().T
    if (degrees := len(x) - len(np.unique(period[both]))) < 2 or not (x.any() and y.any()):
        return 0.0
    found = float(x @ y / np.sqrt((x @ x) * (y @ y)))
    return found if abs(found) * np.sqrt(degrees) > _BEYOND_CHANCE else 0.0


def lgd_link(plan: Plan, lgd: Array, rates: Array, period: Array, apart: bool) -> LgdLink | None:
    """None without enough of both. With ``apart``, no line is on both sides.

    The likelihood takes a line's two values as independent given the factors. Where they are not,
    a thin year's shared noise would pass for a link between the factors.
    """
    if apart:
        # In an order of their own, so that the order of the file's rows changes nothing.
        order = np.lexsort([rates.round(9), lgd.round(9), period])
        both = order[~np.isnan(lgd + rates)[order]]
        both = np.random.default_rng([plan.settings.seed, 2]).permutation(both)
        both = both[np.argsort(period[both], kind="stable")]
        lgd, rates = lgd.copy(), rates.copy()
        lgd[both[::2]] = rates[both[1::2]] = np.nan
    if np.isnan(lgd).all():
        return None
    lgds, draws = (_counts(values, period, len(plan.data.time)) for values in (lgd, rates))
    shared = (lgds.any(axis=1) & draws.any(axis=1)).sum()
    told = all(counts.shape[1] > 1 and counts.sum(axis=1).max() > 1 for counts in (lgds, draws))
    return LgdLink(plan, lgds, draws) if told and shared >= FEWEST_PERIODS else None


def _counts(values: Array, period: Array, periods: int) -> Array:
    """The usual steps, joined into a few that hold about as many loans each."""
    known = ~np.isnan(values)
    counts = summarise(values[known], period[known], periods).counts
    if counts.shape[1] <= _MOST_STEPS:
        return counts
    sizes = counts.sum(axis=0)
    group = (_MOST_STEPS * (sizes.cumsum() - sizes / 2) / sizes.sum()).astype(int)
    return np.add.reduceat(counts, np.unique(group, return_index=True)[1], axis=1)
