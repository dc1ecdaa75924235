"""`read_history`: from files or DataFrames to a checked History."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from lgdfit.arguments import one_of
from lgdfit.errors import DataError, Note, gathered
from lgdfit.history.cohorts import Aggregates, read_aggregates
from lgdfit.history.doubts.alignment import (
    doubt_calendar,
    doubt_selection,
    settle_naming,
    stated_year_end,
)
from lgdfit.history.doubts.findings import examine
from lgdfit.history.doubts.open_workouts import TREATMENTS, doubt_unmarked, treat_open
from lgdfit.history.doubts.windows import doubt_vintages
from lgdfit.history.history import History
from lgdfit.history.keys import keys_of, spell_like
from lgdfit.history.loans import read_loans
from lgdfit.history.matching import loan_times, match_cohorts
from lgdfit.history.periods import assemble
from lgdfit.history.rates import RATES
from lgdfit.history.roles import VOCABULARY, holds_loans, open_history
from lgdfit.history.vocabulary import EARLIER_LINES, ELGD, PD
from lgdfit.history.wide import grade_columns
from lgdfit.history.yearly import Frames
from lgdfit.tables import limits
from lgdfit.tables.cells import RawTable
from lgdfit.tables.further.origin import Origin
from lgdfit.tables.headers import Column, find_header, match_columns
from lgdfit.tables.opening import TableLike
from lgdfit.tables.options import Codes, ReadOptions, Where
from lgdfit.tables.reading import check_options
from lgdfit.tables.table import Table
from lgdfit.tables.values.years import Years
from lgdfit.wording import HEADER, counted, listed, option

FEWEST_PERIODS = 3


@dataclass(frozen=True)
class HistoryOptions(ReadOptions):
    """With the options that only a history has."""

    cohorts_sheet: str | None = None
    rates: str | None = None
    open_workouts: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rates is not None:
            one_of("kind of rates", self.rates, RATES)
        if self.open_workouts is not None:
            one_of("treatment of open workouts", self.open_workouts, TREATMENTS)


@dataclass(frozen=True)
class _Read:
    """``shift`` is the months that were added to each default's date, to find its period."""

    tables: list[Table]
    frames: Frames
    per_year: int
    shift: int = 0
    origin: Origin | None = None


def read_history(
    history: TableLike,
    cohorts: TableLike | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    sheet: str | None = None,
    cohorts_sheet: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    where: Where | None = None,
    codes: Codes | None = None,
    years: Years | None = None,
    year_end: str | int | None = None,
    rates: str | None = None,
    open_workouts: str | None = None,
) -> History:
    """Read and check a default and loss history.

    Each table is a frame, such as one of pandas or polars, or the path of a CSV, Excel, Parquet,
    SAS, Stata or R file. What was done to the data, and what looks wrong with them, is in the
    result's ``notes``; every fit carries them on, and issues the serious ones as warnings.

    Args:
        history: A table of defaults (a row per default), of cohorts, or of yearly rates and mean
            LGDs. Its columns tell which. A workbook may hold defaults and cohorts on two sheets,
            and a folder as defaults.csv and cohorts.csv.
        cohorts: The obligors and defaults, or the default rate, of each period.
        columns: The header of any column that is not recognised, as in ``{"ead": "QBFASSET"}``.
            The header "-" ignores a column.
        units: "percent", "fraction" or "bp" for any rate whose unit the table does not settle,
            as in ``{"default_rate": "percent"}``.
        sheet: The sheet of ``history``.
        cohorts_sheet: The sheet of the cohorts, in ``cohorts`` or else in ``history``.
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/2009.
        decimal: "point" or "comma", for numbers such as 1.234.
        encoding: That of text files with no byte-order mark, such as "cp1250".
        where: Conditions that a row must meet, as in ``["country = DE", "ead >= 1000"]``. Each
            applies to every table that has its column.
        codes: What words in a column mean, as in ``{"status": {"O": "open"}}``. The meaning
            "missing" empties a cell.
        years: Those to keep, as "2005-2019" or ``range(2005, 2020)``.
        year_end: The last month of a financial year, as "March" or 3.
        rates: For quarters or months: "per_period", "annualised", "year_to_date", or for rows of
            twelve months "rolling" (from each row on) or "trailing" (up to each row).
        open_workouts: "closed_only" leaves out the LGDs of open workouts; "as_is" confirms them.

    Raises:
        DataError: With the file, row and column of what is wrong, and the remedy.

    Example:
        >>> defaults, cohorts = map(lgdfit.example_path, ["defaults.csv", "cohorts.csv"])
        >>> lgdfit.read_history(defaults, cohorts).segments
        ['mortgage', 'corporate', 'consumer']
    """
    options = HistoryOptions(
        columns or {}, units or {}, sheet, date_order, decimal, encoding, where, codes or {},
        years, year_end, cohorts_sheet, rates, open_workouts,
    )  # fmt: skip
    return history_from(history, cohorts, options)


