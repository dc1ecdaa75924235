"""Moment estimators: each parameter makes a variance or covariance of the model match the data's.

``rho`` is Gordy's (2000) finite-sample estimator; the asymptotic one, which leaves binomial
noise in, is among the diagnostics. A moment beyond the model's reach gives the end of the range.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from lgdfit.arguments import Array
from lgdfit.errors import DataError, ParameterError
from lgdfit.likelihood.observations import Rates
from lgdfit.likelihood.parameters import Estimate, Parameters
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.settings import LARGEST_LOADING, LARGEST_RHO
from lgdfit.likelihood.sides.regression import Regression
from lgdfit.model.factor import bivariate_normal_cdf
from lgdfit.model.families.registry import FAMILIES
from lgdfit.model.steps import Steps


def estimate(plan: Plan) -> Estimate:
    data, held = plan.data, plan.problem.held
    if any(name in plan.settings.fixed for name in plan.edge_names):
        raise ParameterError("The estimator moments cannot hold an edge. Use the estimator mle.")
    if isinstance(plan.likelihood.loss, Regression):
        raise DataError("The estimator moments cannot fit Frye's regression. Use two-step or mle.")
    pd, rho, diagnostics = plan.settled_pd, held.get("rho", 0.0), {}
    if data.defaults is not None:
        pd = np.where(np.isnan(pd), _means(data.defaults.shares), pd)
        if "rho" not in held:
            rho, diagnostics = (
                _correlation(data.defaults, pd),
                _default_diagnostics(data.defaults, pd),
            )
    edges, family, steps, lgds = _loss_side(plan)
    q = held["q"] if "q" in held else _loading(plan, steps, family)
    omega = held.get("omega", np.nan)
    if (
        rho > 0
        and data.defaults is not None
        and (plan.likelihood.default.observed & np.isfinite(lgds)).sum() > 2
    ):
        link = _link(data.defaults, pd, steps, lgds) / np.sqrt(rho)
        if "omega" not in held and q > 0:
            omega = float(np.clip(link / q, -1, 1))
        elif plan.problem.signed and "q" not in held:
            q = float(np.copysign(q, link))
    links = {"rho": rho, "q": q, "omega": omega} | dict.fromkeys(plan.unknown, np.nan)
    columns = {name: np.array([value]) for name, value in links.items()}
    found = Parameters(pd[None], columns["rho"], columns["q"], columns["omega"], edges, family)
    if data.losses is not None and (kind := FAMILIES[plan.settings.family]).domains:
        fixed = {k: v for k, v in plan.settings.fixed.items() if k in kind.domains}
        weighted = data.losses.weighted(kind.name, edges)
        found = replace(found, family=kind.match_moments(weighted, fixed).params)
    converged = (rho < LARGEST_RHO and abs(q) < LARGEST_LOADING) or {"rho", "q"} <= held.keys()
    loglik = float(plan.likelihood.value(plan.natural(found))[0])
    return Estimate(found, loglik, bool(converged), diagnostics=diagnostics)


def _means(values: Array) -> Array:
    """Each column's mean over the periods that have it; 0 for a column that none has."""
    return np.nansum(values, axis=0) / np.maximum(np.isfinite(values).sum(axis=0), 1)


def _root(excess: Callable[[float], float], low: float, high: float) -> float:
    """Where a rising function is zero, or the end nearest to that."""
    if excess(low) >= 0 or excess(high) <= 0:
        return low if excess(low) >= 0 else high
    return float(brentq(excess, low, high, xtol=1e-12))


def _weights(rates: Rates) -> tuple[Array, Array]:
    """Each grade's weight (T, G), and one over the cohort's size (T,), in the observed periods."""
    if rates.sizes is None:
        return np.ones((rates.observed.sum(), 1)), np.zeros(rates.observed.sum())
    sizes = rates.sizes[rates.observed]
    return sizes / sizes.sum(axis=1, keepdims=True), 1 / sizes.sum(axis=1)


def _surprises(rates: Rates, pd: Array) -> Array:
    """Each observed period's rate, less what its mix of grades leads one to expect."""
    return (np.nan_to_num(rates.shares[rates.observed] - pd) * _weights(rates)[0]).sum(axis=1)


