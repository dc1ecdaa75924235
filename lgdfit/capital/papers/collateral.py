"""Frye (2000), Collateral damage: economic capital when collateral falls as defaults rise."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from pandas import DataFrame
from scipy.special import ndtri

from lgdfit.arguments import ALPHA, Array
from lgdfit.capital.cases import cases, confidence
from lgdfit.downturn.methods.frye_collateral import collateral_amount, frye_collateral
from lgdfit.errors import ParameterError
from lgdfit.model.factor import default_rate

# The grades and ELGDs of his Figures 2 and 3. At an ELGD of 1 the three models agree.
_EXPECTED_LOSSES = 0.00025 * 2.0 ** np.arange(7)
_ELGDS = 0.5 ** np.arange(1, 5)
_LOADINGS = ((0.4, 0.4), (0.4, 0.5), (0.4, 0.6), (0.5, 0.5), (0.5, 0.6), (0.6, 0.6))
_LOG_STEP = 1e-3


def collateral_damage(
    pd: ArrayLike,
    elgd: ArrayLike,
    *,
    rho: ArrayLike = 0.25,
    sigma: ArrayLike = 0.2,
    q: ArrayLike = 0.5,
    alpha: float = ALPHA,
) -> DataFrame:
    """Capital = stress default rate times downturn LGD, his (8). It includes expected loss.

    ``elgd`` is the mean by deal, ``sigma`` the collateral's relative volatility and ``q`` its
    loading; ``rho`` is the square of his p. The defaults are his representative values.

    Returns:
        A row per case: ``pd``, ``elgd``, ``expected_loss``, the ``collateral`` per unit of
        exposure, ``stress_default_rate``, ``downturn_lgd`` and ``capital``;
        ``conventional_capital``, with LGD fixed at ``elgd``; ``expected_loss_capital``, his
        approximation by a loan with the same expected loss and an LGD of 1; and ``pd_elasticity``
        and ``elgd_elasticity``, d ln(capital) / d ln(x), as in Frye (2004).

    Example:
        >>> lgdfit.capital.collateral_damage(pd=0.05, elgd=0.1)["capital"].round(3).tolist()
        [0.118]
    """
    pd, elgd, rho, sigma, q = cases(pd=pd, elgd=elgd, rho=rho, sigma=sigma, q=q)
    z = ndtri(confidence(alpha))

    def capital(pd: Array, elgd: Array) -> Array:
        return default_rate(pd, rho, z) * frye_collateral(pd, rho, elgd, sigma, q, alpha=alpha)

    rate, lgd = default_rate(pd, rho, z), frye_collateral(pd, rho, elgd, sigma, q, alpha=alpha)
    lower = np.exp(-_LOG_STEP * np.array([[1], [2]]))
    return DataFrame(
        {
            "pd": pd,
            "elgd": elgd,
            "expected_loss": pd * elgd,
            "collateral": collateral_amount(pd, rho, elgd, sigma, q),
            "stress_default_rate": rate,
            "downturn_lgd": lgd,
            "capital": rate * lgd,
            "conventional_capital": rate * elgd,
            "expected_loss_capital": default_rate(pd * elgd, rho, z),
            "pd_elasticity": _elasticity(rate * lgd, *capital(pd * lower, elgd)),
            "elgd_elasticity": _elasticity(rate * lgd, *capital(pd, elgd * lower)),
        }
    )


def _elasticity(here: Array, one_below: Array, two_below: Array) -> Array:
    """A second-order difference from below, since ELGD cannot rise from 1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return (3 - (4 * one_below - two_below) / here) / (2 * _LOG_STEP)


def collateral_robustness(
    *,
    sigmas: Sequence[float] = (0.15, 0.20, 0.25),
    loadings: Sequence[tuple[float, float]] = _LOADINGS,
    alphas: Sequence[float] = (0.999, 0.995),
) -> DataFrame:
    """Test Frye's conclusions on each combination of the arguments; by default, on his 36.

    ``loadings`` are pairs (p, q). Each case has the loans of his Figure 3: seven grades of
    expected loss from 0.025% to 1.6%, at ELGDs of 50%, 25%, 12.5% and 6.25%.

    Returns:
        A row per case: ``sigma``, ``p``, ``q``, ``alpha``; ``least_ratio`` and ``largest_ratio``
        of capital to conventional capital; the mean absolute relative ``conventional_error`` and
        ``expected_loss_error``; and ``share_closer``, of the loans for which expected loss alone
        comes closer than the conventional model.

    Example:
        >>> table = lgdfit.capital.collateral_robustness(sigmas=[0.2], loadings=[(0.5, 0.5)])
        >>> table["alpha"].tolist()
        [0.999, 0.995]
    """
    if np.shape(np.array(loadings, dtype=object))[1:] != (2,):
        raise ParameterError(f"loadings must be a list of pairs (p, q), not {loadings!r}.")
    expected_loss, elgd = (grid.ravel() for grid in np.meshgrid(_EXPECTED_LOSSES, _ELGDS))
    rows = []
    for sigma, (p, q), alpha in product(np.ravel(sigmas), loadings, np.ravel(alphas)):
        rho = cases(p=p)[0] ** 2
        loans = collateral_damage(
            expected_loss / elgd, elgd, rho=rho, sigma=sigma, q=q, alpha=alpha
        )
        ratio = loans["capital"] / loans["conventional_capital"]
        conventional = (1 / ratio - 1).abs()
        approximate = (loans["expected_loss_capital"] / loans["capital"] - 1).abs()
        rows.append(
            {
                "sigma": sigma,
                "p": p,
                "q": q,
                "alpha": alpha,
                "least_ratio": ratio.min(),
                "largest_ratio": ratio.max(),
                "conventional_error": conventional.mean(),
                "expected_loss_error": approximate.mean(),
                "share_closer": (approximate < conventional).mean(),
            }
        )
    return DataFrame(rows)
