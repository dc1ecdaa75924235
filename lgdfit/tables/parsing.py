"""Giving each column of a table its type."""

import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import DataError, gathered
from lgdfit.tables.cells import CellError, Cells, RawTable, first
from lgdfit.tables.formats.frames import hash_columns
from lgdfit.tables.headers import (
    NUMBER_KINDS,
    RATE_KINDS,
    TIME_KINDS,
    Column,
    match_columns,
    only_match,
    parse_header,
)
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.selection import load_rows
from lgdfit.tables.table import Source, Table
from lgdfit.tables.times import time_column, within_span
from lgdfit.tables.values.labels import false_ids, read_ids, read_labels
from lgdfit.tables.values.numbers import Numbers, read_numbers, settle_mark
from lgdfit.tables.values.units import Evidence, to_fractions
from lgdfit.tables.values.words import meaning_of, read_words, word_key
from lgdfit.wording import HEADER, counted, listed, option, quoted

Expected = Callable[[str, Mapping[str, Array]], Array | None]
"""Given a rate's name and the counts and amounts, the fractions that they imply, if any."""

_SPEAKS_OF_PERCENT = re.compile(r"(?<!\d)(?<!\d )%|\b(per ?cent(ages?)?|prozent)\b", re.I)


def missing_column(
    raw: RawTable, name: str, wanted: str | None = None, header: str = HEADER
) -> DataError:
    headers = listed((quoted(header) for header in raw.headers if header), 20)
    return DataError(
        f"{raw.name} has no column {wanted or repr(name)}. Its headers are {headers}. "
        f"Add the column, or name it with {option('columns', {name: header})}."
    )


def parse_table(
    raw: RawTable,
    role: str,
    columns: Sequence[Column],
    options: ReadOptions,
    *,
    expected: Expected | None = None,
    positions: Mapping[str, int] | None = None,
    dated_by: str | None = None,
    checks: Sequence[Callable[[Table], object]] = (),
) -> Table:
    """Load and type the ``columns`` that ``raw`` has, at ``positions`` if these are known.

    The option ``years`` keeps rows by the column ``dated_by``. All that is wrong is raised as one
    error, so each of the ``checks`` must expect a table that lacks any of its columns.
    """
    with gathered() as step:
        matches = match_columns(raw.headers, columns, options) if positions is None else positions
        places = dict(positions or {})
        for column in columns:
            with step():
                if column.required and column.name not in matches:
                    raise missing_column(raw, column.name)
                if isinstance(fits := matches.get(column.name), list):
                    places[column.name] = only_match(raw.name, column.name, raw.headers, fits)
        if not matches:
            raise missing_column(raw, next((c for c in columns if c.required), columns[0]).name)
        present = [column for column in columns if column.name in places]
        cells = load_rows(raw, {places[column.name]: column.kind for column in present}, options)
        parser = _Parser(raw, role, present, places, cells, options, expected, step)
        del cells
        with ThreadPoolExecutor(1) as pool:
            digest = pool.submit(raw.sha256 or partial(hash_columns, dict(parser.loaded)))
            table = parser.parse(dated_by)
        for check in checks:
            with step():
                check(table)
    table.source = replace(table.source, sha256=digest.result())
    return table


def parse_cells(
    raw: RawTable, column: Column, at: int, cells: Cells, options: ReadOptions, marks: set[str]
) -> Table:
    """One more column of a table whose rows are settled, and whose numbers prove ``marks``."""
    with gathered() as step:
        parser = _Parser(raw, "", [column], {column.name: at}, cells, options, None, step)
        parser.table.notes, parser.table.marks = [], set(marks)
        return parser.parse(None)


