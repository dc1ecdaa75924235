"""From a model to its chains, and from those to an `Estimate` for each of its plans."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lgdfit.arguments import Array
from lgdfit.bayes import record, replicas
from lgdfit.bayes.model.book import Book
from lgdfit.bayes.model.latent import Latent
from lgdfit.bayes.model.marginal import Marginal
from lgdfit.bayes.sampling import health
from lgdfit.bayes.sampling.geometry import Geometry
from lgdfit.bayes.sampling.sampler import Chains, Trees, sample
from lgdfit.errors import Note
from lgdfit.estimate.estimators.mle import stray_notes
from lgdfit.estimate.quantities import all_values, parameter_values
from lgdfit.likelihood.parameters import Estimate, Parameters
from lgdfit.likelihood.plan import Plan
from lgdfit.parallel import Run
from lgdfit.wording import option

PRIOR_DRAWS = 1000
_FULL = Trees(0.9, 8)
# By whether the factors are sampled: the trees, and the least ESS a draw that is accepted of them.
_SHORT = {False: (Trees(0.8, 2), 0.31), True: (Trees(0.85, 3), 0.19)}
_CONFLICT = 2.58
_NODES = 27


def likelihood_of(book: Book, periods: Sequence[object]) -> Marginal | Latent:
    return Latent(book, periods) if book.latent else Marginal(book)


def run_chains(geometry: Geometry, run: Run) -> Chains:
    """Short trees suit a posterior close to normal. If they mix poorly, full ones take over.

    Left alone NUTS would take twice the steps there, and swing from one tail to the other, which
    tells little about the spread.
    """
    book = geometry.book
    if book.sampling.target_accept is not None:
        return sample(geometry, _FULL._replace(target_accept=book.sampling.target_accept), run)
    trees, efficiency = _SHORT[book.latent]
    chains = sample(geometry, trees, run)
    scores = dict(zip(book.survey.labels, np.moveaxis(chains.scores, 2, 0), strict=False))
    if health.mixed_well(health.diagnose(scores, chains.statistics["diverging"]), efficiency):
        return chains
    return sample(geometry, _FULL, run, "Sampling again, with smaller steps")


def prior_draws(book: Book) -> list[Parameters]:
    """For each of the book's plans. Draws in which p0 and p1 leave no room are left out."""
    rng = np.random.default_rng([book.plan.settings.seed, 3])
    scores = rng.standard_normal((PRIOR_DRAWS, len(book.survey.labels)))
    first = book.parameters(scores)[0]
    room = first.family.get("p0", 0) + first.family.get("p1", 0) + np.zeros(len(scores)) < 1
    return book.parameters(scores[room])


def estimates(book: Book, periods: Sequence[object], run: Run) -> list[Estimate]:
    """``periods`` are the labels of the whole book's."""
    geometry = Geometry(likelihood_of(book, periods))
    chains = run_chains(geometry, run)
    scores = chains.scores.reshape(-1, geometry.size)
    draws = [book.with_limits(one) for one in book.parameters(scores)]
    values = [
        all_values(plan, one, plan.settings.seed)
        for plan, one in zip(book.plans, draws, strict=True)
    ]
    watched = {
        name + tag: x.reshape(chains.scores.shape[:2])
        for tag, own in zip(book.tags, values, strict=True)
        for name, x in own.items()
    }
    found = health.diagnose(watched, chains.statistics["diverging"])
    notes = (*health.health_notes(found), *_on_peaks(geometry), *_on_priors(book, scores))
    results = []
    for k, plan in enumerate(book.plans):
        middle = _median(book.parameters(scores)[k])
        loglik = float(plan.likelihood.value(plan.natural(middle), _NODES)[0])
        groups = _groups(geometry, chains, k, draws[k], values[k], periods)
        own = (*notes, *_on_the_family(plan, middle), *_on_persistence(plan, draws[k]))
        idata = record.inference_data(groups, plan.settings)
        results.append(
            Estimate(middle, loglik, health.converged(found), own, found, draws[k], idata)
        )
    return results


def _median(draws: Parameters) -> Parameters:
    def middle(x: Array) -> Array:
        return np.median(x, axis=0, keepdims=True)

    grade_pd, rho, q, omega = map(middle, (draws.grade_pd, draws.rho, draws.q, draws.omega))
    family, extra = (
        {k: middle(x) for k, x in part.items()} for part in (draws.family, draws.extra)
    )
    return Parameters(grade_pd, rho, q, omega, middle(draws.edges), family, extra)


