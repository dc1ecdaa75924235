"""`read_panel`: from a loan book or its snapshots to defaults, cohorts and cash flows."""

import datetime as dt
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from lgdfit.arguments import Array
from lgdfit.errors import DataError, together, warn_serious
from lgdfit.panel.assembly import assemble
from lgdfit.panel.book import Book
from lgdfit.panel.loans.tracing import trace_loans
from lgdfit.panel.result import Panel
from lgdfit.panel.rules import Rules, checked_rules
from lgdfit.panel.snapshots.grid import Grid, sort_snapshots
from lgdfit.panel.snapshots.tracing import trace_snapshots
from lgdfit.panel.states import SIGNALS
from lgdfit.panel.values import number_ids, read_days
from lgdfit.panel.vocabulary import LOANS, SNAPSHOTS, TIMES
from lgdfit.parallel import Progress, Run
from lgdfit.tables.cells import RawTable, as_text, flags, is_numeric
from lgdfit.tables.headers import match_columns
from lgdfit.tables.opening import TableLike, open_tables
from lgdfit.tables.options import IGNORE, Codes, ReadOptions, Where
from lgdfit.tables.parsing import missing_column
from lgdfit.tables.reading import check_options, only_sheet
from lgdfit.tables.selection import bind
from lgdfit.tables.values.sums import SUM
from lgdfit.tables.values.years import Years
from lgdfit.wording import HEADER, listed, option

_COLUMNS = (*SNAPSHOTS, *LOANS)


def read_panel(
    book: TableLike,
    *,
    days_past_due: int = 90,
    cure_months: int = 9,
    as_of: str | dt.date | None = None,
    progress: Progress | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    where: Where | None = None,
    codes: Codes | None = None,
    years: Years | None = None,
    year_end: str | int | None = None,
) -> Panel:
    """Build the defaults, cohorts, cash flows and portfolio of a loan book.

    A year's cohort is those performing at the last snapshot of the year before, and its defaults
    are those of them that default within the year. A year that is not fully seen has no cohort.
    The arguments from ``columns`` on are those of `read_history`.

    Args:
        book: Snapshots, with ``id``, ``date``, ``balance`` and any of ``default_flag``, ``status``
            and ``days_past_due``; or a row per loan, with ``start_date``, ``end_date`` and
            ``status``. Columns with no other use are kept as drivers.
        days_past_due: A loan with this many or more is in default.
        cure_months: A default less than this long after a cure continues the earlier one.
        as_of: The date of observation; by default the last in the book. What came after it is
            left out.
        progress: Called with what is being done, the steps finished, and their number.

    Raises:
        DataError: With the file, row and column of what is wrong, and the remedy.

    Example:
        >>> import pandas as pd
        >>> book = pd.DataFrame({"id": ["A", "B"] * 13, "balance": 100.0, "days_past_due": 0})
        >>> book["date"] = pd.date_range("2019-12-31", periods=13, freq="ME").repeat(2)
        >>> book.loc[25, "days_past_due"] = 95
        >>> lgdfit.read_panel(book).cohorts
           year  obligors  defaults
        0  2020         2         1
    """
    reading = (columns or {}, units or {}, sheet, date_order, decimal, encoding)
    options = ReadOptions(*reading, where=where, codes=codes or {}, years=years, year_end=year_end)
    rules = checked_rules(days_past_due, cure_months, as_of, options)
    run = Run(progress=progress)
    run.tell("Opening the book")
    raw = _open(book, options)
    opened = Book(raw, SNAPSHOTS, options, run)
    if (grid := _snapshots(opened, rules)) is not None:
        _refuse_idle_options(opened, rules)
        trace = trace_snapshots(opened, grid, rules)
        del grid
    else:
        opened = Book(raw, LOANS, options, run)
        _require(opened, "status", "default_flag", "default_date")
        _refuse_idle_options(opened, rules)
        trace = trace_loans(opened, rules)
    panel = assemble(opened, trace, rules)
    warn_serious(panel.notes)
    return panel