class _Parser:
    """Each column leaves ``loaded`` as it is typed, which frees its text."""

    def __init__(
        self,
        raw: RawTable,
        role: str,
        columns: Sequence[Column],
        positions: Mapping[str, int],
        cells: Cells,
        options: ReadOptions,
        expected: Expected | None,
        step: Callable[[], AbstractContextManager[None]],
    ) -> None:
        self.raw, self.columns, self.positions = raw, columns, positions
        self.options, self.expected, self.step = options, expected, step
        used = {positions[column.name] for column in columns}
        self.table = Table(
            Source(role, raw.name, raw.path, ""),
            {column.name: raw.headers[positions[column.name]] for column in columns},
            cells.rows,
            unread=[header for i, header in enumerate(raw.headers) if header and i not in used],
            notes=[*raw.notes, *cells.notes],
            caption=f"{raw.titles} {cells.footnotes}",
        )
        self.loaded = {column.name: cells.columns[positions[column.name]] for column in columns}
        self.captioned = bool(_SPEAKS_OF_PERCENT.search(self.table.caption))

    def parse(self, dated_by: str | None) -> Table:
        table = self.table
        values: dict[str, Any] = {}
        for column in (column for column in self.columns if column.name == dated_by):
            values |= self._typed(column)
            if column.name in values and self.options.span is not None:
                values[column.name] = self._within_span(column, values[column.name])
        values |= self._numbers([column for column in self.columns if column.kind in NUMBER_KINDS])
        for column in self.columns:
            if column.name in self.loaded:
                values |= self._typed(column)
        typed = {c.name: values[c.name] for c in self.columns if c.name in values}
        table.frame = pd.DataFrame(typed, copy=False)
        for name in (c.name for c in self.columns if c.required and c.name in typed):
            with self.step():
                table.refuse(table.frame[name].isna(), name, table.missing(name))
        return table

    def _typed(self, column: Column) -> dict[str, Any]:
        """Nothing, if the column cannot be read."""
        name, cells = column.name, self.loaded.pop(column.name)
        with self.step(), self.table.blaming(name):
            if column.kind in TIME_KINDS:
                return {name: time_column(self.table, column, cells, self.options)}
            return {name: (self._labels if column.kind == "label" else self._ids)(column, cells)}
        return {}

    def _within_span(self, column: Column, times: Array) -> Array:
        keep = within_span(self.table, column, times, self.options)
        self.table.rows = np.asarray(self.table.rows)[keep]
        self.loaded = {n: cells[keep].reset_index(drop=True) for n, cells in self.loaded.items()}
        return times[keep]

    def _numbers(self, columns: Sequence[Column]) -> dict[str, Any]:
        read: dict[str, Numbers] = {}
        for column in columns:
            with self.step(), self.table.blaming(column.name):
                read[column.name] = read_numbers(self.loaded.pop(column.name), self.options.decimal)
        proven = self.table.marks
        proven |= {numbers.mark for numbers in read.values() if numbers.mark}
        values: dict[str, Any] = {}
        # Counts and amounts settle the unit of rates, and LGDs hint at that of default rates.
        for column in sorted(columns, key=lambda c: (c.kind in RATE_KINDS, c.kind != "share")):
            if (numbers := read.pop(name := column.name, None)) is None:
                continue
            with self.step(), self.table.blaming(name):
                mark = settle_mark(numbers, column.kind, proven, self.raw.delimiter)
                plain = numbers.resolve(mark)
                if column.kind in RATE_KINDS:
                    values[name], how = self._rate(column, plain, numbers, values)
                else:
                    values[name], how = self._quantity(column, plain, numbers)
                comma = ", decimal comma" if mark == "comma" else ""
                self.table.readings[name], self.table.dashes[name] = how + comma, numbers.dashes
        return values

    def _quantity(self, column: Column, values: Array, numbers: Numbers) -> tuple[Array, str]:
        if numbers.percent is not None:
            if column.kind != "number":
                raise CellError(
                    first(numbers.percent),
                    f"a percentage cannot be '{column.name}'. Name the columns with "
                    f"{option('columns')}.",
                )
            bare = ~numbers.percent & (np.abs(values) > 0)
            self.table.refuse(bare, column.name, "no % sign, unlike other cells. Use one form.")
            return values / 100, "percent (the cells have a % sign)"
        how = f"{column.kind}s" + (f" in {numbers.currency}" if numbers.currency else "")
        scale = parse_header(self.table.headers[column.name]).scale
        if scale != 1 and column.kind != "number":
            values, how = values * scale, f"{how}, times {scale:,.0f} as the header says"
            self.table.note(
                "scale", column.name, f"was multiplied by {scale:,.0f}, as its header says"
            )
        if column.kind == "count":
            self.table.refuse(
                (values < 0) | (values > 1e15) | (np.abs(values - np.round(values)) > 1e-6),
                column.name,
                lambda at: f"{values[at]:g} is not a count. Give a whole number, 0 or more.",
            )
            values = np.round(values)
        return values, how

    def _rate(
        self, column: Column, values: Array, numbers: Numbers, known: Mapping[str, Array]
    ) -> tuple[Array, str]:
        name = column.name
        if numbers.currency:
            raise CellError(
                None, f"amounts in {numbers.currency} cannot be '{name}'. See {option('columns')}."
            )
        header = parse_header(self.table.headers[name]).unit
        # Looking up a sheet's formats is slow, and only small numbers can be shown as percent.
        high = self.captioned or np.fmax.reduce(values) > 0.1
        in_doubt = header or (column.kind != "share" and high)
        evidence = Evidence(
            self.options.units.get(name),
            header,
            numbers.percent,
            self.expected(name, known) if self.expected else None,
            self.raw.shows_percent(self.positions[name]) if in_doubt else False,
            any(how.startswith("percent") for how in self.table.readings.values()),
            self.captioned,
            "grade" in self.positions,
        )
        fractions, unit, reason = to_fractions(name, column.kind, values, evidence)
        if unit != "fraction" or evidence.beside_percent:
            self.table.note("unit", name, f"was read as {unit}: {reason}")
        return fractions, f"{unit} ({reason})"

    def _labels(self, column: Column, cells: pd.Series) -> pd.Categorical:
        name, (labels, respelt) = column.name, read_labels(cells)
        self.table.readings[name] = f"labels: {listed(labels.categories, 5)}"
        if respelt:
            shown = listed(map(quoted, respelt))
            self.table.note(
                "labels_merged", name, f"spells {shown} in several ways, which were merged"
            )
        if column.meanings is None:
            return labels
        self.table.words[name] = labels
        meant = read_words(labels, name, column.meanings, column.required)
        known = meaning_of(column.meanings)
        pairs = ((word, known[word_key(word)]) for word in labels.categories)
        read = (m if word_key(word) == word_key(m) else f"{word} as {m}" for word, m in pairs)
        self.table.readings[name] = f"labels: {listed(read, 12)}"
        return meant

    def _ids(self, column: Column, cells: pd.Series) -> pd.Series:
        name, ids = column.name, read_ids(cells)
        self.table.readings[name] = "identifiers"
        false, cut_short = false_ids(ids, column.required)
        if false is None and cells.dtype.kind == "f" and cells.abs().max() >= 2**53:
            what = "holds its ids as floats, which lose their last digits and may join rows"
            self.table.note("false_ids", name, f"{what}. Export it as text", serious=True)
        if false is None:
            return ids
        shown = quoted(ids[false].iloc[0])
        cause = (
            f"has ids such as {shown} that have lost their last digits, as in a spreadsheet"
            if cut_short
            else f"has the filler {shown} in place of an id"
        )
        remedy = "Export the column as text" if cut_short else "Fill in the true ids"
        if column.required:
            raise CellError(
                first(false), f"it {cause}, so its rows cannot be told apart. {remedy}."
            )
        what = f"{cause}, in {counted(false.sum(), 'row')}. Each counts on its own. {remedy}"
        self.table.note("false_ids", name, what, serious=True)
        return (ids.astype("Int64") if ids.dtype.kind == "i" else ids).mask(false)
