"""The link from an economic series to the yearly mean LGD: a regression, chosen among several."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from lgdfit.arguments import Array
from lgdfit.errors import DataError
from lgdfit.yearly.averages import column, within_variance

if TYPE_CHECKING:
    from statsmodels.regression.linear_model import RegressionResults

FEWEST_YEARS = 5
LAGS = (0, 1, 2)


@dataclass(frozen=True, eq=False)
class Regression:
    """Year t's LGD on the series in year t - ``lag``. ``x`` are the values behind it."""

    series: str
    lag: int
    x: Array
    fitted: RegressionResults

    @property
    def slope(self) -> float:
        return float(self.fitted.params[1])

    @property
    def p_value(self) -> float:
        score = abs(self.slope) / max(self._error(0, 1), 1e-300)
        return float(2 * stdtr(self.fitted.df_resid, -score))

    def at(
        self, value: float, level: float, *, new_year: bool = False
    ) -> tuple[float, float, float]:
        """The line at this value, and its interval or that of a ``new_year`` of the mean weight."""
        score = (value - self.x.mean()) / self.x.std()
        mean = float(self.fitted.params @ [1, score])
        scatter = self.fitted.scale / self.fitted.model.weights.mean() if new_year else 0.0
        error = np.sqrt(self._error(1, score) ** 2 + scatter)
        margin = stdtrit(self.fitted.df_resid, 0.5 + level / 2) * error
        return mean, mean - margin, mean + margin

    def _error(self, intercept: float, slope: float) -> float:
        """The standard error of a combination of the two: the classical one or Newey and West's,
        whichever is larger, since the latter can be far too small in so few years."""
        at = np.array([intercept, slope])
        robust = self.fitted.get_robustcov_results("HAC", maxlags=1, use_correction=True)
        return max(float(np.sqrt(abs(at @ r.cov_params() @ at))) for r in (self.fitted, robust))


class Link(NamedTuple):
    """The chosen regression, all ``values`` of its series by year, and every one ``tried``."""

    regression: Regression
    values: pd.Series
    tried: pd.DataFrame


def best_link(
    years: pd.DataFrame,
    series: pd.DataFrame,
    *,
    lags: Sequence[int],
    significance: float,
    signs: Mapping[str, int] | None = None,
) -> Link:
    """The most significant link, after Bonferroni's allowance for all that were tried.

    ``series`` is indexed by year. One that is in ``signs`` must have a slope of that sign.
    """
    found = _regressions(years, series, lags)
    tried = pd.DataFrame(
        [
            (k.series, k.lag, len(k.x), k.slope / k.x.std(), k.fitted.rsquared, k.p_value)
            for k in found
        ],
        columns=["series", "lag", "years", "slope", "r_squared", "p_value"],
    )
    tried["adjusted_p_value"] = np.minimum(tried["p_value"] * len(found), 1.0)
    wrong = np.array([k.slope * (signs or {}).get(k.series, 0) < 0 for k in found])
    if wrong.all():
        raise DataError("LGD falls as each of the indicators gets worse.")
    position = int(np.argmin(tried["p_value"] + wrong))
    best, p_value = found[position], tried["adjusted_p_value"].iloc[position]
    if not p_value < significance:
        raise DataError(
            f"No series has a significant link to LGD. The best is {best.series} at lag "
            f"{best.lag}, with p = {p_value:.2g} after allowing for {len(found)} tried."
        )
    return Link(best, series[best.series].dropna(), tried)


def _regressions(years: pd.DataFrame, table: pd.DataFrame, lags: Sequence[int]) -> list[Regression]:
    from statsmodels.regression.linear_model import WLS

    lgds, found = column(years, "mean_lgd"), []
    if np.nanstd(lgds) < 1e-12:
        raise DataError("LGD is the same in every year.")
    weights = _weights(years)
    for name, series in table.items():
        for lag in lags:
            x = series.reindex(years.index - lag).to_numpy(dtype=float)
            used = np.isfinite(x + lgds)
            if used.sum() >= FEWEST_YEARS and np.ptp(x[used]) > 0:
                # Scores keep the regression well conditioned whatever the series' unit.
                scores = (x[used] - x[used].mean()) / x[used].std()
                design = np.column_stack([np.ones_like(scores), scores])
                fitted = WLS(lgds[used], design, weights[used]).fit()
                found.append(Regression(name, lag, x[used], fitted))
    if not found:
        raise DataError(f"No series varies over {FEWEST_YEARS} years that have LGDs.")
    return found


def _weights(years: pd.DataFrame) -> Array:
    """A thin year's mean carries sampling noise on top of the variance that all years share."""
    means, counts = column(years, "mean_lgd"), column(years, "n_lgd")
    noise = within_variance(years) / np.where(counts > 0, counts, np.nan)
    known = np.isfinite(means)
    if not (noise[known] > 0).all():
        return np.ones(len(years))
    # DerSimonian and Laird's moment estimate of the shared variance.
    w = 1 / noise[known]
    spread = w @ (means[known] - np.average(means[known], weights=w)) ** 2
    shared = max(spread - (len(w) - 1), 0.0) / (w.sum() - w @ w / w.sum())
    return 1 / (shared + noise)
