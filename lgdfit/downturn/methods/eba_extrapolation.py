"""Estimated impact by extrapolation (EBA/GL/2019/03, 32): regress the yearly mean LGD on an
economic series and, if the link is significant, read it off at that series' worst."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from lgdfit.arguments import Array
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.method import DirectMethod, Outcome
from lgdfit.errors import DataError, Note
from lgdfit.estimate.averages import column, within_variance
from lgdfit.history.wording import listed

WINDOW = 20
"""The years of a series in which to look for its worst value (Regulation 2021/930, article 3)."""
FEWEST_YEARS = 5
FROM_REGRESSION = "regression"


@dataclass(frozen=True, eq=False)
class _Link:
    """The regression of year t's LGD on the series in year t - ``lag``."""

    series: str
    lag: int
    x: Array
    fitted: Any

    def error(self, intercept: float, slope: float) -> float:
        """The standard error of a combination of the two: the classical one or Newey and West's,
        whichever is larger, since the latter can be far too small in so few years."""
        at = np.array([intercept, slope])
        robust = self.fitted.get_robustcov_results("HAC", maxlags=1, use_correction=True)
        return max(float(np.sqrt(abs(at @ r.cov_params() @ at))) for r in (self.fitted, robust))

    @property
    def slope(self) -> float:
        return float(self.fitted.params[1])

    @property
    def p_value(self) -> float:
        score = abs(self.slope) / max(self.error(0, 1), 1e-300)
        return float(2 * stdtr(self.fitted.df_resid, -score))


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


def _links(evidence: Evidence) -> list[_Link]:
    years, macro = evidence.years, evidence.macro
    if macro is None:
        raise DataError("It needs macroeconomic series: give --macro FILE, or macro.")
    from statsmodels.regression.linear_model import WLS

    lgds, links = column(years, "mean_lgd"), []
    if np.nanstd(lgds) < 1e-12:
        raise DataError("LGD is the same in every year.")
    weights = _weights(years)
    for name, series in macro.series.items():
        for lag in evidence.options.lags:
            x = series.reindex(years.index - lag).to_numpy(dtype=float)
            used = np.isfinite(x + lgds)
            if used.sum() >= FEWEST_YEARS and np.ptp(x[used]) > 0:
                # Scores keep the regression well conditioned whatever the series' unit.
                scores = (x[used] - x[used].mean()) / x[used].std()
                design = np.column_stack([np.ones_like(scores), scores])
                links.append(
                    _Link(name, lag, x[used], WLS(lgds[used], design, weights[used]).fit())
                )
    if not links:
        raise DataError(
            f"No series of {macro.source.name} varies over {FEWEST_YEARS} years that have LGDs."
        )
    return links


def _best_link(evidence: Evidence) -> tuple[_Link, pd.DataFrame]:
    """The most significant link, after Bonferroni's allowance for all that were tried."""
    links = _links(evidence)
    tried = pd.DataFrame(
        [
            (k.series, k.lag, len(k.x), k.slope / k.x.std(), k.fitted.rsquared, k.p_value)
            for k in links
        ],
        columns=["series", "lag", "years", "slope", "r_squared", "p_value"],
    )
    tried["adjusted_p_value"] = np.minimum(tried["p_value"] * len(links), 1.0)
    best = int(np.argmin(tried["p_value"]))
    p_value = tried["adjusted_p_value"].iloc[best]
    if not p_value < evidence.options.significance:
        raise DataError(
            f"No series has a significant link to LGD. The best is {links[best].series} at lag "
            f"{links[best].lag}, with p = {p_value:.2g} after allowing for {len(links)} tried."
        )
    return links[best], tried


def estimated_impact(evidence: Evidence, downturn: Sequence[int] | None) -> Outcome:
    """The LGD at the worst value in the ``downturn`` years, or else in the last twenty."""
    link, tried = evidence.once("macro link", lambda: _best_link(evidence))
    assert evidence.macro is not None
    series = evidence.macro.series[link.series].dropna()
    window = range(series.index[-1] - WINDOW + 1, series.index[-1] + 1)
    candidates = series[series.index.isin(window if downturn is None else downturn)]
    if candidates.empty:
        raise DataError(f"{link.series} has no value in {listed(downturn or ())}.")
    year = int((link.slope * candidates).idxmax())
    value = float(series[year])
    score = (value - link.x.mean()) / link.x.std()
    mean = float(link.fitted.params @ [1, score])
    margin = stdtrit(link.fitted.df_resid, 0.5 + evidence.options.level / 2) * link.error(1, score)
    message = (
        f"LGD rises as {link.series} {'rises' if link.slope > 0 else 'falls'} (lag {link.lag}), "
        f"so its worst value is {value:g}, in {year}. Check that this direction makes sense."
    )
    notes = [Note("macro_link", message)]
    if downturn is None and len(candidates) < WINDOW:
        message = f"{link.series} covers {len(candidates)} of the {WINDOW} years that are required."
        notes.append(Note("short_macro", message))
    if not 0 <= mean <= max(1.0, np.nanmax(column(evidence.years, "mean_lgd"))):
        message = f"The straight line gives {mean:.1%}, which no year's LGD supports."
        notes.append(Note("extrapolated_too_far", message, serious=True))
    parameters = {"series": link.series, "lag": link.lag, "year": year, "value": value}
    figures = {"adjusted_p_value": float(tried["adjusted_p_value"].min())}
    return Outcome(
        mean,
        mean - margin,
        mean + margin,
        FROM_REGRESSION,
        parameters,
        figures,
        tried,
        tuple(notes),
    )


EBA_EXTRAPOLATION = DirectMethod(
    "eba_extrapolation",
    "rule",
    "LGD regressed on an economic series, at its worst",
    lambda evidence: estimated_impact(evidence, evidence.options.downturn_years),
    options=("macro", "downturn_years", "lags", "significance"),
)
