"""Witzany (2008), (14) to (18): a year's default rate and mean LGD are jointly lognormal."""

import numpy as np
from scipy.special import ndtri

from lgdfit.arguments import ALPHA, Array
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.formula import Values, formula
from lgdfit.downturn.method import FROM_YEARS, FormulaMethod, Outcome, Parameters, add_notes
from lgdfit.errors import DataError, Note
from lgdfit.wording import listed
from lgdfit.yearly.averages import column, weighted_mean

_FEWEST_YEARS = 3


@formula("his (15) needs each standard deviation to be below its mean. Leave out as_printed.")
def witzany_lognormal(
    pd_mean: Values,
    pd_sd: Values,
    lgd_mean: Values,
    lgd_sd: Values,
    correlation: Values,
    *,
    as_printed: bool = False,
    alpha: Values = ALPHA,
) -> Array:
    """The loss rate's alpha-quantile over the default rate's.

    The moments are those of yearly rates, not of single loans, and ``correlation`` is between
    their logs. A log has the variance ln(1 + cv²); ``as_printed`` takes his -ln(1 - cv²).

    Example:
        >>> round(lgdfit.downturn.witzany_lognormal(0.02, 0.01, 0.45, 0.1, correlation=0.15), 3)
        0.558
    """
    of_pd, of_lgd = log_sd(pd_mean, pd_sd, as_printed), log_sd(lgd_mean, lgd_sd, as_printed)
    of_loss = np.sqrt(np.maximum(of_pd**2 + 2 * correlation * of_pd * of_lgd + of_lgd**2, 0))
    return lgd_mean * np.exp(ndtri(alpha) * (of_loss - of_pd) - of_lgd**2 / 2)


def log_sd(mean: Values, sd: Values, as_printed: bool = False) -> Array:
    """The standard deviation of a lognormal variable's log."""
    squared_cv = (sd / mean) ** 2
    return np.sqrt(-np.log1p(-squared_cv) if as_printed else np.log1p(squared_cv))


def _default_rate(given: Parameters, z: Array) -> Array:
    of_pd = log_sd(given["pd_mean"], given["pd_sd"], given.get("as_printed", False))
    return given["pd_mean"] * np.exp(of_pd * z - of_pd**2 / 2)


def _at_default_rate(given: Parameters, rate: Array) -> Array:
    """E[LGD | default rate], under the method's own lognormal default rate."""
    printed = given.get("as_printed", False)
    of_pd = log_sd(given["pd_mean"], given["pd_sd"], printed)
    if of_pd == 0:
        return np.full_like(rate, given["lgd_mean"])
    slope = given["correlation"] * log_sd(given["lgd_mean"], given["lgd_sd"], printed)
    score = np.log(np.maximum(rate, 1e-300) / given["pd_mean"]) / of_pd + of_pd / 2
    return given["lgd_mean"] * np.exp(slope * score - slope**2 / 2)


def _from_fit(evidence: Evidence) -> Parameters:
    rates, lgds = (column(evidence.years, name) for name in ("default_rate", "mean_lgd"))
    paired = (rates > 0) & (lgds > 0)
    if np.isnan(rates).all():
        raise DataError("It needs default rates: give the cohorts as well.")
    if paired.sum() < _FEWEST_YEARS:
        raise DataError(f"It needs {_FEWEST_YEARS} years with a default rate and an LGD above 0.")
    times = evidence.repeats()
    x, y = (np.log(np.where(paired, values, np.nan)) for values in (rates, lgds))
    with np.errstate(invalid="ignore", divide="ignore"):
        spread = np.sqrt(_covariance(x, x, times) * _covariance(y, y, times))
        # A series that never moves is correlated with nothing.
        correlation = np.where(spread > 1e-12, _covariance(x, y, times) / spread, 0.0)
        return {
            "pd_mean": weighted_mean(rates, times),
            "pd_sd": np.sqrt(_covariance(rates, rates, times)),
            "lgd_mean": weighted_mean(lgds, times),
            "lgd_sd": np.sqrt(_covariance(lgds, lgds, times)),
            "correlation": np.clip(correlation, -1, 1),
        }


def _covariance(x: Array, y: Array, times: Array) -> Array:
    """With divisor T - 1, over the years in which both are known, each counted ``times``."""
    known = np.isfinite(x + y)
    dx, dy = (values[known] - weighted_mean(values, times)[:, None] for values in (x, y))
    return (times[:, known] * dx * dy).sum(axis=1) / (times[:, known].sum(axis=1) - 1)


def _remarks(evidence: Evidence, outcome: Outcome) -> Outcome:
    years = evidence.years
    zero = years.index[(column(years, "default_rate") == 0) | (column(years, "mean_lgd") == 0)]
    if zero.empty:
        return outcome
    message = f"The correlation of logs leaves out {listed(zero, 99)}: no default, or no loss."
    return add_notes(outcome, Note("years_left_out", message))


WITZANY_LOGNORMAL = FormulaMethod(
    "witzany_lognormal",
    "stress",
    "Lognormal yearly rates; sampling noise counts as risk",
    witzany_lognormal,
    _from_fit,
    interval=FROM_YEARS,
    remarks=_remarks,
    own_default_rate=_default_rate,
    at_default_rate=_at_default_rate,
)
