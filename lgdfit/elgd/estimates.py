"""ELGD, the expected LGD by deal: three plain means, and two that allow for the years not seen."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas

from lgdfit.arguments import LEVEL, SEED, Array, in_range, probability, whole_number
from lgdfit.elgd.bias import bias_factor, simulated_factors
from lgdfit.elgd.today import MATERIAL, today_of
from lgdfit.errors import DataError, Note, ParameterError, warn_serious
from lgdfit.fitting.source import history_and_fit
from lgdfit.yearly.averages import (
    averages,
    central_interval,
    column,
    lgd_window,
    resample_years,
    resampling_level,
    within_variance,
)

if TYPE_CHECKING:
    from lgdfit.estimate.fit import Fit
    from lgdfit.history.history import History

ESTIMATORS = {
    "time_weighted": "Mean of the yearly means; it estimates mean annual LGD, not ELGD",
    "default_weighted": "Mean over defaults: the long-run LGD of the EBA",
    "exposure_weighted": "Total loss over total exposure",
    "bias_corrected": "Mean over defaults, times Frye's factor for the years not seen",
    "model": "The fitted model's mean by deal",
}
_NEEDS = {
    "time_weighted": "LGDs",
    "default_weighted": "n_lgd, defaults or default_rate",
    "exposure_weighted": "each default's ead",
}
_NO_LINK = "It needs default rates beside the LGDs: give the cohorts, with 'obligors' for grades."
_NOT_IDENTIFIED = "The history does not identify the link between defaults and LGD."


def estimate_elgd(
    history: History | Fit,
    pd: float | None = None,
    rho: float | None = None,
    *,
    fit: Fit | None = None,
) -> pandas.Series:
    """Five estimates of ELGD, by name; NaN where the history cannot give one.

    ``time_weighted``, ``default_weighted`` and ``exposure_weighted`` are plain means.
    ``bias_corrected`` is the default-weighted mean times Frye's (2004) factor for this many years
    and this book's size. ``model`` is the fit's ``elgd``.

    Args:
        history: A history, or a fit of one.
        pd, rho: The long-run values per period, where they are known from outside. Either makes
            the last two estimates far more precise.
        fit: A fit of ``history`` to use in place of the default one.

    Example:
        >>> history = lgdfit.read_history(*lgdfit.simulate())
        >>> lgdfit.estimate_elgd(history)[["time_weighted", "default_weighted"]].round(2).to_dict()
        {'time_weighted': 0.35, 'default_weighted': 0.4}
    """
    table, notes = _estimate(history, pd, rho, fit, None, SEED)
    warn_serious(notes)
    return table["estimate"].rename("elgd")


def elgd_intervals(
    history: History | Fit,
    pd: float | None = None,
    rho: float | None = None,
    *,
    fit: Fit | None = None,
    level: float = LEVEL,
    seed: int = SEED,
) -> pandas.DataFrame:
    """`estimate_elgd` as a table: ``estimate``, ``lower``, ``upper``, ``description``, ``reason``.

    The plain means resample whole years, so their intervals share their bias. The other two
    follow the fit's draws.

    Example:
        >>> history = lgdfit.read_history(*lgdfit.simulate())
        >>> table = lgdfit.elgd_intervals(history)
        >>> table.loc["default_weighted", ["lower", "upper"]].astype(float).round(2).tolist()
        [0.35, 0.44]
    """
    level, seed = probability("level", level), whole_number("seed", seed, 0)
    table, notes = _estimate(history, pd, rho, fit, level, seed)
    warn_serious(notes)
    return table


def _estimate(
    source: History | Fit,
    pd: float | None,
    rho: float | None,
    fit: Fit | None,
    level: float | None,
    seed: int,
) -> tuple[pandas.DataFrame, list[Note]]:
    from lgdfit.fitting.run import fit_history
    from lgdfit.likelihood.settings import Settings

    history, fit = history_and_fit(source, fit)
    known = {} if pd is None else {"pd": probability("pd", pd)}
    known |= {} if rho is None else {"rho": float(in_range("rho", rho, 0, 1, ends="[)"))}
    if not np.isfinite(column(source.periods, "mean_lgd")).any():
        raise DataError("The history has no LGDs. Give a table of defaults, or yearly mean LGDs.")
    if history is None and known:
        raise ParameterError("pd and rho call for a new fit, so give the history as well.")
    if known and fit is not None and any(s.role == "portfolio" for s in fit.sources):
        raise ParameterError(
            "pd and rho call for a new fit, which would lose this one's portfolio. Hold them in "
            "lgdfit.fit, with fixed."
        )
    if history is not None and (fit is None or known):
        settings = Settings(seed=seed) if fit is None else fit.settings
        fit = fit_history(history, replace(settings, fixed={**settings.fixed, **known}))
    assert fit is not None
    notes = [note for note in fit.notes if note not in source.notes]
    if today := today_of(fit):
        material = abs(today.long_run_lgd - today.history_long_run_lgd) > MATERIAL
        notes.append(replace(today.caveat("All but 'model' describe"), serious=material))
    return elgd_table(source.periods, fit, level, seed), notes


def elgd_table(
    periods: pandas.DataFrame,
    fit: Fit | None,
    level: float | None,
    seed: int,
    why_no_fit: str = "It needs a fit.",
) -> pandas.DataFrame:
    """The table of `elgd_intervals`, in silence; without intervals if ``level`` is None."""
    estimates = {name: float(mean[0]) for name, mean in averages(periods).items()}
    estimates |= {"bias_corrected": np.nan, "model": np.nan}
    if fit is not None and fit.model().family is not None:
        # Frye's factor multiplies the history's mean, so it must be that of the history's mix.
        factor = bias_factor(fit.solution.model(mix="history"), *_book(periods), _stretch(fit))
        estimates["bias_corrected"] = estimates["default_weighted"] * factor
        estimates["model"] = float(fit.figures["elgd"])
    ends = {} if level is None else _intervals(periods, fit, estimates, level, seed)
    has_lgd = np.isfinite(estimates["time_weighted"])
    reasons = {name: f"It needs {what if has_lgd else 'LGDs'}." for name, what in _NEEDS.items()}
    no_link = _NO_LINK if np.isnan(column(periods, "default_rate")).all() else _NOT_IDENTIFIED
    of_fit = (why_no_fit if fit is None else no_link) if has_lgd else reasons["time_weighted"]
    said = ESTIMATORS
    if today := today_of(fit):
        said = {
            n: f"{t}. For {today.name if n == 'model' else today.past}" for n, t in said.items()
        }
    rows = [
        (value, *ends.get(name, (np.nan, np.nan)), said[name], None)
        if np.isfinite(value)
        else (np.nan, np.nan, np.nan, said[name], reasons.get(name, of_fit))
        for name, value in estimates.items()
    ]
    columns = ["estimate", "lower", "upper", "description", "reason"]
    table = pandas.DataFrame(rows, pandas.Index(list(estimates), name="estimator"), columns)
    return table.assign(
        lower=np.minimum(table["lower"], table["estimate"]),
        upper=np.maximum(table["upper"], table["estimate"]),
    )


def _intervals(
    periods: pandas.DataFrame, fit: Fit | None, estimates: dict[str, float], level: float, seed: int
) -> dict[str, tuple[float, float]]:
    wider = resampling_level(periods, level)
    resampled = averages(periods, resample_years(periods, seed))
    ends = {name: central_interval(means, wider) for name, means in resampled.items()}
    if fit is None or np.isnan(estimates["model"]):
        return ends
    try:
        draws = fit.sample()
    except DataError:
        return ends
    rng = np.random.default_rng(seed)
    past = fit.solution.sample(mix="history")
    factors: Array = simulated_factors(past, *_book(periods), within_variance(periods), rng)
    # A ratio has no natural limit, but no mean can pass the largest loss.
    largest = max(1.0, float(fit.model().steps.levels.max()))
    corrected = np.minimum(estimates["default_weighted"] * factors, largest)
    return ends | {
        "bias_corrected": central_interval(corrected, level),
        "model": central_interval(draws.elgd(), level),
    }


def _book(periods: pandas.DataFrame) -> tuple[int, float]:
    """The number of periods behind the mean LGD, and their obligors; infinite for rates alone."""
    window = lgd_window(periods)
    obligors = column(periods, "obligors")[window]
    counted = obligors[np.isfinite(obligors)]
    return int(window.sum()), max(float(counted.mean()), 1.0) if counted.size else np.inf


def _stretch(fit: Fit) -> float:
    """What takes the factor's standard deviation from divisor T to T - 1.

    A known pd or rho spares that degree of freedom, and other estimators have allowed for it.
    """
    settings = fit.settings
    periods = int(np.isfinite(column(fit.periods, "default_rate")).sum()) or len(fit.periods)
    allowed_for = settings.estimator in ("bayes", "shrinkage", "moments") or settings.correct
    if allowed_for or {"pd", "rho"} & set(settings.fixed) or periods < 2:
        return 1.0
    return float(np.sqrt(periods / (periods - 1)))
