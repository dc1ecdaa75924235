"""The picture of a predictive check."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lgdfit.arguments import LEVEL, one_of, probability
from lgdfit.bayes import replicas
from lgdfit.bayes.checks import bayesian, simulated
from lgdfit.bayes.libraries import quiet
from lgdfit.estimate.fit import Fit
from lgdfit.plot_style import BLUE, INK, axes, percent_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLES = {"default_rate": "Default rate", "mean_lgd": "Mean LGD"}


def plot_predictive(
    fit: Fit,
    series: str = "default_rate",
    *,
    prior: bool = False,
    level: float = LEVEL,
    ax: Axes | None = None,
) -> Axes:
    """The periods' ``default_rate`` or ``mean_lgd`` in rising order, and the simulated band.

    Example:
        >>> _, cohorts = lgdfit.simulate(years=10)
        >>> fit = lgdfit.fit(lgdfit.read_history(cohorts), estimator="bayes", chains=2, jobs=1)
        >>> lgdfit.bayes.plot_predictive(fit, "default_rate").get_ylabel()
        'Default rate'
    """
    plan, tail = bayesian(fit, "plot_predictive").plan, (1 - probability("level", level)) / 2
    with quiet():
        real = replicas.observed(plan)
        one_of("series", series, real)
        known = np.isfinite(real[series])
        draws = np.sort(simulated(fit, prior)[series][:, known], axis=1)
    ranks, source = np.arange(known.sum()) + 1, "prior" if prior else "posterior"
    lower, middle, upper = np.quantile(draws, [tail, 0.5, 1 - tail], axis=0)
    ax, band = axes(ax), f"{level * 100:g}% of simulated histories"
    ax.fill_between(ranks, lower, upper, color=BLUE, alpha=0.15, lw=0, label=band)
    ax.plot(ranks, middle, color=BLUE, label=f"Median under the {source}")
    ax.plot(ranks, np.sort(real[series][known]), "o", color=INK, alpha=0.7, label="Observed")
    ax.set(xlabel="Periods, from best to worst", ylabel=_TITLES[series])
    ax.locator_params(axis="x", integer=True)
    ax.legend(frameon=False, loc="upper left")
    percent_axis(ax)
    return ax
