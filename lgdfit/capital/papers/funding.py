"""Kupiec (2006): capital that allows for interest, and credit lines drawn under stress."""

import numpy as np
from numpy.typing import ArrayLike
from pandas import DataFrame
from scipy.special import ndtri

from lgdfit.arguments import ALPHA, in_range
from lgdfit.capital.cases import cases, confidence
from lgdfit.downturn.methods.kupiec import kupiec
from lgdfit.errors import ParameterError
from lgdfit.model.factor import default_rate

# A line may end over its limit, but a draw rate beyond this is a percentage.
_HIGHEST_RATE = 10


def funded_capital(
    pd: ArrayLike, lgd: ArrayLike, *, rho: ArrayLike, ytm: ArrayLike, alpha: float = ALPHA
) -> DataFrame:
    """K = (ytm + LGD) / (1 + ytm) times the stress default rate, where loans earn ``ytm``.

    The bank pays the same yield on its debt. With the expected LGD this is his (12), and with
    the stress LGD of `lgdfit.downturn.kupiec` his (26).

    Returns a row per case: the arguments, ``stress_default_rate``, ``capital``, and the
    ``airb_capital`` of his (5), without interest. Both include expected loss.

    Example:
        >>> table = lgdfit.capital.funded_capital(pd=0.01, lgd=0.45, rho=0.2, ytm=0.06)
        >>> table[["capital", "airb_capital"]].round(3).iloc[0].to_dict()
        {'capital': 0.07, 'airb_capital': 0.065}
    """
    pd, lgd, rho, ytm = cases(pd=pd, lgd=lgd, rho=rho, ytm=ytm)
    rate = default_rate(pd, rho, ndtri(confidence(alpha)))
    return DataFrame(
        {
            "pd": pd,
            "lgd": lgd,
            "rho": rho,
            "ytm": ytm,
            "stress_default_rate": rate,
            "capital": (ytm + lgd) / (1 + ytm) * rate,
            "airb_capital": lgd * rate,
        }
    )


def stress_ead(
    drawn: ArrayLike,
    limit: ArrayLike,
    *,
    levels: ArrayLike,
    probabilities: ArrayLike,
    q: ArrayLike,
    alpha: float = ALPHA,
) -> DataFrame:
    """EAD = drawn + draw rate (limit - drawn), with the draw rate stressed as LGD is in his (23).

    The draw rate is the share of the unused line that is drawn by default. It takes the
    ``levels`` with their ``probabilities`` over all years, and has the loading ``q`` on the
    default factor. A line that is over its limit draws no more. A fit's ``draw_rate`` has
    estimates of all three: its ``steps``, and ``draw_q_omega``.

    Returns a row per line: ``drawn``, ``limit``, ``mean_draw_rate``, ``stress_draw_rate``,
    ``mean_ead`` and ``stress_ead``.

    Example:
        >>> draws = dict(levels=[0, 1], probabilities=[0.5, 0.5], q=0.3)
        >>> table = lgdfit.capital.stress_ead(drawn=60, limit=100, **draws)
        >>> table[["mean_ead", "stress_ead"]].round(2).iloc[0].to_dict()
        {'mean_ead': 80.0, 'stress_ead': 93.38}
    """
    drawn, limit, q = cases(drawn=drawn, limit=limit, q=q)
    levels = in_range("levels", levels, 0, _HIGHEST_RATE)
    if levels.ndim > 1 or in_range("probabilities", probabilities, 0, 1).ndim > 1:
        raise ParameterError("levels and probabilities must each be one list, for all the lines.")
    mean = kupiec(levels, probabilities, 0.0)
    stressed = kupiec(levels, probabilities, q, alpha=confidence(alpha))
    unused = np.maximum(limit - drawn, 0)
    return DataFrame(
        {
            "drawn": drawn,
            "limit": limit,
            "mean_draw_rate": mean,
            "stress_draw_rate": stressed,
            "mean_ead": drawn + mean * unused,
            "stress_ead": drawn + stressed * unused,
        }
    )
