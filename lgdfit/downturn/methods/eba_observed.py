"""Observed impact (EBA/GL/2019/03, section 5): the LGD of the downturn years that the user names.

The guidelines prescribe no formula. This one is the mean over the defaults of each downturn
period, and the worst period is kept (15).
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from lgdfit.downturn.evidence import Evidence
from lgdfit.downturn.method import FROM_LOANS, DirectMethod, Outcome, add_notes
from lgdfit.downturn.years import THIN, downturn_periods, mean_of_years, period_label
from lgdfit.errors import DataError, Note
from lgdfit.estimate.averages import column, lgd_counts, lgd_window
from lgdfit.history.wording import counted, listed

_MATERIAL = 0.01


def observed_impact(evidence: Evidence, period: range) -> Outcome:
    """The LGD of one downturn period. The data must cover it and a year on either side (22)."""
    years, long_run = evidence.years, float(evidence.long_run_lgd()[0])
    counts, label = lgd_counts(years), period_label(period)
    inside = years.index.isin(period)
    if not set(range(period[0] - 1, period[-1] + 2)) <= set(years.index[lgd_window(years)]):
        raise DataError(f"The LGDs do not cover {label} and a year on either side.")
    if not counts[inside].any():
        raise DataError(f"There is no LGD in {label}.")
    mean, lower, upper = mean_of_years(years, counts * inside, evidence.options.level)
    size = float(column(years, "n_lgd")[inside].sum())
    notes = _later_peak(evidence, period, mean)
    if size < THIN:
        message = f"The figure rests on {counted(size, 'LGD')} in {label}. Add neighbouring years."
        notes.append(Note("thin_year", message, serious=True))
    if mean <= long_run:
        message = (
            f"LGD in {label} is no higher than the long-run {long_run:.1%}, which may then serve "
            "as the downturn LGD (paragraph 29)."
        )
        notes.append(Note("no_impact", message))
    return Outcome(
        mean, lower, upper, FROM_LOANS, {"years": list(period)}, {"n_lgd": size}, notes=tuple(notes)
    )


def _later_peak(evidence: Evidence, period: range, mean: float) -> list[Note]:
    """Paragraph 27(c): the losses may lag the downturn."""
    years = evidence.years
    shifted = {}
    for lag in evidence.options.lags:
        window = range(period.start + lag, period.stop + lag)
        inside = years.index.isin(window)
        weights = lgd_counts(years) * inside
        if weights.any() and not column(years, "n_lgd")[inside].sum() < THIN:
            shifted[period_label(window)] = mean_of_years(years, weights, evidence.options.level)[0]
    worst = max(shifted, key=lambda label: shifted[label], default=None)
    if worst is None or shifted[worst] < mean + _MATERIAL:
        return []
    message = (
        f"LGD is higher in {worst} ({shifted[worst]:.1%}) than in {period_label(period)} "
        f"({mean:.1%}). If the losses lag the downturn, name those years."
    )
    return [Note("lagged_impact", message)]


def _run(evidence: Evidence) -> Outcome:
    _ = evidence.years
    if evidence.options.downturn_years is None:
        raise DataError("It needs the downturn years: give --downturn-years, or downturn_years.")
    found, reasons = {}, []
    for period in downturn_periods(evidence.options.downturn_years):
        try:
            found[period_label(period)] = observed_impact(evidence, period)
        except DataError as error:
            reasons.append(str(error))
    if not found:
        raise DataError(" ".join(dict.fromkeys(reasons)))
    details = pd.DataFrame(
        [
            (label, o.figures["n_lgd"], o.downturn_lgd, o.lower, o.upper)
            for label, o in found.items()
        ],
        columns=["period", "n_lgd", "downturn_lgd", "lower", "upper"],
    )
    worst = list(found.values())[int(np.argmax(details["downturn_lgd"]))]
    used = (Note("period_left_out", f"{reason} Used: {listed(found)}.") for reason in reasons)
    return add_notes(replace(worst, details=details), *used)


EBA_OBSERVED = DirectMethod(
    "eba_observed",
    "observed",
    "Mean LGD of the worst named downturn",
    _run,
    options=("downturn_years", "lags"),
)
