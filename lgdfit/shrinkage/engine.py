"""From a plan to its posterior, and to the `Estimate` of the estimator ``shrinkage``."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from lgdfit.arguments import Array
from lgdfit.bayes.prior_file import with_priors
from lgdfit.errors import DataError, Note
from lgdfit.estimate.intervals.no_defaults import with_empty_grades
from lgdfit.estimate.quantities import ALL_FIGURES, figure_values
from lgdfit.estimate.solution import Solution
from lgdfit.files import JsonObject
from lgdfit.likelihood.parameters import Estimate, Parameters
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.settings import PriorsLike, Settings
from lgdfit.likelihood.sides.regression import Regression
from lgdfit.shrinkage.priors import SPREADS, quantiles, values_at
from lgdfit.shrinkage.remarks import remarks
from lgdfit.shrinkage.sampling import Sample, sample
from lgdfit.wording import FILE, option


def shrunk(settings: Settings, priors: PriorsLike) -> Settings:
    """The same model under this estimator, with the priors spelt out."""
    return with_priors(settings.with_estimator("shrinkage"), priors)


def posterior(plan: Plan, width: float = 1.0) -> Solution:
    """The draws and their mean, under a prior ``width`` times as wide as the plan's."""
    if isinstance(plan.likelihood.loss, Regression):
        raise DataError(
            "The estimator shrinkage cannot fit Frye's regression, whose q is that of the yearly "
            "means. Use two factors."
        )
    prior, rng = quantiles(plan, width), np.random.default_rng([plan.settings.seed, 6])
    found = sample(plan, prior, rng)
    draws, values = plan.parameters(found.natural), values_at(prior, found.scores)
    if "persistence" in values:
        draws = replace(draws, extra={**draws.extra, "persistence": values["persistence"]})
    draws = with_empty_grades(plan, draws, rng, float(draws.rho.mean()))
    evidence = _evidence(found, list(prior))
    diagnostics = {"effective_draws": round(found.effective), "evidence": evidence}
    notes = tuple(remarks(plan, prior, found)) if width == 1 else ()
    return Solution(plan, Estimate(_mean(plan, draws), np.nan, True, notes, diagnostics, draws))


def estimate(plan: Plan) -> Estimate:
    return summarised(posterior(plan))


def summarised(drawn: Solution) -> Estimate:
    """The figures are posterior means. So are the parameters, but for q: see `_matched`."""
    plan = drawn.plan
    figures = {name: mean_of(x) for name, x in drawn.drawn_values.items() if name in ALL_FIGURES}
    best = _matched(drawn, figures)
    message = (
        "These are posterior means. The prior is a judgement, as published estimates are too few "
        f"to fit one: replace it with {option('priors', FILE)}."
    )
    return replace(
        drawn.estimate,
        parameters=best,
        loglik=float(plan.likelihood.value(plan.natural(best), 27)[0]),
        notes=(*drawn.estimate.notes, Note("shrunk", message)),
        figures=figures,
    )


def mean_of(draws: Array) -> float:
    """NaN if more than a few draws have no value, as where a family cannot be fitted to them."""
    known = np.isfinite(draws)
    return float(draws[known].mean()) if known.mean() > 0.975 else np.nan


def _mean(plan: Plan, draws: Parameters) -> Parameters:
    """The edges are those of the steps' mean chances, which keeps the mean LGD."""

    def mean(x: Array) -> Array:
        return np.where((x == x[0]).all(axis=0), x[:1], x.mean(axis=0, keepdims=True))

    grade_pd, rho, q, omega = map(mean, (draws.grade_pd, draws.rho, draws.q, draws.omega))
    grade_pd = np.where(np.isnan(grade_pd), plan.settled_pd, grade_pd)
    family, extra = ({k: mean(x) for k, x in part.items()} for part in (draws.family, draws.extra))
    return Parameters(grade_pd, rho, q, omega, ndtri(mean(ndtr(draws.edges))), family, extra)


def _matched(drawn: Solution, figures: Mapping[str, float]) -> Parameters:
    """The means, with the q at which they give the posterior mean of the downturn LGD.

    Facilities, capital and the other methods work from one set of parameters, and this makes them
    agree with the fit's figure. Where no q in the central half of the draws does, q is its mean.
    """
    plan, best = drawn.plan, drawn.estimate.parameters
    name = "downturn_lgd_standalone" if np.isnan(figures["downturn_lgd"]) else "downturn_lgd"

    def miss(q: float) -> float:
        model = plan.model(replace(best, q=np.array([q])))
        return float(figure_values(plan, model, [name])[name][0] - figures[name])

    low, high = np.quantile(drawn.draws.parameters.q, [0.25, 0.75])
    if not (low < high and miss(low) * miss(high) < 0):
        return best
    return replace(best, q=np.array([brentq(miss, low, high, xtol=1e-10)]))


def _evidence(found: Sample, names: list[str]) -> JsonObject:
    """Where each parameter's posterior lies in its prior, and the periods' worth of its data."""
    shares = {
        name: side.reliability(SPREADS[name][0])
        for name, side in zip(("rho", "q"), found.sides, strict=True)
    }
    shares["omega"] = shares["rho"] * shares["q"]
    shares["persistence"] = np.maximum(shares["rho"], shares["q"])
    return {
        name: {"score": float(x.mean()), "sd": float(x.std()), "periods": float(shares[name].sum())}
        for name, x in zip(names, found.scores.T, strict=True)
    }
