"""The rows that the user keeps, and the codes that the user explains."""

import difflib
import operator
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note, gathered
from lgdfit.tables.cells import (
    MISSING,
    CellError,
    Cells,
    RawTable,
    as_text,
    distinct,
    from_text,
    is_numeric,
)
from lgdfit.tables.headers import TIME_KINDS, Column, find_header, match_columns, only_match
from lgdfit.tables.layout import strip_furniture
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.values.conditions import Condition
from lgdfit.tables.values.dates import DAILY, NEVER, read_times, to_time
from lgdfit.tables.values.numbers import read_numbers, settle_mark
from lgdfit.tables.values.words import word_key
from lgdfit.wording import counted, listed, option, quoted

_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?", re.I)
_UNKNOWN = "missing"


def _locate(
    name: str, raw: RawTable, columns: Sequence[Column], options: ReadOptions
) -> int | None:
    """The position of the column that the user calls ``name``: by its header, or by our name."""
    fits = find_header(raw.headers, str(name))
    for column in (column for column in columns if column.name == name):
        fits = fits or match_columns(raw.headers, [column], options).get(name, [])
    return only_match(raw.name, name, raw.headers, fits) if fits else None


def bind(raw: RawTable, columns: Sequence[Column], options: ReadOptions) -> RawTable:
    """``raw`` with those of the conditions and codes whose columns it has."""
    names = dict.fromkeys([*(c.column for c in options.conditions), *options.codes])
    places = {n: at for n in names if (at := _locate(n, raw, columns, options)) is not None}
    conditions = tuple((places[c.column], c) for c in options.conditions if c.column in places)
    codes: dict[int, dict[str, str]] = {}
    for name in options.codes.keys() & places.keys():
        words = {str(word): str(meaning) for word, meaning in options.codes[name].items()}
        codes.setdefault(places[name], {}).update(words)
    return replace(raw, conditions=conditions, codes=codes, named=frozenset(places))


def load_rows(
    raw: RawTable, kinds: Mapping[int, str], options: ReadOptions, *, whole_rows: bool = False
) -> Cells:
    """The rows of data that meet the conditions, with their codes replaced."""
    # The first column is where a total or a footnote says what it is.
    extra = dict.fromkeys([0, *(at for at, _ in raw.conditions)], "id")
    cells = strip_furniture(
        raw.name, raw.headers, raw.load(extra | dict(kinds)), kinds, whole_rows=whole_rows
    )
    if not len(cells.rows):
        raise DataError(f"{raw.name} has a header but no rows. Check that it is the right file.")
    written = dict(cells.columns)
    for at in raw.codes.keys() & cells.columns.keys():
        cells.columns[at] = recoded(raw, at, written[at], cells.notes)
    if not raw.conditions:
        return cells
    keep = np.ones(len(cells.rows), bool)
    with gathered() as step:
        for at, condition in raw.conditions:
            with step():
                keep &= _Test(raw, cells, at, condition, options).rows(written[at], kinds.get(at))
    said = " and ".join(condition.text for _, condition in raw.conditions)
    if not keep.any():
        raise DataError(f"No row of {raw.name} meets {option('where', said)}. Loosen it.")
    message = f"{raw.name}: kept {keep.sum():,} of {counted(len(keep), 'row')}, where {said}."
    cells.notes.append(Note("rows_kept", message))
    kept = {at: column[keep].reset_index(drop=True) for at, column in cells.columns.items()}
    return replace(cells, columns=kept, rows=np.asarray(cells.rows)[keep])


def cells_at(
    raw: RawTable, positions: Sequence[int], rows: Array | range, kind: str = "id"
) -> dict[int, pd.Series]:
    """Further columns of a table that was read, for the ``rows`` that it kept."""
    if not positions:
        return {}
    cells = raw.load(dict.fromkeys(positions, kind))
    kept = slice(None) if len(rows) == len(cells.rows) else np.asarray(rows) - cells.rows[0]
    return {at: column.iloc[kept].reset_index(drop=True) for at, column in cells.columns.items()}


def blank(cells: pd.Series, order: str | None = None) -> Array:
    """The cells with no value. Among dates, the last day of 9999 is none."""
    if cells.dtype.kind == "M":
        with suppress(CellError):
            times = read_times(cells, order)
            return np.isnat(times.days)[times.codes]
    if is_numeric(cells):
        return (cells.isna() | cells.isin([99991231, 2958465])).to_numpy(dtype=bool)
    codes, texts = distinct(cells)
    empty = [text.casefold() in MISSING or bool(NEVER.match(text.casefold())) for text in texts]
    return np.array(empty, dtype=bool)[codes]


def _place(raw: RawTable, at: int) -> str:
    return f"{raw.name}, column {raw.headers[at]!r}"


def _key(text: str) -> str:
    """As `word_key`, and 0,50 is 0.5."""
    key = word_key(text)
    number = key.replace(",", ".")
    return repr(float(number)) if "." in number and _NUMBER.fullmatch(number) else key


