"""What the methods that read a figure off particular years share."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from lgdfit.arguments import Array
from lgdfit.errors import Note
from lgdfit.wording import counted, listed
from lgdfit.yearly.averages import column, within_variance

THIN = 20
"""A mean of fewer LGDs than this is mostly noise."""


def standard_errors(years: pd.DataFrame) -> Array:
    """That of each year's mean LGD. A thin year's spread is taken as at least the usual one."""
    counts, own = column(years, "n_lgd"), column(years, "lgd_sd") ** 2
    variance = np.where(counts < THIN, np.fmax(own, within_variance(years)), own)
    return np.sqrt(variance / np.where(counts > 0, counts, np.nan))


def mean_of_years(years: pd.DataFrame, weights: Array, level: float) -> tuple[float, float, float]:
    """A weighted mean of the years' mean LGDs, and the interval that their own LGDs leave."""
    used = weights > 0
    shares = weights[used] / weights[used].sum()
    mean = float(shares @ column(years, "mean_lgd")[used])
    error = np.linalg.norm(shares * standard_errors(years)[used])
    freedom = np.maximum((column(years, "n_lgd")[used] - 1).sum(), THIN - 1)
    margin = float(stdtrit(freedom, 0.5 + level / 2) * error)
    return mean, float(np.maximum(mean - margin, 0.0)), mean + margin


def thin_years(years: pd.DataFrame, chosen: Array) -> list[Note]:
    """A warning if any of the ``chosen`` years is thin."""
    counts = column(years, "n_lgd")
    thin = chosen & (counts < THIN)
    if not thin.any():
        return []
    named = (
        f"{y} ({counted(n, 'LGD')})" for y, n in zip(years.index[thin], counts[thin], strict=True)
    )
    message = (
        f"The figure rests on {listed(named)}. A mean of so few is mostly chance, and picking "
        "the worst years favours such means."
    )
    return [Note("thin_year", message, serious=True)]
