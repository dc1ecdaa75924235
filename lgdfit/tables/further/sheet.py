"""A whole table whose columns are found by name, and typed on first use."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from lgdfit.errors import DataError, Note, together
from lgdfit.tables.cells import MISSING, CellError, Cells, RawTable, distinct, is_numeric
from lgdfit.tables.further.guessing import as_levels, guess_kind, numbers_unless_codes
from lgdfit.tables.further.origin import Origin
from lgdfit.tables.headers import NUMBER_KINDS, Column, find_header, match_columns, only_match
from lgdfit.tables.options import IGNORE
from lgdfit.tables.parsing import parse_cells
from lgdfit.tables.selection import recoded
from lgdfit.tables.table import Table
from lgdfit.tables.values.numbers import looks_like_number, settle_mark
from lgdfit.wording import counted, listed, option, quoted


class Wanted(NamedTuple):
    """A column's position, what the reader takes it for, and whether it is to be labels."""

    at: int
    column: Column | None = None
    labels: bool | None = None


@dataclass(frozen=True, eq=False)
class Sheet:
    """``known`` has the reader's columns, and the positions of the headers that fit each.

    The ``checks`` are those of `parse_table`, and are run on these columns.
    """

    origin: Origin
    known: Mapping[str, tuple[Column, list[int]]]
    checks: Sequence[Callable[[Table], object]] = ()

    def locate(self, name: str) -> Wanted | None:
        """By the reader's or the user's name for the column, or else by its header."""
        headers, source = self.origin.headers, self.origin.table.source.name
        for own, (column, fits) in self.known.items():
            if find_header([own], name):
                return Wanted(only_match(source, own, headers, fits), column)
        said = self.origin.options.columns.items()
        other = next((h for ours, h in said if h != IGNORE and find_header([ours], name)), name)
        fits = find_header(headers, other) or find_header(headers, name)
        if len(fits) > 1:
            raise DataError(
                f"{source}: columns {listed(at + 1 for at in fits)} could each be {quoted(name)}. "
                "Give each a header of its own."
            )
        meaning = next((column for column, places in self.known.values() if places == fits), None)
        return Wanted(fits[0], meaning) if fits else None

    def load(self, wanted: Iterable[Wanted]) -> None:
        """Put what is not yet there into ``origin.typed``, in one pass over the file."""
        if lacking := [each for each in dict.fromkeys(wanted) if each not in self.origin.typed]:
            raw = self.origin.open()
            cells = self.origin.cells(raw, {each.at for each in lacking})
            together(*(partial(self._keep, raw, cells[each.at], each) for each in lacking))

    def _keep(self, raw: RawTable, cells: pd.Series, wanted: Wanted) -> None:
        notes: list[Note] = []
        values = self.typed(raw, cells, wanted, notes)
        for labels in (wanted.labels, not is_numeric(values)):
            self.origin.typed[wanted._replace(labels=labels)] = values, notes

    def typed(
        self, raw: RawTable, cells: pd.Series, wanted: Wanted, notes: list[Note]
    ) -> pd.Series:
        """The cells of one column as floats or as a categorical. It adds to ``notes``."""
        at, column, labels = wanted
        header, cells = raw.headers[at], recoded(raw, at, cells, notes)
        if column and (column.kind in (*NUMBER_KINDS, "date") or column.meanings):
            return self._parsed(raw, column, at, cells, notes)
        kind = "label" if labels else guess_kind(cells)
        if kind == "date":
            problem = "it holds dates or times. Give a number instead, such as an age in months."
            raise self.origin.table.error(None, header, problem)
        if kind == "number" or labels is False:
            try:
                return self._parsed(raw, Column(header, "number"), at, cells, notes)
            except DataError:
                self._refuse_words(header, cells)
                raise
        levels, respelt = as_levels(cells)
        if respelt:
            what = f"spells {listed(map(quoted, respelt))} in several ways, which were merged"
            notes.append(Note("labels_merged", f"{raw.name}: column {header!r} {what}."))
        return pd.Series(levels)

    def _refuse_words(self, header: str, cells: pd.Series) -> None:
        codes, texts = distinct(cells)
        words = [text.casefold() not in MISSING and not looks_like_number(text) for text in texts]
        if not (bad := np.array(words, bool)[codes]).any():
            return
        table, shown = self.origin.table, [texts[code] for code in pd.unique(codes[bad])[:6]]
        code = option("codes", {header: {shown[0]: "missing"}})
        remedy = f"Correct it, or say what it means, as in {code}."
        if table.source.role == "defaults":
            remedy += f" If the values are classes, give the driver as category({header})."
        raise table.error(
            None,
            header,
            f"numbers are needed, but there is text in {counted(bad.sum(), 'cell')} "
            f"({table.row_list(bad)}): {listed(map(quoted, shown), 5)}. {remedy}",
        ) from None

    def _parsed(
        self, raw: RawTable, column: Column, at: int, cells: pd.Series, notes: list[Note]
    ) -> pd.Series:
        whole = self.origin.table
        loaded = Cells({at: cells}, whole.rows, footnotes=whole.caption)
        table = parse_cells(raw, column, at, loaded, self.origin.options, whole.marks)
        if column.kind != "number":
            together(*(partial(check, table) for check in self.checks))
        notes += table.notes
        return table.frame[column.name]

    def as_given(self) -> pd.DataFrame:
        """Every column, to be written out again under a header of its own."""
        raw, columns = self.origin.open(), {}
        names = {at for column, fits in self.known.values() if column.kind == "id" for at in fits}
        for at, cells in self.origin.cells(raw, range(len(raw.headers))).items():
            header = raw.headers[at]
            if not header and cells.isna().all():
                continue
            while not header or header in columns:
                header = f"{header or 'column'} {at + 1}"
            untyped = cells.dtype == object or (raw.path and raw.delimiter)
            if cells.dtype.kind == "f" and (raw.sheet or at in names):
                cells = _whole(cells)
            columns[header] = self._retyped(raw, cells) if untyped and at not in names else cells
        return pd.DataFrame(columns, copy=False)

    def _retyped(self, raw: RawTable, cells: pd.Series) -> pd.Series:
        """Another format, or a file with decimal points, must hold the same numbers."""
        held = pd.api.types.infer_dtype(cells) if cells.dtype == object else ""
        if held in ("date", "datetime", "boolean"):
            with suppress(ValueError):
                return cells.astype("boolean") if held == "boolean" else pd.to_datetime(cells)
        if guess_kind(cells) != "number":
            return cells
        if (numbers := numbers_unless_codes(cells, self.origin.options.decimal)) is None:
            return cells
        try:
            mark = settle_mark(numbers, "number", self.origin.table.marks, raw.delimiter)
        except CellError:
            return cells
        if mark != "comma" and (numbers.currency or numbers.percent is not None):
            return cells
        values = pd.Series(numbers.resolve(mark) / (1 if numbers.percent is None else 100))
        return _whole(values) if mark is None else values


def _whole(values: pd.Series) -> pd.Series:
    """As a float, an account number would be written with an exponent."""
    whole = values.abs().max() < 2**53 and not (values % 1).any()
    return values.astype("Int64") if whole else values


def known_columns(origin: Origin, columns: Sequence[Column]) -> dict[str, tuple[Column, list[int]]]:
    found = match_columns(origin.headers, columns, origin.options)
    return {column.name: (column, found[column.name]) for column in columns if column.name in found}
