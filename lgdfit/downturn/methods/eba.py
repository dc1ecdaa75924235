"""The rules of EBA/GL/2019/03 as rows of the comparison. Their working is in `calibration`."""

from dataclasses import replace

import numpy as np

from lgdfit.arguments import Array
from lgdfit.calibration.hierarchy.estimated import estimated_impact
from lgdfit.calibration.hierarchy.floors import ADD_ON, CAP, HIGHEST_LONG_RUN_LGD, fallback_floor
from lgdfit.calibration.hierarchy.impact import Impact
from lgdfit.calibration.hierarchy.observed import worst_observed
from lgdfit.calibration.hierarchy.reference import reference_value
from lgdfit.calibration.hierarchy.submission import Submission, downturns_of, submission
from lgdfit.calibration.pools.segment import prepare
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.formula import Values, formula
from lgdfit.downturn.method import (
    FROM_LOANS,
    FROM_YEARS,
    DirectMethod,
    FormulaMethod,
    Outcome,
)
from lgdfit.errors import DataError, Note
from lgdfit.estimate.fit import Fit
from lgdfit.estimate.plot import at_todays_level
from lgdfit.likelihood.settings import Settings

FROM_REGRESSION = "regression"


@formula(elgd=(0, HIGHEST_LONG_RUN_LGD, "[]"), add_on=(0, 1, "[]"), cap=(0, np.inf, "(]"))
def eba_fallback(elgd: Values, *, add_on: Values = ADD_ON, cap: Values = CAP) -> Array:
    """min(elgd + 0.15, 1.05), where ``elgd`` is the default-weighted mean LGD.

    It is a floor on the figure that includes the margin of conservatism. The cap limits the
    floor, not the estimate.

    Example:
        >>> lgdfit.downturn.eba_fallback([0.25, 0.95]).tolist()
        [0.4, 1.05]
    """
    return fallback_floor(elgd, add_on, cap)


def figure_to_submit(evidence: Evidence) -> Submission:
    """The steps of `lgdfit.calibrate`, for this book as one segment."""
    eba, level, history = evidence.settings.eba, evidence.settings.level, evidence.history
    of_fit = Settings() if evidence.fit is None else evidence.fit.settings
    model = replace(of_fit, portfolio=evidence.portfolio)
    try:
        until = int(evidence.years.index[-1])
        downturns = downturns_of(eba, until, 0 if history is None else history.year_shift)
        segment = prepare(evidence.source, evidence.required_fit, model, eba, level)
        found = submission(segment, downturns, eba, level)
    except DataError as error:
        return Submission(reason=str(error))
    notes = list(found.notes)
    if model.drivers and len(segment.mix) == 1 and evidence.today is not None:
        notes.insert(0, evidence.today.caveat())
    if history is not None and len(history.segments) > 1:
        message = (
            "This pools the segments, and has only the margins that they all share. Each needs "
            "its own figure (14), which 'lgdfit calibrate' gives."
        )
        notes.append(Note("segments_pooled", message))
    return replace(found, notes=tuple(notes))


def _reference(evidence: Evidence) -> Outcome:
    return _row(reference_value(evidence.years, evidence.settings.level), FROM_LOANS)


def reference_today(fit: Fit, level: float) -> Outcome:
    """The reference value of the years as today's book would have had them."""
    seen, years = fit.periods, at_todays_level(fit.solution, fit.periods)[0]
    by_exposure = seen["ead_weighted_lgd"] + years["mean_lgd"] - seen["mean_lgd"]
    return _row(reference_value(years.assign(ead_weighted_lgd=by_exposure), level), FROM_LOANS)


def _observed(evidence: Evidence) -> Outcome:
    settings = evidence.settings
    return _row(worst_observed(evidence.years, settings.eba, settings.level), FROM_LOANS)


def _extrapolated(evidence: Evidence) -> Outcome:
    named, level = evidence.settings.eba.downturn_years, evidence.settings.level
    impact = estimated_impact(evidence.years, evidence.macro_link(), named, level)
    return _row(impact, FROM_REGRESSION)


def _row(impact: Impact, interval: str) -> Outcome:
    working = impact.parameters, impact.figures, impact.details, impact.notes
    return Outcome(impact.lgd, impact.lower, impact.upper, interval, *working)


EBA_REFERENCE = DirectMethod(
    "eba_reference", "observed", "Mean of the two years with the worst loss ratio", _reference
)
EBA_OBSERVED = DirectMethod(
    "eba_observed",
    "observed",
    "Mean LGD of the worst named downturn",
    _observed,
    options=("downturn_years", "lags"),
)
EBA_EXTRAPOLATION = DirectMethod(
    "eba_extrapolation",
    "rule",
    "LGD regressed on an economic series, at its worst",
    _extrapolated,
    options=("macro", "downturn_years", "lags", "significance"),
)
EBA_FALLBACK = FormulaMethod(
    "eba_fallback",
    "rule",
    "Long-run LGD + 15 points, at most 105%: a floor",
    eba_fallback,
    lambda evidence: {"elgd": evidence.long_run_lgd()},
    interval=FROM_YEARS,
)
