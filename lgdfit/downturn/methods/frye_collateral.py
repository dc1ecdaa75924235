"""Frye (2000), Collateral damage: the downturn that causes defaults also devalues collateral."""

import numpy as np
from scipy.special import ndtr, ndtri

from lgdfit.arguments import ALPHA, Array
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.formula import Values, formula
from lgdfit.downturn.method import FormulaMethod, Parameters
from lgdfit.downturn.methods.frye_normal import positive_part
from lgdfit.errors import DataError
from lgdfit.model.factor import bivariate_normal_cdf, normal_log_density

_IMPOSSIBLE = (
    "no amount of collateral gives so low an elgd when its value is this volatile, "
    "since normal collateral can be worth less than nothing. Lower sigma or raise elgd."
)


@formula(_IMPOSSIBLE, elgd=(0, 1, "(]"))
def frye_collateral(
    pd: Values, rho: Values, elgd: Values, sigma: Values, q: Values, *, alpha: Values = ALPHA
) -> Array:
    """E[max(0, 1 - collateral) | Z = G(alpha)], with collateral mu (1 - sigma Y): his (1) to (6).

    ``sigma`` is the collateral's volatility relative to its amount mu, ``q`` its loading, and
    ``rho`` the square of his p. ``elgd`` is the mean by deal, which fixes mu.

    Example:
        >>> round(lgdfit.downturn.frye_collateral(pd=0.05, rho=0.25, elgd=0.1, sigma=0.2, q=0.5), 3)
        0.261
    """
    amount = _amount(pd, rho, elgd, sigma, q)
    shortfall = 1 - amount * (1 - sigma * q * ndtri(alpha))
    return positive_part(shortfall, amount * sigma * np.sqrt(1 - q**2))


@formula(_IMPOSSIBLE, elgd=(0, 1, "(]"))
def collateral_amount(pd: Values, rho: Values, elgd: Values, sigma: Values, q: Values) -> Array:
    """Frye's mu: the collateral per unit of exposure at which defaulted loans lose ``elgd``.

    Example:
        >>> amount = lgdfit.downturn.collateral_amount(0.05, 0.25, elgd=0.1, sigma=0.2, q=0.5)
        >>> round(amount, 3)
        1.081
    """
    return _amount(pd, rho, elgd, sigma, q)


def _amount(pd: Array, rho: Array, elgd: Array, sigma: Array, q: Array) -> Array:
    """ELGD is convex in mu and 1 at mu = 0, so Newton's steps from there never overshoot."""
    link, threshold = q * np.sqrt(rho), ndtri(pd)
    rest = np.sqrt(1 - link**2)
    amount = np.zeros_like(pd)
    for _ in range(100):
        # A loan loses where its score Y is above this edge.
        edge = np.clip((1 - 1 / amount) / sigma, -38, 38)
        losing = bivariate_normal_cdf(threshold, -edge, link) / pd
        score = (
            np.exp(normal_log_density(edge)) * ndtr((threshold + link * edge) / rest)
            + link * np.exp(normal_log_density(threshold)) * ndtr(-(edge + link * threshold) / rest)
        ) / pd
        slope = sigma * score - losing
        excess = losing + amount * slope - elgd
        unsolved = np.abs(excess) > 1e-10 * elgd + 1e-15 / pd
        if not unsolved.any():
            break
        amount = np.where(unsolved, np.where(slope < 0, amount - excess / slope, np.nan), amount)
    return np.where(unsolved | np.isnan(excess), np.nan, amount)


def _from_fit(evidence: Evidence) -> Parameters:
    model = evidence.model("normal")
    assert model.family is not None
    recovery = 1 - model.family.params["mu"]
    if (recovery <= 0).all():
        raise DataError("The normal family's mean LGD is 1 or more, so there is no collateral.")
    return {
        "pd": model.pd,
        "rho": model.rho,
        "elgd": evidence.elgd(),
        "sigma": model.family.params["sigma"] / np.where(recovery > 0, recovery, np.nan),
        "q": model.loading,
    }


FRYE_COLLATERAL = FormulaMethod(
    "frye_collateral",
    "stress",
    "Normal collateral value, set to match ELGD",
    frye_collateral,
    _from_fit,
)