def _correlation(rates: Rates, pd: Array, finite: bool = True) -> float:
    (weights, inverse_size), surprises = _weights(rates), _surprises(rates, pd)
    variance = surprises @ surprises / (len(surprises) - 1)

    def excess(rho: float) -> float:
        joint = bivariate_normal_cdf(ndtri(pd)[:, None], ndtri(pd), rho)
        systematic = ((weights @ (joint - np.outer(pd, pd))) * weights).sum(axis=1)
        noise = inverse_size * (weights @ (pd - np.diag(joint)))
        return float((systematic + finite * noise).mean() - variance)

    return _root(excess, 0.0, LARGEST_RHO)


def _default_diagnostics(rates: Rates, pd: Array) -> dict[str, float]:
    """The asymptotic rho, and the pairwise moments of McNeil, Frey and Embrechts (2015)."""
    found = {"rho_asymptotic": _correlation(rates, pd, finite=False)}
    if rates.implied and len(pd) > 1:
        return found
    weights, inverse_size = _weights(rates)
    rate = (np.nan_to_num(rates.shares[rates.observed]) * weights).sum(axis=1)
    pairs = inverse_size < 1
    joint = float(
        (rate * (rate - inverse_size))[pairs] @ (1 / (1 - inverse_size[pairs])) / pairs.sum()
    )
    mean = float(rate.mean())
    return found | {
        "joint_default_probability": joint,
        "default_correlation": (joint - mean**2) / (mean - mean**2),
    }


def _loss_side(plan: Plan) -> tuple[Array, dict[str, Array], Steps, Array]:
    """The edges, the yearly means' family, F as steps, and each period's mean LGD."""
    losses, means = plan.data.losses, plan.data.means
    if losses is None:
        lgds = np.full(len(plan.data.time), np.nan) if means is None else means.shares[:, 0]
        mean = plan.settings.fixed.get("mean", _means(lgds[:, None])[0])
        family = {} if means is None else {"mean": np.array([mean])}
        return np.empty((1, 0)), family, Steps.from_levels([0, 1], [1 - mean, mean]), lgds
    with np.errstate(invalid="ignore"):
        shares = losses.counts / losses.counts.sum(axis=1, keepdims=True)
    # F gives each state of the economy its own probability, so every period counts alike.
    steps = Steps.from_levels(losses.levels, _means(shares))
    return steps.edges, {}, steps, shares @ losses.levels


def _loading(plan: Plan, steps: Steps, family: dict[str, Array]) -> float:
    """The q at which two loans of one period have the data's covariance (one-way ANOVA)."""
    losses, means = plan.data.losses, plan.data.means
    if losses is None:
        assert means is not None
        return float(np.sqrt(_correlation(means, family["mean"])))
    counts = losses.counts[losses.counts.any(axis=1)]
    sizes, totals, periods = counts.sum(axis=1), counts @ losses.levels, len(counts)
    loans, explained = sizes.sum(), totals @ (totals / sizes)
    if loans == periods:
        raise ParameterError("The estimator moments needs a period with two LGDs. Use mle.")
    within = (counts.sum(axis=0) @ losses.levels**2 - explained) / (loans - periods)
    between = explained - totals.sum() ** 2 / loans
    covariance = (between - (periods - 1) * within) / (loans - sizes @ sizes / loans)
    edges, jumps = steps.edges[0], steps.jumps[0]

    def excess(q: float) -> float:
        both = bivariate_normal_cdf(-edges[:, None], -edges, q * q)
        return float(jumps @ both @ jumps - (steps.mean() - steps.base)[0] ** 2 - covariance)

    return _root(excess, 0.0, LARGEST_LOADING)


def _link(rates: Rates, pd: Array, steps: Steps, lgds: Array) -> float:
    """The sqrt(rho) q omega that gives the covariance of yearly default rate and mean LGD."""
    both = np.isfinite(lgds[rates.observed])
    covariance = np.cov(_surprises(rates, pd)[both], lgds[rates.observed][both])[0, 1]
    mix = _weights(rates)[0][both].mean(axis=0)

    def excess(link: float) -> float:
        by_deal = np.nan_to_num(steps.mean_by_deal(pd, np.full(len(pd), link)) - steps.mean())
        return float((mix * pd) @ by_deal - covariance)

    return _root(excess, -LARGEST_LOADING, LARGEST_LOADING)
