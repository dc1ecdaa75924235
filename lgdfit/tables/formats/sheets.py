"""The sheets of a workbook as grids of values. Calamine reads them, and xlrd those of old Excel."""

import datetime as dt
import io
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from lgdfit.tables import limits
from lgdfit.tables.formats.content import Content
from lgdfit.tables.formats.ods import largest_extent, null_date
from lgdfit.tables.formats.xlsx import WORKBOOK, Xlsx

USUAL_EPOCH, _MAC_EPOCH = dt.date(1899, 12, 30), dt.date(1904, 1, 1)


@dataclass(frozen=True)
class Grid:
    """The cells of a sheet from A1 on.

    ``merged`` holds the first row, last row and column of each cell that spans several rows.
    ``number_format`` takes a row and a column, and gives None where formats cannot be read.
    ``epoch`` is the day whose serial number is 0. ``extent`` is given for a sheet with too many
    cells, of which ``rows`` are only the first.
    """

    rows: Sequence[Sequence[object]]
    merged: Sequence[tuple[int, int, int]]
    number_format: Callable[[int, int], str | None]
    epoch: dt.date
    extent: int = 0


@dataclass(frozen=True)
class Sheet:
    name: str
    visible: bool
    read: Callable[[], Grid]


def xls_sheets(content: Content) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content.head(-1),
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),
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

        rows = [
            list(map(value, sheet.row_types(i), sheet.row_values(i))) for i in range(sheet.nrows)
        ]
        # Cells that are only coloured are no part of the table.
        for row in rows:
            while row and row[-1] == "":
                row.pop()
        while rows and not rows[-1]:
            rows.pop()
        width = max(map(len, rows), default=0)
        return Grid(
            [row + [""] * (width - len(row)) for row in rows],
            [(top, below - 1, left) for top, below, left, _ in sheet.merged_cells],
            number_format,
            _MAC_EPOCH if book.datemode else USUAL_EPOCH,
        )

    return [Sheet(s.name, s.visibility == 0, partial(read, s)) for s in book.sheets()]


def zipped_sheets(content: Content) -> list[Sheet]:
    """Those of an xlsx, xlsm or ods file."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    data = content.head(-1)
    archive = zipfile.ZipFile(io.BytesIO(data))
    xlsx = Xlsx(data, archive) if WORKBOOK in archive.namelist() else None
    if xlsx:
        epoch = _MAC_EPOCH if xlsx.counts_from_1904 else USUAL_EPOCH
    else:
        epoch = _check_ods(content.name, archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    formats = cache(lambda name: xlsx.formats(name) if xlsx else {})

    def read(name: str) -> Grid:
        # Calamine sets memory aside for the whole rectangle, so one stray cell can exhaust it.
        if xlsx and (extent := xlsx.extent(name)) > limits.SHEET_CELLS:
            return Grid(xlsx.first_rows(name), (), lambda row, column: None, epoch, extent)
        sheet = book.get_sheet_by_name(name)
        return Grid(
            sheet.to_python(skip_empty_area=False),
            [(start[0], end[0], start[1]) for start, end in sheet.merged_cell_ranges or ()],
            lambda row, column: formats(name).get((row, column)),
            epoch,
        )

    return [
        Sheet(sheet.name, sheet.visible == SheetVisibleEnum.Visible, partial(read, sheet.name))
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _check_ods(name: str, archive: zipfile.ZipFile) -> dt.date:
    """Its epoch. Calamine loads all the sheets of such a file at once, so each must fit."""
    xml = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    limits.check_extent(name, largest_extent(xml))
    return null_date(xml) or USUAL_EPOCH
