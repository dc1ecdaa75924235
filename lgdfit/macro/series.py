"""Reading macroeconomic series: a row per period, and a column per series."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from lgdfit.errors import DataError, Note
from lgdfit.history.yearly import shifted
from lgdfit.tables.cells import RawTable, distinct
from lgdfit.tables.headers import Column, match_columns
from lgdfit.tables.opening import TableLike
from lgdfit.tables.options import IGNORE, Codes, ReadOptions, Where
from lgdfit.tables.parsing import parse_table
from lgdfit.tables.reading import as_second, check_options, open_table
from lgdfit.tables.table import Source, Table
from lgdfit.tables.values.years import Years
from lgdfit.wording import listed, option, quoted

YEAR = Column(
    "year",
    "period",
    ("yr", "jahr", "année", "año", "period", "date"),
    required=True,
    fallbacks=("observation date", "time period", "time", "quarter", "month", "datum", "fecha"),
)
COLUMNS = (YEAR,)


@dataclass(frozen=True, eq=False, repr=False)
class Macro:
    """What `read_macro` returns. ``shift`` is that of the history's years."""

    by_period: pd.DataFrame
    periods_per_year: int
    source: Source
    notes: tuple[Note, ...]
    shift: int = 0

    @cached_property
    def series(self) -> pd.DataFrame:
        """Indexed by year: each column's mean over a complete year, in the unit that it came in."""
        time, per_year = self.by_period.index.to_numpy(), self.periods_per_year
        years = time if per_year == 1 else shifted(time, per_year, self.shift) // per_year
        by_year = self.by_period.groupby(years)
        return by_year.mean().where(by_year.count() == per_year)

    def __repr__(self) -> str:
        return f"<Macro: {', '.join(self.by_period)} from {self.source.name}>"


def read_macro(
    macro: TableLike,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    where: Where | None = None,
    codes: Codes | None = None,
    years: Years | None = None,
) -> Macro:
    """Read economic series with the options of `read_history`, for any argument ``macro``.

    Days, months and quarters are averaged over each complete year.

    Example:
        >>> macro = lgdfit.read_macro(lgdfit.example_path("macro.csv"), years="2008-2010")
        >>> list(macro.series.index)
        [2008, 2009, 2010]
    """
    options = ReadOptions(
        columns or {}, {}, sheet, date_order, decimal, encoding, where, codes or {}, years
    )
    raw = open_table(macro, "macro", COLUMNS, options)
    check_options(options, COLUMNS, [raw])
    return _macro(raw, options)


def open_beside(macro: TableLike, options: ReadOptions) -> RawTable:
    """The series of a run whose options are first those of its history."""
    return as_second(partial(open_table, macro, "macro", COLUMNS), _own(options))


def macro_beside(raw: RawTable, options: ReadOptions) -> Macro:
    return as_second(partial(_macro, raw), _own(options))


def _own(options: ReadOptions) -> ReadOptions:
    """Lags and the worst year reach beyond the history's years, so all are kept."""
    named = {n: h for n, h in options.columns.items() if n == "year" and h != IGNORE}
    return replace(options, columns=named, units={}, sheet=None, years=None, year_end=None)


def _macro(raw: RawTable, options: ReadOptions) -> Macro:
    table = with_series(raw, "macro", [YEAR], options)
    series, per_year = table.frame.set_index("year"), table.periods_per_year
    if series.index.has_duplicates:
        days = with_series(raw, "macro", [replace(YEAR, kind="date_or_period")], options)
        again = f"this period comes twice. Keep one row, perhaps with {option('where')}."
        days.refuse(days.frame["year"].duplicated(), "year", again)
        series = series.groupby(level=0).mean()
    series = series.dropna(axis=1, how="all").set_axis(np.asarray(series.index, dtype=int))
    if series.empty:
        raise DataError(
            f"{table.source.name} has no series. Beside 'year', give a column of numbers for "
            "each, such as gdp_growth."
        )
    notes = list(table.notes)
    if per_year > 1:
        message = f"{table.source.name}: each series is averaged over its complete years."
        notes.append(Note("macro_by_year", message))
    return Macro(series, per_year, table.source, tuple(notes))


def with_series(raw: RawTable, role: str, known: Sequence[Column], options: ReadOptions) -> Table:
    """Every column that has a number is a series, but for the ``known`` and what picks the rows."""
    taken = {i for fits in match_columns(raw.headers, known, options).values() for i in fits}
    taken |= {at for at, condition in raw.conditions if condition.test in ("=", "!=")}
    names = {"", *(column.name for column in known)}
    others = [i for i, h in enumerate(raw.headers) if h not in names and i not in taken]
    cells = raw.load(dict.fromkeys(others, "number")).columns if others else {}
    rest = {raw.headers[i]: raw.headers[i] for i in others if _has_numbers(cells[i])}
    columns = [*known, *(Column(header, "number") for header in rest if taken)]
    options = replace(options, columns={**rest, **options.columns})
    table = parse_table(raw, role, columns, options, dated_by="year")
    if unused := [raw.headers[i] for i in others if raw.headers[i] not in rest]:
        message = f"{raw.name}: {listed(map(quoted, unused))} has no numbers, and is no series."
        table.notes.append(Note("unread_columns", message))
    return table


def _has_numbers(cells: pd.Series) -> bool:
    return any(re.match(r"\W*\d[^A-DF-Za-df-z]*$", text) for text in distinct(cells)[1])
