"""Checks of a fit: its factors, its other estimators, and the weight of each single year."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import chdtrc, log_ndtr, ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.drivers.columns import Columns, loan_columns, recent_loans
from lgdfit.errors import DataError, LgdfitError, Note
from lgdfit.estimate.intervals.limits import interval_table
from lgdfit.fitting.run import fit_history
from lgdfit.parallel import Run
from lgdfit.validation.refits import fit_of_years, for_loans

if TYPE_CHECKING:
    from lgdfit.estimate.fit import Fit
    from lgdfit.history.history import History

FEWEST_YEARS = 8
NOT_CONVERGED = "The fit did not converge."
_FACTORS = {"z": "Default factor", "v": "LGD factor"}
_ESTIMATORS = ("mle", "two-step", "moments", "joint-mle")
_COMPARED = ("pd", "rho", "q", "omega", "elgd", "downturn_lgd")


def with_intervals(fit: Fit, level: float) -> tuple[pd.DataFrame, list[Note]]:
    """`Fit.tidy`, with its notes returned instead of issued."""
    table = fit.solution.estimates.to_frame()
    try:
        limits, notes = interval_table(fit.solution, level)
    except DataError as error:
        note = Note("no_intervals", f"There are no intervals. {error}", serious=True)
        return table.assign(lower=np.nan, upper=np.nan), [note]
    return table.join(limits), notes


def observed_factors(fit: Fit) -> pd.DataFrame:
    """The implied factors, NaN where a year has no data on that side."""
    factors = fit.factors()
    for name, column in (("z", "default_rate"), ("v", "mean_lgd")):
        if (known := fit.periods[column].notna()).any():
            factors.loc[~known, [name, f"{name}_sd"]] = np.nan
    if factors.isna().all(axis=None):
        raise DataError("The years differ by no more than chance, so they imply no factor.")
    return factors


def factor_tests(factors: pd.DataFrame) -> pd.DataFrame:
    """Anderson and Darling's test of normality, and Ljung and Box's at lag one, for each factor."""
    rows = []
    for name, label in _FACTORS.items():
        known = factors[name].dropna()
        if len(known) < FEWEST_YEARS or known.std() < 1e-9:
            continue
        rows.append(("normality", label, len(known), np.nan, *_anderson_darling(known.to_numpy())))
        # A missing year must not make neighbours of the years on either side.
        spaced = known.reindex(range(known.index[0], known.index[-1] + 1))
        if (spaced * spaced.shift()).count() >= FEWEST_YEARS - 1:
            rows.append(("autocorrelation", label, len(known), *_ljung_box(spaced.to_numpy())))
    if not rows:
        raise DataError(f"The tests need a factor that varies over {FEWEST_YEARS} years or more.")
    columns = ["test", "factor", "years", "autocorrelation", "statistic", "p_value"]
    return pd.DataFrame(rows, columns=columns)


def _anderson_darling(x: Array) -> tuple[float, float]:
    """A² with the mean and variance estimated, and its p-value.

    These are the figures of statsmodels, which takes half a second to load.
    """
    n, scores = len(x), np.sort(x - x.mean()) / x.std(ddof=1)
    statistic = -n - np.arange(1, 2 * n, 2) @ (log_ndtr(scores) + log_ndtr(-scores[::-1])) / n
    a = statistic * (1 + 0.75 / n + 2.25 / n**2)
    if a < 0.2:
        return statistic, 1 - np.exp(-13.436 + 101.14 * a - 223.73 * a**2)
    if a < 0.34:
        return statistic, 1 - np.exp(-8.318 + 42.796 * a - 59.938 * a**2)
    if a < 0.6:
        return statistic, np.exp(0.9177 - 4.279 * a - 1.38 * a**2)
    return statistic, np.exp(1.2937 - 5.709 * a + 0.0186 * a**2) if a <= 13 else 0.0


def _ljung_box(x: Array) -> tuple[float, float, float]:
    """The autocorrelation r at lag one, Q = n (n + 2) r² / (n - 1), and its p-value."""
    n, centred = np.isfinite(x).sum(), np.nan_to_num(x - np.nanmean(x))
    lagged = centred[1:] @ centred[:-1] / (centred @ centred)
    statistic = n * (n + 2) * lagged**2 / (n - 1)
    return lagged, statistic, chdtrc(1, statistic)


def estimators(history: History, fit: Fit, posterior: Fit | None) -> pd.DataFrame:
    """The main figures by each estimator, the report's own first."""
    rows: list[dict[str, object]] = []
    for name in dict.fromkeys((fit.settings.estimator, *_ESTIMATORS)):
        try:
            settings = fit.settings.with_estimator(name)
            if name == "joint-mle" and settings.family == "empirical":
                settings = replace(settings, family="beta")
            other = (
                fit
                if name == fit.settings.estimator
                else fit_history(history, settings, screened=False)
            )
        except LgdfitError as error:
            rows.append({"estimator": name, "reason": str(error)})
        else:
            rows.append(_estimator_row(other))
    if posterior is not None:
        rows.append(_estimator_row(posterior))
    return pd.DataFrame(rows, columns=["estimator", "family", *_COMPARED, "strays", "reason"])


