"""The prior of the two loadings, their correlation and the persistence."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import cast

import numpy as np
from scipy.special import betaincinv, ndtr

from lgdfit.arguments import Array
from lgdfit.bayes.prior_file import priors_of, read_priors
from lgdfit.bayes.priors import CORRELATION, Prior, Priors, mean_default_rate
from lgdfit.files import JsonObject
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.problem import to_stretch
from lgdfit.likelihood.settings import LARGEST_LOADING, LARGEST_RHO, PriorsLike, Settings

NAMES = ("rho", "q", "omega", "persistence")
SPREADS = {"rho": (0.33, 0.5), "q": (0.25, 0.65)}
"""The median and the log deviation of loading / sqrt(1 - loading²), which is lognormal."""
BETAS = {"omega": (5.0, 1.5), "persistence": (1.2, 1.8)}
"""The Beta distributions of (1 + omega) / 2 and of the persistence."""
_SIGNED_Q = Prior.between(CORRELATION, -0.05, 0.55)
"""With one factor, q carries the sign that omega has with two."""
_LARGEST = {"rho": LARGEST_RHO, "q": LARGEST_LOADING, "omega": 1 - 1e-9, "persistence": 0.995}

Quantile = Callable[[Array], Array]
"""A parameter's value at each normal score of its prior."""


def checked_priors(given: object, settings: Settings) -> JsonObject:
    """The user's priors, spelt out. A range that no history would allow is refused now."""
    stated = read_priors(cast(PriorsLike, given))
    priors = Priors(stated, settings.family, settings.factors == 1, np.nan)
    for name in set(priors.own) & set(NAMES):
        _ = priors[name]
    return stated


def stated_names(stated: JsonObject) -> list[str]:
    """The parameters whose prior is not the default, in priors that are spelt out."""
    names = [name for name, value in stated.items() if isinstance(value, Mapping)]
    return [*names, "rho"] if stated["preset"] == "basel" and "rho" not in names else names


def free_names(plan: Plan) -> list[str]:
    """Those of `NAMES` that the plan estimates. The persistence needs a factor that moves."""
    held, likelihood = plan.problem.held, plan.likelihood
    sides = zip(("rho", "q"), (likelihood.default, likelihood.loss), strict=True)
    moves = any(side.observed.any() and held.get(name) != 0 for name, side in sides)
    return [*plan.problem.free, "persistence"] if moves else plan.problem.free


def quantiles(plan: Plan, width: float = 1.0) -> dict[str, Quantile]:
    """The prior of each free parameter: the user's or else the default, ``width`` times as wide."""
    stated = priors_of(plan.settings)
    signed = plan.problem.signed and bool(plan.likelihood.default.observed.any())
    given = Priors(stated, plan.settings.family, signed, mean_default_rate(plan))
    usual = 2 * width if stated["preset"] == "wide" else width
    found: dict[str, Quantile] = {}
    for name in free_names(plan):
        if name in stated_names(stated):
            quantile = partial(_of_statement, given[name], width)
        elif name == "q" and signed:
            quantile = partial(_of_statement, _SIGNED_Q, usual)
        else:
            quantile = partial(_default, name, usual)
        found[name] = partial(_bounded, quantile, _LARGEST[name])
    return found


def values_at(prior: Mapping[str, Quantile], scores: Array) -> dict[str, Array]:
    """``scores`` has a column for each parameter of the ``prior``."""
    return {name: prior[name](column) for name, column in zip(prior, scores.T, strict=True)}


def _of_statement(prior: Prior, width: float, score: Array) -> Array:
    return prior.scale.from_line(prior.mean + width * prior.sd * score)


def _default(name: str, width: float, score: Array) -> Array:
    if name in BETAS:
        a, b = np.divide(BETAS[name], width**2)
        share = betaincinv(a, b, ndtr(score))
        return 2 * share - 1 if name == "omega" else share
    median, deviation = SPREADS[name]
    spread = median * np.exp(np.minimum(width * deviation * score, 20))
    return (spread / to_stretch(spread)) ** (2 if name == "rho" else 1)


def _bounded(quantile: Quantile, largest: float, score: Array) -> Array:
    return np.clip(quantile(score), -largest, largest)
