"""From a path or a frame to a table with a known header. A file's bytes tell its format."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from lgdfit.errors import DataError, Note, ParameterError
from lgdfit.files import PathLike
from lgdfit.tables.cells import RawTable, distinct
from lgdfit.tables.formats.content import Content, open_content
from lgdfit.tables.formats.delimited import open_delimited
from lgdfit.tables.formats.frames import (
    ArrowStream,
    LazyFrame,
    is_lazy,
    is_time,
    open_frame,
    open_stream,
)
from lgdfit.tables.formats.r_files import is_r_data, open_r_data
from lgdfit.tables.formats.typed_files import open_typed
from lgdfit.tables.formats.workbooks import XLS_MARK, ZIP_MARK, open_workbook
from lgdfit.tables.headers import Column, find_header, match_columns, rank
from lgdfit.tables.options import ReadOptions

TableLike: TypeAlias = PathLike | pd.DataFrame | ArrowStream | LazyFrame

# What R, pandas and Arrow head the names of the rows with.
_UNNAMED = ("", "Unnamed: 0", "__index_level_0__")


def open_tables(
    source: TableLike | Content, role: str, columns: Sequence[Column], options: ReadOptions
) -> list[RawTable]:
    """The table in ``source``; of a workbook or R workspace, each with any of ``columns``."""
    if not isinstance(source, str | os.PathLike | Content):
        return [_with_year(_open_object(source, role, options), columns, options)]
    content = source if isinstance(source, Content) else open_content(Path(source))
    tables = _open_file(content, columns, options)
    return tables if content.path.is_file() else [replace(raw, held=content) for raw in tables]


def _open_file(content: Content, columns: Sequence[Column], options: ReadOptions) -> list[RawTable]:
    @cache
    def knows(text: str) -> bool:
        named = any(find_header([text], header) for header in options.columns.values())
        return named or any(rank(column, text) is not None for column in columns)

    meanings = partial(_meanings, columns, options)
    if content.head(4) in (ZIP_MARK, XLS_MARK):
        return open_workbook(content, knows, options.sheet, meanings)
    if is_r_data(content):
        tables = open_r_data(content, knows, options, meanings)
        if tables[0].sheet is None:
            _refuse_sheet(content.name, options)
        return [_with_year(table, columns, options) for table in tables]
    _refuse_sheet(content.name, options)
    typed = open_typed(content, options.encoding, meanings)
    return [_with_year(typed or open_delimited(content, knows, options.encoding), columns, options)]


def _open_object(source: object, role: str, options: ReadOptions) -> RawTable:
    kind = type(source)
    is_frame = hasattr(kind, "__arrow_c_stream__") or is_lazy(source)
    if not (is_frame or isinstance(source, pd.DataFrame)) or isinstance(source, pd.Series):
        package = kind.__module__.partition(".")[0]
        given = kind.__name__ if package == "builtins" else f"{package}.{kind.__name__}"
        raise ParameterError(
            f"The {role} table must be a path or a pandas DataFrame, or a frame with the Arrow "
            f"interface such as one of polars, not {given}. Convert it to one of these."
        )
    _refuse_sheet(f"The {role} table", options)
    opener = open_frame if isinstance(source, pd.DataFrame) else open_stream
    return opener(source, f"the {role} table")


def _meanings(
    columns: Sequence[Column], options: ReadOptions, headers: list[str]
) -> dict[int, Column]:
    found = match_columns(headers, columns, options)
    return {i: column for column in columns for i in found.get(column.name, ())}


def _with_year(raw: RawTable, columns: Sequence[Column], options: ReadOptions) -> RawTable:
    """Where no header names the time, the names of the rows may be the years."""
    ends = [i for i in (0, len(raw.headers) - 1) if raw.headers and raw.headers[i] in _UNNAMED]
    if not ends or "year" in options.columns or all(c.name != "year" for c in columns):
        return raw
    found = _meanings(columns, options, raw.headers).values()
    if any(map(is_time, found)):
        return raw
    at = ends[0]
    _, texts = distinct(raw.load({at: "id"}).columns[at])
    if not (texts and all(re.fullmatch(r"(19|20)\d\d", text) for text in texts)):
        return raw
    note = Note("row_names", f"{raw.name}: the names of the rows were read as 'year'.")
    headers = ["year" if i == at else header for i, header in enumerate(raw.headers)]
    return replace(raw, headers=headers, notes=(*raw.notes, note))


def _refuse_sheet(name: str, options: ReadOptions) -> None:
    if options.sheet is not None:
        raise DataError(
            f"{name} is not a workbook, so it has no sheet {options.sheet!r}. "
            "Leave that option out."
        )
