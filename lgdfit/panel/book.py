"""The file of a loan book, read a few columns at a time so that a large one fits in memory."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note
from lgdfit.parallel import Run
from lgdfit.tables.cells import Cells, RawTable
from lgdfit.tables.headers import Column, match_columns, only_match
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.parsing import parse_table
from lgdfit.tables.selection import load_rows
from lgdfit.tables.table import Table
from lgdfit.wording import counted, listed, option

_CELLS_AT_ONCE = 20_000_000
_WHY_NO_DEFAULTS = ("days_past_due", "already_in_default", "undated_defaults")


@dataclass
class Book:
    """`read_keys` settles which rows hold data. A *row* is then a position among those.

    Attributes:
        found: The positions of the headers that fit each column. What is left here in the end
            was used, and every other column is a driver.
        counts: The number of cases behind each `remark`.
    """

    raw: RawTable
    columns: Sequence[Column]
    options: ReadOptions
    run: Run
    found: dict[str, list[int]] = field(init=False)
    table: Table = field(init=False)
    counts: dict[str, int] = field(default_factory=dict)
    _steps: int = 0

    def __post_init__(self) -> None:
        self.found = match_columns(self.raw.headers, self.columns, self.options)

    def __contains__(self, name: str) -> bool:
        return name in self.found

    @property
    def size(self) -> int:
        return len(self.table.rows)

    def position(self, name: str) -> int:
        return only_match(self.raw.name, name, self.raw.headers, self.found[name])

    def header(self, name: str) -> str:
        return self.raw.headers[self.position(name)]

    def choose(self, *names: str) -> str | None:
        """Of columns that say the same, keep the one that the user named, or else the first."""
        present = [name for name in names if name in self]
        best = next((name for name in present if name in self.options.columns), None)
        best = best or next(iter(present), None)
        for name in present:
            if name != best:
                del self.found[name]
        return best

    def step(self, label: str, columns: int = 1) -> None:
        total = len(self.raw.headers) + 3
        self.run.tell(label, min(self._steps, total - 1), total)
        self._steps += columns
        pa.default_memory_pool().release_unused()

    def read_keys(self, names: Sequence[str]) -> Table:
        """The columns that every row has. The caller should let go of them soon."""
        self.step("Reading ids and dates", len(names))
        positions = {name: self.position(name) for name in names}
        keys = parse_table(self.raw, "book", self._named(names), self.options, positions=positions)
        self.table = replace(keys, frame=pd.DataFrame(), headers=dict(keys.headers))
        return keys

    def read(self, names: Sequence[str], rows: Array | None = None) -> Iterator[Table]:
        """Those of these columns that the book has, at ``rows``, in as few tables as fit."""
        present = self._named([name for name in names if name in self])
        for cells in self.cells({self.position(c.name): c.kind for c in present}, rows):
            yield self.typed(cells, rows)

    def cells(
        self, kinds: Mapping[int, str], rows: Array | None = None
    ) -> Iterator[dict[int, pd.Series]]:
        """The cells of the columns at these positions, before they have a type."""
        wanted, width = list(kinds), max(_CELLS_AT_ONCE // self.size, 1)
        for start in range(0, len(wanted), width):
            yield self._load({at: kinds[at] for at in wanted[start : start + width]}, rows)

    def _load(self, kinds: Mapping[int, str], rows: Array | None) -> dict[int, pd.Series]:
        self.step(f"Reading {listed((self.raw.headers[at] for at in kinds), 3)}", len(kinds))
        cells = self.raw.load(kinds)
        numbers = self.numbers(rows)
        if rows is not None or len(cells.rows) != self.size:
            places = _places(cells.rows, numbers)
            for at in kinds:
                cells.columns[at] = cells.columns[at].iloc[places].reset_index(drop=True)
        if len(cells.uneven) and "uneven_rows" not in {note.code for note in self.table.notes}:
            uneven = np.isin(self.table.rows, np.asarray(cells.rows)[cells.uneven])
            what = "with fewer or more cells than the header: check that none has shifted."
            self.remark("uneven_rows", np.flatnonzero(uneven), what, serious=True)
        for at in kinds.keys() & self.raw.codes.keys():
            alone = self._part({at: cells.columns.pop(at)}, numbers)
            coded = load_rows(
                replace(alone, codes={1: self.raw.codes[at]}), {1: "id"}, self.options
            )
            cells.columns[at] = coded.columns[1]
            self.table.notes += coded.notes
        return {at: cells.columns[at] for at in kinds}

    def _part(self, cells: dict[int, pd.Series], numbers: Array | range) -> RawTable:
        """A table of ``cells``, which it gives away once, behind a first column of zeros.

        Totals and notes are gone by now, and the zeros keep the reader from finding more.
        """
        positions = list(cells)

        def load(kinds: Mapping[int, str]) -> Cells:
            zeros = pd.Series(np.zeros(len(numbers), np.int8))
            return Cells(dict(enumerate([zeros, *map(cells.pop, positions)])), numbers)

        return replace(
            self.raw,
            headers=["", *(self.raw.headers[at] for at in positions)],
            load=load,
            shows_percent=lambda at: self.raw.shows_percent(positions[at - 1]),
            sha256=lambda: self.table.source.sha256,
            notes=(),
            conditions=(),
            codes={},
        )

    def typed(self, cells: dict[int, pd.Series], rows: Array | None = None) -> Table:
        """Give the cells of known columns their type. They are used up."""
        known = {fits[0]: name for name, fits in self.found.items()}
        positions = {known[at]: place for place, at in enumerate(cells, 1)}
        numbers, columns = self.numbers(rows), self._named(list(positions))
        raw = self._part(cells, numbers)
        table = parse_table(raw, "book", columns, self.options, positions=positions)
        if len(table.rows) < len(numbers):
            self.refuse(
                _places(self.table.rows, np.setdiff1d(numbers, table.rows)),
                None,
                "this looks like a total, but has an id and a date. Leave it out with "
                f"{option('where')}, or rename its label.",
            )
        self.table.headers |= table.headers
        self.table.readings |= table.readings
        self.table.notes += table.notes
        table.notes = self.table.notes
        return table

    def numbers(self, rows: Array | None) -> Array | range:
        """The numbers that these rows have in the file."""
        known = self.table.rows
        if rows is None:
            return known
        return rows.astype(np.int64) + known.start if isinstance(known, range) else known[rows]

    def note(self, code: str, what: str, *, serious: bool = False) -> None:
        self.table.notes.append(Note(code, f"{self.raw.name}: {what}", serious))

    def remark(
        self, code: str, rows: Array, what: str, *, noun: str = "row", serious: object = False
    ) -> None:
        """Count the cases at ``rows``, and name the first few in a note."""
        if len(rows):
            self.counts[code] = len(rows)
            shown = self.numbers(np.unique(np.partition(rows, min(len(rows), 6) - 1)[:6]))
            where = f"{'rows' if len(shown) > 1 else 'row'} {listed(shown, 5)}"
            self.note(code, f"{counted(len(rows), noun)} ({where}) {what}", serious=bool(serious))

    def refuse(self, rows: Array, name: str | None, problem: str) -> None:
        """Raise an error for the first of ``rows``, if any."""
        if len(rows):
            bad = np.zeros(self.size, bool)
            bad[rows] = True
            self.table.refuse(bad, name, problem)

    def nothing_defaults(self) -> DataError:
        said = " ".join(n.message for n in self.table.notes if n.code in _WHY_NO_DEFAULTS)
        return DataError(
            f"{self.raw.name}: no loan is seen going into default on a known date. Check which "
            f"column says so ({option('columns')}) and what its values mean ({option('codes')}). "
            f"{said}".strip()
        )

    def _named(self, names: Sequence[str]) -> list[Column]:
        known = {column.name: column for column in self.columns}
        return [known[name] for name in names]


def _places(known: Array | range, numbers: Array | range) -> Array:
    wanted = np.arange(numbers.start, numbers.stop) if isinstance(numbers, range) else numbers
    return wanted - known.start if isinstance(known, range) else np.searchsorted(known, wanted)
