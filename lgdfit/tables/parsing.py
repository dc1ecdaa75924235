"""Giving each column of a table its type."""

import re
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import DataError, Note
from lgdfit.tables.cells import CellError, RawTable, first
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
from lgdfit.tables.layout import strip_furniture
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.table import Source, Table
from lgdfit.tables.values.dates import DAILY, read_times, spacing, to_time
from lgdfit.tables.values.labels import read_ids, read_labels
from lgdfit.tables.values.numbers import Numbers, read_numbers, settle_mark
from lgdfit.tables.values.units import Evidence, to_fractions
from lgdfit.wording import HEADER, listed, option, quoted

Expected = Callable[[str, Mapping[str, Array]], Array | None]
"""Given a rate's name and the counts and amounts, the fractions that they imply, if any."""

_PERIODS = {1: "years", 4: "quarters", 12: "months"}
_SPEAKS_OF_PERCENT = re.compile(r"(?<!\d)(?<!\d )%|\b(per ?cent(ages?)?|prozent)\b", re.I)


def missing_column(raw: RawTable, name: str, wanted: str | None = None) -> DataError:
    headers = listed((quoted(header) for header in raw.headers if header), 20)
    return DataError(
        f"{raw.name} has no column {wanted or repr(name)}. Its headers are {headers}. "
        f"Add the column, or name it with {option('columns', {name: HEADER})}."
    )


def parse_table(
    raw: RawTable,
    role: str,
    columns: Sequence[Column],
    options: ReadOptions,
    *,
    expected: Expected | None = None,
    positions: Mapping[str, int] | None = None,
) -> Table:
    """Load and type the ``columns`` that ``raw`` has, at ``positions`` if these are known."""
    if positions is None:
        matches = match_columns(raw.headers, columns, options)
        positions = {n: only_match(raw.name, n, raw.headers, fits) for n, fits in matches.items()}
    for column in columns:
        if column.required and column.name not in positions:
            raise missing_column(raw, column.name)
    present = [column for column in columns if column.name in positions]
    if not present:
        raise missing_column(raw, columns[0].name)
    kinds: dict[int, str] = {positions[column.name]: column.kind for column in present}
    # The first column is where a total or a footnote says what it is.
    cells = strip_furniture(raw.name, raw.headers, raw.load({0: "id", **kinds}), kinds)
    if not len(cells.rows):
        raise DataError(f"{raw.name} has a header but no rows. Check that it is the right file.")
    table = Table(
        Source(role, raw.name, raw.path, raw.sha256 or ""),
        {column.name: raw.headers[positions[column.name]] for column in present},
        cells.rows,
        unread=[header for i, header in enumerate(raw.headers) if header and i not in kinds],
        notes=[*raw.notes, *cells.notes],
    )
    loaded = {column.name: cells.columns[positions[column.name]] for column in present}
    captioned = bool(_SPEAKS_OF_PERCENT.search(f"{raw.titles} {cells.footnotes}"))
    del cells
    with ThreadPoolExecutor(1) as pool:
        digest = None if raw.sha256 else pool.submit(hash_columns, dict(loaded))
        _Parser(table, raw, options, positions, expected, loaded, captioned).parse(present)
    if digest:
        table.source = replace(table.source, sha256=digest.result())
    return table


@dataclass
class _Parser:
    """Each column leaves ``loaded`` as it is typed, which frees its text."""

    table: Table
    raw: RawTable
    options: ReadOptions
    positions: Mapping[str, int]
    expected: Expected | None
    loaded: dict[str, pd.Series]
    captioned: bool

    def parse(self, columns: Sequence[Column]) -> None:
        values = self._numbers([column for column in columns if column.kind in NUMBER_KINDS])
        for column in columns:
            with self.table.blaming(column.name):
                if column.kind in TIME_KINDS:
                    values[column.name] = self._times(column)
                elif column.kind == "label":
                    values[column.name] = self._labels(column.name)
                elif column.kind == "id":
                    values[column.name] = read_ids(self.loaded.pop(column.name))
                    self.table.readings[column.name] = "identifiers"
        self.table.frame = pd.DataFrame({c.name: values[c.name] for c in columns}, copy=False)
        for name in (column.name for column in columns if column.required):
            self.table.refuse(self.table.frame[name].isna(), name, _EMPTY)

    def _numbers(self, columns: Sequence[Column]) -> dict[str, Any]:
        read: dict[str, Numbers] = {}
        for column in columns:
            with self.table.blaming(column.name):
                read[column.name] = read_numbers(self.loaded.pop(column.name), self.options.decimal)
        proven = {numbers.mark for numbers in read.values() if numbers.mark}
        values: dict[str, Any] = {}
        # Counts and amounts settle the unit of rates, and LGDs hint at that of default rates.
        for column in sorted(columns, key=lambda c: (c.kind in RATE_KINDS, c.kind != "share")):
            name, numbers = column.name, read.pop(column.name)
            with self.table.blaming(name):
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
            self._note("scale", column.name, f"was multiplied by {scale:,.0f}, as its header says")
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
            self._note("unit", name, f"was read as {unit}: {reason}")
        return fractions, f"{unit} ({reason})"

    def _times(self, column: Column) -> Array:
        times = read_times(self.loaded.pop(column.name), self.options.date_order)
        self.table.readings[column.name] = _PERIODS.get(
            times.per_year, f"dates {times.form}".strip()
        )
        if times.swapped:
            message = (
                f"{self.table.where(None, column.name)}: every date up to the 12th of a month is a "
                "true date and every later one is text. A spreadsheet has probably swapped day "
                "and month in the former: the years are right, but import the source again."
            )
            self.table.notes.append(Note("dates_swapped", message, serious=True))
        if column.kind == "date" and times.per_year != DAILY:
            raise CellError(0, f"these are {times.form}. Give full dates, such as 2009-03-31.")
        if column.kind != "period" and times.per_year == DAILY:
            return times.days.astype("datetime64[s]")[times.codes]
        if (unknown := np.isnat(times.days)).any():
            self.table.refuse(unknown[times.codes], column.name, _EMPTY)
        # A table of 200812, 200912 and 201012 is one of years.
        named = column.kind == "period" and len(np.unique(times.days)) > 2
        per_year = spacing(times.days) if named or times.per_year == DAILY else times.per_year
        self.table.periods_per_year = per_year
        if per_year != times.per_year:
            months = to_time(times.days[~unknown], 12)
            self.table.dated_late = bool((months % (12 // per_year)).any())
            spans = _PERIODS[per_year]
            self.table.readings[column.name] += f", as {spans}"
            self._note(
                "dates_as_periods", column.name, f"was read as the {spans} that hold its dates"
            )
        return to_time(times.days, per_year)[times.codes]

    def _labels(self, name: str) -> pd.Categorical:
        labels, respelt = read_labels(self.loaded.pop(name))
        self.table.readings[name] = f"labels: {listed(labels.categories, 5)}"
        if respelt:
            shown = listed(map(quoted, respelt))
            self._note("labels_merged", name, f"spells {shown} in several ways, which were merged")
        return labels

    def _note(self, code: str, name: str, what: str) -> None:
        message = f"{self.raw.name}: column {self.table.headers[name]!r} {what}."
        self.table.notes.append(Note(code, message))


_EMPTY = "the value is missing. Fill it in, or remove the row."