def history_from(
    history: TableLike,
    cohorts: TableLike | None,
    options: HistoryOptions,
    beside: Sequence[RawTable] = (),
    their_columns: Iterable[Column] = (),
) -> History:
    """`read_history`, in a run whose options may be meant for the tables ``beside`` it."""
    main, second = open_history(history, cohorts, options, options.cohorts_sheet)
    ours = [
        replace(raw, named=raw.named | {"grade", "default_rate"})
        if (options.conditions or options.codes) and grade_columns(raw, options)
        else raw
        for raw in filter(None, (main, second))
    ]
    drivers = [
        c for c in (PD, ELGD) if c.name in options.units and find_header(main.headers, c.name)
    ]
    drivers = drivers if drivers and holds_loans(main, options) else []
    known = (*VOCABULARY, *EARLIER_LINES, *drivers, *their_columns)
    check_options(options, known, [*ours, *beside])
    options = stated_year_end(second, options)
    reader = _from_loans if holds_loans(main, options) else _from_aggregates
    return settle_naming(lambda settled: _history(reader(main, second, settled), settled), options)


def _history(read: _Read, options: HistoryOptions) -> History:
    tables, name = read.tables, read.tables[0].source.name
    _check_span(name, read.frames)
    periods, loans, counts = assemble(*read.frames, read.per_year)
    if len(periods) < FEWEST_PERIODS:
        raise DataError(
            f"{name} covers only {counted(len(periods), 'period')} ({listed(periods.index)}). "
            f"A history needs at least {FEWEST_PERIODS} periods, and should span a downturn."
        )
    notes = [note for table in tables for note in table.notes]
    return History(
        periods,
        loans,
        counts,
        read.per_year,
        (*notes, *examine(periods, loans, read.per_year, read.shift)),
        _columns(read),
        tuple(table.source for table in tables),
        _means=read.frames[2],
        _calendar=options.calendar,
        _fiscal=tables[-1].fiscal,
        _origin=read.origin,
    )


def _columns(read: _Read) -> pd.DataFrame:
    """How each column was read, or will be by a fit."""
    table = pd.concat([table.columns for table in read.tables], ignore_index=True)
    if read.origin is not None and len(found := read.origin.spare(EARLIER_LINES)) == 2:
        spare = (table["table"] == "defaults") & (table["column"] == "")
        for name, fits in found.items():
            own = spare & table["header"].isin([read.origin.headers[at] for at in fits])
            table.loc[own, ["column", "read_as"]] = name, "amounts a year before default"
    return table


def _check_span(name: str, frames: Frames) -> None:
    times = [frame["time"] for frame in frames if frame is not None]
    if not times:
        raise DataError(f"{name} has no obligors, default rates or LGDs. Fill them in.")
    span = max(time.max() for time in times) - min(time.min() for time in times) + 1
    remedy = "Look for a mistyped date or a placeholder."
    limits.check(name, span, limits.PERIODS, "periods from first to last", remedy)


