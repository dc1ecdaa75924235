"""From a path or a DataFrame to a table with a known header. A file's bytes tell its format."""

import os
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from lgdfit.errors import ParameterError
from lgdfit.files import PathLike
from lgdfit.history.tables.cells import RawTable
from lgdfit.history.tables.content import open_content
from lgdfit.history.tables.delimited import open_delimited
from lgdfit.history.tables.frames import open_frame
from lgdfit.history.tables.headers import Column, find_header, rank
from lgdfit.history.tables.options import ReadOptions

TableLike: TypeAlias = PathLike | pd.DataFrame


def open_tables(
    source: TableLike, role: str, columns: Sequence[Column], options: ReadOptions
) -> list[RawTable]:
    """The table in ``source``; for a workbook, each sheet that has any of ``columns``."""
    if isinstance(source, pd.DataFrame):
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
    return [open_delimited(content, knows, options.encoding)]
