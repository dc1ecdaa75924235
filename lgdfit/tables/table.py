"""Reading a table into typed columns, and naming the file, row and column of what is wrong."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note
from lgdfit.tables.cells import CellError, first
from lgdfit.tables.values.conditions import written
from lgdfit.wording import counted, listed, option


@dataclass(frozen=True)
class Source:
    """Where a table came from. ``path`` is None for a DataFrame."""

    role: str
    name: str
    path: str | None
    sha256: str


@dataclass
class Table:
    """The columns that were found, under the reader's own names, with a RangeIndex.

    Attributes:
        headers: The file's header of each column.
        rows: The number of each row as a spreadsheet shows it; a DataFrame's count from 1.
        readings: How each column was read, in words.
        unread: The headers of the other columns.
        periods_per_year: That of the ``period`` column.
        dated_late: Whether that column names periods by dates after their first month.
        dashes: How many of each column's missing numbers are written "-".
        words: The labels of each column with meanings, as the file has them.
        caption: The titles and footnotes.
        fiscal: Whether the periods are those of a financial year, by their labels or their header.
        named_years: Whether the years are bare numbers, which may name their start or their end.
        year_end: The month in which years seem to end, where they are named by dates.
        marks: The decimal marks that its numbers prove.
    """

    source: Source
    headers: dict[str, str]
    rows: Array | range
    frame: pd.DataFrame = field(default_factory=pd.DataFrame)
    readings: dict[str, str] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    periods_per_year: int = 1
    dated_late: bool = False
    dashes: dict[str, int] = field(default_factory=dict)
    words: dict[str, pd.Categorical] = field(default_factory=dict)
    caption: str = ""
    fiscal: bool = False
    named_years: bool = False
    year_end: int = 12
    marks: set[str] = field(default_factory=set)

    def __contains__(self, column: str) -> bool:
        return column in self.frame

    def __getitem__(self, column: str) -> Array:
        return np.asarray(self.frame[column])

    @property
    def columns(self) -> pd.DataFrame:
        """A row per header: the table's role, the column that it is, and how it was read."""
        read = [(name, self.headers[name], self.readings[name]) for name in self.headers]
        rows = read + [("", header, "not used") for header in self.unread]
        return pd.DataFrame(
            [(self.source.role, *row) for row in rows],
            columns=["table", "column", "header", "read_as"],
        )

    def where(self, position: int | None = None, column: str | None = None) -> str:
        """As in "defaults.csv, row 14, column 'LGD'"."""
        row = "" if position is None else f", row {self.rows[position]}"
        header = "" if column is None else f", column {self.headers.get(column, column)!r}"
        return f"{self.source.name}{row}{header}"

    def row_list(self, mask: ArrayLike) -> str:
        """As in "rows 3, 17". Notes name rows and never ids, since they go into reports."""
        rows = [self.rows[at] for at in np.flatnonzero(np.asarray(mask))[:6]]
        return f"{'rows' if len(rows) > 1 else 'row'} {listed(rows, 5)}"

    def note(self, code: str, column: str, what: str, *, serious: bool = False) -> None:
        """Add a note on a whole column."""
        message = f"{self.source.name}: column {self.headers[column]!r} {what}."
        self.notes.append(Note(code, message, serious))

    def keeping(self, column: str, test: str, *values: object) -> str:
        """The option that keeps the rows whose ``column`` passes ``test``."""
        return option("where", written(self.headers.get(column, column), test, *values))

    def missing(self, column: str, what: str = "value") -> str:
        """The problem of an empty cell that is needed."""
        keep = self.keeping(column, "is not empty")
        return f"the {what} is missing. Fill it in, or leave such rows out with {keep}."

    def remark(
        self, code: str, mask: ArrayLike, what: str, *, noun: str = "row", serious: bool = False
    ) -> int:
        """Add a note on the rows of ``mask``, if any, and return their number."""
        if count := int(np.count_nonzero(np.asarray(mask))):
            message = f"{self.source.name}: {counted(count, noun)} ({self.row_list(mask)}) {what}"
            self.notes.append(Note(code, message, serious))
        return count

    def error(self, position: int | None, column: str | None, problem: str) -> DataError:
        """An error about the row at ``position`` of ``frame``. ``problem`` ends with the remedy."""
        return DataError(f"{self.where(position, column)}: {problem}")

    def refuse(
        self, bad: ArrayLike, column: str | None, problem: str | Callable[[int], str]
    ) -> None:
        """Raise `error` for the first ``bad`` row, if any. A callable is given its position."""
        mask = np.asarray(bad, dtype=bool)
        if mask.any():
            at, others = first(mask), int(mask.sum()) - 1
            more = f" The same goes for {counted(others, 'more row')}." if others else ""
            raise self.error(at, column, (problem(at) if callable(problem) else problem) + more)

    @contextmanager
    def blaming(self, column: str) -> Iterator[None]:
        """Give a parser's complaint its place."""
        try:
            yield
        except CellError as error:
            raise self.error(error.position, column, error.problem) from None
