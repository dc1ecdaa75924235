"""What a Bayesian fit can be asked: its model, its priors, and how well it predicts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd

from lgdfit.arguments import LEVEL, Array, check_keywords, from_keywords, probability
from lgdfit.bayes import replicas
from lgdfit.bayes.engine import planned
from lgdfit.bayes.libraries import quiet
from lgdfit.bayes.model.book import Book
from lgdfit.bayes.model.hierarchy import Hierarchy
from lgdfit.bayes.posterior import likelihood_of, prior_draws
from lgdfit.bayes.prior_file import sampling_of
from lgdfit.bayes.sampling.geometry import Geometry
from lgdfit.bayes.segments import segment_histories, segment_plan
from lgdfit.errors import ParameterError
from lgdfit.estimate.fit import Fit
from lgdfit.estimate.quantities import all_values
from lgdfit.history.history import History
from lgdfit.likelihood.settings import ModelOptions, SamplingOptions, Settings

if TYPE_CHECKING:
    import pymc


class PymcOptions(ModelOptions, SamplingOptions, total=False):
    """The keywords of `pymc_model`."""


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


def pymc_model(source: History | Fit, **options: Unpack[PymcOptions]) -> pymc.Model:
    """The PyMC model of a Bayesian fit, or of a history with the arguments of `lgdfit.fit`.

    Its one random variable, ``score``, is standard normal: an entry is an unknown's distance from
    its prior mean, in prior deviations. The parameters are Deterministics, and the Potential
    ``likelihood`` is the log likelihood. With ``hierarchical`` it is the model of the segments.

    Example:
        >>> history = lgdfit.read_history(*lgdfit.simulate())
        >>> lgdfit.bayes.pymc_model(history, factors=1).free_RVs
        [score]
    """
    check_keywords(options, PymcOptions)
    if options and not isinstance(source, History):
        raise ParameterError("A fit has its own options. Give a history to choose others.")
    settings = from_keywords(Settings, options, estimator="bayes").with_sampling(options)
    with quiet():
        from lgdfit.bayes.sampling.graph import build_model

        book = _new_book(source, settings) if isinstance(source, History) else _book_of(source)
        # The search for the mode also chooses the quadrature, as it does for a fit.
        return build_model(Geometry(likelihood_of(book, list(source.periods.index))).likelihood)


def _new_book(history: History, settings: Settings) -> Book:
    plan, _ = planned(history, settings)
    if not sampling_of(settings).hierarchical:
        return Book(plan)
    parts = segment_histories(history)
    return Hierarchy(plan, {name: segment_plan(plan, x)[0] for name, x in parts.items()})


def _book_of(fit: Fit) -> Book:
    plan = on_its_own(fit, "pymc_model").plan
    if not sampling_of(plan.settings).hierarchical:
        return Book(plan)
    return Hierarchy(plan, {name: part.plan for name, part in fit.segments.items()})


def prior_and_posterior(fit: Fit, level: float = LEVEL) -> pd.DataFrame:
    """Each parameter's and figure's median and central range, before and after the data.

    Example:
        >>> _, cohorts = lgdfit.simulate(years=10)
        >>> fit = lgdfit.fit(lgdfit.read_history(cohorts), estimator="bayes", chains=2, jobs=1)
        >>> rho = lgdfit.bayes.prior_and_posterior(fit).loc["rho"]
        >>> print(rho["posterior_upper"] < rho["prior_upper"])
        True
    """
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

    Example:
        >>> _, cohorts = lgdfit.simulate(years=10)
        >>> fit = lgdfit.fit(lgdfit.read_history(cohorts), estimator="bayes", chains=2, jobs=1)
        >>> list(lgdfit.bayes.predictive_check(fit))
        ['observed', 'median', 'lower', 'upper', 'p_value']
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
