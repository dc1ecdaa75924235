"""Margin C: the error of a pool's long-run LGD and of its downturn (ECB guide, 327(b)).

    C = t(p, T - 1) sqrt((factor se_LRA)^2 + se_downturn^2)

The rules give no formula and no level. ``factor`` allows for years that depend on each other.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtrit

from lgdfit.arguments import Array
from lgdfit.calibration.hierarchy.dependence import FEWEST_YEARS, upper_limit
from lgdfit.calibration.pools.losses import Losses
from lgdfit.errors import DataError
from lgdfit.yearly.averages import column, within_variance
from lgdfit.yearly.means import THIN

_USUAL_RATE = 0.02


def long_run_error(counts: Array, means: Array) -> float:
    """se_LRA = sqrt(T / (T - 1) sum (n_y (m_y - LRA))^2) / sum n_y, over T years."""
    years, shares = len(counts), counts / counts.sum()
    return float(np.sqrt(years / (years - 1) * np.sum((shares * (means - shares @ means)) ** 2)))


def _default_rates(losses: Losses) -> Array:
    """Where they are unknown, the numbers of LGDs stand in, as if the book's size were constant."""
    rates, sizes = column(losses.years, "default_rate"), losses.counts.sum(axis=0)
    if ((rates > 0) & (rates < 1))[sizes > 0].all():
        return rates
    return np.minimum(_USUAL_RATE * sizes / sizes[sizes > 0].mean(), 0.5)


@dataclass(frozen=True, eq=False)
class LongRunError:
    """For each pool: Student's ``t``, ``se_LRA``, and the ``factor`` on it."""

    t: Array
    error: Array
    factor: Array

    @classmethod
    def of(cls, losses: Losses, level: float, *, independent: bool) -> Self:
        """A pool too thin to show its own error takes its segment's, and its few loans' noise."""
        p, within = 0.5 + level / 2, np.nan_to_num(within_variance(losses.years))
        years, sizes = losses.years.index.to_numpy(), losses.counts.sum(axis=0)
        rates = _default_rates(losses)
        if np.count_nonzero(sizes) < 2:
            raise DataError("Too few years have LGDs to measure the estimation error.")

        def measured(counts: Array, means: Array) -> tuple[float, float, float]:
            at, x, n, m = (each[counts > 0] for each in (years, rates, counts, means))
            t, error = stdtrit(len(n) - 1, p), long_run_error(n, m)
            if independent or error < 1e-12 or len(n) < FEWEST_YEARS:
                return t, error, 1.0
            reach = upper_limit(at, x, n, m, within, p) - np.average(m, weights=n)
            return t, error, max(reach / (t * error), 1.0)

        t, error, factor = measured(sizes, column(losses.at_one_mix, "mean_lgd"))
        rows = []
        for counts, sums, size in zip(losses.counts, losses.sums, losses.sizes, strict=True):
            own = (t, 0.0, factor)
            if np.count_nonzero(counts) > 1:
                own = measured(counts, sums / np.maximum(counts, 1e-300))
            if len(losses.names) > 1 and (size < THIN or own[1] < 1e-12):
                own = (t, max(own[1], np.sqrt(error**2 + within / size)), factor)
            rows.append(own)
        return cls(*np.array(rows).T)

    def margin(self, of_downturn: Array | float = 0.0) -> Array:
        """Margin C, given the standard error of the downturn estimate."""
        return np.asarray(self.t * np.hypot(self.factor * self.error, of_downturn))