def _groups(
    geometry: Geometry,
    chains: Chains,
    k: int,
    draws: Parameters,
    values: dict[str, Array],
    periods: Sequence[object],
) -> dict[str, Any]:
    """ArviZ's groups for the book's plan at position ``k``."""
    book, likelihood, count = geometry.book, geometry.likelihood, len(chains.scores)
    plan, prior = book.plans[k], prior_draws(book)[k]
    rng = np.random.default_rng([plan.settings.seed, 4])
    scores = chains.scores.reshape(-1, geometry.size)
    own = np.searchsorted(book.plan.data.time, plan.data.time)
    labels = [periods[position] for position in own]

    def series(found: dict[str, Array], rows: int = count) -> Any:
        shaped = {name: x.reshape(rows, -1, len(labels)) for name, x in found.items()}
        return record.group(shaped, "period", labels) if shaped else None

    groups = {
        "posterior": record.of_values(values, count),
        "sample_stats": record.group(chains.statistics),
        "posterior_predictive": series(replicas.replicate(plan, draws, rng)),
        "prior": record.of_values(_of_prior(plan, prior), 1),
        "prior_predictive": series(replicas.replicate(plan, prior, rng), 1),
        "observed_data": record.by_period(replicas.observed(plan), labels),
    }
    if isinstance(likelihood, Marginal):
        return groups | {"log_likelihood": series({"history": likelihood.by_period(scores)})}
    paths = np.moveaxis(likelihood.factors(scores)[:, own][..., book.sides_of(k)], 2, 0)
    factors = {name: x for name, x in zip("zv", paths, strict=True) if not np.isnan(x).all()}
    if factors:
        groups["posterior"] = groups["posterior"].merge(series(factors))
    return groups


def _of_prior(plan: Plan, prior: Parameters) -> dict[str, Array]:
    return parameter_values(plan, prior, plan.model(prior))


def _on_peaks(geometry: Geometry) -> Iterator[Note]:
    if geometry.other_peak:
        message = (
            f"About {geometry.other_peak:.0%} of the posterior lies in a second peak, at the other "
            "sign of q, which the chains may not have crossed to. Use two factors, or give q a "
            "prior on one side of 0."
        )
        yield Note("second_peak", message, serious=True)


def _on_the_family(plan: Plan, middle: Parameters) -> tuple[Note, ...]:
    """Where the joint maximum keeps to the steps, it is the prior that moved the posterior."""
    if plan.on_steps is plan or not stray_notes(plan, plan.best_parameters):
        return ()
    return stray_notes(plan, middle)


def _on_persistence(plan: Plan, draws: Parameters) -> Iterator[Note]:
    if "persistence" in draws.extra or plan.data.defaults is None:
        return
    simulated = replicas.replicate(plan, draws, np.random.default_rng([plan.settings.seed, 4]))
    real, others = (
        replicas.statistics(series, plan.data.time)["default_rate_autocorrelation"]
        for series in (replicas.observed(plan), simulated)
    )
    if real > np.nanquantile(others, 0.975):
        message = (
            f"The default rate has an autocorrelation of {real:.2f}, more than independent periods "
            "would show, so the intervals are likely too narrow. Allow for it with "
            f"{option('persistent', True)}."
        )
        yield Note("periods_persist", message)


def _on_priors(book: Book, scores: Array) -> Iterator[Note]:
    middle = dict(zip(book.survey.labels, np.median(scores, axis=0), strict=False))
    if far := [name for name in book.prior_names if abs(middle.get(name, 0)) > _CONFLICT]:
        message = (
            f"The data pull {', '.join(far)} outside the range that the prior is 99% sure of, so "
            f"the estimate is a compromise. See how much that matters with {option('sensitivity')}."
        )
        yield Note("prior_conflict", message, serious=bool({*far} & {*book.priors.own}))
    idle = [name for name in book.priors.own if name not in (*book.prior_names, *book.elsewhere)]
    if book.priors.stated["preset"] == "basel" and "rho" not in book.prior_names:
        idle.append("rho (Basel's)")
    if idle:
        message = (
            f"The prior of {', '.join(idle)} has no effect: this model lacks the parameter, holds "
            "it, or has no data on it."
        )
        yield Note("prior_unused", message, serious=True)
