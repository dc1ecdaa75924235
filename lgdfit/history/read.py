"""`read_history`: from files or DataFrames to a checked History."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from lgdfit.errors import DataError, Note
from lgdfit.history.cohorts import Aggregates, read_aggregates
from lgdfit.history.findings import examine
from lgdfit.history.history import History
from lgdfit.history.keys import keys_of, spell_like
from lgdfit.history.loans import read_loans
from lgdfit.history.matching import loan_times, match_cohorts
from lgdfit.history.periods import assemble
from lgdfit.history.roles import holds_loans, open_history
from lgdfit.history.vocabulary import COHORTS, LOANS
from lgdfit.history.yearly import Frames
from lgdfit.tables import limits
from lgdfit.tables.cells import RawTable
from lgdfit.tables.opening import TableLike
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.reading import check_options
from lgdfit.tables.table import Table
from lgdfit.wording import HEADER, counted, listed, option

FEWEST_PERIODS = 3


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
) -> History:
    """Read and check a default and loss history.

    Each table is a DataFrame or the path of a CSV, Excel, Parquet, SAS or Stata file. What was
    done to the data, and what looks wrong with them, is in the result's ``notes``; every fit
    carries them on, and issues the serious ones as warnings.

    Args:
        history: A table of defaults (a row per default), of cohorts, or of yearly rates and mean
            LGDs. Its columns tell which. A workbook may hold defaults and cohorts on two sheets.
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

    Raises:
        DataError: With the file, row and column of what is wrong, and the remedy.

    Example:
        >>> defaults, cohorts = map(lgdfit.example_path, ["defaults.csv", "cohorts.csv"])
        >>> lgdfit.read_history(defaults, cohorts).segments
        ['mortgage', 'corporate', 'consumer']
    """
    options = ReadOptions(columns or {}, units or {}, sheet, date_order, decimal, encoding)
    main, second = open_history(history, cohorts, options, cohorts_sheet)
    check_options(options, (*LOANS, *COHORTS), [main] if second is None else [main, second])
    if holds_loans(main, options):
        tables, frames, per_year = _from_loans(main, second, options)
    else:
        tables, frames, per_year = _from_aggregates(main, second, options)
    _check_span(main.name, frames)
    periods, loans, counts = assemble(*frames, per_year)
    if len(periods) < FEWEST_PERIODS:
        raise DataError(
            f"{main.name} covers only {counted(len(periods), 'period')} ({listed(periods.index)}). "
            f"A history needs at least {FEWEST_PERIODS} periods, and should span a downturn."
        )
    notes = [note for table in tables for note in table.notes] + examine(periods, loans, per_year)
    return History(
        periods,
        loans,
        counts,
        per_year,
        tuple(notes),
        pd.concat([table.columns for table in tables], ignore_index=True),
        tuple(table.source for table in tables),
        _means=frames[2],
    )


def _check_span(name: str, frames: Frames) -> None:
    times = [frame["time"] for frame in frames if frame is not None]
    if not times:
        raise DataError(f"{name} has no obligors, default rates or LGDs. Fill them in.")
    span = max(time.max() for time in times) - min(time.min() for time in times) + 1
    remedy = "Look for a mistyped date or a placeholder."
    limits.check(name, span, limits.PERIODS, "periods from first to last", remedy)


def _read_cohorts(raw: RawTable, options: ReadOptions) -> Aggregates:
    aggregates = read_aggregates(raw, "cohorts", options)
    if aggregates.cohorts is None:
        raise DataError(
            f"{raw.name} has no 'obligors' or 'default_rate' to serve as cohorts. Give the "
            f"defaults table first and the cohorts as {option('cohorts')}, or name the column "
            f"with {option('columns')}."
        )
    return aggregates


def _from_loans(
    main: RawTable, second: RawTable | None, options: ReadOptions
) -> tuple[list[Table], Frames, int]:
    aggregates = None if second is None else _read_cohorts(second, options)
    table, loans = read_loans(main, options)
    time, per_year = loan_times(table, aggregates)
    loans = pd.DataFrame({"time": time, **dict(loans.items())}, copy=False)
    keys = keys_of(loans)
    if len(loans) <= limits.PERIODS and "id" not in loans and not loans.duplicated(keys).any():
        message = (
            f"{main.name} has one row per {' and '.join(['period', *keys[1:]])}, and each was read "
            "as a single default. If they are means, name the column with "
            f"{option('columns', {'mean_lgd': HEADER})}."
        )
        table.notes.append(Note("one_default_per_period", message, serious=True))
    if aggregates is None:
        return [table], (loans, None, None), per_year
    if aggregates.means is not None:
        message = (
            f"The mean LGDs of {aggregates.table.source.name} gave way to those of {main.name}."
        )
        table.notes.append(Note("means_unused", message))
    cohorts = match_cohorts(table, loans, aggregates)
    return [table, aggregates.table], (loans, cohorts, None), per_year


def _from_aggregates(
    main: RawTable, second: RawTable | None, options: ReadOptions
) -> tuple[list[Table], Frames, int]:
    own = read_aggregates(main, "annual", options)
    if own.means is None:
        own.table.source = replace(own.table.source, role="cohorts")
    if second is not None and own.cohorts is not None:
        raise DataError(
            f"{main.name} has obligors or default rates of its own, so {second.name} cannot be its "
            f"cohorts. Give the defaults table first, or leave out {option('cohorts')}."
        )
    side = own if second is None else _read_cohorts(second, options)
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
            None, "year", f"these periods differ from {main.name}'s. Use one kind."
        )
    if side.cohorts is not None and own.means is not None:
        spell_like(side.cohorts, own.means)
    tables = [own.table] if side is own else [own.table, side.table]
    return tables, (None, side.cohorts, own.means), own.per_year
