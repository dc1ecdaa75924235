"""A column of dates or periods in its table: the periods' length, their year, and those kept."""

import re

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note
from lgdfit.tables.cells import CellError
from lgdfit.tables.headers import Column
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.table import Table
from lgdfit.tables.values.dates import DAILY, Times, read_times, spacing, to_time
from lgdfit.tables.values.period_numbers import PERIODS
from lgdfit.wording import counted, option

_FISCAL = re.compile(
    r"fiscal|financial|(?<![a-z])(fy|gj)(?![a-z])|(geschäfts|geschaefts|wirtschafts)jahr|exercice"
    r"|ejercicio|esercizio|boekjaar",
    re.I,
)
_FISCAL_TITLE = re.compile(r"(fiscal|financial) (year|quarter)|geschäftsjahr", re.I)


def time_column(table: Table, column: Column, cells: pd.Series, options: ReadOptions) -> Array:
    """Dates, or the ``time`` of periods. What was assumed goes into ``table``."""
    name, header = column.name, table.headers[column.name]
    # A column that the user calls the year holds periods, whatever its header.
    times = read_times(cells, options.date_order, f"{header}, a year" if name == "year" else header)
    _note_reading(table, name, times)
    if column.kind == "date" and times.per_year != DAILY:
        raise CellError(0, f"these are {times.form}. Give full dates, such as 2009-03-31.")
    if column.kind != "period" and times.per_year == DAILY:
        return times.days.astype("datetime64[s]")[times.codes]
    if (unknown := np.isnat(times.days)).any():
        table.refuse(unknown[times.codes], name, table.missing(name))
    # A table of 200812, 200912 and 201012 is one of years.
    named = column.kind == "period" and len(np.unique(times.days)) > 2
    per_year = spacing(times.days) if named or times.per_year == DAILY else times.per_year
    table.periods_per_year, shift = per_year, options.calendar.shift
    if per_year == times.per_year:
        by_start = times.form == "financial years"
        said = _FISCAL.search(f"{header} {times.form}") or _FISCAL_TITLE.search(table.caption)
        table.fiscal, table.named_years = bool(said), not by_start and (per_year == 1 or bool(said))
        return to_time(times.days, per_year)[times.codes] + (by_start and shift > 0)
    shift = shift if per_year == 1 else 0
    days = times.days[~unknown]
    table.dated_late = bool((to_time(days, 12, shift) % (12 // per_year)).any())
    if per_year == 1:
        # A date early in a month starts a year, and any other ends one.
        opens = np.timedelta64(15 if times.per_year == DAILY else 0, "D")
        table.year_end = int(to_time(days.max() - opens, 12) % 12 + 1)
    elif per_year == 4 and len(set(to_time(days, 12) % 6)) == 1:
        what = "has dates six months apart. If the rows are half-years, join them into years first"
        table.note("periods_assumed", name, what, serious=True)
    table.readings[name] += f", as {PERIODS[per_year]}"
    table.note("dates_as_periods", name, f"was read as the {PERIODS[per_year]} that hold its dates")
    return to_time(times.days, per_year, shift)[times.codes]


def _note_reading(table: Table, name: str, times: Times) -> None:
    table.readings[name] = PERIODS.get(times.per_year, f"dates {times.form}".strip())
    if times.assumed:
        table.note("periods_assumed", name, f"was read {times.assumed}", serious=times.doubt)
    if times.swapped:
        message = (
            f"{table.where(None, name)}: every date up to the 12th of a month is a "
            "true date and every later one is text. A spreadsheet has probably swapped day "
            "and month in the former: the years are right, but import the source again."
        )
        table.notes.append(Note("dates_swapped", message, serious=True))


def within_span(table: Table, column: Column, times: Array, options: ReadOptions) -> Array:
    """The rows in the years that the user chose. One with no date stays, to be refused."""
    assert options.span is not None
    shift, per_year = options.calendar.shift, table.periods_per_year
    if times.dtype.kind == "M":
        years, undated = to_time(times, 1, shift), np.isnat(times)
    else:
        named = per_year == 1 or table.fiscal or column.kind == "period"
        years = (times * (12 // per_year) + (0 if named else shift)) // 12
        undated = np.zeros(len(times), bool)
    keep = options.span.holds(years) | undated
    if not keep.any():
        raise DataError(
            f"{table.source.name} has no row in {option('years', str(options.span))}. Its years "
            f"run from {years.min()} to {years.max()}."
        )
    if not keep.all():
        message = (
            f"{table.source.name}: kept {keep.sum():,} of {counted(len(keep), 'row')}, those of "
            f"the years {options.span}."
        )
        table.notes.append(Note("rows_kept", message))
    return keep
