"""What a Bayesian fit can be asked: its model, its priors, and how well it predicts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lgdfit.arguments import LEVEL, Array, probability
from lgdfit.errors import ParameterError
from lgdfit.estimate.bayes import replicas
from lgdfit.estimate.bayes.book import Book
from lgdfit.estimate.bayes.engine import planned
from lgdfit.estimate.bayes.geometry import Geometry
from lgdfit.estimate.bayes.hierarchy import Hierarchy
from lgdfit.estimate.bayes.libraries import quiet
from lgdfit.estimate.bayes.options import Options
from lgdfit.estimate.bayes.posterior import likelihood_of, prior_draws
from lgdfit.estimate.bayes.segments import segment_histories, segment_plan
from lgdfit.estimate.fit import Fit
from lgdfit.estimate.quantities import all_values
from lgdfit.estimate.settings import Settings
from lgdfit.history.history import History

if TYPE_CHECKING:
    import pymc

_OF_THE_FIT = ("family", "factors", "fixed")


def bayesian(fit: Fit, what: str) -> Fit:
    """The fit, if it is Bayesian."""
    if not isinstance(fit, Fit) or fit.settings.estimator != "bayes":
        raise ParameterError(f"{what} needs a fit made with the estimator bayes.")
    return fit


def on_its_own(fit: Fit, what: str) -> Fit:
    """The fit, if it is Bayesian and its model needs no other segment's data."""
    if "level_spread" in bayesian(fit, what).estimate.parameters.extra:
        raise ParameterError(
            f"{what} is not available for one segment of a hierarchy. Use the whole book's fit."
        )
    return fit


def pymc_model(source: History | Fit, **options: Any) -> pymc.Model:
    """The PyMC model of a Bayesian fit, or of a history with the arguments of `lgdfit.fit`.

    Its one random variable, ``score``, is standard normal: an entry is an unknown's distance from
    its prior mean, in prior deviations. The parameters are Deterministics, and the Potential
    ``likelihood`` is the log likelihood. With ``hierarchical`` it is the model of the segments.
    """
    with quiet():
        from lgdfit.estimate.bayes.graph import build_model

        book = _book_of(source, options)
        # The search for the mode also chooses the quadrature, as it does for a fit.
        return build_model(Geometry(likelihood_of(book, list(source.periods.index))).likelihood)


def _book_of(source: History | Fit, options: Mapping[str, Any]) -> Book:
    if isinstance(source, History):
        own = {name: value for name, value in options.items() if name not in _OF_THE_FIT}
        of_fit = {name: options[name] for name in _OF_THE_FIT if name in options}
        plan, _ = planned(source, Settings(estimator="bayes", options=own, **of_fit))
        if not Options.of(plan.settings).hierarchical:
            return Book(plan)
        parts = segment_histories(source)
        return Hierarchy(plan, {name: segment_plan(plan, x)[0] for name, x in parts.items()})
    plan = on_its_own(source, "pymc_model").plan
    if options:
        raise ParameterError("A fit has its own options. Give a history to choose others.")
    if not Options.of(plan.settings).hierarchical:
        return Book(plan)
    return Hierarchy(plan, {name: part.plan for name, part in source.segments.items()})


def prior_and_posterior(fit: Fit, level: float = LEVEL) -> pd.DataFrame:
    """Each parameter's and figure's median and central range, before and after the data."""
    plan, tail = on_its_own(fit, "prior_and_posterior").plan, (1 - probability("level", level)) / 2
    with quiet():
        before = all_values(plan, prior_draws(Book(plan))[0])
        columns = {
            f"{when}_{name}": {key: np.nanquantile(x, p) for key, x in values.items()}
            for when, values in (("prior", before), ("posterior", fit.drawn_values))
            for name, p in (("median", 0.5), ("lower", tail), ("upper", 1 - tail))
        }
    return pd.DataFrame(columns).rename_axis("name")


def predictive_check(fit: Fit, *, prior: bool = False, level: float = LEVEL) -> pd.DataFrame:
    """Statistics of the history against those of histories simulated from the posterior.

    Args:
        prior: Simulate from the prior instead.

    Returns:
        A row per statistic of the periods' default rates and mean LGDs: ``observed``, the
        simulated ``median``, ``lower`` and ``upper``, and the two-sided ``p_value``.
    """
    plan, tail = bayesian(fit, "predictive_check").plan, (1 - probability("level", level)) / 2
    rows = {}
    with quiet():
        real = replicas.statistics(replicas.observed(plan), plan.data.time)
        for name, x in replicas.statistics(simulated(fit, prior), plan.data.time).items():
            x = x[np.isfinite(x)]
            if np.isfinite(real[name]) and len(x):
                beyond = min((x >= real[name] - 1e-12).sum(), (x <= real[name] + 1e-12).sum())
                chance = min(1.0, 2 * (beyond + 1) / (len(x) + 1))
                rows[name] = [float(real[name]), *np.quantile(x, [0.5, tail, 1 - tail]), chance]
    columns = ["observed", "median", "lower", "upper", "p_value"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("statistic")


def simulated(fit: Fit, prior: bool) -> dict[str, Array]:
    """Default rates and mean LGDs (B, T), from the posterior or the prior."""
    draws = fit.draws.parameters
    if prior:
        (draws,) = prior_draws(Book(on_its_own(fit, "The prior predictive check").plan))
    return replicas.replicate(fit.plan, draws, np.random.default_rng([fit.settings.seed, 4]))
