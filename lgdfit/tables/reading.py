"""Reading any table, such as a portfolio or a macro series, as tolerantly as a history."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from lgdfit.arguments import one_of
from lgdfit.errors import DataError
from lgdfit.tables.cells import RawTable
from lgdfit.tables.headers import RATE_KINDS, Column, find_header, match_columns
from lgdfit.tables.opening import TableLike, open_tables
from lgdfit.tables.options import IGNORE, ReadOptions
from lgdfit.tables.parsing import parse_table
from lgdfit.tables.table import Table
from lgdfit.wording import NAME, listed, option, quoted

__all__ = ["Column", "ReadOptions", "Table", "TableLike", "read_table"]


def read_table(
    source: TableLike,
    columns: Sequence[Column],
    *,
    role: str,
    options: ReadOptions | None = None,
    others: bool = False,
) -> Table:
    """Read the ``columns`` that ``source`` has, and check their types.

    ``role`` names the table, as in "portfolio". With ``others``, every further column is read as
    a ``number`` under its own header. Check the values with `Table.refuse`, and pass on
    `Table.notes`.
    """
    options = options or ReadOptions()
    raw = open_table(source, role, columns, options)
    check_options(options, columns, [raw])
    if not others:
        return parse_table(raw, role, columns, options)
    taken = {i for fits in match_columns(raw.headers, columns, options).values() for i in fits}
    names = {column.name for column in columns}
    rest = {h: h for i, h in enumerate(raw.headers) if h and i not in taken and h not in names}
    options = replace(options, columns={**rest, **options.columns})
    return parse_table(raw, role, [*columns, *(Column(h, "number") for h in rest)], options)


def open_table(
    source: TableLike, role: str, columns: Sequence[Column], options: ReadOptions
) -> RawTable:
    """The one table in ``source`` that has the required ``columns``."""
    sheets = open_tables(source, role, columns, options)
    required = {column.name for column in columns if column.required}
    fitting = [s for s in sheets if required <= set(match_columns(s.headers, columns, options))]
    return only_sheet(fitting or sheets[:1], role, "sheet")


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
    kinds = {column.name: column.kind for column in columns}
    for name in options.units:
        one_of("rate column", name, [n for n, kind in kinds.items() if kind in RATE_KINDS])
    for name, header in options.columns.items():
        one_of("column name", name, kinds)
        if header != IGNORE and not any(find_header(raw.headers, header) for raw in tables):
            headers = listed((quoted(h) for raw in tables for h in raw.headers if h), 30)
            raise DataError(
                f"{option('columns', {name: header})}: there is no header {header!r} in "
                f"{' or '.join(raw.name for raw in tables)}. The headers are {headers}."
            )