def _open(source: TableLike, options: ReadOptions) -> RawTable:
    def is_book(raw: RawTable) -> bool:
        found = set(match_columns(raw.headers, _COLUMNS, options))
        dated = found & {"start_date", *(column.name for column in TIMES)}
        return bool(dated and found & {*SIGNALS, "default_date"})

    sheets = open_tables(source, "book", _COLUMNS, options)
    raw = only_sheet([sheet for sheet in sheets if is_book(sheet)] or sheets[:1], "book", "sheet")
    raw = bind(raw, _COLUMNS, options)
    check_options(options, _COLUMNS, [raw])
    return raw


def _require(book: Book, *names: str) -> None:
    if not any(name in book for name in names):
        error = missing_column(book.raw, names[0], " or ".join(map(repr, names)))
        others = [option("columns", {name: HEADER}) for name in names[1:]]
        raise DataError(f"{error} Or give {' or '.join(others)}.") if others else error


def _require_figures(book: Book) -> None:
    together(lambda: _require(book, "balance"), lambda: _require(book, *SIGNALS))


def _snapshots(book: Book, rules: Rules) -> Grid | None:
    """The snapshots in order, or None if the book has a row per loan."""
    started = "start_date" in match_columns(book.raw.headers, LOANS, book.options)
    times = _time_columns(book)
    if started and not (times and "id" in book):
        return None
    if not times:
        error = missing_column(book.raw, "date", "'date' for snapshots, nor 'start_date' for loans")
        raise DataError(f"{error} For a row per loan: {option('columns', {'start_date': HEADER})}.")
    together(lambda: _require(book, "id"), lambda: None if started else _require_figures(book))
    keys = book.read_keys([*times, "id"])
    loans, ids = number_ids(keys.frame.pop("id"))
    if len(ids) > 0.9 * book.size:
        if started:
            return None
        raise DataError(
            f"{book.raw.name}: hardly an id comes twice, so these are not snapshots of loans over "
            f"time. Name the loan's own id with {option('columns', {'id': HEADER})}; or, for a row "
            f"per loan, its start with {option('columns', {'start_date': HEADER})}."
        )
    _require_figures(book)
    _refuse_totals(book, loans, ids)
    keys.refuse(keys.frame[times[0]].isna(), times[0], keys.missing(times[0], "date"))
    days = read_days(keys, times[0], rules)
    del keys
    return sort_snapshots(book, loans, ids, days, rules)


def _refuse_totals(book: Book, loans: Array, ids: pd.Series) -> None:
    """A total under each snapshot has a date, and would pass for one more loan."""
    if not is_numeric(ids):
        totals = flags(pc.match_substring_regex(as_text(ids), f"^({SUM})$", ignore_case=True))
        if totals.any():
            remedy = f"Leave such rows out with {book.table.keeping('id', '!=', *ids[totals])}."
            book.refuse(np.flatnonzero(totals[loans]), "id", f"this is a total. {remedy}")


def _time_columns(book: Book) -> list[str]:
    """A date; or a year, with its month or quarter if there is one; or months such as 2009-03."""
    if "date" not in book and "year" not in book and (part := book.choose("month", "quarter")):
        book.found["date"] = book.found.pop(part)
    if book.choose("date", "year") == "year":
        return ["year", *filter(None, [book.choose("month", "quarter")])]
    for name in ("month", "quarter"):
        book.found.pop(name, None)
    return ["date"] if "date" in book else []


def _refuse_idle_options(book: Book, rules: Rules) -> None:
    named = {name for name, header in book.options.columns.items() if header != IGNORE}
    for name in sorted(named - {column.name for column in book.columns} - {"start_date"}):
        kind = "snapshots" if book.columns is SNAPSHOTS else "a row per loan"
        raise DataError(
            f"{book.raw.name} holds {kind}, and such a book has no use for {name!r}. Its columns "
            f"are {listed((column.name for column in book.columns), 20)}: see {option('columns')}."
        )
    if rules.days_past_due != 90 and "days_past_due" not in book:
        raise DataError(
            f"{option('days_past_due')} needs snapshots with a column of days past due, and "
            f"{book.raw.name} has none. Name it with "
            f"{option('columns', {'days_past_due': HEADER})}."
        )
