"""The figure that lgdfit recommends: the posterior mean under the estimator ``shrinkage``."""

from dataclasses import replace

import numpy as np

from lgdfit.arguments import Array
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.method import FROM_POSTERIOR, DirectMethod, Outcome, with_interval
from lgdfit.errors import DataError, Note
from lgdfit.estimate.checks.shapes import shape_remarks
from lgdfit.estimate.fit import Fit
from lgdfit.estimate.solution import Solution
from lgdfit.likelihood.loans.planning import plan_of
from lgdfit.likelihood.losses import partial_steps
from lgdfit.likelihood.plan import Plan
from lgdfit.shrinkage.borrowing import with_borrowed
from lgdfit.shrinkage.engine import mean_of, posterior, shrunk, summarised
from lgdfit.wording import counted


def posterior_of(evidence: Evidence) -> Solution:
    """That of the fit's model, with what a thin segment borrows from the others."""
    return evidence.once("posterior", lambda: _with_the_others(evidence))


def recommended_fit(evidence: Evidence) -> Fit:
    """The fit by ``shrinkage`` that stands behind the figure."""
    found, fit = posterior_of(evidence), evidence.fit
    assert fit is not None
    if found is fit.solution:
        return fit
    return replace(fit, plan=found.plan, estimate=summarised(found), segments={})


def _with_the_others(evidence: Evidence) -> Solution:
    own, others = _alone(evidence), []
    for other in evidence.segments:
        try:
            others += [] if other is evidence else [_alone(other)]
        except DataError:
            continue
    return with_borrowed(own, others)


def _alone(evidence: Evidence) -> Solution:
    _ = evidence.model()
    assert evidence.fit is not None
    if evidence.fit.settings.shrunk:
        return evidence.fit.solution
    return evidence.once("posterior alone", lambda: posterior(_plan(evidence)))


def _plan(evidence: Evidence) -> Plan:
    """The fit's reduced data serve, unless they are so few that ``shrinkage`` cuts finer steps."""
    assert evidence.fit is not None
    data = evidence.fit.plan.on_steps.data
    settings = shrunk(evidence.fit.settings, evidence.settings.priors)
    count = 0 if data.losses is None or data.drivers else data.losses.partial_losses
    if partial_steps(count, fine=True) == partial_steps(count, fine=False):
        return Plan(data, settings)
    if evidence.history is None:
        raise DataError(
            "With so few LGDs it needs the history, or a fit made with the estimator shrinkage."
        )
    return plan_of(evidence.history, settings)[0]


def _notes(found: Solution, fit: Fit) -> tuple[Note, ...]:
    """Those that the fit has not said already."""
    notes, losses = list(found.estimate.notes), found.plan.data.losses
    if losses is not None and losses is not fit.plan.data.losses:
        message = (
            f"It cuts the partial losses into {counted(losses.partial_steps, 'step')} of its own, "
            "so a warning of the fit about too few steps is for the other methods."
        )
        notes += [
            Note("finer_steps", message),
            *shape_remarks(found.plan, found.estimate.parameters),
        ]
    return tuple(note for note in notes if note not in fit.notes)


def _run(evidence: Evidence) -> Outcome:
    found = posterior_of(evidence)
    draws: Array = found.sample().downturn_lgd(evidence.settings.alpha)
    if np.isnan(figure := mean_of(draws)):
        raise DataError("The history does not identify the link between defaults and LGD.")
    assert evidence.fit is not None
    outcome = Outcome(figure, notes=_notes(found, evidence.fit))
    return with_interval(outcome, evidence, lambda _: draws, FROM_POSTERIOR)


RECOMMENDED = DirectMethod(
    "recommended",
    "stress",
    "The model with lasting cycles and a weak prior; the posterior mean",
    _run,
    options=("priors",),
)
