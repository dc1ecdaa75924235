"""Whether the defaults and the cohorts mean the same years, and the same obligors."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from lgdfit.errors import DataError, Note
from lgdfit.history.cohorts import Aggregates
from lgdfit.history.history import History
from lgdfit.history.keys import time_column
from lgdfit.tables.cells import RawTable, distinct
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.table import Table
from lgdfit.tables.values.years import Calendar
from lgdfit.wording import MONTH, option

Options = TypeVar("Options", bound=ReadOptions)

_MISMATCHES = ("counts_disagree", "uncovered_periods", "periods_without_lgd")


class _UnnamedError(Exception):
    """Dates must be matched to years whose labels may name their start or their end."""


def doubt_calendar(
    loans: Table | None, aggregates: Aggregates | None, options: ReadOptions
) -> None:
    """Say which years were used, where the cohorts' are not those of the calendar."""
    table = aggregates.table if aggregates else loans
    assert table is not None
    dated = bool(aggregates and loans and _is_finer(loans, aggregates))
    if shift := options.calendar.shift:
        if dated and options.calendar.naming is None and table.named_years:
            raise _UnnamedError
        side = "starts" if shift < 0 else "ends"
        month = options.calendar.month
        message = f"Each year ends with {month}, and is named by the year in which it {side}."
        table.notes.append(Note("year_end", message))
    elif options.year_end is None and (table.fiscal or table.year_end != 12):
        month = MONTH if table.fiscal else Calendar(table.year_end).month
        message = (
            f"{table.where(None, time_column(table))}: these look like financial years, but any "
            "dates were matched to them as calendar years. Give the month in which the year ends, "
            f"with {option('year_end', month)}."
        )
        table.notes.append(Note("financial_years", message, serious=dated))


def _is_finer(loans: Table, aggregates: Aggregates) -> bool:
    """Whether the defaults have dates, or calendar periods, that must be placed in the cohorts'."""
    if loans.frame[time_column(loans)].dtype.kind == "M":
        return True
    parts = loans.periods_per_year > 1 or "month" in loans or "quarter" in loans
    return parts and not loans.fiscal and aggregates.per_year == 1


def stated_year_end(cohorts: RawTable | None, options: Options) -> Options:
    """The cohorts of `lgdfit panel` say in a column when their year ends."""
    if cohorts is None or options.year_end is not None or "year_end" not in cohorts.headers:
        return options
    at = cohorts.headers.index("year_end")
    said = set(distinct(cohorts.load({at: "label"}).columns[at])[1]) - {""}
    if len(said) == 1 and re.fullmatch(r"[A-Za-z]+:(start|end)", text := said.pop()):
        return replace(options, year_end=text)
    return options


def settle_naming(read: Callable[[Options], History], options: Options) -> History:
    """FY2008 starts in 2008 in Japan, and ends in it in India. Take what fits the defaults."""
    try:
        return read(options)
    except _UnnamedError:
        pass
    names = [f"{options.calendar.month}:{naming}" for naming in ("start", "end")]
    found, errors = [], []
    for name in names:
        try:
            found.append(read(replace(options, year_end=name)))
        except DataError as error:
            errors.append(error)
    if not found:
        raise errors[options.calendar.shift > 0]
    misfits = [sum(1 + n.serious for n in h.notes if n.code in _MISMATCHES) for h in found]
    if len(found) == 2 and misfits[0] == misfits[1]:
        raise DataError(
            "The cohorts' years may be named by the calendar year in which they start or by that "
            f"in which they end, and the defaults do not tell. Give {option('year_end', names[0])} "
            f"or {option('year_end', names[1])}."
        )
    return found[misfits.index(min(misfits))]


def doubt_selection(raw: RawTable, loans: Table, theirs: RawTable, aggregates: Aggregates) -> None:
    """A part of the defaults, counted against all the obligors, gives too low a PD."""
    of_default = {loans.headers.get(name) for name in ("default_flag", "default_date", "loss")}
    shared = {condition for _, condition in theirs.conditions}
    own = [
        condition.text
        for at, condition in raw.conditions
        if condition not in shared and raw.headers[at] not in of_default
    ]
    if own and aggregates.uncounted:
        message = (
            f"{theirs.name} has no column for {option('where', ' and '.join(own))}, so all its "
            "obligors were kept. PD is too low unless they are just the obligors meant. To "
            "confirm that, give the cohorts that column, or their 'defaults'."
        )
        loans.notes.append(Note("cohorts_not_selected", message, serious=True))
