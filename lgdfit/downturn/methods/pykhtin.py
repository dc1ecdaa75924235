"""Pykhtin (2003), as in Stroomer's (18) to (22): lognormal collateral, which a borrower in
distress lets decay."""

from dataclasses import replace

import numpy as np
import pandas
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from lgdfit.arguments import ALPHA, Array
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.formula import Values, formula, unchecked
from lgdfit.downturn.method import FormulaMethod, Outcome, Parameters, add_notes
from lgdfit.downturn.quadrature import nodes_for
from lgdfit.errors import DataError, Note
from lgdfit.model.factor import bivariate_normal_cdf, normal_log_density, normal_nodes
from lgdfit.model.families.lognormal import Lognormal

GAMMAS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5)


@formula("q² + gamma² must not exceed 1, and top must be finite.")
def pykhtin(
    pd: Values,
    rho: Values,
    mu: Values,
    sigma: Values,
    q: Values,
    gamma: Values = 0.0,
    *,
    p1: Values = 0.0,
    top: Values = 1.0,
    alpha: Values = ALPHA,
) -> Array:
    """E[max(0, 1 - exp(mu - sigma Y)) | default, Z = G(alpha)].

    Y loads on the factor with ``q`` (his beta) and on the borrower's own shock with ``gamma``.
    Only defaulted loans count, which is why gamma matters; at 0, ``pd`` and ``rho`` do not.
    A share ``p1`` of all loans may be total losses, at ``top``.

    Example:
        >>> round(lgdfit.downturn.pykhtin(pd=0.02, rho=0.15, mu=-0.5, sigma=0.4, q=0.3), 3)
        0.551
    """
    z, both = ndtri(alpha), np.hypot(q, gamma)
    steps = Lognormal({"mu": mu, "sigma": sigma, "p1": p1}, top).steps(nodes_for(both))
    if not gamma.any():
        return steps.conditional_mean(q, z[:, None])[:, 0]
    # The shocks of the borrowers who default are a normal's upper tail, of mass DR(z).
    nodes, weights = normal_nodes(160 if (both > 0.9).any() else 32)
    log_rate = log_ndtr((ndtri(pd) + np.sqrt(rho) * z) / np.sqrt(1 - rho))
    shocks = -ndtri_exp(log_rate[:, None] + log_ndtr(nodes))
    factor = ((q * z)[:, None] + gamma[:, None] * shocks) / np.maximum(both, 1e-100)[:, None]
    return np.where(both <= 1 + 1e-12, steps.conditional_mean(both, factor) @ weights, np.nan)


def match_defaulted_loans(fitted: Parameters, gamma: Values) -> Parameters:
    """``fitted``, which has no gamma, with the mu, sigma and p1 that go with ``gamma``.

    Gamma makes defaulted loans worse than loans at large, and a history shows only those. So
    the three move until defaulted loans again have the same share of total losses, and the same
    mean and variance of log collateral among the rest. q stays as fitted.
    """
    pd, rho, q = fitted["pd"], fitted["rho"], fitted["q"]
    before = q * np.sqrt(rho)
    after = np.where(q**2 + gamma**2 <= 1, before + gamma * np.sqrt(1 - rho), np.nan)
    p1 = _share_at_large(pd, after, bivariate_normal_cdf(ndtri(pd), ndtri(fitted["p1"]), before))
    p1 = np.where(fitted["p1"] == 0, 0.0, p1)
    mean_before, sd_before = _partial_scores(pd, before, fitted["p1"])
    mean_after, sd_after = _partial_scores(pd, after, p1)
    sigma = fitted["sigma"] * sd_before / sd_after
    mu = fitted["mu"] - fitted["sigma"] * mean_before + sigma * mean_after
    return {**fitted, "mu": mu, "sigma": sigma, "p1": p1, "gamma": gamma}


def _share_at_large(pd: Array, link: Array, joint: Array) -> Array:
    """The share of worst collateral scores that coincides with default with chance ``joint``."""
    low, high = np.full_like(link, -12.0), np.full_like(link, 8.0)
    for _ in range(45):
        middle = (low + high) / 2
        enough = bivariate_normal_cdf(ndtri(pd), middle, link) > joint
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return ndtr(low)


def _partial_scores(pd: Array, link: Array, p1: Array) -> tuple[Array, Array]:
    """Mean and sd of the lognormal's own score, over defaulted loans that are no total loss."""
    score = np.linspace(-8, 8, 161)
    y = -ndtri(p1[:, None] + (1 - p1[:, None]) * ndtr(-score))
    given_y = (ndtri(pd)[:, None] + link[:, None] * y) / np.sqrt(1 - link**2)[:, None]
    weights = np.exp(normal_log_density(score)) * ndtr(given_y)
    weights /= weights.sum(axis=1, keepdims=True)
    mean = weights @ score
    return mean, np.sqrt(weights @ score**2 - mean**2)


def _without_gamma(evidence: Evidence) -> Parameters:
    model = evidence.model("lognormal")
    assert model.family is not None
    default_side = {"pd": model.pd, "rho": model.rho, "q": model.loading, "gamma": 0.0}
    return {**default_side, **model.family.params, "top": model.family.top}


def _from_fit(evidence: Evidence) -> Parameters:
    fitted, gamma = _without_gamma(evidence), evidence.settings.gamma
    if not evidence.draws and fitted["q"][0] ** 2 + gamma**2 > 1:
        raise DataError(f"With q at {fitted['q'][0]:.2f}, q² + gamma² exceeds 1. Lower gamma.")
    return match_defaulted_loans(fitted, gamma) if gamma else fitted


def _remarks(evidence: Evidence, outcome: Outcome) -> Outcome:
    """The range across gamma, which a history hardly identifies."""
    gammas = np.unique([*GAMMAS, evidence.settings.gamma])
    fitted = {k: np.broadcast_to(x, gammas.shape) for k, x in _without_gamma(evidence).items()}
    matched = match_defaulted_loans(fitted, gammas)
    figures = unchecked(pykhtin, {**matched, "alpha": evidence.settings.alpha})
    shown = {name: matched[name] for name in ("gamma", "mu", "sigma", "p1")}
    table = pandas.DataFrame({**shown, "downturn_lgd": figures}).dropna()
    if table.empty:
        return outcome
    message = (
        f"A history hardly identifies gamma. From 0 to {table['gamma'].max():g}, with the "
        f"collateral refitted, the figure runs from {table['downturn_lgd'].iloc[0]:.1%} "
        f"to {table['downturn_lgd'].iloc[-1]:.1%}."
    )
    return add_notes(replace(outcome, details=table), Note("pykhtin_gamma", message))


PYKHTIN = FormulaMethod(
    "pykhtin",
    "stress",
    "Lognormal collateral value, moved by the default factor",
    pykhtin,
    _from_fit,
    family="lognormal",
    remarks=_remarks,
    options=("gamma",),
)
