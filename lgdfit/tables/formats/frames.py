"""A frame of pandas or of another library as a table, and the hash of what was read from it."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa

from lgdfit.errors import DataError, Note
from lgdfit.tables import limits
from lgdfit.tables.cells import Cells, RawTable, as_text, cell_text
from lgdfit.tables.formats.arrow import range_index, to_series
from lgdfit.tables.headers import TIME_KINDS, Column

Load = Callable[[Mapping[int, str]], Cells]
Meanings = Callable[[list[str]], Mapping[int, Column]]
"""Given a table's headers, the column that each stands for, by position."""


class ArrowStream(Protocol):
    """A frame of polars, a table of pyarrow, a relation of DuckDB, and the like."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


class LazyFrame(Protocol):
    """A query of polars."""

    def collect_schema(self) -> Any: ...

    def collect(self) -> Any: ...


def is_lazy(source: object) -> bool:
    return all(hasattr(type(source), method) for method in ("collect", "collect_schema"))


def is_time(column: Column) -> bool:
    return column.kind in TIME_KINDS or column.name in ("quarter", "month")


def open_frame(frame: pd.DataFrame, name: str) -> RawTable:
    """Rows count from 1. A named index, such as the year, is read like a column.

    Any other index that is more than a count of the rows comes last, with no header.
    """
    limits.check_shape(name, rows=len(frame), columns=frame.shape[1])
    index = frame.index
    levels = [n for n in index.names if n is not None and n not in list(frame.columns)]
    headers = [
        " ".join(map(cell_text, label)) if isinstance(label, tuple) else cell_text(label)
        for label in [*levels, *frame.columns]
    ]
    if list(index.names) == [None] and not (isinstance(index, pd.RangeIndex) and not index.start):
        headers.append("")

    def column(position: int) -> pd.Series:
        if position < len(levels):
            return pd.Series(index.get_level_values(levels[position]))
        if position == len(levels) + frame.shape[1]:
            return pd.Series(index)
        cells = pd.Series(frame.iloc[:, position - len(levels)].array, copy=False)
        if isinstance(cells.dtype, pd.ArrowDtype) and cells.dtype.kind == "M":
            return to_series(pa.chunked_array(pa.array(cells)))
        return cells

    def load(kinds: Mapping[int, str]) -> Cells:
        columns = {i: _far_dates(column(i), kind) for i, kind in kinds.items()}
        return Cells(columns, range(1, len(frame) + 1))

    return RawTable(name, headers, load, delimiter=",", held=frame)


def open_stream(source: Any, name: str) -> RawTable:
    """An `ArrowStream` or a `LazyFrame`. It is read at once, as a stream can be read only once."""
    try:
        frame = source.collect() if is_lazy(source) else source
        batches = pa.RecordBatchReader.from_stream(frame)
        parts, rows = [], 0
        for batch in batches:
            parts.append(batch)
            limits.check_shape(name, rows=(rows := rows + len(batch)), columns=batch.num_columns)
    except DataError:
        raise
    except Exception as error:  # Each library has errors of its own, and a query may fail.
        kind = f"{type(source).__module__.partition('.')[0].lstrip('_')} {type(source).__name__}"
        raise DataError(
            f"Cannot read {name}, a {kind} ({str(error).strip()[:200]}). "
            "Give a frame with named columns of numbers, text and dates."
        ) from error
    return open_arrow(pa.Table.from_batches(parts, batches.schema), name)


def open_arrow(table: pa.Table, name: str) -> RawTable:
    index = range_index(table.schema, len(table))
    columns = [*table.columns, *(pa.chunked_array([np.array(run)]) for run in index.values())]

    def load(kinds: Mapping[int, str]) -> Cells:
        return typed_cells({i: to_series(columns[i]) for i in kinds}, kinds)

    return RawTable(name, [*table.column_names, *index], load, delimiter=",", held=table)


def typed_cells(
    columns: Mapping[int, pd.Series], kinds: Mapping[int, str], notes: Sequence[Note] = ()
) -> Cells:
    """Columns that came with their types, in rows that count from 1."""
    ready = {
        i: _far_dates(widened(cells.reset_index(drop=True)), kinds[i])
        for i, cells in columns.items()
    }
    return Cells(ready, range(1, max(map(len, ready.values()), default=0) + 1), list(notes))


def widened(cells: pd.Series) -> pd.Series:
    """Single precision as the decimals that were typed: 0.45, not 0.449999988."""
    if cells.dtype != np.float32:
        return cells
    return pa.array(cells).cast(pa.string()).cast(pa.float64()).to_pandas()


def _far_dates(cells: pd.Series, kind: str) -> pd.Series:
    """In a column of dates, "not yet" is missing in every form that 9999-12-31 takes.

    A time zone moves it by up to a day, databases have an infinite date, and nanoseconds end in
    April 2262. Near the year 1 or 9999 pandas cannot apply a zone at all, and may crash.
    """
    if cells.dtype.kind != "M" or cells.empty:
        return cells
    zoned = isinstance(cells.dtype, pd.DatetimeTZDtype)
    stamps = (cells.dt.tz_convert(None) if zoned else cells).to_numpy()
    nanoseconds = stamps.dtype == "datetime64[ns]"
    end = np.array("2262-04-11" if nanoseconds else "9999-12-30", stamps.dtype)
    if not zoned and stamps.view(np.int64).max() < end.view(np.int64):
        return cells
    never = stamps >= end
    if not nanoseconds and (far := never | (stamps < np.datetime64("1000"))).any():
        local = cells.mask(far).dt.tz_localize(None).to_numpy()
        first, last = np.array(["0001-01-01", "9999-12-31"], stamps.dtype)
        cells = pd.Series(np.where(far, np.where(never, last, np.maximum(stamps, first)), local))
    return cells.mask(never) if kind in TIME_KINDS else cells


def hash_columns(columns: Mapping[str, pd.Series]) -> str:
    digest = hashlib.sha256()
    for header, cells in columns.items():
        digest.update(f"{header}\0{len(cells)}\0".encode(errors="replace"))
        if isinstance(cells.dtype, pd.CategoricalDtype):
            digest.update(ascii(list(cells.cat.categories)).encode())
            cells = cells.cat.codes
        if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iufM":
            digest.update(np.ascontiguousarray(cells.to_numpy()).view(np.uint8).data)
        elif cells.dtype.kind in "iuf":
            digest.update(cells.to_numpy(dtype=float, na_value=np.nan).tobytes())
        elif len(cells):
            text = as_text(cells).cast("large_string").combine_chunks()
            ends = np.frombuffer(text.buffers()[1], np.int64)[text.offset :][: len(text) + 1]
            digest.update(np.diff(ends).astype(np.uint16).data)
            digest.update(memoryview(text.buffers()[2] or b"")[ends[0] : ends[-1]])
    return digest.hexdigest()
