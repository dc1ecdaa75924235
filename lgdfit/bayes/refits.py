"""Checks that sample again: under other priors, and with the other number of factors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from lgdfit.arguments import LEVEL, Array, probability
from lgdfit.bayes import record
from lgdfit.bayes.checks import on_its_own, prior_and_posterior
from lgdfit.bayes.engine import check_grades, refit
from lgdfit.bayes.libraries import plain_arviz, quiet
from lgdfit.bayes.model.book import Book
from lgdfit.bayes.prior_file import priors_of, read_priors, sampling_of, with_priors
from lgdfit.bayes.priors import PRESETS
from lgdfit.errors import DataError, Note, ParameterError, warn_serious
from lgdfit.estimate.fit import Fit
from lgdfit.likelihood.plan import Plan
from lgdfit.likelihood.settings import PriorsLike
from lgdfit.parallel import Progress, Run

_HEADLINES = ("downturn_lgd", "downturn_lgd_standalone", "stress_default_rate", "pd")
_OF_THE_SAMPLER = ("not_converged", "sampler_doubtful", "second_peak")
_WORST_K = 0.7


def prior_sensitivity(
    fit: Fit,
    priors: Mapping[str, PriorsLike] | None = None,
    *,
    level: float = LEVEL,
    jobs: int | None = None,
    progress: Progress | bool = True,
) -> pd.DataFrame:
    """How far the prior moves the answer: a row for the fit's own, and one for each other.

    Args:
        priors: The others by name, each as `lgdfit.fit` takes it; by default the three presets.

    Returns:
        ``pd``, ``rho``, ``q``, ``omega``; the headline figure with its ``lower`` and ``upper``
        limit, its ``change`` from the first row and its ``prior_median``; and ``converged``. The
        headline, named in ``attrs["figure"]``, is ``downturn_lgd`` where the history gives one.

    Example:
        >>> _, cohorts = lgdfit.simulate(years=10)
        >>> fit = lgdfit.fit(lgdfit.read_history(cohorts), estimator="bayes", chains=2, jobs=1)
        >>> others = {"low": {"rho": (0.02, 0.1)}}
        >>> list(lgdfit.bayes.prior_sensitivity(fit, others, jobs=1).index)
        ['fitted', 'low']
    """
    table, notes = sensitivity_table(fit, priors, level, Run(jobs, progress))
    warn_serious(notes)
    return table


def sensitivity_table(
    fit: Fit, priors: Mapping[str, PriorsLike] | None, level: float, run: Run
) -> tuple[pd.DataFrame, list[Note]]:
    own = priors_of(on_its_own(fit, "prior_sensitivity").settings)
    probability("level", level)
    if priors is None:
        with_rho = "rho" in fit.plan.problem.free
        priors = {name: name for name in PRESETS if name != "basel" or with_rho}
        priors = {name: x for name, x in priors.items() if read_priors(x) != own}
    if not isinstance(priors, Mapping) or "fitted" in priors:
        raise ParameterError("Give the priors as a dict by name, other than 'fitted'.")
    settings = {name: with_priors(fit.settings, x) for name, x in priors.items()}
    for one in settings.values() if fit.segment_name is None else ():
        check_grades(Plan(fit.plan.data, one))
    fits = {"fitted": fit} | {name: refit(fit, one, run) for name, one in settings.items()}
    found = fit.solution.estimates
    figure = next((name for name in _HEADLINES if not np.isnan(found[name])), "mean_annual_lgd")
    table = pd.DataFrame.from_dict({n: _row(x, figure, level) for n, x in fits.items()}, "index")
    table.insert(len(table.columns) - 2, "change", table[figure] - table[figure].iloc[0])
    table = table.rename_axis("prior")
    table.attrs["figure"] = figure
    codes = (*_OF_THE_SAMPLER, "prior_unused")
    return table, [note for n in settings for note in _about(fits[n], f"the prior {n!r}", codes)]


def _row(fit: Fit, figure: str, level: float) -> dict[str, object]:
    found, limits = fit.solution.estimates, fit.conf_int(level)
    row = {**found[["pd", "rho", "q", "omega"]], figure: found[figure], **limits.loc[figure]}
    before = prior_and_posterior(fit).loc[figure, "prior_median"]
    return row | {"prior_median": before, "converged": fit.converged}


def _about(fit: Fit, what: str, codes: tuple[str, ...] = _OF_THE_SAMPLER) -> list[Note]:
    notes = (note for note in fit.notes if note.code in codes)
    return [replace(note, message=f"With {what}: {note.message}") for note in notes]


def compare_factors(
    fit: Fit, *, jobs: int | None = None, progress: Progress | bool = True
) -> pd.DataFrame:
    """One factor against two, by how well each predicts a period that is left out (PSIS-LOO).

    Returns:
        By ``factors``: ``elpd``, the summed log predictive density; its ``difference`` from the
        better model's, with ``difference_se``; ``downturn_lgd``; ``max_pareto_k``; ``converged``.

    Example:
        >>> history = lgdfit.read_history(*lgdfit.simulate(years=10, obligors=300))
        >>> fit = lgdfit.fit(history, estimator="bayes", chains=2, draws=300, jobs=1)
        >>> list(lgdfit.bayes.compare_factors(fit, jobs=1).index)
        [1, 2]
    """
    table, notes = factors_table(fit, Run(jobs, progress))
    warn_serious(notes)
    return table


def other_factors(plan: Plan) -> Plan:
    """The plan with the other number of factors, or the reason why the two cannot be compared."""
    settings, priors = plan.settings, priors_of(plan.settings)
    if sampling_of(settings).persistent:
        raise ParameterError(
            "Leaving one period out needs independent periods. Compare without persistence."
        )
    if "omega" in settings.fixed:
        raise ParameterError("omega is held, so there is no second factor to test. Set it free.")
    if settings.factors == 1 and "q" in priors and priors["q"]["between"][0] <= 0:
        raise ParameterError("Two factors need a prior of q that lies above 0. Change it.")
    other = Plan(plan.data, replace(settings, factors=3 - settings.factors))
    other.check()
    if unknown := plan.unknown | other.unknown:
        reason = next(iter(unknown.values())).message
        raise DataError(f"One and two factors cannot be compared. {reason}")
    return other


def factors_table(fit: Fit, run: Run) -> tuple[pd.DataFrame, list[Note]]:
    other = refit(fit, other_factors(on_its_own(fit, "compare_factors").plan).settings, run)
    fits = sorted((fit, other), key=lambda one: one.settings.factors)
    each, shapes = map(np.array, zip(*map(_leave_one_out, fits), strict=True))
    behind = each - each[each.sum(axis=1).argmax()]
    columns = {
        "elpd": each.sum(axis=1),
        "difference": behind.sum(axis=1),
        "difference_se": behind.std(axis=1, ddof=1) * np.sqrt(each.shape[1]),
        "downturn_lgd": [one.figures["downturn_lgd"] for one in fits],
        "max_pareto_k": shapes.max(axis=1),
        "converged": [one.converged for one in fits],
    }
    notes = _about(other, ("one factor", "two factors")[other.settings.factors - 1])
    if len(heavy := fit.periods.index[(shapes > _WORST_K).any(axis=0)]):
        message = (
            f"Leaving out {', '.join(map(str, heavy))} moves a posterior too far for importance "
            f"sampling (Pareto k above {_WORST_K}), so that model's elpd is likely too high."
        )
        notes.append(Note("loo_doubtful", message, serious=True))
    return pd.DataFrame(columns, pd.Index([1, 2], name="factors")), notes


def _leave_one_out(fit: Fit) -> tuple[Array, Array]:
    """Each period's log predictive density and Pareto k. It works on a loaded fit as well."""
    plan, draws, chains = fit.plan, fit.draws.parameters, sampling_of(fit.settings).chains
    with quiet(), plain_arviz() as arviz:
        each = Book(plan).period_logliks(draws)
        seen = np.ptp(each, axis=0) > 1e-9
        groups = {
            "posterior": record.of_values({"loglik": each.sum(axis=1)}, chains),
            "log_likelihood": record.group({"x": each[:, seen].reshape(chains, -1, seen.sum())}),
        }
        found = arviz.loo(record.inference_data(groups, fit.settings), pointwise=True, reff=1.0)
        pointwise = found.loo_i if hasattr(found, "loo_i") else found.elpd_i
    elpd, shape = each[0].copy(), np.zeros(len(seen))
    elpd[seen], shape[seen] = np.asarray(pointwise), np.asarray(found.pareto_k)
    return elpd, shape
