"""From a path or a DataFrame to a table with a known header. A file's bytes tell its format."""

import os
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from lgdfit.errors import DataError, ParameterError
from lgdfit.files import PathLike
from lgdfit.tables.cells import RawTable
from lgdfit.tables.formats.content import open_content
from lgdfit.tables.formats.delimited import open_delimited
from lgdfit.tables.formats.frames import open_frame
from lgdfit.tables.formats.typed_files import open_typed
from lgdfit.tables.formats.workbooks import XLS_MARK, ZIP_MARK, open_workbook
from lgdfit.tables.headers import Column, find_header, rank
from lgdfit.tables.options import ReadOptions

TableLike: TypeAlias = PathLike | pd.DataFrame


def open_tables(
    source: TableLike, role: str, columns: Sequence[Column], options: ReadOptions
) -> list[RawTable]:
    """The table in ``source``; for a workbook, each sheet that has any of ``columns``."""
    if isinstance(source, pd.DataFrame):
        _refuse_sheet(f"The {role} table", options)
        return [open_frame(source, f"the {role} table")]
    if not isinstance(source, str | os.PathLike):
        raise ParameterError(
            f"The {role} table must be a path or a pandas DataFrame, not {type(source).__name__}."
        )

    @cache
    def knows(text: str) -> bool:
        named = any(find_header([text], header) for header in options.columns.values())
        return named or any(rank(column, text) is not None for column in columns)

    content = open_content(Path(source))
    if content.head(4) in (ZIP_MARK, XLS_MARK):
        return open_workbook(content, knows, options.sheet)
    _refuse_sheet(content.name, options)
    typed = open_typed(content, options.encoding)
    return [typed or open_delimited(content, knows, options.encoding)]


def _refuse_sheet(name: str, options: ReadOptions) -> None:
    if options.sheet is not None:
        raise DataError(
            f"{name} is not a workbook, so it has no sheet {options.sheet!r}. "
            "Leave that option out."
        )
