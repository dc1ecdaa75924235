"""Out of time: each later year's LGD, predicted from its default rate by a fit of earlier years."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.method import has_curve
from lgdfit.downturn.methods.model import MODEL
from lgdfit.downturn.registry import METHODS
from lgdfit.downturn.settings import CompareSettings
from lgdfit.drivers.columns import loan_columns
from lgdfit.errors import DataError, LgdfitError, Note, ParameterError, warn_serious
from lgdfit.history.history import History
from lgdfit.likelihood.settings import Settings
from lgdfit.parallel import UNWATCHED, Run
from lgdfit.validation.refits import fit_of_years, for_loans
from lgdfit.wording import counted, listed, option
from lgdfit.yearly.averages import averages, lgd_counts

if TYPE_CHECKING:
    from lgdfit.estimate.fit import Fit

CONSTANT = "constant"
FEWEST_TO_FIT, FEWEST_TO_TEST = 5, 2
FURTHEST_FACTOR = 5.0
OF_THE_YEAR = ["default_rate", "weight", "realised"]
_FACTORS = np.linspace(-FURTHEST_FACTOR, FURTHEST_FACTOR, 2001)

_Prediction = tuple[dict[str, float], int]
"""Each method's LGD for a year, and how many of its defaults had drivers new to the fit."""


@dataclass(frozen=True, eq=False)
class Backtest:
    """What `backtest` returns.

    Attributes:
        predictions: A row per year tested: its ``default_rate``, its ``weight`` (its share of the
            defaults), its ``realised`` mean LGD, and a column per method. ``constant`` is the
            long-run LGD of the years fitted. With drivers, all are for the year's own defaults.
        scores: A row per method, over the ``years`` it could predict, weighted by their defaults:
            ``rmse``; ``shortfall``, the mean of realised less predicted; and ``skill``, the share
            of the constant's squared error in those years that it saves.
        notes: The years that could not be predicted, and the defaults unlike any fitted.
    """

    predictions: pd.DataFrame
    scores: pd.DataFrame
    notes: tuple[Note, ...] = ()


def backtest(history: History, *, fit: Fit | None = None) -> Backtest:
    """Score each method that links LGD to the default rate against a constant LGD.

    Each year after the first third of the history (at least five years) is predicted by the
    default fit of the years before it. Given a ``fit``, such as a saved one, that fit predicts
    every year of ``history`` that is later than its own.

    Example:
        >>> history = lgdfit.read_history(*lgdfit.simulate(years=8))
        >>> list(lgdfit.validation.backtest(history).scores)
        ['years', 'rmse', 'shortfall', 'skill']
    """
    if not isinstance(history, History):
        raise ParameterError("backtest needs a History: call lgdfit.read_history first.")
    result = rolling(history, Settings()) if fit is None else of_saved_fit(history, fit)
    warn_serious((*history.notes, *result.notes))
    return result