def _matches(cells: pd.Series, words: Sequence[str], place: str, notes: list[Note]) -> list[Array]:
    """The cells that hold each word. A word that none holds is named, as it may be a slip."""
    if is_numeric(cells):
        numbers = [float(w) if _NUMBER.fullmatch(w) else np.nan for w in words]
        exact = [int(w) if w.isdecimal() else n for w, n in zip(words, numbers, strict=True)]
        masks = [(cells == value).to_numpy(dtype=bool, na_value=False) for value in exact]
        texts: list[str] = []
    else:
        codes, texts = distinct(cells)
        keys = np.array([_key(text) for text in texts], dtype=object)
        masks = [(keys == _key(word))[codes] for word in words]
    for word in (word for word, mask in zip(words, masks, strict=True) if not mask.any()):
        folded = {text.casefold(): text for text in texts[:1000]}
        for used in words:
            folded.pop(used.casefold(), None)
        near = difflib.get_close_matches(word.casefold(), folded, 1, 0.7)
        hint = f" Did you mean {quoted(folded[near[0]])}?" if near else ""
        notes.append(Note("word_not_found", f"{place} has no {quoted(word)}.{hint}", bool(near)))
    return masks


def recoded(raw: RawTable, at: int, cells: pd.Series, notes: list[Note]) -> pd.Series:
    """The ``cells`` of the column ``at``, with each of the user's codes replaced by its meaning."""
    if at not in raw.codes:
        return cells
    read, codes, place = [], raw.codes[at], _place(raw, at)
    for (word, meaning), mask in zip(
        codes.items(), _matches(cells, list(codes), place, notes), strict=True
    ):
        if not mask.any():
            continue
        read.append(f"{quoted(word)} as {meaning} ({counted(mask.sum(), 'row')})")
        if meaning.casefold() == _UNKNOWN:
            cells = (cells.astype("Int64") if cells.dtype.kind in "iu" else cells).mask(mask)
        elif cells.dtype == object or is_numeric(cells):
            number = _NUMBER.fullmatch(meaning)
            cells = cells.astype(object).mask(mask, float(meaning) if number else meaning)
        else:
            cells = from_text(pc.if_else(mask, meaning, as_text(cells)))
    if read:
        notes.append(Note("codes", f"{place}: read {listed(read)}, as you said."))
    return cells


class _Test:
    """One condition, on the column at ``at``. Values are compared as the file holds them."""

    def __init__(
        self, raw: RawTable, cells: Cells, at: int, condition: Condition, options: ReadOptions
    ) -> None:
        self.raw, self.cells, self.condition, self.options = raw, cells, condition, options
        self.column, self.place = cells.columns[at], _place(raw, at)

    def rows(self, written: pd.Series, kind: str | None) -> Array:
        test = self.condition.test
        dated = kind in TIME_KINDS or self.column.dtype.kind == "M"
        try:
            if test.endswith("empty"):
                return blank(self.column, self.options.date_order) == (test == "is empty")
            if test in _ORDER:
                return self._ordered(dated)
            found = self._equal(written, dated)
        except CellError as error:
            row = "" if error.position is None else f", row {self.cells.rows[error.position]}"
            raise DataError(
                f"{self.place}{row}: for {option('where', self.condition.text)}, {error.problem}"
            ) from None
        return found if test == "=" else ~found

    def _equal(self, written: pd.Series, dated: bool) -> Array:
        values = self.condition.values
        if dated:
            with suppress(CellError):
                return np.logical_or.reduce([np.equal(*self._times(value)) for value in values])
        found = np.logical_or.reduce(_matches(written, values, self.place, self.cells.notes))
        if self.condition.test == "=" and not found.any():
            there = listed(map(quoted, dict.fromkeys(distinct(written[:100_000])[1])), 12)
            raise CellError(None, f"no row has {listed(map(quoted, values))}. It has {there}.")
        return found

    def _ordered(self, dated: bool) -> Array:
        (value,) = self.condition.values
        if dated or not _NUMBER.fullmatch(value.rstrip("% ")):
            ours, limit = self._times(value)
        else:
            try:
                ours, limit = self._numbers(value)
            except CellError as error:
                try:
                    ours, limit = self._times(value)
                except CellError:
                    raise error from None
        if unknown := int(np.isnan(ours).sum()):
            message = f"{self.place}: left out {counted(unknown, 'row')} with no value to compare."
            self.cells.notes.append(Note("rows_kept", message))
        return _ORDER[self.condition.test](ours, limit)

    def _numbers(self, value: str) -> tuple[Array, float]:
        numbers = read_numbers(self.column, self.options.decimal)
        if (numbers.percent is not None) != value.endswith("%"):
            how = "with" if numbers.percent is not None else "without"
            raise CellError(None, f"write the value as the cells are written, {how} a % sign.")
        mark = settle_mark(numbers, "number", set(), self.raw.delimiter)
        return numbers.resolve(mark), float(value.rstrip("% "))

    def _times(self, value: str) -> tuple[Array, float]:
        """Both in the longer of their periods: 30 June 2009 is neither before 2009 nor after."""
        try:
            limit = read_times(pd.Series([value]), self.options.date_order, "year")
        except CellError:
            limit = None
        if limit is None or np.isnat(limit.days[0]):
            raise CellError(None, "write a number such as 1000.5, or a date such as 2009-03-31.")
        times = read_times(self.column, self.options.date_order, self.condition.column)
        per_year = min({times.per_year, limit.per_year} - {DAILY}, default=DAILY)
        ours, theirs = (
            days.astype(np.int64) if per_year == DAILY else to_time(days, per_year)
            for days in (times.days, limit.days)
        )
        return np.where(np.isnat(times.days), np.nan, ours)[times.codes], float(theirs[0])
