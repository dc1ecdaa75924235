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


def number_ids(ids: pd.Series) -> tuple[Array, pd.Series]:
    """Each id's place among the distinct ids in their order, or -1; and those ids."""
    cells = pa.array(ids)
    chunks = cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])
    encoded = pc.dictionary_encode(chunks)
    distinct = encoded.chunks[-1].dictionary
    order = pc.sort_indices(distinct).to_numpy()
    place = np.full(len(order) + 1, -1, np.int32)
    place[order] = np.arange(len(order))
    parts = (part.indices.fill_null(-1).to_numpy() for part in encoded.chunks)
    codes = np.concatenate([place[part] for part in parts])
    return codes, pd.Series(pd.arrays.ArrowExtensionArray(distinct.take(order))).astype(ids.dtype)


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