def rolling(history: History, settings: Settings, run: Run = UNWATCHED) -> Backtest:
    years, all_years = _testable(history), history.periods.index
    start = max(FEWEST_TO_FIT, len(years) // 3)
    if len(years) < start + FEWEST_TO_TEST:
        raise DataError(
            f"It needs {FEWEST_TO_FIT + FEWEST_TO_TEST} years with both a default rate and an "
            f"LGD, and the history has {len(years)}."
        )
    predicted: dict[int, _Prediction] = {}
    # The earlier years are a part of the history, which like a segment may lack a driver's levels.
    part, settings = replace(history, segment_name=""), replace(settings, portfolio=None)
    for done, year in enumerate(years[start:]):
        run.tell("Back-testing", done, len(years) - start)
        before = all_years[all_years < year]
        ahead = (settings.break_year or 0) > before[-1]
        try:
            earlier = fit_of_years(
                part, before, replace(settings, break_year=None) if ahead else settings
            )
        except LgdfitError:
            predicted[year] = {}, 0
        else:
            predicted[year] = _predict(earlier, history, year) if earlier.converged else ({}, 0)
    return _scored(history, predicted)


def of_saved_fit(history: History, fit: Fit) -> Backtest:
    if fit.periods_per_year != 1:
        raise DataError(
            f"The saved fit is not of whole years: fit it again with {option('yearly')}."
        )
    years, last = _testable(history), fit.periods.index[-1]
    if not (years > last).any():
        raise DataError(
            f"No year after the saved fit's last, {last}, has a default rate and an LGD."
        )
    return _scored(history, {year: _predict(fit, history, year) for year in years[years > last]})


def _testable(history: History) -> pd.Index:
    if history.periods_per_year != 1:
        raise DataError("Back-testing works on years: use history.by_year().")
    periods = history.periods
    return periods.index[(periods["default_rate"] > 0) & periods["mean_lgd"].notna()]


def _predict(fit: Fit, history: History, year: int) -> _Prediction:
    unseen = 0
    if fit.settings.drivers:
        columns, loans = loan_columns(history), history.loans
        assert loans is not None
        fit, unseen = for_loans(fit, columns.take((loans["period"] == year) & loans["lgd"].notna()))
    evidence, predicted = Evidence(fit, settings=CompareSettings(intervals=False)), {}
    factor = _default_factor(fit, history, year)
    if np.isnan(factor).any():
        return {}, 0
    for name, method in METHODS.items():
        if has_curve(method) and method.curve is not None:
            try:
                predicted[name] = float(np.ravel(method.curve(evidence, factor))[0])
            except LgdfitError:
                continue
    today, seen = evidence.today, averages(fit.periods)["default_weighted"][0]
    return {CONSTANT: today.long_run_lgd if today else seen, **predicted}, unseen


def _default_factor(fit: Fit, history: History, year: int) -> Array:
    """The Z at which the fit gives the year's default rate, at that year's own mix of grades."""
    model, cohorts = fit.model(), history.cohorts
    if model.rho[0] == 0:
        return np.zeros(1)
    if len(model.mix) > 1 and cohorts is not None and "grade" in cohorts:
        obligors = (
            cohorts[cohorts["period"] == year].groupby("grade", observed=True)["obligors"].sum()
        )
        pds = fit.params.reindex([f"pd[{grade}]" for grade in obligors.index]).to_numpy()
        if np.isfinite(pds).all() and obligors.any():
            model = replace(model, grade_pd=pds[None], mix=obligors.to_numpy() / obligors.sum())
    rates = model.default_rate(_FACTORS)[0]
    return np.interp([history.periods.loc[year, "default_rate"]], rates, _FACTORS) + 0 * rates[0]


def _scored(history: History, predicted: dict[int, _Prediction]) -> Backtest:
    methods = pd.DataFrame(
        [lgds for lgds, _ in predicted.values()], pd.Index(list(predicted), name="period")
    )
    methods = methods.dropna(axis=1, how="all")
    if MODEL.name not in methods:
        raise DataError("The fit of the earlier years gives no link from default rates to LGD.")
    missed = methods.index[methods[MODEL.name].isna()]
    message = f"The scores leave out {listed(missed)}, for want of a usable earlier fit."
    notes = [Note("years_not_predicted", message, serious=True)] if len(missed) else []
    if unseen := {year: count for year, (_, count) in predicted.items() if count}:
        message = (
            f"For {counted(sum(unseen.values()), 'default')} of {listed(unseen)}, the earlier fit "
            "had not seen a driver's level or its absence, and took its most frequent level or "
            "its median."
        )
        notes.append(Note("unseen_drivers", message))
    periods = history.periods.assign(weight=lgd_counts(history.periods))
    years = periods.loc[methods.index.drop(missed)].rename(columns={"mean_lgd": "realised"})
    table = years[OF_THE_YEAR].assign(weight=years["weight"] / years["weight"].sum()).join(methods)
    scores = {name: _score(table.dropna(subset=name), name) for name in methods}
    return Backtest(
        table, pd.DataFrame.from_dict(scores, "index").rename_axis("method"), tuple(notes)
    )


def _score(years: pd.DataFrame, method: str) -> dict[str, float]:
    weights = years["weight"] / years["weight"].sum()
    errors, of_constant = (years["realised"] - years[name] for name in (method, CONSTANT))
    square, baseline = weights @ errors**2, weights @ of_constant**2
    return {
        "years": len(years),
        "rmse": np.sqrt(square),
        "shortfall": weights @ errors,
        "skill": 1 - square / baseline if baseline > 1e-16 else np.nan,
    }
