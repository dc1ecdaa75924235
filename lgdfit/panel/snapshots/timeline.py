"""When the whole book was seen, and so which years have a cohort."""

import calendar

import numpy as np

from lgdfit.arguments import Array
from lgdfit.panel.book import Book
from lgdfit.panel.rules import Rules
from lgdfit.panel.snapshots.grid import Grid
from lgdfit.tables.values.dates import period_labels
from lgdfit.wording import DATE, counted, listed, option


def cohort_months(book: Book, grid: Grid, rules: Rules) -> dict[int, int]:
    """For each year that is fully seen, the grid's month of the last snapshot before it."""
    size = int(grid.month.max()) + 1
    rows = np.bincount(grid.month, minlength=size)
    joined = np.bincount(grid.month[grid.starts[:-1]], minlength=size)
    left = np.bincount(grid.month[grid.starts[1:] - 1], minlength=size)
    on_book = np.cumsum(joined - left) + left
    # A month in which only a few loans have a row, such as those that closed, is no snapshot.
    months = np.flatnonzero((rows > 0) & (rows >= on_book / 2))
    _note_spacing(book, months + grid.origin, rules)
    _note_exodus(book, months[:-1] + grid.origin, left[months[:-1]], on_book[months[:-1]])
    years = rules.year_of(months + grid.origin)
    last = dict(zip(years.tolist(), months.tolist(), strict=True))
    whole = {year: last[year - 1] for year in last if last[year] - last.get(year - 1, -99) == 12}
    _note_years(book, rules, {year: month + grid.origin for year, month in whole.items()}, years)
    return whole


def _named(months: Array) -> str:
    return listed(period_labels(months, 12))


def _note_spacing(book: Book, months: Array, rules: Rules) -> None:
    if len(months) < 2:
        return
    gaps = np.diff(months)
    usual = int(np.bincount(gaps).argmax())
    missed = "A default that began and ended in between is missed, which lowers PD."
    if usual > 1:
        book.note(
            "sparse_snapshots",
            f"the snapshots are {usual} months apart, and a default is dated by the first that "
            f"shows it. {missed} Monthly snapshots are better.",
            serious=usual > 3,
        )
    years = rules.year_of(np.array([months[:-1] + 1, months[1:]]))
    if (wide := (gaps > usual) & rules.wanted(years).any(axis=0)).any():
        book.note(
            "missing_snapshots",
            f"snapshots of the book are missing after {_named(months[:-1][wide])}. {missed} Add "
            f"them, or choose other years with {option('years')}.",
            serious=bool(gaps[wide].max() > max(usual, 3)),
        )


def _note_exodus(book: Book, months: Array, left: Array, on_book: Array) -> None:
    share = left / on_book
    sudden = (left >= 20) & (share > max(0.25, 4 * np.median(np.r_[share, 0])))
    if sudden.any():
        book.note(
            "loans_vanish",
            f"up to {share[sudden].max():.0%} of the loans are never seen after "
            f"{_named(months[sudden])}, and count as not defaulted. If the ids change there, give "
            "each loan one id. If what follows is incomplete or misdated, stop before it with "
            f"{option('as_of', DATE)}.",
            serious=True,
        )


def _note_years(book: Book, rules: Rules, whole: dict[int, int], years: Array) -> None:
    for month in sorted({month % 12 + 1 for month in whole.values()} - {rules.calendar.last_month}):
        book.note(
            "cohort_month",
            f"a year's last snapshot is in {calendar.month_name[month]}, so its cohort is followed "
            f"from one {calendar.month_name[month]} to the next.",
        )
    partial = [year for year in np.unique(years)[1:].tolist() if year not in whole]
    partial = [year for year in partial if rules.wanted(year)]
    if partial:
        book.note(
            "years_not_seen",
            f"no cohort for {counted(len(partial), 'year')} ({listed(partial)}): twelve months "
            "must lie between a year's last snapshot and that of the year before.",
            serious=partial[0] < years[-1],
        )
