"""Witzany (2008), Exhibits 6 and 8: VaR when the default rate and LGD are jointly lognormal.

VaR is the alpha-quantile less the mean. A log has the variance ln(1 + cv²), or under
``as_printed`` that of his (15), -ln(1 - cv²), which overstates it.
"""

import numpy as np
from numpy.typing import ArrayLike
from pandas import DataFrame
from scipy.special import ndtri

from lgdfit.arguments import ALPHA, Array
from lgdfit.capital.cases import cases, confidence, single
from lgdfit.downturn.methods.witzany_lognormal import log_sd
from lgdfit.errors import ParameterError


def lognormal_var(
    pd_mean: ArrayLike,
    pd_sd: ArrayLike,
    lgd_mean: ArrayLike,
    lgd_sd: ArrayLike,
    correlation: ArrayLike,
    *,
    as_printed: bool = False,
    alpha: float = ALPHA,
) -> DataFrame:
    """Exhibit 6: the VaR of the loss rate, and what is left of it when LGD is held fixed.

    The moments are those of yearly rates, and ``correlation`` is between their logs.
    ``as_printed`` takes his (15) and (18) in place of the true lognormal moments.

    Returns a row per case: the arguments; the loss rate's ``loss_mean``, ``loss_sd`` and ``var``;
    and ``pd_only_sd`` and ``pd_only_var``, with LGD at ``lgd_mean``.

    Example:
        >>> table = lgdfit.capital.lognormal_var(0.02, 0.01, 0.45, 0.1, correlation=0.15)
        >>> table[["var", "pd_only_var"]].round(3).iloc[0].to_dict()
        {'var': 0.034, 'pd_only_var': 0.026}
    """
    given = {
        "pd_mean": pd_mean,
        "pd_sd": pd_sd,
        "lgd_mean": lgd_mean,
        "lgd_sd": lgd_sd,
        "correlation": correlation,
    }
    arrays = cases(**given)
    pd, pd_spread, lgd, lgd_spread, link = arrays
    of_pd, of_lgd = _log_sd(pd, pd_spread, as_printed), _log_sd(lgd, lgd_spread, as_printed)
    of_loss = np.sqrt(np.maximum(of_pd**2 + 2 * link * of_pd * of_lgd + of_lgd**2, 0))
    mean = pd * lgd * np.exp(link * of_pd * of_lgd)
    return DataFrame(dict(zip(given, arrays, strict=True))).assign(
        loss_mean=mean,
        loss_sd=_sd(mean, of_loss, as_printed),
        var=_var(mean, of_loss, alpha),
        pd_only_sd=pd_spread * lgd,
        pd_only_var=_var(pd * lgd, of_pd, alpha),
    )


def lognormal_definition(
    pd: ArrayLike,
    *,
    loss_mean: float = 0.0125,
    loss_sd: float = 0.01,
    correlation: float = 0.15,
    lgd_sd_intercept: float = 0.0984,
    lgd_sd_slope: float = -0.024,
    as_printed: bool = False,
    alpha: float = ALPHA,
) -> DataFrame:
    """Exhibit 8: `lognormal_var` at each ``pd``, with the loss rate's two moments held fixed.

    The yearly LGD has the standard deviation ``lgd_sd_intercept + lgd_sd_slope * lgd_mean``, his
    (19). ``var`` is then the same in every row, while ``pd_only_var``, his stand-in for
    regulatory capital, falls as the definition softens. The defaults are the exhibit's.

    Example:
        >>> table = lgdfit.capital.lognormal_definition(pd=[0.02, 0.04])
        >>> table["pd_only_var"].round(3).tolist()
        [0.066, 0.052]
    """
    (pd,) = cases(pd=pd)
    loss_mean = single("loss_mean", loss_mean, 0, 1, ends="()")
    of_loss = _log_sd(loss_mean, single("loss_sd", loss_sd, 0, 1), as_printed)
    link = single("correlation", correlation, -1, 1)
    intercept = single("lgd_sd_intercept", lgd_sd_intercept, 0, 1)
    slope = single("lgd_sd_slope", lgd_sd_slope, -1, 1)
    lgd = loss_mean / pd
    with np.errstate(all="ignore"):
        for _ in range(500):
            lgd_sd = intercept + slope * lgd
            of_lgd = log_sd(lgd, lgd_sd, as_printed)
            # His (16), solved for the default rate's part.
            of_pd = np.sqrt(of_loss**2 - (1 - link**2) * of_lgd**2) - link * of_lgd
            before, lgd = lgd, loss_mean / pd * np.exp(-link * of_pd * of_lgd)
            if (settled := np.abs(lgd - before) < 1e-14).all():
                break
    if (unsolved := ~(settled & (of_pd >= 0) & (lgd_sd >= 0) & (lgd <= 1))).any():
        raise ParameterError(
            f"No LGD gives this loss rate at a pd of {pd[unsolved][0]:g}: it would be above 1, or "
            "vary more than the loss does. Choose a pd nearer to twice loss_mean."
        )
    pd_sd = _sd(pd, of_pd, as_printed)
    return lognormal_var(pd, pd_sd, lgd, lgd_sd, link, as_printed=as_printed, alpha=alpha)


def _log_sd(mean: Array | float, sd: Array | float, as_printed: bool) -> Array:
    if as_printed and np.any(sd >= mean):
        raise ParameterError(
            "Witzany's (15) needs each standard deviation below its mean. Leave out as_printed."
        )
    return log_sd(mean, sd, as_printed)


def _sd(mean: Array, of_log: Array, as_printed: bool) -> Array:
    """The inverse of `log_sd`; as printed, this is his (18)."""
    return mean * np.sqrt(-np.expm1(-(of_log**2)) if as_printed else np.expm1(of_log**2))


def _var(mean: Array, of_log: Array, alpha: float) -> Array:
    return mean * np.expm1(ndtri(confidence(alpha)) * of_log - of_log**2 / 2)
