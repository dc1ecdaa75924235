"""The estimators that need only the reduced data, by name."""

from collections.abc import Callable

from lgdfit.estimate.estimators import mle, moments, two_step
from lgdfit.likelihood.parameters import Estimate
from lgdfit.likelihood.plan import Plan

ENGINES: dict[str, Callable[[Plan], Estimate]] = {
    "mle": mle.estimate,
    "joint-mle": mle.estimate,
    "two-step": two_step.estimate,
    "moments": moments.estimate,
}
