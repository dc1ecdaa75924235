"""The fitted two-factor model's own figure."""

import numpy as np

from lgdfit.arguments import Array
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.method import FROM_FIT, DirectMethod, Outcome, with_interval
from lgdfit.errors import DataError


def _downturn_lgd(evidence: Evidence) -> Array:
    """The alpha-quantile of DR(Z) LGD(V), over the stress default rate."""
    return evidence.model().downturn_lgd(evidence.settings.alpha)


def _run(evidence: Evidence) -> Outcome:
    outcome = Outcome(float(_downturn_lgd(evidence)[0]))
    if np.isnan(outcome.downturn_lgd):
        raise DataError("The history does not identify the link between defaults and LGD.")
    if not evidence.settings.intervals:
        return outcome
    return with_interval(outcome, evidence, _downturn_lgd, FROM_FIT)


def _curve(evidence: Evidence, z: Array) -> Array:
    """E[LGD | Z = z]. Unless omega is 1, the headline lies above it: V can be worse still."""
    return evidence.model().lgd_given_default_factor(z)[0]


MODEL = DirectMethod(
    "model", "stress", "Two correlated factors; the loss rate's quantile", _run, _curve
)
