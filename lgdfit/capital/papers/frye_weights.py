"""Frye (2001), Weighting for risk: the January 2001 Basel proposal and his preferred weights."""

import numpy as np
from numpy.typing import ArrayLike
from pandas import DataFrame
from scipy.special import ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.capital.cases import cases, positive
from lgdfit.errors import ParameterError
from lgdfit.model.irb import RISK_WEIGHT_PER_CAPITAL

_CALIBRATION = 9.765
_BENCHMARK_LGD = 0.5
# What the proposal's constants say LGD does in the adverse year: it rises by 56%.
_LGD_RESPONSE = _CALIBRATION / _BENCHMARK_LGD / RISK_WEIGHT_PER_CAPITAL


def benchmark_risk_weight(pd: Array) -> Array:
    """BRW, the proposal's risk weight of a three-year loan with an LGD of 50%; his (3)."""
    return _CALIBRATION * ndtr(1.118 * ndtri(pd) + 1.288) * (1 + 0.047 * (1 - pd) / pd**0.44)


def risk_weights_2001(
    pd: ArrayLike, lgd: ArrayLike, *, k: float = 0.9, ceiling: bool = False
) -> DataFrame:
    """The proposed weight, (LGD / 50%) BRW(PD), and Frye's, k BRW(PD LGD / 50%); his (1) and (2).

    ``lgd`` is the expected LGD. With ``ceiling``, the proposal's capital is at most ``lgd``.

    Returns a row per case. Beside ``pd`` and ``lgd``, each of ``proposed`` and ``preferred`` has
    a ``_risk_weight``, a ``_capital`` (8% of it) and an ``_adverse_lgd``: the LGD in the adverse
    year that the weight implies, by his (6).

    Example:
        >>> table = lgdfit.capital.risk_weights_2001(pd=0.007, lgd=0.5)
        >>> table.filter(like="risk_weight").round(2).iloc[0].to_dict()
        {'proposed_risk_weight': 1.0, 'preferred_risk_weight': 0.9}
    """
    pd, lgd = cases(pd=pd, lgd=lgd)
    equivalent_pd = pd * lgd / _BENCHMARK_LGD
    if not ((equivalent_pd > 0) & (equivalent_pd <= 1)).all():
        raise ParameterError("Frye's preferred weight needs pd times lgd to lie in (0, 0.5].")
    linear = lgd / _BENCHMARK_LGD * benchmark_risk_weight(pd)
    weights = {
        "proposed": np.minimum(linear, RISK_WEIGHT_PER_CAPITAL * lgd) if ceiling else linear,
        "preferred": positive("k", k) * benchmark_risk_weight(equivalent_pd),
    }
    columns = {"pd": pd, "lgd": lgd}
    for name, weight in weights.items():
        columns[f"{name}_risk_weight"] = weight
        columns[f"{name}_capital"] = weight / RISK_WEIGHT_PER_CAPITAL
        columns[f"{name}_adverse_lgd"] = lgd * _LGD_RESPONSE * weight / linear
    return DataFrame(columns)
