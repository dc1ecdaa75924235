"""Whether the history's average loan stands for today's book, and for its large exposures."""

import re

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtr

from lgdfit.arguments import Array
from lgdfit.drivers.columns import Columns, recent_periods
from lgdfit.errors import DataError
from lgdfit.estimate.checks.sign import Sign
from lgdfit.estimate.solution import Solution
from lgdfit.history.history import History
from lgdfit.likelihood.loans.today import todays_facilities
from lgdfit.phrases import against, p_equals, percent
from lgdfit.tables.values.labels import label_key
from lgdfit.wording import listed, option, quoted
from lgdfit.yearly.averages import column, within_variance

_FEWEST_YEARS = 3
_BLOCK = 2**15
# The share of a portfolio that may be in pools without a default, and be left out.
_MOST_UNSEEN = 0.05


def mix(solution: Solution, history: History, portfolio: Columns | None) -> Sign:
    """Compare today's loans with the history's: by the fit's drivers, or else by their pools."""
    if history.loans is None or not history.periods["n_lgd"].sum() > 1:
        raise DataError("It needs the LGDs of single loans.")
    if not solution.settings.drivers and "lgd_pool" not in history.loans:
        raise DataError(f"It needs {option('drivers')}, or a column lgd_pool in the defaults.")
    portfolio = todays_facilities(portfolio, history.segment_name)
    if solution.settings.drivers:
        return _of_drivers(solution, history, portfolio)
    return _of_pools(history, portfolio)


def _of_drivers(solution: Solution, history: History, portfolio: Columns | None) -> Sign:
    drivers, figures = solution.plan.data.drivers, solution.figures
    assert drivers is not None
    assert drivers.evidence is not None
    name = next((n for n in ("downturn_lgd", "elgd") if np.isfinite(figures[n])), "mean_annual_lgd")
    today, before = figures[name], figures.get(f"{name}_history_mix")
    if before is None:
        before = solution.model(mix="history").figure(name)[0]
    sizes, predicted, _ = drivers.evidence.deciles
    share = _sampling_share(history, portfolio)
    p_value = _chance(today - before, share * np.cov(predicted, aweights=sizes, bias=True).item())
    evidence = (
        f"{name} is {percent(today)} for {drivers.today}, {against(today - before)} the "
        f"{percent(before)} of all the defaults ({p_equals(p_value)})."
    )
    action = "The figures are those of today's mix already. " + (
        f"The latest defaults only stand in for the live book: give it with {option('portfolio')}."
        if portfolio is None
        else "Check that the drivers act on today's loans as they did on the history's."
    )
    return Sign(abs(today - before), p_value, evidence, action, answered=True)


def _of_pools(history: History, portfolio: Columns | None) -> Sign:
    assert history.loans is not None
    counts, sums = _by_pool(history.loans, len(history.periods))
    sizes, sums = counts.sum(axis=1), sums.sum(axis=1)
    if np.count_nonzero(sizes) < 2:
        raise DataError("All the LGDs are in one pool.")
    if portfolio is None:
        today, whose = counts @ recent_periods(history), "the latest defaults"
    else:
        names = history.loans["lgd_pool"].cat.categories
        today, whose = _in_pools(portfolio, names, sizes > 0), "the portfolio"
    used = sizes > 0
    means, shares = sums[used] / sizes[used], sizes[used] / sizes.sum()
    change, mean = today[used] / today[used].sum() - shares, shares @ means
    gap, noise = change @ means, np.nan_to_num(within_variance(history.periods))
    variance = _sampling_share(history, portfolio) * shares @ (means - mean) ** 2
    p_value = _chance(gap, variance + noise * change**2 @ (1 / sizes[used]))
    evidence = (
        f"Weighted as in {whose}, the pools' mean LGDs come to {percent(mean + gap)}, "
        f"{against(gap)} the history's {percent(mean)} ({p_equals(p_value)})."
    )
    action = f"Fit with {option('drivers', 'lgd_pool')}, or with the drivers behind the pools" + (
        f", and give the live book with {option('portfolio')}." if portfolio is None else "."
    )
    return Sign(abs(gap), p_value, evidence, action)


