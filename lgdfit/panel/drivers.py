"""Every other column of the book, for the rows that the defaults and the portfolio need."""

import re
from collections.abc import Collection, Sequence

import pandas as pd
import pyarrow.compute as pc

from lgdfit.arguments import Array
from lgdfit.history.vocabulary import COHORTS, LOANS, SEGMENT
from lgdfit.panel.book import Book
from lgdfit.tables.cells import CellError, as_text, from_text
from lgdfit.tables.further.guessing import numbers_unless_codes
from lgdfit.tables.headers import Column, match_columns, parse_header, rank
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.values.numbers import Numbers, settle_mark
from lgdfit.wording import listed

_UNNAMED = re.compile(r"|Unnamed: \d+|__index_level_\d+__")
_FORECASTS = ("estimated_lgd", "estimated_downturn_lgd", "estimated_pd", "lgd_pool")
_FACILITY = Column("facility_id", "id")


def read_drivers(book: Book, rows: Array) -> list[tuple[str, pd.Series]]:
    """The header and the values of each column that has no other use."""
    used = {at for name, fits in book.found.items() for at in fits}
    # A product or an asset class that stands in for the segment is still wanted by its own name.
    used -= {at for at in book.found.get("segment", ()) if rank(SEGMENT, book.raw.headers[at]) == 2}
    named = (at for at, header in enumerate(book.raw.headers) if not _UNNAMED.fullmatch(header))
    others = {at: "id" for at in named if at not in used}
    drivers: list[tuple[str, pd.Series | Numbers]] = []
    for cells in book.cells(others, rows):
        drivers += [(book.raw.headers[at], _read(cells[at], book.options.decimal)) for at in cells]
    marks = {each.mark for _, each in drivers if isinstance(each, Numbers) and each.mark}
    marks |= {"comma" for how in book.table.readings.values() if how.endswith("decimal comma")}
    return [
        (header, _resolved(book, rows, header, each, marks) if isinstance(each, Numbers) else each)
        for header, each in drivers
    ]


def _read(cells: pd.Series, decimal: str | None) -> pd.Series | Numbers:
    """Numbers are read here, where the file's decimal mark is known. Text stays as it is."""
    if cells.dtype.kind in "iufbM" or isinstance(cells.dtype, pd.CategoricalDtype):
        return cells
    if (numbers := numbers_unless_codes(cells, decimal)) is not None:
        return numbers
    text = as_text(cells)
    return from_text(pc.if_else(pc.equal(text, ""), None, text))


def _resolved(book: Book, rows: Array, header: str, numbers: Numbers, marks: set[str]) -> pd.Series:
    try:
        mark = settle_mark(numbers, "number", marks, book.raw.delimiter)
    except CellError as error:
        raise book.table.error(rows[error.position or 0], header, error.problem) from None
    return pd.Series(numbers.resolve(mark) / (1 if numbers.percent is None else 100))


def safe_names(book: Book, headers: Sequence[str], own: Collection[str]) -> list[str]:
    """The headers, with "_given" after any that a history would take for a column of its own.

    The bank's "LGD" of a year before must not pass for the realised one.
    """
    names = list(headers)
    while clashes := _clashes(names, list(own)):
        names = [f"{name}_given" if at in clashes else name for at, name in enumerate(names)]
    changed = [f"{old!r} is {new!r}" for old, new in zip(headers, names, strict=True) if old != new]
    if changed:
        what = f"not used for the history, and so renamed among the defaults: {listed(changed)}."
        book.note("drivers_renamed", what)
    amounts = [column for column in LOANS if column.name in ("recovery", "costs")]
    unused = [repr(h) for h in headers if any(rank(column, h) is not None for column in amounts)]
    if unused and {"lgd", "loss"} & set(own):
        what = "If the losses do not allow for them already, correct the losses or the cash flows."
        book.note(
            "amounts_unused", f"LGD takes no account of {listed(unused)}. {what}", serious=True
        )
    return names


def _clashes(names: list[str], own: list[str]) -> set[int]:
    everything = [*own, *names]
    keys = [parse_header(name).key for name in everything]
    clashes = {at for at, key in enumerate(keys) if key in keys[:at] and len(key) < 150}
    columns = [column for column in (*LOANS, _FACILITY) if column.name not in _FORECASTS]
    clashes.update(*match_columns(everything, columns, ReadOptions()).values())
    for column in COHORTS:
        if column.name not in (*_FORECASTS, *own):
            clashes |= {at for at, name in enumerate(everything) if rank(column, name) in (0, 1)}
    return {at - len(own) for at in clashes if at >= len(own)}
