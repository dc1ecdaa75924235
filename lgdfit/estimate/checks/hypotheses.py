"""Likelihood-ratio tests of q = 0, omega = 0 and omega = 1."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from lgdfit.errors import DataError
from lgdfit.estimate.checks.free_shifts import largest_deviance
from lgdfit.estimate.intervals.ends import deviance, held_at, impossible
from lgdfit.estimate.resimulate import resimulate
from lgdfit.likelihood.maximise import maximise
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.plan import Plan
from lgdfit.parallel import Run, repeat

HYPOTHESES = {"q = 0": ("q", 0.0), "omega = 0": ("omega", 0.0), "omega = 1": ("omega", 1.0)}
TEST_RESAMPLES = 199
_COLUMNS = ["statistic", "p_value", "method", "reason"]


def likelihood_ratio_tests(plan: Plan, resamples: int, run: Run) -> pd.DataFrame:
    rows = {}
    for label, (name, value) in HYPOTHESES.items():
        if reason := _obstacle(plan, name, value):
            rows[label] = np.nan, np.nan, "", reason
            continue
        statistic = deviance(plan, name, value)
        if statistic <= 1e-4:
            statistic = 0.0
        if name == "q" and "omega" in plan.problem.free:
            chance, method = _bootstrap(plan, statistic, resamples, run)
        elif value == 1 or (name == "q" and not plan.problem.signed):
            chance, method = _at_an_end(statistic)
        else:
            chance, method = chdtrc(1, statistic), "chi-squared(1)"
        rows[label] = statistic, chance, method, ""
    return pd.DataFrame.from_dict(rows, orient="index", columns=_COLUMNS).rename_axis("hypothesis")


def _at_an_end(statistic: float) -> tuple[float, str]:
    """Self and Liang (1987): under the hypothesis, half of all estimates lie on the end."""
    chance = 0.5 * chdtrc(1, statistic) if statistic > 0 else 1.0
    return chance, "half chi-squared(0), half chi-squared(1)"


def _obstacle(plan: Plan, name: str, value: float) -> str:
    if name in plan.unknown:
        return plan.unknown[name].message
    if name not in plan.problem.free:
        return f"{name} is held, so it is not estimated."
    if impossible(plan.problem, name, value):
        return "The yearly figures are taken as exact, so any scatter at all rules this out."
    return "" if plan.optimum.converged else "The fit did not converge."


def _bootstrap(plan: Plan, statistic: float, resamples: int, run: Run) -> tuple[float, str]:
    """With q at 0 omega is not identified, so no chi-squared applies (Davies, 1977).

    Drivers hardly change the statistic's distribution, so the resamples go without them.
    """
    if plan.data.drivers is not None:
        plan = Plan(replace(plan.data, drivers=None), replace(plan.settings, drivers=()))
    null = maximise(held_at(plan.problem, "q", 0.0), plan.optimum.point)
    truth = plan.parameters(null.natural)
    task = partial(_null_statistic, Plan(plan.data, plan.settings), truth, statistic)
    seed = plan.settings.seed
    found = np.array(repeat(task, resamples, seed=seed, run=run, label="Testing q = 0"))
    failed = int(np.isnan(found).sum())
    method = f"bootstrap, {resamples} resamples"
    if failed:
        method += f", of which {failed} failed and count against rejecting"
    return (1 + (~(found < statistic)).sum()) / (resamples + 1), method


def _null_statistic(plan: Plan, truth: Parameters, seen: float, rng: np.random.Generator) -> float:
    """A resample's statistic, or a bound on it that already lies below the one ``seen``."""
    try:
        again = Plan(resimulate(plan, truth, rng), plan.settings)
        if (bound := largest_deviance(again.likelihood.loss)) < seen:
            return bound
        return deviance(again, "q", 0.0) if again.optimum.converged else np.nan
    except DataError:
        return np.nan
