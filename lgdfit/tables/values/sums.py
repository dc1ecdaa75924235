"""Rows that are called a total and look like data. Only their amounts tell which they are."""

import re
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from lgdfit.arguments import Array
from lgdfit.tables.cells import CellError, Cells, as_text, cell_text, flags
from lgdfit.tables.values.numbers import read_numbers

SUM = (
    r"(grand |sub-? ?|sous-)?totals?|sum|(zwischen|gesamt)?summe|gesamt|gesamtergebnis|insgesamt"
    r"|(sub)?totaal|(sub)?totale|suma|somma|somme|summa|razem|celkem|összesen|итого|合计|合計"
)
_CALLED = rf"(?i)^\W*({SUM})($|\W)|\W({SUM})\W*$"
_ONLY_CALLED = re.compile(rf"[\W\d]*({SUM})[\W\d]*", re.I)
# A table with subtotals has one among so many rows, or at its end.
_FIRST_ROWS = 100_000
_MOST = 20_000


def sum_rows(cells: Cells, kinds: Mapping[int, str], dropped: Array) -> tuple[list[int], list[int]]:
    """The totals that add up the rows beside them, and the others that are called just Total."""
    ids = [column for i, column in cells.columns.items() if kinds.get(i, "id") == "id"]
    names = list(filter(_is_text, ids))
    columns = [cells.columns[i] for i, kind in kinds.items() if kind in ("amount", "count")]
    called = np.unique([at for column in names for at in _called(column)]).astype(int)
    called = called[~dropped[called]][:_MOST]
    adds_up = _are_sums(columns, dropped, called)
    others = [
        at
        for at in called[~adds_up].tolist()
        if any(_ONLY_CALLED.fullmatch(cell_text(column.iloc[at])) for column in names)
    ]
    sums = called[adds_up].tolist()
    if ids and not sums and len(dropped) <= _FIRST_ROWS:
        # Rows with no id are totals only if all of them are.
        bare = np.flatnonzero(ids[0].isna().to_numpy() & ~dropped)
        if 1 < len(bare) <= len(dropped) / 3 and _are_sums(columns, dropped, bare).all():
            sums = bare.tolist()
    return sums, others


def _are_sums(columns: list[pd.Series], dropped: Array, rows: Array) -> Array:
    data, adds_up = ~dropped, np.zeros(len(rows), bool)
    data[rows] = False
    for mark in ("point", "comma") if columns and rows.size else ():
        with suppress(CellError):
            amounts = np.zeros((len(dropped), len(columns)))
            for at, column in enumerate(columns):
                amounts[~dropped, at] = read_numbers(column[~dropped], mark).resolve(mark)
            adds_up |= _adds_up(np.nan_to_num(amounts), data, rows)
    return adds_up


def _is_text(column: pd.Series) -> bool:
    return column.dtype.kind not in "iufbM"


def _called(column: pd.Series) -> Array:
    def search(part: pd.Series) -> Array:
        return flags(pc.match_substring_regex(as_text(part), _CALLED))

    if len(column) > _FIRST_ROWS and not search(column.iloc[:_FIRST_ROWS]).any():
        return np.flatnonzero(search(column.iloc[-20:])) + len(column) - 20
    return np.flatnonzero(search(column))


def _adds_up(amounts: Array, data: Array, called: Array) -> Array:
    """Whether each is the sum since an earlier one or the start, or up to the next or the end."""
    running = np.cumsum(amounts * data[:, None], axis=0)
    marks = np.vstack([np.zeros_like(running[:1]), running[called], running[-1:]])
    own, here, count = amounts[called], marks[1:-1], len(called)
    starts = [marks[np.maximum(np.arange(count) - back, 0)] for back in range(min(count, 60))]
    sums = [here - start for start in (*starts, marks[0])] + [marks[2:] - here, marks[-1] - here]
    fits = [(np.isclose(total, own, rtol=1e-4) | (own == 0)).all(axis=1) for total in sums]
    return np.logical_or.reduce(fits) & own.any(axis=1)
