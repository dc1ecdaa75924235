"""Upper limits for the PD of a grade in which nobody defaulted (Pluto and Tasche, 2005).

The limit at a confidence level is the PD at which no default at all has the remaining chance.
"""

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr

from lgdfit.arguments import Array
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.plan import Plan


def empty_grades(plan: Plan) -> list[int]:
    return [] if plan.data.defaults is None else list(np.flatnonzero(plan.settled_pd == 0))


def upper_limits(plan: Plan, grade: int, confidence: Array, rho: float | None = None) -> Array:
    """At ``rho`` or the fitted one; NaN without one, as independence would give too low a limit."""
    assert plan.data.defaults is not None
    assert plan.data.defaults.sizes is not None
    obligors = plan.data.defaults.sizes[:, grade]
    rho = float(plan.best_parameters.rho[0]) if rho is None else rho
    if np.isnan(rho) or not obligors.any():
        return np.full(len(confidence), np.nan)
    thresholds, z = np.linspace(-8, 4, 600), np.linspace(-8, 8, 321)
    survives = log_ndtr(-(thresholds[:, None] + np.sqrt(rho) * z) / np.sqrt(1 - rho))
    prior = -0.5 * z * z - logsumexp(-0.5 * z * z)
    log_chance = sum(logsumexp(n * survives + prior, axis=1) for n in obligors)
    return ndtr(np.interp(-np.log1p(-confidence), -np.asarray(log_chance), thresholds))


def with_empty_grades(
    plan: Plan, draws: Parameters, rng: np.random.Generator, rho: float | None = None
) -> Parameters:
    """The draws, with each such grade's PD drawn from these limits."""
    grade_pd, count = draws.grade_pd.copy(), len(draws.rho)
    for grade in empty_grades(plan):
        limits = upper_limits(plan, grade, rng.permutation(np.arange(count) + 0.5) / count, rho)
        # A grade with no obligors today cannot spoil the figures of the whole book.
        grade_pd[:, grade] = limits if plan.data.mix[grade] else np.nan_to_num(limits)
    return replace(draws, grade_pd=grade_pd)
