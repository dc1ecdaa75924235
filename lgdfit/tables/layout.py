"""What surrounds a table made for people: titles above, and blank rows, totals and footnotes."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import zip_longest

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note
from lgdfit.tables.cells import (
    MISSING,
    CellError,
    Cells,
    as_text,
    cell_text,
    distinct,
    flags,
    is_numeric,
)
from lgdfit.tables.headers import NUMBER_KINDS, TIME_KINDS, is_unit, parse_header
from lgdfit.tables.values.numbers import read_numbers
from lgdfit.tables.values.sums import SUM, sum_rows
from lgdfit.wording import counted, listed, option, quoted

HEADER_ROWS = 100

Knows = Callable[[str], bool]
"""Whether a text is the header of a column that the reader wants."""

_TOTAL = re.compile(rf"\W*({SUM})\W*", re.I)
_TOTAL_OF = re.compile(rf"(?:{SUM})\W+(?P<after>.+)|(?P<before>.+?)\W+(?:{SUM}|ergebnis)", re.I)
_WHOLES = {"book", "portfolio", "bank", "all", "all grades", "all segments"}
_SUMMARY = re.compile(
    rf"\b({SUM}|all|overall|average|avg|mean|median|min(imum)?|max(imum)?|std|count)\b", re.I
)
_REMARK = re.compile(
    r"[*#†©¹²³]|\(?\d\) |\[\d\]|\(?\d+ (rows?|records?)\b|(sources?|notes?|quelle)\b *\d* *[:.]"
    r"|(generated|exported|printed|confidential|end of)\b",
    re.I,
)
_VALUE = re.compile(r"[^a-z]*\d[^a-z]*|.{0,4}\d.{0,8}\d|(\d+\w{0,2}\W*)?\w{3,10}[\W\d]+\d\d", re.I)
_NUMBER_OR_DATE = re.compile(r"[-+(]?\d[-\d.,/:%) ]*|\d{4} ?[QqMm]\d\d?")


def find_header_row(rows: Sequence[Sequence[object]], knows: Knows) -> tuple[int, tuple[int, int]]:
    """The position of the header among the first rows, and a score of how sure that is."""
    best, best_score, wordy = 0, (0, 0), 0
    for position, row in enumerate(rows[:HEADER_ROWS]):
        texts = {cell_text(cell) for cell in row} - {""}
        known = sum(map(knows, texts)) if len(texts) > 1 else 0
        # Among rows of unknown words, the header is the first with several cells.
        score = (known, len(texts) if known else min(len(texts), 2))
        # A row of data may hold a known word, such as Facility, below a header that has none.
        values = any(map(_NUMBER_OR_DATE.fullmatch, texts))
        if score > best_score and not (values and len(texts) <= wordy):
            best, best_score, wordy = position, score, 0 if values else len(texts)
    return best, best_score


def read_header(rows: Sequence[Sequence[object]], at: int) -> tuple[list[str], int, int]:
    """The headers around row ``at``, the position of their first row, and that of the data."""

    def texts(position: int) -> list[str]:
        return [cell_text(cell) for cell in rows[position]] if 0 <= position < len(rows) else []

    for top in (at - 1, at):
        if headers := _two_tiers(texts(top), texts(top + 1)):
            return headers, top, top + 2
    headers, below = texts(at), texts(at + 1)
    filled = [text for text in below if text.strip("-")]
    if not any(below) or not all(map(is_unit, filled)):
        return headers, at, at + 1
    for position, unit in enumerate(below[: len(headers)]):
        said = parse_header(f"x {unit}")
        if headers[position] and (said.unit or said.scale != 1):
            headers[position] += f" ({unit.strip('()[]')})"
    return headers, at, at + 2


def _two_tiers(upper: list[str], lower: list[str]) -> list[str]:
    """Headers such as "BB Defaults", if each name in ``upper`` spans the same ones in ``lower``."""
    groups: dict[str, list[str]] = {}
    headers, group = [], ""
    for above, text in zip_longest(upper, lower, fillvalue=""):
        group = above or group
        headers.append(f"{group} {text}".strip() if text else above)
        if group and text:
            groups.setdefault(group, []).append(text)
    spans = [tuple(span) for span in groups.values() if len(set(span)) == len(span) > 1]
    repeated = any(count > 1 for count in Counter(spans).values())
    return headers if repeated and not all(map(is_unit, spans[0])) else []


def joined(rows: Sequence[Sequence[object]]) -> str:
    return " ".join(cell_text(cell) for row in rows for cell in row)


def title_notes(name: str, above: Sequence[Sequence[object]]) -> tuple[Note, ...]:
    filled = sum(any(map(cell_text, row)) for row in above)
    message = (
        f"{name}: the header is in row {len(above) + 1}; skipped {counted(filled, 'row')} above."
    )
    return (Note("title_rows", message),) if filled else ()


def strip_furniture(
    name: str,
    headers: Sequence[str],
    cells: Cells,
    kinds: Mapping[int, str],
    *,
    whole_rows: bool = False,
) -> Cells:
    """The rows that hold data. What else had any content is named in a note.

    With ``whole_rows`` every column is here, and a row of words alone may be one of data.
    """
    size = len(cells.rows)
    drop = np.zeros(size, bool)
    blank = _blank_rows(cells)
    drop[blank] = True
    found: dict[int, str] = {}

    def row(position: int) -> dict[int, str]:
        return {i: cell_text(column.iloc[position]) for i, column in sorted(cells.columns.items())}

    for i in (i for i, kind in kinds.items() if kind == "label"):
        for position in _subtotals(cells.columns[i]):
            drop[position], found[position] = True, cell_text(cells.columns[i].iloc[position])
    sums, others = sum_rows(cells, kinds, drop)
    for position in sums:
        drop[position], found[position] = True, next(filter(None, row(position).values()), "")
    for position in _suspects(cells, kinds, drop):
        texts = row(position)
        if _is_total(texts, kinds) or all(texts[i] == headers[i].strip() for i in texts):
            drop[position], found[position] = True, next(filter(None, texts.values()), "")
    for position in range(size - 1, max(size - 1000, -1), -1):
        if not drop[position]:
            texts = row(position)
            remark = _is_footnote(texts, kinds) and not (whole_rows and _is_worded(cells, texts))
            if not (remark or _is_bare_sum(cells, kinds, drop, position)):
                break
            drop[position], found[position] = True, next(filter(None, texts.values()), "")
    notes = cells.notes + _check_widths(name, len(headers), cells, drop)
    if others := [position for position in others if not drop[position]]:
        message = (
            f"{name}: kept row {listed(cells.rows[p] for p in others)}, called a total but not "
            f"shown to be a sum of others. If it is one, leave it out with {option('where')}."
        )
        notes.append(Note("total_kept", message, serious=len(others) > 1))
    if not drop.any():
        return Cells(cells.columns, cells.rows, notes)
    if blank.size:
        notes.append(Note("blank_rows", f"{name}: skipped {counted(blank.size, 'empty row')}."))
    if found:
        shown = listed(f"row {cells.rows[p]} ({quoted(found[p])})" for p in sorted(found))
        notes.append(Note("rows_skipped", f"{name}: skipped totals, notes or headers in {shown}."))
    kept = {i: column[~drop].reset_index(drop=True) for i, column in cells.columns.items()}
    return Cells(kept, np.asarray(cells.rows)[~drop], notes, footnotes=" ".join(found.values()))


def _check_widths(name: str, width: int, cells: Cells, dropped: Array) -> list[Note]:
    for position in cells.overlong:
        if not dropped[position]:
            raise DataError(
                f"{name}, row {cells.rows[position]}: more cells than the {width} of the header. "
                "Put quotes around any value that holds the separator."
            )
    uneven = [cells.rows[position] for position in cells.uneven if not dropped[position]]
    message = (
        f"{name}: fewer or more cells than the header has in {counted(len(uneven), 'row')} "
        f"({listed(uneven)}). They were read from the left: check that none has shifted."
    )
    return [Note("uneven_rows", message, serious=True)] if uneven else []


def _subtotals(column: pd.Series) -> list[int]:
    """The rows labelled "Total", or "Retail Total" beside "Retail"; not "Total return swaps"."""
    if is_numeric(column):
        return []
    codes, texts = distinct(column)
    parts = {text.casefold() for text in texts} | _WHOLES

    def is_sum(text: str) -> bool:
        match = _TOTAL_OF.fullmatch(text[:200])
        of_part = match and (match["after"] or match["before"]).casefold() in parts
        return bool(of_part or _TOTAL.fullmatch(text))

    sums = np.array([is_sum(text) for text in texts], dtype=bool)
    return np.flatnonzero(sums[codes]).tolist() if sums.any() else []


def _is_bare_sum(cells: Cells, kinds: Mapping[int, str], dropped: Array, position: int) -> bool:
    """Whether a row has only numbers, one of which is the sum of those above it."""
    keys = [i for i, kind in kinds.items() if kind not in NUMBER_KINDS]
    if not keys or position < 3 or any(cell_text(cells.columns[i].iloc[position]) for i in keys):
        return False
    for i in (i for i, kind in kinds.items() if kind in ("amount", "count")):
        for mark in ("point", "comma"):
            with suppress(CellError):
                values = read_numbers(cells.columns[i][~dropped], mark).resolve(mark)
                if values[-1] and np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-4):
                    return True
    return False


def _where(column: pd.Series, test: Callable[[str], object], sieve: str = "") -> Array:
    """Only text with the pattern ``sieve`` can pass, which spares Python a column of ids."""
    if sieve and column.dtype != object and pd.api.types.is_string_dtype(column.dtype):
        rows = np.flatnonzero(flags(pc.match_substring_regex(as_text(column), sieve)))
        return rows[_where(column.iloc[rows], test)] if rows.size else rows
    codes, texts = distinct(column)
    passed = np.array([bool(test(text)) for text in texts], dtype=bool)
    return np.flatnonzero(passed[codes]) if passed.any() else np.empty(0, int)


def _blank_rows(cells: Cells) -> Array:
    """Start with the column that is quickest to search; the others see only what it leaves."""
    columns = sorted(
        cells.columns.values(),
        key=lambda c: (c.dtype.kind not in "iuM", c.dtype != "category", c.dtype.kind != "f"),
    )
    blank: Array | None = None
    for column in columns:
        part = column if blank is None else column.iloc[blank]
        if column.dtype.kind in "iufM":
            found = np.flatnonzero(part.isna())
        else:
            found = _where(part, lambda text: not text.strip("\x1a"), "^\x1a*$")
        blank = found if blank is None else blank[found]
        if not blank.size:
            break
    return np.empty(0, int) if blank is None else blank


def _suspects(cells: Cells, kinds: Mapping[int, str], blank: Array) -> list[int]:
    """The rows that may be totals or repeated headers, so that only these are looked at."""
    size = len(blank)
    found = [np.arange(max(size - 20, 0), size)]
    timed = any(kind in TIME_KINDS for kind in kinds.values())
    for position, column in cells.columns.items():
        kind = kinds.get(position)
        if kind in TIME_KINDS and column.dtype.kind in "iufM":
            found.append(np.flatnonzero(column.isna()))
        elif kind in TIME_KINDS:
            found.append(_where(column, lambda t: not re.search(r"\d", t) or _SUMMARY.search(t)))
        elif not is_numeric(column) and not timed and position == 0:
            found.append(_where(column, _TOTAL.fullmatch, rf"(?i)^\W*({SUM})"))
    suspects = np.unique(np.concatenate(found))
    # Past this many they are no totals but missing dates, which the reader goes on to name.
    return [int(position) for position in suspects[~blank[suspects]][:5000]]


def _is_total(texts: Mapping[int, str], kinds: Mapping[int, str]) -> bool:
    times = [text for i, text in texts.items() if kinds.get(i) in TIME_KINDS]
    if not times:
        # A borrower may be called Total, but then its row has a class or a segment.
        labelled = any(text for i, text in texts.items() if kinds.get(i) == "label")
        return not labelled and bool(_TOTAL.fullmatch(next(filter(None, texts.values()), "")))
    if any(map(_SUMMARY.search, times)):
        return True
    # A borrower may be called Total, but then its row has a date.
    undated = all(text.casefold() in MISSING for text in times)
    return undated and any(map(_SUMMARY.match, texts.values()))


def _is_worded(cells: Cells, texts: Mapping[int, str]) -> bool:
    """Whether a row with no value is data all the same, as a loan with its collateral alone is."""
    (at, lead), *others = [(i, text) for i, text in texts.items() if text] or [(0, "")]
    if others or (len(texts) == 1 and not _REMARK.match(lead)):
        return True
    return at > 0 or bool(flags(pc.equal(as_text(cells.columns[at]), lead)).sum() > 1)


def _is_footnote(texts: Mapping[int, str], kinds: Mapping[int, str]) -> bool:
    start, lead = next(((i, text) for i, text in texts.items() if text), (0, ""))
    values = [
        i
        for i, text in texts.items()
        if kinds.get(i) in (*NUMBER_KINDS, *TIME_KINDS) and _VALUE.fullmatch(text)
    ]
    if re.match(r"(sources?|notes?|quelle) *\d* *: ", lead, re.I):
        return True
    if _REMARK.match(lead) and lead.casefold() not in MISSING:
        return not values or (kinds.get(start) in TIME_KINDS and start not in values)
    return not values and bool(re.search(r"[^\W\d]{2}.* .*[^\W\d]{2}|^[-=_]{3,}$", lead[:200]))
