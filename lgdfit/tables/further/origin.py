"""The way back to a table that was read, for the columns that its reader had no use for."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from lgdfit.errors import DataError
from lgdfit.tables.cells import CellError, Cells, RawTable
from lgdfit.tables.formats.content import open_content
from lgdfit.tables.formats.frames import hash_columns
from lgdfit.tables.further.guessing import guess_kind
from lgdfit.tables.headers import Column, match_columns
from lgdfit.tables.opening import open_tables
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.selection import cells_at, load_rows
from lgdfit.tables.table import Source, Table
from lgdfit.tables.values.numbers import read_numbers

# So many rows of a column are searched for a proof of the decimal mark.
_TELLING = 2_000


@dataclass(frozen=True, eq=False)
class Origin:
    """It can be pickled.

    Attributes:
        table: What the reader found, without the values.
        headers: All the headers, by position.
        columns: Those that the reader knew, by which it found the header row.
        held: The file's path, or else the frame or the bytes that were read.
        seal: The file's hash, or the frame's checksum.
        typed: The further columns that have been read, for whoever reads them.
        loaded: The table with all its cells, if these are in memory.
    """

    table: Table
    headers: list[str]
    codes: dict[int, dict[str, str]]
    columns: Sequence[Column]
    options: ReadOptions
    held: Any
    seal: object
    typed: dict[Any, Any] = field(default_factory=dict)
    loaded: RawTable | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"loaded": None}

    @classmethod
    def of(
        cls, raw: RawTable, table: Table, columns: Sequence[Column], options: ReadOptions
    ) -> Self:
        held: Any = raw.held
        seal: object = table.source.sha256
        if held is None:
            held = Path(raw.path or "").resolve()
        elif isinstance(held, pd.DataFrame):
            # Since pandas 3, a frame is copied when either of its holders writes to it.
            held = held.copy(deep=pd.__version__.startswith("2."))
            seal = _checksum(held)
        codes = {at: dict(words) for at, words in raw.codes.items()}
        bare = replace(table, frame=pd.DataFrame(), words={})
        theirs = replace(options, sheet=raw.sheet, columns=dict(options.columns))
        return cls(bare, raw.headers, codes, columns, theirs, held, seal)

    @classmethod
    def of_any(
        cls, raw: RawTable, role: str, columns: Sequence[Column], options: ReadOptions
    ) -> Self:
        """That of a table which need have none of the ``columns``.

        It then takes every column to tell the rows of data from blanks, totals and notes.
        """
        kinds: dict[int, str] = dict.fromkeys(range(len(raw.headers)), "id")
        with ThreadPoolExecutor(1) as pool:
            hashed = pool.submit(raw.sha256 or str)
            whole = raw.load(kinds)
        marks = set()
        for at, cells in whole.columns.items():
            if guess_kind(cells) == "number":
                kinds[at] = "number"
                with suppress(CellError):
                    marks.add(read_numbers(cells.iloc[:_TELLING], options.decimal).mark)
        found = match_columns(raw.headers, columns, options)
        kinds |= {at: column.kind for column in columns for at in found.get(column.name, ())}

        def load(wanted: Mapping[int, str]) -> Cells:
            chosen = {at: whole.columns[at] for at in wanted}
            return replace(whole, columns=chosen, notes=list(whole.notes))

        loaded = replace(raw, load=load)
        kept = load_rows(loaded, kinds, options, whole_rows=True)
        digest = hashed.result() or hash_columns(
            {raw.headers[at]: cells for at, cells in whole.columns.items()}
        )
        table = Table(
            Source(role, raw.name, raw.path, digest),
            {},
            kept.rows,
            notes=[*raw.notes, *kept.notes],
            caption=f"{raw.titles} {kept.footnotes}",
            marks={mark for mark in marks if mark},
        )
        origin = cls.of(raw, table, columns, options)
        return origin if isinstance(raw.held, pd.DataFrame) else replace(origin, loaded=loaded)

    def open(self) -> RawTable:
        """The table as it was, or an error."""
        if self.loaded is not None:
            return self.loaded
        source, name = self.held, self.table.source.name
        if isinstance(source, Path):
            if not source.is_file():
                raise self._changed("is no longer there")
            source = open_content(source)
            if source.sha256() != self.seal:
                raise self._changed("has changed since it was read")
        elif isinstance(source, pd.DataFrame) and _checksum(source) != self.seal:
            raise self._changed("has changed since it was read")
        (raw,) = open_tables(source, self.table.source.role, self.columns, self.options)
        return replace(raw, name=name, headers=self.headers, codes=self.codes)

    def cells(self, raw: RawTable, positions: Iterable[int]) -> dict[int, pd.Series]:
        """The cells of the rows that the reader kept."""
        return cells_at(raw, list(positions), self.table.rows)

    def spare(self, columns: Sequence[Column]) -> dict[str, list[int]]:
        """The positions of those of these further columns that the table has.

        A header that the reader has taken serves only where the user names it.
        """
        taken = set(self.table.headers.values())
        named = {c.name for c in columns} & self.options.columns.keys()
        found = match_columns(self.headers, columns, self.options)
        free = {
            name: [at for at in fits if name in named or self.headers[at] not in taken]
            for name, fits in found.items()
        }
        return {column.name: free[column.name] for column in columns if free.get(column.name)}

    def _changed(self, how: str) -> DataError:
        name = self.table.source.name
        return DataError(f"{name} {how}, so its other columns cannot be used. Read it again.")


def _checksum(frame: pd.DataFrame) -> list[tuple[int, int]]:
    """Pandas cannot see a write to a NumPy array that a frame shares. This takes no copy."""
    arrays = (cells.to_numpy() for _, cells in frame.items() if _is_plain(cells.dtype))
    words = (array.view(f"u{array.itemsize}") for array in arrays)
    return [(int(w.sum()), zlib.crc32(w[:: len(w) // 4096 + 1].tobytes())) for w in words]


def _is_plain(dtype: object) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind in "biuf" and dtype.itemsize <= 8
