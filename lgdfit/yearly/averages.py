"""Averages of a history's yearly table, and their intervals from resampling whole years."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtrit

from lgdfit.arguments import Array
from lgdfit.errors import DataError

RESAMPLES = 4000


def column(periods: pd.DataFrame, name: str) -> Array:
    return periods[name].to_numpy(dtype=float, na_value=np.nan)


def lgd_counts(periods: pd.DataFrame) -> Array:
    """How much each period's mean LGD counts in the mean over defaults.

    That is its number of LGDs, else of defaults, else its default rate, which takes the book's
    size as constant. All are NaN where the history has none of them.
    """
    known = np.isfinite(column(periods, "mean_lgd"))
    for name in ("n_lgd", "defaults", "default_rate"):
        counts = np.where(known, column(periods, name), 0.0)
        if np.isfinite(counts).all() and counts.sum() > 0:
            return counts
    return np.full(len(periods), np.nan)


def lgd_window(periods: pd.DataFrame) -> Array:
    """Whether each period's LGDs were collected: it has some, or had no default to give any."""
    known = np.isfinite(column(periods, "mean_lgd"))
    quiet = (column(periods, "defaults") == 0) | (column(periods, "default_rate") == 0)
    if (known | quiet).all():
        return known | quiet
    return known | (quiet & (np.cumsum(known) > 0) & (np.cumsum(known[::-1])[::-1] > 0))


def within_variance(periods: pd.DataFrame) -> float:
    """The variance of LGDs about their own period's mean; NaN without ``n_lgd`` and ``lgd_sd``."""
    freedom, sd = column(periods, "n_lgd") - 1, column(periods, "lgd_sd")
    used = (freedom > 0) & np.isfinite(sd)
    return float(np.average(sd[used] ** 2, weights=freedom[used])) if used.any() else np.nan


def pooled_variance(periods: pd.DataFrame) -> float:
    """The variance of all the LGDs, within and between periods; NaN without ``lgd_sd``."""
    counts, means = lgd_counts(periods), column(periods, "mean_lgd")
    sizes = column(periods, "n_lgd")
    # Undo each period's divisor n - 1. A lone LGD has no spread of its own.
    shrink = 1 - 1 / np.where(sizes > 0, sizes, np.inf)
    within = np.where(sizes == 1, 0.0, column(periods, "lgd_sd") ** 2 * shrink)
    used = counts > 0
    if not used.any():
        return np.nan
    between = (means[used] - np.average(means[used], weights=counts[used])) ** 2
    return float(np.average(within[used] + between, weights=counts[used]))


def weighted_mean(values: Array, weights: Array) -> Array:
    """The mean of the known ``values`` (T,) under each row of ``weights`` (B, T)."""
    known = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return weights[:, known] @ values[known] / weights[:, known].sum(axis=1)


def averages(periods: pd.DataFrame, repeats: Array | None = None) -> dict[str, Array]:
    """The three mean LGDs, shape (B,), with each period counted ``repeats`` (B, T) times."""
    times = np.ones((1, len(periods))) if repeats is None else repeats
    means = column(periods, "mean_lgd")
    return {
        "time_weighted": weighted_mean(means, times),
        "default_weighted": weighted_mean(means, times * lgd_counts(periods)),
        "exposure_weighted": weighted_mean(
            column(periods, "ead_weighted_lgd"), times * column(periods, "ead")
        ),
    }


def long_run_lgd(periods: pd.DataFrame, repeats: Array | None = None) -> Array:
    """The default-weighted mean of `averages`, or an error if the table cannot give it."""
    mean = averages(periods, repeats)["default_weighted"]
    if np.isnan(mean).all():
        raise DataError(
            "It needs the default-weighted mean LGD: add n_lgd, defaults or default_rate."
        )
    return mean


def resample_years(periods: pd.DataFrame, seed: int) -> Array:
    """How often each period is drawn in each resample, shape (RESAMPLES, T).

    Periods with and without LGDs are drawn apart, so that no resample is left without any.
    """
    rng = np.random.default_rng(seed)
    known = np.isfinite(column(periods, "mean_lgd"))
    repeats = np.zeros((RESAMPLES, len(periods)))
    for group in (known, ~known):
        if size := int(group.sum()):
            repeats[:, group] = rng.multinomial(size, np.full(size, 1 / size), RESAMPLES)
    return repeats


def resampling_level(periods: pd.DataFrame, level: float) -> float:
    """The wider level that makes up for a percentile interval's narrowness in few years.

    It gives a mean the width of Student's interval (Hesterberg's expanded percentiles).
    """
    years = int(np.isfinite(column(periods, "mean_lgd")).sum())
    if years < 2:
        return np.nan
    return float(2 * ndtr(np.sqrt(years / (years - 1)) * stdtrit(years - 1, 0.5 + level / 2)) - 1)


def central_quantiles(draws: Array, level: float) -> tuple[float, float]:
    """The central ``level`` of the draws. An undefined draw counts against both ends."""
    tail, undefined = (1 - level) / 2, np.isnan(draws)
    return (
        float(np.quantile(np.where(undefined, -np.inf, draws), tail, method="lower")),
        float(np.quantile(np.where(undefined, np.inf, draws), 1 - tail, method="higher")),
    )


def central_interval(draws: Array, level: float) -> tuple[float, float]:
    """`central_quantiles`, with NaN for an end that the draws leave open."""
    if np.isnan(level) or not len(draws):
        return np.nan, np.nan
    lower, upper = (end if np.isfinite(end) else np.nan for end in central_quantiles(draws, level))
    return lower, upper
