"""Ids, dates and amounts in the forms in which both kinds of book are worked on."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lgdfit.arguments import Array
from lgdfit.history.keys import row_times
from lgdfit.panel.book import Book
from lgdfit.panel.rules import Rules, last_days
from lgdfit.tables.table import Table

_TEXT = (pa.string(), pa.large_string())


def number_ids(ids: pd.Series) -> tuple[Array, pd.Series]:
    """Each id's place among the distinct ids in their order, or -1; and those ids."""
    cells = pa.array(ids)
    chunks = cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])
    if (serial := _serial_numbers(chunks)) is not None:
        codes, rows = _rank(serial)
        return codes, ids.iloc[rows].reset_index(drop=True)
    encoded = pc.dictionary_encode(chunks)
    distinct = encoded.chunks[-1].dictionary
    order = pc.sort_indices(distinct).to_numpy()
    place = np.full(len(order) + 1, -1, np.int32)
    place[order] = np.arange(len(order))
    parts = (part.indices.fill_null(-1).to_numpy() for part in encoded.chunks)
    codes = np.concatenate([place[part] for part in parts])
    return codes, pd.Series(pd.arrays.ArrowExtensionArray(distinct.take(order))).astype(ids.dtype)


def _serial_numbers(ids: pa.ChunkedArray) -> Array | None:
    """Counted from the least, for ids such as 17 or L0017 that lie close together.

    A hash table of a million ids outgrows the cache, and its time then grows faster than the rows.
    """
    if ids.null_count or not (pa.types.is_integer(ids.type) or ids.type in _TEXT):
        return None
    low, high = (end.as_py() for end in pc.min_max(ids).values())
    digits = 0
    if isinstance(low, str):
        shared = next(
            (at for at, letter in enumerate(low) if high[at : at + 1] != letter), len(low)
        )
        lengths = pc.min_max(pc.binary_length(ids)).as_py()
        digits = len(low) - shared
        if set(lengths.values()) != {len(low)} or not 0 < digits < 10 or not low.isascii():
            return None
        if not (low[shared:] + high[shared:]).isdecimal():
            return None
        low, high = int(low[shared:]), int(high[shared:])
    if high - low > 2 * len(ids) or high >= 2**63:
        return None
    parts = []
    for part in ids.chunks:
        if digits:
            part = pc.binary_slice(part.cast(pa.large_binary()), shared, shared + digits)
            part = part.cast(pa.large_string(), safe=False)
            if not pc.all(pc.ascii_is_decimal(part), min_count=0).as_py():
                return None
        parts.append((part.cast(pa.int64()).to_numpy() - low).astype(np.int32))
    return np.concatenate(parts)


def _rank(numbers: Array) -> tuple[Array, Array]:
    """Each number's place among the distinct ones, and a row that has each of those."""
    table = np.full(numbers.max() + 1, -1, np.int32)
    table[numbers] = np.arange(len(numbers), dtype=np.int32)
    used = np.flatnonzero(table >= 0)
    rows, table[used] = table[used], np.arange(len(used))
    return table[numbers], rows


def read_days(table: Table, name: str, rules: Rules) -> Array:
    """The dates as day numbers. A month, a quarter or a year stands for its last day."""
    time, per_year = row_times(table) if name == "year" else (table[name], table.periods_per_year)
    if time.dtype.kind == "M":
        return time.astype("datetime64[D]").view(np.int64).astype(np.int32)
    assert per_year is not None
    span = np.arange(time.min(), time.max() + 1)
    months = (span + 1) * (12 // per_year) - 1
    months -= rules.calendar.shift if per_year == 1 or table.fiscal else 0
    return last_days(months).astype(np.int32)[time - span[0]]


def positive(book: Book, name: str, amounts: Array) -> Array:
    """A ledger may book all loans, or all losses, as negative."""
    if amounts.sum(where=~np.isnan(amounts)) < 0:
        book.note("signs_flipped", f"{book.header(name)!r} is written negative, and was read so.")
        return -amounts
    return amounts
