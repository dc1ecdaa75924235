"""The rules of EBA/GL/2019/03 as rows of the comparison. Their working is in `calibration`."""

from dataclasses import replace

import numpy as np

from lgdfit.arguments import Array
from lgdfit.calibration.estimated import estimated_impact
from lgdfit.calibration.floors import ADD_ON, CAP, HIGHEST_LONG_RUN_LGD, fallback_floor
from lgdfit.calibration.impact import Impact
from lgdfit.calibration.observed import worst_observed
from lgdfit.calibration.reference import reference_value
from lgdfit.calibration.submission import Submission, submission
from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.formula import Values, formula
from lgdfit.downturn.method import (
    FROM_LOANS,
    FROM_YEARS,
    DirectMethod,
    FormulaMethod,
    Outcome,
    with_interval,
)
from lgdfit.errors import LgdfitError
from lgdfit.estimate.fit import Fit
from lgdfit.estimate.plot import at_todays_level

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
    settings = evidence.settings
    try:
        years, mean = evidence.years, Outcome(float(evidence.long_run_lgd()[0]))
        mean = with_interval(mean, evidence, Evidence.long_run_lgd, FROM_YEARS)
        long_run = Impact(mean.downturn_lgd, mean.lower, mean.upper)
        found = submission(years, long_run, evidence.macro_link, settings.eba, settings.level)
    except LgdfitError as error:
        return Submission(reason=str(error))
    today = evidence.today
    return found if today is None else replace(found, notes=(today.caveat(), *found.notes))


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
