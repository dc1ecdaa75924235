"""Columns of cells before they have a meaning: text, numbers, dates or a mix of them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lgdfit.arguments import Array
from lgdfit.errors import Note
from lgdfit.tables.values.conditions import Condition

MISSING = frozenset(
    {"", "-", "--", "\u2013", "\u2014", ".", "..", "?", "na", "n/a", "n.a.", "n.a", "#n/a", "#na"}
    | {"nan", "nat", "<na>", "null", "(null)", "none", "missing", "\\n", "#nv", "k.a.", "(blank)"}
    # A workbook's error cells, which are missing values too, as a text file holds them.
    | {"#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "#wert!", "#bezug!", "#zahl!"}
)
PADDING = " \t\r\n\xa0\u2009\u202f\u3000\u200b\ufeff"
# A spreadsheet runs text that starts like this as a formula, unless it is just a number. A CSV
# file guards it with an apostrophe, which is no part of the text.
FORMULA = r"[=+@\t\r]|-[^\d.,]|-.*[^\d.,%\s]"
GUARDED = re.compile(f"^'({FORMULA})")


class CellError(Exception):
    """A parser's complaint. The table adds the file, the row and the column."""

    def __init__(self, position: int | None, problem: str) -> None:
        self.position, self.problem = position, problem


@dataclass
class Cells:
    """The columns that were asked for, by position, and the number of each row in its file."""

    columns: dict[int, pd.Series]
    rows: Array | range
    notes: list[Note] = field(default_factory=list)
    # The positions of rows with values beyond the header, and of others of an unusual length.
    overlong: Sequence[int] = ()
    uneven: Sequence[int] = ()
    footnotes: str = ""


@dataclass(frozen=True)
class RawTable:
    """A table whose header is known and whose cells are not loaded yet.

    ``load`` takes the kind of each wanted column by position. ``shows_percent`` says whether a
    spreadsheet displays a column's fractions as percentages, or None if that is not known.
    ``sha256`` hashes the file. It is None for a frame, whose hash is that of the columns read.
    ``conditions`` and ``codes`` are the user's, by the position of their column, and ``named`` the
    names that the user gave these columns. ``held`` is what there is to open again in place of a
    file: a frame, or what came through a pipe.
    """

    name: str
    headers: list[str]
    load: Callable[[Mapping[int, str]], Cells]
    path: str | None = None
    sha256: Callable[[], str] | None = None
    delimiter: str | None = None
    sheet: str | None = None
    shows_percent: Callable[[int], bool | None] = lambda position: False
    notes: tuple[Note, ...] = ()
    titles: str = ""
    conditions: tuple[tuple[int, Condition], ...] = ()
    codes: Mapping[int, Mapping[str, str]] = field(default_factory=dict)
    named: frozenset[str] = frozenset()
    held: object = None


def is_numeric(cells: pd.Series) -> bool:
    return cells.dtype.kind in "iuf"


def cell_text(value: object) -> str:
    """One cell as trimmed text. A whole number has no decimals, as a spreadsheet shows it."""
    if isinstance(value, str):
        return value.strip(PADDING)
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace").strip(PADDING)
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def as_text(cells: pd.Series) -> pa.ChunkedArray:
    """Trimmed text with no nulls. Text that Arrow holds already never passes through Python."""
    try:
        text = pa.array(cells, from_pandas=True)
        if pa.types.is_dictionary(text.type):
            text = text.cast(text.type.value_type)
    except (pa.ArrowException, OverflowError, TypeError, ValueError):
        text = None
    if text is None or text.type not in (pa.string(), pa.large_string()):
        text = pa.array([cell_text(v).encode("utf-8", "replace") for v in cells], pa.string())
    chunks = text if isinstance(text, pa.ChunkedArray) else pa.chunked_array([text])
    return pc.utf8_trim(chunks.fill_null("") if chunks.null_count else chunks, PADDING)


def from_text(text: pa.ChunkedArray) -> pd.Series:
    return pd.Series(pd.arrays.ArrowExtensionArray(text), copy=False)


def flags(mask: pa.ChunkedArray) -> Array:
    return np.asarray(mask.to_numpy(), dtype=bool)


def distinct(cells: pd.Series) -> tuple[Array, list[str]]:
    """Each cell's code, and the text of each code. Some codes may be unused."""
    if isinstance(cells.dtype, pd.CategoricalDtype):
        codes, values = cells.cat.codes.to_numpy(), cells.cat.categories
    elif (short := _short_range(cells)) is not None:
        return short
    else:
        try:
            codes, values = pd.factorize(cells)
        except (TypeError, ValueError, pa.ArrowException):
            codes, values = pd.factorize(from_text(as_text(cells)))
    texts = [GUARDED.sub(r"\1", t) if t[:1] == "'" else t for t in map(cell_text, values)]
    if codes.size and codes.min() < 0:
        codes = np.where(codes < 0, len(texts), codes.astype(np.int32))
        texts.append("")
    return codes, texts


def _short_range(cells: pd.Series) -> tuple[Array, list[str]] | None:
    """Years and other integers that lie close together need no hashing."""
    if not (isinstance(cells.dtype, np.dtype) and cells.dtype.kind == "i" and len(cells) > 10_000):
        return None
    values = cells.to_numpy()
    low, high = int(values.min()), int(values.max())
    if high - low > 100:
        return None
    return values - low, [str(value) for value in range(low, high + 1)]


def first(mask: Array) -> int:
    return int(np.argmax(mask))
