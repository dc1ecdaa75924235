"""The parametric bootstrap, with bias-corrected percentiles (Efron, 1981)."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from lgdfit.errors import DataError, Note
from lgdfit.estimate.estimators.registry import ENGINES
from lgdfit.estimate.intervals.no_defaults import empty_grades, upper_limits
from lgdfit.estimate.quantities import all_values, limits_of
from lgdfit.estimate.resimulate import resimulate
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.plan import Plan
from lgdfit.parallel import Run, repeat

_FEW_PERIODS = 10


def bootstrap_limits(
    plan: Plan,
    truth: Parameters,
    estimates: Mapping[str, float],
    level: float,
    *,
    resamples: int,
    run: Run,
) -> tuple[dict[str, tuple[float, float]], int, list[Note]]:
    """The limits, the number of resamples that failed, and notes.

    A resample that fails, or cannot identify a quantity, counts against both of its limits.
    """
    task = partial(_refit, Plan(plan.data, plan.settings), truth)
    seed = plan.settings.seed
    rows = repeat(task, resamples, seed=seed, run=run, label="Resampling")
    table, failed = pd.DataFrame(rows, columns=list(estimates), dtype=float), rows.count({})
    known = {name: value for name, value in estimates.items() if not np.isnan(value)}
    limits = {
        name: _limits(table[name].to_numpy(), value, level, limits_of(plan, name))
        for name, value in known.items()
    }
    for grade in empty_grades(plan):
        limits[plan.pd_names[grade]] = (
            0.0,
            upper_limits(plan, grade, np.array([0.5 + level / 2]))[0],
        )
    notes = [Note("resamples", f"{failed} of {resamples} resamples failed to fit.", failed > 0)]
    if (undefined := table[list(known)].isna().sum() - failed).any():
        counts = ", ".join(f"{name} in {count}" for name, count in undefined[undefined > 0].items())
        notes.append(Note("resamples_undefined", f"Some resamples could not identify: {counts}."))
    return limits, failed, [*notes, *_too_short(plan, truth)]


def _too_short(plan: Plan, truth: Parameters) -> list[Note]:
    """Resamples come from the estimates, so they miss what a poor estimate leaves out."""
    ends = {"rho": truth.rho == 0, "q": truth.q == 0, "omega": np.abs(truth.omega) == 1}
    at_end = any(ends[name].any() for name in plan.problem.free)
    if not (at_end or len(plan.data.time) < _FEW_PERIODS):
        return []
    why = "an estimate at the end of its range" if at_end else f"under {_FEW_PERIODS} periods"
    message = f"With {why}, bootstrap intervals can be far too short. Go by the default ones."
    return [Note("bootstrap_too_short", message, serious=True)]


def _refit(plan: Plan, truth: Parameters, rng: np.random.Generator) -> dict[str, float]:
    try:
        data = resimulate(plan, truth, rng)
        if data.losses is not None and not data.losses.counts.any():
            return {}
        again = Plan(data, plan.settings)
        estimate = ENGINES[plan.settings.estimator](again)
        values = all_values(again, estimate.parameters)
    except DataError:
        return {}
    return {name: float(x[0]) for name, x in values.items()} if estimate.converged else {}


def _limits(
    values: np.ndarray, estimate: float, level: float, bounds: tuple[float, float]
) -> tuple[float, float]:
    known = values[~np.isnan(values)]
    below = ((known < estimate).sum() + 0.5 * (known == estimate).sum() + 0.5) / (len(known) + 1)
    # At an end half the resamples tie with the estimate, which is no sign of bias.
    bias = 0.0 if estimate in bounds else ndtri(below)
    low, high = ndtr(2 * bias + ndtri(0.5 + level / 2) * np.array([-1, 1]))
    return (
        float(np.quantile(np.where(np.isnan(values), bounds[0], values), low, method="lower")),
        float(np.quantile(np.where(np.isnan(values), bounds[1], values), high, method="higher")),
    )
