"""What the prior did: the figures from the data alone, from the prior alone, and from both."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lgdfit import plot_style as style
from lgdfit.arguments import LEVEL, Array, probability
from lgdfit.errors import DataError, ParameterError
from lgdfit.estimate.estimators import mle
from lgdfit.estimate.fit import Fit
from lgdfit.estimate.intervals.weights import sobol
from lgdfit.estimate.quantities import figure_values
from lgdfit.estimate.solution import Solution
from lgdfit.likelihood.parameters import Parameters
from lgdfit.likelihood.plan import Plan
from lgdfit.model.factor_model import FIGURES, FactorModel
from lgdfit.shrinkage.engine import mean_of, posterior
from lgdfit.shrinkage.priors import NAMES, quantiles, values_at
from lgdfit.shrinkage.sampling import DRAWS
from lgdfit.yearly.averages import central_interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SOURCES = {
    "data": "The data alone",
    "prior": "The prior alone",
    "both": "Both",
    "wide": "Both, prior twice as wide",
}
EXPLAINED = (
    "The data alone is maximum likelihood, with independent years. The prior alone keeps the "
    "estimated PD and distribution of LGD. The prior is a judgement, not an estimate."
)
_LEADING = {
    "downturn_lgd": "Downturn LGD",
    "downturn_lgd_standalone": "Stand-alone downturn LGD",
    "stress_default_rate": "Stress default rate",
    "elgd": "ELGD",
    "mean_annual_lgd": "Mean annual LGD",
}


def prior_effect(fit: Fit, level: float = LEVEL) -> pd.DataFrame:
    """How much of each figure of a ``shrinkage`` fit comes from its prior.

    Returns:
        The rows ``data`` (maximum likelihood), ``prior``, ``both`` (the fit) and ``wide`` (the fit
        under a prior twice as wide), with the four parameters that have a prior and the figures.
        ``lower`` and ``upper`` belong to ``attrs["figure"]``, which is ``downturn_lgd`` where the
        history gives one.

    Example:
        >>> history = lgdfit.read_history(*lgdfit.simulate(years=10))
        >>> list(lgdfit.prior_effect(lgdfit.fit(history, estimator="shrinkage")).index)
        ['data', 'prior', 'both', 'wide']
    """
    if not (isinstance(fit, Fit) and fit.settings.shrunk):
        raise ParameterError("prior_effect needs a fit made with the estimator shrinkage.")
    return effect_table(fit.solution, fit.settings.alpha, probability("level", level))


def effect_table(
    both: Solution, alpha: float, level: float | None, data: Solution | None = None
) -> pd.DataFrame:
    """Without a ``level`` there are no limits. ``data`` is the maximum likelihood, if at hand."""
    plan = Plan(both.plan.data, replace(both.settings, alpha=alpha))
    wide, before = posterior(plan, 2.0), _prior_draws(both)
    drawn = {
        "prior": _values(plan, before, plan.model(before)),
        "both": _values(plan, both.draws.parameters, both.sample()),
        "wide": _values(plan, wide.draws.parameters, wide.sample()),
    }
    rows = {key: {name: mean_of(x) for name, x in own.items()} for key, own in drawn.items()}
    rows["both"]["q"] = float(both.estimate.parameters.q[0])
    figure = next((name for name in _LEADING if not np.isnan(rows["both"][name])), "downturn_lgd")
    if data is None:
        alone = Plan(plan.data, plan.settings.with_estimator("mle"))
        data = Solution(alone, mle.estimate(alone))
    if data.estimate.converged:
        best = _values(plan, data.estimate.parameters, data.model())
        rows["data"] = {name: float(x[0]) for name, x in best.items()}
        if level is not None and not np.isnan(rows["data"][figure]):
            with suppress(DataError):
                drawn["data"] = figure_values(plan, data.sample(), [figure])
    if level is not None:
        for key, own in drawn.items():
            (lower, upper), row = central_interval(own[figure], level), rows[key]
            row |= {"lower": min(lower, row[figure]), "upper": max(upper, row[figure])}
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("source")
    table = table.reindex(index=list(SOURCES), columns=[*NAMES, *FIGURES, "lower", "upper"])
    table.attrs = {"figure": figure, "level": level}
    return table


def _values(plan: Plan, parameters: Parameters, model: FactorModel) -> dict[str, Array]:
    known = {**vars(parameters), **parameters.extra}
    return {name: known[name] for name in NAMES if name in known} | figure_values(plan, model)


def _prior_draws(both: Solution) -> Parameters:
    best, prior = both.estimate.parameters, quantiles(both.plan)
    rng = np.random.default_rng([both.settings.seed, 7])
    values = values_at(prior, ndtri(sobol(DRAWS, len(prior) + 1, rng))[:, 1:])
    links = (values.get(name, getattr(best, name).repeat(DRAWS)) for name in ("rho", "q", "omega"))
    family, extra = (
        {name: values.get(name, x.repeat(DRAWS)) for name, x in part.items()}
        for part in (best.family, best.extra)
    )
    grade_pd, edges = (x.repeat(DRAWS, axis=0) for x in (best.grade_pd, best.edges))
    return Parameters(grade_pd, next(links), next(links), next(links), edges, family, extra)


def plot_prior_effect(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The leading figure and its interval from each source, from the table of `prior_effect`.

    Example:
        >>> fit = lgdfit.fit(lgdfit.read_history(*lgdfit.simulate()), estimator="shrinkage")
        >>> lgdfit.plot_prior_effect(lgdfit.prior_effect(fit)).get_xlabel()
        'Downturn LGD, with its 95% interval'
    """
    ax, level = style.axes(ax, (7.0, 2.2)), table.attrs.get("level")
    name = table.attrs.get("figure", "downturn_lgd")
    for y, (source, row) in enumerate(table.iterrows()):
        colour, width = (style.BLUE, 3.0) if source == "both" else (style.GREY, 1.6)
        ax.hlines(y, row["lower"], row["upper"], color=colour, linewidth=width)
        ax.plot(row[name], y, "o", color=colour, markersize=4 + width)
        text = "n/a" if np.isnan(row[name]) else f"{row[name]:.1%}"
        ax.text(1.01, y, text, va="center", size=9, transform=ax.get_yaxis_transform())
    ax.set_yticks(range(len(table)), [SOURCES[source] for source in table.index])
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="y", visible=False)
    interval = "" if level is None else f", with its {100 * level:g}% interval"
    ax.set(ylim=(len(table) - 0.5, -0.5), xlabel=_LEADING[name] + interval)
    style.percent_axis(ax, "x")
    return ax
