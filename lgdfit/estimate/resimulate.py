"""Observations drawn again from a fitted model, with the same cohorts and the same gaps."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.likelihood.observations import Observations, Rates
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.plan import Plan
from lgdfit.model.factor import default_rate
from lgdfit.model.simulation import draw_factors, loan_lgds
from lgdfit.model.steps import step_probabilities


def resimulate(plan: Plan, truth: Parameters, rng: np.random.Generator) -> Observations:
    """Only for a plan without drivers."""
    data, (early_default, early_loss) = plan.data, plan.break_shifts(truth)[:, 0, :, None]
    rho, q, omega = np.nan_to_num([truth.rho[0], truth.q[0], truth.omega[0]])
    z, v = draw_factors(rng, len(data.time), omega)
    new = data
    if data.defaults is not None:
        rates = default_rate(truth.grade_pd, rho, z[:, None])
        if plan.shifted[0]:
            rates = ndtr(ndtri(rates) + early_default)
        new = replace(new, defaults=_rates(data.defaults, rates, rng))
    if data.means is not None and "sigma" in truth.family:
        scores = q * v + np.sqrt(1 - q * q) * rng.standard_normal(len(v))
        means = truth.family["mu"] + truth.family["sigma"] * scores[:, None]
        return replace(new, means=_means(data.means, means, rng))
    if data.means is not None:
        means = ndtr(
            (ndtri(truth.family["mean"]) + q * v[:, None]) / np.sqrt(1 - q * q) + early_loss
        )
        return replace(new, means=_means(data.means, means, rng))
    if data.losses is None:
        return new
    loans = _loans(data.losses.counts.sum(axis=1), data.defaults, new.defaults)
    if data.nodes is not None and (family := plan.model(truth).family) is not None:
        period = np.repeat(np.arange(len(v)), loans)
        lgd = loan_lgds(family, q, v[period], rng.standard_normal(len(period)))
        return new.with_loans(np.maximum(lgd, 0), period, plan.settings)
    chances = step_probabilities((truth.edges - q * v[:, None]) / np.sqrt(1 - q * q) - early_loss)
    counts = rng.multinomial(loans, chances).astype(float)
    return replace(new, losses=data.losses.resampled(rng, counts))


def _rates(old: Rates, expected: Array, rng: np.random.Generator) -> Rates:
    if old.sizes is None:
        return Rates(expected + 0 * old.shares)
    with np.errstate(invalid="ignore"):
        return replace(old, shares=rng.binomial(old.sizes.astype(int), expected) / old.sizes)


def _means(old: Rates, expected: Array, rng: np.random.Generator) -> Rates:
    """A beta has the quasi-binomial's mean and variance, and needs no whole number of trials."""
    if old.sizes is not None:
        weight = np.maximum(old.sizes - 1, 1e-3)
        expected = rng.beta(expected * weight + 1e-300, (1 - expected) * weight + 1e-300)
    return Rates(expected + 0 * old.shares, old.sizes)


def _loans(loans: Array, old: Rates | None, new: Rates | None) -> Array:
    """The number of LGDs follows the defaults, at each period's own LGDs per default."""
    if old is None or new is None or old.sizes is None:
        return loans.astype(int)
    before, after = (np.nansum(rates.shares * old.sizes, axis=1) for rates in (old, new))
    usual = loans[before > 0].sum() / max(before.sum(), 1)
    follows = after * np.where(before > 0, loans / np.maximum(before, 1), usual)
    return np.round(np.where(old.observed & (before + (loans == 0) > 0), follows, loans)).astype(
        int
    )