def _from_loans(main: RawTable, second: RawTable | None, options: HistoryOptions) -> _Read:
    aggregates, theirs = None, options
    with gathered() as step:
        with step():
            if second is not None:
                aggregates = read_aggregates(second, "cohorts", options, options.rates)
                _check_cohorts(aggregates)
        if aggregates and aggregates.per_year > 1 and not aggregates.table.fiscal:
            theirs = replace(options, year_end=None)
        table, loans = read_loans(main, theirs)
    shift = theirs.calendar.shift
    doubt_calendar(table, aggregates, options)
    time, per_year = loan_times(table, aggregates, shift)
    loans = pd.DataFrame({"time": time, **dict(loans.items())}, copy=False)
    if _one_row_a_period(table, loans, aggregates):
        read = _from_aggregates(main, second, options)
        message = f"{main.name} has one row a period, so its LGDs were read as their means."
        read.tables[0].notes.append(Note("read_as_means", message))
        return read
    treat_open(table, loans, options.open_workouts)
    if "status" not in loans and options.open_workouts is None:
        doubt_unmarked(main, table, loans)
    if options.rates is None:
        doubt_vintages(table)
    origin = Origin.of(main, table, VOCABULARY, options)
    if aggregates is None:
        return _Read([table], (loans, None, None), per_year, shift, origin)
    if aggregates.means is not None:
        theirs_name = aggregates.table.source.name
        message = f"The mean LGDs of {theirs_name} gave way to those of {main.name}."
        table.notes.append(Note("means_unused", message))
    assert aggregates.cohorts is not None
    if len(loans) <= 1.2 * aggregates.cohorts["defaults"].sum():
        # The cohorts count as many defaults as there are rows.
        table.notes = [note for note in table.notes if note.code != "whole_book"]
    assert second is not None
    doubt_selection(main, table, second, aggregates)
    cohorts = match_cohorts(table, loans, aggregates)
    return _Read([table, aggregates.table], (loans, cohorts, None), per_year, shift, origin)


def _one_row_a_period(table: Table, loans: pd.DataFrame, aggregates: Aggregates | None) -> bool:
    """Whether the cohorts show that each row is a period's mean. If it may be, warn."""
    keys = keys_of(loans)
    if len(loans) > limits.PERIODS or loans.duplicated(keys).any():
        return False
    if "id" in table or "default_flag" in table or "in_cohort" in table:
        return False
    if aggregates and not aggregates.uncounted and {"lgd", "recovery_rate"} & set(table.headers):
        assert aggregates.cohorts is not None
        defaults = aggregates.cohorts["defaults"]
        if not {"obligor_id", "default_date"} & set(loans) and not defaults.sum(
            min_count=1
        ) <= 2 * len(loans):
            return True
    message = (
        f"{table.source.name} has one row per {' and '.join(['period', *keys[1:]])}, and each was "
        "read as a single default. If they are means, name the column with "
        f"{option('columns', {'mean_lgd': table.headers.get('lgd', HEADER)})}."
    )
    table.notes.append(Note("one_default_per_period", message, serious=True))
    return False


def _check_cohorts(aggregates: Aggregates | None) -> None:
    if aggregates and aggregates.cohorts is None:
        raise DataError(
            f"{aggregates.table.source.name} has no 'obligors' or 'default_rate' to serve as "
            f"cohorts. Give the defaults table first and the cohorts as {option('cohorts')}, or "
            f"name the column with {option('columns')}."
        )


def _from_aggregates(main: RawTable, second: RawTable | None, options: HistoryOptions) -> _Read:
    with gathered() as step:
        with step():
            side = own = read_aggregates(main, "annual", options, options.rates)
        if second is not None:
            if "id" in match_columns(second.headers, VOCABULARY, options):
                raise _two_default_sides(main, second)
            side = read_aggregates(second, "cohorts", options, options.rates)
    if second is not None and own.means is None and side.cohorts is None:
        own, side = side, own
        own.table.source = replace(own.table.source, role="annual")
    if own.means is None or side is not own:
        side.table.source = replace(side.table.source, role="cohorts")
    if second is not None and own.cohorts is not None:
        raise _two_default_sides(main, second)
    _check_cohorts(None if side is own else side)
    if side.uncounted:
        raise side.table.error(
            None,
            None,
            "there are obligors but no column 'defaults' or 'default_rate'. Add one, name it with "
            f"{option('columns', {'defaults': HEADER})}, or give the defaults table first and this "
            f"one as {option('cohorts')}.",
        )
    if side.per_year != own.per_year:
        raise side.table.error(
            None, "year", f"these periods differ from {own.table.source.name}'s. Use one kind."
        )
    if side.cohorts is not None and own.means is not None:
        spell_like(side.cohorts, own.means)
    if options.open_workouts == "closed_only":
        raise DataError(f"{main.name} has a row per period, so no open workout can be left out.")
    doubt_calendar(None, side, options)
    tables = [own.table] if side is own else [own.table, side.table]
    return _Read(tables, (None, side.cohorts, own.means), own.per_year)


def _two_default_sides(main: RawTable, second: RawTable) -> DataError:
    return DataError(
        f"{main.name} has obligors or default rates of its own, so {second.name} cannot be its "
        f"cohorts. Give the defaults table first, or leave out {option('cohorts')}."
    )
