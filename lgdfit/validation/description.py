"""What a history shows without a model: its downturns, and its LGDs in good and bad years."""

import numpy as np
import pandas as pd
from scipy.stats import binom

from lgdfit.errors import DataError
from lgdfit.history.history import History
from lgdfit.yearly.averages import averages

_BINS = 20


def default_rates(history: History) -> pd.Series:
    """The known default rates. Grades that have rates but no counts are averaged alike."""
    rates = history.periods["default_rate"].dropna()
    if rates.empty and history.cohorts is not None:
        means = history.cohorts.groupby("period", observed=True)["default_rate"].mean().dropna()
        rates = means.set_axis(means.index.astype(int))
    if rates.empty:
        raise DataError("The history has no default rates: give the cohorts as well.")
    return rates


def mean_lgds(history: History) -> pd.Series:
    means = history.periods["mean_lgd"].dropna()
    if means.empty:
        raise DataError("The history has no LGDs.")
    return means


def loan_lgds(history: History) -> pd.Series:
    mean_lgds(history)
    if history.loans is None:
        raise DataError("The history has yearly means, not the LGD of each default.")
    return history.loans["lgd"].dropna()


def long_run_lgd(history: History) -> float:
    """The mean over defaults (EBA/GL/2017/16, 149 to 151); NaN without LGDs or their weights."""
    return float(averages(history.periods)["default_weighted"][0])


def worst_year(history: History) -> pd.Series:
    """The year of the highest default rate, and the chance of one as bad if all years were alike.

    That chance is binomial, with Bonferroni's allowance for picking the worst; NaN without counts.
    """
    rates = default_rates(history)
    years = history.periods.loc[rates.index]
    pooled = years["defaults"].sum() / (years["obligors"].sum() or np.nan)
    tails = binom.sf(years["defaults"].round() - 1, years["obligors"].round(), pooled)
    return pd.Series(
        {
            "period": rates.idxmax(),
            "default_rate": rates.max(),
            "mean_default_rate": rates.mean(),
            "depth": rates.max() / rates.mean() if rates.any() else 1.0,
            "p_value": np.minimum(np.min(tails) * len(rates), 1),
        },
        dtype=object,
    )


def bad_years(history: History) -> pd.Index:
    """The years whose default rate is in the history's top quarter."""
    rates = default_rates(history)
    return rates.index[rates > rates.quantile(0.75)]


def lgd_distribution(history: History) -> pd.DataFrame:
    """The share of LGDs at 0, in twenty bins between, and at 1 or above."""
    lgd = loan_lgds(history).to_numpy()
    inside, edges = np.histogram(lgd[(lgd > 0) & (lgd < 1)], _BINS, (0, 1))
    counts = np.array([(lgd <= 0).sum(), *inside, (lgd >= 1).sum()])
    upper = [0, *edges[1:], max(lgd.max(), 1)]
    return pd.DataFrame({"from": [0, *edges], "to": upper, "n": counts, "share": counts / len(lgd)})


def good_and_bad_years(history: History, segments: list[tuple[str, History]]) -> pd.DataFrame:
    """Each segment's mean LGD in the whole book's bad years and in the others."""
    mean_lgds(history)
    bad, rated = bad_years(history), default_rates(history).index
    rows = []
    for name, part in segments:
        row: dict[str, object] = {"segment": name}
        for label, years in (("good", rated.difference(bad)), ("bad", bad)):
            periods = part.periods[part.periods.index.isin(years)]
            row[f"n_{label}"] = periods["n_lgd"].sum(min_count=1)
            row[f"lgd_{label}"] = averages(periods)["default_weighted"][0]
        rows.append(row)
    table = pd.DataFrame(rows).eval("rise = lgd_bad - lgd_good")
    if table["rise"].isna().all():
        raise DataError("It needs LGDs both in years of high default rates and in the others.")
    return table
