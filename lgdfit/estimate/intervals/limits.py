"""A fit's table of intervals, by any of the methods."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lgdfit.arguments import one_of, probability, whole_number
from lgdfit.errors import DataError, Note, ParameterError
from lgdfit.estimate.solution import Solution
from lgdfit.parallel import UNWATCHED, Run
from lgdfit.yearly.averages import central_quantiles

METHODS = ("default", "profile", "bootstrap")
RESAMPLES = 499

Limits = dict[str, tuple[float, float]]


def interval_table(
    solution: Solution,
    level: float,
    method: str = "default",
    resamples: int = RESAMPLES,
    run: Run = UNWATCHED,
) -> tuple[pd.DataFrame, list[Note]]:
    """Every interval holds its estimate, and what has no estimate has no interval."""
    probability("level", level)
    one_of("interval method", method, METHODS)
    posterior = solution.estimate.draws is not None
    if posterior and method != "default":
        raise ParameterError(f"A Bayesian fit has credible intervals only, not {method} ones.")
    if method == "bootstrap" and solution.plan.data.drivers is not None:
        raise ParameterError(
            "The bootstrap draws histories without drivers, so it cannot serve a fit with them. "
            "Use the default or the profile intervals."
        )
    estimates, attrs = solution.estimates, {"level": level, "method": method}
    if method == "default":
        try:
            limits, notes = _from_draws(solution, level, posterior), list(solution.draws.notes)
        except DataError as error:
            limits = dict.fromkeys(estimates.index, (np.nan, np.nan))
            notes = [Note("no_intervals", str(error), serious=True)]
    elif method == "profile":
        from lgdfit.estimate.intervals.profile import profile_limits

        limits, notes = profile_limits(solution.plan, estimates.dropna().index, level, run), []
    else:
        from lgdfit.estimate.intervals.bootstrap import bootstrap_limits

        attrs["resamples"] = whole_number("resamples", resamples, 1)
        limits, attrs["failed"], notes = bootstrap_limits(
            solution.plan, solution.estimate.parameters, estimates.to_dict(), level,
            resamples=resamples, run=run,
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


def _from_draws(solution: Solution, level: float, posterior: bool) -> Limits:
    limits = {
        name: central_quantiles(draws, level) for name, draws in solution.drawn_values.items()
    }
    if posterior:
        return limits
    # Draws never fall on an end of a range, so a limit goes there if a test cannot rule it out.
    for (name, end), deviance in solution.end_deviances.items():
        if deviance < ndtri(0.5 + level / 2) ** 2:
            limits[name] = min(limits[name][0], end), max(limits[name][1], end)
    return limits
