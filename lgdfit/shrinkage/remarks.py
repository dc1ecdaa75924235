"""What the reader must know about the prior and the draws of a posterior."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import ndtri

from lgdfit.bayes.prior_file import priors_of, with_priors
from lgdfit.errors import Note
from lgdfit.estimate.intervals.weights import TOO_FEW
from lgdfit.likelihood.identification import beyond_the_data
from lgdfit.likelihood.plan import Plan
from lgdfit.shrinkage.priors import Quantile, quantiles, stated_names, values_at
from lgdfit.shrinkage.sampling import Sample, sample
from lgdfit.wording import FILE, listed, option

_RARE = 0.01
# The default prior reaches these ends, so data that lie at one do not contradict it.
_ENDS = (("omega", "higher"), ("persistence", "lower"))


def remarks(plan: Plan, prior: Mapping[str, Quantile], found: Sample) -> Iterator[Note]:
    values, stated = values_at(prior, found.scores), stated_names(priors_of(plan.settings))
    conflicts = _with_the_default(found, list(prior), stated) | _with_stated(plan, prior, stated)
    for name, side in conflicts.items():
        message = (
            f"The data contradict the prior: they point to a {side} {name} than it expects, and "
            f"the estimate of {values[name].mean():.2f} is a compromise. Compare the figure with "
            "that of the data alone, and state a prior that suits this book with "
            f"{option('priors', FILE)}."
        )
        yield Note("prior_conflict", message, serious=True)
    unknown = beyond_the_data(plan.data, plan.settings, plan.likelihood)
    if supplied := [name for name in unknown if name in prior]:
        message = (
            f"The history is too thin to estimate {listed(supplied)}, so the prior stands in. The "
            "stress figures rest on it."
        )
        yield Note("from_prior", message, serious=True)
    if idle := [name for name in stated if name not in prior]:
        message = (
            f"The prior of {', '.join(idle)} has no effect on the estimator shrinkage, which here "
            f"takes one for: {', '.join(prior) or 'nothing'}."
        )
        yield Note("prior_unused", message, serious=True)
    yield from _on_the_draws(found)


def _with_the_default(found: Sample, names: list[str], stated: list[str]) -> dict[str, str]:
    """Over histories from the prior, the mean score's variance is 1 less the posterior's."""
    conflicts = {}
    for name, scores in zip(names, found.scores.T, strict=True):
        side = "higher" if scores.mean() > 0 else "lower"
        far = abs(scores.mean()) > -ndtri(_RARE / 2) * np.sqrt(max(1 - scores.var(), 0.25))
        if far and name not in stated and (name, side) not in _ENDS:
            conflicts[name] = side
    return conflicts


def _with_stated(plan: Plan, prior: Mapping[str, Quantile], stated: list[str]) -> dict[str, str]:
    """A narrow prior hardly yields to any data, so it is held against a fit under a wide one."""
    if not (names := [name for name in prior if name in stated]):
        return {}
    wide = quantiles(Plan(plan.data, with_priors(plan.settings, "wide")))
    free = values_at(
        wide, sample(plan, wide, np.random.default_rng([plan.settings.seed, 8])).scores
    )
    scores, conflicts = ndtri((np.arange(200) + 0.5) / 200), {}
    for name in names:
        higher = np.greater.outer(free[name], prior[name](scores)).mean()
        if min(higher, 1 - higher) < _RARE:
            conflicts[name] = "higher" if higher > 0.5 else "lower"
    return conflicts


def _on_the_draws(found: Sample) -> Iterator[Note]:
    if found.effective < TOO_FEW:
        message = (
            f"The posterior rests on only {found.effective:.0f} effective draws, so its figures "
            "and limits are rough. Check them with another seed, or with the estimator bayes."
        )
        yield Note("rough_intervals", message, serious=True)
    if found.power < 1:
        message = (
            "With so many sparse periods or grades, their likelihood is taken as partly normal. "
            "The estimator bayes does without that."
        )
        yield Note("approximate_posterior", message)
