"""A fit's table of intervals, by any of the methods."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lgdfit.arguments import Array, one_of, probability, whole_number
from lgdfit.errors import DataError, Note, ParameterError
from lgdfit.parallel import Progress

if TYPE_CHECKING:
    from lgdfit.estimate.fit import Fit

METHODS = ("default", "profile", "bootstrap")
RESAMPLES = 499

Limits = dict[str, tuple[float, float]]


def interval_table(
    fit: Fit,
    level: float,
    method: str = "default",
    resamples: int = RESAMPLES,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> tuple[pd.DataFrame, list[Note]]:
    """Every interval holds its estimate, and what has no estimate has no interval."""
    probability("level", level)
    one_of("interval method", method, METHODS)
    posterior = fit.estimate.draws is not None
    if posterior and method != "default":
        raise ParameterError(f"A Bayesian fit has credible intervals only, not {method} ones.")
    estimates, attrs = pd.concat([fit.params, fit.figures]), {"level": level, "method": method}
    if method == "default":
        try:
            limits, notes = _from_draws(fit, level, posterior), list(fit.draws.notes)
        except DataError as error:
            limits = dict.fromkeys(estimates.index, (np.nan, np.nan))
            notes = [Note("no_intervals", str(error), serious=True)]
    elif method == "profile":
        from lgdfit.estimate.intervals.profile import profile_limits

        limits, notes = profile_limits(fit.plan, estimates.dropna().index, level, progress), []
    else:
        from lgdfit.estimate.intervals.bootstrap import bootstrap_limits

        attrs["resamples"] = whole_number("resamples", resamples, 1)
        limits, attrs["failed"], notes = bootstrap_limits(
            fit.plan, fit.estimate.parameters, estimates.to_dict(), level,
            resamples=resamples, jobs=jobs, progress=progress,
        )  # fmt: skip
    table = pd.DataFrame(limits, index=["lower", "upper"]).T.reindex(estimates.index)
    table = table.where(np.isfinite(table))
    table["lower"] = np.minimum(table["lower"], estimates)
    table["upper"] = np.maximum(table["upper"], estimates)
    if len(lacking := estimates.index[estimates.notna() & table.isna().any(axis=1)]):
        message = f"A limit could not be found for: {', '.join(lacking)}."
        notes.append(Note("limit_missing", message))
    table.attrs = attrs
    return table, notes


def _from_draws(fit: Fit, level: float, posterior: bool) -> Limits:
    limits = {name: _central(draws, level) for name, draws in fit.drawn_values.items()}
    if posterior:
        return limits
    # Draws never fall on an end of a range, so a limit goes there if a test cannot rule it out.
    for (name, end), deviance in fit.end_deviances.items():
        if deviance < ndtri(0.5 + level / 2) ** 2:
            limits[name] = min(limits[name][0], end), max(limits[name][1], end)
    return limits


def _central(draws: Array, level: float) -> tuple[float, float]:
    """A draw with no value counts against both limits."""
    tail, undefined = (1 - level) / 2, np.isnan(draws)
    return (
        float(np.quantile(np.where(undefined, -np.inf, draws), tail, method="lower")),
        float(np.quantile(np.where(undefined, np.inf, draws), 1 - tail, method="higher")),
    )
