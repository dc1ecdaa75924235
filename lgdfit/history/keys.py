"""The columns that say where a row belongs: its period, segment and grade."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lgdfit.arguments import Array
from lgdfit.errors import Note
from lgdfit.tables import limits
from lgdfit.tables.cells import RawTable
from lgdfit.tables.headers import Column, match_columns
from lgdfit.tables.options import ReadOptions
from lgdfit.tables.table import Table
from lgdfit.tables.values.dates import read_times, to_time
from lgdfit.tables.values.labels import label_key
from lgdfit.wording import HEADER, counted, option

UNLABELLED = "(none)"


def time_column(table: Table) -> str:
    return next(name for name in ("default_date", "year", "quarter", "month") if name in table)


def keys_of(rows: pd.DataFrame) -> list[str]:
    return [name for name in ("time", "segment", "grade") if name in rows]


def with_year(raw: RawTable, columns: Sequence[Column], options: ReadOptions) -> ReadOptions:
    """With no year beside it, a column of months or quarters holds whole periods."""
    found = match_columns(raw.headers, columns, options)
    part = next((name for name in ("month", "quarter") if name in found), None)
    if part is None or "year" in found or "default_date" in found:
        return options
    rest = {name: header for name, header in options.columns.items() if name != part}
    return replace(options, columns={**rest, "year": raw.headers[found[part][0]]})


def check_dated(table: Table) -> None:
    for name in (name for name in ("default_date", "year") if name in table):
        table.refuse(table.frame[name].isna(), name, table.missing(name, "date"))


def row_times(table: Table) -> tuple[Array, int | None]:
    """Each row's ``time`` and the periods in a year; or each row's date, and None."""
    name = time_column(table)
    check_dated(table)
    if table.frame[name].dtype.kind == "M":
        return table[name], None
    part = next((n for n in ("month", "quarter") if n in table), None)
    if part is None or table.periods_per_year > 1:
        return table[name], table.periods_per_year
    table.refuse(table.frame[part].isna(), part, table.missing(part, part))
    labels = table.frame[part].cat
    # "Q1", "3" and "Mar" need the row's year, for which any year can stand in at first.
    texts = [_in_any_year(label, part) for label in labels.categories]
    with table.blaming(part):
        times = read_times(pd.Series(np.array(texts, dtype=object)[labels.codes]), None, part)
    per_year = 4 if part == "quarter" else 12
    time = to_time(times.days, per_year)[times.codes]
    if name == "year":
        time = table[name] * per_year + time % per_year
    return time, per_year


def _in_any_year(label: str, part: str) -> str:
    if number := re.fullmatch(r"[qtm]?(\d\d?)([.,]0+)?", label, re.I):
        return f"1800{part[0]}{int(number[1])}"
    return f"{label} 1800" if label.isalpha() else label


def groups(table: Table) -> dict[str, pd.Categorical]:
    """The segment and grade of each row, where the table has them."""
    found = {}
    for name in ("segment", "grade"):
        if name not in table or not len(table.frame[name].cat.categories):
            continue
        labels = table.frame[name].array
        other, none = option("columns", {name: HEADER}), option("columns", {name: "-"})
        remedy = f"Name another column with {other}, or none with {none}."
        limits.check(
            table.where(None, name), len(labels.categories), limits.LABELS, "labels", remedy
        )
        if unlabelled := int(labels.isna().sum()):
            labels = labels.set_categories(labels.categories.union([UNLABELLED], sort=False))
            labels = labels.fillna(UNLABELLED)
            message = (
                f"{table.source.name}: no {name} in {counted(unlabelled, 'row')}, "
                f"which now have the {name} {UNLABELLED!r}."
            )
            table.notes.append(Note("unlabelled", message))
        found[name] = labels
    return found


def spell_like(frame: pd.DataFrame, model: pd.DataFrame) -> None:
    """Give the segments and grades of ``frame`` the spelling that they have in ``model``."""
    for name in ("segment", "grade"):
        if name in frame and name in model:
            spelling = {label_key(label): label for label in model[name].cat.categories}
            frame[name] = frame[name].cat.rename_categories(
                [spelling.get(label_key(label), label) for label in frame[name].cat.categories]
            )