def _estimator_row(fit: Fit) -> dict[str, object]:
    names = {"estimator": fit.settings.estimator}
    if not fit.converged:
        return {**names, "reason": NOT_CONVERGED}
    family = None if fit.model().family is None else fit.settings.family
    strays = any(note.code == "strays_from_mle" for note in fit.notes)
    return {
        **names,
        "family": family,
        "strays": strays,
        **fit.solution.estimates.reindex(_COMPARED),
    }


def influence(
    history: History, fit: Fit, run: Run, portfolio: Columns | None = None
) -> pd.DataFrame:
    """The fit without each year in turn; ``change`` is the move of the downturn LGD."""
    return influence_table([refit(run) for refit in years_left_out(history, fit, portfolio)], fit)


def years_left_out(
    history: History, fit: Fit, portfolio: Columns | None
) -> list[Callable[[Run], dict[str, object]]]:
    """For each year, the task that gives its row of `influence`.

    Today's mix stays that of the ``portfolio``, or of the whole history's latest defaults.
    """
    years, latest = history.periods.index, None
    settings = replace(fit.settings, portfolio=portfolio)
    unused = portfolio is None or any(n.code == "segment_not_in_portfolio" for n in fit.notes)
    if settings.drivers and unused:
        latest = loan_columns(history).take(recent_loans(history))

    def row(done: int, run: Run) -> dict[str, object]:
        run.tell("Leaving out each year", done, len(years))
        year = years[done]
        try:
            refit = fit_of_years(history, years.drop(year), settings)
            if settings.drivers:
                refit = _at_the_same_mix(refit, latest)
        except LgdfitError as error:
            return {"period": year, "reason": str(error)}
        return {"period": year, **_estimator_row(refit)}

    return [partial(row, done) for done in range(len(years))]


def influence_table(rows: list[dict[str, object]], fit: Fit) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["period", *_COMPARED, "reason"])
    if table["reason"].notna().all():
        raise DataError(f"No fit succeeds with a year left out. {table['reason'].iloc[0]}")
    return table.assign(change=table["downturn_lgd"] - fit.figures["downturn_lgd"])


def _at_the_same_mix(refit: Fit, latest: Columns | None) -> Fit:
    refit, unseen = (refit, 0) if latest is None else for_loans(refit, latest)
    if unseen or not refit.settings.drivers:
        raise DataError("The other years have no defaults like some of today's mix.")
    return refit


def family_shares(fit: Fit, family: str, edges: Array) -> Array:
    """The share of the history's defaults that a family puts between ``edges``, and outside them.

    F itself is not the pooled histogram, so each year's factor is weighted by its LGDs.
    """
    plan, best, counts = fit.plan, fit.estimate.parameters, fit.periods["n_lgd"].fillna(0)
    model = fit.solution.model(family, "history")
    assert model.family is not None
    years = fit.factors().reindex(counts.index).fillna({"v": 0.0, "v_sd": 1.0})
    q, v, v_sd = model.q[0], years[["v"]].to_numpy(), years[["v_sd"]].to_numpy()
    scores = ndtri(np.clip(model.family.cdf(edges), 0, 1))
    if plan.shifted[1]:
        within = fit.solution.model("empirical", "history").within
        scale = np.sqrt(1 - best.q**2) * (1 if within is None else within.dilution)
        scores = scores - scale * plan.break_shifts(best)[1, 0][:, None]
    below = ndtr((scores - q * v) / np.sqrt(np.maximum(1 - q**2 * (1 - v_sd**2), 1e-12)))
    return np.diff(np.average(below, axis=0, weights=counts), prepend=0.0, append=1.0)