def _by_pool(loans: pd.DataFrame, periods: int) -> Array:
    """The number and the sum of the LGDs by pool and period. The loans of no pool come first."""
    pools, lgd = loans["lgd_pool"].array, loans["lgd"].to_numpy()
    pool, period = pools.codes, loans["period"].array.codes
    if (unknown := np.isnan(lgd)).any():
        pool, period, lgd = pool[~unknown], period[~unknown], lgd[~unknown]
    totals = np.zeros((2, (len(pools.categories) + 1) * periods))
    # A block at a time stays in the cache.
    for rows in (slice(start, start + _BLOCK) for start in range(0, len(lgd), _BLOCK)):
        cell = (pool[rows].astype(np.int32) + 1) * periods + period[rows]
        totals += [np.bincount(cell, x, totals.shape[1]) for x in (None, lgd[rows])]
    return totals.reshape(2, -1, periods)


def _in_pools(facilities: Columns, names: pd.Index, seen: Array) -> Array:
    """The weight of the facilities without a pool, and in each of the history's."""
    if not facilities.has("lgd_pool"):
        raise DataError("The portfolio has no column lgd_pool.")
    pools = facilities.values("lgd_pool", True).cat
    weights = facilities.values("pd", False).to_numpy() if facilities.has("pd") else None
    if not len(facilities) or (weights is not None and np.isnan(weights).any()):
        raise DataError("It needs performing facilities, with a pd for all or for none.")
    labels = ["", *pools.categories]
    own = np.bincount(pools.codes.to_numpy().astype(np.intp) + 1, weights, len(labels))
    places = {label_key(name): k for k, name in enumerate(["", *names]) if seen[k]}
    place = np.array([places.get(label_key(label), -1) for label in labels])
    if not own[place < 0].sum() < _MOST_UNSEEN * own.sum():
        unseen = (quoted(x) for x, k, n in zip(labels, place, own, strict=True) if k < 0 < n)
        raise DataError(
            f"The history has no LGD in these pools of the portfolio: {listed(unseen)}."
        )
    return np.bincount(place[place >= 0], own[place >= 0], len(seen))


def _sampling_share(history: History, portfolio: Columns | None) -> float:
    """The variance by chance of the gap between the two mixes' means, over that of one loan."""
    sizes = column(history.periods, "n_lgd")
    total = sizes.sum()
    if portfolio is not None:
        return 1 / total
    if (recent := sizes @ recent_periods(history)) == total:
        raise DataError(
            f"All the defaults are recent. Give the live book with {option('portfolio')}."
        )
    return 1 / recent - 1 / total


def _chance(gap: float, variance: float) -> float:
    return float(2 * ndtr(-abs(gap) / np.sqrt(variance + 1e-12)))


def exposure_size(solution: Solution, history: History) -> Sign:
    """Each year's mean LGD by exposure less its plain mean, averaged by the years' defaults.

    The error is the jackknife's over the years, since one large loan can decide a year.
    """
    periods = history.periods
    gaps = column(periods, "ead_weighted_lgd") - column(periods, "mean_lgd")
    sizes = column(periods, "n_lgd")
    if np.isnan(gaps).all():
        raise DataError("It needs the ead and the LGD of each default.")
    used = np.isfinite(gaps) & (sizes > 1)
    if (count := used.sum()) < _FEWEST_YEARS:
        raise DataError(f"It needs {_FEWEST_YEARS} years with two LGDs or more.")
    gaps, sizes = gaps[used], sizes[used]
    gap = np.average(gaps, weights=sizes)
    error = np.sqrt((count - 1) * np.var(sizes * (gaps - gap) / (sizes.sum() - sizes)) + 1e-12)
    p_value = float(2 * stdtr(count - 1, -abs(gap) / error))
    evidence = (
        f"Within years, the mean LGD by exposure is {against(gap)} the plain mean "
        f"({p_equals(p_value)})."
    )
    answered = any(re.search(r"\bead\b", term, re.I) for term in solution.settings.drivers)
    terms = ",".join([*solution.settings.drivers, "log(ead)"])
    action = "Use" if answered else f"Fit with {option('drivers', terms)}, and use"
    action += " downturn_lgd_by_exposure where the loss in money counts."
    return Sign(abs(gap), p_value, evidence, action, answered)
