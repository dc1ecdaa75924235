"""The sheets of a workbook as grids of values. Calamine reads them, and xlrd those of old Excel."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from lgdfit.tables import limits
from lgdfit.tables.formats.content import CHUNK, Content

# Formats are looked up in this many rows.
_FORMAT_ROWS = 300
_CELL = re.compile(rb"""\sr=["']([A-Z]{1,3})?(\d+)["']""")


@dataclass(frozen=True)
class Grid:
    """The cells of a sheet from A1 on.

    ``merged`` holds the first row, last row and column of each cell that spans several rows.
    ``number_format`` takes a row and a column, and gives None where formats cannot be read.
    """

    rows: Sequence[Sequence[object]]
    merged: Sequence[tuple[int, int, int]]
    number_format: Callable[[int, int], str | None]


@dataclass(frozen=True)
class Sheet:
    name: str
    visible: bool
    read: Callable[[], Grid]


def xls_sheets(content: Content) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content.head(-1), formatting_info=True, logfile=io.StringIO()
    )

    def value(kind: int, stored: Any) -> Any:
        if kind == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(stored, book.datemode)
        # Both are stored as small integers, which must not pass for numbers.
        if kind == xlrd.XL_CELL_BOOLEAN:
            return bool(stored)
        return "" if kind == xlrd.XL_CELL_ERROR else stored

    def read(sheet: Any) -> Grid:
        def number_format(row: int, column: int) -> str:
            style = book.xf_list[sheet.cell_xf_index(row, column)]
            return book.format_map[style.format_key].format_str or ""

        return Grid(
            [list(map(value, sheet.row_types(i), sheet.row_values(i))) for i in range(sheet.nrows)],
            [(top, below - 1, left) for top, below, left, _ in sheet.merged_cells],
            number_format,
        )

    return [Sheet(s.name, s.visibility == 0, partial(read, s)) for s in book.sheets()]


def zipped_sheets(content: Content) -> list[Sheet]:
    """Those of an xlsx, xlsm or ods file."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    data = content.head(-1)
    archive = zipfile.ZipFile(io.BytesIO(data))
    is_xlsx = "xl/workbook.xml" in archive.namelist()
    _check_extent(content.name, archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    formats = cache(partial(_xlsx_formats, data))

    def read(name: str) -> Grid:
        sheet = book.get_sheet_by_name(name)
        return Grid(
            sheet.to_python(skip_empty_area=False),
            [(start[0], end[0], start[1]) for start, end in sheet.merged_cell_ranges or ()],
            lambda row, column: formats(name).get((row, column)) if is_xlsx else None,
        )

    return [
        Sheet(sheet.name, sheet.visible == SheetVisibleEnum.Visible, partial(read, sheet.name))
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _xlsx_formats(data: bytes, sheet: str) -> dict[tuple[int, int], str]:
    """Calamine gives no formats, and only they tell 0.5% from a bare 0.005 under "PD (%)"."""
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions that it would not keep.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
        book[sheet].reset_dimensions()
        return {
            (cell.row - 1, cell.column - 1): cell.number_format
            for row in book[sheet].iter_rows(max_row=_FORMAT_ROWS)
            for cell in row
            if cell.value is not None
        }


def _check_extent(name: str, archive: zipfile.ZipFile) -> None:
    """Calamine sets memory aside for the whole rectangle, so one stray cell can exhaust it."""
    for member in archive.namelist():
        if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
            continue
        height = width = 1
        for chunk in _overlapping(archive, member):
            places = _CELL.findall(chunk)
            height = max([height, *(int(row) for letters, row in places if letters)])
            width = max([width, *map(_column_number, {letters for letters, _ in places})])
        remedy = "Delete the stray cells far below or beside the table, or save it as CSV."
        limits.check(name, height * width, limits.SHEET_CELLS, "cells in a sheet's range", remedy)


def _overlapping(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    with archive.open(member) as stream:
        tail = b""
        while chunk := stream.read(CHUNK):
            yield tail + chunk
            tail = chunk[-32:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
