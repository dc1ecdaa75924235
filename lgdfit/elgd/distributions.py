"""Frye's (2004) two distributions of a year's mean LGD: over years, and over defaulted deals.

A bad year counts once among years but many times among deals, so the second lies to the right.
Both show systematic risk alone, and are far narrower than the distribution F of single loans.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from lgdfit.arguments import Array, in_range
from lgdfit.errors import DataError
from lgdfit.model.factor import normal_log_density
from lgdfit.model.factor_model import FactorModel

if TYPE_CHECKING:
    from lgdfit.estimate.fit import Fit

QUANTILES = (0.05, 0.5, 0.95, 0.99, 0.999)
_STATES = np.linspace(-8.0, 10.0, 3601)
_SHOWN = slice(800, 2601, 4)


def lgd_distributions(fit: Fit, *, quantiles: Sequence[float] = QUANTILES) -> pd.DataFrame:
    """The ``mode``, ``mean``, ``sd`` and quantiles (``q0.999``) of ``yearly`` and ``by_deal``.

    The means are the fit's ``mean_annual_lgd`` and ``elgd``. Stress LGD is a quantile of
    ``yearly``, never of ``by_deal``, which is NaN for a fit without default rates.

    Example:
        >>> fit = lgdfit.fit(lgdfit.read_history(*lgdfit.simulate()))
        >>> lgdfit.lgd_distributions(fit)["mean"].round(2).to_dict()
        {'yearly': 0.35, 'by_deal': 0.41}
    """
    levels = np.ravel(in_range("quantiles", quantiles, 0, 1, ends="()"))
    lgds, densities = _over_states(fit.model())
    slope = np.gradient(lgds, _STATES)
    rows = {}
    for name, density in densities.items():
        weights = density / density.sum()
        mean = weights @ lgds
        peak = np.argmax((density / np.maximum(slope, 1e-300))[_SHOWN])
        rows[name] = [
            lgds[_SHOWN][peak] + 0 * mean,
            mean,
            np.sqrt(weights @ (lgds - mean) ** 2),
            *np.interp(levels, np.cumsum(weights) - weights / 2, lgds) + 0 * mean,
        ]
    columns = ["mode", "mean", "sd", *(f"q{level:g}" for level in levels)]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("distribution")


def lgd_densities(fit: Fit) -> pd.DataFrame:
    """The densities ``yearly`` and ``by_deal`` at each ``lgd``. With q = 0 there are no rows.

    Example:
        >>> fit = lgdfit.fit(lgdfit.read_history(*lgdfit.simulate()))
        >>> list(lgdfit.lgd_densities(fit))
        ['lgd', 'yearly', 'by_deal']
    """
    lgds, densities = _over_states(fit.model())
    slope = np.gradient(lgds, _STATES)[_SHOWN]
    rising = slope > 1e-9
    scaled = {name: density[_SHOWN][rising] / slope[rising] for name, density in densities.items()}
    return pd.DataFrame({"lgd": lgds[_SHOWN][rising], **scaled})


def _over_states(model: FactorModel) -> tuple[Array, dict[str, Array]]:
    """A rising LGD at each state of its own factor, and that factor's two densities."""
    lgds = model.lgd(np.copysign(1, model.q) * _STATES)[0]
    if np.isnan(lgds).any():
        raise DataError("The fit does not show how LGD varies by year: it needs LGDs.")
    link = np.sqrt(model.rho) * np.where(model.rho * model.q == 0, 0.0, model.omega)
    link = link * np.sign(model.q)
    # E[DR(Z) | V] is again Vasicek's formula, with the weaker loading sqrt(rho) omega.
    scores = (ndtri(model.grade_pd) + link * _STATES[:, None]) / np.sqrt(1 - link**2)
    yearly = np.exp(normal_log_density(_STATES))
    return lgds, {"yearly": yearly, "by_deal": yearly * (ndtr(scores) @ model.mix) / model.pd}
