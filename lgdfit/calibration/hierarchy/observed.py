"""The row ``eba_observed``: the mean LGD of the defaults of the worst named downturn.

The calibration reads the same periods by pool and with their lag, in `approaches`.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lgdfit.calibration.downturns.periods import downturn_periods, period_label
from lgdfit.calibration.hierarchy.impact import Impact
from lgdfit.calibration.settings import EbaSettings
from lgdfit.errors import DataError, Note
from lgdfit.wording import YEARS, counted, listed, option
from lgdfit.yearly.averages import column, lgd_counts, lgd_window, long_run_lgd
from lgdfit.yearly.means import THIN, mean_of_years

_MATERIAL = 0.01


def worst_observed(years: pd.DataFrame, settings: EbaSettings, level: float) -> Impact:
    """The worst of the named periods that the data cover, with a row for each in ``details``."""
    if settings.downturn_years is None:
        raise DataError(f"It needs the downturn years: give {option('downturn_years', YEARS)}.")
    found, reasons = {}, []
    for period in downturn_periods(settings.downturn_years):
        try:
            impact = observed_impact(years, period, lags=settings.lags, level=level)
        except DataError as error:
            reasons.append(str(error))
        else:
            found[period_label(period)] = impact
    if not found:
        raise DataError(" ".join(dict.fromkeys(reasons)))
    details = pd.DataFrame(
        [(label, x.figures["n_lgd"], x.lgd, x.lower, x.upper) for label, x in found.items()],
        columns=["period", "n_lgd", "downturn_lgd", "lower", "upper"],
    )
    worst = list(found.values())[int(np.argmax(details["downturn_lgd"]))]
    used = (Note("period_left_out", f"{reason} Used: {listed(found)}.") for reason in reasons)
    return replace(worst, details=details, notes=(*worst.notes, *used))


def check_covered(years: pd.DataFrame, period: range, quiet: Collection[int] = ()) -> None:
    """The data must cover a period and some time on either side (22), here taken as a year.

    The ``quiet`` years are known to have had no default.
    """
    covered = {*years.index[lgd_window(years)], *quiet}
    if not set(range(period[0] - 1, period[-1] + 2)) <= covered:
        raise DataError(f"The LGDs do not cover {period_label(period)} and a year on either side.")
    if not lgd_counts(years)[years.index.isin(period)].any():
        raise DataError(f"There is no LGD in {period_label(period)}.")


def observed_impact(
    years: pd.DataFrame, period: range, *, lags: Sequence[int], level: float
) -> Impact:
    """The LGD of one downturn period."""
    long_run = float(long_run_lgd(years)[0])
    counts, label = lgd_counts(years), period_label(period)
    inside = years.index.isin(period)
    check_covered(years, period)
    mean, lower, upper = mean_of_years(years, counts * inside, level)
    size = float(column(years, "n_lgd")[inside].sum())
    notes = _later_peak(years, period, mean, lags=lags, level=level)
    if size < THIN:
        message = f"The figure rests on {counted(size, 'LGD')} in {label}. Add neighbouring years."
        notes.append(Note("thin_year", message, serious=True))
    if mean <= long_run:
        message = (
            f"LGD in {label} is no higher than the long-run {long_run:.1%}, which may then serve "
            "as the downturn LGD (paragraph 29)."
        )
        notes.append(Note("no_impact", message))
    return Impact(mean, lower, upper, {"years": list(period)}, {"n_lgd": size}, notes=tuple(notes))


def _later_peak(
    years: pd.DataFrame, period: range, mean: float, *, lags: Sequence[int], level: float
) -> list[Note]:
    """Paragraph 27(c): the losses may lag the downturn."""
    shifted = {}
    for lag in lags:
        window = range(period.start + lag, period.stop + lag)
        inside = years.index.isin(window)
        weights = lgd_counts(years) * inside
        if weights.any() and not column(years, "n_lgd")[inside].sum() < THIN:
            shifted[period_label(window)] = mean_of_years(years, weights, level)[0]
    worst = max(shifted, key=lambda label: shifted[label], default=None)
    if worst is None or shifted[worst] < mean + _MATERIAL:
        return []
    message = (
        f"LGD is higher in {worst} ({shifted[worst]:.1%}) than in {period_label(period)} "
        f"({mean:.1%}). The figure to submit allows for such a lag, and this row does not."
    )
    return [Note("lagged_impact", message)]
