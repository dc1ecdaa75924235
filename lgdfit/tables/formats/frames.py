"""A DataFrame as a table, and the hash of what was read from it."""

import hashlib
from collections.abc import Mapping

import numpy as np
import pandas as pd

from lgdfit.tables import limits
from lgdfit.tables.cells import Cells, RawTable, as_text, cell_text


def open_frame(frame: pd.DataFrame, name: str) -> RawTable:
    """Rows count from 1. A named index, such as the year, is read like a column."""
    limits.check_shape(name, rows=len(frame), columns=frame.shape[1])
    levels = [n for n in frame.index.names if n is not None and n not in list(frame.columns)]
    headers = [
        " ".join(map(cell_text, label)) if isinstance(label, tuple) else cell_text(label)
        for label in [*levels, *frame.columns]
    ]

    def column(position: int) -> pd.Series:
        if position < len(levels):
            return pd.Series(frame.index.get_level_values(levels[position]))
        return pd.Series(frame.iloc[:, position - len(levels)].array, copy=False)

    def load(kinds: Mapping[int, str]) -> Cells:
        return Cells({i: column(i) for i in kinds}, range(1, len(frame) + 1))

    return RawTable(name, headers, load, delimiter=",")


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
