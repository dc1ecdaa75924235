"""What the user says about defaults and years, and the calendar arithmetic that follows."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lgdfit.arguments import Array, day_number, in_range, whole_number
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.values.dates import to_time
from lgdfit.tables.values.years import Calendar, Span
from lgdfit.workout.flows import day_numbers


@dataclass(frozen=True)
class Rules:
    """Days are numbered from 1970, and months from the year 0."""

    days_past_due: int
    cure_months: int
    as_of: float | None
    calendar: Calendar
    span: Span | None

    def year_of(self, months: Array) -> Array:
        return (months + self.calendar.shift) // 12

    def last_month(self, years: Array) -> Array:
        return years * 12 + 11 - self.calendar.shift

    def wanted(self, years: ArrayLike) -> Array:
        years = np.asarray(years)
        return np.ones(years.shape, bool) if self.span is None else self.span.holds(years)


def checked_rules(
    days_past_due: int, cure_months: int, as_of: str | dt.date | None, options: ReadOptions
) -> Rules:
    whole_number("days_past_due", days_past_due, 1)
    in_range("cure_months", whole_number("cure_months", cure_months, 0), 0, 120)
    day = None if as_of is None else day_number("as_of", as_of)
    return Rules(days_past_due, cure_months, day, options.calendar, options.span)


def as_dates(days: Array) -> Array:
    return np.asarray(days).astype("datetime64[D]").astype("datetime64[s]")


def months_of(days: Array) -> Array:
    return to_time(as_dates(days), 12)


def last_days(months: Array) -> Array:
    following = (np.asarray(months) + 1 - 1970 * 12).astype("datetime64[M]")
    return following.astype("datetime64[D]").astype(np.int64) - 1


def months_later(days: Array, months: int) -> Array:
    return day_numbers((pd.DatetimeIndex(as_dates(days)) + pd.DateOffset(months=months)).to_numpy())


def day_text(day: float) -> str:
    return str(np.datetime64(int(day), "D"))
