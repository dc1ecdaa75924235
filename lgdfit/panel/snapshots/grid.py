"""Snapshots in order: each loan's rows together, the earliest first."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import ParameterError
from lgdfit.panel.book import Book
from lgdfit.panel.rules import Rules, as_dates, day_text, months_of
from lgdfit.tables import limits
from lgdfit.wording import HEADER, option

_ROW_BITS, _MONTH_BITS = limits.ROWS.bit_length(), limits.PERIODS.bit_length()


@dataclass(frozen=True)
class Grid:
    """An *entry* is a position in the sorted snapshots, and a *loan* one in ``ids``.

    Attributes:
        rows: The book's row of each entry.
        month: That of each entry, counted from the month ``origin``.
        first: Whether an entry is its loan's first, and one more True at the end.
        starts: The first entry of each loan, and then the number of entries.
        days: The date of each of the book's rows.
        twins: The rows that repeat a loan and a date, and the rows that they repeat.
    """

    ids: pd.Series
    rows: Array
    month: Array
    origin: int
    first: Array
    starts: Array
    days: Array
    twins: tuple[Array, Array]

    def loan(self, entries: Array) -> Array:
        return np.searchsorted(self.starts, entries, side="right") - 1

    def day(self, entries: Array) -> Array:
        return self.days[self.rows[entries]]

    def is_last(self, entries: Array) -> Array:
        return self.first[entries + 1]

    def sorted(self, book: Book, values: Array, name: str | None) -> Array:
        """A value for each row as one for each entry. Twins must agree on it."""
        again, once = values[self.twins[0]], values[self.twins[1]]
        apart = np.flatnonzero((again != once) & ~(pd.isna(again) & pd.isna(once)))
        for at in apart[:1]:
            raise book.table.error(
                self.twins[0][at],
                name,
                f"row {book.table.rows[self.twins[1][at]]} has the same id and date, but another "
                "value. Keep one of them; or, if they are different loans, name the column that "
                f"tells them apart with {option('columns', {'id': HEADER})}.",
            )
        return values[self.rows]

    def carry_forward(self, values: Array, unknown: Array) -> None:
        """Give each of the entries ``unknown`` its loan's last known value, if there is one."""
        begins = np.r_[True, np.diff(unknown) > 1][: len(unknown)] | self.first[unknown]
        start = np.maximum.accumulate(np.where(begins, unknown, 0))
        known = ~self.first[start]
        values[unknown[known]] = values[start[known] - 1]


def sort_snapshots(book: Book, loans: Array, ids: pd.Series, days: Array, rules: Rules) -> Grid:
    """One sort of integers that hold the loan, the month and the row."""
    book.step("Sorting")
    days = _closing_days(book, days, rules)
    start = days.min()
    months = months_of(np.arange(start, days.max() + 1))
    remedy = "Look for a mistyped date or a placeholder."
    limits.check(book.raw.name, np.ptp(months), limits.PERIODS, "months of snapshots", remedy)
    keys = loans.astype(np.uint64)
    keys <<= _MONTH_BITS
    keys |= (months - months[0]).astype(np.uint16)[days - start]
    keys <<= _ROW_BITS
    keys |= np.arange(len(keys), dtype=np.uint32)
    if rules.as_of is not None:
        keys = keys[_until(book, days, rules.as_of)]
    keys.sort()
    rows = keys.astype(np.uint32).view(np.int32)
    rows &= 2**_ROW_BITS - 1
    keys >>= _ROW_BITS
    again = np.flatnonzero(keys[1:] == keys[:-1]) + 1
    twins = rows[again], rows[again - 1]
    if again.size:
        _check_twins(book, days, *twins)
        keys, rows = np.delete(keys, again), np.delete(rows, again)
    month = keys.astype(np.uint16).view(np.int16) & (2**_MONTH_BITS - 1)
    keys >>= _MONTH_BITS
    first = np.r_[True, keys[1:] != keys[:-1], True]
    starts = np.flatnonzero(first)
    seen = ids.iloc[keys[starts[:-1]].astype(np.int64)].reset_index(drop=True)
    return Grid(seen, rows, month, int(months[0]), first, starts, days, twins)


def _closing_days(book: Book, days: Array, rules: Rules) -> Array:
    """The 1st of a month may name that month. On a year's first day alone, it closes the last."""
    dates = pd.DatetimeIndex(as_dates(pd.unique(days)))
    if (dates.day != 1).any():
        return days
    year_end = rules.calendar.last_month
    if year_end in dates.month or year_end % 12 + 1 not in dates.month:
        book.note(
            "month_starts",
            "the snapshots are dated on the 1st, and each was taken to stand for its month. If "
            "they close the month before, every default is dated a month late.",
        )
        return days
    book.note(
        "opening_dates",
        "the snapshots are dated on the first day of a period, and each was taken as the close of "
        "the day before. If it stands for the end of its period, write that date.",
    )
    return days - 1


def _until(book: Book, days: Array, as_of: float) -> Array:
    if as_of < days.min():
        raise ParameterError(
            f"{option('as_of', day_text(as_of))} is before the first snapshot, of "
            f"{day_text(days.min())}. Give a later date."
        )
    late = days > as_of
    book.remark("after_as_of", np.flatnonzero(late), "after the date of observation: left out.")
    return ~late


def _check_twins(book: Book, days: Array, again: Array, once: Array) -> None:
    book.refuse(
        again[days[again] != days[once]],
        None,
        "this loan has another snapshot in the same month. Keep only the last of each month.",
    )
    book.remark("duplicates", again, "with the id, date and figures of an earlier one: left out.")
