"""Reading any table, such as a portfolio or a macro series, as tolerantly as a history."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Protocol, TypeVar

from lgdfit.arguments import one_of
from lgdfit.errors import DataError, Note, gathered, together
from lgdfit.tables.cells import RawTable
from lgdfit.tables.headers import RATE_KINDS, Column, find_header, match_columns
from lgdfit.tables.opening import TableLike, open_tables
from lgdfit.tables.options import IGNORE, ReadOptions
from lgdfit.tables.parsing import parse_table
from lgdfit.tables.selection import bind
from lgdfit.tables.table import Table
from lgdfit.wording import NAME, listed, option, quoted

__all__ = ["Column", "ReadOptions", "Table", "TableLike", "read_table"]


class _Noted(Protocol):
    @property
    def notes(self) -> Sequence[Note]: ...


Read = TypeVar("Read", bound=_Noted)
Options = TypeVar("Options", bound=ReadOptions)


def read_table(
    source: TableLike,
    columns: Sequence[Column],
    *,
    role: str,
    options: ReadOptions | None = None,
    checks: Sequence[Callable[[Table], object]] = (),
) -> Table:
    """Read the ``columns`` that ``source`` has, and check their types.

    ``role`` names the table, as in "portfolio". The ``checks`` are those of `parse_table`.
    Check the values with `Table.refuse`, and pass on `Table.notes`.
    """
    options = options or ReadOptions()
    raw = open_table(source, role, columns, options)
    check_options(options, columns, [raw])
    return parse_table(raw, role, columns, options, checks=checks)


def as_second(read: Callable[[Options], Read], options: Options) -> Read:
    """Read a table that may be written otherwise than the run's first, such as a download.

    The options for dates, decimals and the encoding then settle only what it leaves in doubt.
    """
    given = [n for n in ("date_order", "decimal", "encoding") if getattr(options, n) is not None]
    for count in range(len(given), 0, -1):
        for without in combinations(given, count):
            with suppress(DataError):
                found = read(replace(options, **dict.fromkeys(without)))  # type: ignore[arg-type]
                if "encoding" not in without or all(
                    n.code != "encoding_assumed" for n in found.notes
                ):
                    return found
    return read(options)


def open_table(
    source: TableLike,
    role: str,
    columns: Sequence[Column],
    options: ReadOptions,
    telling: Sequence[str] = (),
) -> RawTable:
    """The one table in ``source`` with the required ``columns``, and most of the ``telling``."""
    sheets = open_tables(source, role, columns, options)
    required = {column.name for column in columns if column.required}
    found = [set(match_columns(sheet.headers, columns, options)) for sheet in sheets]
    scores = [len(names & set(telling)) if required <= names else -1 for names in found]
    fitting = [s for s, score in zip(sheets, scores, strict=True) if score == max(0, *scores)]
    return bind(only_sheet(fitting or sheets[:1], role, "sheet"), columns, options)


def only_sheet(sheets: Sequence[RawTable], role: str, keyword: str) -> RawTable:
    if len(sheets) > 1:
        raise DataError(
            f"More than one sheet could be the {role} table: {'; '.join(s.name for s in sheets)}. "
            f"Choose with {option(keyword, NAME)}."
        )
    return sheets[0]


def check_options(
    options: ReadOptions, columns: Iterable[Column], tables: Sequence[RawTable]
) -> None:
    """Refuse an option that would otherwise do nothing."""
    together(
        partial(check_columns, options, columns, tables), partial(check_bound, options, tables)
    )


def check_columns(
    options: ReadOptions, columns: Iterable[Column], tables: Sequence[RawTable]
) -> None:
    kinds = {column.name: column.kind for column in columns}
    for name in options.units:
        one_of("rate column", name, [n for n, kind in kinds.items() if kind in RATE_KINDS])
    absent = {}
    for name, header in options.columns.items():
        one_of("column name", name, kinds)
        if header != IGNORE and not any(find_header(raw.headers, header) for raw in tables):
            absent[option("columns", {name: header})] = header
    _refuse_absent(absent, tables)


def check_bound(options: ReadOptions, tables: Sequence[RawTable]) -> None:
    """Each condition and code must have found its column in one of the run's ``tables``."""
    named = {option("where", c.text): c.column for c in options.conditions}
    named |= {option("codes", {name: words}): name for name, words in options.codes.items()}
    bound = {name for raw in tables for name in raw.named}
    _refuse_absent({given: name for given, name in named.items() if name not in bound}, tables)


def _refuse_absent(absent: Mapping[str, str], tables: Sequence[RawTable]) -> None:
    headers = listed((quoted(h) for raw in tables for h in raw.headers if h), 30)
    with gathered() as step:
        for given, header in absent.items():
            with step():
                raise DataError(
                    f"{given}: there is no header {header!r} in "
                    f"{' or '.join(raw.name for raw in tables)}. The headers are {headers}."
                )
